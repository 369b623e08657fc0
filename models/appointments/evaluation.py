"""Judges appointment times on days that the solver never saw, beside simpler rules."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..interface.phrases import listed
from ..interface.steps import Priced, Samples, Tables
from ..numerics.arrays import Floats, Ints
from ..options import Options
from ..uncertainty.scenarios import Stream, draws_within, generator, with_interval
from .bounds import sequential_bounds, statistical_bound
from .checker import broken_rules
from .problem import Problem, Session
from .queue import cost_function, delays
from .rules_of_thumb import rules_of_thumb
from .solving import Result

MOST_DRAWS, FEWEST_DRAWS, JUDGED_CELLS = 200_000, 5_000, 3_000_000
SHORT_LIST, MOST_SHORT_LISTS = 8, 10  # up to here, bounds are guaranteed
PLAN = "this plan"


@dataclass(frozen=True)
class Evaluation:
    problem: Problem
    result: Result
    summary: dict[str, Any]
    times: pd.DataFrame
    safe_ends: Floats  # of each appointment, 9 days of 10
    lists: pd.DataFrame
    alternatives: pd.DataFrame


@dataclass(frozen=True)
class _Simulated:
    session: Session
    starts: Floats
    durations: Floats

    @classmethod
    def of(cls, session: Session, order: Ints, starts: Floats, durations: Floats) -> "_Simulated":
        return cls(session.reordered(order), np.array(starts, float), np.ascontiguousarray(durations[order]))

    @property
    def costs(self) -> Floats:
        return cost_function(self.session, self.durations).cost(self.starts, 0.0)[0]

    def measures(self) -> dict[str, float]:
        late = delays(self.durations, self.starts)
        return {
            "waiting": float(np.maximum(late[:-1], 0).mean(1) @ (1 - self.session.no_show)),
            "idle": float(np.maximum(-late[:-1], 0).mean(1).sum()),
            "overtime": float(np.maximum(late[-1] - self.session.day_length, 0).mean()),
        }


def sample(problem: Problem, options: Options) -> Samples:
    """Returns the draws to judge on, from a stream of their own, and any that the solver is given."""
    everyone = sum(len(session.appointments) for session in problem.sessions)
    count = draws_within(JUDGED_CELLS, everyone, FEWEST_DRAWS, MOST_DRAWS)
    days = [
        session.draw(generator(options.seed, Stream.JUDGING, n), count) for n, session in enumerate(problem.sessions)
    ]
    return Samples(None, days)


def evaluate(problem: Problem, result: Result, samples: Samples, options: Options) -> Evaluation:
    """Judges the plan and its alternatives."""
    planned = zip(problem.sessions, result.orders, result.starts, samples.judging, strict=True)
    lists = [_Simulated.of(*parts) for parts in planned]
    methods = {PLAN: lists}
    for session, days in zip(problem.sessions, samples.judging, strict=True):
        for name, starts in rules_of_thumb(session).items():
            methods.setdefault(name, []).append(_Simulated(session, starts, days))
    costs = {name: _costs(simulated) for name, simulated in methods.items()}
    measures = {name: _measures(simulated) for name, simulated in methods.items()}
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **with_interval("expected_cost", costs[PLAN]),
        **with_interval("gain_over_mean_spacing", costs["mean spacing"] - costs[PLAN]),
        **_bounds(lists),
        **{f"expected_{name}": value for name, value in measures[PLAN].items()},
        "draws": len(costs[PLAN]),
    }
    waits, safe_ends, days = zip(*map(_waits_and_ends, lists), strict=True)
    return Evaluation(
        problem=problem,
        result=result,
        summary=summary,
        times=_times(problem, result, pd.concat(waits, ignore_index=True)),
        safe_ends=np.concatenate(safe_ends),
        lists=pd.DataFrame(days),
        alternatives=pd.DataFrame([{"method": name, "cost": costs[name].mean(), **measures[name]} for name in methods]),
    )


def price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    """Prices any plan's decision tables, and lists the rules that they break."""
    times = decisions["Appointment times"]
    lists = []
    for session, durations in zip(problem.sessions, samples.judging, strict=True):
        rows = times[times["list"].astype("str").fillna("") == (session.name or "")]
        rows = rows.assign(row=range(len(rows))).set_index("appointment").reindex(session.appointments)
        starts = rows["start"].ffill().fillna(0.0).to_numpy()
        order = np.lexsort((rows["row"].fillna(np.inf).to_numpy(), starts))
        lists.append(_Simulated.of(session, order, starts[order], durations))
    note = "Appointments are seen in order of their times; one with no time comes with the one listed before it."
    return Priced("expected_cost", _costs(lists), broken_rules(problem, times), _measures(lists), note=note)


def price_edits(problem: Problem, decisions: Tables, samples: Samples, published: Tables) -> Priced:
    """Prices an edited plan. A changed clock_time moves the start, unless that was changed too."""
    times, axis = decisions["Appointment times"], problem.axis
    if axis.start is None:
        return price(problem, decisions, samples)
    before = published["Appointment times"]
    was = dict(zip(_keys(before), before["start"], strict=True))
    was = pd.Series([was.get(key, np.nan) for key in _keys(times)], times.index)
    clock = (
        times["clock_time"].map(lambda when: axis.offset(when.replace(tzinfo=None)), na_action="ignore").astype(float)
    )
    second, day = axis.second, 86_400 * axis.second
    clock += day * ((was - clock) / day).round().clip(lower=0).fillna(0)  # a list may run past midnight
    moved, typed = (clock - was).abs() > second, ~((times["start"] - was).abs() <= 1e-6 * second)
    priced = price(
        problem, {"Appointment times": times.assign(start=times["start"].mask(moved & ~typed, clock))}, samples
    )
    said = {
        "The changed clock_time of {} is priced.": moved & ~typed,
        "For {}, clock_time and start were both changed and disagree; start is priced.": moved
        & typed
        & ((clock - times["start"]).abs() > second),
    }
    return replace(
        priced, remarks=[text.format(listed(times["appointment"][rows])) for text, rows in said.items() if rows.any()]
    )


def _keys(times: pd.DataFrame) -> list[tuple[str, str]]:
    return list(zip(times["list"].astype("str").fillna(""), times["appointment"], strict=True))


def _costs(lists: list[_Simulated]) -> Floats:
    return np.sum([simulated.costs for simulated in lists], axis=0)


def _measures(lists: list[_Simulated]) -> dict[str, float]:
    return {
        str(name): total for name, total in pd.DataFrame([simulated.measures() for simulated in lists]).sum().items()
    }


def _bounds(lists: list[_Simulated]) -> dict[str, Any]:
    if len(lists) <= MOST_SHORT_LISTS and all(len(simulated.starts) <= SHORT_LIST for simulated in lists):
        low, high = np.sum(
            [sequential_bounds(simulated.session.made_convex(), simulated.starts) for simulated in lists], axis=0
        )
        return {
            "bound": low,
            "bound_kind": "guaranteed",
            "upper_bound": high if all(simulated.session.is_convex for simulated in lists) else None,
        }
    return {
        "bound": sum(
            statistical_bound(simulated.session, simulated.starts, simulated.durations) for simulated in lists
        ),
        "bound_kind": "statistical",
        "upper_bound": None,
    }


def _waits_and_ends(simulated: _Simulated) -> tuple[pd.DataFrame, Floats, dict[str, Any]]:
    """Returns, for one list, each appointment's wait, its safe end, and the end of the day."""
    session = simulated.session
    late = delays(simulated.durations, simulated.starts)
    high_delay = np.quantile(late, 0.9, axis=1)
    waits = {
        "allowance": np.r_[np.diff(simulated.starts), session.means[-1]],
        "expected_wait": np.maximum(late[:-1], 0).mean(1),
        "long_wait": np.maximum(high_delay[:-1], 0),
        "mean_duration": [duration.mean for duration in session.durations],
    }
    day = {
        "list": session.name or "all",
        "expected_end": late[-1].mean(),
        "safe_end": high_delay[-1],
        "overtime_probability": (late[-1] > session.day_length * (1 + 1e-6)).mean(),
    }
    return pd.DataFrame(waits), high_delay[1:] + np.r_[simulated.starts[1:], 0], day


def _times(problem: Problem, result: Result, waits: pd.DataFrame) -> pd.DataFrame:
    times = result.times[["appointment", "start"]].copy()
    if problem.axis.start:
        times["clock_time"] = problem.axis.on_the_clock(times["start"])
    return pd.concat([result.times.filter(["list"]), times, waits], axis=1)
