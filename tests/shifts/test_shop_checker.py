"""The checker's rules for pieces, batches, waits and people, on months that are written by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import march, run_list, table

from hedgeplan.flows import load_problem
from hedgeplan.models.shifts.checker import broken_month_rules
from hedgeplan.models.shifts.plant.process import BY_LOT, BY_SHIFT
from hedgeplan.models.shifts.uncertainty.waits import Waits

P, Q, R = range(3)  # as products, and as routes
LINES = run_list(("M1", "P", 20), ("M2", "Q", 20), ("M1", "R", 20))


@pytest.fixture(scope="module")
def plain():
    """Q takes one P. All run at 10 an hour, from hour 0 to 4 and from 4.5 to 8 of each weekday."""
    tables = {
        "Routings": table("product machine tool", ("P", "M1", "T"), ("Q", "M2", None), ("R", "M1", None)).assign(
            rate=10
        ),
        "Bill of materials": table("product component quantity", ("Q", "P", 1)),
        "Demand": table("product due quantity", ("Q", march(31), 20), ("R", march(31), 20)),
        "Shifts": table("shift start end", ("Day", "06:00", "10:00"), ("Day", "10:30", "14:00")),
        "People": table("person crew skills", ("Fitter", "Day", "setter"), ("Welder", "Day", "welding")),
        "Downtime": table("date person", (march(2), "Welder")),
    }
    problem = load_problem(tables, "shifts", {"month": "2027-03", "uncertainty": "no"})
    return with_plant(problem, process=replace(problem.plant.process, whole=np.zeros(3, bool)))


def with_plant(problem, **fields):
    return replace(problem, plant=replace(problem.plant, **fields))


def with_process(problem, **values):
    """The values are those of P, or of M1."""
    process = problem.plant.process
    changed = {name: np.r_[value, getattr(process, name)[1:]] for name, value in values.items()}
    return with_plant(problem, process=replace(process, **changed))


def run(route, start, end, quantity=None, **more):
    quantity = 10 * (end - start) if quantity is None else quantity
    return {"route": route, "start": start, "end": end, "quantity": quantity, "begun": quantity} | more


def change(route, start, end, **more):
    return run(route, start, end, 0, changeover=True, **more)


def broken(problem, *activities, lines=LINES):
    plant, slots = problem.plant, problem.plant.timeline.slots
    usual = {"changeover": False, "cleaning": False, "batch": -1, "person": -1, "fixed": False, "overtime": False}
    month = pd.DataFrame([usual | activity for activity in activities])
    machine = plant.route_machine[month["route"]]
    slot = [
        np.flatnonzero((slots["machine"] == m) & (slots["start"] <= t))[-1]
        for m, t in zip(machine, month["start"], strict=True)
    ]
    month = month.assign(line=month["route"], slot=slot, day=slots["day"][slot], hours=month["end"] - month["start"])
    month = month.assign(**plant.route_names(month["route"].to_numpy())).sort_values(["machine", "start"])
    return {breach.rule for breach in broken_month_rules(problem, lines, month)}


# P makes 10 by hour 1 and its last 10 from hour 24 to 25. When may Q use the first five?
@pytest.mark.parametrize(
    ("process", "factor", "too_soon", "in_time"),
    [
        ({}, 1, 7.5, 24),
        ({"transfer": BY_LOT}, 1, 24.5, 25),
        ({"transfer": 5.0}, 1, 0.25, 0.5),
        ({"wait_hours": 18.0}, 1, 25.5, 26),
        ({"wait_hours": 18.0}, 1.25, 30, 30.5),
        ({"outside_days": 4.0}, 1, 103, 168),  # Tuesday to Friday
        ({"outside_days": 4.0}, 1.2, 175, 192),  # and Monday
        ({"lead_days": 3.0}, 1, 55, 72),
    ],
)
def test_parts_are_used_only_after_their_move_and_their_wait(plain, process, factor, too_soon, in_time):
    problem = replace(with_process(plain, **process), logged_waits=Waits(np.full(3, factor)))
    made = run(P, 0, 1), run(P, 24, 25)
    assert broken(problem, *made, run(Q, too_soon, too_soon + 0.5)) == {"parts"}
    assert broken(problem, *made, run(Q, in_time, in_time + 0.5)) == set()


def test_a_finished_line_moves_on_at_once_unless_transfer_is_by_shift(plain):
    month = run(P, 0, 2), run(Q, 2, 4)
    assert (broken(plain, *month), broken(with_process(plain, transfer=BY_SHIFT), *month)) == (set(), {"parts"})


def test_only_whole_pieces_move_on(plain):
    problem, made = with_process(plain, whole=True), run(P, 0, 1.05)
    assert [broken(problem, made, run(Q, 24, end)) for end in (25, 25.05)] == [set(), {"parts"}]


@pytest.mark.parametrize(
    ("month", "rules"),
    [
        ([run(P, 0, 4, 0, begun=1), run(P, 4.5, 5.5, 1, begun=0), run(R, 5.5, 6)], set()),
        ([run(P, 0, 4, 0.8)], {"whole pieces"}),
        ([run(P, 0, 4, 1)], {"whole pieces"}),
        ([run(P, 0, 4, 0), run(P, 4.5, 5.5, 1, begun=0)], {"whole pieces"}),
        ([run(P, 0, 4, 0, begun=1), run(R, 4.5, 5), run(P, 5, 6, 1, begun=0)], {"whole pieces"}),
        ([run(P, 0, 4, 0, begun=21)], {"target"}),
    ],
)
def test_a_piece_of_five_hours_is_made_whole_and_in_one_go(plain, month, rules):
    rates = replace(plain.rates, mean=np.array([0.2, 10, 10]))
    assert broken(replace(with_process(plain, whole=True), rates=rates), *month) == rules


@pytest.mark.parametrize(
    ("month", "rules"),
    [
        ([run(P, 0, 1.5, 15, batch=0), run(P, 1.5, 3, 5, batch=1)], set()),
        ([run(P, 3, 4, 0, begun=15, batch=0), run(P, 4.5, 5, 15, begun=0, batch=0)], set()),
        ([run(P, 0, 1.5, 16, batch=0)], {"batch_size"}),
        ([run(P, 0, 0.5, 5, batch=0)], {"batch_hours"}),
        ([run(P, 7, 8, 0, begun=15, batch=0), run(P, 24, 24.5, 15, begun=0, batch=0)], {"batch_hours"}),
        ([run(P, 3, 4, 10, begun=15, batch=0), run(P, 4.5, 5, 5, begun=0, batch=0)], {"batch"}),
        ([run(P, 0, 1, 0, begun=15, batch=0), run(R, 1, 2), run(P, 2, 2.5, 15, begun=0, batch=0)], {"batch"}),
        ([run(P, 0, 1.5, 15, batch=0), run(Q, 1, 2)], {"parts"}),
        ([run(P, 0, 1.5, 15, batch=0), run(P, 1.5, 3, 6, batch=1)], {"target"}),
    ],
)
def test_a_batch_of_15_takes_an_hour_and_a_half_in_one_go(plain, month, rules):
    assert broken(with_process(plain, batch_size=15.0, batch_hours=1.5), *month) == rules


def test_the_crew_stays_to_finish_a_batch_that_was_meant_to_fit(plain):
    """It is stated to take an hour, and takes an hour and a half."""
    assert broken(with_process(plain, batch_size=15.0, batch_hours=1.0), run(P, 7, 8, 15, batch=0)) == set()


def test_a_tank_is_held_until_it_is_emptied(plain):
    problem = with_process(plain, batch_size=10.0, batch_hours=1.0, holds_batch=True)
    month = run(P, 0, 1, batch=0), run(Q, 1, 2), run(Q, 3, 4)
    assert [broken(problem, *month, run(P, at, at + 1, batch=1)) for at in (2, 1.5)] == [set(), {"holds_batch"}]


@pytest.mark.parametrize(("cleaned_for", "rules"), [(0.5, set()), (0.25, {"clean_every_hours"})])
def test_a_machine_is_cleaned_after_its_hours_of_running(plain, cleaned_for, rules):
    problem = with_process(plain, clean_every_hours=2.5, clean_hours=0.5)
    month = run(P, 0, 2), run(R, 2, 2.5), change(R, 2.5, 2.5 + cleaned_for, cleaning=True), run(R, 3, 4)
    assert broken(problem, *month) == rules


def test_a_batch_is_not_begun_if_a_cleaning_would_fall_due_in_it(plain):
    problem = with_process(plain, batch_size=10.0, batch_hours=1.0, clean_every_hours=1.5, clean_hours=0.5)
    batches = run(P, 0, 1, batch=0), run(P, 1.5, 2.5, batch=1)
    assert broken(problem, *batches) == {"clean_every_hours"}
    assert broken(problem, *batches, change(P, 1, 1.5, cleaning=True)) == set()


def test_a_forbidden_changeover_is_caught(plain):
    allowed = plain.plant.changeovers.allowed.copy()
    allowed[P, plain.plant.changeovers.choice[R]] = False
    problem = with_plant(plain, changeovers=replace(plain.plant.changeovers, allowed=allowed))
    assert [broken(problem, run(first, 0, 1), run(second, 1, 2)) for first, second in ((R, P), (P, R))] == [
        set(),
        {"allowed"},
    ]


ANN, BO = range(2)


@pytest.mark.parametrize(
    ("month", "rules"),
    [
        ([change(R, 0, 1, person=ANN), run(R, 1, 2, person=BO)], set()),
        ([change(R, 0, 1, person=BO)], {"setters"}),
        ([change(R, 0, 1, person=ANN), change(Q, 0.5, 1, person=ANN)], {"People"}),
        ([run(R, 0, 1)], {"skill"}),
        ([run(R, 24, 25, person=BO)], {"skill"}),
        ([run(P, 0, 2), run(R, 2, 3, person=BO), run(Q, 2.5, 3, person=BO)], {"People"}),
    ],
)
def test_each_person_is_there_able_and_at_one_machine(plain, month, rules):
    """Q and R need a welder, and Bo is absent on Tuesday."""
    people = plain.plant.people
    welding = people.skills.index("welding")
    problem = with_plant(plain, people=replace(people, skill_of_route=np.array([-1, welding, welding])))
    assert broken(problem, *month) == rules


def test_a_tool_is_not_used_while_it_is_away(plain):
    problem = with_plant(plain, copies_away=(np.arange(31) == 1).astype(int)[None])
    assert [broken(problem, run(P, at, at + 1)) for at in (0, 24, 48)] == [set(), {"tools"}, set()]


def test_an_absent_person_is_no_operator(plain):
    calendar = plain.plant.calendar
    problem = with_plant(plain, calendar=replace(calendar, pattern=calendar.pattern.assign(operators=2.0)))
    found = [broken(problem, run(P, 0, 2), run(Q, at, at + 1), run(R, at, at + 1)) for at in (2, 24)]
    assert found == [set(), {"operators"}]


def test_no_lot_is_over_its_max_lot(plain):
    problem = with_plant(plain, lots=replace(plain.plant.lots, most=np.array([np.inf, np.inf, 15])))
    halves = pd.concat([LINES, run_list(("M1", "R", 10))], ignore_index=True)
    assert [broken(problem, run(P, 0, 1), lines=lines) for lines in (LINES, halves)] == [{"max_lot"}, set()]
