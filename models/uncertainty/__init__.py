"""Distributions, random streams, and estimates from draws."""
