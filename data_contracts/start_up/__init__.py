"""Shortens the wait for the libraries."""
