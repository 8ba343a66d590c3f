"""All that is true of any logged signal: steadiness, faults, noise and drift, applying a calibration."""
