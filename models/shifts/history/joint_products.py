"""Products that come out of one run. One of them is planned, and the others follow it in a fixed ratio."""

import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, unknown_names
from ...interface.steps import Tables
from ..plant.names import in_natural_order
from ..plant.operations import Operations

RUN = ["machine", "date", "crew", "start"]


def read_joint_products(tables: Tables, operations: Operations) -> tuple[Tables, pd.DataFrame, list[Remark]]:
    """The tables with the runs and routings under the leading item; and the item, lead and ratio of the others.

    The tables name items already. Of products with several operations, it is the first that are made together.
    """
    log, routings, products = tables["Shift log"], tables["Routings"], tables["Products"].dropna(subset="made_with")
    pairs = pd.concat(
        [
            products[["product", "made_with"]],
            log[["product", "group"]].dropna().drop_duplicates().rename(columns={"group": "made_with"}),
        ]
    )
    groups: list[set[str]] = []
    for pair in pairs.apply(lambda names: operations.first_items(operations.products_of(names))).to_numpy().tolist():
        touching = [group for group in groups if group & set(pair)]
        groups = [group for group in groups if group not in touching] + [set(pair).union(*touching)]
    known, rows, remarks = {*log["product"].unique(), *routings["product"]}, [], []
    named = set(operations.first_items(pd.concat([products["product"], products["made_with"]])))
    leading = set(operations.first_items(products["made_with"]))
    for group in (group for group in groups if len(group) > 1):
        lead, *others = sorted(in_natural_order(group), key=lambda name: (name not in known, name not in leading))
        rows += [(item, lead, _ratio(log, routings, item, lead)) for item in others]
        if not group <= named:
            cause = f"{listed([lead, *others])} are always logged in the same hours, so they are planned as one run"
            cure = "Say so under made_with on Products. If they run on two stations, give those on Machines"
            remarks.append(Remark("Shift log", cause, cure))
    everything = [*known, *tables["Demand"]["product"], *tables["Products"]["product"], *operations.steps["product"]]
    remarks += unknown_names("Products", products["made_with"], everything, "the log or Routings", False)
    joint = pd.DataFrame(rows, columns=["item", "lead", "ratio"]).astype({"item": "str", "lead": "str", "ratio": float})
    if joint.empty:
        return tables, joint, remarks
    log, routings = _as_the_leads(log, joint, ["quantity", "scrap"]), _as_the_leads(routings, joint, ["rate"])
    # A run keeps the rows of one of its products: the lead's, if it has any.
    run = log.sort_values("follows", kind="stable").groupby([*RUN, "product"], dropna=False)["own"].transform("first")
    log = log[~log["follows"] | (log["own"] == run.reindex(log.index))]
    routings = routings.sort_values("follows", kind="stable").drop_duplicates(["product", "machine"]).sort_index()
    return {**tables, "Shift log": log, "Routings": routings}, joint, remarks


def _ratio(log: pd.DataFrame, routings: pd.DataFrame, item: str, lead: str) -> float:
    """Units of the item for each of the lead: as logged, or else as their rates are, or else one."""
    for table, keys, amount in ((log, RUN, "quantity"), (routings, ["machine"], "rate")):
        own, theirs = (
            table[table["product"] == name].groupby(keys, dropna=False, as_index=False).agg({amount: "sum"})
            for name in (item, lead)
        )
        both = own.merge(theirs, on=keys)[[f"{amount}_x", f"{amount}_y"]].sum()
        if (both > 0).all():
            return float(both.iloc[0] / both.iloc[1])
    return 1.0


def _as_the_leads(table: pd.DataFrame, joint: pd.DataFrame, amounts: list[str]) -> pd.DataFrame:
    found = joint.set_index("item").reindex(table["product"]).set_axis(table.index)
    scaled = {name: table[name] / found["ratio"].fillna(1.0) for name in amounts}
    return table.assign(
        own=table["product"], product=found["lead"].fillna(table["product"]), follows=found["lead"].notna(), **scaled
    )
