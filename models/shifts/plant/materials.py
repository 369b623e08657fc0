"""Bought components: what each product uses, and when they are there."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...phrases import listed
from ...records import Groups, records
from ...remarks import Remark, about_rows
from ...steps import Tables
from .calendar import daily_totals
from .names import codes, in_natural_order


@dataclass(frozen=True)
class Materials:
    names: list[str]
    needs: Groups  # per product: material, quantity (per unit)
    arrivals: Floats  # [material, day]; the first day's hold the stock

    def of(self, product: int) -> list[tuple[int, float]]:
        return self.needs.rows[self.needs.first[product] : self.needs.first[product + 1]].tolist()


def read_materials(
    tables: Tables, products: list[str], made_here: set[str], days: pd.DatetimeIndex, done: pd.DataFrame
) -> tuple[Materials, list[Remark]]:
    """`done` holds the log entries of this month, which have used some of the opening stock."""
    whole_bill = tables["Bill of materials"]
    bill = whole_bill[whole_bill["product"].isin(products) & (whole_bill["quantity"] > 0)]
    bought = bill[~bill["component"].isin(made_here)]
    names = in_natural_order(bought["component"])
    rows = records(len(bought), material=codes(bought["component"], names), quantity=bought["quantity"].to_numpy(float))
    arrivals = daily_totals(tables["Receipts"], "date", names, days)
    stock = tables["Products"].set_index("product")["stock"].reindex(names).fillna(0.0)
    made = whole_bill["product"].map(done.groupby("product")["quantity"].sum()).astype(float)
    used = (made * whole_bill["quantity"]).groupby(whole_bill["component"]).sum().reindex(names).fillna(0.0)
    arrivals[:, 0] += (stock - used).to_numpy()
    # What is sold as it is goes to those orders first.
    left = (arrivals - daily_totals(tables["Demand"], "due", names, days)).cumsum(1)
    arrivals = np.diff(np.maximum(np.minimum.accumulate(left[:, ::-1], axis=1)[:, ::-1], 0), prepend=0)
    materials = Materials(names, Groups.of(codes(bought["product"], products), len(products), rows), arrivals)
    return materials, list(_remarks(tables, bill.drop(bought.index), bought, materials, days, made_here))


def _remarks(
    tables: Tables,
    made: pd.DataFrame,
    bought: pd.DataFrame,
    materials: Materials,
    days: pd.DatetimeIndex,
    made_here: set[str],
) -> Iterator[Remark]:
    cause = (
        f"{listed(made['component'].unique())} can be made here, so it limits nothing and is not planned for this use"
    )
    yield from about_rows("Bill of materials", made, "component", cause, "Add what is needed to Demand", False)
    missing = bought[materials.arrivals.sum(1)[codes(bought["component"], materials.names)] == 0]
    cause = (
        f"there is no stock, receipt or routing for {listed(missing['component'].unique())}, so"
        f" {listed(missing['product'].unique())} cannot be made"
    )
    cure = "Give its stock on Products, or its deliveries on Receipts. If it never runs out, delete the row"
    yield from about_rows("Bill of materials", missing, "component", cause, cure, False)
    receipts = tables["Receipts"]
    known = {*tables["Bill of materials"]["component"], *tables["Demand"]["product"], *made_here}
    strangers = receipts[~receipts["product"].isin(known)]
    cause = f"nothing uses or orders {listed(strangers['product'].unique())}, so the receipt does nothing"
    yield from about_rows("Receipts", strangers, "product", cause, "Correct the name, or add it to a bill", False)
    past = receipts[receipts["date"] < days[0].replace(day=1)]
    cause = "due before the plan starts, so it counts as there on the first day, on top of the stock"
    yield from about_rows("Receipts", past, "date", cause, "Delete it if the stock includes it", False)
