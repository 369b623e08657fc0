"""A site: the folder in which a plant's drops, data and plans are kept."""
