"""Appointment times (Denton, 2001, chapter 3)."""

from .problem import Problem
from .solving import Result, reference_model, solve

__all__ = ["Problem", "Result", "reference_model", "solve"]
