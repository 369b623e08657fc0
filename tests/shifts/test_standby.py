"""Standby lines, by which one machine takes over from another that has stopped."""

import numpy as np
import pandas as pd
import pytest
from helpers import march, run_list, steady_plant, table

from hedgeplan.flows import load_problem, plan_untracked
from hedgeplan.models.numerics.clock import Clock
from hedgeplan.models.options import Options
from hedgeplan.models.shifts.floor.lines import listed_lines, no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.search.standby import with_standby_lines
from hedgeplan.models.shifts.solving import search
from hedgeplan.models.shifts.synthetic import PressShop

SETTINGS = {"overtime_days": "none", "changeover_hours": 2}


def two_machines(stopped_days=(*range(5, 11), *range(20, 24), *range(30, 35))):
    """Both make P and Q at 80 a day, each with its one mould. In the log, each has stood for days on end."""
    makes = [(machine, product) for machine in ("M1", "M2") for product in "PQ"]
    moulds = table("product tool", ("P", "T"), ("Q", "U"))
    plant = steady_plant(("P", 19, 400), ("Q", 19, 160), makes=makes, Products=moulds)
    log = plant["Shift log"]
    log.loc[log.groupby("machine").cumcount().isin(stopped_days), ["up_hours", "quantity"]] = 0
    return plant


def with_and_without(plant, seconds=60):
    problem = load_problem(plant, "shifts", SETTINGS)
    plain = listed_lines(problem.plant, run_list(("M1", "P", 400), ("M2", "Q", 160)))
    draws = problem.draw(np.random.default_rng(0), 256)
    return problem, plain, *with_standby_lines(Simulator(problem), plain, no_lines(), draws, 0, Clock(seconds))


def test_the_other_machine_finishes_the_job_of_one_that_never_comes_back():
    problem, plain, guarded, _ = with_and_without(two_machines())
    month, slots = problem.typical_month(), problem.plant.timeline.slots
    month.up[:, (slots["machine"] == 0) & (slots["day"] > 0)] = 0
    without, helped = (Simulator(problem).run(listed, month, in_detail=True).made[0] for listed in (plain, guarded))
    assert without[0] <= 80  # the first day's
    assert helped == pytest.approx([400, 160])


def test_the_typical_month_does_not_use_them():
    problem, plain, guarded, _ = with_and_without(two_machines())
    before, after = (Simulator(problem).events(listed, problem.typical_month()) for listed in (plain, guarded))
    assert guarded["standby"].any()
    assert after[["route", "start", "end"]].tolist() == before[["route", "start", "end"]].tolist()


def test_a_plant_that_never_stops_gets_none():
    _, plain, guarded, _ = with_and_without(two_machines(stopped_days=()))
    assert len(guarded) == len(plain)


def test_with_no_time_left_the_list_stays_and_says_that_it_was_cut_short():
    _, plain, guarded, finished = with_and_without(two_machines(), seconds=0)
    assert (len(guarded), finished) == (len(plain), False)


@pytest.mark.thorough
def test_they_pay_on_fresh_draws_and_at_most_double_the_list():
    problem = load_problem(PressShop(4, products=16, machines=4, load=0.85).tables(), "shifts")
    lines = search(problem, Options(), None, 0.1).lines(problem)
    months, its_lines = problem.draw(np.random.default_rng(5), 2000), lines[~lines["standby"]]
    saving = Simulator(problem).run(its_lines, months).cost - Simulator(problem).run(lines, months).cost
    assert saving.mean() > 2 * saving.std() / np.sqrt(len(saving))
    assert len(lines) <= 2 * len(its_lines)


@pytest.mark.thorough
def test_replans_keep_them_apart_from_the_lines_that_are_worked():
    def publish(plant, **settings):
        tables = plan_untracked(plant, "out", settings=SETTINGS | settings)["shifts"]["tables"]
        return {name: pd.DataFrame(rows) for name, rows in tables.items()}

    plant, shown = two_machines(), ["machine", "product", "target", "not_before", "standby"]
    first, again = publish(plant)["Run list"], publish(plant, as_of="2027-03-01")
    assert set(first.query("standby")["quantity"]) == {0}
    assert again["Run list"][shown].equals(first[shown])
    assert again["List changes"].empty
    rush = plant | {"Demand": pd.concat([plant["Demand"], table("product due quantity", ("P", march(5), 100))])}
    kept = publish(rush, as_of="2027-03-01", replan="keep")["Run list"]
    assert kept["standby"].any()
    assert kept.query("product == 'P'")["quantity"].sum() == pytest.approx(500)
