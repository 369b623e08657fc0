"""The limits on a plant's size, and the estimates that stand in for the rough cut's linear models.

Every machine makes 10 units an hour, in one shift of 8 hours from Monday to Friday.
"""

import datetime as dt

import numpy as np
import pytest
from helpers import ROOT, errors, march, planned, settings_table, table

from hedgeplan.flows import check, load_problem
from hedgeplan.models.forecasts.pooling import Effect, Pool
from hedgeplan.models.shifts.reading import size_limits
from hedgeplan.models.shifts.rough_cut import allowance

APRIL_2 = dt.date(2027, 4, 2)  # a Friday, after two days of work


def plant(routes, orders, columns="product due quantity", **sheets):
    return {
        "Routings": table("product machine", *routes).assign(rate=10),
        "Demand": table(columns, *orders),
        "Settings": settings_table(month="2027-03", uncertainty="no", overtime_days="none"),
        **{name.replace("_", " "): frame for name, frame in sheets.items()},
    }


def of_size(products, machines):
    names = [f"P{number}" for number in range(products)]
    return plant(
        [(name, f"M{at % machines}") for at, name in enumerate(names)], [(name, march(5), 1) for name in names]
    )


def test_a_longer_time_limit_admits_a_larger_plant():
    """5,000 and a twentieth more for each second: 5,500 in 2 seconds, and 6,000 in 4."""
    refusal = errors(of_size(6000, 50), time_limit=2)
    assert "Demand: 6,000 products to plan are past the limit of 5,100 for a time_limit of 2 seconds" in refusal
    assert "set time_limit to 20 or more" in refusal
    assert not any("limit" in warning for warning in check(of_size(6000, 50), settings={"time_limit": 20})["warnings"])


@pytest.mark.parametrize(
    ("tables", "settings", "cause"),
    [
        (of_size(5000, 1), {"time_limit": 600}, "25,000,000 changeovers"),
        (of_size(600, 600), {"time_limit": 1}, "600 machines and stations are past the limit of 505"),
        (of_size(2000, 50), {"time_limit": 2, "plan_until": "2028-02-28"}, "730,000 operation-days"),
    ],
)
def test_other_sizes_have_limits_too(tables, settings, cause):
    assert cause in errors(tables, **settings)


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs/setup/size.md").read_text("utf-8")
    limits = [limit for limit in vars(size_limits).values() if isinstance(limit, size_limits.Limit)]
    table = next(block for block in manual.split("\n\n") if block.startswith("| Limit |"))
    stated = [row.split(" | ")[1:3] for row in table.splitlines()[2:]]
    assert sorted(stated) == sorted([f"{limit.most:,}", f"{limit.at(300):,}"] for limit in limits)


@pytest.fixture(params=["modelled", "estimated"])
def warnings_expected(request, monkeypatch):
    """Each case has one answer, which the linear model and the estimate must both find."""
    if request.param == "estimated":
        monkeypatch.setattr(allowance, "MOST_VARIABLES", 0)
    return int(request.param == "estimated")


@pytest.mark.parametrize(
    ("routes", "orders", "sheets", "ahead"),
    [
        ([("P", "M1")], [("P", APRIL_2, 150)], {}, 0),
        ([("P", "M1")], [("P", APRIL_2, 400)], {}, 400 - 160),
        ([("P", "M1"), ("P", "M2")], [("P", APRIL_2, 400)], {}, 400 - 320),
        ([("P", "M1"), ("P", "M2"), ("Q", "M2")], [("P", APRIL_2, 150), ("Q", APRIL_2, 150)], {}, 0),
        (
            [("P", "M1"), ("Q", "M2")],
            [("P", APRIL_2, 160), ("Q", APRIL_2, 160)],
            {"Products": table("product tool", ("P", "T"), ("Q", "T"))},
            320 - 160,
        ),
        (
            [("P", "M1"), ("Q", "M2")],
            [("P", APRIL_2, 160), ("Q", APRIL_2, 160)],
            {"Shifts": table("shift start end operators", ("Day", "06:00", "14:00", 1))},
            320 - 160,
        ),
    ],
    ids=["it fits", "one machine", "two machines", "one machine is left to Q", "one tool", "one operator"],
)
def test_what_two_later_days_cannot_make_is_built_ahead(warnings_expected, routes, orders, sheets, ahead):
    found = load_problem(plant(routes, [("P", march(5), 10), *orders], **sheets), "shifts").plant
    assert found.demand.sum() == pytest.approx(10 + ahead)
    assert [remark.table for remark in found.rough_cut_remarks].count("Settings") == warnings_expected


@pytest.mark.parametrize(("urgent_due", "served"), [(2, ["B", "A"]), (5, ["A", "B"])])
def test_an_urgent_order_goes_first_only_if_it_would_be_late(warnings_expected, urgent_due, served):
    """The two orders take four days together, and B alone takes two."""
    orders = [("A", "P", march(1), 160, None), ("B", "P", march(urgent_due), 160, "urgent")]
    found = load_problem(plant([("P", "M1")], orders, "order product due quantity priority"), "shifts").plant
    assert (found.orders["order"].tolist(), len(found.rough_cut_remarks)) == (served, warnings_expected)


def test_the_only_operator_goes_to_the_work_that_is_due_first(warnings_expected):
    """Q needs the first two days, and P the next three."""
    shifts = table("shift start end operators", ("Day", "06:00", "14:00", 1))
    tables = plant([("P", "M1"), ("Q", "M2")], [("P", march(5), 240), ("Q", march(2), 160)], Shifts=shifts)
    assert len(load_problem(tables, "shifts").plant.rough_cut_remarks) == warnings_expected
    assert planned(tables)[0]["expected_cost"] == 0


def test_draws_of_pooled_cells_have_the_covariance_of_their_posterior():
    """It is W (X'PX + prior)⁻¹ W', here by a dense inverse. The last two cells have a level that was never observed."""
    rng = np.random.default_rng(0)
    effects = [Effect(np.r_[rng.integers(count, size=44), count, count], 0.5) for count in (2, 6, 25)]
    pool = Pool.of(effects, np.zeros(40), rng.uniform(0.5, 4, 40))
    observed, wanted = pool.observed.toarray(), pool.wanted.toarray()
    precision = observed.T @ (pool.precision[:, None] * observed) + np.eye(observed.shape[1]) / 0.5**2
    covariance = np.cov(pool.errors(rng, 100_000).T)
    assert covariance == pytest.approx(wanted @ np.linalg.inv(precision) @ wanted.T, abs=0.012)
