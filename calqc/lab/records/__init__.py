"""Stored calibrations and tests, and the decisions on them."""
