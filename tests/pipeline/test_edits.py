"""`score` prices an edit, or says that it does not."""

import datetime as dt

import openpyxl
import pytest
from helpers import table

from hedgeplan.flows import plan_untracked, score


def edited(source, sheet, row, changes, **settings):
    plan_untracked(source, "out", settings=settings)
    book = openpyxl.load_workbook("out/plan.xlsx")
    headers = [cell.value for cell in book[sheet][1]]
    for column, value in changes.items():
        book[sheet].cell(row, headers.index(column) + 1).value = value
    book.save("out/plan.xlsx")
    return score(source, "out/plan.xlsx")


@pytest.mark.parametrize("start", ["08:00", "2027-03-01 08:00"])
def test_a_changed_clock_time_is_priced(start):
    clinic = {"Appointments": table("appointment duration", ("A", 20), ("B", 20))}
    found = edited(clinic, "Appointment times", 3, {"clock_time": dt.time(8, 50)}, start=start)["appointments"]
    assert (found["difference"], found["unpriced_edits"]) == (pytest.approx(30, abs=1e-3), [])


SHOP = {
    "Work orders": table("order due tardiness_cost", ("A", 2, 100)),
    "Work packages": table("order package", ("A", "a")),
    "Package needs": table("order package resource hours", ("A", "a", "R", 50)),
    "Capacity": table("resource period hours", ("R", None, 0), ("R", 1, 50), ("R", 90, 20)),
}


def test_work_that_is_moved_far_out_is_priced_there():
    assert edited(SHOP, "Loading", 2, {"period": 90})["loading"]["difference"] == pytest.approx(88 * 100 + 30)


def test_a_changed_result_is_named():
    found = edited(SHOP, "Order dates", 2, {"end": 7}, start="2027-03-01")["loading"]
    assert [edit["where"].split(", ")[-1] for edit in found["unpriced_edits"]] == ["D2"]
    assert "end was changed. It is a result, so the change is not priced" in found["headlines"][-1]
