"""What the laboratory has: equipment, references, limits, users and settings."""
