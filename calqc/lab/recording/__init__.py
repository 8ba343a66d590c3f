"""Making a record: from a file and what the laboratory knew, to a stored result."""
