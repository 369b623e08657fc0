"""From checked tables to a problem, with whatever should be said about them."""

import numpy as np
import pandas as pd

from ..capacity import Capacity, needs_that_cannot_be_met
from ..distributions import Distribution
from ..networks import Network, cycle_in
from ..remarks import Remark, about_rows, any_blocking, unknown_names
from ..steps import Plans, Prepared, Settings, Tables
from .problem import Problem

MOST_CELLS = 100_000  # packages × periods


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    orders, table, needs = tables["Work orders"], tables["Work packages"], tables["Package needs"]
    position = {key: at for at, key in enumerate(zip(table["order"], table["package"], strict=True))}
    named = [own if isinstance(own, tuple) else () for own in table["predecessors"]]
    before = [
        [position[order, name] for name in own if (order, name) in position]
        for order, own in zip(table["order"], named, strict=True)
    ]
    remarks = [*cycle_in("Work packages", table["package"], before), *_references(tables)]
    if any_blocking(remarks) or not table["order"].isin(orders["order"]).all():
        return Prepared(None, remarks)
    network = Network.of(before, list(table["min_duration"] > 0))
    rows = table.iloc[network.rows]
    node = pd.MultiIndex.from_frame(rows[["order", "package"]]).get_indexer(
        pd.MultiIndex.from_frame(needs[["order", "package"]])
    )

    def over(periods: int) -> Problem:
        capacity = Capacity.of(tables["Capacity"], periods)
        order_of = pd.Index(orders["order"]).get_indexer(pd.Index(rows["order"]))
        factors = [Distribution.of(given, 1.0) for given in rows["work_factor"]]
        return Problem(
            orders=orders,
            table=table,
            network=network,
            order_of=order_of,
            durations=rows["min_duration"].to_numpy(np.int64),
            factors=factors,
            needs=capacity.needs(node, needs, len(rows)),
            capacity=capacity,
            overload_factor=settings["overload_factor"],
            max_delay=settings["max_delay"],
            method=settings["loading_method"],
            sample=settings["loading_sample"],
        )

    periods = int(over(1).latest.max())
    if periods * len(rows) > MOST_CELLS:
        cause = f"packages × periods is past the limit of {MOST_CELLS:,}"
        return Prepared(None, [Remark("Work packages", cause, "Use longer periods, or fewer orders", blocking=True)])
    problem = over(periods)
    capacity = problem.capacity
    offered = (capacity.mean + capacity.extra_hours).any(1)
    remarks += needs_that_cannot_be_met(
        "Package needs", needs, node, dict(zip(capacity.resources, offered, strict=True))
    )
    remarks += _impossible_dates(problem)
    return Prepared(None if any_blocking(remarks) else problem, remarks)


def _references(tables: Tables) -> list[Remark]:
    orders, table, needs = tables["Work orders"], tables["Work packages"], tables["Package needs"]
    empty = orders[~orders["order"].isin(table["order"][table["min_duration"] > 0])]
    remarks = about_rows(
        "Work orders",
        empty,
        "order",
        "the order has no packages that take time",
        "Add them to Work packages, or delete the order",
    )
    for order, own in table.groupby("order", sort=False):
        home, known = f"order {order}", list(own["package"])
        remarks += unknown_names("Work packages", own["predecessors"].explode().dropna(), known, home)
        remarks += unknown_names("Package needs", needs["package"][needs["order"] == order], known, home)
    return remarks


def _impossible_dates(problem: Problem) -> list[Remark]:
    """A firm order with a hard date is an error; any other is only sure to be late or declined."""
    remarks = []
    finishes = problem.earliest_starts + problem.durations
    names = problem.packages["package"]
    for at in np.flatnonzero(problem.soonest > problem.due).tolist():
        chain = problem.network.longest_chain(finishes, int(np.where(problem.order_of == at, finishes, -1).argmax()))
        order = problem.orders.iloc[at]
        steps = " → ".join(f"{names[node]} ({problem.durations[node]})" for node in chain)
        cause = (
            f"order {order['order']} is due in period {order['due']:g}, but from period {order['release']:g} the chain"
            f" {steps} takes until period {problem.soonest[at]}"
        )
        hard = pd.isna(order["tardiness_cost"]) and pd.isna(order["revenue"])
        remarks += about_rows(
            "Work orders", problem.orders.iloc[[at]], "due", cause, "Move the due date, or shorten the chain", hard
        )
    return remarks
