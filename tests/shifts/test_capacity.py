"""Load and the capacity plan, on a certain plant: two machines make 100 an hour, and two shifts have one operator each.

From March to August 2027 the operators have 368, 352, 336, 352, 352 and 352 hours.
"""

import pandas as pd
import pytest
from helpers import errors, outcomes, settings_table, table, warnings_of

from hedgeplan.flows import load_problem, plan_untracked, score

pytestmark = pytest.mark.thorough

MONTHS = pd.date_range("2027-03-01", periods=6, freq="MS")
OPTION = "option add like cost_per_month one_off_cost lead_days min_months"


def plant(hours, *options, operators=1, columns=OPTION, late_cost=1.0, earliest=True, **sheets):
    """Each month's `hours` of work are due on its last workday, in equal parts of P and Q."""
    ends = [pd.offsets.BMonthEnd().rollforward(month) for month in MONTHS]
    orders = [
        (name, due, 50 * each, month if earliest else None)
        for name in "PQ"
        for each, due, month in zip(hours, ends, MONTHS, strict=False)
        if each
    ]
    shifts = [("Early", "06:00", "14:00", "Mon-Fri", operators), ("Late", "14:00", "22:00", "Mon-Fri", operators)]
    return {
        "Demand": table("product due quantity earliest", *orders),
        "Routings": table("product machine rate", ("P", "M1", 100), ("Q", "M2", 100)),
        "Shifts": table("shift start end days operators", *shifts),
        "Products": table("product late_cost holding_cost", ("P", late_cost, 0.001), ("Q", late_cost, 0.001)),
        "Settings": settings_table(month="2027-03", uncertainty="no", overtime_days="none", capacity_months=len(hours)),
        **({"Capacity options": table(columns, *options)} if options else {}),
        **sheets,
    }


def capacity(tables, **settings):
    return load_problem(tables, "shifts", settings).plant.capacity


def counts(plan):
    rows = plan.sheets["Capacity plan"].query("count > 0")
    return {(option, month.month): count for option, month, count in rows[["option", "month", "count"]].to_numpy()}


def test_load_says_that_operators_bind_by_how_much_and_from_when():
    """By the end of May, 1,100 hours are due and 1,056 have passed. By the end of June it is 1,600 and 1,408."""
    tables = plant([300, 300, 500, 500], earliest=False)
    tables["Settings"] = settings_table(
        plan_from="2027-03-01", plan_until="2027-06-30", uncertainty="no", overtime_days="none"
    )
    outcome = outcomes(tables)["shifts"]
    load = outcome.tables["Load"].frame.query("resource == 'Operators'")
    assert load["needed_hours"].tolist() == pytest.approx([300, 300, 500, 500])
    assert load["available_hours"].tolist() == [368, 352, 336, 352]
    assert load["short_probability"].tolist() == [0, 0, 1, 1]
    said = " ".join(outcome.headlines)
    assert "Operators are 192 regular hours short by 30 June 2027" in said
    assert "The shortage begins on 31 May, with 44 h" in said
    assert "The bottleneck is the operators, with work for 100%" in said
    assert "An extra hour is worth most on Operators" in said
    assert outcome.tables["Machines"].frame["worth_of_an_hour"].tolist() == [0, 0]


def test_with_no_options_the_months_ahead_show_their_shortage():
    load = capacity(plant([300, 300, 500], earliest=False)).sheets["Monthly load"].query("resource == 'Operators'")
    assert load["short_hours"].tolist() == pytest.approx([0, 0, 44])


def test_an_operator_is_added_for_the_peak_and_decided_by_the_lead_time():
    """May lacks 164 hours. One more operator in Early brings 21 × 8 = 168."""
    plan = capacity(plant([300, 300, 500, 300], ("Temp", "operator", "Early", 3000, 500, 45, 1)))
    row = plan.sheets["Capacity plan"].iloc[0]
    assert counts(plan) == {("Temp", 5): 1}
    assert (row["cost"], row["decide_by"], row["status"]) == (3500, pd.Timestamp("2027-03-17"), "decide now")


def test_what_comes_too_late_is_not_added_for_the_peak():
    plan = capacity(plant([300, 300, 500, 300], ("Temp", "operator", "Early", 3000, 500, 70, 1)))
    assert counts(plan) == {("Temp", 6): 1}  # it clears May's backlog


def test_building_ahead_beats_a_dear_option_and_the_run_list_does_it():
    """May lacks 84 hours. April has 52 to spare, so March builds 32 hours' worth."""
    outcome = outcomes(plant([300, 300, 420], ("Temp", "operator", "Early", 3000, 0, 0, 1), earliest=False))["shifts"]
    monthly = outcome.tables["Monthly plan"].frame.groupby("month")["closing_stock"].sum()
    assert monthly.tolist() == pytest.approx([3200, 8400, 0], abs=1)
    assert outcome.tables["Capacity plan"].frame.empty
    assert outcome.tables["Product totals"].frame["total_output"].sum() == pytest.approx(33_200, abs=3)


@pytest.mark.parametrize(
    ("option", "operators", "hours", "sheet", "column", "name"),
    [
        (("Night", "shift", "Late", 900, 0, 0, 1), 1, 500, "Schedule", "crew", "Night"),
        (("Temp", "operator", "Late", 900, 0, 0, 1), 1, 500, None, None, None),
        (("Rented", "machine", "M1", 900, 0, 0, 1), None, 0, "Run list", "machine", "Rented"),
    ],
)
def test_the_first_months_list_works_with_what_is_added(option, operators, hours, sheet, column, name):
    tables = plant([hours or 300, 100], option, operators=operators)
    if not hours:
        tables["Demand"].loc[0, "quantity"] = 60_000  # 600 hours of M1
    outcome = outcomes(tables)["shifts"]
    assert outcome.tables["Capacity plan"].frame["count"].tolist() == [1, 0]
    assert outcome.summary["fill_rate"] == pytest.approx(1)
    assert sheet is None or name in set(outcome.tables[sheet].frame[column])


def test_a_second_mould_and_outside_work():
    """P and Q share a mould, which has 368 hours for 500 of work. Outside, the 13,200 units would cost 6,600."""
    columns = "option add like one_off_cost cost_per_unit"
    for price, expected in {4000: {("Mould", 3): 1}, 7000: {("Jobber", 3): 13_200}}.items():
        tables = plant(
            [500],
            ("Mould", "tool", "T", price, None),
            ("Jobber", "outside", "P", None, 0.5),
            operators=None,
            columns=columns,
        )
        tables["Products"] = tables["Products"].assign(tool="T")
        outcome = outcomes(tables)["shifts"]
        rows = outcome.tables["Capacity plan"].frame
        assert {(row.option, row.month.month): row.count for row in rows.itertuples()} == pytest.approx(expected, abs=1)
        assert outcome.summary["fill_rate"] == pytest.approx(1)


def test_a_decision_whose_day_has_passed_stands_unless_it_was_not_done(tmp_path):
    tables = plant([300, 300, 500, 300], ("Temp", "operator", "Early", 3000, 500, 45, 2))
    plan_untracked(tables, tmp_path)
    assert score(tables, tmp_path / "plan.xlsx")["shifts"]["difference"] == 0
    april = plant([0, 300, 300, 300], ("Temp", "operator", "Early", 3000, 500, 45, 2))
    settings = {"month": "2027-04", "capacity_months": 3}
    record = plan_untracked(april, tmp_path, settings=settings)["shifts"]["tables"]
    found = [(row["month"][:7], row["count"], row["status"]) for row in record["Capacity plan"]]
    assert found == [("2027-05", 1, "settled"), ("2027-06", 1, "decide now")]
    assert [row["subject"] for row in record["Questions"] if row["about"] == "capacity"] == ["Temp from May 2027"]
    april["Answers"] = table("about subject answer", ("capacity", "Temp from May 2027", "not done"))
    assert plan_untracked(april, tmp_path, settings=settings)["shifts"]["tables"]["Capacity plan"] == []


@pytest.mark.parametrize(
    ("option", "words"),
    [
        (("X", "machine", "M9", 100, 0, 0, 1), 'Capacity options, C2: the plant has no machine "M9"'),
        (("X", "operator", "Earli", 100, 0, 0, 1), 'Capacity options, C2: the plant has no regular shift "Earli"'),
        (("X", "operator", "Early", 0, 0, 0, 1), "costs nothing and has no limit"),
    ],
)
def test_bad_options_are_refused_with_their_cell(option, words):
    assert words in errors(plant([300], option))


def test_options_that_cannot_help_get_a_warning():
    assert "no limit on its operators" in warnings_of(
        plant([300], ("X", "operator", "Early", 9, 0, 0, 1), operators=None)
    )
    assert "taken as carried out" in warnings_of(plant([300], ("Late", "shift", "Early", 9, 0, 0, 1)))
