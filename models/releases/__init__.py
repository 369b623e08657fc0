"""Job release times for a flow line (Homem-de-Mello, Shapiro and Spearman, 1999)."""

from .problem import Problem
from .solving import Result, reference_model, solve

__all__ = ["Problem", "Result", "reference_model", "solve"]
