"""Resource loading under uncertainty (Wullink, Gademann, Hans and van Harten, 2003)."""

from .problem import Problem
from .solving import Result, reference_model, solve

__all__ = ["Problem", "Result", "reference_model", "solve"]
