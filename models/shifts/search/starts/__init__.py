"""The lists that the search starts from."""
