"""Works orders that come back from the ERP as released. They are part of what the orders need, and not more of it."""

import pandas as pd

from ...interface.remarks import Remark, about_rows
from ...interface.steps import Tables
from .operations import is_number, labels_of
from .own_orders import folded

SHEET = "Works orders"
OURS = r"wo-\d{4,}"


def with_works_orders_apart(tables: Tables, last_plan: Tables) -> tuple[Tables, list[Remark]]:
    """Moves the rows of Demand that only repeat a works order of the last plan to Works orders.

    Such a row has that number, and no customer's order of its own.
    """
    demand = tables["Demand"]
    number = demand["works_order"].fillna(demand["order"])
    is_alone = folded(demand["order"].fillna(number)).eq(folded(number)) & folded(number).str.fullmatch(OURS)
    is_alone &= demand["customer"].isna() & (demand["open"] > 0)
    is_ours = is_alone & demand["product"].isin(
        [*demand["product"][~is_alone], *tables["Bill of materials"]["component"]]
    )
    planned = last_plan.get(SHEET, pd.DataFrame()).reindex(columns=["works_order", "product"]).astype("str")
    was_planned = pd.MultiIndex.from_arrays([number, demand["product"]]).isin(pd.MultiIndex.from_frame(planned))
    was_planned &= ~_was_an_order(demand, last_plan)
    back, doubted = demand[is_ours & was_planned], demand[is_ours & ~was_planned & demand["works_order"].notna()]
    cause = "the row is a works order of the last plan, so it counts as released, and not as a further order"
    remarks = about_rows("Demand", back, None, cause, f"Give released ones on a sheet {SHEET}", False)
    cause = "the row has a works order and no customer's order, so it is made on top of the product's other orders"
    cure = f"If it is for those orders, move it to a sheet {SHEET}"
    remarks += about_rows("Demand", doubted, "works_order", cause, cure, False)
    if back.empty:
        return tables, remarks
    rows = pd.DataFrame({"works_order": number[back.index], "product": back["product"], "quantity": back["open"]})
    return {**tables, "Demand": demand.drop(back.index), SHEET: pd.concat([tables[SHEET], rows])}, remarks


def _was_an_order(demand: pd.DataFrame, last_plan: Tables) -> pd.Series:
    """Returns whether the last plan delivered as many rows like this one as Demand has now."""
    key = ["order", "product", "due"]
    rows = pd.concat(
        [last_plan.get(name, pd.DataFrame()).reindex(columns=key) for name in ("Deliveries", "Later orders")]
    )
    now, before = (
        table["order"].astype("str").fillna("")
        + "/"
        + table["product"].astype("str")
        + "/"
        + pd.to_datetime(table["due"]).astype("str")
        for table in (demand, rows)
    )
    return now.map(before.value_counts()).fillna(0) >= now.map(now.value_counts())


def released_works_orders(tables: Tables) -> pd.DataFrame:
    """Returns each one's number, its product and the units that are `left`, in the order of the sheet."""
    key, rows = ["works_order", "product"], tables[SHEET].reset_index(drop=True)
    rows = rows[~rows["works_order"].isin(tables["Demand"]["works_order"])]  # Demand ties those to their orders
    labels = labels_of(rows["operation"]).fillna("")
    turn = (
        labels.astype(float)
        if all(map(is_number, labels))
        else rows.assign(label=labels).groupby([*key, "label"], sort=False).ngroup()
    )
    last = rows[turn == turn.groupby([rows[name] for name in key]).transform("max")]
    sums = last.groupby(key, sort=False, as_index=False)[["quantity", "completed"]].sum(min_count=1)
    log = tables["Shift log"][tables["Shift log"]["order"].isin(sums["works_order"])]
    by_operation = log.groupby(["order", "product", log["operation"].fillna("")])["quantity"].sum()
    logged = by_operation.groupby(level=[0, 1]).min().reindex(pd.MultiIndex.from_frame(sums[key])).to_numpy(float)
    done = sums["completed"].fillna(pd.Series(logged)).fillna(0.0)
    return sums[key].assign(left=sums["quantity"] - done).query("left > 0")
