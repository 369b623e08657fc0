"""Seeded random plants with every kind of calendar and order. `search` raises if the checker objects."""

import numpy as np
import pandas as pd
import pytest
from helpers import march, steady_plant, table

from hedgeplan.flows import load_problem
from hedgeplan.models.options import Options
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.solving import search
from hedgeplan.models.shifts.synthetic import MixedPlant

MACHINES, PRODUCTS = ["M1", "M2", "M3"], [*"PQRS"]
DAYS = [
    [("A", "06:00", "14:00"), ("B", "14:00", "22:00"), ("C", "22:00", "06:00")],
    [("A", "07:00", "19:00"), ("C", "19:00", "07:00")],
    [("A", "08:00", "12:00"), ("A", "12:30", "16:00")],
    [("A", "05:45", "13:15"), ("B", "15:00", "20:00")],
]


def random_plant(seed):
    rng = np.random.default_rng(seed)

    def sometimes(*values, size=None):
        return rng.choice(np.array([None] * len(values) + list(values), object), size)

    rows, operators = [], {name: sometimes(1, 2, 2.5) for name in "ABC"}
    for machine in (None, "M2"):
        day = DAYS[rng.integers(len(DAYS))]
        weekdays, extra = [("Mon-Fri", "Sat"), ("Sun-Thu", "Fri, Sat"), ("Mon-Sun", None)][rng.integers(3)]
        rows += [(*shift, weekdays, machine, "no", operators[shift[0]]) for shift in day]
        rows += [(*day[0], extra, machine, "yes", None)] * bool(extra)
        rows += [("B", "20:00", "22:00", weekdays, machine, "yes", None)] * (day in DAYS[2:])
    orders = pd.DataFrame(
        {
            "product": rng.choice(PRODUCTS, 9),
            "due": pd.Timestamp(march(1)) + pd.to_timedelta([9, *rng.integers(-2, 40, 8)], "D"),
            "quantity": rng.integers(5, 900, 9),
            "priority": sometimes("high", "low", size=9),
            "earliest": sometimes(None, None, march(8), march(20), size=9),
        }
    )
    products = {
        "product": PRODUCTS,
        "tool": sometimes("T", "U", size=4),
        "holding_cost": sometimes(0.1, 0, size=4),
        "stock": sometimes(-40, 35, size=4),
        "min_lot": sometimes(0, 300, size=4),
        "lot_multiple": sometimes(0, 48, size=4),
        "safety_stock": sometimes(0, 120, size=4),
    }
    sheets = {
        "Shifts": table("shift start end days machine overtime operators", *rows),
        "Machines": table(
            "machine stations operators from", ("M1", sometimes(2), 0.5, None), ("M3", 1, 1, sometimes(march(9)))
        ),
        "Downtime": table("date until machine hours", (march(3), march(5), rng.choice(MACHINES), sometimes(2.5))),
        "Holidays": table("date", (march(26),)),
        "Products": pd.DataFrame(products),
    }
    if rng.random() < 0.4:
        sheets["Roster"] = table("crew start pattern", ("X", march(1), "A A - -"), ("Y", march(3), "A A - -"))
    makes = [
        (machine, product) for machine in MACHINES for product in PRODUCTS if rng.random() < 0.7 or machine == "M2"
    ]
    tables = steady_plant(makes=[*makes, ("M1", "P"), ("M3", "S")], **sheets) | {"Demand": orders}
    tables["Shift log"]["up_hours"] = rng.integers(4, 8, len(tables["Shift log"]))
    settings = {
        "changeover_hours": rng.choice([0, 0.5, 3]),
        "max_products_per_shift": int(rng.integers(1, 4)),
        "min_run_hours": rng.choice([0, 2, 16]),
        "min_overtime_hours": rng.choice([0, 3]),
        "uncertainty": rng.choice(["yes", "no"]),
    }
    return tables, settings


def solved(tables, settings):
    problem = load_problem(tables, "shifts", settings)
    return problem, search(problem, Options(scenarios=32), None, 0.03)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.thorough
def test_a_plan_passes_the_checker_and_never_books_a_closed_shift(seed):
    tables, settings = random_plant(seed)
    busiest = solved(tables, settings)[1].schedule.sort_values("hours").iloc[[-1]][["date", "machine", "crew"]]
    tables["Downtime"] = pd.concat([tables["Downtime"], busiest])
    assert solved(tables, settings)[1].schedule.merge(busiest).empty


@pytest.mark.parametrize("seed", range(12, 17))
@pytest.mark.thorough
def test_with_no_uncertainty_every_month_costs_what_the_typical_one_does_by_hand(seed):
    """The cost is added up again from the typical month's runs, order by order."""
    tables, settings = random_plant(seed)
    problem, result = solved(tables, settings | {"uncertainty": "no"})
    plant, simulator, lines = problem.plant, Simulator(problem), result.lines(problem)
    events, cost = simulator.events(lines, problem.typical_month()), 0.0
    for at, product in enumerate(plant.products):
        its_events = events[plant.route_product[events["route"]] == at]
        supply = (
            plant.stock[at]
            + np.bincount(plant.timeline.slots["day"][its_events["slot"]], its_events["quantity"], 31).cumsum()
        )
        cost += plant.costs.holding[at] * np.maximum(supply - plant.demand[at].cumsum(), 0).sum()
        cost += np.maximum(-supply, 0).sum() + 4 * max(-supply[-1], 0)
        for order in plant.orders[plant.orders["product"] == product].itertuples():
            short = np.clip(order.quantity - supply, 0, order.quantity)
            cost += order.late_cost * (short[plant.days >= order.due].sum() + 4 * short[-1])
            supply = supply - order.quantity
    drawn = simulator.run(lines, problem.draw(np.random.default_rng(seed), 5)).cost
    assert drawn == pytest.approx(cost, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(35, marks=pytest.mark.compiles),
        *(pytest.param(seed, marks=pytest.mark.thorough) for seed in (4, 17, 203, 204)),
    ],
)
def test_the_checker_refuses_no_list_for_a_shop_with_its_rules_mixed(seed):
    problem, result = solved(MixedPlant(seed, (0.4, 0.9)[seed % 2], tiny=seed < 200, shop=True).tables(), {})
    assert not result.remarks
    assert len(result.lines(problem))
