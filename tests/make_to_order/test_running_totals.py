"""What the searches keep up to date step by step is recomputed here from their decisions and the input tables."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers import table

from hedgeplan.flows import load_problem
from hedgeplan.models.loading import best_response, searching
from hedgeplan.models.loading.best_response import COST, MEAN, PIECES, VARIANCE
from hedgeplan.models.loading.checker import broken_rules as broken_loading_rules
from hedgeplan.models.loading.coarse import CoarseMaster
from hedgeplan.models.loading.master import Master
from hedgeplan.models.loading.pricing import book_of
from hedgeplan.models.loading.solving import as_table as loading_table
from hedgeplan.models.loading.solving import solving_scenarios
from hedgeplan.models.loading.synthetic import order_book
from hedgeplan.models.numerics.clock import Clock
from hedgeplan.models.numerics.compiled import seed_kernels
from hedgeplan.models.options import Options
from hedgeplan.models.project import annealing, genetic, long_search
from hedgeplan.models.project.checker import broken_rules as broken_project_rules
from hedgeplan.models.project.planner import Planner
from hedgeplan.models.project.solving import as_table as project_table
from hedgeplan.models.project.synthetic import random_project

FACTORS = [(0.8, 0.3), (1, 0.4), (1.6, 0.3)]  # those of `order_book`, with their chances
HOURS = [(30, 0.1), (70, 0.9)]
EXTRA_COST, OVERLOAD_FACTOR = 4, 10


def shop(seed, extra_hours):
    """Three firm orders and two offers, of which one earns too little. Three packages are uncertain."""
    tables = order_book(5, 3, 2, 10, 3, seed)
    tables["Work orders"]["revenue"] = [None, None, None, 1, 5000]
    tables["Capacity"] = tables["Capacity"].assign(hours="discrete(30: 0.1, 70: 0.9)", extra_hours=extra_hours)
    problem = load_problem(tables, "loading", {"max_delay": 4})
    return tables, problem, solving_scenarios(problem, Options())


def excess_in_every_outcome(tables, loading, periods):
    """The load less the regular hours, [outcome, resource, period], and each outcome's chance."""
    packages = tables["Work packages"]
    uncertain = packages.loc[packages["work_factor"] != "1", ["order", "package"]].to_numpy().tolist()
    rows = loading.merge(tables["Package needs"], on=["order", "package"]).to_dict("records")
    resources, excess, chances = list(tables["Capacity"]["resource"]), [], []
    for (hours, chance), *factors in product(HOURS, *[FACTORS] * len(uncertain)):
        excess.append(np.full((len(resources), periods), -float(hours)))
        chances.append(chance * np.prod([its_chance for _, its_chance in factors]))
        for row in rows:
            key = [row["order"], row["package"]]
            factor = factors[uncertain.index(key)][0] if key in uncertain else 1
            excess[-1][resources.index(row["resource"]), row["period"] - 1] += factor * row["hours"] * row["share"]
    return np.array(excess), np.array(chances)


def cost_of_hours(excess, extra_hours):
    beyond = np.maximum(excess - extra_hours, 0)
    return EXTRA_COST * (np.maximum(excess, 0) - beyond + OVERLOAD_FACTOR * beyond)


def lost_by_order(tables, ends):
    """Tardiness or, for an order with no end, its revenue."""
    return [
        row["tardiness_cost"] * max(ends[row["order"]] - row["due"], 0) if row["order"] in ends else row["revenue"]
        for row in tables["Work orders"].to_dict("records")
    ]


@pytest.mark.parametrize(("seed", "extra_hours"), [(0, 25), (1, 25), (2, 0)])
def test_best_responses_keep_each_periods_mean_variance_and_cost(seed, extra_hours):
    """The search prices a load as if it were uniform on its mean ± 1.6 sd. Here that is integrated on a grid."""
    tables, problem, scenarios = shop(seed, extra_hours)
    master = CoarseMaster(problem, scenarios, Clock(60))
    data, (book, workspace) = best_response._search_data(master), book_of(master, PIECES)
    earliest = master.repaired(0 * problem.durations, np.ones(5, bool))
    state = best_response._empty_state(master, earliest, np.zeros((2, problem.periods)))
    best_response._load_start(data, state, book)
    seed_kernels(seed)
    for marginal_weight in (0.1, 0.5, 1.0):
        cost = [best_response._sweep(data, state, book, workspace, marginal_weight) for _ in range(50)][-1]
        loading = loading_table(problem, state.pieces / (PIECES * problem.durations[:, None]))
        assert broken_loading_rules(problem, loading) == []

        excess, chances = excess_in_every_outcome(tables, loading, problem.periods)
        mean = np.average(excess, 0, chances)
        variance = np.average((excess - mean) ** 2, 0, chances)
        uniform = mean + np.multiply.outer(np.linspace(-1.6, 1.6, 8001)[1::2], np.sqrt(variance))
        costs = cost_of_hours(uniform, extra_hours).mean(0) + problem.penalty * np.maximum(mean - extra_hours, 0)
        lost = lost_by_order(tables, loading.groupby("order")["period"].max())
        assert state.cells[..., MEAN] == pytest.approx(mean, abs=1e-6)
        assert state.cells[..., VARIANCE] == pytest.approx(variance)
        assert state.cells[..., COST] == pytest.approx(costs, rel=1e-5, abs=1e-3)
        assert state.lateness == pytest.approx(lost)
        assert cost == pytest.approx(costs.sum() + sum(lost), rel=1e-5)
    assert (state.ends != earliest.ends).any()
    assert not state.taken.all()


@pytest.mark.parametrize("kind", [Master, CoarseMaster])
@pytest.mark.parametrize(("seed", "extra_hours"), [(0, 25), (2, 0)])
def test_a_loading_keeps_its_true_value_as_cuts_pile_up_and_dates_move(kind, seed, extra_hours):
    """Lateness is paid up to the dates, even if the shares end sooner."""
    tables, problem, scenarios = shop(seed, extra_hours)
    master = kind(problem, scenarios, Clock(60))
    start = master.load(master.repaired(0 * problem.durations, np.ones(5, bool)), rounds=2)
    improved = searching.improve(master, start, 100)
    assert improved.value < start.value
    for loaded in (start, improved, searching.reassign_idle_periods(master, improved, 4)):
        loading = loading_table(problem, loaded.plan)
        assert broken_loading_rules(problem, loading) == []
        excess, chances = excess_in_every_outcome(tables, loading, problem.periods)
        hours = np.average(cost_of_hours(excess, extra_hours), 0, chances)
        penalty = problem.penalty * np.maximum(np.average(excess, 0, chances) - extra_hours, 0)
        ends = problem.packages.assign(end=loaded.dates.ends).groupby("order")["end"].max()
        lost = lost_by_order(tables, ends[loading["order"].unique()])
        assert loaded.value == pytest.approx(hours.sum() + penalty.sum() + sum(lost))


def works(seed, resources, **columns):
    """A project of 16 activities. Each resource has 10 hours a period, but R1 has 4 in period 6."""
    tables = random_project(16, 0.25, 0.4, resources, seed)
    tables["Activities"] = tables["Activities"].assign(work_factor=1, **columns)
    tables["Capacity"] = pd.concat([tables["Capacity"], table("resource period hours", ("R1", 6, 4))])
    return tables, load_problem(tables, "project")


def hours_left(tables, baseline, periods):
    """[period, resource]"""
    resources = list(tables["Capacity"]["resource"].unique())
    left = np.full((periods, len(resources)), 10.0)
    left[5, 0] = 4
    for row in baseline.merge(tables["Activity needs"], on="activity").itertuples():
        left[row.period - 1, resources.index(row.resource)] -= row.share * row.hours
    return left


@pytest.mark.parametrize("serial", [True, False])
@pytest.mark.parametrize("first", [0, 12])
def test_a_builders_free_hours_and_ends_are_those_of_its_plan(serial, first):
    """After 12 periods, some unbroken activities are under way. One workspace serves all the plans."""
    tables, problem = works(0, 2, interruptible=["yes", "no", "no", "no"] * 4)
    planner, work, rng = Planner(problem, 0), np.ones(16), np.random.default_rng(0)
    data, workspace = planner.data, annealing.Workspace.of(planner.data)
    old, length = planner.on_all_periods(planner.plan(work, 20))
    now, built = annealing._progress(data, work, first, length, old, workspace), 0
    assert now.running.any() == (first > 0)
    for _ in range(20):
        found = annealing._build(data, now, rng.normal(0, 5, 16), serial, workspace)
        if found != annealing.FAILED:
            added, built = project_table(problem, workspace.plan), built + 1
            ends = added.groupby("activity")["period"].max()
            assert workspace.free == pytest.approx(hours_left(tables, added, len(workspace.free)), abs=1e-9)
            assert pd.Series(workspace.ends, problem.activities)[ends.index].tolist() == ends.tolist()
            assert found == ends.max()
            whole = pd.concat([project_table(problem, old[:, :first]), added], ignore_index=True)
            assert broken_project_rules(problem, whole) == []
        annealing._clear(data, first, len(workspace.free), workspace)
    assert built >= 10


@pytest.mark.parametrize("seed", range(3))
def test_annealing_returns_its_plans_length_and_leaves_its_workspace_clean(seed):
    """As when a baseline is followed: the same plan and workspace are searched again from later and later periods."""
    tables, problem = works(seed, 2, interruptible=["yes", "no"] * 8)
    planner, work = Planner(problem, 0), np.ones(16)
    workspace, (plan, length) = annealing.Workspace.of(planner.data), planner.on_all_periods(None)
    seed_kernels(seed)
    for first in (0, 4, 9, 15):
        past = plan[:, :first].copy()
        length = annealing.shortest(planner.data, work, 0 * work, first, length, 300, 0, plan, workspace)
        baseline = project_table(problem, plan)
        assert (length, broken_project_rules(problem, baseline)) == (baseline["period"].max(), [])
        assert (plan[:, :first] == past).all()
        assert not workspace.plan.any()
        assert workspace.free == pytest.approx(hours_left(tables, baseline[:0], len(workspace.free)), abs=1e-9)


@pytest.mark.parametrize(("seed", "resources"), [(0, 2), (1, 6)])
def test_each_genetic_member_has_its_length_fits_the_hours_and_wastes_none(seed, resources):
    """Too many free hours would overload a period; too few would leave an activity that could start sooner.

    Six resources take two packed words.
    """
    tables, problem = works(seed, resources, interruptible="no", min_share=1)
    rows = tables["Activities"].set_index("activity").loc[problem.activities]
    per_period = tables["Activity needs"].pivot_table("hours", "activity", "resource").div(rows["min_duration"], axis=0)
    population = genetic.Population(np.zeros((8, 2, 16), np.int32), np.full(8, genetic.FAILED))
    seed_kernels(seed)
    genetic.breed(long_search._FixedPace(problem, np.ones(16), 120)._jobs, population, 300, 1.0, 0)
    for starts, length in zip(population.starts[:, 0], population.lengths, strict=True):
        rows = rows.assign(start=starts, end=starts + rows["min_duration"])
        shares = [
            (row.Index, period + 1, 1 / row.min_duration)
            for row in rows.itertuples()
            for period in range(row.start, row.end)
        ]
        left = hours_left(tables, table("activity period share", *shares), 120)
        assert length == rows["end"].max()
        assert left.min() > -1e-9
        for row in rows.itertuples():
            ready = max((rows["end"][name] for name in row.predecessors.split(", ") if name), default=0)
            fits = (left > per_period.loc[row.Index].to_numpy() - 1e-9).all(1)
            fits[row.start : row.end] = True
            assert row.start == next(at for at in range(ready, 120) if fits[at : at + row.min_duration].all())


@pytest.mark.parametrize("seed", range(2))
def test_the_long_search_keeps_to_the_real_hours_though_it_counts_whole_numbers(seed):
    """Any three of these activities need just over the 10 hours, so rounding down would let them run together."""
    rng, names = np.random.default_rng(seed), list("ABCDEFGH")
    tables = {
        "Activities": pd.DataFrame({"activity": names, "min_duration": 2, "min_share": 1, "interruptible": "no"}),
        "Activity needs": pd.DataFrame({"activity": names, "resource": "R", "hours": 20 / 3 + 1e-5 * rng.random(8)}),
        "Capacity": table("resource period hours", ("R", None, 10), ("R", 2, 0)),
    }
    problem = load_problem(tables, "project")
    one_at_a_time = np.insert(np.kron(np.eye(8), [0.5, 0.5]), 1, 0, axis=1)
    plan = long_search.shortened(Planner(problem, seed), np.ones(8), one_at_a_time, 0, 10, Clock(60), 60)
    baseline = project_table(problem, plan)
    assert baseline["period"].max() == 8 / 2 * 2 + 1  # in pairs, for two periods each, and the closed period
    assert broken_project_rules(problem, baseline) == []
