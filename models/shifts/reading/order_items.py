"""Gives released works orders, and orders that have their own route, products of their own in the tables."""

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Tables
from ..plant.operations import Operations, labels_of
from ..plant.own_orders import FOR_ORDER, OwnOrders, folded, looked_up, planned_name

IN_PROGRESS = "Work in progress"
NOT_SHARED = ["stock", "safety_stock", "expires", "service_level"]  # of a product's row on Products
LOT_RULES = ["min_lot", "lot_multiple"]
SPLIT_WITH_THE_QUANTITY = ["quantity", "scrap", "hours", "setup_hours", "idle_hours", "scheduled_hours"]


def with_own_routes(tables: Tables, published: pd.DataFrame | None) -> tuple[Tables, OwnOrders, list[Remark]]:
    """Finds those orders, and puts their names on Demand. Those with a route get them on Routings and in the log too.

    `published` has the product and for_order of the plan that a replan stays close to.
    """
    routings, remarks = _with_known_orders(tables)
    demand, log = tables["Demand"], tables["Shift log"]
    lines = _lines(tables, routings)
    if lines["key"].isna().all() and routings["order"].isna().all():
        return {**tables, "Routings": routings}, OwnOrders.none(), [*remarks, *_unknown_in_progress(tables)]
    own_orders = _own_orders(tables, routings, lines, published)
    routed = own_orders.orders.dropna(subset="route")
    planned = own_orders.named_by(log["product"], log["order"])
    log = log.assign(product=planned.where(planned.isin(routed["planned"]), log["product"]))
    demand = demand.assign(product=own_orders.named_by(lines["product"], lines["key"]).fillna(demand["product"]))
    rows = routings.assign(route=folded(routings["order"]), row=routings.index)
    theirs = rows.merge(routed[["product", "route", "planned"]]).set_index("row").rename_axis(None)
    lent, doubts = _for_products_without_a_route(rows, own_orders, {**tables, "Demand": demand, "Shift log": log})
    parts = [routings[routings["order"].isna()], lent, theirs.assign(product=theirs["planned"])]
    restated = {"Demand": demand, "Shift log": log, "Routings": pd.concat([part[routings.columns] for part in parts])}
    remarks += [*doubts, *_unknown_in_progress(tables), *_two_routes(lines), *_in_joint_runs(tables, theirs)]
    return {**tables, **restated}, own_orders, [*remarks, *_left_out(tables, demand, own_orders)]


def _numbers(tables: Tables, *sheets: str) -> pd.DataFrame:
    """Returns each product and folded order number that these sheets have."""
    found = [
        pd.DataFrame({"product": tables[sheet]["product"], "number": folded(tables[sheet][column])})
        for sheet in sheets
        for column in ("order", "works_order")
        if column in tables[sheet]
    ]
    return pd.concat(found).dropna().drop_duplicates().assign(is_there=True)


def _is_in(numbers: pd.DataFrame, table: pd.DataFrame, column: str = "order") -> pd.Series:
    return looked_up(numbers, table["product"], table[column], "is_there").notna()


def _with_known_orders(tables: Tables) -> tuple[pd.DataFrame, list[Remark]]:
    """Routings. A column order that names no order at all, and tells no rows apart, means something else."""
    routings = tables["Routings"]
    if routings["order"].isna().all():
        return routings, []
    strangers = routings[routings["order"].notna() & ~_is_in(_numbers(tables, "Demand", "Shift log"), routings)]
    cure = "Give the number that Demand has for this product, under order or works_order"
    is_all = len(strangers) == len(routings)
    if is_all and not routings.duplicated(["product", "operation", "machine"]).any():
        cause = "none of these is an order on Demand, so each row holds for all orders of its product"
        return routings.assign(order=routings["order"][:0]), about_rows(
            "Routings", strangers, "order", cause, cure, False
        )
    shown = strangers[strangers["product"].isin(tables["Demand"]["product"])]
    cause = f"Demand has no order {listed((shown['order'] + ' of ' + shown['product']).unique())}"
    return routings, about_rows("Routings", shown, "order", cause, cure, False)


def _lines(tables: Tables, routings: pd.DataFrame) -> pd.DataFrame:
    """Returns Demand with `route`, the folded number of each line's own route, and `key`, the number that sets it
    apart.
    """
    demand, routes = tables["Demand"], _numbers({"Routings": routings}, "Routings")
    by_works_order, by_order = (_is_in(routes, demand, column) for column in ("works_order", "order"))
    route = folded(demand["works_order"].where(by_works_order, demand["order"].where(by_order)))
    is_named = by_order | _is_in(_numbers(tables, IN_PROGRESS), demand)
    return demand.assign(route=route, key=demand["works_order"].fillna(demand["order"].where(is_named)))


def _own_orders(
    tables: Tables, routings: pd.DataFrame, lines: pd.DataFrame, published: pd.DataFrame | None
) -> OwnOrders:
    """Returns the orders that are planned as items of their own.

    An order stays on its product's plain items if nothing is lost by that, or if the published plan had it there.
    """
    keyed = lines.dropna(subset="key").sort_values("due", kind="stable")
    keyed = keyed.assign(number=folded(keyed["key"]), lot=keyed["open"].clip(lower=0) + keyed["delivered"])
    orders = keyed.groupby(["product", "number"], sort=False, as_index=False).agg(
        order=("key", "first"),
        route=("route", "first"),
        is_released=("works_order", "count"),
        lot=("lot", "sum"),
        open=("open", "max"),
    )
    rest = routings.dropna(subset="order").assign(route=folded(routings["order"].dropna()))
    rest = rest.drop_duplicates(["product", "route"])[["product", "order", "route"]]
    taken = pd.concat([orders.assign(number=orders["route"]), orders]).assign(is_there=True)
    rest = rest[~_is_in(taken, rest)].assign(number=lambda rows: rows["route"], is_released=0, lot=0.0, open=0.0)
    orders = pd.concat([orders, rest], ignore_index=True).astype({"is_released": bool, "route": "str"})
    earlier = (orders[:0] if published is None else published).reindex(columns=["product", FOR_ORDER]).astype("str")
    was_own = _is_in(_numbers({"": earlier.rename(columns={FOR_ORDER: "order"})}, ""), orders)
    was_plain = orders["product"].isin(earlier["product"][earlier[FOR_ORDER].isna()])
    orders = orders[
        was_own | orders["route"].notna() | ((orders["open"] > 0) & ~was_plain & _can_be_apart(tables, orders))
    ]
    orders = orders[was_own[orders.index] | ~_is_all_there_is(tables, routings, lines, orders)]
    orders = orders.assign(planned=planned_name(orders["product"], orders["order"]))
    others = keyed[["product", "number", "order"]].merge(orders[["product", "number", "planned"]])
    numbers = pd.concat([orders, others.assign(number=folded(others["order"]))])[["product", "number", "planned"]]
    return OwnOrders(orders[list(OwnOrders.none().orders)].reset_index(drop=True), numbers)


def _joint_products(tables: Tables) -> set[str]:
    sheet, log = tables["Products"].dropna(subset="made_with"), tables["Shift log"]
    return {*sheet["product"], *sheet["made_with"], *log["product"][log["group"].notna()].unique()}


def _can_be_apart(tables: Tables, orders: pd.DataFrame) -> pd.Series:
    """Returns which orders could have items of their own.

    The works orders of a product that is made to stock, or comes out of a joint run, all fill one stock.
    """
    routed = {*tables["Routings"]["product"], *tables["Shift log"]["product"].unique()}
    return orders["product"].isin(routed - _joint_products(tables) - set(tables["Order history"]["product"].unique()))


def _is_all_there_is(tables: Tables, routings: pd.DataFrame, lines: pd.DataFrame, orders: pd.DataFrame) -> pd.Series:
    """Returns whether the product has no other order, route, use, stock or lot size that the order must be kept apart
    from.
    """
    sheet = tables["Products"]
    shared = {
        *lines["product"][lines["key"].isna() & (lines["open"] != 0)],
        *sheet["product"][sheet[["stock", "safety_stock", *LOT_RULES]].abs().sum(axis=1) > 0],
        *tables["Bill of materials"]["component"],
        *(name for table in ("Receipts", "Order history") for name in tables[table]["product"].unique()),
    }
    has_two_routes = orders["route"].notna() & orders["product"].isin(routings["product"][routings["order"].isna()])
    return ~orders["product"].duplicated(keep=False) & ~orders["product"].isin(shared) & ~has_two_routes


def _for_products_without_a_route(
    rows: pd.DataFrame, own_orders: OwnOrders, tables: Tables
) -> tuple[pd.DataFrame, list[Remark]]:
    """Returns routings for the products that have none, with remarks.

    A product that has only routes of single orders is made as the last of them is, unless the log shows a route.
    """
    is_apart = rows["product"].isin(own_orders.orders["product"])
    logged = rows["product"].isin(tables["Shift log"]["product"].unique()) & is_apart
    rows = rows[~rows["product"].isin(rows["product"][rows["order"].isna()]) & ~logged]
    lent = rows[rows["route"] == rows.groupby("product")["route"].transform("last")]
    demand = tables["Demand"]
    wanted = {*own_orders.on_the_usual_route["product"], *tables["Bill of materials"]["component"]}
    wanted |= set(demand["product"][demand["open"] > 0]) & set(own_orders.orders["product"])
    shown = lent[lent["product"].isin(wanted)].drop_duplicates("product")
    cause = (
        f"there are only routes of single orders for {listed(shown['product'])}, so the rest of it is made as"
        f" {listed(shown['order'].unique())} is"
    )
    return lent, about_rows("Routings", shown, "order", cause, "Add the usual route, in rows with no order", False)


def _unknown_in_progress(tables: Tables) -> list[Remark]:
    rows = tables[IN_PROGRESS].dropna(subset="order")
    rows = rows[~_is_in(_numbers(tables, "Demand"), rows)] if len(rows) else rows
    cause = f"Demand has no order {listed(rows['order'].unique())} of this product, so its parts may go to any order"
    cure = "To keep the number and the lot, give it under works_order on Demand"
    return about_rows(IN_PROGRESS, rows, "order", cause, cure, False)


def _two_routes(lines: pd.DataFrame) -> list[Remark]:
    rows = lines[lines.groupby(["product", "works_order"])["route"].transform("nunique") > 1]
    cause = "these orders share one works order, but Routings gives them different routes"
    return about_rows("Demand", rows, "works_order", cause, "Give the route under the works order's number")


def _in_joint_runs(tables: Tables, routes: pd.DataFrame) -> list[Remark]:
    rows = routes[routes["product"].isin(_joint_products(tables))]
    cause = f"{listed(rows['product'].unique())} comes out of one run with another product, so one order cannot differ"
    return about_rows(
        "Routings", rows, "order", cause, "Leave order blank, or give that order a product name of its own"
    )


def _left_out(tables: Tables, demand: pd.DataFrame, own_orders: OwnOrders) -> list[Remark]:
    """Warns of stock and parts that look as if they were meant for such an order, and do not count for it."""
    is_open, sheet, waiting = demand["open"] > 0, tables["Products"], tables[IN_PROGRESS]
    orders = own_orders.orders[own_orders.orders["planned"].isin(demand["product"][is_open])]
    orders = orders[~orders["product"].isin([*demand["product"][is_open], *tables["Bill of materials"]["component"]])]
    stock = sheet[sheet["product"].isin(orders["product"]) & (sheet["stock"] > sheet["safety_stock"].fillna(0))]
    cause = f"each order of {listed(stock['product'])} is made as a works order of its own, so the stock is not used"
    cure = "If it came from one of them, move it to Work in progress, with the last operation and the order"
    remarks = about_rows("Products", stock, "stock", cause, cure, False)
    routed = set(orders["product"]) - set(own_orders.on_the_usual_route["product"])
    waiting = waiting[waiting["product"].isin(routed) & waiting["order"].isna()]
    cause = (
        f"each order of {listed(waiting['product'].unique())} has its own route, so parts with no order are not used"
    )
    return remarks + about_rows(IN_PROGRESS, waiting, "order", cause, "Fill in order", False)


def with_own_rows(tables: Tables, operations: Operations) -> Tables:
    """Returns the tables with rows for the orders that have items of their own.

    Each such order gets its product's rows on the other sheets, and its share of the work in progress.
    """
    own_orders = operations.own_orders
    if own_orders.orders.empty:
        return tables
    products = _copies(tables["Products"], own_orders.orders)
    is_begun = products["product"].isin(
        own_orders.orders["planned"][own_orders.orders["is_released"] | own_orders.orders["route"].isna()]
    )
    products = products.assign(
        **{name: products[name].mask(np.ones(len(products), bool)) for name in NOT_SHARED},
        **{name: products[name].mask(is_begun) for name in LOT_RULES},
    )
    bill = _copies(tables["Bill of materials"], own_orders.orders)
    # A component whose operation is not on the order's own route is used at the first one.
    is_off = operations.items_in(bill).isna() & bill["product"].isin(
        own_orders.orders.dropna(subset="route")["planned"]
    )
    added = {
        "Products": products.set_axis(pd.RangeIndex(-len(products), 0)),
        "Bill of materials": bill.assign(operation=bill["operation"].mask(is_off)),
        "Routings": _copies(tables["Routings"], own_orders.on_the_usual_route),
        "Penalty tiers": _copies(tables["Penalty tiers"], own_orders.orders),
    }
    restated = {name: pd.concat([tables[name], rows]) for name, rows in added.items()}
    return {**tables, **restated, IN_PROGRESS: _in_progress(tables[IN_PROGRESS], operations)}


def _copies(table: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows of these orders' products, under the orders' names. They keep their index."""
    rows = table.assign(at=table.index).merge(orders[["product", "planned"]]).set_index("at").rename_axis(None)
    return rows.assign(product=rows["planned"])[table.columns]


def _in_progress(sheet: pd.DataFrame, operations: Operations) -> pd.DataFrame:
    """Returns the work in progress, given to its orders' items.

    An order on the usual route takes its own parts up to its lot. One that has none takes those with no order. The
    parts that are furthest on go first, and to the order that is due first.
    """
    own_orders = operations.own_orders
    named, usual = own_orders.named_by(sheet["product"], sheet["order"]), own_orders.on_the_usual_route
    is_usual = named.isin(usual["planned"])
    rows = sheet.assign(product=named.mask(is_usual).fillna(sheet["product"]), place=_places(sheet, operations))
    rows = rows.assign(pool=named.where(is_usual, rows["product"].where(sheet["order"].isna())))
    wants = usual.assign(pool=usual["planned"].where(usual["planned"].isin(named), usual["product"]))
    rows = _shared_out(rows.sort_values("place", ascending=False, kind="stable"), wants, ["quantity"])
    return rows[sheet.columns].sort_index(kind="stable")


def _places(rows: pd.DataFrame, operations: Operations) -> np.ndarray:
    """Returns how far on its product's route each row's operation is."""
    steps = operations.steps.assign(place=operations.steps.groupby("product").cumcount())
    wanted = pd.DataFrame({"product": rows["product"], "operation": labels_of(rows["operation"])})
    return wanted.merge(steps, how="left")["place"].fillna(0).to_numpy()


def _shared_out(rows: pd.DataFrame, wants: pd.DataFrame, amounts: list[str]) -> pd.DataFrame:
    """Gives the quantities of each `pool`, in turn, to the `planned` products that want a `lot` of it.

    A row that goes to several is split, with these `amounts` in proportion. What nobody wants keeps its product.
    """
    left = {pool: of[["planned", "lot"]].to_numpy().tolist() for pool, of in wants.groupby("pool")}
    parts = []
    for at, (pool, product, whole) in enumerate(rows[["pool", "product", "quantity"]].to_numpy().tolist()):
        rest = whole
        for want in left.get(pool, []):
            if (taken := min(rest, want[1])) > 0:
                parts.append((at, want[0], taken / whole))
                rest, want[1] = rest - taken, want[1] - taken
        if rest > 0 or rest == whole:
            parts.append((at, product, rest / whole if whole else 1.0))
    split = rows.iloc[[at for at, _, _ in parts]]
    share = np.array([share for _, _, share in parts], float)
    scaled = {name: (split[name] * share).round(9) for name in amounts}
    return split.assign(product=pd.array([name for _, name, _ in parts], dtype="str"), **scaled)


def with_own_progress(
    entries: pd.DataFrame, tables: Tables, operations: Operations, first: pd.Timestamp
) -> pd.DataFrame:
    """Returns the log's entries, with the output since `first` under the items of the orders that follow the usual
    route.

    Output counts for the order that its row names. If it names none, it fills those orders' lots by due date.
    """
    own_orders, is_recent = operations.own_orders, (entries["date"] >= first).to_numpy()
    usual = own_orders.on_the_usual_route
    if usual.empty or not is_recent.any():
        return entries
    items = operations.own_items[operations.own_items["planned"].isin(usual["planned"])]
    rows = entries.assign(at=np.arange(len(entries)))[is_recent]
    order = rows["row"].map(tables["Shift log"]["order"]).astype("str")
    planned = own_orders.named_by(operations.products_of(rows["product"]), order)
    named = pd.DataFrame({"planned": planned, "usual": rows["product"]}).merge(items, how="left")["item"].array
    rows = rows.assign(product=pd.Series(named, rows.index).fillna(rows["product"]))
    # Parts that had passed an operation when the period began need not pass it again.
    stock = items["item"].map(tables["Products"].set_index("product")["stock"]).astype(float).fillna(0.0)
    stock += items["item"].map(tables["Receipts"].groupby("product")["quantity"].sum()).astype(float).fillna(0.0)
    passed = stock[::-1].groupby(items["planned"]).cumsum()
    made = items["item"].map(rows.groupby("product")["quantity"].sum()).astype(float).fillna(0.0)
    lot = items["planned"].map(usual.set_index("planned")["lot"]) - passed - made
    wants = pd.DataFrame({"pool": items["usual"], "planned": items["item"], "lot": lot})
    rows = _shared_out(rows.assign(pool=rows["product"].where(order.isna())), wants, SPLIT_WITH_THE_QUANTITY)
    both = pd.concat([entries.assign(at=np.arange(len(entries)))[~is_recent], rows]).sort_values("at", kind="stable")
    return both[entries.columns].reset_index(drop=True)
