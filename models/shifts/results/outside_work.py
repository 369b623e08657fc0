"""Work at suppliers: what to send, when, and when it is back."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...interface.outcome import ResultTable
from ...interface.phrases import counted, listed
from ...numerics.arrays import Floats, Ints
from ..floor.arrivals import arrival
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE
from ..plant.plant import Plant
from ..replanning.under_way import SENT, TO_SEND
from .evaluated import Evaluation
from .flow import MOST_ORDERS_NAMED
from .judged import Simulated
from .progress import DRAWS, SAME_TIME
from .works_order_numbers import order_labels
from .works_orders import WorksOrders

SAFE = 0.9
NOTES = {
    "send_on": "In a typical month. Send the parts as soon as their line on the Run list can start.",
    "expected_back": "The first day on which the parts can be used, in a typical month.",
    "back_by": "The same in 9 months of 10. Blank: they are not safely sent in this period, or have been sent.",
    "status": "sent: earlier in this period, going by the published plan and the log.",
}


def outside_work(judged: Evaluation, works_orders: WorksOrders) -> ResultTable | None:
    """Returns a row for each shipment of the typical month, and of the period so far. None if there is none."""
    plant, flow, rows = judged.plant, judged.flow, []
    is_outside, labels = plant.process.goes_outside, order_labels(plant)
    for item in np.unique(plant.route_product[is_outside]).tolist():
        progress = flow.progress_of(item)
        for work, low, high in zip(progress.work, progress.lows, progress.highs, strict=True):
            if is_outside[work.route]:
                orders = dict.fromkeys(labels[order] for order in flow.orders_between(item, low, high))
                numbers = works_orders.between(item, low, high)
                rows.append((*work, listed(orders, MOST_ORDERS_NAMED), listed(numbers, MOST_ORDERS_NAMED)))
    sent = [] if plant.sent is None else plant.sent[["leaves", "quantity", "route"]].itertuples(index=False)
    rows += [(leaves, leaves, quantity, route, NONE, "", "") for leaves, quantity, route in sent]
    if not rows:
        return None
    _, end, quantity, route, line, orders, numbers = map(np.array, zip(*sorted(rows), strict=True))
    end = np.array([flow.arrivals.leaving(*run) for run in zip(route.tolist(), end.tolist(), strict=True)])
    back, names = arrival(plant, route, end, judged.problem.waits.mean[route]), plant.route_names(route)
    safe = np.full(len(line), np.inf)
    if (is_listed := line != NONE).any():
        safe[is_listed] = np.maximum(safely_back(judged, line[is_listed], end[is_listed]), back[is_listed])
    back[~is_listed] = arrival(plant, route[~is_listed], end[~is_listed], 1.0)
    frame = pd.DataFrame(
        {
            "supplier": names["machine"],
            "product": names["product"],
            "operation": None,
            "quantity": quantity.round(6),
            "send_on": _day_of(plant, end - 2 * SAME_TIME * is_listed),
            "expected_back": _day_of(plant, back),
            "back_by": _day_of(plant, safe),
            "orders": pd.array(orders, dtype="str"),
            "works_order": pd.array(numbers, dtype="str"),
            "status": pd.array(np.where(is_listed, TO_SEND, SENT), dtype="str"),
        }
    )
    same_trip = frame.groupby(["supplier", "product", "send_on", "status"], sort=False, dropna=False)
    frame = frame.assign(
        quantity=same_trip["quantity"].transform("sum"),
        **{name: same_trip[name].transform(_in_one_cell) for name in ("orders", "works_order")},
    )[same_trip.cumcount() == 0].reset_index(drop=True)
    return ResultTable(frame, "What goes to each supplier, when to send it, and when it is back.", NOTES)


def _in_one_cell(cells: pd.Series) -> str:
    return ", ".join(cell for cell in cells.unique() if cell)


def safely_back(plan: Simulated, lines: Ints, leaves: Floats) -> Floats:
    """Returns when 9 in 10 months have the shipments of these lines back, which leave at these times in the typical
    month.

    In each month a shipment leaves as much later as its line ends.
    """
    plant, route = plan.plant, plan.lines["route"][lines]
    usual = plan.typical.groupby("line")["end"].max().reindex(lines).to_numpy(float)
    leaves = np.maximum(leaves + plan.months.line_times[:DRAWS, lines, 1] - usual, 0)
    factor = plan.draws.wait[:DRAWS, plant.process.has_wait.cumsum()[route] - 1]
    back = np.where(np.isnan(leaves), np.inf, arrival(plant, route, np.nan_to_num(leaves), factor))
    return np.sort(back, axis=0)[min(int(SAFE * len(back)), len(back) - 1)]


def outside_headlines(table: ResultTable | None) -> Iterator[str]:
    """Names what must be sent first."""
    if table and len(frame := table.frame[table.frame["status"] == TO_SEND]):
        first = frame.iloc[0]
        yield (
            f"The plan has {counted(len(frame), 'shipment')} to {listed(frame['supplier'].unique(), 3)}. The first,"
            f" {first['product']}, goes on {first['send_on']:%a %d %B}: see Outside work."
        )


def _day_of(plant: Plant, hours: Floats) -> pd.DatetimeIndex:
    """Returns the date of each time. It may be after the period. An infinite time gives a blank."""
    days = (np.where(np.isfinite(hours), hours, np.nan) + SAME_TIME) // DAY_HOURS
    return pd.DatetimeIndex(plant.days[0] + pd.to_timedelta(days, unit="D")).as_unit("s")
