"""Lot sizes under random demand and yield (Denton, 2001, chapter 5)."""

from .problem import Problem
from .solving import Result, reference_model, solve

__all__ = ["Problem", "Result", "reference_model", "solve"]
