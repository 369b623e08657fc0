"""The typical month as a Gantt chart."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from ...interface.order_status import IN_DOUBT
from ...interface.outcome import MachineGantt
from ...numerics.arrays import Flags
from ..plant.calendar.timeline import Timeline
from ..plant.names import codes, named
from ..plant.plant import Plant
from .evaluated import Traced
from .flow import Stage
from .in_house import in_house, own_machines, without_suppliers
from .works_order_numbers import order_labels


def gantt(judged: Traced, details: pd.DataFrame | None) -> MachineGantt:
    """Returns the chart's bars and shaded hours. `details` describe the Run list's lines, if the plan is one."""
    plant, timeline = judged.plant, judged.plant.timeline
    month = judged.typical[in_house(plant, judged.typical)]
    month = month.assign(job=month["route" if details is None else "line"])
    parts = month[["machine", "job", "changeover"]]
    # A bar goes on over closed hours, but not over regular ones in which the machine did nothing.
    regular_before = np.r_[0, (timeline.hours * ~timeline.slots["overtime"]).cumsum()]
    slot, regular = month["slot"].to_numpy(), ~month["overtime"]
    starts = regular_before[slot] + (month["start"] - timeline.slots["start"][slot]) * regular
    paused = starts - (starts + month["hours"] * regular).shift() > 1e-3
    paused |= _is_after_a_stop(plant, month)
    bars = month.groupby(((parts != parts.shift()).any(axis=1) | paused).cumsum())
    firsts = dict.fromkeys(["machine", "product", "route", "line", "changeover", "start", "fixed"], "first")
    bars = bars.agg({**firsts, "end": "last", "quantity": "sum"})
    served = _orders_served(judged, bars[~bars["changeover"].astype(bool)])
    bars = bars.assign(
        start=timeline.as_moments(bars["start"].to_numpy()), end=timeline.as_moments(bars["end"].to_numpy())
    )
    runs = bars[~bars["changeover"].astype(bool)]
    product, tool = plant.route_product[runs["route"]], plant.tools.of_route[runs["route"]]
    whose = pd.factorize(plant.operations.products_of(pd.Series(plant.products, dtype="str")))[0]
    labels, doubtful = order_labels(plant), judged.deliveries["status"].isin(IN_DOUBT).tolist()
    by_due_date = judged.deliveries["due"].argsort(kind="stable").to_numpy()  # as the sheet Deliveries has them
    row_of = np.argsort(by_due_date)
    runs = runs.assign(
        label=runs["product"].map(plant.operations.short_names(plant.products)),
        colour=np.where(tool < 0, len(plant.tools.names) + whose[product], tool),
        safe_end=pd.NaT,
        at_risk=[any(doubtful[order] for order in its_orders) for its_orders in served],
        orders=pd.Series(
            [list(dict.fromkeys(labels[order] for order in its_orders)) for its_orders in served], runs.index, object
        ),
        serves=pd.Series([row_of[its_orders].tolist() for its_orders in served], runs.index, object),
        pinned=runs["fixed"].astype(bool) & (details is not None),
    )
    columns = [
        "machine",
        "label",
        "start",
        "end",
        "safe_end",
        "colour",
        "at_risk",
        "orders",
        "serves",
        "quantity",
        "pinned",
    ]
    end = timeline.origin + pd.Timedelta(hours=timeline.end)
    caption = f"A typical {plant.period.noun}." + (" Bars of one colour share a tool." if plant.tools.names else "")
    if details is not None:
        last_part = ~runs["line"].duplicated(keep="last")
        safe_end = details["safe_end"].fillna(end + pd.Timedelta(days=1)).reindex(runs["line"]).set_axis(runs.index)
        runs["safe_end"] = safe_end.where(last_part)
        lines = _lines_to_edit(plant, details)
        runs, columns = runs.join(lines, on="line"), [*columns, *lines.columns]
        caption += " Each run ends by the tip of its whisker 9 times in 10."
    return MachineGantt(
        f"Each machine's {plant.period.noun}",
        caption,
        own_machines(plant),
        timeline.origin,
        end,
        runs[columns],
        bars.loc[bars["changeover"].astype(bool), ["machine", "start", "end"]],
        without_suppliers(plant, _off_hours(timeline, plant.machines)),
        [_way(plant, judged.flow.stages[order]) for order in by_due_date],
    )


def line_keys(run_list: pd.DataFrame) -> list[str]:
    """Returns a name for each line, which stays the same while other products' lines are moved."""
    turn = run_list.groupby(["machine", "product"]).cumcount().tolist()
    return list(map(json.dumps, zip(run_list["machine"], run_list["product"], turn, strict=True)))


def _lines_to_edit(plant: Plant, details: pd.DataFrame) -> pd.DataFrame:
    """Returns what the board needs to know of each line."""
    machines = [
        [plant.machines[plant.route_machine[route]] for route in plant.routes_of(at)]
        for at in range(len(plant.products))
    ]
    return pd.DataFrame(
        {
            "key": line_keys(details),
            "line_quantity": details["quantity"],
            "locked": details["locked_for"].notna() if "locked_for" in details else False,
            "overtime": details["overtime_from"].notna(),
            "can_run_on": pd.Series(
                [machines[at] for at in codes(details["product"], plant.products)], details.index, object
            ),
        }
    )


def _is_after_a_stop(plant: Plant, month: pd.DataFrame) -> Flags:
    """Returns, for each activity, whether its machine has been down for a whole day since the one before."""
    is_down = plant.downtime.any(1) & ~plant.regular.any(1)
    days_down = is_down.cumsum(1)[plant.route_machine[month["route"]], month["day"]]
    return np.diff(days_down, prepend=0) != 0


def _orders_served(judged: Traced, runs: pd.DataFrame) -> list[list[int]]:
    """Returns, for each run, the orders that get any of its units. Its times are the timeline's."""
    flow, items = judged.flow, judged.plant.route_product[runs["route"].to_numpy(int)].tolist()
    return [
        flow.orders_between(item, flow.progress_of(item).count_at(start), flow.progress_of(item).count_at(end))
        for item, start, end in zip(items, runs["start"], runs["end"], strict=True)
    ]


def _way(plant: Plant, stages: list[Stage]) -> list[dict[str, Any]]:
    """Returns what is made for one order, where and when. A time is None if a typical month does not get there."""

    def moment(hours: float) -> pd.Timestamp | None:
        return plant.timeline.origin + pd.Timedelta(minutes=round(60 * hours)) if math.isfinite(hours) else None

    return [
        {
            "what": plant.products[stage.product],
            "quantity": stage.high - stage.low,
            "machines": stage.machines,
            "start": moment(stage.start),
            "end": moment(stage.end),
        }
        for stage in stages
    ]


def _off_hours(timeline: Timeline, machines: list[str]) -> pd.DataFrame:
    """Returns overtime slots, and the gaps between slots."""
    rows = []
    for machine, slots in enumerate(np.split(timeline.slots, timeline.first_slot[1:-1])):
        gaps = zip(np.r_[0, slots["end"]], np.r_[slots["start"], timeline.end], strict=True)
        rows += [(machine, start, end, False) for start, end in gaps if end > start + 1e-6]
        for slot in slots[slots["overtime"]]:
            joins = rows and rows[-1][0] == machine and rows[-1][3] and abs(rows[-1][2] - slot["start"]) < 1e-6
            rows.append((machine, rows.pop()[1] if joins else slot["start"], slot["end"], True))
    machine, start, end, overtime = np.array(rows, float).reshape(-1, 4).T
    return pd.DataFrame(
        {
            "machine": named(machine.astype(int), machines),
            "start": timeline.as_moments(start),
            "end": timeline.as_moments(end),
            "overtime": overtime > 0,
        }
    )
