"""The capacity model on one machine that has 100 hours a month and makes 10 units an hour."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

from hedgeplan.models.numerics.clock import Clock
from hedgeplan.models.shifts.capacity.checker import broken_capacity_rules
from hedgeplan.models.shifts.capacity.planning import Effort, solve_year, study
from hedgeplan.models.shifts.capacity.tree import Tree
from hedgeplan.models.shifts.capacity.year import Choice, Paths, Year
from hedgeplan.models.shifts.plant.capacity_options import Option

LATE, UNMET, HOLDING, OVERTIME, DAYS = 0.2, 4.0, 0.02, 25.0, 30


def year_of(months, lead=0, risk_aversion=0.0, **prices):
    """It has 20 hours of overtime. Its one option adds 50 hours, and is decided `lead` months before."""
    option, month = Option("More", "machine", "M", **{"most": 2} | prices), np.arange(months)
    gain = np.array([[[50.0] * months, [0.0] * months]])
    choice = Choice(option, gain, np.maximum(month - lead, -1), np.zeros(months), option.most * (month >= lead))
    nothing, one = np.zeros((1, months)), np.ones(1)
    return Year(
        *(pd.date_range("2027-03-01", periods=months + 1, freq=f"{DAYS}D"), np.full(months, float(DAYS))),
        *(["P"], 0 * one, nothing, nothing, nothing + np.inf, LATE * one, UNMET * one, HOLDING * one),
        *(["M"], ["machine"], one, np.ones((1, 1), bool), np.array([[[100.0] * months, [20.0] * months]]), gain),
        *(np.array([False, True]), np.array([0.0, OVERTIME]), sp.csr_array([[10.0]]), sp.csr_array([[1.0]])),
        *([choice], np.ones(1, bool), risk_aversion),
    )


def paths(*demands):
    demand = np.array(demands, float)[:, None]
    return Paths(demand, np.ones_like(demand))


def solved(year, *demands):
    return solve_year(year, paths(*demands), len(demands), Clock(60))


def cost_with(tree, option, counts):
    """The least expected cost with these counts per node, by a linear program of its own: hours, overtime, stock,
    owed."""
    nodes, is_last = len(tree.month), tree.month == tree.month.max()
    now, before = np.eye(nodes), np.eye(nodes + 1)[tree.parent, :nodes]
    prices = [np.zeros(nodes), np.full(nodes, OVERTIME), np.full(nodes, HOLDING * DAYS), LATE * DAYS + UNMET * is_last]
    bounds = [*((0, 100 + 50 * count) for count in counts), *[(0, 20)] * nodes, *[(0, None)] * 2 * nodes]
    balance = np.hstack([10 * now, 10 * now, before - now, now - before])
    running = linprog(
        np.concatenate(prices) * np.tile(tree.probability, 4), A_eq=balance, b_eq=tree.demand[:, 0], bounds=bounds
    )
    added = np.maximum(counts - before @ counts, 0)
    beyond = np.maximum(tree.month + option.min_months - tree.month.max() - 1, 0)
    if any(
        (counts[path][month] < added[path][max(month - option.min_months + 1, 0) : month + 1].sum())
        for path in tree.path[tree.leaves]
        for month in range(len(path))
    ):
        return np.inf
    return running.fun + tree.probability @ (
        option.cost_per_month * (counts + beyond * added) + option.one_off_cost * added
    )


@pytest.mark.parametrize("seed", range(6))
def test_it_equals_the_enumeration_of_all_decisions(seed):
    """Three months, three scenarios that part in the first. With a lead of one month, only the last count can react."""
    rng = np.random.default_rng(seed)
    prices = {"cost_per_month": rng.uniform(200, 900), "one_off_cost": rng.uniform(0, 600), "min_months": 1 + seed % 2}
    found = solved(year_of(3, 1, **prices), *rng.uniform(700, 2100, (3, 3)))
    tree, option = found.tree, found.year.choices[0].option
    assert tree.month.tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    costs = [
        cost_with(tree, option, np.array([0, 0, 0, *[now] * 3, *later])) for now, *later in product(range(3), repeat=4)
    ]
    assert found.objective == pytest.approx(min(costs), rel=2e-4)
    assert found.bound <= min(costs) * (1 + 1e-6)


def test_one_scenario_is_the_deterministic_plan():
    """The peak lacks 900 units. Building 400 ahead costs 240, and one option brings 500 for 600. Overtime is dearer."""
    found = solved(year_of(3, cost_per_month=600), [600, 1900, 1000])
    assert found.counts[:, 0].tolist() == [0, 1, 0]
    assert found.ahead[:, 0] == pytest.approx([400, 0, 0], abs=1e-6)
    assert (found.objective, found.gap) == (pytest.approx(840), pytest.approx(0, abs=2e-4))
    assert solved(year_of(3, cost_per_month=600), *[[600, 1900, 1000]] * 4).objective == pytest.approx(840)


def test_a_least_duration_is_paid_for_in_full():
    """Three months of it would cost 1,800. Overtime brings 400 for 1,120, and the last 100 are a month late."""
    found = solved(year_of(3, cost_per_month=700, min_months=3), [600, 1900, 1000])
    assert found.counts.sum() == 0
    assert found.objective == pytest.approx(240 + (500 + 120) + 500 + (600 + 250))


def test_risk_aversion_insures_against_the_worst_tenth():
    """One year in ten lacks 500 units, which cost 500 of overtime and 3,000 of lateness. The option costs 600."""
    years = [[1000]] * 9 + [[1500]]

    def plan(weight):
        year = year_of(1, 0, weight, cost_per_month=600)
        return solve_year(year, paths(*years), 10, Clock(60))

    assert (plan(0).counts.max(), plan(0).objective) == (0, pytest.approx(350))
    assert (plan(0.5).counts.min(), plan(0.5).objective) == (1, pytest.approx(600))


def test_an_options_worth_and_payback():
    """Each month lacks 200 units, for 500 of overtime. The option costs 1,000 once and 100 a month."""
    year = year_of(4, one_off_cost=1000, cost_per_month=100, most=1)
    [worth] = study(year, lambda _, count: paths(*[[1200] * 4] * count), Effort()).worth
    assert worth.chance == 1
    assert (worth.saving[0], worth.payback_months[0]) == (pytest.approx(2000 - 1400), pytest.approx(1000 / 400))
    year = year_of(4, one_off_cost=1000, most=1)
    [worth] = study(year, lambda _, count: paths(*[[1200] * 4] * count), Effort()).worth
    assert (worth.saving[0], worth.payback_months[0]) == (pytest.approx(1000), pytest.approx(2))


def test_a_tree_keeps_each_months_mean_and_parts_on_the_past_alone():
    rng, year = np.random.default_rng(0), year_of(4)
    demands = rng.uniform(500, 1500, (200, 4))
    tree = Tree.of(year, paths(*demands), 20)
    assert (len(tree.leaves), tree.mean_by_month(tree.demand)[0]) == (20, pytest.approx(demands.mean(0)))
    other = Tree.of(year, paths(*np.c_[demands[:, :2], rng.permutation(demands[:, 2:])]), 20)
    assert other.demand[other.month < 2] == pytest.approx(tree.demand[tree.month < 2])


@pytest.mark.parametrize(
    ("rule", "part", "node", "value"),
    [
        ("lead_days", "counts", 3, 2),
        ("most", "counts", 0, 1),
        ("hours", "hours", 0, 500),
        ("stock", "ahead", 1, 999),
        ("min_months", "counts", 8, 0),
    ],
)
def test_the_checker_refuses(rule, part, node, value):
    found = solved(
        year_of(3, 1, cost_per_month=100, min_months=2), [900, 1500, 1500], [950, 1450, 1500], [1000, 1400, 1500]
    )
    assert found.counts[3:, 0].tolist() == [1] * 6
    changed = getattr(found, part).copy()
    changed[node] = value
    assert rule in {breach.rule for breach in broken_capacity_rules(replace(found, **{part: changed}))}
