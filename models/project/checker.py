"""Whether a plan can be carried out. Reads the table as published, and shares no code with the solver."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import pandas as pd

from ..breaches import Breach
from .problem import Problem

SLACK = 1e-5


def broken_rules(problem: Problem, plan: pd.DataFrame, work: Mapping[str, float] | None = None) -> list[Breach]:
    """`work` is each activity's real work in a revision; a baseline does the planned work."""
    names, worked, breaches = problem.activities, defaultdict(dict), []
    for row, name, period, share in zip(plan.index, plan["activity"], plan["period"], plan["share"], strict=True):
        if name not in names:
            breaches.append(Breach("activities", f"{name} is no activity that takes time", (row,)))
        elif share > 0:
            worked[name][int(period)] = (row, share)
    for at, name in enumerate(names):
        breaches += _shares(problem, at, worked[name], 1.0 if work is None else work[name], work is not None)
    return [*breaches, *_precedence(problem, worked), *_capacity(problem, worked)]


def departs_early(problem: Problem, baseline: pd.DataFrame, revision: pd.DataFrame) -> list[Breach]:
    uncertain = [name for name, unknown in zip(problem.activities, problem.uncertain, strict=True) if unknown]
    known_from = baseline["period"][baseline["activity"].isin(uncertain)].min() if uncertain else float("inf")
    early = [
        plan[plan["period"] < known_from].set_index(["activity", "period"])["share"] for plan in (baseline, revision)
    ]
    differs = early[0].sub(early[1], fill_value=0).abs() > SLACK
    what = f"a revision departs from the baseline before period {known_from}"
    return [Breach("no foresight", what)] if differs.any() else []


def _shares(problem: Problem, at: int, periods: dict, work: float, may_be_forced: bool) -> Iterator[Breach]:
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
    if periods and not problem.interruptible[at] and len(periods) <= max(periods) - min(periods):
        # Work that overruns into a period of less capacity has no choice but to pause.
        hours = problem.capacity.mean[:, min(periods) - 1 : max(periods)]
        if not (may_be_forced and (hours[:, 1:] < hours[:, :-1]).any()):
            yield Breach("interruptible", f"{name} pauses between periods {min(periods)} and {max(periods)}", rows)


def _precedence(problem: Problem, worked: dict) -> Iterator[Breach]:
    before = {
        name: own if isinstance(own, tuple) else ()
        for name, own in zip(problem.table["activity"], problem.table["predecessors"], strict=True)
    }
    known: dict[str, int] = {}

    def done(name: str) -> int:
        if name not in known:
            known[name] = max(worked[name]) if worked.get(name) else max(map(done, before[name]), default=0)
        return known[name]

    for name, periods in worked.items():
        for other in before[name]:
            if periods and min(periods) <= done(other):
                yield Breach(
                    "predecessors",
                    f"{name} starts in period {min(periods)}, and {other} ends in {done(other)}",
                    (periods[min(periods)][0],),
                )


def _capacity(problem: Problem, worked: dict) -> Iterator[Breach]:
    load = defaultdict(list)
    for name, needs in zip(problem.activities, problem.needs, strict=True):
        for period, (row, share) in worked[name].items():
            for resource in needs.nonzero()[0]:
                load[resource, period].append((row, share * needs[resource]))
    for (resource, period), parts in load.items():
        hours = sum(part for _, part in parts)
        offered = problem.capacity.mean[resource, min(period, problem.capacity.mean.shape[1]) - 1]
        if hours > offered * (1 + SLACK) + SLACK:
            yield Breach(
                "capacity",
                f"{problem.capacity.resources[resource]}, period {period}: {hours:.4g} of {offered:.4g} hours",
                tuple(row for row, _ in parts),
            )
