"""Making to stock: what will be ordered, and how much to hold for it."""
