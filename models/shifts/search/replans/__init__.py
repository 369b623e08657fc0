"""How a search stays close to the published list, and keeps its locks."""
