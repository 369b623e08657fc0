"""Project plans with variable-intensity activities (Alfieri, Tolio and Urgo, 2012)."""

from .problem import Problem
from .solving import Result, reference_model, solve

__all__ = ["Problem", "Result", "reference_model", "solve"]
