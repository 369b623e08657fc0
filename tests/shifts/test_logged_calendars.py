"""The calendar that the log shows, where no sheet gives one."""

import numpy as np
import pandas as pd
import pytest
from helpers import march, planned, table, warnings_of

from hedgeplan.flows import load_problem

pytestmark = pytest.mark.thorough

DAYS = pd.date_range("2026-12-07", "2027-02-28")  # twelve weeks from a Monday
WORKDAYS = DAYS[DAYS.day_of_week < 5]
THREE = ["Early", "Late", "Night"]
DEMAND = table("product due quantity", ("P", march(31), 100))


def logged(rows, columns="date crew machine up_hours"):
    log = table(columns, *rows).assign(product="P")
    return {"Shift log": log.assign(quantity=10 * log["up_hours"]), "Demand": DEMAND}


def clocked(rows):
    log = table(
        "machine start end",
        *((machine, *(day + pd.Timedelta(hours=h) for h in hours)) for machine, day, *hours in rows),
    )
    return {
        "Shift log": log.assign(product="P", quantity=(log["end"] - log["start"]).dt.seconds / 360),
        "Demand": DEMAND,
    }


def week(tables, machine="M1", **settings):
    """The regular shifts of 1 to 7 March as (weekday, crew, start, hours)."""
    plant = load_problem(tables, "shifts", settings).plant
    slots = plant.timeline.slots
    slots = slots[(slots["day"] < 7) & ~slots["overtime"] & (slots["machine"] == plant.machines.index(machine))]
    starts = plant.timeline.as_moments(slots["start"])
    return [
        (slot["day"], plant.crews[slot["duty"]], start.hour, slot["end"] - slot["start"])
        for slot, start in zip(slots, starts, strict=True)
    ]


def test_a_crew_that_has_left_is_not_booked():
    plant = logged((day, crew, "M1", 8) for day in WORKDAYS for crew in THREE if crew != "Night" or day < DAYS[-21])
    assert {crew for _, crew, *_ in week(plant)} == {"Early", "Late"}
    assert "no work to crew Night" in warnings_of(plant)


def test_each_machine_keeps_to_its_own_shifts_on_overtime_too():
    plant = logged(
        (day, crew, m, 8) for day in WORKDAYS for crew in THREE for m in ("M1", "M2") if (m, crew) < ("M2", "F")
    )
    found = load_problem(plant, "shifts").plant
    assert found.available.sum(2).tolist() == [[248] * 3, [248, 0, 0]]
    assert "no shift Late and Night at M2" in warnings_of(plant)


def test_a_machine_that_often_lacks_work_keeps_its_shifts():
    rng = np.random.default_rng(0)
    plant = logged(
        (day, crew, m, 8) for day in WORKDAYS for crew in THREE for m in ("M1", "M2") if m == "M2" or rng.random() < 0.6
    )
    assert len(week(plant)) == 15


@pytest.mark.parametrize("with_hours", [True, False])
def test_a_short_friday_and_no_friday_night(with_hours):
    rng = np.random.default_rng(1)
    rows = [(day, crew, "M1", 5 if day.day_of_week == 4 else 8) for day in WORKDAYS for crew in ("Day", "Night")]
    plant = logged(row for row in rows if row[0].day_of_week < 4 or row[1] == "Day")
    plant["Shift log"]["quantity"] *= rng.normal(1, 0.03, len(plant["Shift log"]))
    plant["Shift log"] = plant["Shift log"].drop(columns=[] if with_hours else "up_hours")
    assert week(plant)[-2:] == [(3, "Night", 14, 8), (4, "Day", 6, 5)]
    assert load_problem(plant, "shifts").route_pace == pytest.approx(10, rel=0.03)


def test_a_week_from_sunday_to_thursday_unless_workdays_says_otherwise():
    plant = logged((day, "A", "M1", 8) for day in DAYS if day.day_of_week not in (4, 5))
    assert [day for day, *_ in week(plant)] == [0, 1, 2, 3, 6]
    assert [day for day, *_ in week(plant, workdays="Mon-Fri")] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("crews", [["Früh", "Spät", "Nacht"], ["X", "K", "R"]])
def test_shifts_follow_their_names_or_else_the_rows(crews):
    plant = logged((day, crew, "M1", 8) for day in WORKDAYS for crew in crews)
    assert [crew for _, crew, *_ in week(plant)[:3]] == crews
    plant["Shift log"].loc[::2, "product"], plant["Demand"] = "Q", pd.concat([DEMAND, DEMAND.assign(product="Q")])
    assert ("are taken to follow in this order" in warnings_of(plant, changeover_hours=1)) == (crews[0] == "X")


def test_clock_times_give_the_shifts_and_a_few_minutes_over_open_none():
    plant = clocked(("M1", day, 7.9 + at % 3 / 10, 16 + at % 4 / 10) for at, day in enumerate(WORKDAYS))
    assert week(plant) == [(day, "1", 8, pytest.approx(8, abs=0.5)) for day in range(5)]
    assert week(plant, day_start="08:00") == [(day, "1", 8, 8) for day in range(5)]
    assert load_problem(plant, "shifts", {"day_start": "08:00"}).plant.history.shifts["share"].min() > 0.9


def test_clock_times_show_handovers_and_each_machines_own_hours():
    rows = [("M1", day, start, start + 12) for day in WORKDAYS for start in (7, 19)]
    plant = clocked([*rows, *(("M2", day, 9, 17) for day in WORKDAYS)])
    assert week(plant)[:2] == [(0, "1", 7, 12), (0, "2", 19, 12)]
    assert week(plant, "M2")[:2] == [(0, "1", 9, 8), (1, "1", 9, 8)]


def test_a_rota_of_four_crews_goes_on_as_it_was():
    """2-2-3: A and B work while C and D are off."""
    on = [True, True, False, False, True, True, True, False, False, True, True, False, False, False]
    plant = logged((day, crew, "M1", 12) for at, day in enumerate(DAYS) for crew in ("AB" if on[at % 14] else "CD"))
    assert "".join(crew for _, crew, *_ in week(plant, shift_hours=12)) == "ABABCDCDABABAB"


def test_one_crew_on_four_days_and_off_four():
    """The log's 84 days end in the middle of the eleventh cycle."""
    plant = logged((day, "A", "M1", 8) for at, day in enumerate(DAYS) if at % 8 < 4)
    assert [day for day, *_ in week(plant)] == [4, 5, 6]


def test_every_other_friday_off():
    plant = logged((day, "A", "M1", 8) for at, day in enumerate(DAYS) if at % 7 < 4 or at % 14 == 11)
    assert load_problem(plant, "shifts").plant.regular.sum() == 8 * (23 - 2)


def test_a_machine_that_has_long_stood_is_not_booked_unless_it_is_listed():
    plant = logged((day, "A", m, 8) for day in WORKDAYS for m in ("M1", "M2") if m == "M1" or day < DAYS[21])
    assert week(plant, "M2") == []
    assert "M2 has not worked since 25 Dec 2026" in warnings_of(plant)
    assert len(week(plant | {"Machines": table("machine", ("M2",))}, "M2")) == 5


def rotating():
    """Crews move on by a shift each week. Nights make 70% and run 6 hours, and crew Red makes 110%."""
    rng, crews = np.random.default_rng(2), ["Red", "Green", "Blue"]
    rows = [
        (
            day,
            crews[(at + day.week) % 3 if day.year == 2027 else (at + day.week + 1) % 3],
            shift,
            "M1",
            6 if at == 2 else 8,
        )
        for day in WORKDAYS
        for at, shift in enumerate(THREE)
    ]
    plant = logged(rows, "date crew shift machine up_hours")
    log = plant["Shift log"]
    log["quantity"] *= np.where(log["shift"] == "Night", 0.7, 1) * np.where(log["crew"] == "Red", 1.1, 1)
    log["quantity"] *= rng.normal(1, 0.05, len(log))
    return plant


def test_crew_and_shift_are_learned_apart_even_for_a_pair_never_seen():
    plant = rotating()
    log = plant["Shift log"]
    plant["Shift log"] = log[(log["crew"] != "Red") | (log["shift"] != "Night")]
    plant["Roster"] = table("crew start pattern", ("Red", march(1), "Night"), ("Blue", march(1), "Early"))
    problem = load_problem(plant, "shifts")
    duty = problem.plant.duties.to_numpy().tolist().index(["Red", "Night"])
    assert problem.rate[0, duty] == pytest.approx(10 * 0.7 * 1.1, rel=0.04)
    assert problem.up_time.mean[0, duty] == pytest.approx(0.75, abs=0.04)


@pytest.mark.parametrize("with_shifts", [True, False])
def test_a_weekly_rotation_is_read_from_the_shift_column_or_the_rows_order(with_shifts):
    """1 March is in week 9."""
    plant = rotating()
    plant["Shift log"] = plant["Shift log"].drop(columns=[] if with_shifts else "shift")
    assert [crew for _, crew, *_ in week(plant)] == ["Red", "Green", "Blue"] * 5


def test_the_published_rows_give_the_same_calendar_when_pasted_in():
    plant = rotating()
    log = plant["Shift log"]
    second = log[(log["shift"] == "Early") & (log["date"].dt.day_of_week != 2)].assign(machine="M2")
    plant["Shift log"] = pd.concat([log, second])
    tables = planned(plant)[1]
    before, after = (
        load_problem(source, "shifts").plant
        for source in (plant, plant | {name: tables[name] for name in ("Shifts", "Roster")})
    )
    assert before.duties.equals(after.duties)
    assert before.timeline.slots.tolist() == after.timeline.slots.tolist()
    assert before.regular[1].sum() == 8 * (23 - 5)


@pytest.mark.parametrize("rows_per_shift", [1, 2])
def test_a_work_centre_logs_its_stations_apart_or_together(rows_per_shift):
    rows = [(day, "A", "M1", (15 + at) / rows_per_shift) for day in WORKDAYS for at in range(rows_per_shift)]
    plant = logged(rows) | ({"Machines": table("machine stations", ("M1", 2))} if rows_per_shift == 1 else {})
    problem = load_problem(plant, "shifts")
    assert problem.plant.regular.sum() == 2 * 184
    assert problem.route_pace == pytest.approx(10 * (14.5 + rows_per_shift / 2) / 16, rel=0.04)


def test_a_log_that_spills_into_the_month_does_not_move_the_plan():
    plant = logged((day, "A", "M1", 8) for day in [*WORKDAYS, pd.Timestamp(march(1))])
    found = load_problem(plant, "shifts").plant
    assert (found.days[0].date(), found.days[-1].date(), found.stock[0]) == (march(2), march(31), 80)
