"""The Run list as people read it: with quantities, orders and times, and as a page for each machine."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from ...interface.order_status import IN_DOUBT
from ...interface.outcome import Handout, ResultTable
from ...interface.phrases import chance, listed
from ...numerics.arrays import Floats, Ints
from ..floor.arrivals import arrival
from ..plant.names import NONE, named
from ..plant.plant import Plant
from ..plant.process import BY_LOT, BY_SHIFT
from ..replanning.frozen import published_list
from .descriptions import with_descriptions
from .evaluated import Evaluation
from .flow import MOST_ORDERS_NAMED
from .in_house import in_house
from .outside_work import safely_back
from .works_order_numbers import order_labels
from .works_orders import WorksOrders

SAFE_END = 0.9
LIKELY_OVERTIME = 0.05
HOW_TO_FOLLOW = (
    "Take the first line that is not done and can start, and stay on it. A line is done when the product's count since"
    " {start:%d %b}, on all machines, reaches its target. On overtime, run only lines whose date has come."
    " A line with quantity 0 is needed only if other machines fall behind."
)
WITH_STANDBY = "So is a standby line, in grey. If it is not done when its time has come, it counts like any other."
WITH_LENDING = "When the machine closes, leave the line if its tool is shared, so that another may take the tool."
WITH_PARTS = (
    "Each operation has its own count. A line can start once parts for it have come; when they run out, finish the"
    " piece in hand and take the next line."
)
AT_A_SUPPLIER = "Send each line's parts as soon as they are ready. expected_end is when they are back."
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
}


def line_details(judged: Evaluation, works_orders: WorksOrders) -> pd.DataFrame:
    """A row for each of the list's lines, with at_risk and all_orders beside the published columns."""
    assert judged.run_list is not None
    plant, table, month = judged.plant, judged.run_list, judged.typical
    own = month.assign(changing=month["hours"] * month["changeover"]).groupby("line")
    own = own.agg({"quantity": "sum", "changing": "sum", "start": "min", "end": "max"}).reindex(range(len(table)))
    ends = judged.months.line_times[:, : len(table), 1]
    product, route = plant.route_product[judged.lines["route"][: len(table)]], judged.lines["route"][: len(table)]
    spans = list(
        zip(product.tolist(), _counts_at_the_start(judged, own["start"].to_numpy(float)), table["target"], strict=True)
    )
    orders, at_risk = _orders_served(judged, spans)
    batches = month[(month["batch"] != NONE) & (month["begun"] > 0) & in_house(plant, month)].groupby("line").size()
    is_sent, ends_at = plant.process.is_supplier[plant.route_machine[route]], own["end"].to_numpy(float, copy=True)
    safe_end = np.maximum(_safe_ends(judged, ends), np.nan_to_num(ends_at))
    if len(sent := np.flatnonzero(is_sent & np.isfinite(ends_at))):
        safe_end[sent] = safely_back(judged, sent, ends_at[sent])
        ends_at[sent] = arrival(plant, route[sent], ends_at[sent], judged.problem.waits.mean[route[sent]])
    details = table.assign(
        quantity=_in_whole_pieces(plant, product, own["quantity"].fillna(0.0).to_numpy(float).round(6)),
        orders=pd.array([listed(own, MOST_ORDERS_NAMED) for own in orders], dtype="str"),
        tool=named(plant.tools.of_route[judged.lines["route"][: len(table)]], plant.tools.names),
        changeover_hours=own["changing"].fillna(0.0).to_numpy(float),
        expected_start=plant.timeline.as_moments(own["start"].to_numpy(float)),
        expected_end=plant.timeline.as_moments(ends_at),
        safe_end=plant.timeline.as_moments(np.maximum(safe_end, np.nan_to_num(ends_at))),
        run_probability=np.isfinite(ends).mean(0),
        at_risk=at_risk,
        all_orders=pd.Series(orders, table.index, object),
        works_order=pd.array([listed(works_orders.between(*span), MOST_ORDERS_NAMED) for span in spans], dtype="str"),
    )
    in_batches = (plant.process.batch_size[route] > 0) & ~is_sent
    batches = batches.reindex(range(len(table)), fill_value=0).astype("Int64").set_axis(table.index)
    return details.assign(batches=batches.where(in_batches)) if batches.any() else details


def _in_whole_pieces(plant: Plant, product: Ints, quantity: Floats) -> Floats:
    """Machines that share a run of quick pieces end it on whole ones. Each product's sum stays the same."""
    so_far = pd.Series(quantity).groupby(product).cumsum().round()
    return np.where(plant.process.whole[product], so_far - so_far.groupby(product).shift(fill_value=0.0), quantity)


def run_list_table(details: pd.DataFrame) -> ResultTable:
    """The sheet Run list."""
    about = "Each machine's jobs, in order. Edit it and use `hedgeplan score` to price your changes."
    last = [name for name in ("standby", "works_order", "batches") if name in details]
    shown = details.drop(columns=[*last, "at_risk", "all_orders"]).join(details[last])
    return ResultTable(shown, about, NOTES)


def handouts(judged: Evaluation, details: pd.DataFrame, next_days: ResultTable | None) -> list[Handout]:
    """A page for each machine that has work, with how to follow it and what changes in the `next_days`."""
    plant, pages = judged.plant, []
    changes = {} if next_days is None else dict(plant.planned_table(next_days.frame)[["machine", "change"]].to_numpy())
    shown = [
        "position",
        "product",
        "description",
        "operation",
        "works_order",
        "quantity",
        "batches",
        "target",
        "tool",
        "expected_start",
        "expected_end",
        "not_before",
        "overtime_from",
        "standby",
        "orders",
    ]
    lines = with_descriptions(plant, plant.operations.parted(details))
    lines = lines.assign(standby=details["standby"].map({True: "standby"})).reindex(columns=shown)
    lines = lines.dropna(axis="columns", how="all")
    rows_of = details.groupby("machine").indices
    chances = {block.start: judged.months.overtime[:, :, block].any(2).mean(0) for block in plant.overtime_blocks()}
    for number, machine in enumerate(plant.machines):
        rows, pins = rows_of.get(machine, []), plant.pinned[plant.pinned["machine"] == machine]
        own, likelihoods = lines.iloc[rows], [(day, values[number]) for day, values in chances.items()]
        standby = details["standby"].iloc[rows].tolist()
        notes = [HOW_TO_FOLLOW.format(start=plant.days[0]), *[WITH_STANDBY] * any(standby)]
        notes.append(_when_to_call_overtime(plant, details.iloc[rows], likelihoods))
        if plant.process.is_supplier[number]:
            notes = [AT_A_SUPPLIER]
        elif len(plant.parts.links):
            notes.append(WITH_PARTS)
        notes += _rules_of_the_machine(plant, number)
        if machine in changes:
            notes.insert(0, f"What is new: {changes[machine]}")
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


def _counts_at_the_start(judged: Evaluation, starts: Floats) -> list[float]:
    """Per line: the product's count when it starts in the typical month, or else its previous target."""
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


def _orders_served(judged: Evaluation, spans: list[tuple[int, float, float]]) -> tuple[list[list[str]], list[bool]]:
    """For each item and two counts: the orders between those, and whether any of them is in doubt."""
    labels, doubtful = order_labels(judged.plant), judged.deliveries["status"].isin(IN_DOUBT).tolist()
    served = [judged.flow.orders_between(*span) for span in spans]
    names = [list(dict.fromkeys(labels[order] for order in own)) for own in served]
    return names, [any(doubtful[order] for order in own) for own in served]


def _rules_of_the_machine(plant: Plant, machine: int) -> list[str]:
    """What its crew must know of batches, tanks, cleaning and moving parts on."""
    process, routes = plant.process, np.flatnonzero(plant.route_machine == machine)
    if process.is_supplier[machine]:
        return []
    product = plant.route_product[routes]
    transfers = set(
        process.transfer[product][plant.parts.is_part[product] & (process.batch_size[routes] == 0)].tolist()
    )
    moves = {BY_LOT: "when their line is done", BY_SHIFT: "at the end of each shift"}
    moves = [
        moves.get(own, f"{own:g} at a time" if own else "when their line is done, and at the end of each shift")
        for own in transfers
    ]
    rules = {
        "Begin a batch only if it can end before the machine closes.": process.batch_size[routes].any(),
        "It stays full until the next operation has emptied it.": process.holds_batch[machine],
        f"Clean it after every {process.clean_every_hours[machine]:g} h of running.": process.clean_hours[machine] > 0,
        f"Move finished parts on {moves[0] if len(moves) == 1 else 'as transfer on Routings says'}.": len(moves),
    }
    return [rule for rule, applies in rules.items() if applies]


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
