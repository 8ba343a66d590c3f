"""What takes a second person: approval, review and voiding."""
