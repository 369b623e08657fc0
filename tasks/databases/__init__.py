"""Reads a site's tables from the plant's own databases."""
