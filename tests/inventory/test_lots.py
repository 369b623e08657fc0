from dataclasses import replace

import numpy as np
import pytest
from helpers import errors, outcomes, planned, table, warnings_of
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import linprog

from hedgeplan.flows import load_problem
from hedgeplan.models.lots import solve
from hedgeplan.models.lots.synthetic import example, thesis_case
from hedgeplan.models.lots.transport import Network, allocate
from hedgeplan.models.options import Options
from hedgeplan.models.uncertainty.distributions import Distribution


def one_design(demand="normal(100, 20)", reward=4, shortage_cost=2, **design):
    design = {"design": "D", "unit_cost": 1, "excess_cost": 0.5} | design
    return {
        "Order types": table("order demand shortage_cost", ("T", demand, shortage_cost)),
        "Designs": table(" ".join(design), tuple(design.values())),
        "Matches": table("order design reward", ("T", "D", reward)),
    }


def lot(tables, **settings):
    return solve(load_problem(tables, "lots", settings)).lots["lot"].tolist()


def test_the_newsvendor():
    """Short costs 5 and over costs 1.5, so the lot is the 5/6.5 quantile. Foresight earns 3 × 100."""
    summary, tables = planned(one_design())
    z = stats.norm.ppf(5 / 6.5)
    profit, on_averages = (300 - 6.5 * 20 * stats.norm.pdf(at) for at in (z, 0))
    assert tables["Lots"][["lot", "lot_on_averages"]].iloc[0].tolist() == pytest.approx([100 + 20 * z, 100], abs=0.1)
    assert [summary[key] for key in ("expected_profit", "vss", "evpi")] == pytest.approx(
        [profit, profit - on_averages, 300 - profit], abs=1.5
    )
    assert tables["Order policy"]["in_full_probability"][0] == pytest.approx(5 / 6.5, abs=0.01)


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        ({"stock": 30}, 70),
        ({"yield": 0.8}, 125),
        ({"yield": 1.25}, 80),
        ({"max_lot": 90}, 90),
        ({"fixed_cost": 299}, 100),
        ({"fixed_cost": 301}, 0),
        ({"yield": "bernoulli(0.9)"}, 100),
    ],
)
def test_a_certain_demand_of_100(design, expected):
    assert lot(one_design(100, **design)) == pytest.approx([expected], abs=0.01)


def test_an_order_that_is_too_risky_is_made_to_order():
    """It comes one time in five: a lot earns 0.2 × 4 and costs 1."""
    tables = one_design(100)
    tables["Order types"]["probability"] = 0.2
    summary, out = planned(tables)
    assert (out["Order policy"]["from_stock"].tolist(), out["Lots"]["lot"].tolist(), summary["expected_profit"]) == (
        [False],
        [0],
        0,
    )


def test_yields_are_learned_with_their_spread():
    """Half the lots gave 50% and half 110%. Covering the bad half gains 0.5 × 0.5 × 6 and costs 1 + 0.5 × 1.1 × 0.5."""
    assert lot(one_design(100) | {"Yields": table("ordered good", *[(200, 100), (200, 220)] * 5)}) == pytest.approx(
        [200], abs=0.1
    )


@given(st.integers(0, 10**6), st.booleans())
def test_allocation_is_exact_from_any_prices(seed, with_ties):
    rng = np.random.default_rng(seed)
    designs, orders = rng.integers(1, 6), rng.integers(1, 12)
    order, design = np.nonzero((rng.random((orders, designs)) < 0.5) | np.eye(orders, designs, dtype=bool))
    gains = rng.integers(-1, 4, len(order)).astype(float) if with_ties else rng.uniform(-1, 5, len(order))
    supply, demand = rng.integers(0, 15, designs).astype(float), rng.integers(0, 8, orders).astype(float)
    network, place = Network.of(order, design, orders, designs)
    gain, flow, prices = (
        np.zeros(len(network.order)),
        np.zeros(len(network.order)),
        np.r_[rng.integers(0, 5, designs), 0.0],
    )
    gain[place] = gains
    allocate(network, gain, supply, demand, prices, flow)
    limits = np.vstack([np.eye(designs)[:, design], np.eye(orders)[:, order]])
    best = -linprog(-gains, A_ub=limits, b_ub=np.r_[supply, demand]).fun
    dual = prices[:-1] @ supply + demand @ np.maximum.reduceat(gain - prices[network.node], network.first_match[:-1])
    assert (gain @ flow, dual) == pytest.approx((best, best), abs=1e-7)
    assert (limits @ flow[place] <= np.r_[supply, demand] + 1e-9).all()


@pytest.mark.parametrize(
    "case",
    [thesis_case(5, 10, 20, "5.1", 35), thesis_case(5, 10, 20, "5.3", 1), example().tables],
    ids=["5.1", "5.3", "stock and fixed costs"],
)
@pytest.mark.thorough
def test_the_default_reaches_the_exact_optimum_and_both_heuristics(case):
    problem = load_problem(case, "lots")
    found = {
        method: solve(replace(problem, method=method), Options(scenarios=25))
        for method in ("exact", "auto", "decomposition", "greedy")
    }
    assert found["exact"].status == "optimal"
    assert found["auto"].sample_profit == pytest.approx(found["exact"].sample_profit, rel=1e-3)
    assert found["auto"].sample_profit >= max(found[method].sample_profit for method in ("decomposition", "greedy")) * (
        1 - 1e-4
    )


BOOK = table(
    "order due width_min width_max weight_min weight_max quantity",
    *((f"new {n}", "2027-03-10", 1, 2, 1, 2, 10) for n in range(20)),
    *((f"old {n}", "2027-02-10", 5, 6, 1, 2, 30) for n in range(20)),
)


def test_the_order_book_gives_lots_after_designs():
    found = outcomes({"Orders": BOOK}, only=["lots"], swap_probability=0, size_sd=0)
    assert list(found) == ["designs", "lots"]
    assert found["lots"].tables["Lots"].frame["lot"].tolist() == pytest.approx([200, 0], abs=0.01)
    assert "reward 1, unit_cost 0.5, shortage_cost 0.25, excess_cost 0 and yield 1" in " ".join(found["lots"].headlines)


def test_swapped_orders_come_from_other_months():
    """A quarter of 20 orders of 10 give way to orders of 30."""
    demand = load_problem({"Orders": BOOK}, "lots", {"swap_probability": 0.25}).demand
    assert demand.mean == pytest.approx([150, 150])
    assert demand.draw(np.random.default_rng(0), 2000, False).mean(0) == pytest.approx([150, 150], rel=0.03)


def test_bad_input_names_the_cells():
    assert "Designs, C2: the salvage value is above the unit cost" in errors(one_design(excess_cost=-1.5))
    assert lot(one_design(100, excess_cost=-1.5, max_lot=500)) == [500]
    assert 'Matches, B2: Designs has no design "D"' in errors(one_design(design="E"))
    assert "Order types, B2: demand:" in errors(one_design("uniform(9, 1)"))
    two = one_design() | {"Order types": table("order demand", ("T", 1), ("U", 1))}
    assert "Order types, A3: no design serves U" in warnings_of(two)
    assert "no order is due in 2030-01, so no lots are planned" in warnings_of({"Orders": BOOK}, month="2030-01")


@pytest.mark.parametrize(
    ("notation", "reference"),
    [
        (("uniform", (2, 6)), stats.uniform(2, 4)),
        (("normal", (50, 5)), stats.norm(50, 5)),
        (("gamma", (2, 1)), stats.gamma(4, scale=0.5)),
        (("exponential", (3,)), stats.expon(scale=3)),
        (("triangular", (1, 2, 5)), stats.triang(0.25, 1, 4)),
        (("lognormal", (np.exp(0.125), np.sqrt(np.exp(0.25) * np.expm1(0.25)))), stats.lognorm(0.5)),
    ],
)
def test_distributions_agree_with_scipy(notation, reference):
    ours, levels = Distribution(*notation), np.array([0.01, 0.3, 0.5, 0.99])
    assert ours.quantile(levels) == pytest.approx(reference.ppf(levels), rel=1e-4)
    assert (ours.mean, ours.sd) == pytest.approx((reference.mean(), reference.std()), rel=2e-3)


def test_negative_draws_become_zero():
    assert Distribution("normal", (0, 1)).mean == pytest.approx(1 / np.sqrt(2 * np.pi))
    assert Distribution("uniform", (-1, 1)).mean == pytest.approx(0.25)
