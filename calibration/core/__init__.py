"""What every method is declared with, receives and returns."""
