"""What is learned about one-off parts: real hours against estimates, and how long suppliers take."""

import numpy as np
import pandas as pd
import pytest
from helpers import table
from shops import shop

from hedgeplan.flows import load_problem

pytestmark = pytest.mark.thorough

DAYS = pd.bdate_range("2026-11-02", "2027-02-26")
ROUTINGS = table(
    "product operation machine hours_per_unit outside_days",
    *(("New", 10, "Lathe", 1, None), ("New", 20, "Plater", None, 2), ("New", 30, "Mill", 1, None)),
)


def problem_after(log):
    return load_problem(shop(ROUTINGS, ("A", "New", 19, 4), Shift_log=log), "shifts", {"uncertainty": "yes"})


def jobs(machine, factor, spread):
    """A new part each day, which was estimated at 4 hours."""
    hours = 4 * factor * np.random.default_rng(0).lognormal(-(spread**2) / 2, spread, len(DAYS))
    parts = [f"{machine} part {at}" for at in range(len(DAYS))]
    log = pd.DataFrame({"date": DAYS, "crew": "Day", "machine": machine, "product": parts, "order": parts})
    return log.assign(up_hours=hours.clip(max=8).round(2), quantity=4, estimated_hours=4)


def test_a_new_part_takes_as_much_longer_than_its_estimate_as_its_work_centres_jobs_did():
    problem = problem_after(pd.concat([jobs("Lathe", 1.3, 0.2), jobs("Mill", 0.9, 0.03)]))
    machines = np.array(problem.plant.machines)[problem.plant.route_machine]
    hours = pd.DataFrame(1 / problem.draw(np.random.default_rng(1), 2000).rate[:, :, 0], columns=machines)
    assert hours[["Lathe", "Mill"]].mean().tolist() == pytest.approx([1.3, 0.9], rel=0.06)
    assert np.log(hours["Lathe"]).std() == pytest.approx(0.2, abs=0.05)
    assert np.log(hours["Mill"]).std() < 0.12


def test_a_supplier_takes_as_long_as_the_log_shows():
    """It states 2 workdays, and took 4 on each of 60 trips."""
    sent = DAYS[:60]
    trips = pd.DataFrame({"machine": "Plater", "product": "New", "operation": 20, "quantity": 4}, sent).assign(
        start=sent + pd.Timedelta(hours=14), end=DAYS[4:64] + pd.Timedelta(hours=15)
    )
    problem = problem_after(pd.concat([jobs("Lathe", 1, 0.1), trips], ignore_index=True))
    assert problem.waits.mean[problem.plant.process.goes_outside] == pytest.approx([2], rel=0.08)
