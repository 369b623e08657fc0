"""What foresight, other costs, simpler rules and a better line would give, on fresh draws."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..common.pathwise import has_kinks
from ..numerics.arrays import Floats
from ..numerics.clock import Clock
from ..options import Options
from ..uncertainty.scenarios import Estimate, draws_within
from .line import cost_function, cost_of_time, finishes
from .model import releases_with_foresight
from .problem import Draws, Problem
from .solving import best_on, sample_of

FASTER, QUICKER_REPAIRS = "1% faster", "repairs 1% quicker"
TARDINESS_FACTORS = (0.1, 0.3, 1, 3, 10, 100)  # times the tardiness costs
LEAD_TIMES = (0.5, 1, 1.5, 2, 3, 4, 6)  # times the raw process time
FEWEST_FOR_A_SLOPE, REPLANNED_CELLS = 10, 300_000
FORESIGHT_CELLS, CURVE_CELLS, CHECKED_CELLS, STEP = 8_000, 3_000_000, 5_000_000, 0.01


@dataclass(frozen=True)
class WhatIfs:
    problem: Problem
    draws: Draws
    options: Options
    clock: Clock

    @cached_property
    def times(self) -> Floats:
        return self.draws.work + self.draws.repairs

    def costs(self, releases: Floats) -> Floats:
        """Returns the cost of these releases in each draw."""
        return cost_function(self.problem, self.times).cost(releases, 0.0)[0]

    def on_averages(self, problem: Problem, start: Floats) -> Floats:
        """Returns the best releases if every time were its mean, at the costs of `problem`."""
        return best_on(problem, self.problem.mean_times, start, self.clock)

    def with_foresight(self, own_costs: Floats) -> Estimate | None:
        """Returns the expected cost if each draw were known ahead, from a few draws; equation (5.7).

        The plan's own cost, known on many, is a control variate, and its error counts too.
        """
        times = self.times[: max(FORESIGHT_CELLS // self.times[0].size, 2)]
        known = releases_with_foresight(self.problem, times, self.clock)
        if known is None:
            return None
        objectives = [cost_function(self.problem, times[draw : draw + 1]) for draw in range(len(times))]
        costs, of_the_plan = (
            np.array([objective.mean(best) for objective, best in zip(objectives, known, strict=True)]),
            own_costs[: len(times)],
        )
        slope = (
            np.cov(costs, of_the_plan)[0, 1] / of_the_plan.var(ddof=1)
            if len(times) >= FEWEST_FOR_A_SLOPE and of_the_plan.std()
            else 1.0
        )
        rest, control = Estimate.of(costs - slope * of_the_plan), Estimate.of(slope * own_costs)
        mean, margin = rest.mean + control.mean, float(np.hypot(rest.high - rest.mean, control.high - control.mean))
        return Estimate(mean, mean - margin, mean + margin)

    def trade_off(self, releases: Floats, on_averages: Floats) -> pd.DataFrame:
        """Tardiness against cycle time: for other tardiness costs, for plans on averages, and for fixed lead times."""
        problem = self.problem
        count = 1 if problem.is_certain else draws_within(CURVE_CELLS, self.times[0].size, 100, 2000)
        sample, plans = sample_of(problem, self.options, count), []
        for factor in TARDINESS_FACTORS:
            if factor == 1:
                plans += [("optimised", factor, releases), ("on averages", factor, on_averages)]
            elif self.clock.left:
                other = replace(problem, tardiness_cost=factor * problem.tardiness_cost)
                plans.append(("optimised", factor, best_on(other, sample, releases, self.clock)))
                plans.append(("on averages", factor, self.on_averages(other, releases)))
        for lead_time in np.array(LEAD_TIMES) * problem.mean_times[0].sum(1).mean():
            fixed = np.where(problem.in_line, 0.0, np.maximum(problem.due - lead_time, problem.earliest))
            plans.append(("fixed lead time", lead_time, np.maximum.accumulate(fixed)))
        rows = [(policy, setting, *self._measures(times)) for policy, setting, times in plans]
        return pd.DataFrame(rows, columns=["policy", "setting", "tardiness", "cycle_time", "cost"]).sort_values(
            "policy", ascending=False, kind="stable"
        )

    def sensitivity(self, releases: Floats, finished: Floats) -> pd.DataFrame:
        """Returns what faster stations, quicker repairs and later due dates would save; section 7.

        At a smooth optimum the releases need not move, so each derivative is the plan's own. Fixed times leave kinks,
        at which they must move. The line is then planned again.
        """
        problem = self.problem
        count = max(CHECKED_CELLS // self.times[0].size, 100)
        work, repairs, times = (part[:count] for part in (self.draws.work, self.draws.repairs, self.times))
        late_cost, rows = problem.tardiness_cost + problem.holding_cost, []
        slopes = cost_of_time(work, repairs, releases, problem.due, late_cost)
        before = cost_function(problem, times).mean(releases)
        kinked = has_kinks(time for of_a_job in problem.times for time in of_a_job if time.mean > 0)
        replanned = self._least_cost(times, releases) if kinked else before
        for (what, part), by_station in zip({FASTER: work, QUICKER_REPAIRS: repairs}.items(), slopes, strict=True):
            for station in np.flatnonzero(part.any((0, 1))).tolist():
                shorter = times.copy()
                shorter[..., station] -= STEP * part[..., station]
                savings = STEP * by_station[station], before - cost_function(problem, shorter).mean(releases)
                if kinked and self.clock.left:
                    savings = (replanned - self._least_cost(shorter, releases),) * 2
                rows.append((what, problem.stations[station], *savings))
        step = STEP * times.mean()
        slope = late_cost * (finished > problem.due + problem.slack).mean(0) - problem.holding_cost
        measured = late_cost * np.clip(finished - problem.due, 0, step).mean(0) / (step or 1) - problem.holding_cost
        rows += [("due one unit later", *row) for row in zip(problem.jobs, slope, measured, strict=True)]
        return pd.DataFrame(rows, columns=["change", "of", "saving", "by_finite_difference"])

    def _least_cost(self, times: Floats, start: Floats) -> float:
        """Returns the least cost, on the draws that it is planned for.

        Two such costs have the same bias, so their difference is fair.
        """
        sample = times[: max(REPLANNED_CELLS // times[0].size, 50)]
        return cost_function(self.problem, sample).mean(best_on(self.problem, sample, start, self.clock))

    def _measures(self, releases: Floats) -> tuple[float, float, float]:
        problem = self.problem
        late = np.maximum(finishes(self.times, releases) - problem.due, 0).mean(0)
        cycle = problem.due + late - releases
        return late.mean(), cycle.mean(), late @ problem.tardiness_cost + cycle @ problem.holding_cost
