import pandas as pd
import pytest
from helpers import errors, march, steady_plant, table

from hedgeplan.flows import load_problem
from hedgeplan.models.shifts.checker import broken_rules

MAKES = [("M1", "P"), ("M1", "Q"), ("M1", "R"), ("M2", "P")]


def plant_tables(**sheets):
    sheets |= {
        "Products": table("product max_machines", ("P", 1)),
        "Downtime": table("date machine hours", (march(2), "M1", 3)),
    }
    return steady_plant(
        ("P", 5, 1), ("Q", 5, 1), ("R", 5, 1), makes=MAKES, Holidays=table("date", (march(3),)), **sheets
    )


def schedule(*rows):
    return table("date crew machine product hours", *((pd.Timestamp(march(day)), *rest) for day, *rest in rows))


@pytest.fixture(scope="module")
def plant():
    return load_problem(plant_tables(), "shifts", {"changeover_hours": 1}).plant


@pytest.mark.parametrize(
    ("rows", "rules"),
    [
        ([(1, "A", "M1", "P", 4), (1, "A", "M1", "Q", 3), (2, "A", "M1", "Q", 5)], []),
        ([(1, "A", "M1", "P", 4), (1, "A", "M1", "Q", 4)], ["shift hours"]),
        ([(4, "A", "M1", "P", 8), (5, "A", "M1", "Q", 8)], ["shift hours"]),
        ([(1, "A", "M1", "P", 8), (4, "A", "M1", "Q", 8)], []),
        ([(2, "A", "M1", "P", 6)], ["shift hours"]),
        ([(3, "A", "M1", "P", 2)], ["shift hours"]),
        ([(6, "A", "M1", "P", 2)], ["workdays"]),
        ([(1, "Z", "M1", "P", 2)], ["crews"]),
        ([(1, "A", "M2", "Q", 2)], ["routings"]),
        ([(1, "A", "M1", "P", 2.5)], ["whole hours"]),
        ([(1, "A", "M1", "P", 1)], ["min_run_hours"]),
        ([(1, "A", "M1", product, 2) for product in "PQR"], ["max_products_per_shift"]),
        ([(1, "A", "M1", "P", 2), (1, "A", "M2", "P", 2)], ["max_machines"]),
    ],
)
def test_each_rule_is_caught(plant, rows, rules):
    assert [breach.rule for breach in broken_rules(plant, schedule(*rows))] == rules


def test_a_dropped_pin_is_caught():
    plant = load_problem(plant_tables(Pinned=schedule((1, "A", "M1", "P", 4))), "shifts").plant
    assert [breach.rule for breach in broken_rules(plant, schedule((1, "A", "M1", "P", 5)))] == ["pinned"]


def test_pins_that_cannot_fit_are_named_with_the_shortfall():
    said = errors(plant_tables(Pinned=schedule((2, "A", "M1", "P", 4), (2, "A", "M1", "Q", 3))))
    assert "Pinned, row 2, row 3: M1, crew A, Tue 02 Mar: needs 7 h but has 5 h, 2 h short" in said
