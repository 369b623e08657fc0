"""The several ways in which a row of Routings can give its time, and what contradicts itself in one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...declaration import Doubt, Settings
from .validity import in_force

ROUNDING = 0.05  # by which two figures for one rate may differ
NEARLY_WHOLE = 0.002  # a rounded rate of 33.33 for 3 hours is a batch of 100
ZERO_IS_BLANK = ["batch_size", "batch_hours", "wait_hours", "outside_days"]


def with_rates(routings: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Fills in rate, batch_size and batch_hours from one another. `typed_rate` keeps the rate as it was given."""
    rows = routings.assign(**{name: routings[name].where(routings[name] > 0) for name in ZERO_IS_BLANK})
    rows = rows.assign(hours_per_unit=rows["hours_per_unit"] / rows["per"].where(rows["per"] > 0, 1.0), per=1.0)
    by_hours = 1 / rows["hours_per_unit"].where(rows["hours_per_unit"] > 0)
    # Of a rate and its inverse, the larger number has lost less by rounding.
    rate = rows["rate"].mask(rows["rate"].isna() | (by_hours < 1), by_hours)
    size = rate * rows["batch_hours"]
    size = rows["batch_size"].fillna(size.mask((size - size.round()).abs() < NEARLY_WHOLE * size, size.round()))
    products = settings["other_tables"]["Products"].drop_duplicates("product").set_index("product")
    size = size.fillna(rows["product"].map(products["max_lot"]).astype(float).where(rows["batch_hours"].notna()))
    hours = rows["batch_hours"].fillna(size / rate)
    return rows.assign(
        typed_rate=rows["rate"],
        rate=(size / hours).fillna(rate),
        batch_size=size,
        batch_hours=hours,
        outside_days=np.ceil(rows["outside_days"] - 1e-9),
    )


def _names_a_machine(routings: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    """Yields a doubt about rows that need a machine and name none.

    An operation may be listed without one, and be done where the log shows or at a supplier.
    """
    blank = routings[["machine", "operation", "outside_days"]].isna().all(axis=1)
    yield Doubt(routings.index[blank], ("machine",), "machine is blank", "Fill it in, or delete the row")


def _has_one_time(routings: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    rate, typed, each = routings["rate"], routings["typed_rate"], routings["hours_per_unit"]
    differ = (each > 0) & ((typed * each - 1).abs() > ROUNDING)
    if differ.any():
        first = routings[differ].iloc[0]
        cause = (
            f"rate and hours_per_unit disagree: {first['typed_rate']:g} an hour is {1 / first['typed_rate']:.4g} hours"
            f" for one unit, and not {first['hours_per_unit']:.4g}"
        )
        cure = "Keep one of them. If the times are minutes, call the column minutes per unit"
        yield Doubt(routings.index[differ], ("rate", "hours_per_unit"), cause, cure)
    no_time = (each == 0) & routings[["rate", "outside_days", "batch_size", "batch_hours"]].isna().all(axis=1)
    cure = "Give the time, or leave it blank to use the log's. For a fixed time, give batch_size and batch_hours"
    yield Doubt(routings.index[no_time], ("hours_per_unit",), "hours_per_unit is 0", cure)
    unused = ((typed.fillna(1 / each.where(each > 0)) / rate - 1).abs() > ROUNDING) & routings["batch_size"].notna()
    cause = "batch_size and batch_hours give another rate than the row does, and they go first"
    cure = "Correct them, or leave rate and hours_per_unit blank"
    yield Doubt(routings.index[unused & ~differ], ("batch_size", "batch_hours"), cause, cure, only_warn=True)


def _batches_are_complete(routings: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    for given, missing, what in (
        ("batch_size", "batch_hours", "how long a batch takes"),
        ("batch_hours", "batch_size", "how much a batch holds"),
    ):
        rows = routings.index[routings[given].notna() & routings[missing].isna()]
        yield Doubt(rows, (given,), f"nothing says {what}", f"Give {missing} or rate as well")
    rows = routings.index[routings["batch_size"].notna() & routings["machine"].isna()]
    yield Doubt(rows, ("machine",), "the row gives a batch, and no machine that holds it", "Fill in machine")


RULES = (in_force, _names_a_machine, _has_one_time, _batches_are_complete)
