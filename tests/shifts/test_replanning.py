"""Replanning from the log so far. The steady plant makes 80 units a workday."""

import pandas as pd
import pytest
from helpers import march, steady_plant, table, warnings_of

from hedgeplan.flows import load_problem, plan_untracked

ONE_MACHINE = [("M1", "P"), ("M1", "Q"), ("M1", "R")]


def with_log(plant, products):
    """One whole shift of each of these products, on the first workdays of March."""
    days = pd.bdate_range(march(1), periods=len(products))
    rows = table(
        "date crew machine product up_hours quantity",
        *((day, "A", "M1", p, 8, 80) for day, p in zip(days, products, strict=True)),
    )
    return plant | {"Shift log": pd.concat([plant["Shift log"], rows])}


def orders(*rows, more=""):
    return {"Demand": table(f"product due quantity {more}", *((p, march(day), *rest) for p, day, *rest in rows))}


def publish(plant, **settings):
    found = plan_untracked(plant, "out", settings={"uncertainty": "no", **settings})["shifts"]["tables"]
    return {name: pd.DataFrame(rows) for name, rows in found.items()}


def to_make(plant, **settings):
    return load_problem(plant, "shifts", {"as_of": "2027-03-08", **settings}).plant.required[0, -1]


def test_what_was_shipped_is_no_stock():
    """400 were made in the first week. Each way of saying that 300 of them went out leaves 400 of 500 to make."""
    plant = with_log(steady_plant(), "PPPPP")
    assert to_make(plant | orders(("P", 5, 300), ("P", 31, 500))) == 400
    assert to_make(plant | orders(("P", 5, 300, "delivered"), ("P", 31, 500, None), more="status")) == 400
    assert to_make(plant | orders(("P", 31, 800, 300), more="delivered")) == 400
    todays = plant | orders(("P", 31, 500)) | {"Products": table("product stock", ("P", 100))}
    assert to_make(todays, open_orders_only="yes") == 400


def test_output_with_no_order_to_its_name_is_shipped_or_questioned():
    plant = with_log(steady_plant(), "PPPPP")
    assert to_make(plant | orders(("P", 31, 350))) == 350
    assert "If they have been shipped, set open_orders_only" in warnings_of(
        plant | orders(("P", 31, 500)), as_of="2027-03-08"
    )


@pytest.mark.thorough
def test_orders_that_left_since_the_published_plan_were_shipped_day_after_day():
    plant = steady_plant()
    publish(plant | orders(("P", 2, 160), ("P", 4, 100), ("P", 31, 740)))
    third = publish(with_log(plant, "PP") | orders(("P", 4, 100), ("P", 31, 740)), as_of="2027-03-03")
    fifth = publish(with_log(plant, "PPPP") | orders(("P", 31, 740)), as_of="2027-03-05")
    assert [replan["Run list"]["target"].max() for replan in (third, fifth)] == [840, 680]
    assert fifth["List changes"].empty
    renewed = with_log(plant, "PPPPP") | orders(("P", 31, 700)) | {"Products": table("product stock", ("P", 100))}
    assert publish(renewed, as_of="2027-03-08")["Run list"]["target"].max() == 600


@pytest.mark.parametrize("execution", ["quantity", "hours"])
@pytest.mark.thorough
def test_frozen_days_stay_as_published_and_a_rush_order_comes_after_them(execution):
    plant = steady_plant(("P", 10, 640), ("Q", 31, 400), makes=ONE_MACHINE)
    publish(plant, execution=execution)
    rush = with_log(plant, "PP") | orders(
        ("P", 10, 640, None), ("Q", 31, 400, None), ("R", 3, 80, 50), more="late_cost"
    )
    rush["Products"] = table("product late_cost", ("R", 50))
    tables = publish(rush, as_of="2027-03-03", frozen_days=2, execution=execution, overtime_days="none")
    assert tables["Schedule"][["date", "product", "hours"]].head(3).to_numpy().tolist() == [
        ["2027-03-03", "P", 8],
        ["2027-03-04", "P", 8],
        ["2027-03-05", "R", 8],
    ]
    assert tables["Changes"]["date"].min() == "2027-03-05"
    assert "frozen through 04 Mar" in tables["Deliveries"]["reason"][0]


def test_a_lot_that_is_under_way_is_finished_and_not_begun_again():
    plant = steady_plant(("P", 31, 300), Products=table("product min_lot", ("P", 500)))
    publish(plant)
    assert publish(with_log(plant, "PP"), as_of="2027-03-03")["Run list"]["target"].tolist() == [340]
