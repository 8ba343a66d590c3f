"""Daily checks and control charts."""
