"""Calendars, crews and operators as the sheets give them. The steady plant makes 10 units an hour."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from helpers import certain, errors, march, planned, run_list, steady_plant, table, warnings_of

from hedgeplan.data_contracts.tables.shifts.settings import LONGEST_PERIOD_DAYS
from hedgeplan.flows import load_problem
from hedgeplan.models.numerics.solver import Matrix, Solved
from hedgeplan.models.shifts.checker import broken_month_rules
from hedgeplan.models.shifts.floor.lines import listed_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.typical_month import typical_activities
from hedgeplan.models.shifts.plant.calendar.period import LONGEST_DAYS
from hedgeplan.models.shifts.solving import lines_of_list

pytestmark = pytest.mark.thorough

TWO = [("M1", "P"), ("M2", "Q")]


def shifts(*rows, more=""):
    return table(f"shift start end days {more}", *rows)


def plant_of(tables, **settings):
    return load_problem(tables, "shifts", settings).plant


def regular_hours(tables, **settings):
    plant = plant_of(tables, **settings)
    return dict(zip(plant.machines, plant.regular.sum((1, 2)), strict=True))


def test_each_machine_works_its_own_rows_or_else_the_general_ones():
    """March has 19 days from Monday to Thursday, and 4 Fridays."""
    sheet = shifts(
        ("A", "06:00", "13:30", "Mon-Thu", None),
        ("A", "06:00", "11:00", "Fri", None),
        ("Long", "18:00", "06:00", "Mon-Fri", "M2"),
        more="machine",
    )
    hours = regular_hours(steady_plant(("P", 5, 1), makes=TWO, Shifts=sheet))
    assert hours == {"M1": 19 * 7.5 + 4 * 5, "M2": 23 * 12}


def test_dated_rows_machines_that_come_and_go_and_stops_of_several_days():
    """M1 has 10 days of 8 h and 13 of 10 h, less three of those; M2 leaves after the first 5 days."""
    sheet = shifts(
        ("A", "06:00", "14:00", None, None, march(14)),
        ("A", "06:00", "16:00", None, march(15), None),
        more="from until",
    )
    sheets = {
        "Machines": table("machine until", ("M2", march(7))),
        "Downtime": table("date until machine", (march(19), march(23), "M1")),
    }
    assert regular_hours(steady_plant(("P", 5, 1), makes=TWO, Shifts=sheet, **sheets)) == {"M1": 180, "M2": 40}


def test_a_night_shift_counts_for_the_day_on_which_it_begins():
    """M2's night ends at 07:00, an hour after M1's next day has begun; its 80 units are on time all the same."""
    sheet = shifts(("A", "06:00", "14:00", None, None), ("A", "23:00", "07:00", None, "M2"), more="machine")
    summary, tables = planned(steady_plant(("Q", 1, 80), makes=TWO, Shifts=sheet), uncertainty="no")
    assert summary["expected_cost"] == 0
    assert tables["Schedule"][["date", "end"]].iloc[0].tolist() == [
        pd.Timestamp(march(1)),
        pd.Timestamp("2027-03-02 07:00"),
    ]


def test_a_shift_with_a_break_is_one_row_of_the_schedule_and_can_be_pinned():
    sheet = shifts(("A", "08:00", "12:00", None), ("A", "13:00", "17:00", None))
    pin = table("date crew machine product hours", (march(2), "A", "M1", "P", 7))
    _, tables = planned(steady_plant(("P", 1, 80), ("P", 2, 70), Shifts=sheet, Pinned=pin), uncertainty="no")
    assert tables["Schedule"]["hours"].tolist() == [8, 7]
    assert tables["Schedule"]["end"].dt.hour.tolist() == [17, 16]


@pytest.mark.parametrize(("least", "paid"), [(0, 3), (1.5, 3.5), (4, 8)])
def test_each_call_out_is_paid_for_the_minimum(least, paid):
    """190 units take Monday's 8 + 2 hours and Tuesday's 8 + 1."""
    sheet = shifts(("A", "06:00", "14:00", None, "no"), ("A", "14:00", "16:00", None, "yes"), more="overtime")
    problem = certain(steady_plant(("P", 2, 190), Shifts=sheet), min_overtime_hours=least)
    months = Simulator(problem).run(listed_lines(problem.plant, run_list(("M1", "P", 190, 1))), problem.typical_month())
    assert (months.sums["overtime_hours"][0], months.sums["wages"][0]) == pytest.approx((paid, 16 + 1.5 * paid))


@pytest.mark.parametrize(
    ("overtime", "quantity", "paid"),
    [
        ([("14:00", "16:00"), ("16:30", "18:30")], 90, 4),
        ([("14:00", "16:00"), ("16:30", "18:30")], 110, 4),
        ([("14:00", "17:00"), ("17:30", "20:30")], 130, 5),
        ([("04:00", "06:00"), ("14:00", "16:00")], 110, 4 + 4),
    ],
)
def test_overtime_with_a_break_is_one_call_out(overtime, quantity, paid):
    """The regular shift makes 80, and at least 4 hours are paid. Overtime on both sides of it is two call-outs."""
    rows = [("A", *times, None, "yes") for times in overtime]
    sheet = shifts(("A", "06:00", "14:00", None, "no"), *rows, more="overtime")
    problem = certain(steady_plant(("P", 1, quantity), Shifts=sheet), min_overtime_hours=4)
    lines = listed_lines(problem.plant, run_list(("M1", "P", quantity, 1)))
    sums = Simulator(problem).run(lines, problem.typical_month()).sums
    assert (sums["overtime_hours"][0], sums["wages"][0]) == pytest.approx((paid, 8 + 1.5 * paid))


WITH_A_BREAK = shifts(("A", "08:00", "12:00", None), ("A", "13:00", "17:00", None))
ONE_PRODUCT = {"max_products_per_shift": 1}
P_AND_Q = [("M1", "P"), ("M1", "Q")]


def with_a_break(makes, settings, **sheets):
    """Hours count from 08:00 on Monday, so the break is from 4 to 5, and Tuesday begins at 24."""
    orders = [(product, 31, 10) for product in dict.fromkeys(product for _, product in makes)]
    return certain(steady_plant(*orders, makes=makes, Shifts=WITH_A_BREAK, **sheets), changeover_hours=0, **settings)


@pytest.mark.parametrize(
    ("rule", "makes", "settings", "sheets"),
    [
        ("max_products_per_shift", P_AND_Q, ONE_PRODUCT, {}),
        (
            "parts",
            TWO,
            {"transfer": "shift"},
            {"Bill_of_materials": table("product component quantity", ("Q", "P", 1))},
        ),
        ("max_machines", [("M1", "P"), ("M2", "P")], {}, {"Products": table("product max_machines", ("P", 1))}),
    ],
)
def test_a_break_does_not_begin_a_new_shift(rule, makes, settings, sheets):
    """The first line ends at 3. The second must wait for Tuesday, and the checker objects if it follows the break."""
    problem = with_a_break(makes, settings, **sheets)
    listed = run_list((*makes[0], 30), (*makes[1], 40 if rule == "max_machines" else 10))
    month = typical_activities(problem, lines_of_list(problem, listed))
    assert month[["start", "end"]].to_numpy() == pytest.approx(np.array([[0, 3], [24, 25]]))
    assert rule not in {breach.rule for breach in broken_month_rules(problem, listed, month)}
    month.loc[1, ["slot", "day", "start", "end"]] = month["slot"][1] - 1, 0, 5.5, 6.5
    assert rule in {breach.rule for breach in broken_month_rules(problem, listed, month)}


def test_a_product_counts_once_on_both_sides_of_a_break():
    """P's 5 hours end at 6, and Q is the shift's second product."""
    problem = with_a_break(P_AND_Q, {"max_products_per_shift": 2})
    month = typical_activities(problem, lines_of_list(problem, run_list(("M1", "P", 50), ("M1", "Q", 10))))
    assert month[["start", "end"]].to_numpy() == pytest.approx(np.array([[0, 4], [5, 6], [6, 7]]))


def test_a_pin_before_the_break_fills_the_whole_shifts_one_place():
    pin = table("date crew machine product hours", (march(1), "A", "M1", "P", 2))
    problem = with_a_break(P_AND_Q, ONE_PRODUCT, Pinned=pin)
    month = typical_activities(problem, lines_of_list(problem, run_list(("M1", "Q", 10))))
    assert month[["start", "end"]].to_numpy() == pytest.approx(np.array([[0, 2], [24, 25]]))


LATE_STARTS = {
    "a stop": {"Downtime": table("date machine hours", (march(1), "M2", 2))},
    "a later shift": {
        "Shifts": shifts(("A", "06:00", "14:00", None, "M1"), ("A", "08:00", "16:00", None, "M2"), more="machine")
    },
}


@pytest.mark.parametrize("reason", LATE_STARTS)
def test_a_pin_on_a_machine_that_starts_late_keeps_its_products_one_place(reason):
    """M2 makes 30 on Monday from 08:00, so M1 makes the other 70 on Tuesday."""
    pin = table("date crew machine product hours", (march(1), "A", "M2", "P", 3))
    sheets = {"Pinned": pin, "Products": table("product max_machines", ("P", 1)), **LATE_STARTS[reason]}
    plant = steady_plant(("P", 1, 100), makes=[("M1", "P"), ("M2", "P")], **sheets)
    problem, listed = certain(plant), run_list(("M1", "P", 100))
    month = typical_activities(problem, lines_of_list(problem, listed))
    assert np.sort(month[["start", "end"]].to_numpy(), axis=0) == pytest.approx(np.array([[2, 5], [24, 31]]))
    assert not broken_month_rules(problem, listed, month)
    assert planned(plant)[1]["Schedule"].groupby("date")["machine"].nunique().max() == 1


def test_evening_overtime_is_used_only_for_what_the_days_cannot_make():
    sheet = shifts(("A", "06:00", "14:00", None, "no"), ("A", "14:00", "18:00", None, "yes"), more="overtime")
    summary, _ = planned(steady_plant(("P", 5, 480), ("P", 31, 800), Shifts=sheet), uncertainty="no")
    assert (summary["expected_cost"], summary["expected_overtime_hours"]) == pytest.approx((0, 8))


def test_a_call_out_that_costs_more_than_it_saves_is_not_made():
    """5 units wait over the weekend at 3 × 5; half an hour of overtime costs 5, but the minimum of 4 h costs 40."""
    plant = steady_plant(("P", 6, 405), Crews=table("crew wage overtime_wage", ("A", 0, 10)))
    settings = {"uncertainty": "no", "budget": 0, "budget_weight": 1}
    assert planned(plant, **settings)[0]["expected_cost"] == pytest.approx(5)
    assert planned(plant, **settings, min_overtime_hours=4)[0]["expected_cost"] == pytest.approx(2 * 5)


def test_stations_work_side_by_side_under_one_name():
    summary, tables = planned(
        steady_plant(("P", 5, 800), Machines=table("machine stations", ("M1", 2))), uncertainty="no"
    )
    assert summary["expected_cost"] == 0
    assert tables["Schedule"].groupby(["machine", "station"])["hours"].sum().to_dict() == {("M1", 1): 40, ("M1", 2): 40}


def test_two_operators_run_no_more_than_two_of_three_machines():
    """The week has 80 operator hours, and the orders take 30 + 30 + 20."""
    makes, sheet = [*TWO, ("M3", "R")], shifts(("A", "06:00", "14:00", None, 2), more="operators")
    plant = steady_plant(("P", 5, 300), ("Q", 5, 300), ("R", 3, 200), makes=makes, Shifts=sheet)
    summary, tables = planned(plant, uncertainty="no")
    assert tables["Schedule"].groupby("date")["hours"].sum().max() == 16
    assert summary["fill_rate"] >= 0.95
    assert tables["Staffing"]["machines"][0].startswith("M3")
    plant["Demand"]["quantity"] *= 1.3
    assert "too few operators" in " ".join(planned(plant)[1]["Deliveries"]["reason"])


def test_a_rough_cut_that_is_not_solved_says_so(monkeypatch):
    """April's first two days can make 160, so none of the later 100 is built ahead, by the model or the estimate."""
    one_operator = shifts(("A", "06:00", "14:00", None, 1), more="operators")
    plant = steady_plant(("P", 4, 5), ("P", 5, 5), makes=TWO, Shifts=one_operator)
    plant["Demand"].loc[2] = "P", dt.date(2027, 4, 2), 100
    plant["Demand"]["priority"] = [None, "high", None]
    solved = plant_of(plant, uncertainty="no")
    assert (solved.demand.sum(), solved.rough_cut_remarks) == (10, ())
    monkeypatch.setattr(Matrix, "solve", lambda *_: Solved(False, None, -np.inf))
    unsolved = plant_of(plant, uncertainty="no")
    assert unsolved.demand.sum() == 10
    assert [remark.table for remark in unsolved.rough_cut_remarks] == ["Settings", "Demand", "Shifts"]


def test_one_operator_can_mind_two_machines():
    sheets = {
        "Shifts": shifts(("A", "06:00", "14:00", None, 1), more="operators"),
        "Machines": table("machine operators", ("M1", 0.5), ("M2", 0.5)),
    }
    assert (
        planned(steady_plant(("P", 5, 400), ("Q", 5, 400), makes=TWO, **sheets), uncertainty="no")[0]["fill_rate"] == 1
    )


@pytest.mark.parametrize("pattern", ["Day Day - - Night Night - -", "DD--NN--", "day, day, off, off, N, N, –, –"])
def test_a_roster_gives_each_shift_its_crew_and_its_wage(pattern):
    """Four crews start two days apart, so on 1 March A has days and C, four days further on, has nights."""
    sheets = {
        "Shifts": shifts(("Day", "06:00", "18:00", "Mon-Sun"), ("Night", "18:00", "06:00", "Mon-Sun")),
        "Roster": table("crew start pattern", *((crew, march(1 + 2 * at), pattern) for at, crew in enumerate("ABCD"))),
        "Crews": table("crew wage", ("A", 10), ("B", 20), ("C", 30), ("D", 40)),
    }
    plant = plant_of(steady_plant(("P", 5, 1), **sheets))
    assert [plant.crews[duty] for duty in plant.timeline.slots["duty"][:8]] == [*"ACACBDBD"]
    assert plant.timeline.slots["wage"][:2].tolist() == [10, 30]


def test_a_shift_that_no_crew_is_rostered_for_is_closed_and_named():
    sheets = {
        "Shifts": shifts(("Day", "06:00", "14:00", "Mon-Sun")),
        "Roster": table("crew start pattern", ("A", march(1), "D D -")),
    }
    plant = steady_plant(("P", 5, 1), **sheets)
    assert regular_hours(plant) == {"M1": 21 * 8}
    assert "no crew is rostered for 10 shifts, such as Day on Wed 03 Mar" in warnings_of(plant)


DAY = shifts(("Day", "06:00", "14:00", None))


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        (
            {"Shifts": shifts(("A", "06:00", "14:15", None), ("B", "14:00", "22:00", None))},
            "Shifts, B2, B3: A and B overlap on M1",
        ),
        (
            {"Shifts": shifts(("A", "05:00", "13:00", "Tue"), ("C", "22:00", "06:00", "Mon"))},
            "Shifts, B2, B3: C and A overlap on M1 on Tue 02 Mar",
        ),
        (
            {"Shifts": DAY, "Roster": table("crew start pattern", ("A", march(1), "Day Late -"))},
            "Roster, C2: the pattern names Late, but there is no such shift",
        ),
        (
            {"Shifts": DAY, "Roster": table("crew start pattern", ("A", march(1), "Day -"), ("B", march(3), "Day -"))},
            "Roster, C2, C3: A and B both work Day on Mon 01 Mar",
        ),
        (
            {
                "Shifts": shifts(
                    *(("A", "06:00", "14:00", None, *crewing) for crewing in (("M1", 1), ("M2", 2))),
                    more="machine operators",
                )
            },
            "Shifts, F2, F3: these rows give A different numbers of operators",
        ),
        ({"Downtime": table("date until", (march(9), march(8)))}, "Downtime, A2, B2: until is before date"),
        (
            {
                "Shifts": shifts(("A", "06:00", "14:00", None, 1), more="operators"),
                "Pinned": table("date crew machine product hours", *((march(2), "A", *pair, 3) for pair in TWO)),
            },
            "Pinned, row 2, row 3: the pins of Tue 02 Mar need more operators at once",
        ),
    ],
)
def test_contradictions_cite_their_cells(sheets, said):
    assert said in errors(steady_plant(("P", 5, 1), makes=TWO, **sheets))


def test_a_log_of_longer_shifts_is_measured_against_the_sheet():
    plant = steady_plant(("P", 5, 1), Shifts=shifts(("A", "06:00", "18:00", None)))
    plant["Shift log"][["up_hours", "quantity"]] = 9, 90
    assert np.unique(plant_of(plant).history.shifts["share"]).tolist() == [0.75]


def test_any_period_up_to_a_year():
    plant = steady_plant(("P", 26, 100))
    plant["Demand"].loc[1] = "P", dt.date(2028, 2, 1), 15_000
    summary, tables = planned(plant, plan_from="2027-03-15", plan_until="2028-03-14", uncertainty="no")
    assert (summary["plan_from"], summary["plan_until"], summary["fill_rate"]) == ("2027-03-15", "2028-03-14", 1)
    assert tables["Schedule"]["hours"].sum() == 1510
    assert "over a year after" in errors(plant, plan_from="2027-03-15", plan_until="2028-06-01")
    assert "the day in 15 Mar 2027 is dropped" in warnings_of(plant, month="2027-03-15")


def test_the_reader_and_the_planner_allow_the_same_53_weeks():
    """Neither layer may import the other."""
    assert LONGEST_DAYS == LONGEST_PERIOD_DAYS == 53 * 7


def test_fixed_hours_keep_to_the_calendar_or_refuse_it():
    sheet = shifts(("A", "06:00", "14:00", "Mon-Thu"), ("A", "06:00", "11:00", "Fri"))
    schedule = planned(steady_plant(("P", 12, 900), Shifts=sheet), execution="hours")[1]["Schedule"]
    assert schedule.groupby(schedule["date"].dt.day_of_week)["hours"].max().tolist() == [8, 8, 8, 8, 5]
    short = steady_plant(("P", 5, 1), makes=TWO, Shifts=sheet.assign(operators=1))
    assert "cannot plan shifts with too few operators" in errors(short, execution="hours")
