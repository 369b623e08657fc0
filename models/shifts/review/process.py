"""What contradicts itself in how items are worked: batches, cleaning, tanks, transfers and forbidden changeovers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Tables
from ...numerics.arrays import Floats
from ..plant.calendar.pattern import shifts_on
from ..plant.calendar.period import DAY
from ..plant.names import NONE, codes
from ..plant.plant import Plant
from ..plant.process import BY_LINE_AND_SHIFT, LONGEST_BREAK_HOURS

MOST_NAMED = 20
LOOKED_AT = 28 * DAY  # at least, so that a replan of the last days finds the machine's usual openings


def review_process(plant: Plant, tables: Tables) -> Iterator[Remark]:
    """Yields errors and warnings about the routes that the plan may use."""
    rows = tables["Routings"].assign(route=plant.routes_in(tables["Routings"]))
    rows = rows[rows["route"] != NONE]
    rows = rows.assign(at=plant.route_machine[rows["route"]], centre=plant.calendar.stations.centre_of(rows["machine"]))
    batches = rows[rows["batch_hours"].notna() & ~rows["is_supplier"] & ~rows.duplicated(["product", "centre"])]
    yield from _batches_that_fit_no_opening(plant, batches)
    yield from _batches_that_outlast_a_cleaning(plant, batches)
    yield from _lots_that_may_be_batches(plant, rows)
    yield from _transfers(tables["Routings"][tables["Routings"]["product"].isin(plant.products)])
    yield from _machines_that_are_suppliers(plant, tables["Machines"])
    yield from _back_after_the_period(plant, tables["Work in progress"])
    yield from _lines_for_no_order(plant, tables)


def longest_openings(plant: Plant) -> Floats:
    """Returns, for each machine, the most hours for which its shifts, with overtime, follow one another.

    0 if it has none.
    """
    days = pd.date_range(plant.days[0], max(plant.days[-1], plant.days[0] + LOOKED_AT))
    shifts = shifts_on(plant.calendar.pattern, days)
    midnight = 24 * (shifts["date"] - days[0]).dt.days
    start, end, before = midnight + shifts["start"], midnight + shifts["end"], shifts.groupby("machine").shift()
    is_break = (before["date"] == shifts["date"]) & (before["shift"] == shifts["shift"])
    goes_on = start - end.groupby(shifts["machine"]).shift() <= LONGEST_BREAK_HOURS * is_break + 1e-6
    opening = [shifts["machine"], (~goes_on).cumsum()]
    hours = (end.groupby(opening).max() - start.groupby(opening).min()).groupby("machine").max()
    return hours.reindex(plant.calendar.stations.centres).fillna(0.0).to_numpy(float)


def _batches_that_fit_no_opening(plant: Plant, batches: pd.DataFrame) -> Iterator[Remark]:
    if batches.empty:
        return
    batches = batches.assign(open=longest_openings(plant)[batches["at"]])
    too_long = batches[(batches["open"] > 0) & (batches["batch_hours"] > batches["open"] + 1e-6)]
    for machine, rows in list(too_long.groupby("centre"))[:MOST_NAMED]:
        cause = (
            f"a batch takes {rows['batch_hours'].max():.4g} h and cannot be interrupted, but {machine} is never open"
            f" for more than {rows['open'].max():.4g} h on end"
        )
        cure = "If it runs on by itself, give the machine longer shifts on Shifts. Otherwise correct the batch"
        yield from about_rows("Routings", rows, "batch_hours", cause, cure)


def _batches_that_outlast_a_cleaning(plant: Plant, batches: pd.DataFrame) -> Iterator[Remark]:
    batches = batches.assign(every=plant.process.clean_every_hours[batches["at"]])
    for machine, rows in list(batches[batches["batch_hours"] > batches["every"] + 1e-6].groupby("centre"))[:MOST_NAMED]:
        cause = (
            f"a batch takes {rows['batch_hours'].max():.4g} h, but {machine} must be cleaned after"
            f" {rows['every'].max():.4g} h of running"
        )
        yield from about_rows("Routings", rows, "batch_hours", cause, "Correct it, or clean_every_hours on Machines")


def _lots_that_may_be_batches(plant: Plant, routes: pd.DataFrame) -> Iterator[Remark]:
    """Yields remarks about lots that may really be batches.

    Lots of one size that outlast a shift were the only way to state a tank's batch, and would be used half made.
    """
    last = codes(plant.operations.products_of(routes["product"]), plant.products)
    size, item = plant.lots.multiple[last], plant.route_product[routes["route"]]
    takes_long = size / routes["rate"] > plant.limits.shift_hours
    rows = routes[
        takes_long & (item != last) & routes["batch_size"].isna() & (plant.process.transfer[item] == BY_LINE_AND_SHIFT)
    ]
    cause = (
        f"one lot_multiple of {listed(rows['product'].unique(), 4)} takes more than a shift. The plan lets it stop"
        " overnight, and passes on what is finished at the end of each shift"
    )
    cure = (
        "If it is a batch, which must be finished in one go, give batch_size. For a tank, set holds_batch on Machines"
        " too"
    )
    yield from about_rows("Routings", rows[~rows.index.duplicated()], "rate", cause, cure, False)


def _transfers(routings: pd.DataFrame) -> Iterator[Remark]:
    given = routings.dropna(subset="transfer")
    differing = given[given["transfer"].map(str).groupby(given["product"].to_numpy()).transform("nunique") > 1]
    cause = "these rows give one operation different transfers"
    yield from about_rows("Routings", differing, "transfer", cause, "Give the same one on all its machines")
    cause = "a batch moves on when it ends, so transfer does nothing here"
    yield from about_rows("Routings", given[given["batch_hours"].notna()], "transfer", cause, "Leave it blank", False)


def _machines_that_are_suppliers(plant: Plant, sheet: pd.DataFrame) -> Iterator[Remark]:
    rows = sheet[sheet["machine"].isin(plant.calendar.stations.suppliers)]
    rows = rows[
        rows[["skill", "clean_hours"]].notna().any(axis=1) | rows["holds_batch"].eq(True) | (rows["stations"] > 1)
    ]
    cause = (
        f"{listed(rows['machine'])} is a supplier, which takes any quantity at once, so only from and until count here"
    )
    yield from about_rows("Machines", rows, "machine", cause, "If it is ours, give it a rate on Routings", False)


def _back_after_the_period(plant: Plant, sheet: pd.DataFrame) -> Iterator[Remark]:
    due = plant.operations.products_of(pd.Series(plant.products, dtype="str"))
    rows = sheet[(sheet["back_on"] > plant.period.last) & sheet["product"].isin(due)]
    cause = (
        f"these parts are back after {plant.period.last:%d %b %Y}, so new ones may be made for the orders until then"
    )
    yield from about_rows("Work in progress", rows, "back_on", cause, "To plan with them, set plan_until", False)


def _lines_for_no_order(plant: Plant, tables: Tables) -> Iterator[Remark]:
    """Yields remarks about lines that should name an order.

    A line that names no order makes the plain product, which does not fill an order that has items of its own.
    """
    operations = plant.operations
    wanted = [plant.products[at] for at in np.flatnonzero(np.c_[plant.demand, plant.for_stock].any(1))]
    wanted += [*plant.later.orders["product"], *tables["Bill of materials"]["component"]]
    apart = set(operations.own_orders.orders["product"]) - set(wanted)
    for sheet in [name for name in ("Pinned", "Run list") if name in tables and apart]:
        product = operations.products_of(tables[sheet]["product"])
        cause = (
            f"each order of {listed(product[product.isin(apart)].unique())} is made as a works order of its own, and"
            " these rows are for none of them"
        )
        cure = "Give the order's number in a column for_order"
        yield from about_rows(sheet, tables[sheet][product.isin(apart)], "product", cause, cure, False)
