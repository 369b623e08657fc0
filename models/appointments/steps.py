"""The steps of `appointments`: judging the times, and saying them in a planner's words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..options import Options
from ..outcome import Chart, Figure, Gantt, Outcome, ResultTable, Series, amount, between, chance
from ..remarks import counted
from ..scenarios import Stream, generator, with_interval
from ..steps import Priced, Samples, Steps, Tables
from .bounds import sequential_bounds, statistical_bound
from .checker import broken_rules
from .problem import Problem, Session, forecast, prepare
from .queue import delays, landscape
from .rules_of_thumb import rules_of_thumb
from .solving import Result, solve
from .synthetic import example

MOST_DRAWS, FEWEST_DRAWS, JUDGED_CELLS = 400_000, 5_000, 5_000_000
SHORT_LIST, MOST_SHORT_LISTS = 8, 10  # up to here, bounds are guaranteed
PLAN = "this plan"


@dataclass(frozen=True)
class _Played:
    session: Session
    starts: Floats
    durations: Floats

    @classmethod
    def of(cls, session: Session, order: Ints, starts: Floats, durations: Floats) -> "_Played":
        return cls(session.reordered(order), np.array(starts, float), np.ascontiguousarray(durations[order]))

    @property
    def costs(self) -> Floats:
        return landscape(self.session, self.durations).cost(self.starts, 0.0)[0]

    def measures(self) -> dict[str, float]:
        late = delays(self.durations, self.starts)
        return {
            "waiting": float(np.maximum(late[:-1], 0).mean(1) @ (1 - self.session.no_show)),
            "idle": float(np.maximum(-late[:-1], 0).mean(1).sum()),
            "overtime": float(np.maximum(late[-1] - self.session.day_length, 0).mean()),
        }


def _sample(problem: Problem, options: Options) -> Samples:
    count = int(
        np.clip(
            JUDGED_CELLS // sum(len(session.appointments) for session in problem.sessions), FEWEST_DRAWS, MOST_DRAWS
        )
    )
    return Samples(
        None,
        [session.draw(generator(options.seed, Stream.JUDGING, n), count) for n, session in enumerate(problem.sessions)],
    )


def _outcome(problem: Problem, result: Result, samples: Samples, options: Options) -> Outcome:
    lists = [
        _Played.of(*parts)
        for parts in zip(problem.sessions, result.orders, result.starts, samples.judging, strict=True)
    ]
    methods, rules = {PLAN: lists}, [rules_of_thumb(session) for session in problem.sessions]
    for name in rules[0]:
        methods[name] = [
            _Played(session, own[name], drawn)
            for session, own, drawn in zip(problem.sessions, rules, samples.judging, strict=True)
        ]
    costs = {name: np.sum([played.costs for played in own], axis=0) for name, own in methods.items()}
    alternatives = pd.DataFrame(
        [{"method": name, "cost": costs[name].mean(), **_measures(own)} for name, own in methods.items()]
    )
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **with_interval("expected_cost", costs[PLAN]),
        **with_interval("gain_over_mean_spacing", costs["mean spacing"] - costs[PLAN]),
        **_bounds(lists),
        **{f"expected_{name}": value for name, value in _measures(lists).items()},
        "draws": len(costs[PLAN]),
    }
    times, days = _times(problem, result, lists)
    notes = {
        "start": "Counted from the start of the list.",
        "allowance": "Until the next appointment; for the last, its mean duration.",
        "long_wait": "Passed 1 time in 10.",
    }
    return Outcome(
        title="Appointment times",
        summary=summary,
        headlines=list(_headlines(problem, result, times, days)),
        figures=list(_figures(problem, summary)),
        tables={
            "Appointment times": ResultTable(
                times, "The time to give each appointment, and the wait to expect.", notes
            ),
            "Alternatives": ResultTable(
                alternatives, "Simpler rules on the same days, in the order as listed. Times are totals over all lists."
            ),
            "Lists": ResultTable(days, "When each list will end.", {"safe_end": "Done by then on 9 days of 10."}),
        },
        charts=[
            _timeline(times, lists),
            Chart(
                "This plan against simpler rules",
                "Expected cost on the same days.",
                alternatives["method"].to_list(),
                "",
                "Cost",
                [Series("Cost", alternatives["cost"].to_numpy(), "bar")],
            ),
        ],
    )


def _price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    times, lists = decisions["Appointment times"], []
    for session, durations in zip(problem.sessions, samples.judging, strict=True):
        own = (
            times[times["list"].astype("str").fillna("") == (session.name or "")]
            .reset_index(drop=True)
            .reset_index()
            .set_index("appointment")
            .reindex(session.appointments)
        )
        starts = own["start"].ffill().fillna(0.0).to_numpy()
        order = np.lexsort((own["index"].fillna(np.inf).to_numpy(), starts))
        lists.append(_Played.of(session, order, starts[order], durations))
    note = "Appointments are seen in order of their times; one with no time comes with the one listed before it."
    return Priced(
        "expected_cost",
        np.sum([played.costs for played in lists], axis=0),
        broken_rules(problem, times),
        _measures(lists),
        note=note,
    )


def _measures(lists: list[_Played]) -> dict[str, float]:
    return {str(name): total for name, total in pd.DataFrame([played.measures() for played in lists]).sum().items()}


def _bounds(lists: list[_Played]) -> dict[str, Any]:
    if len(lists) <= MOST_SHORT_LISTS and all(len(played.starts) <= SHORT_LIST for played in lists):
        low, high = np.sum([sequential_bounds(played.session.made_convex(), played.starts) for played in lists], axis=0)
        return {
            "bound": low,
            "bound_kind": "guaranteed",
            "upper_bound": high if all(played.session.is_convex for played in lists) else None,
        }
    return {
        "bound": sum(statistical_bound(played.session, played.starts, played.durations) for played in lists),
        "bound_kind": "statistical",
        "upper_bound": None,
    }


def _times(problem: Problem, result: Result, lists: list[_Played]) -> tuple[pd.DataFrame, pd.DataFrame]:
    parts, days = [], []
    for played in lists:
        late, session = delays(played.durations, played.starts), played.session
        waits = np.maximum(late[:-1], 0)
        parts.append(
            pd.DataFrame(
                {
                    "allowance": np.r_[np.diff(played.starts), session.means[-1]],
                    "expected_wait": waits.mean(1),
                    "long_wait": np.quantile(waits, 0.9, axis=1),
                    "mean_duration": [each.mean for each in session.durations],
                }
            )
        )
        days.append(
            (session.name or "all", late[-1].mean(), np.quantile(late[-1], 0.9), (late[-1] > session.day_length).mean())
        )
    times = pd.concat(
        [result.times[["appointment", "start"]], pd.concat(parts, ignore_index=True), result.times.iloc[:, 2:]], axis=1
    )
    if problem.axis.start:
        times["clock_time"] = problem.axis.on_the_clock(times["start"])
    return times, pd.DataFrame(days, columns=["list", "expected_end", "safe_end", "overtime_probability"])


def _headlines(problem: Problem, result: Result, times: pd.DataFrame, days: pd.DataFrame) -> Iterator[str]:
    reordered = any((np.diff(order) < 0).any() for order in result.orders)
    yield (
        f"Give the {counted(len(times), 'appointment')} the times on the Appointment times"
        f" sheet{', in its new order' * reordered}."
    )
    unit = f" {problem.axis.unit}" if problem.axis.start else ""  # without a clock the unit is the user's own
    worst = times.nlargest(1, "expected_wait").to_dict("records")[0]
    yield (
        f"The average wait is {amount(times['expected_wait'].mean())}{unit}. The longest is for {worst['appointment']}:"
        f" {amount(worst['expected_wait'])}, and over {amount(worst['long_wait'])} one time in ten."
    )
    for day in days[days["overtime_probability"] > 0].nlargest(1, "overtime_probability").to_dict("records"):
        which = "The day" if len(days) == 1 else f"{day['list']} is the likeliest to run over: it"
        yield (
            f"{which} should end after {amount(day['expected_end'])}{unit}, and the chance of overtime is"
            f" {chance(day['overtime_probability'])}."
        )


def _figures(problem: Problem, summary: dict[str, Any]) -> Iterator[Figure]:
    yield Figure(
        "Expected cost",
        amount(summary["expected_cost"]),
        f"Waiting, idle time and overtime; 95% interval {between(*summary['expected_cost_interval'])}.",
    )
    yield Figure(
        "Saved against mean spacing",
        amount(summary["gain_over_mean_spacing"]),
        f"Against allowing each its average; 95% interval {between(*summary['gain_over_mean_spacing_interval'])}.",
    )
    sure = "Guaranteed" if summary["bound_kind"] == "guaranteed" else "With about 95% confidence"
    yield Figure(
        "No times can cost less than", amount(summary["bound"]), f"{sure}{', for this order' * problem.resequence}."
    )


def _timeline(times: pd.DataFrame, lists: list[_Played]) -> Gantt:
    group = times.get("list", pd.Series("", times.index)).fillna("")
    ends = times["start"] + times["expected_wait"] + times["mean_duration"]
    safe = np.concatenate(
        [np.quantile(delays(own.durations, own.starts)[1:], 0.9, axis=1) + np.r_[own.starts[1:], 0] for own in lists]
    )
    bars = pd.DataFrame(
        {
            "label": (group + " " + times["appointment"]).str.strip(),
            "start": times["start"],
            "end": ends,
            "likely_end": safe,
            "group": group,
        }
    )
    return Gantt(
        "The day",
        "From each appointment time to its expected end; the pale part holds 9 days of 10.",
        "Time from the start",
        bars,
    )


STEPS = Steps(
    prepare=prepare, forecast=forecast, sample=_sample, solve=solve, evaluate=_outcome, price=_price, example=example
)
