"""An evolution strategy on the times of a list (Salimans and others, 2017).

In a shop, one small change reshuffles the rest of the month, so its worth drowns in noise. Here every trial shifts all
lines at once, one way and the opposite way in the same month, and the list moves towards the cheaper side.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....numerics.arrays import Floats
from ....numerics.clock import Clock
from ....numerics.records import Records
from ....numerics.threads import on_all_cores
from ...floor.events import run_months
from ...floor.lines import joined
from ...floor.simulate import Simulator, instructions
from ...floor.state import blank_state, blank_totals
from ...floor.supervisor import OFF_DUTY
from ...uncertainty.draws import Draws
from ..requirements import Requirements
from .credit import Credit
from .shortening import shortened
from .starting import Start, best_start, most_trials
from .timed_list import KINDS, TimedList


@dataclass(frozen=True)
class NudgingParams:
    """Times are in regular hours from a line's usual start."""

    first_share: float = 0.2  # of the work, for choosing the start
    most_draws: int = 32  # for each list that is tried as the start
    fewest_draws: int = 4
    # The spread of the shifts is the largest of these that raises the cost by no more than `harm`.
    spreads: tuple[float, ...] = (16.0, 8.0, 4.0, 2.0, 0.8)
    harm: float = 0.2
    # How much of a shift is shared by all lines, by a work centre's, by a job's, and how much is the line's own.
    shared: tuple[float, ...] = (0.15, 0.2, 0.92, 0.3)
    rounds: int = 40
    fewest_pairs: int = 6  # in a round
    step: float = 0.7
    last_step: float = 0.12
    outlier: float = 1.5  # standard deviations, at which a month's difference is cut off


PARAMS = NudgingParams()


class Nudger:
    """Nudges lists of one plant. The unit of work is the simulator's."""

    def __init__(self, simulator: Simulator, needs: Requirements, draws: Draws, rng: np.random.Generator) -> None:
        self._simulator, self._needs, self._draws, self._rng = simulator, needs, draws, rng

    def nudged(
        self, proposals: list[Records], work: float, clock: Clock, progress: Callable[[float], None]
    ) -> tuple[list[Records], bool]:
        """Returns what nudging makes of the best proposal, and whether the time was enough."""
        simulator, needs = self._simulator, self._needs
        months = work / simulator.work_of(joined(proposals[0], needs.pins), self._draws)
        trials = most_trials(len(proposals)) + len(KINDS) * len(PARAMS.spreads)
        count = np.clip(PARAMS.first_share * months // trials, PARAMS.fewest_draws, PARAMS.most_draws)
        draws = self._draws.part(0, int(count))
        start = best_start(simulator, needs, proposals, draws, clock)
        if not clock.left:
            return [shortened(simulator, needs, start.timed, start.times, draws)], False
        months = work / simulator.work_of(joined(start.timed.listed(start.times)[0], needs.pins), draws)
        times, finished = self._descended(start, self._spreads(start, draws), months, clock, progress)
        return [shortened(simulator, needs, start.timed, times, self._draws.part(0, 4 * draws.size))], finished

    def _descended(
        self, start: Start, spread: Floats, months: float, clock: Clock, progress: Callable[[float], None]
    ) -> tuple[Floats, bool]:
        """Returns the times after all rounds, and whether there was time for all of the `months`."""
        times, credit, finished, pace = start.times, Credit.of(start.timed), True, np.inf
        pairs = int(months / 2 / PARAMS.rounds)
        rounds = min(PARAMS.rounds, PARAMS.rounds * pairs // PARAMS.fewest_pairs)
        pairs = max(pairs, PARAMS.fewest_pairs)
        for turn in range(rounds):
            began, affordable = clock.spent, int(min(pairs, pace * 0.9 * clock.left / (rounds - turn)))
            if turn == 0:  # the pace is not known yet
                affordable = max(pairs // 4, PARAMS.fewest_pairs)
            elif affordable < pairs:
                finished = False
                if pace * 0.5 * clock.left < PARAMS.fewest_pairs:
                    break
            affordable = max(affordable, PARAMS.fewest_pairs)
            step = PARAMS.step + (PARAMS.last_step - PARAMS.step) * turn / rounds
            times = times - step * spread * self._slope(start.timed, credit, times, spread, affordable)
            pace = affordable / max(clock.spent - began, 1e-9)
            progress((turn + 1) / rounds)
        return times, finished

    def _spreads(self, start: Start, draws: Draws) -> Floats:
        """Returns the spread of each kind of time, [kind, 1]."""
        spreads = np.full((len(KINDS), 1), PARAMS.spreads[-1])
        for kind in KINDS:
            for spread in PARAMS.spreads[:-1]:
                times = np.repeat(start.times[None], draws.size, axis=0)
                times[:, kind] += spread * self._shifts(start.timed, draws.size)[:, kind]
                if self._costs(start.timed, draws, times)[:, -1].mean() <= start.cost * (1 + PARAMS.harm):
                    spreads[kind] = spread
                    break
        return spreads

    def _shifts(self, timed: TimedList, count: int) -> Floats:
        """Returns random shifts with a spread of 1, [trial, kind, line]."""
        centre = timed.plant.calendar.stations.first_of_centre[timed.lines["machine"]]
        groups = timed.helps.astype(int), 2 * centre + timed.helps, timed.jobs, np.arange(len(centre))
        shifts = np.zeros((count, len(KINDS), len(centre)), np.float32)
        for share, group in zip(PARAMS.shared, groups, strict=True):
            shifts += share * self._rng.standard_normal((count, len(KINDS), group.max() + 1), np.float32)[:, :, group]
        return shifts

    def _slope(self, timed: TimedList, credit: Credit, times: Floats, spread: Floats, pairs: int) -> Floats:
        """Returns the direction in which the cost rises, with a noise of about 1 in each time."""
        shifts, draws = self._shifts(timed, pairs), self._draws.taken(self._rng.integers(self._draws.size, size=pairs))
        there, back = on_all_cores(
            partial(self._costs, timed, draws), [times + spread * shifts, times - spread * shifts]
        )
        rise = credit.by_line(there - back)
        rise = np.clip(rise / (np.sqrt(np.mean(rise**2, axis=0)) + 1e-12), -PARAMS.outlier, PARAMS.outlier)
        return np.einsum("pl,pkl->kl", rise, shifts) / math.sqrt(pairs)

    def _costs(self, timed: TimedList, draws: Draws, times: Floats) -> Floats:
        """Returns each product's cost and then the whole month's, in each draw under its own times."""
        shop, (order, not_before, overtime_from) = self._simulator.shop, timed.fields(times)
        plan, given = instructions(joined(timed.lines, self._needs.pins), len(shop.machines))
        number = np.argsort(given)[: len(timed.lines)]
        places = (plan.listed - len(self._needs.pins)).clip(max=len(timed.lines) - 1)
        state, totals = blank_state(shop), blank_totals(shop, draws.size, len(plan.lines), by_product=True)
        for draw in range(draws.size):
            plan.lines["not_before"][number] = not_before[draw]
            plan.lines["overtime_from"][number] = overtime_from[draw]
            plan.listed[:] = number[order[draw]][places]
            run_months(shop, plan, OFF_DUTY, draws, state, totals, (draw, draw + 1), (0, len(shop.objective.days)))
        return np.c_[totals.charged, totals.sums["total"]]
