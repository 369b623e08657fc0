"""The model held in HiGHS, with each resource and period's expected cost built up from cuts (the L-shaped method)."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from ..interface.remarks import NoPlanError
from ..numerics.arrays import Flags, Floats, Ints
from ..numerics.clock import Clock
from ..numerics.solver import ONE_BUILD_AT_A_TIME, Matrix, run_highs
from .model import loading_model
from .problem import Problem
from .scenarios import Scenarios, cost_of_excess, overload_at_mean

ROUGH = 1e-3, 2e-3  # relative: how closely cuts follow the cost, and the gap that counts as closed
MOST_CUTS_PER_CELL = 12
OF_THE_LEAST_STAKE = 0.05  # the cap on a tolerance, as a share of the least of `Problem.stakes`


@dataclass(frozen=True)
class Dates:
    """The paper's order plans: for each package the period before which it ends, and the orders that are taken."""

    ends: Ints
    accepted: Flags


@dataclass(frozen=True)
class Loaded:
    """Dates with the best shares found for them."""

    dates: Dates
    plan: Floats
    value: float  # expected cost and declined revenue
    prices: Floats  # the cost of keeping a package open, [package, period]


@dataclass(frozen=True)
class Relaxed:
    """A solution of the LP relaxation."""

    bound: float
    plan: Floats
    open: Floats  # how far each package may still be worked, [package, period]
    accepted: Floats


@dataclass(frozen=True)
class Basis:
    """A simplex basis, with the counts of rows and of cut deletions at the time it was saved."""

    statuses: Any
    rows: int
    purges: int


class Master:
    """One LP that is solved again and again with other bounds, and keeps its cuts."""

    def __init__(self, problem: Problem, scenarios: Scenarios, clock: Clock) -> None:
        self.problem, self.scenarios, self.clock = problem, scenarios, clock
        with ONE_BUILD_AT_A_TIME:
            model, matrix = self._build()
        self._highs = matrix.relaxation()
        # The LP counts money in a unit near the orders' own sums, since HiGHS's tolerances are absolute.
        self._money_unit, self._least_stake = (
            float(np.sqrt(problem.stakes.min() * problem.stakes.max())) / 100,
            problem.stakes.min(),
        )
        self._shape = (len(problem.factors), problem.periods)
        self._cells = tuple(np.transpose(list(model.share)))
        self._share, self._accepted, self._cell_cost = (
            matrix.columns(part) for part in (model.share, model.accepted, model.cell_cost)
        )
        self._column_of = np.full(self._shape, -1)
        self._column_of[self._cells] = self._share
        self.tails = problem.network.tails(problem.durations)
        self.solves, self._purges, self._rows = 0, 0, self._highs.getNumRow()
        self.tolerance, self.gap = (1e-6, 1e-4) if scenarios.exact else ROUGH
        revenue = problem.orders["revenue"].fillna(0.0).to_numpy() / self._money_unit
        self._highs.changeColsCost(len(revenue), self._accepted, -revenue)
        self._highs.changeObjectiveOffset(float(revenue.sum()))
        self.limit(problem.deadlines)

    def limit(self, deadlines: Ints, forced: dict[int, bool] | None = None, excused: int | None = None) -> None:
        """Sets the periods by which orders must end, any that must or must not be taken, and one that may be late."""
        self.tardiness = self.problem.tardiness * (np.arange(len(deadlines)) != excused)
        self._price_lateness()
        self.deadlines, self.may = deadlines, deadlines >= self.problem.soonest
        self.must = ~self.problem.optional
        for order, taken in (forced or {}).items():
            self.must[order] = self.may[order] = taken

    def relaxed(self, rounds: int) -> Relaxed:
        """Returns the relaxation over all allowed dates, after at most so many rounds of cuts."""
        return self.within(
            self.problem.earliest_starts,
            self.deadlines[self.problem.order_of] - self.tails,
            self.must,
            self.may,
            rounds,
        )

    def within(
        self, soonest: Ints, latest: Ints, must: Flags, may: Flags, rounds: int, to_beat: float = np.inf
    ) -> Relaxed:
        """Returns the relaxation, with each package ending from `soonest` to `latest`."""
        package, period = self._cells
        self._bound(
            self._open, (period < soonest[package]) & must[self.problem.order_of[package]], period < latest[package]
        )
        self._bound(self._accepted, must, may)
        bound, values = self._with_cuts(rounds, to_beat)[:2]
        return Relaxed(
            bound,
            self._as_plan(np.maximum(values[self._share], 0)),
            self._as_plan(values[self._open]),
            values[self._accepted],
        )

    def load(self, dates: Dates, to_beat: float = np.inf, rounds: int = 30) -> Loaded | None:
        """Returns the best shares for these dates; None once it is clear that they cannot beat `to_beat`."""
        mask = (self._cells[1] < dates.ends[self._cells[0]]) & dates.accepted[self.problem.order_of[self._cells[0]]]
        self._bound(self._open, mask, mask)
        self._bound(self._accepted, dates.accepted, dates.accepted)
        _, _, plan, value = self._with_cuts(rounds, to_beat)
        if value >= to_beat:
            return None
        prices = self._money_unit * np.array(self._highs.getSolution().col_dual)[self._open]
        return Loaded(dates, plan, value, self._as_plan(prices))

    def basis(self) -> Basis:
        return Basis(self._highs.getBasis(), self._highs.getNumRow(), self._purges)

    def resume_from(self, basis: Basis) -> None:
        """Cuts added since count as slack. Once cuts have been dropped, the basis fits no more."""
        if basis.purges == self._purges:
            added = self._highs.getNumRow() - basis.rows
            if added:
                basis.statuses.row_status = [*basis.statuses.row_status, *[highspy.HighsBasisStatus.kBasic] * added]
            self._highs.setBasis(basis.statuses)

    def cutoff_for(self, value: float) -> float:
        """Returns the least bound that proves this value optimal."""
        return value - self.allowed_error(self.gap, value)

    def allowed_error(self, share: float, value: float) -> float:
        """Returns a relative tolerance as money. It is capped, so that a small order still counts in a large total."""
        return (
            min(share * value, OF_THE_LEAST_STAKE * self._least_stake)
            + 1e-9 * value
            + 1e-6 * min(self._money_unit, self._least_stake)
        )

    def repaired(self, ends: Ints, accepted: Flags, backwards: bool = False) -> Dates:
        """Returns the nearest dates that keep to precedence and deadlines.

        Successors move later or, with `backwards`, predecessors move earlier.
        """
        problem, durations = self.problem, self.problem.durations
        soonest = problem.earliest_starts + durations
        ends = np.maximum(np.minimum(ends, self.deadlines[problem.order_of] - self.tails), soonest)
        for before, after in reversed(problem.network.links) if backwards else problem.network.links:
            if backwards:
                ends[before] = min(ends[before], ends[after] - durations[after])
            else:
                ends[after] = max(ends[after], ends[before] + durations[after])
        return Dates(ends, (accepted | self.must) & self.may)

    def _build(self) -> tuple[Any, Matrix]:
        matrix = Matrix(model := loading_model(self.problem))
        self._open = matrix.columns(model.open)
        self._late, self._late_order = matrix.columns(model.late), np.array([order for order, _ in model.late], int)
        return model, matrix

    def _price_lateness(self) -> None:
        self._highs.changeColsCost(len(self._late), self._late, self.tardiness[self._late_order] / self._money_unit)

    def _bound(self, columns: Ints, low: Floats, high: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, np.asarray(low, float), np.asarray(high, float))

    def _as_plan(self, values: Floats) -> Floats:
        plan = np.zeros(self._shape)
        plan[self._cells] = values
        return plan

    def _with_cuts(self, rounds: int, to_beat: float = np.inf) -> tuple[float, Floats, Floats, float]:
        """Returns the LP's bound and columns, and the best plan met with its true value."""
        best, least = np.zeros(self._shape), np.inf
        # With this limit the dual simplex can stop early.
        self._highs.setOptionValue("objective_bound", float(to_beat) / self._money_unit)
        while True:
            self._run()
            self.solves, rounds = self.solves + 1, rounds - 1
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kObjectiveBound:
                return to_beat, np.zeros(self._highs.getNumCol()), best, least
            bound = self._money_unit * self._highs.getObjectiveValue()
            values = np.array(self._highs.getSolution().col_value)
            if bound >= to_beat:
                return bound, values, best, least
            plan = self._as_plan(np.where(values[self._share] > 1e-9, values[self._share], 0.0))
            excess = self.scenarios.loads(self.problem, plan) - self.scenarios.capacity
            costs = np.tensordot(self.scenarios.chances, cost_of_excess(self.problem, excess), 1)
            beyond = overload_at_mean(self.problem, plan)
            costs += self.problem.penalty * beyond
            missing = costs - self._money_unit * values[self._cell_cost].reshape(costs.shape)
            if bound + missing.sum() < least:
                best, least = plan, bound + missing.sum()
            slack = self.allowed_error(self.tolerance, abs(least))
            if least - bound <= slack or rounds <= 0 or not self.clock.left:
                return bound, values, best, least
            self._drop_idle_cuts()
            self._add_cuts(plan, excess, beyond, costs, missing > 0.1 * slack / missing.size)

    def _run(self) -> None:
        """Solves the LP. An old basis can be ill-conditioned, so it retries without one, and then by interior point."""
        sound = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kObjectiveBound
        for solver in ("simplex", "simplex", "ipm"):
            self._highs.setOptionValue("solver", solver)
            run_highs(self._highs)
            if self._highs.getModelStatus() in sound:
                return
            self._highs.clearSolver()
        raise NoPlanError(
            "the costs or hours differ too much in size to be solved together. Check the largest and least."
        )

    def _drop_idle_cuts(self) -> None:
        if self._highs.getNumRow() - self._rows > MOST_CUTS_PER_CELL * len(self._cell_cost):
            status = self._highs.getBasis().row_status[self._rows :]
            idle = self._rows + np.flatnonzero([state == highspy.HighsBasisStatus.kBasic for state in status])
            self._highs.deleteRows(len(idle) // 2, idle[: len(idle) // 2].astype(np.int32))
            self._purges += 1

    def _add_cuts(self, plan: Floats, excess: Floats, beyond: Floats, costs: Floats, wanted: Flags) -> None:
        problem, (resource, period) = self.problem, np.nonzero(wanted)
        excess, capacity = excess[:, resource, period], problem.capacity
        price = capacity.extra_cost[wanted] * (excess > 0) + problem.overload_cost[wanted] * (
            excess > capacity.extra_hours[wanted]
        )
        per_hour = (price.T * self.scenarios.chances) @ self.scenarios.factors
        per_hour += np.outer((problem.penalty * (beyond > 0))[wanted], problem.mean_factors)
        slopes = per_hour * problem.needs.T[resource] * (self._column_of.T[period] >= 0) / self._money_unit
        row, package = np.nonzero(slopes)
        count = len(resource)
        entries = (
            np.r_[-slopes[row, package], np.ones(count)],
            (
                np.r_[row, :count],
                np.r_[self._column_of[package, period[row]], self._cell_cost.reshape(wanted.shape)[wanted]],
            ),
        )
        cuts = sp.csr_array(entries)
        self._highs.addRows(
            count,
            costs[wanted] / self._money_unit - (slopes * plan.T[period]).sum(1),
            np.full(count, np.inf),
            cuts.nnz,
            cuts.indptr[:-1],
            cuts.indices,
            cuts.data,
        )
