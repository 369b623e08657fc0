"""The numbers of a plan's summary."""

from typing import Any

import numpy as np

from ...numerics.arrays import Floats
from ..floor.simulate import Months
from ..plant.names import NONE, codes
from ..plant.plant import Plant
from ..stock.service import units_late
from .judged import Simulated
from .past_orders import PastOrders


def main_figures(plan: Simulated) -> dict[str, float]:
    """Returns the figures that `score` shows too. Hours and changeovers are the typical month's."""
    plant, sums, changes = plan.plant, plan.months.sums, plan.changes
    costs, tools = plant.costs, plant.tools
    over = 0.0 if costs.budget is None else (sums["wages"] > costs.budget * (1 + costs.budget_tolerance)).mean()
    tool = tools.of_route[changes["route"]]
    return {
        "expected_assumed_cost": float((plan.months.total - plan.months.cost).mean()),
        "fill_rate": fill_rate(plant, plan.months.net, plan.draws.sales),
        "expected_wages": float(sums["wages"].mean()),
        "expected_overtime_hours": float(sums["overtime_hours"].mean()),
        "over_budget_probability": float(over),
        "scheduled_hours": round(float(plan.regular["hours"][~plan.regular["changeover"]].sum()), 4),
        "changeovers": len(changes),
        "tool_changes": int(((tool != NONE) & (tool != np.r_[tools.of_route, tools.mounted][changes["before"]])).sum()),
    }


def cost_parts(months: Months) -> dict[str, Any]:
    """Returns the summary's entries for what the cost is made of, and how far it ranges."""
    return {
        "cost_range": np.quantile(months.cost, [0.1, 0.9]).tolist(),
        "wages_range": np.quantile(months.sums["wages"], [0.1, 0.9]).tolist(),
        **{f"expected_{name}_cost": float(months.sums[name].mean()) for name in ("late", "unmet", "holding")},
        "expected_changeover_cost": float(months.sums["changeover_cost"].mean()),
        "expected_budget_penalty": float(months.budget_penalty.mean()),
        "expected_changeover_hours": float(months.sums["changeover_hours"].mean()),
    }


def fill_rate(plant: Plant, net: Floats, sales: Floats) -> float:
    """Returns the share of ordered units that are ready on their day, with the forecast `sales` of what is made to
    stock.
    """
    short, ordered = units_short(plant, net).mean(0), plant.orders["quantity"].sum() + sales[..., -1].mean(0).sum()
    late = short.sum()
    if plant.stocking:
        at = plant.stocking.products
        late = short[~np.isin(codes(plant.orders["product"], plant.products), at)].sum()
        late += units_late(net[:, at], sales, plant.demand[at]).sum((1, 2)).mean()
    past = PastOrders.of(plant)
    late += (past.short - short)[past.is_past].sum()  # they are judged on their own day, and not on the plan's first
    return 1 - float(late / ordered) if ordered else 1.0


def units_short(plant: Plant, net: Floats) -> Floats:
    """Returns what each order lacks on its due day or, if that is past, on the plan's first: [draw, order]."""
    product, day = codes(plant.orders["product"], plant.products), plant.day_of(plant.orders["due"])
    short = plant.order_counts - plant.required[product, day] - net[:, product, day]
    return np.clip(
        np.where(short > 1e-9 * np.abs(plant.order_counts), short, 0), 0, plant.orders["quantity"].to_numpy()
    )
