"""From checked tables to a problem, with whatever should be said about them."""

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..capacity import Capacity, needs_that_cannot_be_met
from ..distributions import Distribution
from ..forecasts.samples import pooled_durations
from ..networks import Network, cycle_in
from ..remarks import Remark, about_rows, any_blocking
from ..steps import Plans, Prepared, Settings, Tables
from .problem import Problem

LEAST_SHARE = 1e-3  # so that any work in a period counts as such
MOST_ACTIVITIES, LONGEST_HORIZON = 2000, 20_000


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    table, needs = tables["Activities"], tables["Activity needs"]
    position = {name: at for at, name in enumerate(table["activity"])}
    before = [
        [position[name] for name in own if name in position] if isinstance(own, tuple) else []
        for own in table["predecessors"]
    ]
    remarks = cycle_in("Activities", table["activity"], before)
    if not 0 < (table["min_duration"] > 0).sum() <= MOST_ACTIVITIES:
        remarks.append(
            Remark(
                "Activities",
                f"from 1 to {MOST_ACTIVITIES:,} activities must take time",
                "Correct min_duration, or plan in parts",
                blocking=True,
            )
        )
    if remarks:
        return Prepared(None, remarks)
    network = Network.of(before, list(table["min_duration"] > 0))
    rows, history = table.iloc[network.rows], tables["Activity history"]
    learned = pooled_durations(history["actual_hours"] / history["planned_hours"], history["activity"])
    factors = [
        Distribution(*given) if isinstance(given, tuple) else learned.get(name, Distribution.constant(1.0))
        for name, given in zip(rows["activity"], rows["work_factor"], strict=True)
    ]
    node = pd.Index(rows["activity"]).get_indexer(pd.Index(needs["activity"]))
    most = 1 / rows["min_duration"].to_numpy()
    capacity = _long_enough(tables, node, most, factors)
    hours = capacity.needs(node, needs, len(rows))
    least = np.clip(rows["min_share"].to_numpy(), LEAST_SHARE, most)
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
    remarks = _review(problem, tables, node)
    return Prepared(None if any_blocking(remarks) else problem, remarks)


def _long_enough(tables: Tables, node: Ints, most_share: Floats, factors: list[Distribution]) -> Capacity:
    """Enough periods for one activity at a time, at its largest work, after the last listed period."""
    listed = int(tables["Capacity"]["period"].fillna(0).to_numpy().max(initial=0))
    needs = tables["Activity needs"]
    after = Capacity.of(tables["Capacity"], listed + 1)
    lasting = needs["resource"].map(dict(zip(after.resources, after.mean[:, -1], strict=True))).to_numpy(float)
    periods = 1 / most_share
    np.maximum.at(
        periods,
        node[(node >= 0) & (lasting > 0)],
        (needs["hours"].to_numpy() / np.where(lasting > 0, lasting, 1))[(node >= 0) & (lasting > 0)],
    )
    largest = [max(float(factor.quantile(np.array(1 - 1e-9))), 1.0) for factor in factors]
    return Capacity.of(tables["Capacity"], min(listed + int(np.ceil(periods * largest).sum()) + 2, LONGEST_HORIZON))


def _review(problem: Problem, tables: Tables, node: Ints) -> list[Remark]:
    needs, capacity = tables["Activity needs"], problem.capacity
    largest = dict(zip(capacity.resources, capacity.mean.max(1), strict=True))
    has_hours = {name: hours > 0 for name, hours in largest.items()}
    remarks = needs_that_cannot_be_met("Activity needs", needs, node, has_hours)
    most = needs["resource"].map(largest).to_numpy(float)
    too_big = needs[
        (node >= 0) & (most > 0) & (needs["hours"].to_numpy() * problem.least_share[node] > most * (1 + 1e-9))
    ]
    remarks += about_rows(
        "Activity needs",
        too_big,
        "hours",
        "the activity's min_share of these hours is more than any period has",
        "Lower min_share, or add capacity",
    )
    varying = (
        tables["Capacity"][[not Distribution(*hours).is_certain for hours in tables["Capacity"]["hours"]]]
        if len(capacity.resources)
        else []
    )
    return remarks + about_rows(
        "Capacity",
        varying,
        "hours",
        "a project plan takes these hours at their mean",
        "Enter the hours that can be relied on",
        False,
    )
