"""No planner's answer may depend on the units of money, time or quantity, nor lose a small order beside a large one."""

import numpy as np
import pytest
from helpers import planned, table
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hedgeplan.models.loading.synthetic import order_book

sizes = st.floats(-4, 6).map(lambda power: float(f"{10**power:.3g}"))


def decimal(number):
    return np.format_float_positional(number, 12, fractional=False, trim="-")


def spread(family, scale, *numbers):
    return f"{family}({', '.join(decimal(scale * number) for number in numbers)})"


def at_any_scale(test):
    for money, amount in ((1e-4, 1e-4), (1e6, 1e6), (1e-4, 1e6), (1e6, 1e-4)):
        test = example(money, amount)(test)
    return settings(max_examples=2)(given(sizes, sizes)(test))


@at_any_scale
def test_the_newsvendors_lot(money, quantity):
    """Demand is even on 0 to 100, and the critical ratio 0.6: order 60, and earn 10 × 42 - 4 × 60."""
    tables = {
        "Order types": table("order demand", ("A", spread("uniform", quantity, 0, 100))),
        "Designs": table("design unit_cost", ("D", 4 * money)),
        "Matches": table("order design reward", ("A", "D", 10 * money)),
    }
    summary, out = planned(tables)
    assert out["Lots"]["lot"][0] == pytest.approx(60 * quantity, rel=0.005, abs=0)
    assert summary["expected_profit"] == pytest.approx(180 * money * quantity, rel=0.03, abs=0)


@pytest.mark.parametrize("share_a_design", [False, True])
@pytest.mark.parametrize("ratio", [1e4, 1e7])
def test_a_small_lot_beside_a_large_one(ratio, share_a_design):
    matches = [("Big", "B", 10), ("Small", "S", 10), *[("Small", "B", 0.01)] * share_a_design]
    tables = {
        "Order types": table("order demand", ("Big", spread("uniform", ratio, 0, 100)), ("Small", "uniform(0, 100)")),
        "Designs": table("design unit_cost", ("B", 4), ("S", 4)),
        "Matches": table("order design reward", *matches),
    }
    assert planned(tables)[1]["Lots"]["lot"].tolist() == pytest.approx([60 * ratio, 60], rel=0.01)


@at_any_scale
def test_the_best_designs(money, quantity):
    """The greedy choice would begin with C, and earn 11."""
    rows = [(1, "A", 3), (2, "A", 3), (3, "B", 3), (4, "B", 3), (1, "C", 4), (3, "C", 4)]
    matches = table(
        "order design reward", *((order, design, size * money * quantity**0.5) for order, design, size in rows)
    )
    summary, out = planned({"Matches": matches}, max_designs=2)
    assert (sorted(out["Stock designs"]["design"]), summary["status"]) == (["A", "B"], "optimal")


@at_any_scale
@pytest.mark.thorough
def test_a_release(money, time):
    """With lateness three times as dear as holding, the lead time is the upper quartile."""
    tables = {
        "Stations": table("station time", ("S", spread("uniform", time, 0, 40))),
        "Jobs": table("job due", ("J", 100 * time)),
    }
    summary, out = planned(tables, tardiness_cost=3 * money, holding_cost=money, scenarios=2500)
    assert out["Releases"]["release"][0] == pytest.approx(70 * time, rel=0.005, abs=0)
    assert out["Releases"]["late_probability"][0] == pytest.approx(0.25, abs=0.02)
    assert summary["foresight_bound"] == pytest.approx(20 * money * time, rel=0.03, abs=0)


@at_any_scale
def test_an_exact_fit_is_not_late(money, time):
    tables = {
        "Stations": table("station time", ("S", 0.1 * time), ("T", 0.2 * time)),
        "Jobs": table("job due", ("J", 0.3 * time), ("K", 0.5 * time), ("L", 9 * time)),
    }
    summary, out = planned(tables, tardiness_cost=3 * money, holding_cost=money)
    assert summary["expected_late_jobs"] == 0
    assert out["Releases"]["release"].tolist() == pytest.approx([0, 0.2 * time, 8.7 * time], rel=1e-5, abs=1e-6 * time)
    day = {"Appointments": table("appointment duration", ("A", 0.1 * time), ("B", 0.2 * time))}
    lists = planned(day, day_length=0.3 * time, overtime_cost=money, waiting_cost=money, idle_cost=money)[1]["Lists"]
    assert lists["overtime_probability"][0] == 0


@at_any_scale
def test_an_appointment(money, time):
    """The second comes at the upper quartile: 3 × 1.25 of waiting and 11.25 of idling."""
    tables = {"Appointments": table("appointment duration", *((who, spread("uniform", time, 0, 40)) for who in "AB"))}
    summary, out = planned(tables, waiting_cost=3 * money, idle_cost=money)
    assert out["Appointment times"]["start"][1] == pytest.approx(30 * time, rel=0.005, abs=0)
    assert 14.9 <= summary["bound"] / money / time <= 15 + 1e-6 <= summary["upper_bound"] / money / time + 1e-6 <= 15.1


@settings(max_examples=2)
@given(sizes)
@example(1e-4)
@example(1e6)
def test_a_project(hours):
    """Two fit side by side, exactly; the third and a tiny one follow."""
    needs = table("activity hours", *((name, 0.3 * hours) for name in "ABC"), ("D", 3e-5 * hours))
    tables = {
        "Activities": needs[["activity"]].assign(min_duration=3, min_share=1, interruptible="no"),
        "Activity needs": needs.assign(resource="R"),
        "Capacity": table("resource hours", ("R", 0.2 * hours)),
    }
    summary, _ = planned(tables)
    assert (summary["expected_makespan"], summary["status"]) == (6, "optimal")


def scaled_book(money, hours):
    tables = order_book(3, 3, 2, 9, 2, seed=1)
    tables["Work orders"] = tables["Work orders"].assign(revenue=[None, None, 900 * money * hours])
    tables["Work orders"]["tardiness_cost"] = tables["Work orders"]["tardiness_cost"] * money * hours
    tables["Package needs"]["hours"] = tables["Package needs"]["hours"] * hours
    capacity = tables["Capacity"]
    scaled = {name: capacity[name] * hours for name in ("hours", "extra_hours")}
    return tables | {"Capacity": capacity.assign(**scaled, extra_cost=4 * money)}


@pytest.fixture(scope="module")
def book_as_it_is():
    return planned(scaled_book(1, 1), max_delay=2)


@pytest.mark.parametrize(("money", "hours"), [(1e-4, 1e-4), (1e3, 1e6), (1e6, 1e-4), (250, 1)])
def test_a_loading(book_as_it_is, money, hours):
    (summary, out), (usual, usual_out) = planned(scaled_book(money, hours), max_delay=2), book_as_it_is
    assert (summary["status"], usual["status"]) == ("optimal", "optimal")
    assert summary["expected_cost"] == pytest.approx(usual["expected_cost"] * money * hours, rel=3e-4, abs=0)
    assert out["Order dates"]["accepted"].tolist() == usual_out["Order dates"]["accepted"].tolist()


def test_a_small_offer_beside_a_costly_order():
    """The large order costs a million in extra hours. The offer fits in period 1 for nothing."""
    tables = {
        "Work orders": table("order due revenue", ("Large", 1, None), ("Small", 3, 2)),
        "Work packages": table("order package", ("Large", "a"), ("Small", "a")),
        "Package needs": table("order package resource hours", ("Large", "a", "R", 1e5 + 10), ("Small", "a", "S", 10)),
        "Capacity": table("resource hours extra_cost", ("R", 10, 10), ("S", 10, 10)),
    }
    summary, out = planned(tables)
    assert out["Order dates"].iloc[1][["accepted", "added_cost", "earliest_quote"]].tolist() == [True, 0, 1]
    assert (summary["expected_cost"], summary["vss"]) == (pytest.approx(1e6), 0)
