"""How the plant stands, against arithmetic. Machines make 80 units a day."""

import shutil

import pandas as pd
import pytest
from helpers import ROOT, march, settings_table, steady_plant, table

LOG = "date crew machine product up_hours quantity"


@pytest.mark.thorough
def test_output_is_set_against_the_plan_and_orders_come_at_risk(visitor):
    """360 units take four and a half days. After 40 in two days, and 160 planned, they cannot be there on the fifth."""
    name = "<i>P</i>"
    visitor.drop(steady_plant((name, 5, 360), makes=[("M1", name)]))
    today = visitor.get("today.json").json()
    assert (today["output"], today["orders_at_risk"], today["plan"]["name"]) == (None, [], "00001 data")

    visitor.drop({"Shift log": table(LOG, (march(1), "A", "M1", name, 2, 20), (march(2), "A", "M1", name, 2, 20))})
    today = visitor.get("today.json").json()
    output, (order,) = today["output"], today["orders_at_risk"]
    assert (output["plan"], output["made"], output["planned"]) == ("00001 data", 40, pytest.approx(160, rel=0.03))
    assert [(row["machine"], row["made"]) for row in output["by_machine"]] == [("M1", 40)]
    assert output["by_product"][0]["share"] == pytest.approx(0.25, rel=0.03)
    assert (order["new"], order["first_on_time_probability"] > 0.9, order["on_time_probability"] < 0.1) == (True,) * 3
    assert today["data"]["log_ends"].startswith("2027-03-02")
    assert "Orders that have come at risk" in visitor.text("")
    assert "This is an earlier plan" in visitor.text("plans/00001 data")
    for address in ("", "plan", "plans/00002 data/lists?machine=M1", "what-if"):
        assert name in visitor.text(address)
        assert name not in visitor.get(address).text


def test_a_changed_machine_old_data_and_a_failed_run_are_named(visitor):
    days = pd.bdate_range("2020-01-06", periods=100)
    hours = [(3 if n >= 80 else 7) + n % 2 for n in range(100)]
    log = table(
        LOG, *((day, "A", "M1", "P", up_hours, 10 * up_hours) for day, up_hours in zip(days, hours, strict=True))
    )
    visitor.drop({"Shift log": log, "Demand": table("product due quantity", ("P", "2020-06-30", 100))})
    visitor.drop({"Demand": table("product due quantity", ("P", "soon", 100))})
    today = visitor.get("today.json").json()
    assert [(change["machine"], change["change_in"]) for change in today["changed_machines"]] == [("M1", "up-time")]
    assert (today["data"]["stale"], today["data"]["log_age_days"]) == (True, (pd.Timestamp.now() - days[-1]).days)
    assert [(run["name"], "Demand.csv, B2" in run["cause"]) for run in today["failed_runs"]] == [("00002 data", True)]
    assert today["next_monthly_run"][8:16] == "25T06:00"
    assert 'href="/v2/runs/flow-run/run-id"' in visitor.get("").text
    assert visitor.get("drops/00002 data/problems.xlsx").content.startswith(b"PK")


def test_a_site_of_the_first_release_shows_its_plan(visitor):
    shutil.copytree(ROOT / "tests/stored/format_1", visitor.site.path, dirs_exist_ok=True)
    assert visitor.get("today.json").json()["plan"]["name"] == "00001 march"
    assert visitor.text("plan").startswith("Crew schedule for March 2027")
    assert [visitor.get(address).status_code for address in ("", "plans", "what-if")] == [200] * 3


@pytest.mark.thorough
def test_today_keeps_score_of_earlier_promises(visitor):
    """80 a day were promised, and 60 came. The first order still fits by Tuesday; the second is made a day late."""
    sheets = steady_plant(
        ("P", 2, 100), ("P", 3, 130), ("P", 26, 500), Settings=settings_table(uncertainty="no", overtime_days="none")
    )
    visitor.drop(sheets)
    assert visitor.get("today.json").json()["past_promises"] is None
    logged = [(march(day), "A", "M1", "P", 6, 60) for day in range(1, 6)]
    visitor.drop({"Shift log": table("date crew machine product up_hours quantity", *logged)})
    score = visitor.get("today.json").json()["past_promises"]
    assert (score["orders"], score["expected_on_time"], score["on_time"]) == (2, 2, 1)
    assert "Of 2 orders that have fallen due, the log shows 1 made on time" in visitor.text("")
