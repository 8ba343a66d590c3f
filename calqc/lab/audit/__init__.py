"""The audit log, its verification, and the audit pack."""
