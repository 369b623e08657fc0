"""The screen Capacity, on one machine that makes 80 units a workday: 1,840 in March and 1,760 in April."""

import pytest
from helpers import march, settings_table, steady_plant, table

pytestmark = pytest.mark.thorough


def plant(*options):
    settings = settings_table(month="2027-03", uncertainty="no", overtime_days="none", capacity_months=2)
    sheets = steady_plant(Settings=settings, Products=table("product late_cost", ("P", 1)))
    orders = table("product due quantity", ("P", march(31), 1840), ("P", "2027-04-30", 2000))
    columns = "option add like cost_per_month lead_days"
    return sheets | {"Demand": orders} | ({"Capacity options": table(columns, *options)} if options else {})


def tried(visitor, **fields):
    address = visitor.post("capacity", **fields).url
    visitor.answerer.answer_waiting()
    return visitor.text(address)


def test_a_decision_falls_due_on_today_and_a_what_if_keeps_it(visitor):
    visitor.drop(plant(("<b>Rented", "machine", "M1", 500, 21)))
    [due] = visitor.get("today.json").json()["capacity_decisions"]
    assert (due["option"], due["change"], due["decide_by"][:10]) == ("<b>Rented", 1, "2027-03-11")
    assert "by 11 March, add 1 of <b>Rented from April" in visitor.text("capacity")
    assert "<b>Rented" not in visitor.get("capacity").text
    visitor.post(visitor.what_if("down", machine="M1", date="2027-03-03"))
    visitor.work()
    assert visitor.get("today.json").json()["capacity_decisions"] == [due]
    assert "a shift in the period" not in visitor.text("plan")  # the machine is not meant to be there in March


def test_another_machine_and_more_demand_can_be_tried(visitor):
    """April lacks 240 units. Each costs 30 days late and the unmet cost of 10."""
    visitor.drop(plant())
    assert "M1 is 24 regular hours short by 30 April 2027" in visitor.text("capacity")
    answer = tried(visitor, kind="machine", like="M1", cost_per_month="600")
    assert "Cost with this change 600" in answer
    assert "M1 is 101 regular hours short by 30 April 2027" in tried(visitor, kind="demand", percent="20")
    assert visitor.post("capacity", kind="machine", like="M1", one_off_cost="much").status_code == 400
    assert len(visitor.site.plan_files()) == 1
