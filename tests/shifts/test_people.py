"""Setters, skills, absences and tools that are away for repair."""

import numpy as np
import pandas as pd
import pytest
from helpers import errors, march, planned, run_list, table, warnings_of

from hedgeplan.flows import load_problem
from hedgeplan.models.shifts.checker import broken_month_rules
from hedgeplan.models.shifts.floor.typical_month import typical_activities
from hedgeplan.models.shifts.plant.calendar.calendar import duties_of
from hedgeplan.models.shifts.plant.repairs import copies_away_on
from hedgeplan.models.shifts.solving import lines_of_list

pytestmark = pytest.mark.thorough

SETTINGS = {"month": "2027-03", "uncertainty": "no", "changeover_hours": 2}
EARLY, LATE = ("Early", "06:00", "14:00"), ("Late", "14:00", "22:00")


def shop(*shifts, more="", **sheets):
    """M1 makes A and B, and M2 makes C and D, at 10 an hour. 20 of each are due on Monday 1 March."""
    routes = ("A", "M1", "T1"), ("B", "M1", None), ("C", "M2", "T2"), ("D", "M2", None)
    return {
        "Routings": table("product machine tool", *routes).assign(rate=10),
        "Demand": table("product due quantity", *((product, march(1), 20) for product in "ABCD")),
        "Shifts": table(f"shift start end {more}", *(shifts or [EARLY])),
        **{name.replace("_", " "): frame for name, frame in sheets.items()},
    }


def plant_of(tables):
    return load_problem(tables, "shifts", SETTINGS).plant


def at_work(plant, day, shift):
    duties = np.flatnonzero(plant.duties["shift"] == shift)
    return sorted(np.array(plant.people.names)[plant.people.present[:, duties, day - 1].any(1)])


def followed(tables, *rows):
    """When each product's last run ends, in hours from Monday 06:00. The checker must agree."""
    problem, listed = load_problem(tables, "shifts", SETTINGS), run_list(*rows)
    month = typical_activities(problem, lines_of_list(problem, listed))
    assert broken_month_rules(problem, listed, month) == []
    return month[~month["changeover"]].groupby("product")["end"].max().round(3).to_dict()


ALL_FOUR = ("M1", "A", 20), ("M1", "B", 20), ("M2", "C", 20), ("M2", "D", 20)
WELDED = table("machine skill", ("M1", "welding"), ("M2", "Welding"))


def test_a_setter_on_people_is_one_of_those_that_shifts_counts():
    people = table("person crew skills", ("Fitter A", "Early", "Setter"), ("Fitter B", "Late", "setter"))
    absence = table("date person", (march(2), "Fitter A"))
    plant = plant_of(shop((*EARLY, 2), (*LATE, None), more="setters", People=people, Downtime=absence))
    assert at_work(plant, 1, "Early") == ["Fitter A", "Setter 1 (Early)"]
    assert at_work(plant, 2, "Early") == ["Setter 1 (Early)"]
    assert at_work(plant, 1, "Late") == ["Fitter B"]
    assert plant.regular[:, :, 1].sum() == 2 * 16


def test_shifts_limits_the_changeovers_of_more_setters():
    people = table("person crew skills", ("Fitter A", "Early", "setter"), ("Fitter B", "Early", "setter"))
    plant = plant_of(
        shop((*EARLY, 1), more="setters", People=people, Downtime=table("date person", (march(2), "Fitter A")))
    )
    assert [at_work(plant, day, "Early") for day in (1, 2)] == [["Fitter A"], ["Fitter B"]]
    both_weld = shop((*EARLY, 1), more="setters", People=people.assign(skills="setter, welding"), Machines=WELDED)
    assert "Early has 1 setter here, but on Mon 01 Mar People gives it more, such as Fitter B" in errors(
        both_weld, **SETTINGS
    )


def test_people_follow_their_crews_rota_into_overtime_and_extra_shifts():
    """Red has Early in the first week and Late in the second. Cy works Early with either crew."""
    weeks = "Early " * 5 + "- - " + "Late " * 5 + "- -"
    plant = plant_of(
        shop(
            (*EARLY, "Mon-Fri", "no"),
            (*LATE, "Mon-Fri", "no"),
            ("Saturday", "07:00", "12:00", "Sat", "yes"),
            more="days overtime",
            Roster=table("crew start pattern", ("Red", march(1), weeks), ("Blue", march(8), weeks)),
            People=table(
                "person crew skills",
                *((*fitter, "setter") for fitter in (("Fitter A", "Red"), ("Fitter B", "Blue"), ("Fitter C", "Early"))),
            ),
            Extra_shifts=table("date shift start end", (march(2), "Night", "22:00", "02:00")),
        )
    )
    assert [at_work(plant, day, "Early") for day in (1, 8)] == [["Fitter A", "Fitter C"], ["Fitter B", "Fitter C"]]
    assert [at_work(plant, day, "Saturday") for day in (6, 13)] == [["Fitter A", "Fitter C"], ["Fitter B", "Fitter C"]]
    assert at_work(plant, 2, "Night") == ["Fitter B"]


def test_overtime_has_the_setters_of_the_shift_that_stays_on_unless_it_gives_its_own():
    rows = (*EARLY, "Mon-Fri", "no", 1), ("Stay", "14:00", "16:00", "Mon", "yes", None)
    plant = plant_of(shop(*rows, ("Sunday", "06:00", "14:00", "Sun", "yes", 0), more="days overtime setters"))
    assert (at_work(plant, 1, "Stay"), at_work(plant, 7, "Sunday")) == (["Setter 1 (Early)"], [])


def test_a_skill_counts_from_the_day_on_which_it_is_learned():
    people = table(
        "person crew skills from", ("Fitter A", "Early", "setter", None), ("Fitter A", "Early", "welding", march(3))
    )
    people_of_plant = plant_of(shop(People=people, Machines=WELDED)).people
    welds = people_of_plant.present[people_of_plant.has_skill[:, people_of_plant.skill_of_route[0]]].sum((0, 1))
    assert welds[:4].tolist() == [0, 0, 1, 1]
    assert people_of_plant.present.sum((0, 1))[:4].tolist() == [1, 1, 1, 1]


def test_an_absence_takes_one_operator_from_its_own_shift():
    """Two rows cover Fitter A's Tuesday. With one operator left, the two machines share."""
    people = table("person crew", ("Fitter A", "Early"))
    absences = table("date until person", (march(2), march(3), "Fitter A"), (march(2), None, "Fitter A"))
    timeline = plant_of(shop((*EARLY, 2), (*LATE, 2), more="operators", People=people, Downtime=absences)).timeline
    short = timeline.slots[timeline.slots["pool"] >= 0]
    assert (set(short["day"]), set(short["duty"]), timeline.operators.tolist()) == ({1, 2}, {0}, [1, 1])


def test_people_and_repairs_can_be_laid_out_on_later_days():
    stops = table(
        "date until tool person", (march(31), "2027-04-01", "T1", None), ("2027-04-02", None, None, "Fitter A")
    )
    plant = plant_of(shop(People=table("person crew skills", ("Fitter A", "Early", "setter")), Downtime=stops))
    days = pd.date_range("2027-03-31", "2027-04-05")
    shifts = plant.calendar.worked_on(days)
    assert plant.people.on(plant.calendar, shifts, duties_of(shifts), days).present.ravel().tolist() == [
        1,
        1,
        0,
        0,
        0,
        1,
    ]
    assert copies_away_on(plant.calendar.repairs, plant.tools, days).tolist() == [[1, 1, 0, 0, 0, 0], [0] * 6]


def test_past_repairs_and_absences_take_no_shift_out_of_the_history():
    days = pd.bdate_range("2027-02-22", "2027-02-26")
    log = table("date crew machine product up_hours quantity", *((day, "Early", "M1", "A", 8, 80) for day in days))
    stops = table("date tool person", (days[0], "T1", None), (days[1], None, "Left since"), (days[2], None, None))
    assert len(plant_of(shop(Shift_log=log, Downtime=stops)).history.shifts) == 4


WELDER = table("person crew skills", ("Fitter A", "Early", "welding"))


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        ({"Machines": WELDED}, "nobody on People has the skill welding"),
        ({"People": WELDER.assign(crew="Days")}, "there is no crew or shift Days, so Fitter A would never be at work"),
        ({"People": WELDER, "Downtime": table("date person", (march(2), "Fiter A"))}, "Did you mean Fitter A?"),
        ({"Downtime": table("date tool", (march(2), "T9"))}, 'has no tool "T9"'),
        ({"Machines": table("machine clean_hours", ("M1", 2))}, "only one of clean_every_hours and clean_hours"),
        (
            {
                "Downtime": table("date tool", (march(1), "T1")),
                "Pinned": table("date crew machine product hours", (march(1), "Early", "M1", "A", 2)),
            },
            "T1 is on 1 machine, but has 0 copies that day",
        ),
    ],
)
def test_contradictions_are_errors(sheets, said):
    assert said in errors(shop(**sheets), **SETTINGS)


def test_what_does_less_than_it_seems_to_gets_a_warning():
    people = table(
        "person crew skills until", ("Fitter A", "Early", "welding", "2027-02-26"), ("Fitter B", "Early", "seter", None)
    )
    stops = table(
        "date machine tool person hours", (march(2), "M1", "T1", None, 3), (march(2), None, None, "Fitter B", 2)
    )
    tables = shop((*EARLY, 1), (*LATE, None), more="setters", People=people, Machines=WELDED, Downtime=stops)
    said = warnings_of(tables, **SETTINGS)
    for words in (
        "no setter is at work in Late",
        "nobody with the skill welding is at work in any shift of M1 and M2",
        "no machine or routing asks for seter",
        "a row that names a tool stops no machine",
        "a tool is away for whole days",
        "a person is absent for whole shifts",
    ):
        assert words in said


def test_one_setter_makes_one_changeover_after_the_other():
    """Both machines are ready at 2. One changes from 2 to 4 and the other from 4 to 6; each then runs for 2 hours."""
    ends = followed(shop((*EARLY, 1), more="setters"), *ALL_FOUR)
    assert sorted(ends.values()) == [2, 2, 6, 8]


def test_a_changeover_waits_for_the_shift_that_has_a_setter():
    ends = followed(shop((*EARLY, 0), (*LATE, 2), more="setters"), *ALL_FOUR)
    assert ends == {"A": 2, "C": 2, "B": 12, "D": 12}


@pytest.mark.parametrize(("operators", "last_end"), [(1, 24 + 24 + 4), (0.5, 24 + 6)])
def test_a_welder_minds_as_many_machines_as_their_operators_allow(operators, last_end):
    """Fitter A is absent on Monday. Each machine needs her for 2 + 2 + 2 hours."""
    sheets = {"Machines": WELDED.assign(operators=operators), "Downtime": table("date person", (march(1), "Fitter A"))}
    assert max(followed(shop(People=WELDER, **sheets), *ALL_FOUR).values()) == last_end


def test_a_repair_holds_up_only_the_work_that_needs_the_tool():
    """T1 is back on Thursday. M1 makes B first, and then changes to A."""
    ends = followed(shop(Downtime=table("date until tool", (march(1), march(3), "T1"))), *ALL_FOUR)
    assert ends == {"B": 2, "C": 2, "D": 6, "A": 72 + 4}


def test_the_plan_gives_the_one_setter_to_the_order_that_is_due_first():
    """With changeovers of 4 hours, only one machine can make its second product on Monday. B can wait a day."""
    tables = shop((*EARLY, 1), more="setters")
    tables["Demand"].loc[1, "due"] = march(2)
    schedule = planned(tables, **SETTINGS | {"changeover_hours": 4})[1]["Schedule"]
    days = schedule.groupby("product")["date"].max().dt.day.to_dict()
    assert days == {"A": 1, "B": 2, "C": 1, "D": 1}
