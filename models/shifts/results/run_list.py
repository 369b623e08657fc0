"""The Run list as people read it: with quantities, orders and times, and as a page for each machine."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from ...interface.order_status import IN_DOUBT
from ...interface.outcome import ResultTable
from ...interface.phrases import listed
from ...numerics.arrays import Floats, Ints
from ..floor.arrivals import arrival
from ..plant.names import NONE, named
from ..plant.plant import Plant
from ..replanning.frozen import published_list
from .evaluated import Evaluation, Traced
from .flow import MOST_ORDERS_NAMED
from .in_house import in_house
from .outside_work import safely_back
from .works_order_numbers import order_labels
from .works_orders import WorksOrders

SAFE_END = 0.9
NOTES = {
    "target": "The line is done when the product's good count, on all machines since the plan began, reaches this.",
    "not_before": "It may not start earlier. Blank: any time.",
    "overtime_from": "From this day on, it runs on overtime if it is not done. Blank: never.",
    "standby": "Another machine is meant to make it. This one takes over if that is still not done by not_before.",
    "quantity": "What this machine makes of it in a typical month. 0: it helps only if the other machines fall behind.",
    "changeover_hours": "Before it, in a typical month.",
    "expected_start": "Of its changeover, in a typical month.",
    "safe_end": "Over by then in 9 of 10 months in which it runs. Blank: not safely in this month.",
    "run_probability": "The chance that this machine works on it at all.",
    "batches": "How many it takes in a typical month.",
    "locked_for": "The planner has locked it for this start. A replan keeps its machine, its target and that time.",
}


def line_details(judged: Traced, works_orders: WorksOrders | None = None) -> pd.DataFrame:
    """Returns a row for each of the list's lines, with at_risk and all_orders beside the published columns."""
    assert judged.run_list is not None
    plant, table, month = judged.plant, judged.run_list, judged.typical
    by_line = month.assign(changing=month["hours"] * month["changeover"]).groupby("line")
    by_line = by_line.agg({"quantity": "sum", "changing": "sum", "start": "min", "end": "max"}).reindex(
        range(len(table))
    )
    ends = judged.months.line_times[:, : len(table), 1]
    product, route = plant.route_product[judged.lines["route"][: len(table)]], judged.lines["route"][: len(table)]
    spans = list(
        zip(
            product.tolist(),
            _counts_at_the_start(judged, by_line["start"].to_numpy(float)),
            table["target"],
            strict=True,
        )
    )
    orders, at_risk = orders_served(judged, spans)
    batches = month[(month["batch"] != NONE) & (month["begun"] > 0) & in_house(plant, month)].groupby("line").size()
    is_sent, ends_at = plant.process.is_supplier[plant.route_machine[route]], by_line["end"].to_numpy(float, copy=True)
    safe_end = np.maximum(_safe_ends(judged, ends), np.nan_to_num(ends_at))
    if len(sent := np.flatnonzero(is_sent & np.isfinite(ends_at))):
        safe_end[sent] = safely_back(judged, sent, ends_at[sent])
        ends_at[sent] = arrival(plant, route[sent], ends_at[sent], judged.problem.waits.mean[route[sent]])
    details = table.assign(
        quantity=_in_whole_pieces(plant, product, by_line["quantity"].fillna(0.0).to_numpy(float).round(6)),
        orders=pd.array([listed(names, MOST_ORDERS_NAMED) for names in orders], dtype="str"),
        tool=named(plant.tools.of_route[judged.lines["route"][: len(table)]], plant.tools.names),
        changeover_hours=by_line["changing"].fillna(0.0).to_numpy(float),
        expected_start=plant.timeline.as_moments(by_line["start"].to_numpy(float)),
        expected_end=plant.timeline.as_moments(ends_at),
        safe_end=plant.timeline.as_moments(np.maximum(safe_end, np.nan_to_num(ends_at))),
        run_probability=np.isfinite(ends).mean(0),
        at_risk=at_risk,
        all_orders=pd.Series(orders, table.index, object),
    )
    if works_orders:
        numbers = [listed(works_orders.between(*span), MOST_ORDERS_NAMED) for span in spans]
        details["works_order"] = pd.array(numbers, dtype="str")
    in_batches = (plant.process.batch_size[route] > 0) & ~is_sent
    batches = batches.reindex(range(len(table)), fill_value=0).astype("Int64").set_axis(table.index)
    return details.assign(batches=batches.where(in_batches)) if batches.any() else details


def _in_whole_pieces(plant: Plant, product: Ints, quantity: Floats) -> Floats:
    """Returns the quantities rounded to whole pieces.

    Machines that share a run of quick pieces end it on whole ones. Each product's sum stays the same.
    """
    so_far = pd.Series(quantity).groupby(product).cumsum().round()
    return np.where(plant.process.whole[product], so_far - so_far.groupby(product).shift(fill_value=0.0), quantity)


def run_list_table(details: pd.DataFrame) -> ResultTable:
    """Returns the sheet Run list."""
    about = "Each machine's jobs, in order. Edit it and use `hedgeplan score` to price your changes."
    last = [name for name in ("standby", "works_order", "batches", "locked_for") if name in details]
    shown = details.drop(columns=[*last, "at_risk", "all_orders"]).join(details[last])
    return ResultTable(shown, about, NOTES)


def list_changes(judged: Evaluation) -> ResultTable | None:
    """Returns how the list differs from the published one. None unless this is a replan."""
    plant, before = judged.plant, published_list(judged.plant)
    if before is None or judged.run_list is None:
        return None
    keys, sides = ["machine", "product", "after", "turn"], []
    for table in (before, judged.run_list):
        table = table[~table["standby"]]
        table = table.assign(after=table.groupby("machine")["product"].shift().fillna(""))
        table = table.assign(
            turn=table.groupby(keys[:3]).cumcount(),
            overtime_from=table["overtime_from"].mask(table["overtime_from"] < plant.days[0], plant.days[0]),
        )
        sides.append(table[[*keys, "position", "target", "overtime_from"]])
    both = sides[0].merge(sides[1], on=keys, how="outer", suffixes=("_before", "_now"))
    same_overtime = both["overtime_from_before"].fillna(pd.Timestamp(0)) == both["overtime_from_now"].fillna(
        pd.Timestamp(0)
    )
    kinds = {
        "taken out here": both["target_now"].isna(),
        "put in here": both["target_before"].isna(),
        "new target": ~np.isclose(both["target_before"].astype(float), both["target_now"].astype(float), 1e-6),
        "new overtime": ~same_overtime,
    }
    both.insert(3, "change", np.select(list(kinds.values()), list(kinds), ""))
    about = "Lines that differ from the published list, standby lines aside. Both targets count from the replan."
    changed = both[both["change"] != ""].drop(columns="turn").reset_index(drop=True)
    return ResultTable(changed, about, {"after": "The product of the line above it."})


def _safe_ends(judged: Traced, ends: Floats) -> Floats:
    """Returns the time by which each line has ended in nine months of ten.

    A line whose target is not reached has no end, and one that never ran has none that counts.
    """
    plant, lines = judged.plant, judged.lines[: ends.shape[1]]
    product = plant.route_product[lines["route"]]
    reached = judged.months.made[:, product] >= lines["target"] * (1 - 1e-8) - 1e-6
    ordered = np.sort(np.where(reached, ends, np.inf), axis=0)
    count = (~np.isnan(ordered)).sum(0)
    return ordered[np.minimum(SAFE_END * count, len(ordered) - 1).astype(int), np.arange(len(lines))].astype(float)


def _counts_at_the_start(judged: Traced, starts: Floats) -> list[float]:
    """Returns, for each line, the product's count when it starts in the typical month, or else its previous target."""
    lines, targets = judged.lines[: len(starts)], defaultdict(list)
    products = judged.plant.route_product[lines["route"]].tolist()
    for product, target in zip(products, lines["target"].tolist(), strict=True):
        targets[product].append(target)
    return [
        judged.flow.progress_of(product).count_at(start)
        if math.isfinite(start)
        else max((other for other in targets[product] if other < target), default=0.0)
        for product, target, start in zip(products, lines["target"].tolist(), starts.tolist(), strict=True)
    ]


def orders_served(judged: Traced, spans: list[tuple[int, float, float]]) -> tuple[list[list[str]], list[bool]]:
    """Returns, for each item and two counts, the orders between those, and whether any of them is in doubt."""
    labels, doubtful = order_labels(judged.plant), judged.deliveries["status"].isin(IN_DOUBT).tolist()
    served = [judged.flow.orders_between(*span) for span in spans]
    names = [list(dict.fromkeys(labels[order] for order in its_orders)) for its_orders in served]
    return names, [any(doubtful[order] for order in its_orders) for its_orders in served]
