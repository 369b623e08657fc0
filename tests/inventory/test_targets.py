"""Service levels, whole units and minimum orders for lots; what they learn; and a coverage target for designs."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from helpers import errors, outcomes, planned, table, warnings_of

from hedgeplan.flows import load_problem
from hedgeplan.models.forecasts.samples import pooled_durations, pooled_empirical
from hedgeplan.models.lots.checker import broken_rules


def newsvendor(demand="uniform(0, 100)", unit_cost=4, **columns):
    return {
        "Order types": table("order demand", ("A", demand)),
        "Designs": table("design unit_cost", ("D", unit_cost)).assign(**columns),
        "Matches": table("order design reward", ("A", "D", 10)),
    }


@pytest.mark.parametrize(("level", "unit_cost", "lot"), [(0.5, 4, 60), (0.96, 4, 80), (99, 4, 90), (0.75, 30, 50)])
def test_a_service_level_is_just_met_even_at_a_loss(level, unit_cost, lot):
    """A lot of q leaves (1 - q / 100)² of the demand short."""
    assert planned(newsvendor(unit_cost=unit_cost), service_level=level)[1]["Lots"]["lot"][0] == pytest.approx(
        lot, abs=0.3
    )


def test_each_order_type_may_have_its_own_level_and_one_out_of_reach_is_named():
    tables = {
        "Order types": table(
            "order demand service_level", *zip("ABC", ["uniform(0, 100)"] * 3, [0.96, None, 0.96], strict=True)
        ),
        "Designs": table("design unit_cost max_lot", ("a", 4, None), ("b", 4, None), ("c", 4, 70)),
        "Matches": table("order design reward", *((name, name.lower(), 10) for name in "ABC")),
    }
    shown = outcomes(tables)["lots"]
    assert shown.tables["Lots"].frame["lot"].tolist() == pytest.approx([80, 60, 70], abs=0.3)
    assert shown.headlines[2].startswith("Short of the service level: C (9")


def test_an_overall_level_is_bought_where_it_is_cheapest():
    """Both lots are best where their chance of running out is unit_cost over one price: 0.1 and 0.3, for 95%."""
    tables = {
        "Order types": table("order demand", *((name, "uniform(0, 100)") for name in "AB")),
        "Designs": table("design unit_cost", ("a", 2), ("b", 6)),
        "Matches": table("order design reward", *((name, name.lower(), 10) for name in "AB")),
    }
    assert planned(tables, service_level=0.95)[1]["Lots"]["lot"].tolist() == pytest.approx([90, 70], abs=1)


@pytest.mark.parametrize(
    ("limits", "lot"),
    [
        ({"min_lot": 90}, 90),
        ({"min_lot": 130}, 0),
        ({"lot_multiple": 25}, 50),
        ({"lot_multiple": 35, "max_lot": 69}, 35),
    ],
)
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_minimum_orders_and_multiples(limits, lot, method):
    """A lot of q earns 6q - q² / 20, and one over 100 earns 500 - 4q."""
    assert planned(newsvendor(**limits), lots_method=method)[1]["Lots"]["lot"][0] == lot


def test_whole_units_match_a_search_of_all_small_lots():
    tables = {
        "Order types": table("order demand", ("A", "discrete(0, 1, 3)"), ("B", "discrete(0, 2)")),
        "Designs": table("design unit_cost yield", ("a", 3, 0.8), ("b", 4, 0.7)),
        "Matches": table("order design reward", ("A", "a", 10), ("B", "b", 12)),
    }
    best = [
        max(range(8), key=lambda lot: reward * np.minimum(demand, share * lot).mean() - cost * lot)
        for demand, share, reward, cost in (([0, 1, 3], 0.8, 10, 3), ([0, 2], 0.7, 12, 4))
    ]
    assert planned(tables, whole_units="yes")[1]["Lots"]["lot"].tolist() == best


def test_the_checker_and_the_input_know_the_lot_limits():
    problem, promise = load_problem(newsvendor(min_lot=20, lot_multiple=10), "lots"), table("order from_stock")
    found = [
        [breach.rule for breach in broken_rules(problem, table("design lot", ("D", lot)), promise)]
        for lot in (10, 25, 30)
    ]
    assert found == [["min_lot"], ["lot_multiple"], []]
    assert "no lot lies between" in errors(newsvendor(min_lot=21, lot_multiple=10, max_lot=29))
    assert "a yield of 85 looks like a percent" in warnings_of(newsvendor(**{"yield": 85}))


def test_foresight_pays_a_fixed_cost_only_when_it_orders():
    """The order of 50 comes one time in four, and then earns 500 - 200 - 100."""
    summary, _ = planned(newsvendor("discrete(0: 0.75, 50: 0.25)", fixed_cost=100))
    assert (summary["expected_profit"], summary["evpi"]) == (0, pytest.approx(50, rel=0.08))


def test_history_counts_by_its_size_and_unlike_groups_are_not_pooled():
    def means(values, sizes, groups):
        return [
            learned.mean
            for learned in pooled_empirical(pd.Series(values), pd.Series(sizes), pd.Series(list(groups)), ["a", "new"])
        ]

    assert means([0.8, 0.8, 0, 0], [500, 500, 1, 1], "aaaa") == pytest.approx([800 / 1002] * 2)
    assert means([0.5, 0.52, 0.48, *[0.94, 0.96] * 10], [1] * 23, "aaa" + "b" * 20)[0] == pytest.approx(0.5, abs=0.001)
    assert means([1, 1, 1, *[0, 1, 1, 1] * 5], [1] * 23, "aaa" + "b" * 20)[0] < 0.92
    rng = np.random.default_rng(0)
    values = pd.Series(np.r_[rng.normal(20, 1, 12), rng.exponential(20, 200)])
    assert pooled_durations(values, pd.Series(["steady"] * 12 + ["wild"] * 200))["steady"].sd < 1.3
    sized = pooled_durations(pd.Series([1.0, 1.1, 3.0]), pd.Series(["a"] * 3), pd.Series([100, 100, 1]))
    assert sized["a"].mean == pytest.approx(213 / 201)


def test_a_nearly_empty_month_and_blank_dates_are_named():
    dues = [*(f"2027-0{month}-10" for month, _ in product((1, 2), range(8))), "2027-09-10", None]
    orders = pd.DataFrame({"order": range(18), "due": dues, "quantity": 5})
    said = warnings_of({"Orders": orders.assign(width_min=1, width_max=2, weight_min=1, weight_max=2)})
    assert "2027-09, the last month, which is nearly empty" in said
    assert "B19: due is blank" in said


@pytest.mark.parametrize(("seed", "target"), [(0, 0.6), (1, 0.85), (2, 1.0)])
def test_the_fewest_designs_match_a_search_of_every_set(seed, target):
    rng = np.random.default_rng(seed)
    rewards = rng.integers(1, 9, (25, 9)) * (rng.random((25, 9)) < 0.25)
    worth = rewards.max(1)
    fewest = next(
        count
        for count in range(1, 10)
        if any(worth @ rewards[:, chosen].any(1) >= target * worth.sum() for chosen in combinations(range(9), count))
    )
    matches = table(
        "order design reward",
        *((order, f"D{design}", rewards[order, design]) for order, design in np.argwhere(rewards)),
    )
    summary, _ = planned({"Matches": matches}, coverage_target=target)
    assert (summary["designs"], summary["fewest_is_proved"], summary["coverage"] >= target - 1e-9) == (
        fewest,
        True,
        True,
    )
    limited = outcomes({"Matches": matches}, coverage_target=target, max_designs=fewest - 1)["designs"]
    assert "was missed" in limited.headlines[1]
