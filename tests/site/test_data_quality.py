"""A drop beside a history of eight weeks: two machines, each with a row of 8 hours and 80 units on every workday."""

import pandas as pd
import pytest
from helpers import march, steady_plant, table, write_folder

from hedgeplan.data_contracts.files.sources import Drops
from hedgeplan.flows import check

HISTORY = steady_plant(*(("P", day, 10) for day in range(1, 21)), makes=[("M1", "P"), ("M2", "P")])


def log(first="2027-03-01", machines=("M1", "M2"), hours=8, quantity=80, crews="A"):
    rows = [
        (day, crew, machine_name, "P", hours, quantity)
        for day in pd.bdate_range(first, periods=10)
        for machine_name in machines
        for crew in crews
    ]
    return {"Shift log": table("date crew machine product up_hours quantity", *rows)}


def failures(tmp_path, drop):
    drops = [write_folder(tmp_path / name, sheets) for name, sheets in {"old": HISTORY, "new": drop}.items()]
    verdict = check(Drops(drops, only_what_is_new=True), settings={"month": "2027-03"})
    failed = {
        verdict_row["check"]: verdict_row["observed"]
        for verdict_row in verdict["data_quality"]
        if not verdict_row["passed"]
    }
    assert all(any(observed in warning for warning in verdict["warnings"]) for observed in failed.values())
    return failed


@pytest.mark.parametrize(
    ("drop", "failed"),
    [
        (log(), {}),
        (log(quantity=60, hours=6), {}),
        (log(quantity=8), {"drift of quantity": "quantity is typically 0.1 times its product's usual"}),
        (log(hours=2), {"drift of up_hours": "up_hours is typically 0.25 times its machine's usual"}),
        (log(machines=["M1"]), {"completeness": "the drop has no row for M2"}),
        (log(crews="ABC"), {"volume": "the drop has 6.0 rows a day, where 2 are usual"}),
        (log("2027-01-11"), {"freshness": "the drop ends on 22 Jan 2027, and the site's history ended on 26 Feb 2027"}),
        (log("2027-03-15"), {"gap": "the drop begins on 15 Mar 2027, and the site's history ended on 26 Feb 2027"}),
        (
            {"Demand": table("product due quantity", ("P", march(5), 1), ("P", march(9), 1))},
            {"volume": "it has 2 rows, and replaces a table of 20"},
        ),
    ],
)
@pytest.mark.thorough
def test_a_drop_that_is_unlike_the_history_is_named(tmp_path, drop, failed):
    assert failures(tmp_path, drop) == failed
