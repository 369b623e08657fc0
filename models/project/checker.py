"""Whether a plan can be carried out. Reads the table as published, and shares no code with the solver."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import pandas as pd

from ..interface.breaches import Breach
from .problem import Problem

SLACK = 1e-5


def broken_rules(
    problem: Problem, plan: pd.DataFrame, work: Mapping[str, float] | None = None, known_from: float = 0
) -> list[Breach]:
    """Returns every rule that the table breaks.

    For a revision, `work` is each activity's real work, known from period `known_from`. A baseline does the planned
    work.
    """
    names, worked, breaches = problem.activities, defaultdict(dict), []
    for row, name, period, share in zip(plan.index, plan["activity"], plan["period"], plan["share"], strict=True):
        if name not in names:
            breaches.append(Breach("activities", f"{name} is no activity that still takes time", (row,)))
        elif share > 0:
            worked[name][int(period)] = (row, share)
    for at, name in enumerate(names):
        breaches += _shares(problem, at, worked[name], 1.0 if work is None else work[name], work is not None)
    return [*breaches, *_Links(problem, worked).breaches(known_from), *_capacity(problem, worked)]


def departs_early(problem: Problem, baseline: pd.DataFrame, revision: pd.DataFrame) -> list[Breach]:
    """Returns a breach if the revision uses foresight.

    A revised plan may not leave the baseline before anything could have been learned.
    """
    uncertain = [name for name, unknown in zip(problem.activities, problem.uncertain, strict=True) if unknown]
    known_from = baseline["period"][baseline["activity"].isin(uncertain)].min() if uncertain else float("inf")
    early = [
        plan[plan["period"] < known_from].set_index(["activity", "period"])["share"] for plan in (baseline, revision)
    ]
    differs = early[0].sub(early[1], fill_value=0).abs() > SLACK
    what = f"a revision departs from the baseline before period {known_from}"
    return [Breach("no foresight", what)] if differs.any() else []


def _shares(problem: Problem, at: int, periods: dict, work: float, may_be_forced: bool) -> Iterator[Breach]:
    """Yields the breaches of the rules on one set of shares."""
    name = problem.activities[at]
    rows = tuple(row for row, _ in periods.values())
    done = sum(share for _, share in periods.values())
    if abs(done - work) > SLACK:
        yield Breach("all the work", f"{name}: the shares add up to {done:.4g}, not {work:.4g}", rows)
    for period, (row, share) in periods.items():
        if share > problem.most_share[at] + SLACK:
            yield Breach(
                "min_duration",
                f"{name}, period {period}: {share:.4g} is over its limit of {problem.most_share[at]:.4g}",
                (row,),
            )
        if share < problem.least_share[at] - SLACK and period < max(periods):
            yield Breach(
                "min_share", f"{name}, period {period}: {share:.4g} is under {problem.least_share[at]:.4g}", (row,)
            )
    if periods and not problem.interruptible[at]:
        hours = problem.capacity.mean[:, min(periods) - 1 : max(periods)]
        is_open = hours.any(0) | (len(hours) == 0)
        # Work that overruns into a period of less capacity has no choice but to pause, nor has an end that must wait.
        waits = any(link.kind == "FF" for link in problem.table["links"].iloc[problem.network.rows[at]])
        forced = may_be_forced and (waits or (hours[:, 1:] < hours[:, :-1]).any())
        if not forced and any(
            has_hours and period not in periods for period, has_hours in enumerate(is_open, min(periods))
        ):
            yield Breach("interruptible", f"{name} pauses between periods {min(periods)} and {max(periods)}", rows)


class _Links:
    """Times are the periods that have passed: an activity in period 3 alone starts at 2 and ends at 3."""

    def __init__(self, problem: Problem, worked: dict) -> None:
        self._worked, self._rows = worked, {row["activity"]: row for row in problem.table.to_dict("records")}
        self._over: dict[str, list[str]] = {}  # the summaries that each row is under
        self._under: dict[str, list[str]] = defaultdict(list)
        self._reached: dict[str, int] = {}
        levels, before = dict(zip(self._rows, problem.table["outline_level"].ffill().fillna(1), strict=True)), []
        for name in self._rows:
            self._over[name] = [other for other in before if levels[other] < levels[name]]
            before = [*self._over[name], name]
            for summary in self._over[name]:
                self._under[summary].append(name)

    def breaches(self, known_from: float) -> Iterator[Breach]:
        for name, periods in self._worked.items():
            for rule, at_end, least, why in self._limits(name) if periods else ():
                at_end = at_end or not self._rows[name]["min_duration"]
                period = max(periods) if at_end else min(periods)
                if period - (not at_end) < least and period >= known_from:
                    what = f"{name} {'ends' if at_end else 'starts'} in period {period}, and {why}"
                    yield Breach(rule, what, (periods[period][0],))

    def _limits(self, name: str) -> Iterator[tuple[str, bool, int, str]]:
        """Yields the rule, whether it holds back the end, the least time, and the reason."""
        begun = self._rows[name]["done"] > 0
        for row in (self._rows[activity] for activity in (name, *self._over[name])):
            if row["earliest"] > 1 and not begun:
                yield "earliest", False, int(row["earliest"]) - 1, f"cannot start before period {row['earliest']:g}"
            for other, kind, lag in (link for link in row["links"] if link.kind == "FF" or not begun):
                time = self._start(other) if kind == "SS" else self._end(other)
                why = f"{other} starts in {time + 1}" if kind == "SS" else f"{other} ends in {time}"
                yield "predecessors", kind == "FF", time + lag, why + (f", with a lag of {lag}" if lag else "")

    def _start(self, name: str) -> int:
        row = self._rows[name]
        if name in self._under:
            return min(self._start(activity) for activity in self._under[name])
        if row["done"]:
            return -int(row["done"] * row["min_duration"] + 1e-9)
        return min(self._worked[name]) - 1 if self._worked.get(name) and row["min_duration"] else self._end(name)

    def _end(self, name: str) -> int:
        if name not in self._reached:
            if name in self._under:
                times = [self._end(activity) for activity in self._under[name]]
            elif self._worked.get(name) or self._rows[name]["done"] == 1:
                times = list(self._worked.get(name, ()))
            else:
                times = [least for _, _, least, _ in self._limits(name)]
            self._reached[name] = max([0, *times])
        return self._reached[name]


def _capacity(problem: Problem, worked: dict) -> Iterator[Breach]:
    """Yields a breach wherever a resource is used beyond its mean hours."""
    load = defaultdict(list)
    for name, needs in zip(problem.activities, problem.needs, strict=True):
        for period, (row, share) in worked[name].items():
            for resource in needs.nonzero()[0]:
                load[resource, period].append((row, share * needs[resource]))
    for (resource, period), parts in load.items():
        hours = sum(part for _, part in parts)
        offered = problem.capacity.mean[resource, min(period, problem.capacity.mean.shape[1]) - 1]
        if hours > offered + SLACK * problem.capacity.mean[resource].max():
            yield Breach(
                "capacity",
                f"{problem.capacity.resources[resource]}, period {period}: {hours:.4g} of {offered:.4g} hours",
                tuple(row for row, _ in parts),
            )
