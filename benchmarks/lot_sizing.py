"""The pigment sequencing problem (CSPLib 58), planned as a plant: the outside measure for stock against changeovers."""

from pathlib import Path

import numpy as np
import pandas as pd

from hedgeplan.flows import load_problem
from hedgeplan.models import shifts
from hedgeplan.models.options import Options

from .measuring import Rows
from .public_data import CASES

FIRST_DAY = pd.Timestamp("2027-01-01")
SECONDS, SEEDS = 30, range(3)


def read_instance(path: Path) -> tuple[np.ndarray, float, np.ndarray, float]:
    """Orders [item, period], the holding cost, changeover costs [from, to], and the optimum."""
    periods, items, *numbers = map(int, path.read_text().split())
    orders, holding = np.reshape(numbers[: items * periods], (items, periods)), numbers[items * periods]
    changeovers = np.reshape(numbers[items * periods + 1 :][: items**2], (items, items))
    return orders, holding, changeovers, numbers[-1]


def as_plant(orders: np.ndarray, holding: float, changeovers: np.ndarray, late_cost: float = 1e5) -> dict:
    """One machine makes one unit in its one shift a day."""
    names, (item, period) = np.array([f"I{at}" for at in range(len(orders))]), np.nonzero(orders)
    days, (before, after) = pd.date_range(FIRST_DAY, periods=orders.shape[1]), np.nonzero(1 - np.eye(len(orders)))
    settings = {"plan_from": days[0], "plan_until": days[-1], "uncertainty": "no", "max_products_per_shift": 1}
    return {
        "Routings": pd.DataFrame({"product": names, "machine": "M", "rate": 1 / 8}),
        "Demand": pd.DataFrame({"product": names[item], "due": days[period], "quantity": 1}),
        "Products": pd.DataFrame({"product": names, "holding_cost": holding, "late_cost": late_cost}),
        "Changeovers": pd.DataFrame({"from": names[before], "to": names[after], "cost": changeovers[before, after]}),
        "Shifts": pd.DataFrame({"shift": ["Day"], "start": "06:00", "end": "14:00", "days": "Mon-Sun"}),
        "Settings": pd.DataFrame(settings.items(), columns=["setting", "value"]),
    }


def cost_of(schedule: pd.DataFrame, orders: np.ndarray, holding: float, changeovers: np.ndarray) -> float:
    """By the problem's own rules, from the Schedule alone; infinite if an order is late."""
    item, made = schedule["product"].str[1:].astype(int).to_numpy(), np.zeros(orders.shape)
    np.add.at(made, (item, (schedule["date"] - FIRST_DAY).dt.days), schedule["expected_quantity"])
    stock = (made - orders).cumsum(1)
    feasible = stock.min() > -1e-6 and schedule["date"].is_unique
    return holding * stock.sum() + changeovers[item[:-1], item[1:]].sum() if feasible else np.inf


def lot_sizing() -> Rows:
    """Discrete lot sizing with known optima: CSPLib problem 58, by Houndji, Schaus, Wolsey and Deville. Each is planned
    with uncertainty=no, one 8-hour shift a day, one product a shift and a time limit of 30 s, on seeds 0 to 2.
    """
    for path in sorted((CASES / "lot-sizing").glob("*.psp")):
        *instance, optimum = read_instance(path)
        problem = load_problem(as_plant(*instance), "shifts")
        results = [shifts.solve(problem, Options(seed, SECONDS)) for seed in SEEDS]
        gaps = [cost_of(result.schedule, *instance) / optimum - 1 for result in results]
        yield {
            "instance": path.stem,
            "optimum": optimum,
            "above it": ", ".join(f"{round(gap, 4) + 0:.2%}" for gap in gaps),
            "seconds": f"{max(result.seconds for result in results):.1f}",
        }


STUDIES = [lot_sizing]
