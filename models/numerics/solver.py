"""Hands a Pyomo model to HiGHS as one matrix, which is quicker than Pyomo's own interface and safe in threads."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from threading import RLock, current_thread, main_thread
from typing import Any

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

ONE_BUILD_AT_A_TIME = RLock()  # Pyomo's expression system has global state
GAP = 1e-7


@dataclass(frozen=True)
class Solved:
    """`objective` is None when HiGHS has no feasible solution, and `bound` infinite when it has proved nothing."""

    optimal: bool
    objective: float | None
    bound: float
    infeasible: bool = False


class Matrix:
    """A linear model in HiGHS's form. Values that its variables already hold are offered as a start."""

    def __init__(self, model: Any) -> None:
        with ONE_BUILD_AT_A_TIME:
            form: Any = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self._sign = float(next(model.component_data_objects(pyo.Objective, active=True)).sense)  # -1: maximise
        self._variables, self._rows = form.columns, form.rows
        self._whole = [variable.is_integer() for variable in form.columns]
        self._lp = _as_highs_model(form, self._whole)

    def solve(self, time_limit: float, gap: float = GAP, **settings: Any) -> Solved:
        """Loads any feasible solution into the Pyomo variables. `settings` are HiGHS options."""
        if not self._variables:
            return Solved(True, self._sign * self._lp.offset_, self._sign * self._lp.offset_)
        highs = quiet_highs(time_limit=max(time_limit, 1e-3), mip_rel_gap=gap, **settings)
        highs.passModel(self._lp)
        known = [(at, variable.value) for at, variable in enumerate(self._variables) if variable.value is not None]
        if known and any(self._whole):
            highs.setSolution(
                len(known), np.array([at for at, _ in known], np.int32), np.array([value for _, value in known], float)
            )
        run_highs(highs)
        info, status = highs.getInfo(), highs.getModelStatus()
        optimal = status == highspy.HighsModelStatus.kOptimal
        bound = info.mip_dual_bound if any(self._whole) else info.objective_function_value if optimal else -math.inf
        bound = self._sign * (bound if math.isfinite(bound) else -math.inf)
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Solved(False, None, bound, status == highspy.HighsModelStatus.kInfeasible)
        for variable, value in zip(self._variables, highs.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)
        return Solved(optimal, self._sign * info.objective_function_value, bound)

    def relaxation(self) -> Any:
        """Returns the model in HiGHS without its whole numbers, to be changed and solved many times."""
        highs, count = quiet_highs(), len(self._variables)
        highs.passModel(self._lp)
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.zeros(count, np.uint8))
        return highs

    def columns(self, variables: Any) -> np.ndarray:
        """Returns the place of each variable in HiGHS, or -1 for one that the model does not use."""
        return np.array([self._places.get(id(variable), -1) for variable in variables.values()], np.int32)

    @cached_property
    def _places(self) -> dict[int, int]:
        return {id(variable): at for at, variable in enumerate(self._variables)}

    def rows(self, limits: Any) -> np.ndarray:
        """Returns the rows of constraints that have one limit each."""
        position = {id(row.constraint): at for at, row in enumerate(self._rows)}
        return np.array([position[id(limit)] for limit in limits.values()], np.int32)


def run_highs(highs: Any) -> None:
    """Solves the model.

    HiGHS keeps workers for each thread that calls it. On Windows, a thread that ends with them can deadlock.
    """
    highs.run()
    if current_thread() is not main_thread():
        highspy.Highs.resetGlobalScheduler(False)


def solved_again(highs: Any, time_limit: float) -> bool:
    """Solves again, starting from the last solution. True if it is optimal."""
    highs.setOptionValue("time_limit", highs.getRunTime() + max(time_limit, 1e-3))  # its clock adds up all runs
    run_highs(highs)
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def quiet_highs(**settings: Any) -> Any:
    """Returns HiGHS with these options, and no log."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **settings}.items():
        highs.setOptionValue(name, value)
    return highs


def exportable(model: Any) -> Any:
    """Loads Pyomo's writers and solver interfaces, which a plan does not need."""
    import_module("pyomo.environ")
    return model


def new_model(name: str) -> Any:
    """Returns an empty Pyomo model."""
    return pyo.ConcreteModel(name)


def blocks(*index: Any) -> Any:
    """Returns pyomo blocks, one for each index."""
    return pyo.Block(*index)


def constraints() -> Any:
    """Returns an empty list of constraints.

    `add` takes (low, total, high), with None for no limit, or (total, value).
    """
    return pyo.ConstraintList()


def total(terms: Iterable[tuple[Any, Any]]) -> Any:
    """Returns the sum of weight × variable.

    Several times quicker than `sum`, which matters at a hundred thousand terms.
    """
    return LinearExpression([MonomialTermExpression((float(weight), variable)) for weight, variable in terms])


def values_of(variables: Any) -> np.ndarray:
    """Returns the values as an array, with 0 where the solver left none."""
    return np.array([variable.value or 0.0 for variable in variables.values()])


def _as_highs_model(form: Any, whole: list[bool]) -> highspy.HighsLp:
    matrix, limits = form.A.tocsc(), np.asarray(form.rhs, float)
    sense = np.array([row.bound_type for row in form.rows])  # -1: at least, 0: equal, 1: at most
    bounds = np.array([variable.bounds for variable in form.columns], float).reshape(-1, 2)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = form.c.toarray()[0], float(form.c_offset[0])
    lp.col_lower_ = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
    lp.col_upper_ = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
    lp.row_lower_ = np.where(sense <= 0, limits, -np.inf)
    lp.row_upper_ = np.where(sense >= 0, limits, np.inf)
    lp.a_matrix_.start_ = matrix.indptr
    lp.a_matrix_.index_ = matrix.indices
    lp.a_matrix_.value_ = matrix.data
    if any(whole):
        lp.integrality_ = [
            highspy.HighsVarType.kInteger if flag else highspy.HighsVarType.kContinuous for flag in whole
        ]
    return lp
