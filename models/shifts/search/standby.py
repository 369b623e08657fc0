"""Standby lines: a job stands on another machine's list too, from a time by which it is usually well under way.

In most months the job is done by then, or its tool is in use, and the line is passed over. After a long stop the
other machine takes it. The annealing cannot price that, so these lines are added afterwards, by the simulator.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...numerics.arrays import Flags, Floats, Ints
from ...numerics.clock import Clock
from ...numerics.records import Records
from ...uncertainty.scenarios import Stream, generator
from ..floor.lines import NEVER, joined, lines
from ..floor.simulate import Simulator
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE
from ..plant.plant import Plant
from ..problem import Problem
from ..uncertainty.draws import Draws
from .listing import highest_targets, next_overtime


@dataclass(frozen=True)
class StandbyParams:
    """The tuning of the search for standby lines."""

    # Workdays by which a job must be behind before another machine takes it, and before that does so on overtime.
    delays: tuple[tuple[float, float], ...] = ((0.33, 2.67), (0.67, 0.67), (1.33, 1.33), (2.67, 2.67))
    longer_stops: float = 2.0  # a short log shows few very long stops, and those are what standby lines are for
    line_share: float = 0.03  # a line is worth reading if it saves this share of the cost per line
    least_gain: float = 0.003  # all lines together must save this share of the cost
    usually: float = 0.3  # a line that runs in fewer of the months is itself only a help
    simulated_slots: int = 1_000_000  # over all draws; this sets the number of draws, within the next two
    fewest_draws: int = 64
    most_draws: int = 768
    tested_slots: int = 6_000_000  # the same for testing the lines one by one
    fewest_test_draws: int = 96


PARAMS = StandbyParams()


def with_standby_lines(
    simulator: Simulator, listed: Records, pins: Records, draws: Draws, seed: int, clock: Clock
) -> tuple[Records, bool]:
    """Returns the list with those that pay, at most one for each of its own lines; and whether the time was enough."""
    problem, plant = simulator.problem, simulator.problem.plant
    if problem.is_certain or not len(listed) or np.diff(plant.first_route).max() < 2:
        return listed, True
    if not clock.left:
        return listed, False
    count = int(np.clip(PARAMS.simulated_slots // max(draws.up.shape[1], 1), PARAMS.fewest_draws, PARAMS.most_draws))
    plain = draws.part(0, count // 3)
    judge = _Judge(simulator, pins, _with_longer_stops(problem, draws.part(0, count), seed))
    starts, ends = _usual_times(simulator.run(joined(listed, pins), plain, in_detail=True).line_times[:, : len(listed)])
    jobs = _jobs_for_others(plant, listed, starts, ends)
    if jobs.empty:
        return listed, True
    options = [judge.off_the_typical_month(_put_in(plant, listed, starts, jobs, *delays)) for delays in PARAMS.delays]
    without, *costs = (judge.cost(candidate) for candidate in (listed, *options))
    if min(costs) > without - PARAMS.least_gain * abs(without):
        return listed, True
    best = options[int(np.argmin(costs))]
    gains, finished = judge.gains(best, clock)
    ranked = np.argsort(-gains, kind="stable")[: 2 * len(listed)]
    return best[np.sort(ranked[gains[ranked] > 0])], finished


def with_standby_marked(simulator: Simulator, listed: Records, pins: Records) -> Records:
    """Returns the list with `standby` set on each line that waits for a job which others finish in a typical month."""
    problem, marked = simulator.problem, listed.copy()
    events, product = simulator.events(joined(listed, pins), problem.typical_month()), problem.plant.route_product
    made = np.bincount(product[events["route"]], events["quantity"], len(problem.plant.products))
    waits = (listed["not_before"] > 0) & ~np.isin(np.arange(len(listed)), events["line"])
    others = highest_targets(problem.plant, listed[~waits]).clip(max=made * (1 + 1e-6))
    marked["standby"] = waits & (listed["target"] <= others[product[listed["route"]]])
    return marked


def _with_longer_stops(problem: Problem, draws: Draws, seed: int) -> Draws:
    """Returns the draws, with longer stops in half of them. The later half is drawn anew."""
    if (stops := problem.up_time.long_stops) is None:
        return draws
    stops = replace(stops, mean_length=PARAMS.longer_stops * stops.mean_length)
    harsh = replace(problem, up_time=replace(problem.up_time, long_stops=stops))
    others = harsh.draw(generator(seed, Stream.SOLVING, 1), draws.size // 2 + 1)
    return draws.part(0, draws.size // 2).followed_by(others)


def _usual_times(line_times: Floats) -> tuple[Floats, Floats]:
    """Returns the median start and end of each line; NaN for one that seldom runs."""
    usual = np.isfinite(line_times[..., 0]).mean(0) >= PARAMS.usually
    times = np.full(line_times.shape[1:], np.nan)
    times[usual] = np.nanmedian(line_times[:, usual], axis=0)
    return times[:, 0], times[:, 1]


def _jobs_for_others(plant: Plant, listed: Records, starts: Floats, ends: Floats) -> pd.DataFrame:
    """Returns each target on each route that does not have it yet, with the time from which a delay counts.

    A job whose tool is in use cannot be taken, so its standby may come while it still runs.
    """
    targets = pd.DataFrame({"product": plant.route_product[listed["route"]], "target": listed["target"]})
    jobs = targets.assign(start=starts, end=ends).groupby(["product", "target"])
    jobs = jobs.agg(start=("start", "min"), end=("end", "max"), machines=("start", "count")).dropna().reset_index()
    routes = pd.DataFrame({"product": plant.route_product}).rename_axis("route").reset_index()
    jobs, tools = jobs.merge(routes), plant.tools
    taken = set(zip(listed["route"].tolist(), listed["target"].tolist(), strict=True))
    jobs = jobs[[pair not in taken for pair in zip(jobs["route"], jobs["target"], strict=True)]]
    tool = tools.of_route[jobs["route"]]
    held = (tool != NONE) & (np.r_[tools.copies, 0][tool] <= jobs["machines"])
    return jobs.assign(time=jobs["end"].where(~held, (jobs["start"] + jobs["end"]) / 2))


def _put_in(
    plant: Plant, listed: Records, starts: Floats, jobs: pd.DataFrame, delay: float, overtime_delay: float
) -> Records:
    """Returns the list with these standby lines.

    Each stands where its time falls on the machine's list, so a machine that is itself behind does not get to it.
    """
    route = jobs["route"].to_numpy()
    machine = plant.route_machine[route]
    not_before, overtime = (
        _nearest_shift(plant, machine, _workdays_later(plant, jobs["time"].to_numpy(), workdays))
        for workdays in (delay, overtime_delay)
    )
    new = lines(
        machine,
        route,
        target=jobs["target"],
        not_before=not_before,
        overtime_from=next_overtime(plant, (np.minimum(overtime, NEVER) // DAY_HOURS).astype(int)),
        standby=True,
    )
    place = pd.Series(starts).fillna(0.0).groupby(listed["machine"]).cummax().to_numpy()
    # A line above one of the machine's own, with a higher count of the same product, would take that one's place.
    shadows = (route[:, None] == listed["route"]) & (not_before[:, None] < place)
    new = new[np.isfinite(not_before) & ~(shadows & (new["target"][:, None] >= listed["target"])).any(1)]
    both = joined(listed, new)
    return both[np.lexsort((np.r_[place, new["not_before"]], both["machine"]))]


def _workdays_later(plant: Plant, times: Floats, delay: float) -> Floats:
    """Returns a later time, on a clock that runs with the plant's regular hours."""
    slots = plant.timeline.slots[~plant.timeline.slots["overtime"]]
    if not len(slots):
        return times + DAY_HOURS * delay
    edges, at = np.unique(np.r_[slots["start"], slots["end"]], return_inverse=True)
    working = np.bincount(at, np.repeat([1, -1], len(slots))).cumsum()[:-1] + 1e-6
    worked = np.r_[0, np.cumsum(working * np.diff(edges))]
    workday = np.median(np.bincount(slots["day"], slots["end"] - slots["start"])[np.unique(slots["day"])])
    return np.interp(np.interp(times, edges, worked) + delay * workday, worked, edges, right=np.inf)


def _nearest_shift(plant: Plant, machine: Ints, times: Floats) -> Floats:
    """Returns the start of the machine's first shift after the frozen days that is not half over; infinite if it has
    none.
    """
    timeline, moments = plant.timeline, np.full(len(times), np.inf)
    for number in np.unique(machine).tolist():
        slots = timeline.slots[timeline.first_slot[number] : timeline.first_slot[number + 1]]
        slots = slots[slots["day"] >= plant.frozen_days]
        nearest = np.searchsorted((slots["start"] + slots["end"]) / 2, times[machine == number])
        moments[machine == number] = np.r_[slots["start"], np.inf][nearest]
    return moments


class _Judge:
    """Prices lists on one set of draws."""

    def __init__(self, simulator: Simulator, pins: Records, draws: Draws) -> None:
        self._simulator, self._pins, self._draws = simulator, pins, draws
        self._typical = simulator.problem.typical_month()

    def cost(self, listed: Records) -> float:
        return float(self._simulator.run(joined(listed, self._pins), self._draws).total.mean())

    def off_the_typical_month(self, listed: Records) -> Records:
        """Removes the standby lines that would run in the typical month, which is to stay as the search left it."""
        while (running := self._outcome(listed, self._typical)[1][0] & listed["standby"]).any():
            listed = listed[~running]
        return listed

    def gains(self, listed: Records, clock: Clock) -> tuple[Floats, bool]:
        """Returns what each standby line saves beyond its price, with those that do not pay taken out one by one.

        A line changes only the months in which it runs, so only those are simulated again. A plant too large for
        that keeps the lines that run most often.
        """
        (costs, ran), new = self._outcome(listed, self._draws), listed["standby"]
        gains = np.where(new, ran.mean(0), np.inf)
        share = PARAMS.tested_slots / max(ran[:, new].sum() * self._draws.up.shape[1], 1)
        tested = np.flatnonzero(np.diff(np.floor(min(share, 1) * np.arange(len(costs) + 1))))
        if len(tested) < min(PARAMS.fewest_test_draws, len(costs)):
            return gains, True
        price = PARAMS.line_share * costs.mean() / (~new).sum()
        for line in np.argsort(-gains, kind="stable")[(~new).sum() : (gains > 0).sum()].tolist():
            if not clock.left:
                return gains, False
            months, gains[line] = tested[ran[tested, line]], 0.0
            if len(months):
                others = np.flatnonzero(gains > 0)
                without, then_ran = self._outcome(listed[others], self._draws.taken(months))
                gains[line] = (without - costs[months]).sum() / len(tested) - price
                if gains[line] <= 0:
                    costs[months], ran[np.ix_(months, others)] = without, then_ran
        return gains, True

    def _outcome(self, listed: Records, draws: Draws) -> tuple[Floats, Flags]:
        """Returns each month's cost, and which lines ran in it."""
        months = self._simulator.run(joined(listed, self._pins), draws, in_detail=True)
        return months.total, np.isfinite(months.line_times[:, : len(listed), 0])
