import datetime as dt

import pandas as pd
import pytest
from helpers import march, steady_plant, table, warnings_of

from hedgeplan.flows import load_problem


def history(log, **settings):
    demand = table("product due quantity", ("P", march(5), 1))
    return load_problem({"Shift log": log, "Demand": demand}, "shifts", {"month": "2027-03", **settings}).plant.history


def test_clock_times_are_cut_at_shift_boundaries():
    """20:00 to 08:00 is 2 h of the second shift, the whole third, and 2 h of the next day's first."""
    entries = history(
        table("start end machine product quantity", ("2027-02-01 20:00", "2027-02-02 08:00", "M", "P", 120))
    ).entries
    assert [(row.date.day, row.crew, row.hours, row.quantity) for row in entries.itertuples()] == [
        (1, "2", 2, 20),
        (1, "3", 8, 80),
        (2, "1", 2, 20),
    ]


def test_overlapping_rows_share_the_time_they_cover():
    """06:00-10:00 and 08:00-12:00 cover 6 of the shift's 8 hours."""
    rows = [
        ("2027-02-01 06:00", "2027-02-01 10:00", "M", "P", 5),
        ("2027-02-01 08:00", "2027-02-01 12:00", "M", "Q", 5),
    ]
    found = history(table("start end machine product quantity", *rows))
    assert found.shifts["share"].tolist() == [0.75]
    assert found.runs["hours"].tolist() == [3, 3]


def test_times_beside_a_date_may_cross_midnight():
    found = history(table("date start end machine product quantity", ("2027-02-01", dt.time(22), "6:00", "M", "P", 80)))
    assert found.entries[["crew", "hours"]].to_numpy().tolist() == [["3", 8]]


@pytest.mark.parametrize(
    ("start", "end", "settings", "hours"),
    [
        ("2026-03-28T22:00+01:00", "2026-03-29T06:00+02:00", {}, 7),
        ("2026-10-24 22:00", "2026-10-25 06:00", {"time_zone": "Europe/Berlin"}, 9),
        ("2026-10-24T20:00Z", "2026-10-25T05:00Z", {"time_zone": "Europe/Berlin"}, 9),
    ],
)
def test_a_night_shift_over_a_clock_change_has_its_real_length(start, end, settings, hours):
    found = history(table("start end machine product quantity", (start, end, "M", "P", 70)), **settings)
    assert found.entries[["crew", "hours"]].to_numpy().tolist() == [["3", hours]]


def test_rows_of_one_shift_add_up_and_an_idle_shift_is_zero():
    rows = [
        ("2027-02-01", "A", "M", "P", 2, 20),
        ("2027-02-01", "A", "M", "Q", 4, 8),
        ("2027-02-02", "A", "M", None, None, None),
    ]
    assert history(table("date crew machine product up_hours quantity", *rows)).shifts["share"].tolist() == [0.75, 0]


def test_without_hours_a_shared_shift_is_split_by_usual_pace():
    """P makes 100 a shift and Q 10, so 25 P and 7.5 Q are a quarter and three quarters of one."""
    rows = [
        ("2027-02-01", "A", "M", "P", 100),
        ("2027-02-02", "A", "M", "Q", 10),
        ("2027-02-03", "A", "M", "P", 25),
        ("2027-02-03", "A", "M", "Q", 7.5),
    ]
    assert history(table("date crew machine product quantity", *rows)).runs["hours"].tolist() == [8, 8, 2, 6]


def test_a_short_plan_is_no_breakdown():
    log = table("date crew machine product up_hours quantity scheduled_hours", ("2027-02-01", "A", "M", "P", 3, 30, 4))
    assert history(log).shifts["share"].tolist() == [0.75]


def test_planned_stops_and_overtime_say_nothing_of_up_time():
    plant = steady_plant(("P", 5, 1), Downtime=table("date machine", ("2027-01-04", "M1")))
    plant["Shift log"].loc[0, ["up_hours", "quantity"]] = 1, 10
    plant["Shift log"].loc[99] = pd.Timestamp("2027-01-09"), "A", "M1", "P", 2, 20
    assert load_problem(plant, "shifts").plant.history.shifts["share"].min() == 1


@pytest.mark.parametrize(("until", "lost"), [(None, 1), ("2027-01-05", 0)])
def test_a_past_holiday_is_no_breakdown(until, lost):
    """The first two of 40 days have no product. Those that are holidays are left out."""
    plant = steady_plant(("P", 5, 1), Holidays=table("date until", ("2027-01-04", until)))
    plant["Shift log"].loc[:1, ["product", "up_hours", "quantity"]] = None, 0, 0
    assert load_problem(plant, "shifts").plant.history.shifts["share"].tolist() == [0] * lost + [1] * 38


@pytest.mark.parametrize("execution", ["quantity", "hours"])
@pytest.mark.parametrize(("up_hours", "paid"), [(5, 5 + 2), (None, 8)])
def test_a_replan_counts_the_wages_paid_for_setups(up_hours, paid, execution):
    """1 March had 2 hours of setup. A run with no hours of its own has the whole shift, and that includes them."""
    plant = steady_plant(("P", 31, 500), makes=[("M1", "P"), ("M1", "Q")], Crews=table("crew wage", ("A", 10)))
    log = plant["Shift log"].assign(setup_hours=0)
    log.loc[99] = pd.Timestamp(march(1)), "A", "M1", "P", 0, 50, 2
    plant["Shift log"] = log.assign(up_hours=up_hours)
    problem = load_problem(plant, "shifts", {"as_of": "2027-03-02", "execution": execution})
    assert problem.plant.costs.wages_paid == pytest.approx(10 * paid)


@pytest.mark.parametrize(("runs", "paid"), [([1], 4), ([1, 2], 4), ([3, 2], 5), ([0], 0)])
def test_a_replan_counts_the_minimum_paid_for_a_call_out(runs, paid):
    """Saturday 6 March was overtime at 15 an hour, with a minimum of 4 hours. Monday's one hour has no minimum."""
    plant = steady_plant(("P", 31, 500), makes=[("M1", "P"), ("M1", "Q")], Crews=table("crew wage", ("A", 10)))
    for at, (day, product, hours) in enumerate([(1, "P", 1), *zip([6, 6], "PQ", runs, strict=False)]):
        plant["Shift log"].loc[99 + at] = pd.Timestamp(march(day)), "A", "M1", product, hours, 10 * hours
    problem = load_problem(plant, "shifts", {"as_of": "2027-03-08", "min_overtime_hours": 4})
    assert problem.plant.costs.wages_paid == pytest.approx(10 + 15 * paid)


def test_named_shifts_follow_the_clock_not_the_alphabet():
    assert load_problem(steady_plant(("P", 5, 1), crews=["Night", "Afternoon", "Morning"]), "shifts").plant.crews == [
        "Morning",
        "Afternoon",
        "Night",
    ]


def test_an_occasional_fourth_crew_is_left_out_and_named():
    plant = steady_plant(("P", 5, 1), crews="ABC")
    plant["Shift log"].loc[999] = pd.Timestamp("2027-01-05"), "Office", "M1", "P", 8, 80
    assert "no work to crew Office, only to A, B and C" in warnings_of(plant)
