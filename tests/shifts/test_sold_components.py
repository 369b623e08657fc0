"""A pump takes two bought seals, which are also ordered as they are. Pumps are made at 80 a day.

A late pump costs 100 a day and a late seal 1; either costs four times that again if it is missing at the month's end.
"""

import datetime as dt

import pandas as pd
import pytest
from helpers import march, outcomes, planned, settings_table, table, warnings_of

pytestmark = pytest.mark.thorough


def plant(*orders, stock=160, lead_days=None, receipts=(), bill=()):
    return {
        "Routings": table("product machine rate", ("Pump", "M1", 10), ("Rotor", "M2", 10)),
        "Demand": table("product due quantity", *((name, march(day), units) for name, day, units in orders)),
        "Products": table("product late_cost stock lead_days", ("Pump", 100, 0, None), ("Seal", 1, stock, lead_days)),
        "Bill of materials": table("product component quantity", *(bill or [("Pump", "Seal", 2)])),
        "Receipts": table("product date quantity", *(("Seal", march(day), units) for day, units in receipts)),
        "Settings": settings_table(month="2027-03", uncertainty="no", overtime_days="none"),
    }


def by_product(tables, column):
    return tables["Deliveries"].set_index("product")[column].to_dict()


def test_the_earlier_product_gets_the_stock():
    """The seals' order of 31 March lacks all 160, for one day and at the end: 160 × (1 + 4)."""
    tables = plant(("Pump", 2, 80), ("Seal", 31, 160))
    outcome = outcomes(tables, compared=True)["shifts"]
    deliveries = outcome.tables["Deliveries"].frame.set_index("product")
    assert (outcome.summary["expected_cost"], outcome.summary["gain_over_supervisor"]) == (800, 0)
    assert deliveries["on_time_probability"].to_dict() == {"Pump": 1, "Seal": 0}
    assert deliveries["reason"]["Seal"].startswith("Too little Seal is there in time")
    assert "Seal is up to 160 units short" in outcome.remarks[0].cause
    assert "Seal" not in warnings_of(tables)


def test_the_earlier_order_gets_the_stock():
    summary, tables = planned(plant(("Seal", 2, 160), ("Pump", 31, 80)))
    assert summary["expected_cost"] == 80 * (100 + 400)
    assert by_product(tables, "status") == {"Seal": "in stock", "Pump": "unplanned"}
    assert "goes to its own orders" in by_product(tables, "reason")["Pump"]


@pytest.mark.parametrize(
    ("tables", "cost"),
    [
        (plant(("Seal", 31, 160), ("Pump", 31, 80)), 160 * 5),
        (plant(("Pump", 2, 80), ("Seal", 31, 160), stock=220), 100 * 5),
        (plant(("Pump", 2, 40), ("Seal", 10, 60), ("Pump", 31, 40)), 30 * 500),
        (plant(("Pump", 2, 80), ("Seal", 10, 160), receipts=[(15, 160)]), 160 * 5),
        (plant(("Seal", 3, 160), ("Pump", 4, 240), stock=480, receipts=[(3, 160)]), 0),
        (plant(("Pump", 2, 80), ("Seal", 31, 160), bill=[("Pump", "Seal", 2), ("Pump", "Nut", 1)]), 80 * (3000 + 400)),
        (plant(("Pump", 3, 80), ("Seal", 31, 160), bill=[("Pump", "Rotor", 1), ("Rotor", "Seal", 2)]), 160 * 5),
    ],
    ids=[
        "on one date the costlier goes first",
        "the order gets what is left",
        "an order between two others leaves seals for 10 more pumps",
        "the order waits five days for a receipt",
        "production starts on the stock if a receipt comes in time for the order",
        "nothing is set aside for a pump that lacks its nuts",
        "a part claims for the product that it goes into",
    ],
)
def test_what_is_short_follows_the_due_dates(tables, cost):
    assert planned(tables)[0]["expected_cost"] == pytest.approx(cost)


def test_seals_are_bought_for_their_own_orders_too():
    """The stock goes into pumps. Seals can be there from 11 March, so the 50 of the 8th are three days late."""
    tables = plant(("Pump", 2, 80), ("Seal", 8, 50), ("Seal", 25, 160), lead_days=10)
    tables["Demand"].loc[3] = "Seal", dt.date(2027, 4, 6), 30
    summary, found = planned(tables)
    assert summary["expected_cost"] == 50 * 3
    assert found["Deliveries"]["status"].tolist() == ["on time", "likely late", "on time"]
    assert found["Purchases"][["quantity", "needed_by"]].to_numpy().tolist() == [
        [50, pd.Timestamp("2027-03-11")],
        [160, pd.Timestamp("2027-03-25")],
        [30, pd.Timestamp("2027-04-06")],
    ]


def test_an_order_that_can_be_bought_for_holds_no_stock_back():
    summary, tables = planned(plant(("Seal", 3, 160), ("Pump", 4, 320), stock=640, lead_days=2))
    assert (summary["expected_cost"], tables["Purchases"]["quantity"].sum()) == (0, 160)


def test_seals_are_bought_in_a_month_with_no_order_for_pumps():
    summary, tables = planned(plant(("Rotor", 5, 10), ("Seal", 25, 200), lead_days=5))
    assert (summary["expected_cost"], tables["Purchases"]["quantity"].tolist()) == (0, [40])


def test_a_replan_counts_the_seals_that_have_been_used():
    """40 pumps are made, so 80 of the 160 seals are left. The other 40 pumps take those."""
    tables = plant(("Pump", 10, 80), ("Seal", 31, 160))
    tables["Shift log"] = table("date crew machine product up_hours quantity", (march(1), "A", "M1", "Pump", 4, 40))
    assert planned(tables, as_of="2027-03-02", open_orders_only="no")[0]["expected_cost"] == 160 * 5
