"""Lengths of time in cells, and messages that name the limit that was passed."""

import pytest
from helpers import errors, march, read, steady_plant, table, warnings_of, write_workbook

from hedgeplan.data_contracts.files import limits
from hedgeplan.flows import load_problem


def with_downtime(hours):
    return steady_plant(("P", 5, 1), Downtime=table("date hours", (march(2), hours)))


@pytest.mark.parametrize(("cell", "hours"), [("90 min", 1.5), ("2 Std.", 2), ("1800 s", 0.5), ("2\xa0hrs.", 2)])
def test_hours_and_smaller_units_are_converted(cell, hours):
    assert read(with_downtime(cell), "Downtime")[0]["hours"].tolist() == [hours]


@pytest.mark.parametrize("cell", ["1 day", "0.5d", "0.1 weeks"])
def test_a_day_is_not_taken_for_24_hours(cell):
    said = f'"{cell}" does not say how many hours of work a day has'
    assert f"Downtime, B2: hours: {said}" in errors(with_downtime(cell))
    assert said in errors(steady_plant(("P", 5, 1)), changeover_hours=cell)


def with_resin(lead_days):
    products = table("product lead_days", ("Resin", lead_days))
    bill = table("product component quantity", ("P", "Resin", 1))
    return steady_plant(("P", 5, 1), Products=products, Bill_of_materials=bill)


@pytest.mark.parametrize(("lead_days", "first_day"), [("36 h", 2), (30, 30)])
def test_a_purchase_arrives_on_the_first_day_after_its_lead_time(lead_days, first_day):
    arrivals = load_problem(with_resin(lead_days), "shifts").plant.materials.arrivals
    assert arrivals[0].nonzero()[0].tolist() == [first_day]


def test_a_lead_time_beyond_the_period_is_named_as_the_cause():
    """What is ordered on 1 March comes 31 days later, on 1 April."""
    said = warnings_of(with_resin(31))
    assert "lead_days reach past 31 Mar 2027" in said
    assert "Give its stock or lead_days" not in said
    assert "Give its stock or lead_days" in warnings_of(with_resin(None))


@pytest.mark.parametrize(("name", "most", "unit"), [("ROWS", 40, "rows"), ("CELLS", 245, "cells")])
def test_a_sheet_that_is_too_large_is_told_which_limit_it_passes(monkeypatch, name, most, unit):
    """The log has 41 rows of 6 cells."""
    monkeypatch.setattr(limits, name, most)
    assert f"the limit is {most} {unit}" in errors(write_workbook("plant.xlsx", steady_plant(("P", 5, 1))))


def test_a_column_that_may_be_absent_is_still_looked_for_under_other_names():
    plant = steady_plant(("P", 5, 1), ("Q", 5, 1), makes=[("M1", "P"), ("M1", "Q")])
    plant["Shift log"] = plant["Shift log"].rename(columns={"product": "Artikel"})
    assert set(read(plant, "Shift log")[0]["product"]) == {"P", "Q"}
