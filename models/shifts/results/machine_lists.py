"""A page for each machine: its lines, how to follow them, and what its crew must know."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...interface.outcome import Handout, ResultTable
from ...interface.phrases import chance, listed
from ..plant.plant import Plant
from ..plant.process import BY_LOT, BY_SHIFT
from .descriptions import with_descriptions
from .evaluated import Evaluation
from .flow import MOST_ORDERS_NAMED
from .run_list import orders_served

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
AT_A_SUPPLIER = "Send each line's parts as soon as they are ready. The expected end is when they are back."
SHOWN = [
    *("position", "product", "description", "operation", "works_order", "quantity", "batches", "target", "tool"),
    *("expected_start", "expected_end", "not_before", "overtime_from", "standby", "pinned", "orders"),
]


def handouts(judged: Evaluation, details: pd.DataFrame, next_days: ResultTable | None) -> list[Handout]:
    """Returns a page for each machine that has work, with how to follow it and what changes in the `next_days`."""
    plant, pages = judged.plant, []
    changes = {} if next_days is None else dict(plant.planned_table(next_days.frame)[["machine", "change"]].to_numpy())
    rows = _with_pinned_runs(judged, details)
    is_standby = rows["standby"].to_numpy(bool)
    lines = with_descriptions(plant, plant.operations.parted(rows))
    lines = lines.assign(standby=rows["standby"].map({True: "standby"})).reindex(columns=SHOWN)
    lines, rows_of = lines.dropna(axis="columns", how="all"), rows.groupby("machine").indices
    chances = {block.start: judged.months.overtime[:, :, block].any(2).mean(0) for block in plant.overtime_blocks()}
    for number, machine in enumerate(plant.machines):
        its_rows, pins = rows_of.get(machine, []), plant.pinned[plant.pinned["machine"] == machine]
        likelihoods = [(day, values[number]) for day, values in chances.items()]
        notes = [HOW_TO_FOLLOW.format(start=plant.days[0]), *([WITH_STANDBY] if is_standby[its_rows].any() else [])]
        notes.append(_when_to_call_overtime(plant, details[details["machine"] == machine], likelihoods))
        if plant.process.is_supplier[number]:
            notes = [AT_A_SUPPLIER]
        elif len(plant.parts.links):
            notes.append(WITH_PARTS)
        notes = [*_planned_stops(plant, number), *notes, *_rules_of_the_machine(plant, number)]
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
        if len(its_rows) or len(pins):
            frame, muted = lines.iloc[its_rows].reset_index(drop=True), np.flatnonzero(is_standby[its_rows]).tolist()
            pages.append(Handout(machine, " ".join(notes), frame, muted))
    return pages


def _with_pinned_runs(judged: Evaluation, details: pd.DataFrame) -> pd.DataFrame:
    """Returns the lines, with each pinned run of the typical month above the first line that starts after it."""
    plant, month = judged.plant, judged.typical[judged.typical["fixed"]]
    if month.empty:
        return details
    runs = month.groupby("line").agg(
        {**dict.fromkeys(["machine", "product", "route", "start"], "first"), "end": "last", "quantity": "sum"}
    )
    items, spans = plant.route_product[runs["route"].to_numpy(int)].tolist(), []
    for item, start, end in zip(items, runs["start"], runs["end"], strict=True):
        progress = judged.flow.progress_of(item)
        spans.append((item, progress.count_at(start), progress.count_at(end)))
    pinned = runs[["machine", "product", "quantity"]].assign(
        expected_start=plant.timeline.as_moments(runs["start"].to_numpy()),
        expected_end=plant.timeline.as_moments(runs["end"].to_numpy()),
        orders=[listed(names, MOST_ORDERS_NAMED) for names in orders_served(judged, spans)[0]],
        standby=False,
        pinned="pinned",
    )
    reached = details["expected_start"].groupby(details["machine"]).cummax().groupby(details["machine"]).ffill()
    both = pd.concat([details.assign(reached=reached), pinned.assign(reached=pinned["expected_start"])])
    both = both.sort_values("reached", kind="stable", na_position="first", ignore_index=True)
    return both.astype({"position": "Int64"})


def _planned_stops(plant: Plant, machine: int) -> Iterator[str]:
    """Yields a sentence with the days on which the machine is down, if there are any."""
    lost, left = plant.downtime[machine].sum(0), plant.regular[machine].sum(0)
    days = np.flatnonzero((lost > 0) | (left > 0))  # days off do not end a stop
    kinds = np.where(lost[days] == 0, 0, np.where(left[days] > 0, 1, 2))
    stops = []
    for stretch in np.split(np.arange(len(days)), np.flatnonzero(np.diff(kinds)) + 1) if lost.any() else ():
        first, last = (f"{plant.days[day]:%a %d %b}" for day in days[stretch[[0, -1]]])
        when = f"on {first}" if first == last else f"from {first} to {last}"
        stops += {0: [], 1: [f"for some hours {when}"], 2: [when]}[int(kinds[stretch[0]])]
    if stops:
        yield f"It is down {listed(stops, 6)}."


def _rules_of_the_machine(plant: Plant, machine: int) -> list[str]:
    """Returns what its crew must know of batches, tanks, cleaning and moving parts on."""
    process, routes = plant.process, np.flatnonzero(plant.route_machine == machine)
    if process.is_supplier[machine]:
        return []
    product = plant.route_product[routes]
    transfers = set(
        process.transfer[product][plant.parts.is_part[product] & (process.batch_size[routes] == 0)].tolist()
    )
    moves = {BY_LOT: "when their line is done", BY_SHIFT: "at the end of each shift"}
    moves = [
        moves.get(
            transfer, f"{transfer:g} at a time" if transfer else "when their line is done, and at the end of each shift"
        )
        for transfer in transfers
    ]
    rules = {
        "Begin a batch only if it can end before the machine closes.": process.batch_size[routes].any(),
        "It stays full until the next operation has emptied it.": process.holds_batch[machine],
        f"Clean it after every {process.clean_every_hours[machine]:g} h of running.": process.clean_hours[machine] > 0,
        f"Move finished parts on {moves[0] if len(moves) == 1 else 'as transfer on Routings says'}.": len(moves),
    }
    return [rule for rule, applies in rules.items() if applies]


def _when_to_call_overtime(plant: Plant, lines: pd.DataFrame, likelihoods: list[tuple[int, float]]) -> str:
    """Says when to call overtime, from one machine's lines and its chance of overtime in each stretch, by the stretch's
    first day.
    """
    calls, is_regular = [], ~lines["standby"].to_numpy(bool)
    position, overtime_from = lines["position"].to_numpy(), lines["overtime_from"].to_numpy("datetime64[s]")
    for first_day, likelihood in likelihoods:
        day = plant.days[first_day]
        allowed = position[is_regular & (overtime_from <= day.to_datetime64())]
        if len(allowed) and likelihood >= LIKELY_OVERTIME:
            calls.append(f"on {day:%a %d %b} if line {allowed.max()} is not done (chance {chance(likelihood)})")
    return f"Call overtime {'; '.join(calls)}." if calls else "Overtime is unlikely to be needed."
