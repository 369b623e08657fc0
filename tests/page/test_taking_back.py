"""What a site remembers, and the way back. Each machine makes exactly 80 units a workday, with no overtime."""

import datetime as dt
import time
from unittest.mock import Mock, patch

import pandas as pd
import pytest
from helpers import march, settings_table, steady_plant, table, write_folder

from hedgeplan.flows import site_flows
from hedgeplan.tasks.site import inbox
from hedgeplan.tasks.site.plans import shift_plans
from hedgeplan.tasks.site.taking_back import plan_changed_drops_again

pytestmark = pytest.mark.thorough
CERTAIN = settings_table(uncertainty="no", overtime_days="none")
LOG = "date crew machine product up_hours quantity"


def orders(*rows):
    """Rows are (order, day counted from 1 March, quantity)."""
    dated = ((order, "P", march(1) + dt.timedelta(days=day - 1), quantity) for order, day, quantity in rows)
    return {"Demand": table("order product due quantity", *dated)}


def logged(last_day, machine="M1", product="P", first_day=1):
    days = pd.bdate_range(march(first_day), march(last_day))
    return {"Shift log": table(LOG, *((day, "A", machine, product, 8, 80) for day in days))}


def start(visitor, *rows, **sheets):
    visitor.drop(steady_plant(Settings=CERTAIN, **sheets) | orders(*rows))


def current(visitor):
    return shift_plans(visitor.site)[-1]


def to_make(visitor):
    return max((line["target"] for line in current(visitor).shifts["tables"]["Run list"]), default=0)


def test_an_order_list_that_is_sent_again_puts_a_mistake_right(visitor):
    """The stock of 100 must not be taken to have gone out with the orders that were never meant."""
    right = orders(("O1", 10, 500))
    start(visitor, ("O1", 10, 500), Products=table("product stock", ("P", 100)))
    visitor.drop(right)
    assert [drop.name for drop in visitor.site.drops("archive")] == ["00001 data", "00002 data"]
    visitor.drop(orders(("X1", 3, 5000)))
    visitor.drop(right)
    assert (current(visitor).name, to_make(visitor)) == ("00004 data", 400)
    visitor.drop(right)
    assert [drop.name for drop in visitor.site.drops("duplicates")] == ["00005 data"]


def test_taking_the_last_drop_back_shows_the_plan_before_it_and_marks_the_other(visitor):
    start(visitor, ("O1", 10, 500))
    visitor.drop(orders(("O1", 10, 5000)))
    assert "This is an earlier plan" in visitor.text("plans/00001 data/lists?machine=M1")
    assert "00002 data Demand.csv" in visitor.text("in-force")
    visitor.post("in-force/00002 data/take-back")
    assert (visitor.site.drops("working"), visitor.get("today.json").json()["plan"]["name"]) == ([], "00001 data")
    assert "This is an earlier plan" not in visitor.text("plans/00001 data")
    for page in ("", "/lists?machine=M1", "/report.html"):
        assert "Do not use this plan" in visitor.get(f"plans/00002 data{page}").text
    assert visitor.post("in-force/00002 data/take-back").status_code == 409


def test_taking_an_earlier_drop_back_plans_the_rest_again(visitor):
    start(visitor, ("O1", 10, 500))
    visitor.drop({"Products": table("product stock", ("P", 450))})
    visitor.drop(orders(("O1", 10, 600)))
    assert to_make(visitor) == 150
    visitor.post("in-force/00002 data/take-back")
    visitor.work()
    assert (to_make(visitor), [plan.name[:5] for plan in shift_plans(visitor.site)]) == (600, ["00001", "00004"])


def test_the_running_month_is_planned_though_an_order_is_due_in_the_next(visitor):
    """Six shifts have made 480 of the 800."""
    start(visitor, ("O1", 19, 800))
    visitor.drop(logged(8) | orders(("O1", 19, 800), ("O2", 55, 80)))
    assert (current(visitor).days[1], to_make(visitor)) == ("2027-03-31", 320)
    visitor.drop({"Products": table("product late_cost", ("P", 2))})
    assert (current(visitor).days[1], to_make(visitor)) == ("2027-03-31", 320)


def test_a_vanished_order_is_asked_about_and_the_answer_is_planned(visitor):
    """160 have been made, so the 400 that were due in three weeks cannot have gone out."""
    start(visitor, ("O1", 10, 500), ("O2", 24, 400))
    visitor.drop(logged(2) | orders(("O1", 10, 500)))
    (question,) = visitor.get("today.json").json()["questions"]
    assert (question["order"], question["assumed"], to_make(visitor)) == ("O2", "cancelled", 340)
    assert "Were they shipped or cancelled?" in visitor.text("")

    visitor.post("answers", plan=current(visitor).name, **{"answer-0": "shipped"})
    visitor.work()
    assert (visitor.get("today.json").json()["questions"], to_make(visitor)) == ([], 500)
    assert "O2 of P: delivered" in visitor.text("in-force")
    visitor.post(f"in-force/{current(visitor).name}/take-back")
    assert (len(visitor.get("today.json").json()["questions"]), to_make(visitor)) == (1, 340)


def test_whether_the_stock_is_todays_is_asked_and_the_safer_reading_is_planned(visitor):
    """400 were made in the first week. If the stock of 100 is today's, they have gone."""
    plant = steady_plant(Settings=CERTAIN, Products=table("product stock", ("P", 100))) | orders(("O1", 31, 900))
    visitor.drop(plant | {"Shift log": pd.concat([plant["Shift log"], logged(5)["Shift log"]])})
    (question,) = visitor.get("today.json").json()["questions"]
    assert (question["about"], question["assumed"], to_make(visitor)) == ("stock", "today's", 800)
    visitor.post("answers", plan=current(visitor).name, **{"answer-0": "opening"})
    visitor.work()
    assert (visitor.get("today.json").json()["questions"], to_make(visitor)) == ([], 400)
    visitor.drop(logged(8, first_day=8))
    assert (visitor.get("today.json").json()["questions"], to_make(visitor)) == ([], 320)
    visitor.drop({"Products": table("product stock", ("P", 150))})
    assert (visitor.get("today.json").json()["questions"], to_make(visitor)) == ([], 270)


def test_a_correction_of_one_machines_week_leaves_the_others_and_the_review_says_so(visitor):
    start(visitor, ("O1", 31, 900), makes=[("M1", "P"), ("M2", "P")])
    visitor.drop({"Shift log": pd.concat([logged(5, machine)["Shift log"] for machine in ("M1", "M2")])})
    assert to_make(visitor) == 100
    review = visitor.upload({"Shift log.csv": logged(5)["Shift log"].assign(quantity=70).drop(index=2)})
    assert "Shift log 0 4 1 M1, 01 Mar 2027 to 05 Mar 2027" in visitor.text(review)
    visitor.submit(review, plan="")
    visitor.work()
    assert to_make(visitor) == 900 - 400 - 4 * 70


def test_a_file_that_grows_after_it_was_taken_is_planned_again(visitor, monkeypatch):
    start(visitor, ("O1", 10, 500))
    visitor.drop({"Demand": "order,product,due,quantity\nO1,P,2027-03-10,12"})
    with (visitor.site.path / "archive/00002 data/Demand.csv").open("a") as file:
        file.write("00\nO2,P,2027-03-31,300\n")
    monkeypatch.setattr(inbox, "SETTLING_SECONDS", 0)
    assert len(plan_changed_drops_again(visitor.site, inbox.Inbox(visitor.site))) == 1
    assert "Do not use this plan" in visitor.text("plans/00002 data")
    visitor.work()
    assert (to_make(visitor), plan_changed_drops_again(visitor.site, inbox.Inbox(visitor.site))) == (1500, [])


def test_a_text_file_waits_while_it_is_open_or_ends_in_the_middle_of_a_line(visitor, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLING_SECONDS", 0)
    watcher, folder = inbox.Inbox(visitor.site), visitor.site.path / "inbox"
    with (write_folder(folder, {"Demand": "product,due,quantity\nP,2027-03-10,12"}) / "Demand.csv").open("a") as file:
        assert watcher.pick_up() == []
        print("00", file=file, flush=True)
        assert watcher.pick_up() == []
    assert len(watcher.pick_up()) == 1
    write_folder(folder, {"Demand": "product,due,quantity\nP,2027-03-10,12"})
    assert watcher.pick_up() == []
    with patch.object(inbox.time, "time", return_value=time.time() + inbox.OPEN_LINE_SECONDS + 1):
        assert len(watcher.pick_up()) == 1


def test_the_monthly_run_moves_today_on_to_the_next_month_with_the_stock_that_this_one_leaves(visitor):
    """A lot of 1,000 is made for 600 in March. So of April's 700, 400 are there, and one more lot is needed."""
    start(visitor, ("O1", 31, 600), ("O2", 54, 700), Products=table("product min_lot", ("P", 1000)))
    visitor.drop(logged(5))
    assert (current(visitor).days[1], to_make(visitor)) == ("2027-03-31", 600)
    run = Mock(id="run-id", scheduled_start_time=dt.datetime(2027, 3, 25, 6, tzinfo=dt.UTC))
    with visitor.untracked(run):
        site_flows.monthly.fn(visitor.site.path)
    today = visitor.get("today.json").json()
    assert (today["plan"]["name"], today["failed_runs"]) == ("2027-04 scheduled 2027-03-25 06.00", [])
    assert "Run list for April 2027" in visitor.text("")
    assert "This is an earlier plan" not in visitor.text("plans/00002 data")
    visitor.drop(orders(("O2", 54, 700)))
    (totals,) = current(visitor).shifts["tables"]["Product totals"]
    assert (current(visitor).days, totals["opening_stock"], to_make(visitor)) == (
        ("2027-04-01", "2027-04-30"),
        400,
        1000,
    )


def test_a_route_that_the_quantities_suggest_is_asked_about_once(visitor):
    """Each order passes the press and then the gluer. As alternatives, they share the 400 units."""
    days = pd.bdate_range("2027-02-01", "2027-02-26")
    log = table(LOG, *((day, "A", ("Press", "Gluer")[at % 2], "P", 8, 60 + at // 2) for at, day in enumerate(days)))
    visitor.drop({"Shift log": log.assign(order=log.index // 2), "Settings": CERTAIN} | orders(("O1", 31, 400)))
    (question,) = visitor.get("today.json").json()["questions"]
    assert (question["subject"], question["answers"]) == ("Press to Gluer", ["successive", "alternatives"])
    visitor.post("answers", plan=current(visitor).name, **{"answer-0": "alternatives"})
    visitor.work()
    visitor.drop({"Settings": CERTAIN} | orders(("O1", 30, 400)))
    (totals,) = current(visitor).shifts["tables"]["Product totals"]
    assert (visitor.get("today.json").json()["questions"], totals["scheduled_output"]) == ([], pytest.approx(400))
    visitor.drop({"Answers": table("about subject answer", ("route", "press to gluer", "successive"))})
    assert [row["scheduled_output"] for row in current(visitor).shifts["tables"]["Product totals"]] == [400, 400]
    assert "same quantities" not in str(current(visitor).record["warnings"])
