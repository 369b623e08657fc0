"""What a row of the log teaches: idle, closed, setting up and broken are four things."""

import numpy as np
import pandas as pd
import pytest
from helpers import march, settings_table, steady_plant, table, warnings_of

from hedgeplan.flows import load_problem

pytestmark = pytest.mark.thorough

DAYS = pd.bdate_range("2027-01-04", "2027-02-26")
DEMAND = table("product due quantity", ("P", march(31), 100))
CLOCKED = "machine product start end quantity"


def problem_of(log, **sheets):
    return load_problem({"Shift log": log, "Demand": DEMAND, **sheets}, "shifts")


def at(day, hours):
    return day + pd.Timedelta(minutes=round(60 * hours))


def with_last_days(count, **cells):
    log = steady_plant()["Shift log"]
    for column, value in cells.items():
        log[column] = log.get(column, pd.Series(None, log.index, object)).astype(object)
        log.loc[log.index[-count:], column] = value
    return log


@pytest.mark.parametrize("cells", [{"activity": "idle"}, {"activity": "No orders"}, {"scheduled_hours": 0}])
def test_a_shift_without_work_is_no_breakdown(cells):
    log = with_last_days(3, product=None, up_hours=0, quantity=0, **cells)
    assert problem_of(log).plant.history.shifts["share"].tolist() == [1] * 37


def test_an_idle_row_without_hours_has_the_rest_of_its_shift():
    runs = [(day, "A", "M1", "P", 3, 30, None) for day in DAYS]
    idle = [(day, "A", "M1", None, None, None, "idle") for day in DAYS]
    log = table("date crew machine product up_hours quantity activity", *runs, *idle)
    assert set(problem_of(log).plant.history.shifts["share"]) == {1}


def test_weeks_with_no_product_are_idle_unless_called_breakdowns():
    log = with_last_days(15, product=None, up_hours=0, quantity=0)
    assert problem_of(log).up_time.mean[0, 0] > 0.98
    assert "M1 from 08 Feb to 26 Feb 2027" in warnings_of({"Shift log": log, "Demand": DEMAND})
    broken = with_last_days(15, product=None, up_hours=0, quantity=0, activity="breakdown")
    assert problem_of(broken).plant.history.shifts["share"].mean() == 25 / 40


def test_a_day_on_which_no_machine_has_a_product_was_closed():
    plant = steady_plant(("P", 5, 1), makes=[("M1", "P"), ("M2", "P"), ("M3", "P")])
    log = plant["Shift log"]
    log.loc[log["date"] == DAYS[10], ["product", "up_hours", "quantity"]] = None, 0, 0
    assert set(load_problem(plant, "shifts").plant.history.shifts["share"]) == {1}
    assert "18 Jan 2027; the plant is taken to have been closed" in warnings_of(plant)


def test_a_shift_logged_as_closed_is_not_booked():
    rows = [(day, "Early", "M1", "P", 8, 80, None) for day in DAYS]
    rows += [(day, "Late", "M1", None, 8, 0, "closed") for day in DAYS]
    assert (
        problem_of(table("date crew machine product up_hours quantity activity", *rows)).plant.regular.sum() == 23 * 8
    )


def test_short_shifts_with_no_reason_are_stops_and_the_cure_is_named():
    log = table(CLOCKED, *(("M1", "P", at(day, 7), at(day, 10), 300) for day in DAYS))
    assert "M1 (38%)" in (said := warnings_of({"Shift log": log, "Demand": DEMAND}))
    assert "scheduled_hours" in said


def test_a_log_that_names_its_breakdowns_was_idle_between_jobs():
    """Each day: 2 h of P, a pause of 1 h, 1 h more of P, 1 h broken, and much later 1 h of Q. So 4 of 6 hours ran."""
    rows = [("P", 6, 8, 20, "run"), ("P", 9, 10, 10, "run"), ("P", 10, 11, 0, "breakdown"), ("Q", 13, 14, 10, "run")]
    log = [("M1", name, at(day, a), at(day, b), *rest) for day in DAYS for name, a, b, *rest in rows]
    shares = problem_of(table(f"{CLOCKED} activity", *log)).plant.history.shifts["share"]
    assert shares.tolist() == pytest.approx([4 / 6] * 40)


def test_a_setups_first_parts_do_not_make_it_a_run():
    rows = [("P", 6, 10, 1, "setup"), ("P", 10, 14, 40, "run")]
    log = [("M1", name, at(day, a), at(day, b), *rest) for day in DAYS for name, a, b, *rest in rows]
    assert problem_of(table(f"{CLOCKED} activity", *log)).rate[0, 0] == pytest.approx(10, rel=0.01)


def test_an_event_log_gives_the_forecast_of_its_sums():
    rng = np.random.default_rng(0)
    made = rng.poisson(30, (len(DAYS), 24)) * (rng.random((len(DAYS), 24)) < 0.7)
    events = [
        ("M1", "P", at(day, 6 + turn / 3), at(day, 6 + (turn + 1) / 3), quantity)
        for day, quantities in zip(DAYS, made, strict=True)
        for turn, quantity in enumerate(quantities)
    ]
    sums = [(day, "1", "M1", "P", 8, quantities.sum()) for day, quantities in zip(DAYS, made, strict=True)]
    first, second = (
        problem_of(table(CLOCKED, *events)),
        problem_of(table("date crew machine product up_hours quantity", *sums)),
    )
    assert first.pace == pytest.approx(second.pace, rel=1e-3)
    assert first.rates.noise.sd == pytest.approx(second.rates.noise.sd, rel=1e-3)
    assert first.pace[0, 0] == pytest.approx(made.mean() * 3, rel=0.02)


def test_a_job_card_does_not_run_through_nights_and_weekends():
    """Every card covers two workdays of 8 hours, and every other week one is open over the weekend."""
    cards = [
        ("M1", "P", at(first, 8), at(last, 16), 1600) for first, last in DAYS.to_series().to_numpy().reshape(-1, 2)
    ]
    problem = problem_of(
        table(CLOCKED, *cards), Crews=table("crew", ("Day",)), Settings=settings_table(day_start="08:00")
    )
    assert (problem.rate[0, 0], problem.plant.regular.sum()) == (pytest.approx(100, rel=0.01), 23 * 8)


def test_rows_stamped_at_midnight_are_worked_by_day_one_after_another():
    log = table(CLOCKED, *(("M1", "P", day, at(day, 1), 50 + turn) for day in DAYS for turn in (-1, 0, 1)))
    assert problem_of(log).rate[0] == pytest.approx([50], rel=0.01)
    assert "booked to a date" in warnings_of({"Shift log": log, "Demand": DEMAND})


@pytest.mark.parametrize(
    ("header", "rate", "warned"),
    [("quantity", 10, False), ("good qty", 10, False), ("gross qty", 8, False), ("qty produced", 8, True)],
)
def test_scrap_is_taken_off_a_gross_quantity(header, rate, warned):
    log = steady_plant()["Shift log"].assign(scrap=16).rename(columns={"quantity": header})
    assert problem_of(log).rate[0, 0] == pytest.approx(rate, rel=0.01)
    assert ("scrap is taken off" in warnings_of({"Shift log": log, "Demand": DEMAND})) == warned


@pytest.mark.parametrize(("made", "routed", "machines"), [(1, False, 1), (9, False, 2), (1, True, 2)])
def test_one_failed_trial_is_no_route(made, routed, machines):
    log = steady_plant(makes=[("M1", "P"), ("M2", "Q")])["Shift log"]
    log.loc[len(log)] = pd.Timestamp("2027-01-09"), "A", "M2", "P", 1, made
    sheets = {"Routings": table("product machine", ("P", "M2"))} if routed else {}
    assert len(problem_of(log, **sheets).plant.route_machine) == machines


def test_a_new_machines_stated_rate_holds():
    problem = problem_of(steady_plant()["Shift log"], Routings=table("product machine rate", ("P", "M2", 4)))
    assert problem.rate[:, 0] == pytest.approx([10, 4], rel=0.03)


def test_one_wild_row_is_named_and_moves_nothing():
    log = steady_plant()["Shift log"]
    log["quantity"] += np.tile([-4, 4], 20)
    log.loc[20, "quantity"] = 760
    problem = problem_of(log)
    assert (problem.rate[0, 0], problem.rates.noise.sd[0]) == (
        pytest.approx(10, rel=0.02),
        pytest.approx(0.06, abs=0.02),
    )
    assert "F22: far more was made" in warnings_of({"Shift log": log, "Demand": DEMAND})


def test_output_booked_in_lumps_keeps_its_mean():
    log = steady_plant()["Shift log"].assign(quantity=np.tile([20, 0, 20, 20, 340], 8))
    assert problem_of(log).rate[0, 0] == pytest.approx(10, rel=0.15)
