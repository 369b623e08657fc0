"""What the log shows to be under way when the plan starts: parts in a wait or at a supplier, and pieces in hand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...interface.phrases import amount, listed
from ...interface.remarks import Remark
from ...numerics.arrays import Floats
from ..floor.arrivals import arrival
from ..plant.calendar.period import DAY
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE, named
from ..plant.plant import Plant

SENT, TO_SEND = "sent", "to send"
AS_GOOD_AS_OVER = 1.0  # hours of a wait. The log says only in which shift the parts were made
LONGEST_PAUSE = pd.Timedelta(days=7)  # after which a piece in hand is taken to have been finished or given up
AWAY = ["route", "quantity", "leaves", "back"]


def with_work_under_way(plant: Plant, stock_is_logged: bool) -> tuple[Plant, list[Remark]]:
    """Returns the plant with its waits and shipments under way, and remarks about them.

    Parts that are still in a wait or at a supplier leave the stock, and become receipts. `stock_is_logged` says that
    the stock was worked out from the period's log, and is not today's count.
    """
    if plant.fixed_hours:
        return plant, []
    plant, remarks = replace(plant, in_hand=_hours_in_hand(plant)), []
    if not plant.process.has_wait.any():
        return plant, remarks
    plant = _as_receipts(plant, _in_a_wait(plant, stock_is_logged))
    if stock_is_logged:
        plant = _with_shipments(plant)
        remarks = _about_shipments(plant)
    return plant, remarks


def _hours_in_hand(plant: Plant) -> Floats:
    """Returns, for each machine, the hours that it has run since it last finished a unit, if that was on a piece or a
    batch.
    """
    hours, process = np.zeros(len(plant.machines)), plant.process
    entries = plant.history.entries.dropna(subset="product")
    entries = entries[entries["ends"] <= plant.begins]
    if entries.empty:
        return hours
    by_machine = entries.groupby("machine")
    finished = (entries["quantity"] + entries["scrap"].fillna(0.0) > 0) | (
        entries["product"] != by_machine["product"].transform("last")
    )
    unfinished = entries[~finished[::-1].groupby(entries["machine"]).cummax()[::-1].astype(bool)]
    last = unfinished.groupby("machine").agg({"product": "last", "ends": "max", "hours": "sum"}).reset_index()
    last = last[plant.begins - last["ends"] <= LONGEST_PAUSE]
    for route, spent in zip(plant.routes_in(last).tolist(), last["hours"].tolist(), strict=True):
        product, machine = plant.route_product[route], plant.route_machine[route]
        if route != NONE and plant.mounted[machine] == product and not process.is_supplier[machine]:
            hours[machine] = spent * bool(process.whole[product] or process.batch_size[route])
    return hours


def _in_a_wait(plant: Plant, stock_is_logged: bool) -> pd.DataFrame:
    """Returns the log's output whose wait is not over.

    A finished product's counted stock is taken to be free to use.
    """
    entries = plant.history.entries
    entries = entries[(entries["quantity"] > 0) & (entries["ends"] <= plant.begins)]
    route, process = plant.routes_in(entries), plant.process
    waits = process.has_wait & ~process.is_supplier[plant.route_machine]
    waits &= stock_is_logged | plant.parts.is_part[plant.route_product]
    entries, route = entries[np.r_[waits, False][route]], route[np.r_[waits, False][route]]
    leaves = plant.timeline.as_hours(entries["ends"])
    columns = route, entries["quantity"].to_numpy(float), leaves, arrival(plant, route, leaves, 1.0)
    return pd.DataFrame(dict(zip(AWAY, columns, strict=True)))


def _as_receipts(plant: Plant, moves: pd.DataFrame) -> Plant:
    """Returns the plant with these moves as receipts.

    The stock's newest units are those that are not back yet. A part can be used from the start of a day.
    """
    stock, receipts, later = plant.stock.copy(), plant.receipts.copy(), []
    now = max(plant.timeline.as_hours([plant.begins])[0], plant.timeline.slots["start"].min(initial=np.inf))
    away = moves[moves["back"] > now + AS_GOOD_AS_OVER].sort_values("back", ascending=False, kind="stable")
    for route, made, _, back in away[AWAY].itertuples(index=False):
        for item in np.flatnonzero(plant.parts.lead == plant.route_product[route]):
            quantity = min(made * plant.parts.ratio[item], max(stock[item], 0.0))
            day = int(np.ceil((back - AS_GOOD_AS_OVER) / DAY_HOURS) if plant.parts.is_part[item] else back // DAY_HOURS)
            stock[item] -= quantity
            if day < len(plant.days):
                receipts[item, day] += quantity
            elif quantity:
                later.append((plant.products[item], plant.days[0] + day * DAY, quantity))
    if later:
        rows = pd.concat([plant.later.receipts, pd.DataFrame(later, columns=["product", "date", "quantity"])])
        plant = replace(plant, later=replace(plant.later, receipts=rows.reset_index(drop=True)))
    return replace(plant, stock=stock, receipts=receipts)


def _with_shipments(plant: Plant) -> Plant:
    """Returns the plant with the shipments that have been sent.

    A log shows no sending. So a published shipment counts as sent once its day is past and its parts are made. More
    counts as sent if the log shows that more has come back, or has been used.
    """
    entries = plant.history.entries[plant.history.entries["date"] >= plant.period.first].dropna(subset="product")
    logged, published = dict(list(entries.groupby("product"))), _published_shipments(plant)
    outside = np.unique(plant.route_product[plant.process.is_supplier[plant.route_machine]])
    made_since = None if plant.published is None else plant.published.made_since
    made_since, moves = made_since if made_since is None else made_since.copy(), []
    for item in outside[np.argsort(plant.parts.stages_before[outside], kind="stable")].tolist():
        name, stock = plant.products[item], plant.stock.copy()
        returned = float(logged[name]["quantity"].sum()) if name in logged else 0.0
        shipments = published[published["product"] == name]
        ready = _when_made(plant, item, shipments["quantity"].cumsum().to_numpy() - returned, logged)
        shipments = shipments.assign(leaves=np.maximum(shipments["leaves"], ready))[
            np.isfinite(ready) | (shipments["status"] == SENT)
        ]
        shipments = shipments.assign(
            leaves=shipments["leaves"].where(np.isfinite(shipments["leaves"]), published["leaves"])
        )
        # Parts that were used though none were booked as there stand in `shipped`, below 0.
        there = stock[item] + min(plant.shipped[item], 0.0)
        unlogged = max(shipments["quantity"].sum() - returned, -there - plant.receipts[item, 0], 0.0)
        stock[item] = there + unlogged
        for part, quantity in plant.parts.of_product(item):
            stock[part] -= min(unlogged * quantity, max(stock[part], 0.0))
        if made_since is not None:
            made_since[name] = max(returned + unlogged - shipments["quantity"][shipments["status"] == SENT].sum(), 0.0)
        route, leaves = shipments["route"].to_numpy(int), shipments["leaves"].to_numpy(float)
        moves.append(shipments.assign(back=arrival(plant, route, leaves, 1.0))[AWAY])
        not_returned = np.diff(np.maximum(shipments["quantity"].cumsum().to_numpy() - returned, 0), prepend=0)
        plant = _as_receipts(replace(plant, stock=stock), moves[-1].assign(quantity=not_returned))
    sent = pd.concat(moves, ignore_index=True) if moves else None
    return replace(plant, sent=sent, published=plant.published and replace(plant.published, made_since=made_since))


def _published_shipments(plant: Plant) -> pd.DataFrame:
    """Returns those of this period whose day is past, with their routes, in time order."""
    stored = plant.earlier.get("Outside work", pd.DataFrame()) if plant.published else pd.DataFrame()
    rows = stored.reindex(columns=["supplier", "product", "quantity", "send_on", "status"])
    rows = rows.astype({"supplier": "str", "product": "str", "quantity": float, "send_on": "datetime64[s]"})
    route, day = plant.routes_in(rows.assign(machine=rows["supplier"])), (rows["send_on"] - plant.days[0]).dt.days
    rows = rows.assign(route=route, leaves=DAY_HOURS * day)
    return rows[(route != NONE) & (day < 0) & (rows["send_on"] >= plant.period.first)]


def _when_made(plant: Plant, item: int, counts: Floats, logged: dict) -> Floats:
    """Returns when the parts in stock came to be enough for each of these counts of the item, or infinity.

    Infinite if they are not.
    """
    times = np.full(len(counts), -np.finfo(float).max)
    for part, quantity in plant.parts.of_product(item):
        spare = max(plant.stock[part], 0.0) - quantity * counts * (1 - 1e-9)
        if (rows := logged.get(plant.products[part])) is not None:
            newest = rows.sort_values("ends", ascending=False, kind="stable")
            ends = np.r_[plant.timeline.as_hours(newest["ends"]), -np.inf]
            times = np.maximum(times, ends[np.searchsorted(newest["quantity"].cumsum(), spare + 1e-6, "right")])
        times[spare < 0] = np.inf
    return times


def _about_shipments(plant: Plant) -> list[Remark]:
    away = None if plant.sent is None else plant.sent[plant.sent["back"] > 0]
    if away is None or away.empty:
        return []
    names = listed(named(plant.route_product[away["route"]], plant.products).unique(), 5)
    cause = (
        f"{amount(away['quantity'].sum())} units of {names} count as being at a supplier, since their parts are made"
        " and the published plan has sent them"
    )
    cure = "If they are still here, give today's stock and Work in progress, and set open_orders_only to yes"
    return [Remark("Shift log", cause, cure)]
