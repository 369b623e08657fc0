"""The Run list as people read it: with quantities, orders and times, and as a page for each machine."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from ...interface.order_status import IN_DOUBT
from ...interface.outcome import Handout, ResultTable
from ...interface.phrases import chance, listed
from ...numerics.arrays import Floats
from ..plant.names import named
from ..plant.plant import Plant
from ..replanning.frozen import published_list
from .judged import Evaluation

SAFE_END = 0.9
MOST_ORDERS_NAMED = 4
LIKELY_OVERTIME = 0.05
HOW_TO_FOLLOW = (
    "Take the first line that is not done and can start, and stay on it. A line is done when the product's count since"
    " {start:%d %b}, on all machines, reaches its target. On overtime, run only lines whose date has come."
    " A line with quantity 0 is needed only if other machines fall behind."
)
WITH_STANDBY = "So is a standby line, in grey. If it is not done when its time has come, it counts like any other."
WITH_LENDING = "When the machine closes, leave the line if its tool is shared, so that another may take the tool."
WITH_PARTS = (
    "Each operation has its own count. A line needs its parts, which come at the end of the shift that made them;"
    " when they run out, take the next line."
)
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
}


def line_details(judged: Evaluation) -> pd.DataFrame:
    """A row for each of the list's lines, with at_risk and all_orders beside the published columns."""
    assert judged.run_list is not None
    plant, table, month = judged.plant, judged.run_list, judged.typical
    own = month.assign(changing=month["hours"] * month["changeover"]).groupby("line")
    own = own.agg({"quantity": "sum", "changing": "sum", "start": "min", "end": "max"}).reindex(range(len(table)))
    ends = judged.months.line_times[:, : len(table), 1]
    orders, at_risk = _orders_served(judged, own["start"].to_numpy(float))
    return table.assign(
        quantity=own["quantity"].fillna(0.0).to_numpy(float).round(6),
        orders=pd.array([listed(own, MOST_ORDERS_NAMED) for own in orders], dtype="str"),
        tool=named(plant.tools.of_route[judged.lines["route"][: len(table)]], plant.tools.names),
        changeover_hours=own["changing"].fillna(0.0).to_numpy(float),
        expected_start=plant.timeline.as_moments(own["start"].to_numpy(float)),
        expected_end=plant.timeline.as_moments(own["end"].to_numpy(float)),
        safe_end=plant.timeline.as_moments(
            np.maximum(_safe_ends(judged, ends), own["end"].fillna(0.0).to_numpy(float))
        ),
        run_probability=np.isfinite(ends).mean(0),
        at_risk=at_risk,
        all_orders=pd.Series(orders, table.index, object),
    )


def run_list_table(details: pd.DataFrame) -> ResultTable:
    """The sheet Run list."""
    about = "Each machine's jobs, in order. Edit it and use `hedgeplan score` to price your changes."
    shown = details.drop(columns=["standby", "at_risk", "all_orders"]).assign(standby=details["standby"])
    return ResultTable(shown, about, NOTES)


def handouts(judged: Evaluation, details: pd.DataFrame) -> list[Handout]:
    """A page for each machine that has work, with how to follow it."""
    plant, pages = judged.plant, []
    shown = [
        "position",
        "product",
        "operation",
        "quantity",
        "target",
        "tool",
        "expected_start",
        "expected_end",
        "not_before",
        "overtime_from",
        "standby",
        "orders",
    ]
    lines = plant.operations.parted(details).assign(standby=details["standby"].map({True: "standby"}))
    lines = lines[[column for column in shown if lines[column].notna().any()]]
    rows_of = details.groupby("machine").indices
    chances = {block.start: judged.months.overtime[:, :, block].any(2).mean(0) for block in plant.overtime_blocks()}
    for number, machine in enumerate(plant.machines):
        rows, pins = rows_of.get(machine, []), plant.pinned[plant.pinned["machine"] == machine]
        own, likelihoods = lines.iloc[rows], [(day, values[number]) for day, values in chances.items()]
        standby = details["standby"].iloc[rows].tolist()
        notes = [HOW_TO_FOLLOW.format(start=plant.days[0]), *[WITH_STANDBY] * any(standby)]
        notes.append(_when_to_call_overtime(plant, details.iloc[rows], likelihoods))
        if len(plant.parts.links):
            notes.append(WITH_PARTS)
        if plant.limits.lend_tools and plant.scarce_tools.any():
            notes.append(WITH_LENDING)
        if plant.timeline.is_pooled:
            notes.append("Staffing says which machines get the operators first.")
        if len(pins):
            runs = (
                f"{pin['date']:%a %d %b}, crew {pin['crew']}: {pin['hours']:g} h of {pin['product']}"
                for _, pin in pins.iterrows()
            )
            notes.append(f"Pinned runs go before the list, and are set up in time: {'; '.join(runs)}.")
        if len(own) or len(pins):
            pages.append(
                Handout(machine, " ".join(notes), own.reset_index(drop=True), np.flatnonzero(standby).tolist())
            )
    return pages


def list_changes(judged: Evaluation) -> ResultTable | None:
    """How the list differs from the published one. None unless this is a replan."""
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


def _safe_ends(judged: Evaluation, ends: Floats) -> Floats:
    """A line whose target is not reached has no end, and one that never ran has none that counts."""
    plant, lines = judged.plant, judged.lines[: ends.shape[1]]
    product = plant.route_product[lines["route"]]
    reached = judged.months.made[:, product] >= lines["target"] * (1 - 1e-8) - 1e-6
    ordered = np.sort(np.where(reached, ends, np.inf), axis=0)
    count = (~np.isnan(ordered)).sum(0)
    return ordered[np.minimum(SAFE_END * count, len(ordered) - 1).astype(int), np.arange(len(lines))].astype(float)


def _orders_served(judged: Evaluation, starts: Floats) -> tuple[list[list[str]], list[bool]]:
    """The orders between the product's count when the line starts, or else its previous target, and its own."""
    plant, orders, lines = judged.plant, judged.deliveries, judged.lines[: len(starts)]
    spans, doubtful = defaultdict(list), orders["status"].isin(IN_DOUBT).tolist()
    due = "due " + orders["due"].dt.strftime("%d %b")
    label = (orders["order"].fillna(due) if "order" in orders else due).tolist()
    for order, stages in enumerate(judged.flow.stages):
        for stage in stages:
            spans[stage.product].append((order, stage.low, stage.high))
    products, targets = plant.route_product[lines["route"]].tolist(), defaultdict(list)
    for product, target in zip(products, lines["target"].tolist(), strict=True):
        targets[product].append(target)
    names, at_risk = [], []
    for product, target, start in zip(products, lines["target"].tolist(), starts.tolist(), strict=True):
        if math.isfinite(start):
            low = judged.flow.count_at(product, start)
        else:
            low = max((other for other in targets[product] if other < target), default=0.0)
        low, high = low + 1e-6 * target, target * (1 - 1e-6)
        served = [order for order, first, last in spans[product] if last > low and first < high]
        names.append(list(dict.fromkeys(label[order] for order in served)))
        at_risk.append(any(doubtful[order] for order in served))
    return names, at_risk


def _when_to_call_overtime(plant: Plant, lines: pd.DataFrame, likelihoods: list[tuple[int, float]]) -> str:
    """For one machine's lines, and its chance of overtime in each stretch, by the stretch's first day."""
    calls, is_regular = [], ~lines["standby"].to_numpy(bool)
    position, overtime_from = lines["position"].to_numpy(), lines["overtime_from"].to_numpy("datetime64[s]")
    for first_day, likelihood in likelihoods:
        day = plant.days[first_day]
        allowed = position[is_regular & (overtime_from <= day.to_datetime64())]
        if len(allowed) and likelihood >= LIKELY_OVERTIME:
            calls.append(f"on {day:%a %d %b} if line {allowed.max()} is not done (chance {chance(likelihood)})")
    return f"Call overtime {'; '.join(calls)}." if calls else "Overtime is unlikely to be needed."
