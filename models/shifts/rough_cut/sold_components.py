"""Who gets a bought component that is also ordered as it is: its own orders, or the products that use it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...interface.phrases import amount, listed
from ...interface.remarks import Remark
from ...numerics.arrays import Floats, Ints
from ..mrp.netting import net_off
from ..plant.names import codes
from ..plant.plant import Plant
from ..problem import Problem


def with_components_shared(problem: Problem) -> Plant:
    """Divides each such component's stock and receipts by due date, and on one date by what lateness costs.

    What is set aside for other products comes off the component's receipts, and what is kept for its orders comes off
    the material. From the day on which it can be bought, both get all that they need.
    """
    plant, materials = problem.plant, problem.plant.materials
    if not plant.is_bought.any():
        return plant
    counts, orders = _counts_to_make(problem), dict(list(plant.orders.groupby("product")))
    receipts, arrivals, short = plant.receipts.copy(), materials.arrivals.copy(), {}
    items = np.flatnonzero(plant.is_bought)
    for item, material in zip(items, codes(np.array(plant.products)[items], materials.names), strict=True):
        name, supply, bought_from = plant.products[item], materials.supply(material), materials.bought_from[material]
        used = _claims_of_users(problem, material, counts)
        claims = pd.concat([_claims_of_orders(plant, orders.get(name, plant.orders[:0])), used])
        claims = claims.sort_values(["day", "cost"], ascending=[True, False], kind="stable")
        for_users = _left_for_users(claims, np.maximum(supply[:bought_from], 0))
        arrivals[material, :bought_from] = np.diff(for_users, prepend=0)
        for_orders = supply - np.minimum(np.r_[for_users, np.maximum(supply[bought_from:], 0)], used["units"].sum())
        ordered = plant.demand[item].cumsum()
        for_orders[bought_from:] = np.maximum(for_orders, ordered)[bought_from:]
        receipts[item] = np.diff(for_orders, prepend=plant.stock[item])
        needed = np.bincount(claims["day"], claims["units"], len(supply) + 1).cumsum()[:-1]
        if (lacking := (needed - supply)[:bought_from].max(initial=0)) > 1e-6:
            short[name] = lacking
    shared = replace(plant, receipts=receipts, materials=replace(materials, arrivals=arrivals))
    return shared.with_remark(_too_little(plant, short)) if short else shared


def _counts_to_make(problem: Problem) -> Floats:
    """Returns running totals as [product, day], as far as machines, parts and material allow.

    A last column adds safety stock.
    """
    plant, parts, links = problem.plant, problem.plant.parts, problem.plant.parts.links
    most = np.where(plant.plannable, plant.materials.enough_for()[:, -1], 0.0)
    there = np.maximum(plant.stock + plant.receipts.sum(1), 0)
    for _ in range(parts.stages_after.max(initial=0) + 1):
        limited = np.isfinite(most)
        most[limited] = plant.lots.rounded_down(np.where(limited, most, 0)[:, None])[limited, 0]
        to_be_had = there + most[parts.lead] * parts.ratio
        np.minimum.at(most, links["product"], to_be_had[links["part"]] / links["quantity"])
    netted = net_off(problem, most=most)
    return np.c_[netted.due, netted.total]


def _claims_of_users(problem: Problem, material: int, counts: Floats) -> pd.DataFrame:
    """Returns the units that products need of the material on each day, and what a unit that is a day late costs
    them."""
    materials = problem.plant.materials
    uses = materials.needs.rows["material"] == material
    user = materials.user[uses]
    each = materials.needs.rows["quantity"][uses] * problem.scrap.safe_usage[user]
    units = np.diff(counts[user], prepend=0) * each[:, None]
    at, day = np.nonzero(units > 0)
    return _claims(day, units[at, day], (problem.plant.urgency[user] / each)[at], ordered=False)


def _claims_of_orders(plant: Plant, orders: pd.DataFrame) -> pd.DataFrame:
    units, cost = orders[["quantity", "late_cost"]].to_numpy(float).T
    return _claims(plant.day_of(orders["due"]), units, cost, ordered=True)


def _claims(day: Ints, units: Floats, cost: Floats, ordered: bool) -> pd.DataFrame:
    return pd.DataFrame({"day": day, "units": units, "cost": cost, "ordered": np.full(len(day), ordered)})


def _left_for_users(claims: pd.DataFrame, supply: Floats) -> Floats:
    """Returns, for each day, how much of the `supply` so far production may take, if the claims are served in their
    order.

    An order needs its share only on its due day, so production may take the stock where a receipt comes in time.
    """
    ahead = claims["units"].cumsum() - claims["units"]
    day, units, ahead = (
        claims.assign(ahead=ahead.to_numpy()).query("ordered")[["day", "units", "ahead"]].to_numpy(float).T
    )
    granted = np.clip(supply - ahead[:, None], 0, units[:, None]) * (day[:, None] <= np.arange(len(supply)))
    left = np.maximum(supply - granted.sum(0), 0)
    return np.minimum.accumulate(left[::-1])[::-1]


def _too_little(plant: Plant, short: dict[str, float]) -> Remark:
    lacking = listed(f"{name} is up to {amount(units)} units short" for name, units in short.items())
    cause = (
        f"{lacking}. A bought component that is also ordered goes by due date to its own orders and to the products"
        " that use it"
    )
    cure = "Add what is on its way to Receipts, or give its lead_days on Products so that it can be bought"
    return Remark(
        "Demand", cause, cure, tuple(sorted(plant.orders.index[plant.orders["product"].isin(short)])), "product"
    )
