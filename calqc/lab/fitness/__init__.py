"""Whether equipment is, or was, fit for use."""
