"""Whether orders' chances, safe dates and promised costs hold, against plants whose truth is known."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from hedgeplan.flows import load_problem
from hedgeplan.models import shifts
from hedgeplan.models.options import Options
from hedgeplan.models.shifts.edits.what_if import Judged
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.plant.names import codes
from hedgeplan.models.shifts.problem import Problem
from hedgeplan.models.shifts.solving import lines_of_list
from hedgeplan.models.shifts.synthetic import BatchPlant, JobShop, MachineShop, PressShop

from .measuring import Rows
from .run_lists import Lathes, truth_of

KINDS = {
    "lathes": lambda seed: Lathes(seed, 18, 3, 1.1),
    "moulding": lambda seed: PressShop(seed, 24, 4, 0.95),
    "packing": lambda seed: PressShop(seed, 20, 2, 0.95, moulds=False),
    "machining": lambda seed: MachineShop(seed, 16, 1, 0.95),
    "job shop": JobShop,
    "batch": BatchPlant,
}
SEEDS, MONTHS, SECONDS = range(200, 207), 500, 6
CALLED = {"50%": (0.4, 0.6), "70%": (0.6, 0.8), "90%": (0.85, 0.95)}


def reliability() -> Rows:
    """Seven plants of each of six kinds are planned with a time limit of 6 s, and their lists are followed in 500
    months of their truth. An order is called 50% if its chance is 40% to 60%, 70% if it is 60% to 80%, and 90% if it is
    85% to 95%. Each cell gives the mean chance that was stated, the share that was on time, and the number of orders.
    Safe dates are whole days, so they hold more than 9 times in 10. They are counted where they lie in the period, for
    the orders whose chance is under 90%."""
    with ProcessPoolExecutor(2) as pool:
        orders = pd.concat(pool.map(_orders_of, *zip(*((kind, seed) for seed in SEEDS for kind in KINDS), strict=True)))
    for kind, of_kind in [*orders.groupby("kind", sort=False), ("all", orders)]:
        row = {"Plants": kind}
        for name, (low, high) in CALLED.items():
            called = of_kind[of_kind["stated"].between(low, high)]
            row[f"Called {name}"] = (
                f"{called['stated'].mean():.0%} → {called['true'].mean():.0%} ({len(called)})" if len(called) else ""
            )
        yield row | {"Safe dates that hold": f"{of_kind['held'][of_kind['stated'] < 0.9].mean():.0%}"}


def _orders_of(kind: str, seed: int) -> pd.DataFrame:
    plant, rng = KINDS[kind](seed), np.random.default_rng(seed)
    problem = load_problem(plant.tables(), "shifts")
    result = shifts.solve(problem, Options(time_limit=SECONDS))
    stated = Judged.of(problem, result, problem.draw(rng, MONTHS), seed).orders
    truth = plant.truth(problem.plant) if isinstance(plant, JobShop | BatchPlant) else truth_of(plant, problem)
    net = Simulator(truth).run(lines_of_list(truth, result.run_list), truth.draw(rng, MONTHS), in_detail=True).net
    true, held = (chances_by(truth, net, stated[day]) for day in ("due", "safe_promise"))
    return pd.DataFrame({"kind": kind, "stated": stated["on_time_probability"], "true": true, "held": held}).dropna(
        subset="true"
    )


def chances_by(truth: Problem, net: np.ndarray, days: pd.Series) -> np.ndarray:
    """For each of the plant's orders: that it is complete by its day. It is NaN where that is not in the period."""
    plant, orders = truth.plant, truth.plant.orders
    product, day = codes(orders["product"], plant.products), plant.days.get_indexer(days)
    least = orders.groupby("product")["quantity"].cumsum().to_numpy() - plant.demand.cumsum(1)[product, day]
    return np.where(day >= 0, (net[:, product, day] >= least - 1e-3).mean(0), np.nan)


def promised_costs() -> Rows:
    """Calendars of fixed hours for twelve plants of lathes, which have no long stops and no drift but for one worn
    machine. Their promised cost is set beside their cost in 1,000 months of the truth."""
    with ProcessPoolExecutor(2) as pool:
        promised, true = np.transpose(list(pool.map(_costs_of_a_calendar, range(300, 312))))
    spread = "{:.2f} to {:.2f}".format(*np.quantile(promised / true, [0, 1]))
    yield {"Promised over true, of the sums": f"{promised.sum() / true.sum():.2f}", "Of single plants": spread}


def _costs_of_a_calendar(seed: int) -> list[float]:
    plant, rng = Lathes(seed, load=0.95), np.random.default_rng(seed)
    problem = load_problem(plant.tables(), "shifts", {"execution": "hours"})
    lines = shifts.solve(problem).lines(problem)
    return [
        Simulator(belief).run(lines, belief.draw(rng, 1000)).cost.mean()
        for belief in (problem, truth_of(plant, problem))
    ]


STUDIES = [reliability, promised_costs]
