"""An evolution strategy on the times of a list (Salimans and others, 2017).

In a shop, one small change reshuffles the rest of the month, so its worth drowns in noise. Here every trial shifts all
lines at once, one way and the opposite way in the same month, and the list moves towards the cheaper side.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from ....numerics.arrays import Floats
from ....numerics.clock import Clock
from ....numerics.records import Records
from ....numerics.threads import on_all_cores
from ...floor.events import run_months
from ...floor.lines import NEVER, joined
from ...floor.simulate import Simulator, instructions
from ...floor.state import blank_state, blank_totals
from ...floor.supervisor import OFF_DUTY
from ...plant.calendar.timeline import DAY_HOURS
from ...uncertainty.draws import Draws
from ..listing import next_overtime, tidied
from ..requirements import Requirements
from .timed_list import HOLD, OVERTIME, TURN, TimedList


@dataclass(frozen=True)
class NudgingParams:
    """Times are in regular hours from a line's usual start."""

    # What is tried for all lines alike, before anything else:
    holds: tuple[float, ...] = (-24.0, -6.0)
    overtimes: tuple[float, ...] = (4.0, 16.0, 48.0)
    helps: tuple[float, ...] = (0.0, 6.0, 16.0)
    most_draws: int = 64  # for each of those
    fewest_draws: int = 4
    first_share: float = 0.2  # of the work
    # The spread of the shifts is the largest of these that raises the cost by no more than `harm`.
    spreads: tuple[float, ...] = (12.0, 5.0, 2.0, 0.8)
    harm: float = 0.1
    # How much of a shift is shared by all lines, by a work centre's, by a job's, and how much is the line's own.
    shared: tuple[float, ...] = (0.15, 0.2, 0.92, 0.3)
    rounds: int = 40
    fewest_pairs: int = 6  # in a round
    step: float = 0.75
    last_step: float = 0.15
    outlier: float = 1.5  # standard deviations, at which a month's difference is cut off
    # A helping line or a not_before goes if it matters in no more than such a share of the months, and that is cheap.
    seldom: tuple[float, ...] = (0.1, 0.03, 0.0)
    margins: tuple[float, ...] = (1e-3, 8.0, 24.0, math.inf)  # after which a start was not held back
    price_of_brevity: float = 0.01  # as a share of the cost


PARAMS = NudgingParams()
QUARTER_HOUR = 0.25
NO_HOLD, NO_OVERTIME = -48.0, 96.0  # near enough for a shift to find a use for them


class Nudger:
    """Nudges lists of one plant. The unit of work is the simulator's."""

    def __init__(self, simulator: Simulator, needs: Requirements, draws: Draws, rng: np.random.Generator) -> None:
        self._simulator, self._needs, self._draws, self._rng = simulator, needs, draws, rng

    def nudged(
        self, proposals: list[Records], work: float, clock: Clock, progress: Callable[[float], None]
    ) -> tuple[list[Records], bool]:
        """Returns what nudging makes of the best proposal, and whether the time was enough."""
        month_work = self._simulator.work_of(joined(proposals[0], self._needs.pins), self._draws)
        trials = len(proposals) * (len(PARAMS.overtimes) + 1) + len(PARAMS.holds) + len(PARAMS.helps) + 8
        count = np.clip(PARAMS.first_share * work / month_work // trials, PARAMS.fewest_draws, PARAMS.most_draws)
        draws = self._draws.part(0, int(count))
        timed, times, cost = self._best_start(proposals, draws, clock)
        if not clock.left:
            return [self._finished(timed, times, draws)], False
        spread, finished, pace = self._spreads(timed, times, cost, draws), True, np.inf
        pairs = int(work / month_work / 2 / PARAMS.rounds)
        rounds = min(PARAMS.rounds, PARAMS.rounds * pairs // PARAMS.fewest_pairs)
        pairs = max(pairs, PARAMS.fewest_pairs)
        for turn in range(rounds):
            began, affordable = clock.spent, int(min(pairs, pace * 0.9 * clock.left / (rounds - turn)))
            finished &= affordable == pairs
            if affordable < PARAMS.fewest_pairs / 2 and pace * 0.5 * clock.left < PARAMS.fewest_pairs:
                break
            affordable = max(affordable, PARAMS.fewest_pairs)
            step = PARAMS.step + (PARAMS.last_step - PARAMS.step) * turn / rounds
            times = times - step * spread * self._slope(timed, times, spread, affordable)
            pace = affordable / max(clock.spent - began, 1e-9)
            progress((turn + 1) / rounds)
        return [self._finished(timed, times, self._draws.part(0, 2 * draws.size))], finished

    def _best_start(self, proposals: list[Records], draws: Draws, clock: Clock) -> tuple[TimedList, Floats, float]:
        """Tries overtime for lines that are behind, then holding lines back, and then help from other machines."""
        tried = []
        for listed in proposals[: len(proposals) if clock.left else 1]:
            timed = TimedList.of(self._simulator, self._needs, listed, draws, helped=False)
            for delay in (NO_OVERTIME, *(PARAMS.overtimes if timed.plant.overtime_day.any() else ())):
                if not tried or clock.left:
                    tried.append((self._cost(timed, _times(timed, delay), draws), timed, listed, delay, None, None))
        for hold in PARAMS.holds if clock.left else ():
            _, timed, listed, delay, *_ = min(tried, key=lambda pair: pair[0])
            tried.append((self._cost(timed, _times(timed, delay, hold), draws), timed, listed, delay, hold, None))
        _, timed, listed, delay, hold, _ = min(tried, key=lambda pair: pair[0])
        helped = TimedList.of(self._simulator, self._needs, listed, draws, helped=True) if clock.left else timed
        for late in PARAMS.helps if helped.helps.any() else ():
            tried.append(
                (self._cost(helped, _times(helped, delay, hold, late), draws), helped, listed, delay, hold, late)
            )
        # Help that does not pay for all lines alike will still pay for some.
        cost, timed, _, *delays = min(
            tried, key=lambda pair: (pair[1] is not helped and bool(helped.helps.any()), pair[0])
        )
        return timed, _times(timed, *delays), cost

    def _cost(self, timed: TimedList, times: Floats, draws: Draws) -> float:
        return float(self._simulator.run(joined(timed.listed(times)[0], self._needs.pins), draws).total.mean())

    def _spreads(self, timed: TimedList, times: Floats, cost: float, draws: Draws) -> Floats:
        """Returns the spread of each kind of time, [kind, 1]."""
        spreads = np.full((len(times), 1), PARAMS.spreads[-1])
        for kind in (TURN, HOLD, OVERTIME):
            for spread in PARAMS.spreads[:-1]:
                shifts = spread * self._shifts(timed, draws.size) * (np.arange(len(times)) == kind)[:, None]
                if self._costs(timed, draws, times + shifts).mean() <= cost * (1 + PARAMS.harm):
                    spreads[kind] = spread
                    break
        return spreads

    def _shifts(self, timed: TimedList, count: int) -> Floats:
        """Returns random shifts with a spread of 1, [trial, kind, line]."""
        centre = timed.plant.calendar.stations.first_of_centre[timed.lines["machine"]]
        groups = timed.helps.astype(int), 2 * centre + timed.helps, timed.jobs, np.arange(len(centre))
        shifts = np.zeros((count, 3, len(centre)), np.float32)
        for share, group in zip(PARAMS.shared, groups, strict=True):
            shifts += share * self._rng.standard_normal((count, 3, group.max() + 1), np.float32)[:, :, group]
        return shifts

    def _slope(self, timed: TimedList, times: Floats, spread: Floats, pairs: int) -> Floats:
        """Returns the direction in which the cost rises, with a noise of about 1 in each time."""
        shifts, draws = self._shifts(timed, pairs), self._draws.taken(self._rng.integers(self._draws.size, size=pairs))
        there, back = on_all_cores(
            partial(self._costs, timed, draws), [times + spread * shifts, times - spread * shifts]
        )
        size = math.sqrt(np.mean((there - back) ** 2)) + 1e-12
        return np.tensordot(np.clip((there - back) / size, -PARAMS.outlier, PARAMS.outlier), shifts, 1) / math.sqrt(
            pairs
        )

    def _costs(self, timed: TimedList, draws: Draws, times: Floats) -> Floats:
        """Returns the cost of each draw, under its own times."""
        shop, (order, not_before, overtime_from) = self._simulator.shop, timed.fields(times)
        plan, given = instructions(joined(timed.lines, self._needs.pins), len(shop.machines))
        number, places = (
            np.argsort(given)[: len(timed.lines)],
            (plan.listed - len(self._needs.pins)).clip(max=len(timed.lines) - 1),
        )
        state, totals = blank_state(shop), blank_totals(shop, draws.size, len(plan.lines))
        for draw in range(draws.size):
            plan.lines["not_before"][number], plan.lines["overtime_from"][number] = (
                not_before[draw],
                overtime_from[draw],
            )
            plan.listed[:] = number[order[draw]][places]
            run_months(shop, plan, OFF_DUTY, draws, state, totals, (draw, draw + 1), (0, len(shop.objective.days)))
        return totals.sums["total"]

    def _finished(self, timed: TimedList, times: Floats, draws: Draws) -> Records:
        """Returns the list as crews read it, without the lines and dates that hardly ever matter."""
        plant, pins, (listed, place) = timed.plant, self._needs.pins, timed.listed(times)
        is_free, helps = timed.is_free[place], timed.helps[place]
        listed["not_before"][is_free] = np.floor(listed["not_before"][is_free] / QUARTER_HOUR + 1e-6) * QUARTER_HOUR
        listed["overtime_from"][is_free] = next_overtime(plant, listed["overtime_from"][is_free])
        months = self._simulator.run(joined(listed, pins), draws, in_detail=True)
        start, end = np.moveaxis(months.line_times[:, : len(listed)], -1, 0)
        runs = np.isfinite(start).mean(0)
        after_the_hold = timed.clock.worked_by(start) - timed.clock.worked_by(listed["not_before"])
        is_late = ((end > DAY_HOURS * listed["overtime_from"]) | (np.isnan(end) & ~helps)).mean(0)
        listed["overtime_from"][is_free & (is_late == 0)] = NEVER
        highest = months.total.mean() * (1 + PARAMS.price_of_brevity)
        for seldom, margin in product(PARAMS.seldom, PARAMS.margins):
            shorter = listed.copy()
            shorter["not_before"] *= ~(is_free & ~helps & ((after_the_hold <= margin).mean(0) <= seldom))
            shorter = tidied(plant, self._needs, shorter[~helps | (runs > seldom)])
            if self._simulator.run(joined(shorter, pins), draws).total.mean() <= highest:
                return shorter
        return tidied(plant, self._needs, listed)


def _times(timed: TimedList, overtime: float, hold: float | None = None, help_after: float | None = None) -> Floats:
    """Returns the list's times with these delays from each line's usual start. With no `hold`, it keeps its own."""
    times, start, late = timed.given.copy(), timed.usual_start, timed.helps * (help_after or 0.0)
    times[HOLD] = np.maximum(times[HOLD], start + NO_HOLD) if hold is None else start + hold
    times[HOLD] = np.where(timed.helps, start + late, times[HOLD])
    times[OVERTIME] = np.minimum(times[OVERTIME], start + overtime) + late
    times[TURN] += late
    return times
