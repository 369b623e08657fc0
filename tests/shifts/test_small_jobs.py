"""Eight orders of 10 pieces at 20 an hour, all due on 1 March, on one machine with one shift of 8 hours."""

import pandas as pd
import pytest
from helpers import errors, march, planned, settings_table, table

from hedgeplan.flows import load_problem

pytestmark = pytest.mark.thorough

PRODUCTS = [f"P{number}" for number in range(8)]
SMALL_JOBS = {
    "Routings": table("product machine rate", *((product, "Saw", 20) for product in PRODUCTS)),
    "Demand": table("product due quantity", *((product, march(1), 10) for product in PRODUCTS)),
    "Settings": settings_table(month="2027-03", uncertainty="no", overtime_days="none"),
}


def test_blank_limits_make_only_what_is_ordered_in_one_morning():
    """8 × 0.5 h from 06:00 end at 10:00."""
    summary, tables = planned(SMALL_JOBS)
    assert (tables["Run list"]["target"].tolist(), summary["expected_cost"]) == ([10] * 8, 0)
    assert tables["Run list"]["expected_end"].max() == pd.Timestamp("2027-03-01 10:00")


def test_a_stated_shortest_run_rounds_the_orders_up():
    """An hour makes 20."""
    assert planned(SMALL_JOBS, min_run_hours=1)[1]["Run list"]["target"].tolist() == [20] * 8


def test_a_stated_limit_on_products_holds_jobs_back():
    """Five run on the first day, and three orders of 10 are a day late."""
    assert planned(SMALL_JOBS, max_products_per_shift=5)[0]["expected_cost"] == pytest.approx(30)


@pytest.mark.parametrize(("given", "shortest_run"), [({}, 2), ({"min_run_hours": 0}, 0)])
def test_a_calendar_of_fixed_hours_keeps_its_defaults(given, shortest_run):
    limits = load_problem(SMALL_JOBS, "shifts", {"execution": "hours", **given}).plant.limits
    assert (limits.max_products_per_shift.tolist(), limits.min_run_hours) == ([2], shortest_run)


def test_a_calendar_refuses_a_shift_that_is_shorter_than_its_default_run():
    assert "no run of whole hours this long fits" in errors(SMALL_JOBS, execution="hours", shift_hours=1)
