"""The rolling horizon: plan each past month from the log before it, and play the plan against what that month did."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...interface.remarks import Remark, any_blocking
from ...interface.steps import Settings, Tables
from ...options import Options
from ...uncertainty.scenarios import Stream, generator
from ..baselines import EFFORT_ON_AVERAGES
from ..floor.lines import no_lines
from ..floor.simulate import Months, Simulator
from ..floor.tuning import DRAWS as TUNING_DRAWS
from ..floor.tuning import tuned_supervisor
from ..history.calendar import Past, read_past, without_planned_stops
from ..history.log import History
from ..plant.calendar.period import DAY
from ..plant.parts import Structure
from ..plant.plant import Plant
from ..prepare import prepare, without_changeovers
from ..problem import Problem, forecast, forecast_as_last_month, forecast_empirically
from ..reading.items import as_items
from ..results.calibration import calibration
from ..results.figures import fill_rate
from ..rough_cut import rough_cut
from ..solving import search

METHODS = ["empirical point", "Bayesian point", "empirical distribution", "Bayesian distribution"]
SUPERVISOR = "reacting supervisor"
FEWEST_DAYS, MOST_MONTHS, FEWEST_ROUNDS = 12, 12, 6
REPLAYS = 400


@dataclass(frozen=True)
class Round:
    """One past month to plan, and what really happened in it."""

    plant: Plant  # as it was known when the month began
    actual: History
    repeat: int
    demand_is_output: bool


@dataclass(frozen=True)
class Replayed:
    """The costs of each method in one round, and the checks of its forecasts."""

    scores: pd.DataFrame
    calibration: pd.DataFrame
    demand_is_output: bool


def rounds(tables: Tables, settings: Settings) -> tuple[list[Round], list[Remark]]:
    """Returns the last months that have enough log.

    If they are few, each is repeated with other seeds and resampled days.
    """
    items, structure, remarks = as_items(tables)
    past, remarks = (None, remarks) if any_blocking(remarks) else read_past(items, {**settings, "as_of": None})
    if past is None:
        return [], remarks
    history = past.history
    days = history.entries["date"].drop_duplicates().dt.to_period("M").value_counts().sort_index()
    months = days.index[(days >= FEWEST_DAYS) & (days.cumsum() - days >= FEWEST_DAYS)][-MOST_MONTHS:]
    spans = [(month.start_time, (month + 1).start_time) for month in months]
    found = [first for span in spans if (first := _first_round(tables, settings, past, span, items, structure))]
    if not found:
        cause = f"a backtest needs {FEWEST_DAYS} logged days in one month and as many before it"
        return [], [Remark("Shift log", cause, "Add more history", blocking=True)]
    return [replace(first, repeat=repeat) for first in found for repeat in range(-(-FEWEST_ROUNDS // len(found)))], []


def replay(round_: Round, options: Options) -> Replayed:
    """Plans one past month by each method, and prices the plans on what really happened."""
    plant, month = round_.plant, round_.plant.days[0]
    rng = generator(options.seed, Stream.REPLAYING, month.toordinal(), round_.repeat)
    bayesian, empirical = forecast(plant), forecast_empirically(plant)
    truth = forecast_empirically(replace(plant, history=_resampled(round_.actual, rng)))
    draws, simulator, rows = truth.draw(rng, REPLAYS), Simulator(truth), []
    for_the_round = Options(int(rng.integers(2**31)), options.time_limit, options.scenarios)

    def add(method: str, months: Months, hours: float) -> None:
        figures = (
            months.cost.mean(),
            fill_rate(plant, months.net, draws.sales),
            months.sums["overtime_hours"].mean(),
            hours,
        )
        rows.append((f"{month:%Y-%m}", round_.repeat + 1, method, *figures))

    beliefs = [empirical.on_averages(), bayesian.on_averages(), empirical, bayesian]
    for method, belief in zip(METHODS, beliefs, strict=True):
        plan = search(belief, for_the_round, None, EFFORT_ON_AVERAGES if belief.is_certain else 1.0)
        add(method, simulator.run(plan.lines(belief), draws, in_detail=True), float(plan.schedule["hours"].sum()))
    habits, _ = tuned_supervisor(Simulator(bayesian), no_lines(), bayesian.draw(rng, TUNING_DRAWS), for_the_round.seed)
    typical = simulator.events(no_lines(), bayesian.typical_month(), habits)
    hours = float((typical["end"] - typical["start"]).sum())
    add(SUPERVISOR, simulator.run(no_lines(), draws, in_detail=True, habits=habits), hours)
    columns = ["month", "repeat", "method", "cost", "fill_rate", "overtime_hours", "scheduled_hours"]
    checks = forecast_checks(round_, bayesian, rng)[: None if round_.repeat == 0 else 0]
    return Replayed(pd.DataFrame(rows, columns=columns), checks, round_.demand_is_output)


def forecast_checks(round_: Round, bayesian: Problem, rng: np.random.Generator) -> pd.DataFrame:
    """Returns the month's outcomes beside three forecasts of each."""
    plant, month = round_.plant, f"{round_.plant.days[0]:%Y-%m}"
    beliefs = {
        "Bayesian": bayesian,
        "empirical": forecast_empirically(plant),
        "last month's mean": forecast_as_last_month(plant),
    }
    checks = {(month, name): calibration(belief, round_.actual, rng) for name, belief in beliefs.items()}
    return pd.concat(checks, names=["month", "method"]).reset_index(["month", "method"])


def _first_round(
    tables: Tables,
    settings: Settings,
    past: Past,
    span: tuple[pd.Timestamp, pd.Timestamp],
    items: Tables,
    structure: Structure,
) -> Round | None:
    """Returns the first past month to replay, or None.

    Stock, material, pins and the budget describe the coming month, and so stay out of past ones.
    """
    (first, end), log, demand = span, tables["Shift log"], tables["Demand"]
    stations, until_then = past.calendar.stations, past.history.between(None, end)
    known_tables = {**items, **{name: stations.for_each(items[name]) for name in ("Routings", "Changeovers")}}
    # The month's changeovers are told from its stops with what was known by its end.
    actual = without_changeovers(until_then, known_tables, settings, stations, structure.operations)[0]
    actual = without_planned_stops(actual.between(first, end), past.calendar)
    ordered = demand[demand["due"].between(first, end, inclusive="left")]
    ordered = ordered.assign(open=ordered["quantity"])[~ordered["status"].isin(["cancelled", "on hold"])]
    known = {
        "Shift log": log[log["end"].fillna(log["date"]) < first],
        "Demand": ordered if len(ordered) else _output_as_demand(actual, demand, log["product"]),
        "Products": tables["Products"].assign(stock=np.nan, safety_stock=np.nan),
        **{
            name: tables[name][:0]
            for name in ("Pinned", "Bill of materials", "Receipts", "Work in progress", "Order history")
        },
    }
    then = {**settings, "month": None, "as_of": None, "budget": None, "searches": 2}
    then |= {"plan_from": first, "plan_until": end - DAY, "frozen_days": 0, "uncertainty": True}
    plant = prepare({**tables, **known}, then, {}).data
    if plant is None or not plant.plannable.any():
        return None
    # Products that were new that month cost every method the same, and would only blur the comparison.
    plant = replace(plant, orders=plant.orders[plant.orders["product"].isin(np.array(plant.products)[plant.plannable])])
    plant = rough_cut(forecast(plant)).plant if plant.timeline.is_pooled or plant.has_own_costs.any() else plant
    same = {name: table[table["machine"].isin(plant.machines)] for name, table in vars(actual).items()}
    return Round(plant, replace(actual, **same), 0, ordered.empty)


def _output_as_demand(actual: History, demand: pd.DataFrame, finished: pd.Series) -> pd.DataFrame:
    """Returns orders for a past month that has none.

    What each week made is taken to have been due on its last logged day.
    """
    made = actual.entries[(actual.entries["quantity"] > 0) & actual.entries["product"].isin(finished)]
    due = made["date"].groupby(made["date"].dt.to_period("W")).transform("max").rename("due")
    made = made.groupby([made["product"], due])["quantity"].sum().reset_index()
    return made.assign(open=made["quantity"]).reindex(columns=demand.columns).astype(demand.dtypes)


def _resampled(actual: History, rng: np.random.Generator) -> History:
    """Returns the month's days, drawn again with replacement.

    Runs of a route that this misses stay, or it would have no rate.
    """
    days = actual.entries["date"].drop_duplicates().to_frame()
    drawn = days.iloc[rng.integers(len(days), size=len(days))]
    runs = actual.runs.merge(drawn)
    missed = ~pd.MultiIndex.from_frame(actual.runs[["product", "machine"]]).isin(
        pd.MultiIndex.from_frame(runs[["product", "machine"]])
    )
    return replace(
        actual, shifts=actual.shifts.merge(drawn), runs=pd.concat([runs, actual.runs[missed]], ignore_index=True)
    )
