"""Products that come out of one run. One of them is planned, and the others follow it in a fixed ratio."""

import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, unknown_names
from ...interface.steps import Tables
from ..plant.catalogue import JOINT_TOOLS, NO_JOINT_TOOLS, PAIR
from ..plant.names import in_natural_order
from ..plant.operations import Operations

RUN = ["machine", "date", "crew", "start"]


def read_joint_products(tables: Tables, operations: Operations) -> tuple[Tables, pd.DataFrame, list[Remark]]:
    """Returns the tables with the runs and routings under the leading item; and the item, lead and ratio of the others.

    The tables name items already. Of products with several operations, it is the first that are made together.
    """
    log, routings, products = tables["Shift log"], tables["Routings"], tables["Products"].dropna(subset="made_with")
    pairs = pd.concat(
        [
            products[["product", "made_with"]],
            log[["product", "group"]].dropna().drop_duplicates().rename(columns={"group": "made_with"}),
        ]
    )
    groups = _groups(pairs.apply(lambda names: operations.first_items(operations.products_of(names))))
    known, rows, remarks = {*log["product"].unique(), *routings["product"]}, [], []
    named = set(operations.first_items(pd.concat([products["product"], products["made_with"]])))
    leading = set(operations.first_items(products["made_with"]))
    for group in groups:
        lead, *others = sorted(in_natural_order(group), key=lambda name: (name not in known, name not in leading))
        rows += [(item, lead) for item in others]
        if not group <= named:
            cause = f"{listed([lead, *others])} are always logged in the same hours, so they are planned as one run"
            cure = "Say so under made_with on Products. If they run on two stations, give those on Machines"
            remarks.append(Remark("Shift log", cause, cure))
    everything = [*known, *tables["Demand"]["product"], *tables["Products"]["product"], *operations.steps["product"]]
    remarks += unknown_names("Products", products["made_with"], everything, "the log or Routings", False)
    joint = pd.DataFrame(rows, columns=["item", "lead"], dtype="str")
    if joint.empty:
        return {**tables, JOINT_TOOLS: NO_JOINT_TOOLS}, joint.assign(ratio=1.0), remarks
    joint["ratio"] = (
        _ratios(log, RUN, "quantity", joint).fillna(_ratios(routings, ["machine"], "rate", joint)).fillna(1.0)
    )
    tools = _tools(tables, joint, operations)
    log, routings = _as_the_leads(log, joint, ["quantity", "scrap"]), _as_the_leads(routings, joint, ["rate"])
    # A run keeps the rows of one of its products: the lead's, if it has any.
    run = (
        log.sort_values("follows", kind="stable")
        .groupby([*RUN, "product"], dropna=False)["as_logged"]
        .transform("first")
    )
    log = log[~log["follows"] | (log["as_logged"] == run.reindex(log.index))]
    # A machine that must not make one of the products must not do their run.
    routings["allowed"] = (
        routings["allowed"].ne(False).groupby([routings[key] for key in PAIR], dropna=False).transform("all")
    )
    routings = routings.sort_values("follows", kind="stable").drop_duplicates(["product", "machine"]).sort_index()
    return {**tables, "Shift log": log, "Routings": routings, JOINT_TOOLS: tools}, joint, remarks


def _groups(pairs: pd.DataFrame) -> list[set[str]]:
    """Returns the sets of two or more names that these pairs link, directly or through others."""
    group_of: dict[str, set[str]] = {}
    for one, other in pairs.to_numpy().tolist():
        group = group_of.get(one, {one}) | group_of.get(other, {other})
        group_of |= dict.fromkeys(group, group)
    return list({min(group): group for group in group_of.values() if len(group) > 1}.values())


def _ratios(table: pd.DataFrame, keys: list[str], amount: str, joint: pd.DataFrame) -> pd.Series:
    """Returns the units of each item for one of its lead, where both have rows with the same `keys`.

    Blank if they have none.
    """
    sums = table.groupby(["product", *keys], dropna=False, as_index=False).agg({amount: "sum"})
    both = joint.merge(sums.rename(columns={"product": "item"})).merge(
        sums.rename(columns={"product": "lead", amount: "of_lead"})
    )
    totals = both.groupby("item")[[amount, "of_lead"]].sum()
    return joint["item"].map((totals[amount] / totals["of_lead"])[(totals > 0).all(axis=1)]).astype(float)


def _tools(tables: Tables, joint: pd.DataFrame, operations: Operations) -> pd.DataFrame:
    """Returns each tool that a joint run needs on each of its machines, the lead's first, with the row that names it.

    For each product, a tool on Routings goes before one on Products, and that before the one that the log showed last.
    """
    log, routings, products = tables["Shift log"], tables["Routings"], tables["Products"]
    members = pd.concat([joint.assign(item=joint["lead"]), joint])[["item", "lead"]].drop_duplicates()
    machines = pd.concat([routings[PAIR], log[PAIR]]).dropna().drop_duplicates().rename(columns={"product": "item"})
    wanted = members.merge(members.merge(machines)[["lead", "machine"]].drop_duplicates())
    row_on_products = pd.Series(products.index, products["product"])
    found = []
    for sheet, table, keys in (
        ("Routings", routings, PAIR),
        ("Products", products.set_axis(operations.products_of(products["product"]).map(row_on_products)), ["product"]),
        ("Shift log", log, PAIR),
        ("Shift log", log, ["product"]),
    ):
        named = table[[*keys, "tool"]].assign(sheet=sheet, row=table.index).dropna(subset="tool")
        found.append(wanted.merge(named.drop_duplicates(keys, keep="last").rename(columns={"product": "item"})))
    tools = wanted.merge(pd.concat(found).drop_duplicates(["item", "machine"])).rename(columns={"lead": "product"})
    return tools.drop_duplicates([*PAIR, "tool"])[NO_JOINT_TOOLS.columns]


def _as_the_leads(table: pd.DataFrame, joint: pd.DataFrame, amounts: list[str]) -> pd.DataFrame:
    found = joint.set_index("item").reindex(table["product"]).set_axis(table.index)
    scaled = {name: table[name] / found["ratio"].fillna(1.0) for name in amounts}
    return table.assign(
        as_logged=table["product"],
        product=found["lead"].fillna(table["product"]),
        follows=found["lead"].notna(),
        **scaled,
    )
