"""The warnings and errors that can be given only once the whole plant is known."""
