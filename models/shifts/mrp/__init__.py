"""Material requirements planning: what must be made of each item, and how long that takes."""
