"""What a piece of work used, and what work a fault affects."""
