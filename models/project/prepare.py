"""From checked tables to a problem, with whatever should be said about them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..common.capacity import Capacity, in_periods, needs_that_cannot_be_met
from ..common.networks import periods_needed
from ..common.periods import Periods
from ..forecasts.samples import pooled_durations
from ..interface.phrases import amount, counted, listed
from ..interface.remarks import Remark, about_rows, any_blocking, misspelt_names
from ..interface.steps import Plans, Prepared, Settings, Tables
from ..numerics.arrays import Floats, Ints
from ..uncertainty.distributions import Distribution
from .network import Network
from .outline import Outline
from .problem import Problem

USUAL_SHARE = 0.05
LEAST_SHARE = 1e-3  # so that any work in a period counts as such
MOST_ACTIVITIES, LONGEST_HORIZON = 2000, 20_000
MUCH_ROUNDING = 0.15  # of the longest chain


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    """Turns checked tables into the planner's data, with whatever should be said about them."""
    periods, table, needs = Periods.of(tables, settings), tables["Activities"], tables["Activity needs"]
    offered, remarks = in_periods(tables, periods)
    remarks += periods.undated("Activities", table, "earliest")
    table = table.assign(earliest=periods.numbers(table["earliest"], "from"))
    outline = Outline(table)
    if any_blocking(remarks := remarks + outline.remarks()):
        return Prepared(None, remarks)
    network = outline.network()
    if not 0 < len(network.rows) <= MOST_ACTIVITIES:
        cause = f"from 1 to {MOST_ACTIVITIES:,} activities must take time, and not be done"
        return Prepared(None, [Remark("Activities", cause, "Correct min_duration, or plan in parts", blocking=True)])
    rows = table.iloc[network.rows]
    takes_time, left = (rows["min_duration"] > 0).to_numpy(), 1 - rows["done"].to_numpy()
    needs = needs[~needs["activity"].isin(table["activity"][(table["done"] == 1) & ~outline.summaries])]
    node = pd.Index(rows["activity"]).get_indexer(pd.Index(needs["activity"]))
    node = np.where(takes_time[node], node, -1)
    most, factors = 1 / np.where(takes_time, left * rows["min_duration"], 1), _factors(rows, tables)
    needs = needs.assign(hours=needs["hours"] * left[node])
    capacity = _long_enough(Capacity.of(offered, periods, 1), needs, node, most, factors, network)
    hours = capacity.needs(node, needs, len(rows))
    fits = _share_that_fits(hours, capacity)
    no_min_share = rows["min_share"].isna().to_numpy() & (np.minimum(USUAL_SHARE / left, most) > fits * (1 + 1e-9))
    least = np.clip(
        rows["min_share"].fillna(USUAL_SHARE).to_numpy() * ~no_min_share / left, np.minimum(LEAST_SHARE, fits), most
    )
    problem = Problem(
        table=table,
        network=network,
        most_share=most,
        least_share=least,
        interruptible=rows["interruptible"].to_numpy(bool),
        factors=factors,
        needs=hours,
        capacity=capacity,
        method=settings["project_method"],
        scenario_points=settings["scenario_points"],
    )
    remarks += [*_review(problem, tables, needs, node), *_rounding(problem)]
    facts = [*periods.facts]
    if no_min_share.any():
        names = listed(rows["activity"][no_min_share])
        facts.append(f"A period lacks the hours for {USUAL_SHARE:.0%} of {names}, so no min_share holds there.")
    if outline.summaries.any():
        facts.append(f"Summaries, whose own min_duration is not used: {listed(table['activity'][outline.summaries])}.")
    return Prepared(None if any_blocking(remarks) else problem, remarks, facts=facts)


def _factors(rows: pd.DataFrame, tables: Tables) -> list[Distribution]:
    history, certain = tables["Activity history"], Distribution.constant(1.0)
    planned = history["planned_hours"]
    learned = pooled_durations(history["actual_hours"] / planned, history["activity"], planned)
    return [
        certain if not duration else Distribution(*given) if isinstance(given, tuple) else learned.get(name, certain)
        for name, given, duration in zip(rows["activity"], rows["work_factor"], rows["min_duration"], strict=True)
    ]


def _share_that_fits(hours: Floats, capacity: Capacity) -> Floats:
    """Returns the share of each activity that fits in a usual period."""
    usual = np.array([np.median(hours[hours > 0]) if hours.any() else np.inf for hours in capacity.mean])
    return np.where(hours > 0, usual / np.where(hours > 0, hours, 1), np.inf).min(1, initial=np.inf)


def _long_enough(
    capacity: Capacity,
    needs: pd.DataFrame,
    node: Ints,
    most_share: Floats,
    factors: list[Distribution],
    network: Network,
) -> Capacity:
    """Returns enough periods for one activity at a time, at its largest work, after the last listed period and all
    lags.
    """
    last_listed = int(
        max(capacity.rows["until"].fillna(0).to_numpy().max(initial=0), *network.starts_from, *network.ends_from)
    )
    lasting = capacity.over(last_listed + 53).mean[:, last_listed:].mean(1)
    lasting = needs["resource"].map(dict(zip(capacity.resources, lasting, strict=True))).to_numpy(float)
    periods, counts = 1 / most_share, (node >= 0) & (lasting > 0)
    np.maximum.at(periods, node[counts], needs["hours"].to_numpy()[counts] / lasting[counts])
    largest = [max(float(factor.quantile(np.array(1 - 1e-9))), 1.0) for factor in factors]
    waiting = sum(max(link.lag, 0) for link in network.links) + len(capacity.periods.holidays) + len(factors)
    return capacity.over(min(last_listed + waiting + int(np.ceil(periods * largest).sum()) + 2, LONGEST_HORIZON))


def _review(problem: Problem, tables: Tables, needs: pd.DataFrame, node: Ints) -> Iterator[Remark]:
    capacity, rows = problem.capacity, tables["Capacity"]
    largest = dict(zip(capacity.resources, capacity.mean.max(1), strict=True))
    yield from needs_that_cannot_be_met(
        "Activity needs", needs, node, {name: largest_need > 0 for name, largest_need in largest.items()}
    )
    most = needs["resource"].map(largest).to_numpy(float)
    too_big = (node >= 0) & (most > 0) & (needs["hours"].to_numpy() * problem.least_share[node] > most * (1 + 1e-9))
    cause = "the activity's min_share of these hours is more than any period has"
    yield from about_rows("Activity needs", needs[too_big], "hours", cause, "Lower min_share, or add capacity")
    varying = rows[np.array([not Distribution(*hours).is_certain for hours in rows["hours"]], bool)]
    cause = "a project plan takes these hours at their mean"
    yield from about_rows("Capacity", varying, "hours", cause, "Enter the hours that can be relied on", False)
    names = list(problem.table["activity"])
    yield from misspelt_names("Activity history", tables["Activity history"]["activity"], names, "Activities")


def _rounding(problem: Problem) -> Iterator[Remark]:
    """Yields a remark if whole periods lengthen the project much.

    A successor starts in a new period, which adds up if activities are short.
    """
    work = np.array([factor.quantile((np.arange(200) + 0.5) / 200) for factor in problem.factors]).T
    exact, whole = (
        problem.network.earliest(periods.mean(0))[1].max()
        for periods in (work / problem.most_share, periods_needed(work, problem.most_share))
    )
    if whole - exact > max(1, MUCH_ROUNDING * exact):
        cause = (
            f"each activity takes whole periods, so the longest chain's {amount(exact)} periods of work take about"
            f" {counted(round(whole), 'period')}"
        )
        yield Remark("Activities", cause, "Use shorter periods, or join short activities")
