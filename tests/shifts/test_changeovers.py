"""Where a changeover's hours come from, and that they are counted once."""

import numpy as np
import pandas as pd
import pytest
from helpers import errors, march, steady_plant, table, warnings_of

from hedgeplan.flows import load_problem

pytestmark = pytest.mark.thorough

MAKES = [(machine, product) for machine in ("M1", "M2") for product in "PQR"]
ORDERS = [(product, 5, 10) for product in "PQR"]
PRODUCTS = table("product family tool", ("P", "light", "T"), ("Q", "light", "T"), ("R", "dark", "U"))


def hours(problem, before, after, machine="M1"):
    plant = problem.plant
    route = plant.routes_in(table("product machine", (before or after, machine), (after, machine)))
    setup = route[0] if before else plant.changeovers.stripped(plant.machines.index(machine))
    return plant.changeovers.hours_between(setup, route[1])


def with_rows(*rows, **settings):
    sheets = {"Products": PRODUCTS, "Changeovers": table("from to machine hours", *rows)}
    return load_problem(steady_plant(*ORDERS, makes=MAKES, **sheets), "shifts", settings)


def test_the_most_specific_row_wins_and_settings_fill_the_rest():
    rows = (None, "dark", None, 1), ("light", "dark", None, 2), ("P", "dark", None, 3), ("P", "R", "M2", 4)
    problem = with_rows(*rows, changeover_hours=0.5)
    changes = ("Q", "R"), ("P", "R"), ("P", "R", "M2"), ("R", "P"), (None, "R"), ("P", "P")
    assert [hours(problem, *change) for change in changes] == [2, 3, 4, 0.5, 3, 0]


def test_a_tool_change_takes_its_time_unless_a_row_names_the_product():
    problem = with_rows(("light", "dark", None, 1), ("R", "P", None, 2), changeover_hours=0.5, tool_change_hours=3)
    assert [hours(problem, *change) for change in ("PQ", "PR", "RQ", "RP")] == [0.5, 3, 3, 2]


def test_rows_that_tie_are_both_cited():
    rows = table("from to hours", ("P", None, 1), (None, "R", 2))
    said = errors(steady_plant(*ORDERS, makes=MAKES, Changeovers=rows))
    assert "Changeovers, C2, C3: these rows fit the change from P to R on M1 equally well, and differ" in said


def test_a_row_that_fits_nothing_is_named():
    rows = table("from to hours", ("P", "Lihgt", 1))
    assert "Changeovers, B2: no product or family that is made here is called Lihgt" in warnings_of(
        steady_plant(*ORDERS, makes=MAKES, Changeovers=rows)
    )


def test_a_machine_starts_from_its_last_product_even_if_that_is_not_ordered():
    """The log's 40 days end on P."""
    rows = table("from to hours", ("P", "Q", 6), (None, None, 1))
    plant = load_problem(steady_plant(("Q", 5, 10), makes=MAKES[:3], Changeovers=rows), "shifts").plant
    assert plant.changeovers.hours_between(plant.first_setup[0], 0) == 6


def test_the_machine_that_ran_a_tool_last_has_it():
    log = table(
        "date crew machine product up_hours quantity tool",
        ("2027-02-25", "A", "M1", "P", 8, 80, "T"),
        ("2027-02-26", "A", "M2", "P", 8, 80, "T"),
    )
    plant = load_problem(
        {"Shift log": log, "Demand": table("product due quantity", ("P", march(5), 1))},
        "shifts",
        {"tool_change_hours": 2},
    ).plant
    assert plant.changeovers.hours_between(plant.first_setup, np.arange(2)).tolist() == [2, 0]


def campaigns(tool_hours=3.0, other_hours=1.0):
    """P, Q and R run four shifts each in turn, at 10 an hour with no stops. P to Q keeps the tool."""
    rows = []
    for number, day in enumerate(pd.bdate_range("2026-08-03", "2027-02-26")):
        product = "PQR"[number // 4 % 3]
        setup = 0.0 if number % 4 or not number else other_hours if product == "Q" else tool_hours
        rows.append((day, "A", "M1", product, 8 - setup, 10 * (8 - setup), setup))
    log = table("date crew machine product up_hours quantity setup_hours", *rows)
    return steady_plant(*ORDERS, Products=PRODUCTS) | {"Shift log": log}


def as_setup_rows(log):
    setups = log[log["setup_hours"] > 0].assign(up_hours=log["setup_hours"], quantity=None, activity="Set-up")
    return pd.concat([setups, log]).sort_values("date", kind="stable").drop(columns="setup_hours")


def as_clock_times(log):
    log = as_setup_rows(log)
    before = log["up_hours"].groupby(log["date"]).cumsum() - log["up_hours"]
    start = log["date"] + pd.to_timedelta(6 + before, "h")
    return log.assign(start=start, end=start + pd.to_timedelta(log["up_hours"], "h")).drop(
        columns=["date", "crew", "up_hours"]
    )


FORMS = {
    "a column": lambda log: log,
    "rows": as_setup_rows,
    "clock times": as_clock_times,
    "only fewer hours": lambda log: log.drop(columns="setup_hours"),
    "only less output": lambda log: log.drop(columns=["setup_hours", "up_hours"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_changeovers_are_learned_and_counted_once(form):
    tables = campaigns()
    problem = load_problem(tables | {"Shift log": FORMS[form](tables["Shift log"])}, "shifts")
    assert [hours(problem, *change) for change in ("PQ", "QR", "RP")] == pytest.approx([1, 3, 3], abs=0.1)
    assert problem.pace[:, 0] == pytest.approx(10, rel=0.02)


def test_given_hours_replace_the_learned_ones_and_are_still_counted_once():
    problem = load_problem(campaigns(), "shifts", {"changeover_hours": 2})
    assert (hours(problem, "P", "Q"), problem.pace.mean()) == (2, pytest.approx(10, rel=0.02))


@pytest.mark.parametrize("settings", [{"changeover_hours": 0}, {"execution": "hours"}])
def test_a_loss_that_the_plan_does_not_charge_stays_in_the_up_time(settings):
    """7 of every 96 hours are changeovers."""
    problem = load_problem(campaigns() | {"Products": PRODUCTS[["product"]]}, "shifts", settings)
    assert (problem.plant.changeovers.hours.max(), problem.up_time.mean[0, 0]) == (0, pytest.approx(89 / 96, abs=0.01))


def test_random_stops_are_not_taken_for_changeovers():
    tables = campaigns(0, 0)
    up_hours = np.random.default_rng(0).binomial(8, 0.8, len(tables["Shift log"]))
    log = tables["Shift log"].assign(up_hours=up_hours, quantity=10 * up_hours).drop(columns="setup_hours")
    assert not load_problem(tables | {"Shift log": log}, "shifts").plant.changeovers.hours.any()


def test_idle_hours_are_no_breakdown_and_an_unknown_activity_is_named():
    rows = [
        ("2027-02-01", "A", "M", "P", 3, 30, "run"),
        ("2027-02-01", "A", "M", None, 4, None, "Idle"),
        ("2027-02-01", "A", "M", "P", 1, 0, "repair"),
        ("2027-02-02", "A", "M", "P", 8, 80, "trial"),
    ]
    tables = steady_plant(("P", 5, 1)) | {
        "Shift log": table("date crew machine product up_hours quantity activity", *rows)
    }
    assert load_problem(tables, "shifts").plant.history.shifts["share"].tolist() == [0.75, 1]
    assert "Shift log, G5: the activity is not one that we know" in warnings_of(tables)


def test_setup_minutes_are_read_with_their_unit_and_named_without():
    tables = campaigns()
    log = tables["Shift log"].assign(setup_hours=60 * tables["Shift log"]["setup_hours"])
    assert "setup_hours is longer than a shift, so the whole column is left out" in warnings_of(
        tables | {"Shift log": log}
    )
    with_unit = log.rename(columns={"setup_hours": "Setup time (min)"})
    assert hours(load_problem(tables | {"Shift log": with_unit}, "shifts"), "Q", "R") == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("sheet", ["Tools", "Changeovers", "Receipts", "Bill_of_materials"])
def test_a_sheet_of_the_same_name_that_holds_something_else_is_left_alone(sheet):
    plant = steady_plant(("P", 5, 10), **{sheet: table("note owner", ("ask the tool room", "B"))})
    assert "so the sheet is left alone" in warnings_of(plant)
