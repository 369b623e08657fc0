"""Hands a Pyomo model to HiGHS as one matrix, which is quicker than Pyomo's own interface and safe in threads."""

from dataclasses import dataclass
from threading import RLock
from typing import Any

import highspy
import numpy as np
import pyomo.environ  # noqa: F401  (registers the writers that `model.write` needs)
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

ONE_BUILD_AT_A_TIME = RLock()  # Pyomo's expression system has global state


@dataclass(frozen=True)
class Solved:
    """`objective` is None when HiGHS has no feasible solution; only with `optimal` is it a bound."""

    optimal: bool
    objective: float | None


class Matrix:
    """A linear model in HiGHS's form. Build it in one thread; `solve` may then run in any."""

    def __init__(self, model: Any) -> None:
        with ONE_BUILD_AT_A_TIME:
            form: Any = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self._variables = form.columns
        self._lp = _as_highs_model(form)

    def solve(self, time_limit: float, interior_point: bool = False) -> Solved:
        """Minimise, and load any feasible solution into the Pyomo variables."""
        if not self._variables:
            return Solved(True, self._lp.offset_)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("time_limit", max(time_limit, 1e-3))
        if interior_point:
            highs.setOptionValue("solver", "ipm")
        highs.passModel(self._lp)
        highs.run()
        info = highs.getInfo()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Solved(False, None)
        for variable, value in zip(self._variables, highs.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)
        return Solved(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, info.objective_function_value)


def _as_highs_model(form: Any) -> highspy.HighsLp:
    matrix, limits = form.A.tocsc(), np.asarray(form.rhs, float)
    sense = np.array([row.bound_type for row in form.rows])  # -1: at least, 0: equal, 1: at most
    bounds = np.array([variable.bounds for variable in form.columns], float).reshape(-1, 2)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = form.c.toarray()[0], float(form.c_offset[0])
    lp.col_lower_ = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
    lp.col_upper_ = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
    lp.row_lower_, lp.row_upper_ = np.where(sense <= 0, limits, -np.inf), np.where(sense >= 0, limits, np.inf)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    return lp
