"""Lays a plan's bars out in percent of its period, so that the browser can zoom by changing one width."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ..models.interface.outcome import MachineGantt
from ..models.interface.phrases import amount, listed
from ..tasks.publishing.formats import pastel
from ..tasks.publishing.gantt_layout import Axis, rows_of

DAY = dt.timedelta(days=1)
Row = dict[str, Any]


def gantt_view(stored: dict[str, Any], orders: Sequence[Row] = ()) -> dict[str, Any]:
    """Returns the days, each machine's bars with their places, and the way of each of the `orders` in words."""
    first, last = (dt.datetime.fromisoformat(stored[name]) for name in ("start", "end"))

    def box(start: dt.datetime, end: dt.datetime) -> str:
        left, right = (100 * min(max((moment - first) / (last - first), 0), 1) for moment in (start, end))
        return f"left:{left:.3f}%;width:{right - left:.3f}%"

    rows = {machine: {"runs": [], "changeovers": [], "off_hours": []} for machine in stored["machines"]}
    changeovers = _worked_changeovers(stored, Axis(pd.Timestamp(first), -(-(last - first) // DAY), 24))
    midnight = dt.datetime.combine(first, dt.time())
    days = [midnight + DAY * number for number in range(-(-(last - midnight) // DAY))]
    rows_of_order = defaultdict(list)  # for plans of earlier versions, whose bars only name their orders
    for row, order in enumerate(orders):
        rows_of_order[order.get("order")].append(row)
    bars = {"runs": bars_of(stored["runs"]), "changeovers": changeovers, "off_hours": bars_of(stored["off_hours"])}
    for kind, of_the_kind in bars.items():
        for bar in of_the_kind:
            bar["box"] = box(bar["start"], bar["end"])
            if kind == "runs":
                bar |= {"fill": pastel(bar["colour"]), "about": _about(bar, last), "orders": bar["orders"] or []}
                bar.setdefault("serves", [row for name in bar["orders"] for row in rows_of_order[name]])
                bar["slip"] = bar["safe_end"] and box(bar["end"], bar["safe_end"])
            rows[bar["machine"]][kind].append(bar)
    return {
        "caption": stored["caption"],
        "days": [{"date": day, "box": box(day, day + DAY)} for day in days],
        "rows": rows,
        "start": first,
        "minutes": (last - first) / dt.timedelta(minutes=1),
        "ways": [list(map(_stage_in_words, way)) for way in stored.get("ways", [])],
        "customers": sorted({order["customer"] for order in orders if order.get("customer")}),
    }


def bars_of(columns: dict[str, list[Any]]) -> Iterator[Row]:
    """Yields the rows of a stored table, with their times parsed."""
    for values in zip(*columns.values(), strict=True):
        bar = dict(zip(columns, values, strict=True))
        yield bar | {
            name: dt.datetime.fromisoformat(bar[name]) for name in ("start", "end", "safe_end") if bar.get(name)
        }


def _worked_changeovers(stored: dict[str, Any], axis: Axis) -> Iterator[Row]:
    """Yields the bars of the changeovers.

    A changeover that pauses over a night or a weekend is drawn in parts, by the same rule as in the report.
    """
    changeovers, off_hours = (pd.DataFrame(list(bars_of(stored[kind]))) for kind in ("changeovers", "off_hours"))
    end = axis.date(axis.days)
    gantt = MachineGantt("", "", stored["machines"], axis.start, end, pd.DataFrame(), changeovers, off_hours)
    for row in rows_of(gantt, axis):
        for left, right in row.changeovers:
            yield {"machine": row.machine, "start": axis.start + left * DAY, "end": axis.start + right * DAY}


def _about(run: Row, last: dt.datetime) -> str:
    text = f"{run['label']} on {run['machine']}, {run['start']:%a %d %b %H:%M} to {run['end']:%a %d %b %H:%M}."
    if run.get("quantity"):
        text += f" It makes {amount(run['quantity'])}."
    if safe_end := run["safe_end"]:
        text += (
            " It may not end in this plan." if safe_end > last else f" Over by {safe_end:%a %d %b %H:%M} 9 times in 10."
        )
    if run["orders"]:
        text += f" For {', '.join(run['orders'])}."
    text += (" It is pinned." if run.get("pinned") else "") + (" It is locked." if run.get("locked") else "")
    return text + (" It serves an order at risk." if run["at_risk"] else "")


def _stage_in_words(stage: Row) -> str:
    start, end = (
        stage[name] and f"{dt.datetime.fromisoformat(stage[name]):%a %d %b %H:%M}" for name in ("start", "end")
    )
    what = f"{amount(stage['quantity'])} of {stage['what']}"
    if not start:
        return f"{what}: not begun in this plan"
    return f"{what} on {listed(stage['machines'])}: " + (
        f"{start} to {end}" if end else f"from {start}, and not finished in this plan"
    )
