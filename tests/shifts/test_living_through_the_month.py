"""Replans that start from the floor, keep promises and take the past as fact. Machines make 10 units an hour."""

import pandas as pd
import pytest
from helpers import march, settings_table, table, without_baselines

from hedgeplan.flows import plan_untracked

pytestmark = pytest.mark.thorough
LOG = "date crew machine product up_hours quantity setup_hours"
FEBRUARY = [(day, "Day", "M1", "Z", 8, 80, 0) for day in pd.bdate_range("2027-02-15", "2027-02-26")]


def plant(orders, log=(), machines=("M1",), changeover=0, **sheets):
    """`orders` are (order, product, day in March, quantity, late cost), and `log` is (day, machine, product, hours)."""
    shifts = [
        (march(day), "Day", machine, p, hours, 10 * hours, *(more or [0])) for day, machine, p, hours, *more in log
    ]
    return {
        "Shift log": table(LOG, *FEBRUARY, *shifts).assign(date=lambda rows: pd.to_datetime(rows["date"])),
        "Routings": table("product machine rate", *((p, machine, 10) for p in "PQRZ" for machine in machines)),
        "Shifts": table("shift start end days", ("Day", "06:00", "14:00", "Mon-Fri")),
        "Changeovers": table("machine hours", *((machine, changeover) for machine in machines)),
        "Demand": table(
            "order product due quantity late_cost", *((o, p, march(day), *rest) for o, p, day, *rest in orders)
        ),
        "Settings": settings_table(month="2027-03", uncertainty="no", overtime_days="none"),
        **sheets,
    }


def publish(sheets, day=None, **settings):
    with without_baselines():
        plan = plan_untracked(sheets, "out", settings=settings | ({"as_of": str(march(day))} if day else {}))["shifts"]
    return plan | {name: pd.DataFrame(rows) for name, rows in plan["tables"].items()}


def listed(plan, machine="M1"):
    lines = plan["Run list"][(plan["Run list"]["machine"] == machine) & ~plan["Run list"]["standby"]]
    return lines[["product", "target"]].to_numpy().tolist()


TWO_ORDERS = [("O1", "P", 19, 400, 1), ("O2", "Q", 26, 400, 1)]


@pytest.mark.parametrize("frozen_days", [0, 2])
def test_a_job_that_the_floor_has_taken_out_of_turn_goes_on(frozen_days):
    """The floor has made 160 of the list's second job. Both orders can still be on time."""
    (first, _), (second, _) = listed(publish(plant(TWO_ORDERS, changeover=2)))
    log = [(1, "M1", second, 8), (2, "M1", second, 8)]
    plan = publish(plant(TWO_ORDERS, log, changeover=2), 3, frozen_days=frozen_days)
    assert listed(plan) == [[second, 240], [first, 400]]
    assert plan["Next two days"].empty


def test_a_running_job_stops_only_where_that_clearly_pays_and_the_plan_says_why():
    log = [(1, "M1", "P", 8), (2, "M1", "P", 8)]
    publish(plant(TWO_ORDERS))
    plan = publish(plant([*TWO_ORDERS, ("RUSH", "R", 3, 80, 500)], log), 3)
    assert listed(plan)[:2] == [["R", 80], ["P", 240]]
    assert plan["Next two days"]["change"].tolist() == [
        "Stop P, and run R first, for the new order RUSH. It runs here from Thu 04 Mar."
    ]


@pytest.mark.parametrize(("day", "settings"), [(22, {}), (3, {"move_cost": 0})])
def test_a_job_is_not_held_to_if_its_log_is_weeks_old_or_changes_are_free(day, settings):
    """P is on the machine. A shift of it would make Q a day late."""
    orders = [("O1", "P", day + 2, 160, 0.01), ("O2", "Q", day, 10, 0.02)]
    plan = publish(plant(orders, [(1, "M1", "P", 8)]), day, **settings)
    assert (listed(plan)[0][0], plan["summary"]["expected_cost"]) == ("Q", 0)


def test_a_changeover_that_is_half_done_needs_only_its_other_hours():
    """Four of its six hours are logged, so 60 units fit into the next shift."""
    orders = [("O1", "P", 2, 60, 1)]
    plan = publish(plant(orders, [(1, "M1", "Z", 4), (1, "M1", "P", 0, 4)], changeover=6), 2)
    assert (plan["Run list"]["expected_end"][0], plan["summary"]["fill_rate"]) == ("2027-03-02T14:00:00", 1)


def test_a_waiting_job_keeps_its_machine_when_a_new_order_comes():
    orders, machines = [("O1", "P", 5, 400, 1), ("O2", "Q", 5, 400, 1), ("O3", "R", 12, 320, 1)], ("M1", "M2")
    alone = table("product max_machines", ("R", 1))
    first = publish(plant(orders, machines=machines, Products=alone))
    lines = first["Run list"].query("not standby and quantity > 0")
    log = [(1, machine, listed(first, machine)[0][0], 8) for machine in machines]
    later = publish(plant([*orders, ("O4", "Z", 31, 80, 1)], log, machines, Products=alone), 2)["Run list"]
    kept = later.query("not standby and quantity > 0 and product != 'Z'")
    assert kept[["machine", "product"]].to_numpy().tolist() == lines[["machine", "product"]].to_numpy().tolist()


def test_a_promise_that_cannot_be_kept_is_the_first_headline():
    """O1 needs all five days of the first week, and two of them are lost."""
    orders = [("O1", "P", 5, 400, 1), ("O2", "Q", 26, 80, 1)]
    assert publish(plant(orders))["Deliveries"]["safe_promise"][0] == "2027-03-05"
    plan = publish(plant(orders, [(1, "M1", "P", 0), (2, "M1", "P", 0)]), 3)
    assert plan["headlines"][0] == (
        "1 promised date can no longer be kept. O1 (P) was promised for Fri 05 Mar; promise Tue 09 Mar instead."
    )
    assert plan["Deliveries"]["promised"].tolist() == ["2027-03-09", "2027-03-26"]


def test_a_promised_date_is_defended_against_a_new_order_that_is_a_little_dearer():
    """Only one of the two can be made on Thursday and Friday. To put R first would cost 560 in place of 616."""
    orders = [("O1", "P", 3, 240, 1), ("O2", "Q", 5, 160, 1)]
    publish(plant(orders))
    plan = publish(plant([*orders, ("O3", "R", 5, 160, 1.1)], [(1, "M1", "P", 8)]), 2, move_cost=0)
    assert [product for product, _ in listed(plan)] == ["P", "Q", "R"]


def test_an_order_that_was_finished_late_says_when_and_counts_as_late():
    """80 of its 400 were there on its day. With the 80 of O2, that is a third of the 480 on time."""
    plan = publish(plant([("O1", "P", 1, 400, 1), ("O2", "P", 31, 80, 1)], [(d, "M1", "P", 8) for d in range(1, 6)]), 8)
    order = plan["Deliveries"].iloc[0]
    assert (order["status"], order["on_time_probability"], order["likely_ready"]) == ("finished late", 0, "2027-03-05")
    assert "4 days late" in order["reason"]
    assert plan["summary"]["fill_rate"] == pytest.approx(1 / 3)


def test_an_overdue_order_has_no_chance_though_it_is_made_on_the_first_day():
    plan = publish(plant([("O1", "P", 1, 100, 1)], [(1, "M1", "P", 8)]), 2)
    assert plan["Deliveries"][["on_time_probability", "likely_ready"]].to_numpy().tolist() == [[0, "2027-03-02"]]


def test_a_full_shift_after_a_few_first_pieces_is_no_outlier():
    """Q made 2 units in the rest of a shift, and 80 in the next, as Routings say it should."""
    sheets = plant(
        [("O1", "P", 1, 78, 1), ("O2", "Q", 3, 160, 1)], [(1, "M1", "P", 7.8), (1, "M1", "Q", 0.2), (2, "M1", "Q", 8)]
    )
    sheets["Shift log"] = sheets["Shift log"].drop(columns=["up_hours", "setup_hours"])
    plan = publish(sheets, 3)
    assert (listed(plan), plan["Deliveries"]["on_time_probability"].tolist()) == ([["Q", 78]], [1, 1])


def test_the_last_week_builds_ahead_for_the_next_months_first_orders():
    """400 are due on Friday 2 April, and April's two days make 160 of them."""
    sheets = plant([("O1", "P", 26, 80, 1), ("O2", "Q", 26, 400, 1)], [(26, "M1", "P", 8)])
    sheets["Demand"].loc[1, "due"] = pd.Timestamp("2027-04-02").date()
    assert listed(publish(sheets, 29)) == [["Q", 240]]
