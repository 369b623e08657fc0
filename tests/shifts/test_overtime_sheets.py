"""Every sheet tells the same month. P fills the first week's 40 hours, and Q's 6 hours can only be Saturday's."""

import pandas as pd
import pytest
from helpers import march, outcomes, table

PLANT = {
    "Routings": table("product machine rate", ("P", "M1", 50), ("Q", "M1", 50)),
    "Demand": table("product due quantity", ("P", march(5), 2000), ("Q", march(6), 300)),
    "Shifts": table(
        "shift start end days overtime",
        ("Day", "06:00", "14:00", "Mon-Fri", "no"),
        ("Day", "06:00", "14:00", "Sat", "yes"),
    ),
}
EXACT = {"month": "2027-03", "uncertainty": "no", "time_limit": 3}


@pytest.fixture(scope="module", params=["quantity", "hours"])
def outcome(request):
    return outcomes(PLANT, execution=request.param, **EXACT)["shifts"]


def test_overtime_has_a_schedule_of_its_own_which_the_workdays_one_points_to(outcome):
    names, (workdays, overtime) = (
        list(outcome.tables),
        (outcome.tables[name] for name in ("Schedule", "Overtime schedule")),
    )
    assert names.index("Overtime schedule") == names.index("Schedule") + 1
    assert list(overtime.frame.columns) == list(workdays.frame.columns)
    assert overtime.frame[["date", "product", "hours", "expected_quantity"]].to_numpy().tolist() == [
        [pd.Timestamp(march(6)), "Q", 6, pytest.approx(300)]
    ]
    assert (set(workdays.frame["product"]), workdays.frame["hours"].sum()) == ({"P"}, 40)
    assert workdays.about.endswith("Overtime adds 6 h and 300 units: see Overtime schedule.")


def test_the_totals_show_overtime_beside_the_workdays(outcome):
    columns = ["scheduled_hours", "scheduled_output", "overtime_hours", "overtime_output", "total_output"]
    totals = outcome.tables["Product totals"].frame.set_index("product")[columns]
    assert totals.loc["P"].tolist() == pytest.approx([40, 2000, 0, 0, 2000])
    assert totals.loc["Q"].tolist() == pytest.approx([0, 0, 6, 300, 300])
    machine = outcome.tables["Machines"].frame.iloc[0]
    assert (machine["scheduled_hours"], machine["overtime_hours"]) == pytest.approx((40, 6))
    assert outcome.summary["scheduled_hours"] == pytest.approx(40)


def test_the_headline_and_the_wall_calendar_show_the_whole_month(outcome):
    work = next(line for line in outcome.headlines if "hours on 1 machine" in line)
    assert "46 hours on 1 machine" in work
    assert "6 of them overtime" in work
    saturday = outcome.calendar[0].rows[0][1][5]
    assert saturday.text.splitlines() == ["overtime 99%", "Q: 6 h"]


def test_a_month_without_overtime_says_so():
    outcome = outcomes(PLANT | {"Demand": table("product due quantity", ("P", march(5), 500))}, **EXACT)["shifts"]
    assert outcome.tables["Overtime schedule"].frame.empty
    assert "Overtime" not in outcome.tables["Schedule"].about
    assert "runs 10 hours on 1 machine, which is" in " ".join(outcome.headlines)
