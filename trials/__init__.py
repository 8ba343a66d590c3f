"""Faults put into sound data on purpose, to count what calqc misses and what it marks falsely.

Each module here that has `rates(repeats)` is a trial. `python -m trials` finds and runs them all.
"""
