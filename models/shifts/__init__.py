"""Crew schedules under uncertain up-time and rates (Popova and Morton, 1998)."""

from .problem import Problem
from .solving import Result, reference_model, solve

__all__ = ["Problem", "Result", "reference_model", "solve"]
