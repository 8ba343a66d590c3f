"""Tolerances, decision rules and acceptance limits."""
