"""Run lists and crew schedules under uncertain up-time and rates (after Popova and Morton, 1998)."""

from .model import reference_model
from .problem import Problem
from .solving import Result, solve

__all__ = ["Problem", "Result", "reference_model", "solve"]
