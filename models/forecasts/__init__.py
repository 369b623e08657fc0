"""Bayesian forecasts that planners share."""
