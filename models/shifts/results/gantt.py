"""The typical month as a Gantt chart."""

import numpy as np
import pandas as pd

from ...interface.outcome import MachineGantt
from ..plant.calendar.timeline import Timeline
from ..plant.names import named
from .evaluated import Evaluation
from .in_house import in_house, own_machines, without_suppliers


def gantt(judged: Evaluation, details: pd.DataFrame | None) -> MachineGantt:
    """The chart's bars and shaded hours. `details` describe the Run list's lines, if the plan is one."""
    plant, timeline = judged.plant, judged.plant.timeline
    month = judged.typical[in_house(plant, judged.typical)]
    month = month.assign(job=month["route" if details is None else "line"])
    parts = month[["machine", "job", "changeover"]]
    # A bar goes on over closed hours, but not over regular ones in which the machine did nothing.
    regular_before = np.r_[0, (timeline.hours * ~timeline.slots["overtime"]).cumsum()]
    slot, regular = month["slot"].to_numpy(), ~month["overtime"]
    starts = regular_before[slot] + (month["start"] - timeline.slots["start"][slot]) * regular
    paused = starts - (starts + month["hours"] * regular).shift() > 1e-3
    bars = month.groupby(((parts != parts.shift()).any(axis=1) | paused).cumsum())
    bars = bars.agg(
        {**dict.fromkeys(["machine", "product", "route", "line", "changeover", "start"], "first"), "end": "last"}
    )
    bars = bars.assign(
        start=timeline.as_moments(bars["start"].to_numpy()), end=timeline.as_moments(bars["end"].to_numpy())
    )
    runs = bars[~bars["changeover"].astype(bool)]
    product, tool = plant.route_product[runs["route"]], plant.tools.of_route[runs["route"]]
    whose = pd.factorize(plant.operations.products_of(pd.Series(plant.products, dtype="str")))[0]
    runs = runs.assign(
        label=runs["product"].map(plant.operations.short_names(plant.products)),
        colour=np.where(tool < 0, len(plant.tools.names) + whose[product], tool),
        safe_end=pd.NaT,
        at_risk=False,
        orders=None,
    )
    end = timeline.origin + pd.Timedelta(hours=timeline.end)
    caption = f"A typical {plant.period.noun}." + " Bars of one colour share a tool." * bool(plant.tools.names)
    if details is not None:
        last_part = ~runs["line"].duplicated(keep="last")
        safe_end = details["safe_end"].fillna(end + pd.Timedelta(days=1)).reindex(runs["line"]).set_axis(runs.index)
        runs["safe_end"] = safe_end.where(last_part)
        runs["at_risk"] = details["at_risk"].reindex(runs["line"], fill_value=False).to_numpy(bool)
        runs["orders"] = details["all_orders"].reindex(runs["line"]).to_numpy()
        caption += " Each run ends by the tip of its whisker 9 times in 10."
    return MachineGantt(
        f"Each machine's {plant.period.noun}",
        caption,
        own_machines(plant),
        timeline.origin,
        end,
        runs[["machine", "label", "start", "end", "safe_end", "colour", "at_risk", "orders"]],
        bars.loc[bars["changeover"].astype(bool), ["machine", "start", "end"]],
        without_suppliers(plant, _off_hours(timeline, plant.machines)),
    )


def _off_hours(timeline: Timeline, machines: list[str]) -> pd.DataFrame:
    """Overtime slots, and the gaps between slots."""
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
