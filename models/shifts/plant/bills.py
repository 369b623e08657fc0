"""What has a bill and no route: a phantom, which only groups its components, or a part that is made outside."""

from graphlib import TopologicalSorter

import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Tables

BILL = "Bill of materials"


def needed_products(tables: Tables) -> set[str]:
    """Returns all that may have to be made or bought: what is ordered, stocked or listed, and its components on all
    levels.
    """
    products, bill = tables["Products"], tables[BILL][tables[BILL]["quantity"] > 0]
    sheets = [name for name in ("Demand", "Order history", "Pinned", "Schedule", "Run list") if name in tables]
    found = {name for sheet in sheets for name in tables[sheet]["product"].unique()}
    found |= set(products["product"][(products["safety_stock"] > 0) | (products["stock"] < 0)])
    while new := set(bill["component"][bill["product"].isin(found)]) - found:
        found |= new
    return found


def without_phantoms(tables: Tables, routed: set[str]) -> tuple[pd.DataFrame, pd.Series, list[Remark]]:
    """Returns the bill, with each phantom replaced by its components; and the lead_days of what is made with no
    machine.

    `routed` are the products that have a route. A phantom that has stock, receipts or orders of its own stays, so that
    its stock is used first. It is put together in no time, and its lead_days are blank. The bill has no circle.
    """
    bill, sheet = tables[BILL], tables["Products"].set_index("product")
    unrouted = bill[(bill["quantity"] > 0) & bill["product"].isin(needed_products(tables) - routed)]
    lead_days = sheet["lead_days"].reindex(unrouted["product"].unique())
    if lead_days.empty:
        return bill, lead_days, []
    ordered = {*tables["Demand"]["product"], *tables["Order history"]["product"].unique()}
    stocked = {*sheet.index[sheet[["stock", "safety_stock"]].abs().sum(axis=1) > 0], *tables["Receipts"]["product"]}
    phantoms = set(lead_days.index[lead_days.isna()])
    passed_through = phantoms - ordered - stocked
    bill = _passed_on(bill, passed_through)
    ours = {*routed, *phantoms, *stocked, *sheet.index[sheet[["stock", "lead_days"]].notna().any(axis=1)]}
    has_our_parts = set(bill["product"][bill["component"].isin(ours) & (bill["quantity"] > 0)])
    bought = unrouted[~unrouted["product"].isin(phantoms | has_our_parts)]
    cause = (
        f"none of the components of {listed(bought['product'].unique())} is made, in stock or bought here, so it is"
        " bought as a whole, and its bill is not planned"
    )
    cure = "If the supplier makes it from our parts, give their stock or lead_days on Products"
    remarks = about_rows(BILL, bought, "component", cause, cure, False)
    sold = unrouted[unrouted["product"].isin(phantoms & ordered)].drop_duplicates("product")
    cause = f"{listed(sold['product'])} has a bill and no route, so it counts as made once its components are there"
    remarks += about_rows(BILL, sold, "product", cause, "If it takes work, add its machine and rate to Routings", False)
    return bill, lead_days.drop([*passed_through, *bought["product"].unique()]), remarks


def _passed_on(bill: pd.DataFrame, phantoms: set[str]) -> pd.DataFrame:
    """Returns the bill without its phantoms.

    A phantom's components are used where the phantom would be. Each new row has the index of the lowest row.
    """
    if not phantoms:
        return bill
    of_phantoms = bill[bill["product"].isin(phantoms) & (bill["quantity"] > 0)]
    rows = {
        name: list(zip(of.index, of["component"], of["quantity"], strict=True))
        for name, of in of_phantoms.groupby("product")
    }
    leaves: dict[object, dict[str, tuple[int, float]]] = {}
    inside = {name: {component for _, component, _ in of} & phantoms for name, of in rows.items()}
    for name in TopologicalSorter(inside).static_order():
        found = leaves[name] = {}
        for row, component, quantity in rows[name]:
            for leaf, (lowest, each) in leaves.get(component, {component: (row, 1.0)}).items():
                found[leaf] = lowest, found.get(leaf, (lowest, 0.0))[1] + quantity * each
    passed = pd.DataFrame(
        [(name, leaf, *found) for name, of in leaves.items() for leaf, found in of.items()],
        columns=["component", "leaf", "row", "each"],
    )
    kept = bill[~bill["product"].isin(phantoms)]
    new = kept.merge(passed.astype({"component": "str", "leaf": "str"})).set_index("row")
    new = new.assign(component=new["leaf"], quantity=new["quantity"] * new["each"])[bill.columns]
    return pd.concat([kept[~kept["component"].isin(phantoms)], new]).rename_axis(None)


def added_up(bill: pd.DataFrame) -> pd.DataFrame:
    """Returns the bill with one row for each item and component."""
    key = ["product", "component"]
    repeated = bill.duplicated(key)
    return bill.assign(quantity=bill.groupby(key)["quantity"].transform("sum"))[~repeated] if repeated.any() else bill
