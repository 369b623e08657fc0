"""Right comes out of Left's run. A machine makes 10 of Left an hour, in one shift of 8 hours a day."""

import pandas as pd
import pytest
from helpers import errors, march, planned, settings_table, table, warnings_of

from hedgeplan.flows import load_problem

pytestmark = pytest.mark.thorough

ROUTES = [("Left", "M1", 10), ("Right", "M1", 10), ("Other", "M2", 10), ("Third", "M3", 10)]
SAME_DAY = [("Right", 1, 80), ("Other", 1, 80)]


def plant(orders, routes=ROUTES, left=None, right=None, others=(), **sheets):
    products = [{"product": "Left", **(left or {})}, {"product": "Right", "made_with": "Left", **(right or {})}]
    return {
        "Routings": pd.DataFrame(routes, columns=["product", "machine", "rate", "tool"][: max(map(len, routes))]),
        "Demand": table("product due quantity", *((name, march(day), units) for name, day, units in orders)),
        "Products": pd.DataFrame([*products, *({"product": name, "tool": tool} for name, tool in others)]),
        "Settings": settings_table(month="2027-03", uncertainty="no", overtime_days="none"),
        **{name.replace("_", " "): frame for name, frame in sheets.items()},
    }


@pytest.mark.parametrize(
    ("left", "right", "rate_of_right", "target"),
    [
        ({}, {"min_lot": 400, "lot_multiple": 50}, 10, 400),
        ({}, {"min_lot": 400}, 20, 200),  # two of Right for one of Left
        ({"lot_multiple": 20}, {"lot_multiple": 50}, 10, 200),  # 160, in hundreds
        ({"lot_multiple": 30}, {"lot_multiple": 50}, 20, 150),  # 80, in multiples of both 30 and 25
        ({"lot_multiple": 70}, {"min_lot": 300}, 10, 350),
        ({"min_lot": 220}, {"lot_multiple": 50}, 10, 250),
        ({}, {"lot_multiple": 50}, 30, 200 / 3),  # 200 of Right
    ],
)
def test_a_lot_keeps_the_rules_of_both_products(left, right, rate_of_right, target):
    routes = [("Left", "M1", 10), ("Right", "M1", rate_of_right)]
    summary, tables = planned(plant([("Right", 10, 160)], routes, left, right))
    assert (tables["Run list"]["target"].tolist(), summary["expected_cost"]) == ([pytest.approx(target)], 0)


def test_multiples_that_no_sensible_lot_keeps_get_a_warning():
    tables = plant([("Right", 10, 160)], left={"lot_multiple": 101}, right={"lot_multiple": 103})
    assert "so only that of Right is kept" in warnings_of(tables)
    assert planned(tables)[1]["Run list"]["target"].tolist() == [2 * 103]


def logged_with_tool():
    days = pd.bdate_range("2027-02-01", "2027-02-26")
    rows = [(day, "A", "M1", name, 8, 80, tool) for day in days for name, tool in (("Left", None), ("Right", "T"))]
    rows += [(day, "A", "M2", "Other", 8, 80, "T") for day in days]
    return table("date crew machine product up_hours quantity tool", *rows)


@pytest.mark.parametrize(
    "given",
    [
        {"right": {"tool": "T"}, "others": [("Other", "T")]},
        {"routes": [("Left", "M1", 10, None), ("Right", "M1", 10, "T"), ("Other", "M2", 10, "T")]},
        {"routes": [("Left", "M1", 10), ("Other", "M2", 10)], "right": {"tool": "T"}, "others": [("Other", "T")]},
        {"Shift_log": logged_with_tool()},
        {"left": {"tool": "Frame"}, "right": {"tool": "T"}, "others": [("Other", "T")]},
    ],
    ids=["Products", "Routings", "no routing", "log", "beside a tool that nothing else needs"],
)
def test_the_run_holds_the_tool_of_either_product(given):
    """Each order takes the tool for a whole day, so one of them has its 80 units a day late."""
    assert planned(plant(SAME_DAY, **given))[0]["expected_cost"] == pytest.approx(80)


@pytest.mark.parametrize("tool_of_left", [None, "Frame"])
def test_a_tool_with_no_copy_stops_the_run(tool_of_left):
    routes = [("Left", "M1", 10, tool_of_left), ("Right", "M1", 10, "T"), ("Other", "M2", 10, None)]
    tables = plant(SAME_DAY, routes, Tools=table("tool copies", ("T", 0)))
    assert "Right needs T, which has no copy" in (warnings := warnings_of(tables))
    assert "no product uses" not in warnings
    assert planned(tables)[1]["Run list"]["product"].tolist() == ["Other"]


def test_two_tools_that_other_runs_need_are_refused():
    given = {"left": {"tool": "S"}, "right": {"tool": "T"}, "others": [("Other", "T"), ("Third", "S")]}
    orders = [*SAME_DAY, ("Third", 1, 80)]
    refusal = errors(plant(orders, **given))
    assert "Products, B3: one run needs the tools S for Left and T for Right" in refusal
    assert planned(plant(orders, **given, Tools=table("tool copies", ("S", 2))))[0]["expected_cost"] == pytest.approx(
        80
    )


def test_two_tools_that_always_go_together_count_as_one():
    """With one copy of each, only one of two machines can run: 80 of the 160 are a day late."""
    routes = [("Left", "M1", 10), ("Left", "M2", 10)]
    tables = plant([("Right", 1, 160)], routes, {"tool": "S"}, {"tool": "T"}, Tools=table("tool copies", ("S", 2)))
    assert planned(tables)[0]["expected_cost"] == pytest.approx(80)
    assert planned({**tables, "Tools": table("tool copies", ("S", 1))})[0]["expected_cost"] == pytest.approx(80)


def test_the_run_keeps_to_the_machines_of_either_product():
    tables = plant([("Right", 1, 160)], [("Left", "M1", 10), ("Left", "M2", 10), ("Right", "M2", 10)])
    assert planned({**tables, "Products": tables["Products"].assign(max_machines=[None, 1])})[0]["expected_cost"] == 80
    tables["Routings"]["allowed"] = ["yes", "yes", "no"]
    assert load_problem(tables, "shifts").plant.route_machine.tolist() == [0]
