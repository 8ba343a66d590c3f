"""A laboratory's day: its first run, its procedures, and the files that its loggers write."""
