"""Small synthetic plants at random, in which any of the rules may meet."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .dice import Dice
from .mixed_shop import with_shop_rules

FIRST_DAY = pd.Timestamp("2027-03-01")
SHIFTS = {"A": ("06:00", "14:00"), "B": ("14:00", "22:00"), "C": ("22:00", "06:00")}
LOG_DAYS, SHIFT_HOURS, STOP_CHANCE = 60, 8, 0.015


@dataclass(frozen=True)
class MixedPlant:
    """`load` is the running hours that are ordered, over all regular hours. A `tiny` plant is a certain week.

    A `shop` also has some of the rules of job shops and batch plants.
    """

    seed: int
    load: float = 0.8
    tiny: bool = False
    shop: bool = False

    def tables(self) -> dict[str, pd.DataFrame]:
        """Returns the plant's sheets."""
        dice = Dice(self.seed)
        machines = [f"M{at}" for at in range(dice.between(1, 2) if self.tiny else dice.between(2, 6))]
        products = [f"P{at}" for at in range(dice.between(2, 4) if self.tiny else dice.between(4, 14))]
        days = pd.bdate_range(FIRST_DAY, periods=5 if self.tiny else 20)
        routings = _routings(dice, machines, products)
        shifts = _shifts(dice, sorted(set(routings["machine"])))
        regular = shifts[shifts["overtime"] == "no"]
        demand = _demand(dice, routings, days, self.load * SHIFT_HOURS * len(regular) * len(days))
        items, ordered = _products(dice, demand), demand.groupby("product")["quantity"].sum()
        tables = {"Shifts": shifts, "Routings": routings, "Demand": demand}
        if dice.chance(0.3):
            families = [(a, b, dice.one_of(0.5, 1, 3), dice.one_of(0, 5)) for a in "FG" for b in "FG"]
            tables["Changeovers"] = pd.DataFrame(families, columns=["from", "to", "hours", "cost"])
            items["family"] = ["FG"[at % 2] for at in range(len(items))]
        if dice.chance(0.35):
            users, needed = ordered.index[:2], ordered.iloc[:2].sum()
            tables["Bill of materials"] = pd.DataFrame({"product": users, "component": "Resin", "quantity": 1})
            items = pd.concat([items, pd.DataFrame({"product": ["Resin"], "stock": round(0.3 * needed)})])
            receipt = {"date": days[len(days) // 3], "quantity": round(dice.one_of(0.4, 1.5) * needed)}
            tables["Receipts"] = pd.DataFrame({"product": ["Resin"], **receipt})
        if dice.chance(0.3):
            tables["Downtime"] = pd.DataFrame({"date": [days[1]], "machine": dice.one_of(*routings["machine"])})
        settings: dict[str, Any] = {
            "plan_from": days[0],
            "plan_until": days[-1] + pd.Timedelta(days=2),
            "changeover_hours": dice.one_of(0, 0.5, 1, 2),
            **({"max_products_per_shift": dice.between(1, 2)} if dice.chance(0.25) else {}),
            **({"min_run_hours": 3} if dice.chance(0.2) else {}),
            **({"budget": 0, "budget_weight": 1} if dice.chance(0.4) else {}),
            **({"uncertainty": "no"} if self.tiny else {}),
        }
        tables["Crews"] = pd.DataFrame({"crew": shifts["shift"].unique(), "wage": 0, "overtime_wage": 20})
        if not self.tiny:
            tables["Shift log"] = _log(dice, regular, routings, settings["changeover_hours"])
        tables |= {"Products": items, "Settings": pd.DataFrame(settings.items(), columns=["setting", "value"])}
        return with_shop_rules(dice, tables, days) if self.shop else tables


def _shifts(dice: Dice, machines: list[str]) -> pd.DataFrame:
    worked, rows = list(SHIFTS)[: dice.between(1, 3)], []
    has_overtime, is_staggered = dice.chance(0.7), dice.chance(0.25)
    operators = len(machines) - 1 if len(machines) > 1 and not is_staggered and dice.chance(0.25) else None
    for at, machine in enumerate(machines):
        for shift in ["AB"[at % 2]] if is_staggered else worked:
            rows.append((shift, *SHIFTS[shift], "Mon-Fri", machine, "no", operators))
            rows += [(shift, *SHIFTS[shift], "Sat", machine, "yes", operators)] if has_overtime and shift != "C" else []
    return pd.DataFrame(rows, columns=["shift", "start", "end", "days", "machine", "overtime", "operators"])


def _routings(dice: Dice, machines: list[str], products: list[str]) -> pd.DataFrame:
    most_operations, tools, rows = dice.one_of(1, 1, 3), dice.one_of(0, 0, len(products) // 2 + 1), []
    for at, product in enumerate(products):
        tool = f"T{dice.between(1, tools)}" if tools else None
        for operation in range(dice.between(1, most_operations)):
            able = {machines[(at + operation) % len(machines)], dice.one_of(*machines)}
            rows += [(product, 10 * (operation + 1), machine, dice.one_of(5, 10, 20), tool) for machine in sorted(able)]
    return pd.DataFrame(rows, columns=["product", "operation", "machine", "rate", "tool"])


def _demand(dice: Dice, routings: pd.DataFrame, days: pd.DatetimeIndex, hours: float) -> pd.DataFrame:
    hours_each = (1 / routings.groupby(["product", "operation"])["rate"].mean()).groupby("product").sum()
    product = hours_each.index.repeat(dice.rng.integers(1, 3 + len(days) // 10, len(hours_each)))
    share = dice.rng.dirichlet(np.full(len(product), 2.0))
    due = days[dice.rng.integers(len(days) // 6, len(days), len(product))]
    return pd.DataFrame(
        {
            "product": product,
            "due": due,
            "quantity": np.maximum(np.round(hours * share / hours_each[product].to_numpy(), -1), 10),
            "priority": dice.for_some(0.25, ["high"] * len(product)),
            "earliest": dice.for_some(0.2, due - pd.Timedelta(days=len(days) // 2)),
        }
    )


def _products(dice: Dice, demand: pd.DataFrame) -> pd.DataFrame:
    usual = demand.groupby("product")["quantity"].mean()
    late_cost = dice.rng.choice([1, 2, 5], len(usual))
    return pd.DataFrame(
        {
            "product": usual.index,
            "late_cost": late_cost,
            "holding_cost": dice.for_some(0.3, 0.03 * late_cost),
            "stock": dice.for_some(0.3, np.round(usual.to_numpy() / 3)),
            "min_lot": dice.for_some(0.3, np.round(usual.to_numpy(), -1)),
            "lot_multiple": dice.for_some(0.2, [25] * len(usual)),
        }
    )


def _log(dice: Dice, shifts: pd.DataFrame, routings: pd.DataFrame, changeover_hours: float) -> pd.DataFrame:
    """Returns the shift log. Each machine runs one product a day, and now and then stands still for some days."""
    rows = []
    for machine, routes in routings.groupby("machine"):
        crews, down_for = shifts["shift"][shifts["machine"] == machine].tolist(), 0
        choices = routes[["product", "operation", "rate"]].to_numpy().tolist()
        for date in pd.bdate_range(end=FIRST_DAY - pd.Timedelta(days=1), periods=LOG_DAYS):
            down_for = down_for - 1 if down_for else dice.between(2, 4) * dice.chance(STOP_CHANCE)
            product, operation, rate = dice.one_of(*choices)
            for crew in crews:
                hours = round((SHIFT_HOURS - changeover_hours) * dice.rng.beta(8, 1.2) * (not down_for), 1)
                made = round(hours * rate * dice.rng.uniform(0.8, 1.15))
                rows.append((date, crew, machine, product, operation, hours, made))
    return pd.DataFrame(rows, columns=["date", "crew", "machine", "product", "operation", "up_hours", "quantity"])
