"""Plans the months ahead on one tree of possible years, and judges that plan on a tree of other years."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...interface.breaches import refuse_if_broken
from ...numerics.arrays import Flags, Floats
from ...numerics.clock import Clock
from ...uncertainty.scenarios import Stream, draws_within, generator
from ..plant.capacity_options import MACHINE, OPERATOR
from .checker import broken_capacity_rules
from .solution import Solution
from .solving import Solver
from .tree import Tree, hours_per_unit
from .worth import Worth, worth_of
from .year import Choice, Paths, Year

BRANCH = 9  # of the random streams, apart from those of the run list
DRAWN_CELLS, FEWEST_YEARS, MOST_YEARS = 2_500_000, 500, 2000
FEWEST_SCENARIOS, MOST_SCENARIOS = 5, 100
COLUMNS_PER_SECOND, FEWEST_COLUMNS = 1000, 3000  # of the model, for each second of time_limit
PATIENCE_SECONDS, PATIENCE_FACTOR = 120, 10  # on time_limit. The size sets the work; the clock only guards it
MAY_BIND = 0.6  # a tool or skill whose load stays below this is left out of the model, until a solution overloads it

Draw = Callable[[np.random.Generator, int], Paths]


@dataclass(frozen=True)
class Effort:
    """The settings that decide how the plan is searched for."""

    seed: int = 0
    time_limit: float = 60.0
    scenarios: int | None = None

    def scenarios_for(self, year: Year) -> int:
        """Returns the number that is asked for, or as many as keep the model within the time limit."""
        shifts = len(year.is_overtime)
        columns = year.routes + 3 * len(year.items) + shifts * year.machines + 2 * len(year.choices)
        nodes = max(COLUMNS_PER_SECOND * self.time_limit, FEWEST_COLUMNS) / columns
        return self.scenarios or int(np.clip(nodes / (year.months / 3 + 0.5), FEWEST_SCENARIOS, MOST_SCENARIOS))

    def clock(self) -> Clock:
        return Clock(PATIENCE_SECONDS + PATIENCE_FACTOR * self.time_limit)


@dataclass(frozen=True)
class Study:
    """The plan and its alternatives.

    Those that are judged have today's decisions fixed, and make the later ones anew.
    """

    plan: Solution
    on_averages: Solution
    fresh_years: Paths
    judged: Solution
    judged_on_averages: Solution
    judged_without_options: Solution
    worth: list[Worth]


def study(year: Year, draw: Draw, effort: Effort) -> Study:
    """Returns the checked plan, with what it and each option are worth on years that it was not made for."""
    count = draws_within(DRAWN_CELLS, max(len(year.items) * year.months, 1), FEWEST_YEARS, MOST_YEARS)
    years, fresh_years = (
        draw(generator(effort.seed, stream, BRANCH), count) for stream in (Stream.SOLVING, Stream.JUDGING)
    )
    scenarios, clock = effort.scenarios_for(year), effort.clock()
    plan, on_averages = solve_year(year, years, scenarios, clock), solve_year(year, years.mean(), 1, clock)
    judge = Solver(plan.year, Tree.of(year, fresh_years, scenarios), clock)
    todays_choices = with_todays_decisions(plan)
    judged = judge.solve(todays_choices)
    is_alike = all(
        np.allclose(a.least, b.least) for a, b in zip(todays_choices, with_todays_decisions(on_averages), strict=True)
    )
    return Study(
        plan=plan,
        on_averages=on_averages,
        fresh_years=fresh_years,
        judged=judged,
        judged_on_averages=judged if is_alike else judge.solve(with_todays_decisions(on_averages)),
        judged_without_options=judge.solve([choice.not_taken() for choice in year.choices]),
        worth=[worth_of(number, judge, judged) for number in range(len(year.choices))],
    )


def solve_year(year: Year, years: Paths, scenarios: int, clock: Clock) -> Solution:
    """Returns the best solution found for a tree of these years. The checker has passed it."""
    tree = Tree.of(year, years, scenarios)
    is_limited = _may_bind(year, tree)
    while True:
        solution = Solver(replace(year, is_limited=is_limited), tree, clock).solve()
        is_overloaded = _is_above(1 + 1e-9, (year.use @ solution.hours.T).T, year, tree) & ~is_limited
        if not is_overloaded.any():
            refuse_if_broken(broken_capacity_rules(solution))
            return solution
        is_limited = is_limited | is_overloaded


def with_todays_decisions(solution: Solution) -> list[Choice]:
    """Returns the choices, with the counts fixed that must be decided before next month's plan."""
    counts = solution.counts[solution.tree.path[-1]].T
    choices = zip(solution.year.choices, counts, strict=True)
    return [choice.fixed_at(count, choice.decided_in <= 0) for choice, count in choices]


def _may_bind(year: Year, tree: Tree) -> Flags:
    has_an_option = np.any([np.zeros(len(year.kinds), bool), *(choice.gain.any((1, 2)) for choice in year.choices)], 0)
    is_busy = _is_above(MAY_BIND, tree.demand @ hours_per_unit(year).T, year, tree)
    return np.isin(year.kinds, [MACHINE, OPERATOR]) | has_an_option | is_busy


def _is_above(load: float, hours: Floats, year: Year, tree: Tree) -> Flags:
    """Returns, for each resource, whether its `hours[node, resource]` anywhere pass this share of those that it has for
    certain.
    """
    is_certain = ~year.is_overtime & ~np.isin(
        np.arange(len(year.is_overtime)), [choice.opens for choice in year.choices]
    )
    return (hours > load * year.hours[:, is_certain].sum(1).T[tree.month]).any(0)
