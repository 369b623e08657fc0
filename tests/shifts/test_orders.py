"""Open orders, their costs, lots and stock. The steady plant makes 80 units a workday."""

import datetime as dt

import pandas as pd
import pytest
from helpers import errors, march, outcomes, outside, planned, steady_plant, table, warnings_of

from hedgeplan.flows import load_problem

pytestmark = pytest.mark.thorough

ONE_MACHINE = [("M1", "P"), ("M1", "Q")]


def with_orders(columns, *rows, **sheets):
    demand = table(f"product due quantity {columns}", *((product, march(day), *rest) for product, day, *rest in rows))
    return steady_plant(**sheets) | {"Demand": demand}


def exactly(plant, **settings):
    return planned(plant, uncertainty="no", **settings)


def targets(tables):
    return tables["Run list"].groupby("product")["target"].max().to_dict()


def test_only_what_is_still_open_is_planned():
    rows = [(100, 60, "Open"), (200, 0, "CANCELLED"), (400, None, "Closed"), (800, None, "on hold"), (5, None, "Odd")]
    plant = with_orders("delivered status", *(("P", 5, *row) for row in rows))
    assert load_problem(plant, "shifts").plant.demand.sum() == 45
    said = warnings_of(plant)
    assert "E5: the order is on hold" in said
    assert "E6: the status is not one that we know" in said


def test_an_open_quantity_is_not_reduced_twice_and_a_column_of_words_is_left_alone():
    plant = with_orders("delivered", ("P", 5, 40, 60))
    net = plant | {"Demand": plant["Demand"].rename(columns={"quantity": "Open qty"})}
    assert load_problem(net, "shifts").plant.demand.sum() == 40
    assert "most cells under delivered are no number" in warnings_of(with_orders("delivered", ("P", 5, 40, "no")))


def test_a_return_comes_off_its_own_order_or_the_next():
    rows = [("P", 5, 100, "a"), ("P", 12, 100, "b"), ("P", 19, 100, "c"), ("P", 8, -30, "d"), ("P", 8, -10, "a")]
    plant = with_orders("order", *rows)
    assert load_problem(plant, "shifts").plant.orders["quantity"].tolist() == [90, 70, 100]
    assert "40 units come off the orders of P" in warnings_of(plant)


def test_negative_stock_is_owed_at_once():
    """200 are owed, and 120 and 40 of them are still missing after the first two days."""
    summary, tables = exactly(steady_plant(("P", 31, 100), Products=table("product stock", ("P", -200))))
    assert (targets(tables), summary["expected_cost"]) == ({"P": 300}, pytest.approx(160))


@pytest.mark.parametrize(
    ("column", "low", "high"), [("priority", "Low", "high"), ("priority", 2, 1), ("late_cost", 1, 9)]
)
@pytest.mark.parametrize("second", ["P", "Q"])
def test_the_order_that_matters_more_is_on_time_even_if_due_a_day_later(column, low, high, second):
    plant = with_orders(column, ("P", 4, 320, low), (second, 5, 320, high), makes=ONE_MACHINE)
    assert exactly(plant, overtime_days="none")[1]["Deliveries"]["status"].tolist() == ["likely late", "on time"]


def test_an_orders_own_cost_is_what_is_paid():
    """The first 400 are on time. Of the cheaper 160, all wait for 3 days and half for a fourth."""
    plant = with_orders("late_cost", ("P", 5, 160, 0.5), ("P", 5, 400, 7))
    summary, tables = exactly(plant, overtime_days="none")
    assert (summary["expected_cost"], summary["fill_rate"]) == pytest.approx((0.5 * (3 * 160 + 80), 400 / 560))
    assert "filled after the order due 05 Mar" in tables["Deliveries"]["reason"][1]


def test_a_low_order_keeps_its_turn_if_both_can_be_on_time():
    plant = with_orders("priority", ("P", 2, 160, "low"), ("P", 19, 400, "urgent"))
    assert exactly(plant)[0]["expected_cost"] == 0


def test_nothing_is_made_for_an_order_before_its_earliest_start():
    plant = with_orders("earliest", ("P", 3, 100, None), ("P", 19, 500, march(15)))
    _, tables = exactly(plant, overtime_days="none")
    schedule = tables["Schedule"]
    assert schedule["expected_quantity"][schedule["date"] < pd.Timestamp(march(15))].sum() == pytest.approx(100)
    assert "may not start before 15 Mar, which leaves time for 400 units" in tables["Deliveries"]["reason"][1]


def test_lots_keep_their_minimum_and_multiple_and_safety_stock_comes_on_top():
    products = table("product min_lot lot_multiple safety_stock", ("P", 200, 60, 0), ("Q", None, None, 150))
    orders = [("P", 3, 10), ("Q", 5, 100), ("P", 12, 300), ("P", 26, 190)]
    summary, tables = exactly(steady_plant(*orders, makes=ONE_MACHINE, Products=products))
    counts = tables["Run list"].query("product == 'P'")["target"]
    assert (targets(tables), summary["expected_cost"]) == ({"P": 540, "Q": 250}, 0)
    assert (counts % 60 == 0).all()
    assert counts.diff().fillna(counts).min() >= 240


def test_safety_stock_gives_way_to_orders_and_gets_no_overtime():
    plant = steady_plant(("Q", 31, 1800), makes=ONE_MACHINE, Products=table("product safety_stock", ("P", 500)))
    outcome = outcomes(plant, uncertainty="no")["shifts"]
    assert (outcome.summary["expected_cost"], outcome.summary["expected_overtime_hours"]) == (0, 0)
    assert "The safety stock of P will probably not be reached" in " ".join(outcome.headlines)


def test_with_a_holding_cost_nothing_is_made_earlier_than_it_must_be():
    """Each order takes three days, so 80 and 160 units wait for a day each."""
    plant = steady_plant(("P", 12, 240), ("P", 26, 240), Products=table("product holding_cost", ("P", 0.1)))
    summary, tables = exactly(plant)
    assert tables["Schedule"]["date"].dt.day.tolist() == [10, 11, 12, 24, 25, 26]
    assert summary["expected_cost"] == pytest.approx(2 * 0.1 * 240)


def test_a_later_order_is_built_ahead_only_as_far_as_it_must_be():
    """1 and 2 April make 160 of P's 500; Q's 100 fit in the days after."""
    plant = steady_plant(("P", 5, 10), makes=ONE_MACHINE)
    later = table("product due quantity", ("P", dt.date(2027, 4, 2), 500), ("Q", dt.date(2027, 4, 9), 100))
    plant["Demand"] = pd.concat([plant["Demand"], later])
    _, tables = exactly(plant)
    assert targets(tables) == {"P": 350}
    assert "340 of its 500 units must be ready by 31 Mar" in tables["Deliveries"]["reason"][1]
    assert targets(exactly(plant, look_ahead_days=0, min_run_hours=0)[1]) == {"P": 10}


def test_a_plant_with_no_log_is_planned_from_its_standards():
    plant = {
        "Routings": table("product machine rate", ("P", "M1", 10)),
        "Demand": steady_plant(("P", 19, 900))["Demand"],
    }
    said = warnings_of(plant)
    assert "machines run 90% of their hours" in said
    assert "1 shift of 8 h from 06:00, Mon-Fri" in said
    summary, _ = planned(plant)
    assert (summary["month"], summary["scheduled_hours"]) == ("2027-03", pytest.approx(100, rel=0.01))
    assert exactly(plant)[0]["scheduled_hours"] == 90
    assert "no history and no rate for P" in errors(plant | {"Routings": plant["Routings"].assign(rate=None)})


def test_fixed_hours_name_the_columns_that_they_ignore():
    plant = with_orders("priority", ("P", 5, 10, "high"), Products=table("product min_lot", ("P", 500)))
    said = warnings_of(plant, execution="hours")
    assert "ignores priority" in said
    assert "ignores min_lot" in said


@pytest.mark.parametrize("name", ["pigment15b", "pigment30b"])
def test_lot_sizing_reaches_the_known_optimum(name):
    from benchmarks.lot_sizing import as_plant, cost_of, read_instance

    *instance, optimum = read_instance(outside("cases", "lot-sizing", f"{name}.psp"))
    summary, tables = planned(as_plant(*instance))
    assert (summary["expected_cost"], cost_of(tables["Schedule"], *instance)) == pytest.approx((optimum, optimum))
