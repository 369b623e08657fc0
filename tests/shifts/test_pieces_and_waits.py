"""Whole pieces, transfers, set-ups on the routing, waits, outside work, phantoms and an order's own route."""

import pandas as pd
import pytest
from helpers import errors, march, planned, table
from shops import at, finished, rows, shop


def through(*machines, **columns):
    """The route of the product P."""
    steps = [("P", 10 * step, machine) for step, machine in enumerate(machines, 1)]
    return table("product operation machine", *steps).assign(**columns)


def test_one_piece_is_on_one_machine_at_a_time():
    """Twice 12 hours, at 8 a day: turned until Tuesday 10:00, and milled until Wednesday 14:00."""
    _, tables = planned(shop(through("Lathe", "Mill", hours_per_unit=12), ("A", "P", 2, 1)))
    assert rows(tables["Works orders"], "machine expected_start expected_end") == [
        ["Lathe", at(1, 6), at(2, 10)],
        ["Mill", at(2, 10), at(3, 14)],
    ]
    assert rows(tables["Deliveries"], "on_time_probability finished_on") == [[0, at(3)]]
    assert tables["Deliveries"]["reason"][0]


@pytest.mark.parametrize(("transfer", "ends"), [(None, at(1, 12)), (20, at(1, 10)), ("shift", at(3, 8))])
def test_transfer_says_when_pieces_move_on(transfer, ends):
    """Three operations of 2 hours. In halves, the second and the third each end an hour after the one before."""
    _, tables = planned(shop(through("Saw", "Drill", "Pack", rate=20, transfer=transfer), ("A", "P", 1, 40)))
    assert tables["Works orders"]["expected_end"].max() == ends


def test_a_whole_lot_does_not_move_at_the_end_of_a_shift():
    """Sawing takes 12 hours. Drilling takes 6, and could otherwise have begun on Tuesday morning."""
    routings = through("Saw", "Drill", rate=[10, 20], transfer="lot")
    _, tables = planned(shop(routings, ("A", "P", 3, 120)))
    assert rows(tables["Works orders"], "expected_start expected_end")[1] == [at(2, 10), at(3, 8)]


def test_set_ups_on_the_routing_take_their_time():
    """The first set-up is free, so three jobs of 2 hours take 2 + 3 + 2 hours on Monday and the rest on Tuesday."""
    routings = table("product", *"PQR").assign(machine="Lathe", rate=10, setup_hours=3)
    _, tables = planned(shop(routings, *((product, product, 1, 20) for product in "PQR")))
    assert sorted(finished(tables).values()) == [at(1), at(1), at(2)]
    assert rows(tables["Changeover list"], "when hours") == [[at(1, 8), 3], [at(1, 13), 3]]


def test_a_wait_runs_on_the_clock_and_leaves_the_machine_free():
    """P is painted by 08:00, and is dry 26 hours later. Q is painted meanwhile."""
    routings = pd.concat([through("Booth", "Pack", wait_hours=[26, None]), table("product machine", ("Q", "Booth"))])
    _, tables = planned(shop(routings.assign(rate=10), ("A", "P", 2, 20), ("B", "Q", 1, 60)))
    assert finished(tables) == {"A": at(2), "B": at(1)}
    assert rows(tables["Works orders"].query("machine == 'Pack'"), "expected_start") == [[at(2, 10)]]


def test_outside_work_takes_workdays_after_the_day_of_sending():
    """Sent on Thursday 4 March, and away on Friday, Monday and Tuesday."""
    routings = through("Laser", None, "Pack", rate=[10, None, 150], outside_days=[None, 3, None], transfer="lot")
    _, tables = planned(shop(routings, ("A", "P", 8, 300)))
    assert rows(tables["Outside work"], "quantity send_on expected_back orders") == [[300, at(4), at(10), "A"]]
    assert finished(tables) == {"A": at(10)}
    assert "supplier" in tables["Deliveries"]["reason"][0] or "outside" in tables["Deliveries"]["reason"][0].lower()


def test_parts_at_a_supplier_are_not_made_again():
    routings = through("Laser", None, "Pack", rate=[10, None, 10], outside_days=[None, 3, None])
    away = table("product operation quantity back_on", ("P", 20, 50, march(9)))
    _, tables = planned(shop(routings, ("A", "P", 9, 50), Work_in_progress=away))
    assert rows(tables["Works orders"], "machine quantity expected_start") == [["Pack", 50, at(9, 6)]]


def test_a_part_that_is_made_outside_from_ours_needs_ours_first():
    routings = table("product machine rate", ("Blank", "Lathe", 10), ("Pin", "Grinder", 10))
    bill = table("product component quantity", ("Pin", "Hard blank", 1), ("Hard blank", "Blank", 1))
    products = table("product lead_days supplier", ("Hard blank", 2, "Hardener"))
    _, tables = planned(shop(routings, ("A", "Pin", 3, 30), Bill_of_materials=bill, Products=products))
    assert rows(tables["Outside work"], "supplier quantity send_on expected_back") == [["Hardener", 30, at(1), at(3)]]
    assert finished(tables) == {"A": at(3)}


def test_a_phantom_passes_its_components_to_its_parent():
    """20 lamps take 40 kits, and 10 kits take 15 clips."""
    routings = table("product machine rate", ("Clip", "Press", 20), ("Lamp", "Bench", 10))
    bill = table("product component quantity per", ("Lamp", "Kit", 2, None), ("Kit", "Clip", 15, 10))
    _, tables = planned(shop(routings, ("A", "Lamp", 1, 20), Bill_of_materials=bill))
    assert rows(tables["Works orders"], "product quantity expected_end") == [
        ["Clip", 60, at(1, 9)],
        ["Lamp", 20, at(1, 11)],
    ]


def test_an_order_may_have_a_route_of_its_own():
    routings = pd.concat([through("Lathe"), through("Lathe", "Polisher", order="B")]).assign(rate=10)
    _, tables = planned(shop(routings, ("A", "P", 5, 20), ("B", "P", 5, 30)))
    assert sorted(rows(tables["Works orders"], "orders product machine quantity")) == [
        ["A", "P", "Lathe", 20],
        ["B", "P", "Lathe", 30],
        ["B", "P", "Polisher", 30],
    ]


def test_an_order_that_outlasts_the_period_still_gets_its_dates():
    """March has 23 workdays, so 25 days of work end on Friday 2 April."""
    _, tables = planned(shop(through("Mill", hours_per_unit=8), ("A", "P", 31, 25)))
    assert rows(tables["Deliveries"], "likely_ready safe_promise") == [[pd.Timestamp("2027-04-02")] * 2]


@pytest.mark.parametrize(
    "column", [{"wait_hours": 5}, {"batch_size": 10}, {"setup_hours": 2}, {"outside_days": 2}], ids=str
)
def test_fixed_hours_refuse_the_rule_by_name(column):
    tables = shop(through("Mill", rate=10, **column), ("A", "P", 5, 20))
    assert next(iter(column)) in errors(tables, execution="hours")


def test_a_wait_that_outlasts_the_shelf_life_is_refused():
    tables = shop(through("Oven", rate=10, wait_hours=96), ("A", "P", 9, 20))
    said = errors(tables | {"Products": table("product shelf_life_days", ("P", 2))})
    assert "shelf" in said
    assert "Routings, " in said or "Products, " in said
