"""The shift log in its forms, and what is learned from it."""
