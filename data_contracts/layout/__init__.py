"""Which sheet is which table, and where on it the header and the data are."""
