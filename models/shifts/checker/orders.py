"""Whether a run list makes what is ordered, in the lots and at the times that are allowed."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..problem import Problem
from .counts import begun, runs_by_product
from .parts import may_lack_something

SLACK = 1e-4  # hours, or a share of a quantity
ROUNDED = 0.89  # targets are rounded by up to a tenth of the shortest run
Found = Iterator[tuple[str, str]]


def orders_are_listed(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that the targets cover the orders, safety stock and expected sales.

    A product is exempt if being late costs nothing, or if it may lack a machine or material.
    """
    plant, highest = problem.plant, table.groupby("product")["target"].max()
    short = plant.demand.cumsum(1) - plant.receipts.cumsum(1) - plant.stock[:, None]
    needed = np.maximum(short.max(1), short[:, -1] + plant.lots.safety_stock)
    if plant.stocking:
        at, stocking = plant.stocking.products, plant.stocking
        sold = stocking.sales[:, :, len(plant.days) + stocking.cover_days - 1].mean(0, float)
        needed[at] = np.maximum(needed[at], short[at, -1] + sold + stocking.least - 0.1)
    for product in np.flatnonzero(plant.plannable & (plant.urgency > 0)).tolist():
        name = plant.products[product]
        made = plant.parts.ratio[product] * highest.get(plant.products[plant.parts.lead[product]], 0)
        if made < needed[product] * (1 - SLACK) - 1e-9 and not may_lack_something(problem, product):
            yield "orders", f"the list makes {made:g} of {name}, and {needed[product]:g} are needed"


def shortest_run(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that no lot is under min_run_hours, at the product's usual pace.

    Pins, a shortage of material or a replan can leave a shorter rest. A later operation works on no more parts than its
    orders need, a batch takes its time however full it is, and max_lot goes first.
    """
    plant = problem.plant
    for name, targets in (
        table.groupby("product")["target"] if plant.published is None and plant.limits.min_run_hours else ()
    ):
        product = plant.products.index(str(name))
        least = plant.limits.min_run_hours * problem.route_pace[plant.routes_of(product)].min()
        exempt = plant.materials.of(product) or name in set(plant.pinned["product"])
        exempt = exempt or plant.process.batch_size[plant.routes_of(product)].any() or plant.lots.most[product] < np.inf
        exempt = exempt or (plant.parts.of_product(product) and targets.nunique() == 1)
        if np.diff(np.unique([0, *targets])).min() < ROUNDED * least - 1 and not exempt:
            yield "min_run_hours", f"a line of {name} is under the shortest run"


def lot_sizes(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that each lot, from one target to the next, keeps min_lot, max_lot and lot_multiple.

    Pinned and frozen products are exempt, and so is the rest of a lot that a replan finds begun.
    """
    plant, lots = problem.plant, problem.plant.lots
    frozen = {one.product for one in month if one.day < plant.frozen_days}
    for name, targets in table.groupby("product")["target"]:
        product = plant.products.index(str(name))
        least, most, multiple = lots.least[product], lots.most[product], lots.multiple[product]
        if (least == 0 and most == np.inf) or name in {*plant.pinned["product"], *frozen}:
            continue
        counts = np.unique(targets) - lots.begun[product]
        sizes = np.diff([0, *counts])[int(lots.begun[product] > 0) :]
        if sizes.min(initial=np.inf) < least * (1 - SLACK):
            yield "min_lot", f"a lot of {name} is under {least:g}"
        if sizes.max(initial=0) > most * (1 + SLACK):
            yield "max_lot", f"a lot of {name} is over {most:g}"
        if multiple and (np.abs(counts / multiple - np.round(counts / multiple)) > SLACK).any():
            yield "lot_multiple", f"a lot of {name} is no multiple of {multiple:g}"


def earliest_starts(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that no order is made too early.

    Until an order may start, no more is made than the others need, with what one lot adds to that.
    """
    plant, runs = problem.plant, runs_by_product(problem, month)
    orders = pd.concat([plant.orders, plant.later.orders])
    orders = orders[~orders.index.duplicated(keep="last")]
    for name, date in (
        orders.loc[orders["earliest"] > plant.days[0], ["product", "earliest"]].drop_duplicates().to_numpy()
    ):
        product, its_orders = plant.products.index(name), orders[orders["product"] == name]
        free = its_orders["quantity"][~(its_orders["earliest"] >= date)].sum() - plant.stock[product]
        allowed = free + plant.lots.least[product] + plant.lots.begun[product] if free > 0 else 0.0
        made = float(begun(problem, runs[product]).by(24 * (date - plant.days[0]).days - SLACK))
        if made > allowed * (1 + SLACK) + 1e-6:
            yield "earliest", f"{made:g} of {name} are made before {date:%d %b}, and only {allowed:g} may be"


def frozen_days_kept(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that the lines that run in the frozen days are the published ones of their machine, in the published
    order.
    """
    plant, run = problem.plant, defaultdict(set)
    if plant.published is None or plant.published.lines is None:
        return
    for one in month:
        if one.day < plant.frozen_days and not one.fixed and one.product not in set(plant.pinned["product"]):
            run[one.machine].add(one.line)
    for machine, lines in run.items():
        published = iter(plant.published.lines["product"][plant.published.lines["machine"] == machine])
        if not all(table["product"].iloc[line] in published for line in sorted(lines)):
            yield "frozen_days", f"{machine} does not follow the published list in the frozen days"
