"""Forecasts of what will be ordered, from each product's past orders."""
