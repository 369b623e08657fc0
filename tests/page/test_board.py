"""The draft, on machines that make exactly 80 units a workday. Only M1 can make Q, and a late unit costs 1 a day."""

import datetime as dt
import json
import shutil
from unittest.mock import patch

import pandas as pd
import pytest
from helpers import ROOT, march, settings_table, table

from hedgeplan.models.shifts.synthetic import MixedPlant
from hedgeplan.tasks.site.draft import Draft
from hedgeplan.tasks.site.plans import shift_plans
from hedgeplan.tasks.site.taking_back import take_back
from hedgeplan.web import floor
from hedgeplan.web.app import page_app

pytestmark = pytest.mark.thorough
ORDERS = "order product due quantity"
LOG = "date crew machine product up_hours quantity"
P, Q = (json.dumps(["M1", product, 0]) for product in "PQ")


def start(visitor, **sheets):
    """P is due on Tuesday and Q on Thursday, so they fill M1's first four days in this order."""
    visitor.drop(
        {
            "Routings": table("machine product rate", ("M1", "P", 10), ("M1", "Q", 10), ("M2", "R", 10)),
            "Shifts": table("shift start end days", ("Day", "06:00", "14:00", "Mon-Fri")),
            "Demand": table(ORDERS, ("O1", "P", march(2), 160), ("O2", "Q", march(4), 160)),
            "Settings": settings_table(month="2027-03", uncertainty="no"),
        }
        | sheets
    )
    visitor.get("board")
    visitor.answerer.answer_waiting()


def products(rows):
    return [row["product"] for row in rows if row["machine"] == "M1" and not row["standby"]]


def row_form(visitor, name, number, **cells):
    """The fields that a browser would send for this row, with these cells changed."""
    rows = json.loads(
        (
            Draft.stored(visitor.site).last_done.question.folder.with_name(visitor.draft["tables_in"]) / "tables.json"
        ).read_text()
    )
    before = rows["tables"][name][number]
    return {"before": json.dumps(before), **{f"cell-{key}": text for key, text in (before["shown"] | cells).items()}}


def test_a_move_shows_its_price_is_published_as_shown_and_can_be_taken_back(visitor):
    """With Q first, P lacks 160 on Tuesday and 80 on Wednesday."""
    start(visitor)
    assert "says that M2 can make Q" in visitor.edit("move", line=Q, machine="M2")
    shown = visitor.edit("move", line=Q, machine="M1", before=P)
    assert "The expected cost rises by 240 points" in shown
    assert "It pushes out 1 order. O1: over 99% to under 1%" in shown
    assert (len(visitor.site.plan_files()), "M2 can make" in shown) == (1, False)
    visitor.edit("split", line=P, quantity="60")
    assert products(visitor.draft["run_list"]) == ["Q", "P", "P"]
    visitor.edit("undo")
    draft, plan = visitor.draft, visitor.publish()
    assert (products(plan["tables"]["Run list"]), plan["summary"]["expected_cost"]) == (["Q", "P"], 240)
    assert [(order_row["order"], order_row["safe_promise"]) for order_row in plan["tables"]["Deliveries"]] == [
        (order_row["order"], order_row["safe_promise"]) for order_row in draft["orders"]
    ]
    assert "Move Q on M1 before P" in visitor.text("in-force")
    assert "This is the published plan" in visitor.text("board")
    take_back(visitor.site, "2")
    assert products(shift_plans(visitor.site)[-1].shifts["tables"]["Run list"]) == ["P", "Q"]


def test_improving_undoes_a_poor_move_unless_it_is_locked_and_a_lock_lasts_through_a_replan(visitor):
    start(visitor)
    visitor.edit("move", line=P, machine="M1")
    visitor.edit("improve")
    assert products(visitor.draft["run_list"]) == ["P", "Q"]
    visitor.edit("undo")
    visitor.edit("lock", line=P, on="yes")
    visitor.edit("improve")
    assert products(visitor.draft["run_list"]) == ["Q", "P"]
    visitor.publish()
    visitor.drop(
        {
            "Shift log": table(LOG, (march(1), "Day", "M1", "Q", 8, 80)),
            "Products": table("product late_cost", ("P", 500)),
        }
    )
    lines = shift_plans(visitor.site)[-1].shifts["tables"]["Run list"]
    assert [(row["product"], row["target"], row["locked_for"]) for row in lines] == [
        ("Q", 80, None),
        ("P", 160, "2027-03-03T06:00:00"),
    ]


def test_a_lock_lasts_through_a_drop_that_comes_before_the_period_begins(visitor):
    """A fresh plan would make P first, since P is due first."""
    start(visitor)
    visitor.edit("move", line=P, machine="M1")
    visitor.edit("lock", line=P, on="yes")
    visitor.publish()
    visitor.drop({"Products": table("product late_cost", ("P", 500))})
    lines = shift_plans(visitor.site)[-1].shifts["tables"]["Run list"]
    assert [(row["product"], row["locked_for"]) for row in lines] == [("Q", None), ("P", "2027-03-03T06:00:00")]


def test_the_second_of_two_people_is_told_and_loses_nothing(visitor):
    start(visitor)
    seen, form = Draft.stored(visitor.site).revision, row_form(visitor, "Demand", 0, quantity="123")
    visitor.request(
        "POST",
        "board",
        data={"do": "lock", "seen": seen, "line": Q, "on": "yes"},
        headers={"cookie": "hedgeplan_name=Early%20shift"},
    )
    visitor.answerer.answer_waiting()
    told = "Early shift has changed the draft since you saw it (Lock Q on M1)"
    for do in ("undo", "discard", "publish", "improve"):
        assert told in visitor.edit(do, seen=seen)
    again = visitor.edit("", "data/Demand", seen, **form)
    assert (told in again, 'value="123"' in again) == (True, True)
    assert visitor.draft["history"] == ["Lock Q on M1"]
    visitor.publish()
    assert "Early shift Lock Q on M1" in visitor.text("in-force")


def test_a_draft_that_a_drop_has_overtaken_is_tried_again_on_the_new_plan(visitor):
    start(visitor)
    visitor.edit("move", line=Q, machine="M1", before=P)
    visitor.drop({"Products": table("product late_cost", ("P", 2))})
    assert "has changed since this draft began" in visitor.edit("publish")
    assert "The expected cost rises by 480." in visitor.edit("again")
    assert visitor.publish()["summary"]["expected_cost"] == 480


def test_what_ifs_rows_and_settings_gather_in_one_drop_and_last(visitor):
    """M1 loses Monday, and an hour between P and Q. O1 is halved, O2 goes, and 50 of Q are new."""
    start(visitor)
    visitor.edit("", "what-if", kind="down", machine="M1", date="2027-03-01", draft="yes")
    visitor.edit("", "data/Demand", **row_form(visitor, "Demand", 0, quantity="70"))
    visitor.edit("", "data/Demand", remove="yes", **row_form(visitor, "Demand", 0))
    visitor.edit(
        "", "data/Demand", **{"cell-order": "=O3", "cell-product": "Q", "cell-due": "2027-03-03", "cell-quantity": "50"}
    )
    visitor.edit("", "data/Settings", before="{}", **{"cell-changeover_hours": "1"})
    assert len(visitor.draft["history"]) == 5
    shown, plan = visitor.draft["what_if"]["expected_cost"], visitor.publish()
    assert (plan["summary"]["expected_cost"], len(visitor.site.drops("archive"))) == (shown, 2)
    visitor.drop({"Products": table("product late_cost", ("P", 2))})
    latest = shift_plans(visitor.site)[-1]
    ends = [(row["product"], row["target"], row["expected_end"]) for row in latest.shifts["tables"]["Run list"]]
    assert ends == [("P", 70, "2027-03-02T13:00:00"), ("Q", 50, "2027-03-03T11:00:00")]
    assert (latest.record["settings"]["changeover_hours"], latest.record["settings"]["uncertainty"]) == (1, False)
    assert "It is down on Mon 01 Mar." in visitor.text(f"plans/{latest.name}/lists")


def test_a_bad_cell_is_named_at_its_field_and_the_form_keeps_what_was_typed(visitor):
    start(visitor)
    for name, field, form in [
        ("Routings", "rate", row_form(visitor, "Routings", 0, rate="-7")),
        ("Settings", "budget", {"before": "{}", "cell-budget": "-7"}),
    ]:
        step = visitor.post(f"data/{name}", seen=Draft.stored(visitor.site).revision, **form).url
        visitor.answerer.answer_waiting()
        page = " ".join(visitor.get(step).text.split())
        assert f'aria-describedby="cell-{field}-about" aria-invalid="true" type="number" step="any" value="-7"' in page
        assert f'id="cell-{field}-about"><b class="wrong">' in page
    assert not Draft.stored(visitor.site).has_changes


def test_an_order_whose_export_gives_the_open_quantity_keeps_it_when_its_date_is_edited(visitor):
    orders = table("order product due quantity delivered", ("O1", "P", march(2), 100, 60))
    start(visitor, Demand=orders.rename(columns={"quantity": "open quantity"}))
    visitor.edit("", "data/Demand", **row_form(visitor, "Demand", 0, due="2027-03-09"))
    assert [(order["due"], order["quantity"]) for order in visitor.draft["orders"]] == [("2027-03-09", 100)]


def test_the_floor_sees_what_runs_now_and_next(visitor):
    start(visitor)
    for day, hour, expected in [
        (2, 9, "Now P 160 still to make"),
        (3, 9, "Now Q 160 still to make"),
        (5, 9, "Nothing more"),
    ]:
        with patch.object(floor, "_time_at", return_value=dt.datetime(2027, 3, day, hour)):
            shown = visitor.text("floor?machine=M1")
        assert expected in shown
        assert ("Next Q 160" in shown, "finish it first: P (160)" in shown) == (day == 2, day > 2)
    assert visitor.get("floor?machine=M9").status_code == 404


def test_the_second_password_can_only_read(visitor):
    start(visitor)
    visitor.app, reader = page_app(visitor.site, "admin:a", "", "reader:r"), ("reader", "r")
    for address in (
        "board",
        "data/Demand",
        "name",
        "what-if",
        "uploads",
        "answers",
        "read",
        "in-force/00001 data/take-back",
    ):
        assert [visitor.request("POST", address, auth=credentials).status_code for credentials in (reader, None)] == [
            403,
            401,
        ]
    for address in ("board", "data/Demand", "data/Settings", "floor", "floor?machine=M1", "in-force", "plan"):
        page = visitor.get(address, auth=reader)
        assert (page.status_code, "<button>" in page.text, "data-editing" in page.text) == (200, False, False)
        assert visitor.get(address, auth=("reader", "a")).status_code == 401


def test_a_plan_that_the_last_release_stored_can_be_edited(visitor):
    site = shutil.copytree(ROOT / "tests/stored/page_1", visitor.site.path.with_name("stored"))
    visitor = type(visitor)(site)
    assert "Run list for March 2027" in visitor.text("board")
    with patch.object(floor, "_time_at", return_value=dt.datetime(2027, 3, 1, 9)):
        assert "Now P" in visitor.text("floor?machine=M1")
    before = shift_plans(visitor.site)[-1].shifts["tables"]["Run list"]
    visitor.edit("split", line=P, quantity="50")
    assert [row["target"] for row in visitor.publish()["tables"]["Run list"]] == [
        50,
        *(row["target"] for row in before),
    ]


@pytest.mark.parametrize("seed", [3, 5])
def test_a_shops_draft_is_published_as_it_was_shown(visitor, seed):
    """It has operations, stations, orders with routes of their own and suppliers, which the engine renames."""
    tables = MixedPlant(seed, 0.6, tiny=True, shop=True).tables()
    settings = pd.concat([tables["Settings"], settings_table(time_limit=1)])
    visitor.drop(tables | {"Settings": settings})
    visitor.get("board")
    visitor.answerer.answer_waiting()
    for line in visitor.draft["gantt"]["runs"]["key"][:3]:
        visitor.edit("move", line=line, machine=json.loads(line)[0])
    visitor.edit("lock", line=visitor.draft["gantt"]["runs"]["key"][0], on="yes")
    draft, plan = visitor.draft, visitor.publish()
    assert (plan["summary"]["expected_cost"], plan["page"]["gantt"]) == (
        draft["what_if"]["expected_cost"],
        draft["gantt"],
    )


def test_a_rush_order_cannot_take_a_number_that_the_draft_has_given(visitor):
    start(visitor)
    rush = {"kind": "rush", "order": "R1", "product": "P", "quantity": "10", "due": "2027-03-19", "draft": "yes"}
    visitor.edit("", "what-if", **rush)
    assert "R1 is already an order" in visitor.edit("", "what-if", **rush)
