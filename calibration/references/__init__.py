"""The references of a calibration: their levels, their replicates and the search for them."""
