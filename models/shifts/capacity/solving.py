"""Solves the capacity model in HiGHS.

The linear relaxation gives a bound. Its counts are then made whole in the order in which they are decided, and the
rest is solved again after each step, so that later decisions make up for the rounding of earlier ones. On a small
model, HiGHS's branch and bound goes on from there.
"""

import numpy as np

from ...interface.remarks import NoPlanError
from ...numerics.arrays import Floats, Ints
from ...numerics.clock import Clock
from ...numerics.solver import Matrix, solved_again
from .model import CapacityModel, count_bounds
from .solution import Solution
from .tree import Tree
from .year import Choice, Year

WHOLE = 1e-6  # a count this close to a whole number is one
# The fractions that are tried for the decisions of one later month. Even a sliver of a machine can be worth a whole
# one.
ROUNDED_UP_FROM = (0.5, 0.001, 0.15, 0.85)
PROVED_GAP = 1e-4
BRANCHED_COLUMNS, BRANCHING_WORK = 3000, 200_000  # the largest model for branch and bound; its nodes times columns
OUT_OF_TIME = "the capacity plan was not found in time. Raise time_limit, or lower capacity_months or scenarios"


class Solver:
    """Holds one tree's model in HiGHS, so that it can be solved again quickly with other limits on the options."""

    def __init__(self, year: Year, tree: Tree, clock: Clock) -> None:
        self.year, self.tree, self._clock = year, tree, clock
        self._built = built = CapacityModel(year, tree)
        self._matrix = Matrix(built.model)
        self._highs = self._matrix.relaxation()
        self._counts, self._units = (self._matrix.columns(built.model.component(name)) for name in ("count", "units"))
        decided = [(year.choices[number].decided_in[month], month) for number, month, _ in built.decisions]
        self._decided_in, self._month = np.array(decided, int).reshape(-1, 2).T

    def solve(self, choices: list[Choice] | None = None, thorough: bool = True) -> Solution:
        """Returns the best plan that was found within these limits.

        `choices` are the year's own, with narrower limits. If not `thorough`, each count is simply rounded.
        """
        low, high = self._limit(choices or self.year.choices)
        bound = self._optimum()
        for month in np.flatnonzero(np.bincount(self._month)):
            self._make_whole(np.flatnonzero((self._month == month) & (self._decided_in <= 0)), low, high, thorough)
        for decided, month in sorted({*zip(self._decided_in.tolist(), self._month.tolist(), strict=True)}):
            self._round(np.flatnonzero((self._decided_in == decided) & (self._month == month)), low, high, thorough)
        objective, columns = self._optimum(), self._highs.getNumCol()
        if thorough and choices is None and objective - bound > PROVED_GAP * objective and columns <= BRANCHED_COLUMNS:
            bound = max(bound, self._branch(BRANCHING_WORK // columns))
        return self._solution(self._optimum(), bound)

    def _limit(self, choices: list[Choice]) -> tuple[Floats, Floats]:
        decisions = self._built.decisions
        low, high = np.reshape([count_bounds(choices[at], month) for at, month, _ in decisions], (-1, 2)).T.copy()
        self._bound(self._counts, low, high)
        outside = [(choices[at], month) for at, month, _ in decisions if choices[at].is_outside]
        self._bound(self._units, *np.reshape([(c.least[month], c.most[month]) for c, month in outside], (-1, 2)).T)
        return low, high

    def _bound(self, columns: Ints, low: Floats, high: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, np.array(low, float), np.array(high, float))

    def _optimum(self, may_be_infeasible: bool = False) -> float:
        if solved_again(self._highs, self._clock.left):
            return self._highs.getInfo().objective_function_value
        if not self._clock.left:
            raise NoPlanError(OUT_OF_TIME)
        assert may_be_infeasible, f"the capacity model ended as {self._highs.getModelStatus()}"
        return np.inf

    def _values(self) -> Floats:
        """Returns the values of the model's variables.

        The last value is 0, for the variables that the model does not use.
        """
        return np.append(self._highs.getSolution().col_value, 0.0)

    def _make_whole(self, decisions: Ints, low: Floats, high: Floats, thorough: bool) -> None:
        """Fixes these decisions at whole numbers.

        What is decided now counts most, so each such count is rounded on its own, the nearest to whole first.
        """
        while thorough and len(decisions):
            counts = self._values()[self._counts[decisions]]
            distance = np.abs(counts - counts.round())
            if distance.max() < WHOLE:
                break
            first = int(np.where(distance < WHOLE, np.inf, distance).argmin())
            self._fix_to_the_best(decisions[[first]], [np.floor(counts[[first]]), np.ceil(counts[[first]])])
            decisions = np.delete(decisions, first)
        self._round(decisions, low, high, False)

    def _round(self, decisions: Ints, low: Floats, high: Floats, thorough: bool) -> None:
        counts = self._values()[self._counts[decisions]]
        fractions = ROUNDED_UP_FROM if thorough else ROUNDED_UP_FROM[:1]
        candidates = [
            np.clip(np.floor(counts + 1 - fraction), low[decisions], high[decisions]) for fraction in fractions
        ]
        self._fix_to_the_best(decisions, list(np.unique(candidates, axis=0)) if len(decisions) else [])

    def _fix_to_the_best(self, decisions: Ints, candidates: list[Floats]) -> None:
        def cost_of(counts: Floats) -> float:
            self._bound(self._counts[decisions], counts, counts)
            return self._optimum(may_be_infeasible=True)

        if candidates and (best := min(candidates, key=cost_of)) is not candidates[-1]:
            cost_of(best)

    def _branch(self, nodes: int) -> float:
        """Fixes the counts to the best that branch and bound finds from the present ones, and returns its bound."""
        variables = list(self._built.model.count.values())
        for variable, count in zip(variables, self._values()[self._counts].round(), strict=True):
            variable.set_value(count)
        solved = self._matrix.solve(self._clock.left, PROVED_GAP, mip_max_nodes=nodes)
        if solved.objective is not None and solved.objective < self._optimum():
            counts = np.round([variable.value for variable in variables])
            self._bound(self._counts, counts, counts)
        return solved.bound

    def _solution(self, objective: float, bound: float) -> Solution:
        built, year, values, nodes = self._built, self.year, self._values(), len(self.tree.month)
        counts = values[self._counts].round()
        counts[list(built.model.units)] = values[self._units]
        hours, cost = np.zeros((nodes, year.routes)), np.zeros(nodes)
        ahead, worked = np.zeros((nodes, len(year.items))), np.zeros((nodes, *year.hours.shape[:2]))
        for node, block in built.model.node.items():
            hours[node], (cost[node],) = (values[self._matrix.columns(part)] for part in (block.hours, block.cost))
            for variables, sign in ((block.ahead, 1), (block.under, -1), (block.short, -1)):
                ahead[node, list(variables)] += sign * values[self._matrix.columns(variables)]
            worked[node][*np.reshape(list(block.works), (-1, 2)).astype(int).T] = values[
                self._matrix.columns(block.works)
            ]
        worked = worked[:, : year.machines]
        cost -= worked.sum(1) @ (year.hour_cost * ~year.is_overtime)  # that price only breaks ties
        duals = np.append(self._highs.getSolution().col_dual, 0.0)[self._counts]
        return Solution(
            year=year,
            tree=self.tree,
            counts=counts[built.decision_of].T + 0.0,
            hours=hours,
            worked=worked,
            ahead=ahead * built.stock.size,
            cost=cost,
            marginal_cost=(duals / np.bincount(built.decision_of.ravel(), minlength=len(duals)))[built.decision_of].T,
            objective=objective,
            bound=min(bound, objective),
        )
