import pandas as pd
import pytest
from helpers import certain, errors, march, run_list, steady_plant, table

from hedgeplan.flows import load_problem
from hedgeplan.models.shifts.checker import broken_calendar_rules, broken_list_rules, broken_month_rules
from hedgeplan.models.shifts.floor.typical_month import typical_activities
from hedgeplan.models.shifts.solving import lines_of_list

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
    return load_problem(plant_tables(), "shifts", {"changeover_hours": 1, "execution": "hours"}).plant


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
    assert [breach.rule for breach in broken_calendar_rules(plant, schedule(*rows))] == rules


def test_a_dropped_pin_is_caught():
    plant = load_problem(plant_tables(Pinned=schedule((1, "A", "M1", "P", 4))), "shifts").plant
    assert [breach.rule for breach in broken_calendar_rules(plant, schedule((1, "A", "M1", "P", 5)))] == ["pinned"]


def test_pins_that_cannot_fit_are_named_with_the_shortfall():
    said = errors(plant_tables(Pinned=schedule((2, "A", "M1", "P", 4), (2, "A", "M1", "Q", 3))))
    assert "Pinned, row 2, row 3: M1, crew A, Tue 02 Mar: needs 7 h but has 5 h, 2 h short" in said


@pytest.fixture(scope="module")
def followed():
    """P and Q share a tool. M1 changes to P for an hour and makes 20; then M2 takes the tool for Q."""
    sheets = {
        "Products": table(
            "product tool stock max_machines", ("P", "T", 0, 1), ("Q", "T", 0, None), ("Resin", None, 20, None)
        ),
        "Bill_of_materials": table("product component quantity", ("P", "Resin", 1)),
    }
    makes = [("M1", "P"), ("M1", "R"), ("M2", "P"), ("M2", "Q")]
    problem = certain(
        steady_plant(("P", 5, 20), ("Q", 5, 30), makes=makes, **sheets), changeover_hours=1, min_run_hours=2
    )
    listed = run_list(("M1", "P", 20), ("M2", "Q", 30))
    return problem, listed, typical_activities(problem, lines_of_list(problem, listed))


def changed(frame, row, **values):
    frame = frame.copy()
    frame.loc[row, list(values)] = list(values.values())
    return frame


MONTH_FAULTS = {
    None: lambda listed, month: (listed, month),
    "one job at a time": lambda listed, month: (listed, changed(month, 1, start=0.5)),
    "open shifts": lambda listed, month: (listed, changed(month, 3, end=9.0)),
    "not_before": lambda listed, month: (changed(listed, 0, not_before=pd.Timestamp("2027-03-01 07:00")), month),
    "overtime_from": lambda listed, month: (listed, changed(month, 1, slot=5, start=120.0, end=122.0)),
    "target": lambda listed, month: (listed, changed(month, 3, quantity=31.0)),
    "changeover": lambda listed, month: (listed, month.drop(index=2)),
    "tools": lambda listed, month: (listed, changed(month, 2, start=2.0)),
    "material": lambda listed, month: (changed(listed, 0, target=25), changed(month, 1, quantity=25.0, begun=25.0)),
    "orders": lambda listed, month: (changed(listed, 1, target=29), changed(month, 3, quantity=29.0)),
    "min_run_hours": lambda listed, month: (pd.concat([listed, changed(listed, 1, target=35)[1:]]), month),
}


@pytest.mark.parametrize("rule", MONTH_FAULTS)
def test_each_rule_of_the_floor_is_caught(followed, rule):
    problem, listed, month = followed
    broken = {breach.rule for breach in broken_month_rules(problem, *MONTH_FAULTS[rule](listed, month))}
    assert rule in broken if rule else not broken


@pytest.mark.parametrize(
    ("rows", "rule"),
    [
        ([("M1", "Q", 5)], "routings"),
        ([("M1", "P", 50), ("M1", "P", 40)], "target"),
        ([("M1", "P", 50, None, "2027-04-09")], "not_before"),
        ([("M1", "P", 50, None, "2026-03-09")], "not_before"),
    ],
)
def test_a_line_that_cannot_mean_what_it_says_is_caught(followed, rows, rule):
    assert [breach.rule for breach in broken_list_rules(followed[0].plant, run_list(*rows))] == [rule]


def test_a_machine_may_put_a_tool_down_at_the_moment_when_another_takes_it():
    """M1 changes from P to Q in 1 h just as M2 takes P's tool. Having lost the tool first, M1 would need 3 h."""
    routes = ("P", "M1", "T"), ("Q", "M1", None), ("S", "M1", None), ("R", "M2", None), ("P", "M2", "T")
    tables = {
        "Routings": table("product machine tool", *routes).assign(rate=10),
        "Changeovers": table("from to hours", ("P", "Q", 1), ("S", "Q", 3)),
        "Demand": table("product due quantity", *((product, march(5), 20) for product in "PQRS")),
    }
    problem = load_problem(tables, "shifts", {"month": "2027-03", "uncertainty": "no"})
    listed = run_list(("M1", "P", 20), ("M1", "Q", 20), ("M1", "S", 20), ("M2", "R", 20), ("M2", "P", 40))
    month = typical_activities(problem, lines_of_list(problem, listed))
    assert month[month["changeover"] & (month["product"] == "Q")][["start", "end"]].to_numpy().tolist() == [[2, 3]]
    assert broken_month_rules(problem, listed, month.sort_values("machine", ascending=False, kind="stable")) == []
