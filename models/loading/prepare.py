"""From checked tables to a problem, with whatever should be said about them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..common.capacity import Capacity, in_periods, needs_that_cannot_be_met
from ..common.networks import Network, cycle_in
from ..common.periods import Periods
from ..interface.phrases import amount, listed
from ..interface.remarks import Remark, about_rows, any_blocking, unknown_names
from ..interface.steps import Plans, Prepared, Settings, Tables
from ..uncertainty.distributions import Distribution
from .horizon import delays_worth_modelling
from .problem import Problem

MOST_CELLS, LAST_PERIOD = 100_000, 520  # cells: packages × periods
KEY = ["order", "package"]


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    """Turns checked tables into the planner's data, with whatever should be said about them."""
    periods = Periods.of(tables, settings)
    offered, remarks = in_periods(tables, periods)
    remarks += [*periods.undated("Work orders", tables["Work orders"], "release", "due"), *_references(tables)]
    orders, table, needs = _what_is_left(tables, periods)
    far = orders[(orders["due"] > LAST_PERIOD) | (orders["release"] > LAST_PERIOD)]
    cure = "Correct the date, or set period_length to week"
    remarks += about_rows("Work orders", far, "due", f"this is after period {LAST_PERIOD}, which is the last", cure)
    position = {key: at for at, key in enumerate(zip(table["order"], table["package"], strict=True))}
    named = [names if isinstance(names, tuple) else () for names in table["predecessors"]]
    before = [
        [position[order, name] for name in names if (order, name) in position]
        for order, names in zip(table["order"], named, strict=True)
    ]
    remarks += cycle_in("Work packages", table["package"], before)
    if orders.empty and not any_blocking(remarks):
        remarks.append(Remark("Work packages", "every package is done", "Add the open orders", blocking=True))
    if any_blocking(remarks) or not table["order"].isin(orders["order"]).all():
        return Prepared(None, remarks)
    network = Network.of(before, list(table["min_duration"] > 0))
    rows = table.iloc[network.rows]
    node = pd.MultiIndex.from_frame(rows[KEY]).get_indexer(pd.MultiIndex.from_frame(needs[KEY]))
    capacity = Capacity.of(offered, periods, 1)
    problem = Problem(
        orders=orders,
        table=table,
        network=network,
        order_of=pd.Index(orders["order"]).get_indexer(pd.Index(rows["order"])),
        durations=rows["min_duration"].to_numpy(np.int64),
        factors=[Distribution.of(given, 1.0) for given in rows["work_factor"]],
        needs=capacity.needs(node, needs, len(rows)),
        capacity=capacity,
        overload_factor=settings["overload_factor"],
        max_delay=np.full(len(orders), settings["max_delay"]),
        overload_is_priced="overload_factor" in settings["given"],
        method=settings["loading_method"],
        sample=settings["loading_sample"],
    )
    problem, overdue = _with_overdue_orders_priced(problem)
    if int(problem.latest.max()) * len(rows) > MOST_CELLS:
        cause = f"packages × periods is past the limit of {MOST_CELLS:,}"
        return Prepared(None, [Remark("Work packages", cause, "Use longer periods, or fewer orders", blocking=True)])
    problem = problem.over(int(problem.latest.max()))
    if "max_delay" not in settings["given"]:
        problem = replace(problem, max_delay=delays_worth_modelling(problem, MOST_CELLS // len(rows)))
        problem = problem.over(int(problem.latest.max()))
    has_hours = (problem.capacity.mean + problem.capacity.extra_hours).any(1)
    remarks += needs_that_cannot_be_met(
        "Package needs", needs, node, dict(zip(capacity.resources, has_hours, strict=True))
    )
    remarks += [*overdue, *_impossible_dates(problem)]
    finished = tables["Work orders"]["order"].drop(orders.index)
    facts = [*periods.facts, *([f"Done, and so not planned: {listed(finished)}."] if len(finished) else [])]
    return Prepared(None if any_blocking(remarks) else problem, remarks, facts=facts)


def _what_is_left(tables: Tables, periods: Periods) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Returns the orders in periods, and their packages and needs less what is done.

    What has begun waits for nothing.
    """
    orders, table, needs = tables["Work orders"], tables["Work packages"], tables["Package needs"]
    left = np.ceil(table["min_duration"] * (1 - table["done"]) - 1e-9) + 0.0
    table = table.assign(min_duration=left, predecessors=table["predecessors"].where(table["done"] == 0))
    begun, is_open = table["order"][table["done"] > 0], table["order"][left > 0]
    finished = begun[~begun.isin(is_open)]
    orders = orders.assign(
        release=periods.numbers(orders["release"], "from").clip(lower=1).mask(orders["order"].isin(begun), 1.0),
        due=periods.numbers(orders["due"], "by"),
    )
    done = needs.join(table.set_index(KEY)["done"], on=KEY)["done"].fillna(0.0)
    needs = needs.assign(hours=needs["hours"] * (1 - done))
    orders, table, needs = (sheet[~sheet["order"].isin(finished)] for sheet in (orders, table, needs))
    return orders, table, needs


def _with_overdue_orders_priced(problem: Problem) -> tuple[Problem, list[Remark]]:
    """Returns the problem with a price on overdue orders, and remarks about them.

    A hard date that has passed cannot hold. A period's delay then costs as much as doing it all in extra hours.
    """
    orders = problem.orders
    unpriced = (problem.due < 1) & orders["tardiness_cost"].isna() & ~problem.optional
    cost = np.bincount(problem.order_of, problem.needs @ problem.capacity.extra_cost[:, 0])
    cost = np.maximum(cost, problem.tardiness.max() or float(not cost.any()))
    rates = listed(
        f"{amount(price)} for {name}" for name, price in zip(orders["order"][unpriced], cost[unpriced], strict=True)
    )
    cause = f"overdue, with no tardiness_cost. So that it is done soon, each period late is taken to cost {rates}"
    remarks = about_rows(
        "Work orders", orders[unpriced], "due", cause, "Give a tardiness_cost, or a new due date", False
    )
    return replace(problem, orders=orders.assign(tardiness_cost=orders["tardiness_cost"].mask(unpriced, cost))), remarks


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
    for order, packages in table.groupby("order", sort=False):
        home, known = f"order {order}", list(packages["package"])
        remarks += unknown_names("Work packages", packages["predecessors"].explode().dropna(), known, home)
        remarks += unknown_names("Package needs", needs["package"][needs["order"] == order], known, home)
    return remarks


def _impossible_dates(problem: Problem) -> list[Remark]:
    """Returns remarks about the orders whose dates cannot be met.

    A firm order with a hard date is an error; any other is only sure to be late or declined.
    """
    remarks = []
    finishes = problem.earliest_starts + problem.durations
    names = problem.packages["package"]
    for at in np.flatnonzero((problem.soonest > problem.due) & (problem.due > 0)).tolist():
        chain = problem.network.longest_chain(finishes, int(np.where(problem.order_of == at, finishes, -1).argmax()))
        order = problem.orders.iloc[at]
        steps = " → ".join(f"{names[node]} ({problem.durations[node]})" for node in chain)
        cause = (
            f"order {order['order']} is due in {problem.capacity.periods.name(order['due'])}, but from period"
            f" {order['release']:g} the chain {steps} takes until period {problem.soonest[at]}"
        )
        hard = pd.isna(order["tardiness_cost"]) and pd.isna(order["revenue"])
        remarks += about_rows(
            "Work orders", problem.orders.iloc[[at]], "due", cause, "Move the due date, or shorten the chain", hard
        )
    return remarks
