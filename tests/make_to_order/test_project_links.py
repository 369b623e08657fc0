"""Links, outlines, dates and progress, as an export of MS Project has them."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers import errors, march, outcomes, planned, table, warnings_of
from scipy.stats import lognorm

from hedgeplan.flows import load_problem
from hedgeplan.models.options import Options
from hedgeplan.models.project import solve
from hedgeplan.models.project.checker import broken_rules


def tasks(*rows, **columns):
    return {
        "Activities": table("ID Duration Predecessors", *((at, *row) for at, row in enumerate(rows, 1))).assign(
            **columns
        )
    }


def spans(tables, **settings):
    return planned(tables, **settings)[1]["Activity dates"][["start", "end"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("link", "span"),
    [
        ("1", [5, 6]),
        ("1FS+2 days", [7, 8]),
        ("1FS-1 day", [4, 5]),
        ("1SS+1 wk", [6, 7]),
        ("1FF", [3, 4]),
        ("1FF+50%", [5, 6]),
        ("1EA+16 Std.", [7, 8]),
        ("1+7 edays", [10, 11]),
    ],
)
def test_each_kind_of_link(link, span):
    assert spans(tasks(("4 days", None), ("2 days?", link)))[1] == span


def test_lengths_follow_the_period():
    rows = tasks(("10 days", None), ("1 mon", "1FS+1 wk"))
    assert spans(rows, period_length="week") == [[1, 2], [4, 7]]
    assert spans(rows, workdays="Mon-Sat") == [[1, 10], [17, 40]]
    in_weeks = {"Activities": pd.DataFrame({"activity": ["A"], "Duration (weeks)": [2]})}
    assert (spans(in_weeks), spans(in_weeks, period_length="day")) == ([[1, 2]], [[1, 10]])


def test_a_summarys_links_hold_for_all_under_it():
    rows = [(99, None), (2, None), (4, None), (99, "1FS+1"), (99, None), (1, None), (3, "6"), (1, "4SS+2"), (0, "4+3")]
    plan = tasks(*rows, **{"Outline Level": [1, 2, 2, 1, 2, 3, 3, 1, 1], "Task Name": "Review"})
    assert spans(plan) == [[1, 4], [1, 2], [1, 4], [6, 9], [6, 9], [6, 6], [7, 9], [8, 8], [12, 12]]
    assert planned(plan)[0]["expected_makespan"] == 12


def test_names_and_numbers_may_both_be_predecessors():
    rows = table(
        "activity id min_duration predecessors", ("Dig", 7, 2, None), ("Pass", 8, 1, "7SS"), ("C", 9, 1, "Pass")
    )
    assert spans({"Activities": rows}) == [[1, 2], [1, 1], [2, 2]]


def test_links_that_cannot_be_used_are_named():
    assert 'C3: "1SF" is a start-to-finish link' in errors(tasks((1, None), (1, "1SF")))
    assert "has a unit that we do not know" in errors(tasks((1, None), (1, "1FS+2 fortnights")))
    assert 'Activities has no activity "7"' in errors(tasks((1, None), (1, "7FS+2 days")))
    assert "in a circle" in errors(tasks((1, None), (1, "1"), outline_level=[1, 2]))
    assert "no first day to count from" in errors(tasks((1, None), earliest=march(9)))


def test_weekends_and_holidays_are_no_periods():
    """From Thursday: 4, 5 and 9 March, as the 8th is a holiday. The fitter is away on the 10th and 11th."""
    tables = tasks((3, None), (2, "1"), interruptible="no") | {
        "Holidays": table("date", (march(8),)),
        "Activity needs": table("activity resource hours", (2, "Fitter", 16)),
        "Capacity": table(
            "resource period until hours", ("Fitter", None, None, 8), ("Fitter", march(10), march(11), 0)
        ),
    }
    summary, out = planned(tables, start=march(4))
    assert out["Baseline"]["date"].dt.day.tolist() == [4, 5, 9, 12, 15]
    assert summary["safe_date"].date() == march(15)


def test_a_short_week_has_fewer_hours():
    """Wednesday to Friday give 24 hours, and the next week, with its holiday, 32."""
    tables = tasks((1, None)) | {
        "Holidays": table("date", (march(12),)),
        "Activity needs": table("activity resource hours", (1, "R", 56)),
        "Capacity": table("resource hours", ("R", 40)),
    }
    summary, out = planned(tables, start=march(3), period_length="week")
    assert (out["Project load"]["hours"].tolist(), summary["safe_date"].date()) == (pytest.approx([24, 32]), march(11))


def test_a_replan_is_for_what_is_left():
    """2 has begun, so it no longer waits; 3 has waited three of its four periods for it."""
    tables = tasks((4, None), (10, "1"), (1, "2SS+4"), (5, "2"), **{"% Complete": [100, 30, 0, 0]}) | {
        "Activity needs": table("activity resource hours", (1, "R", 999), (2, "R", 80)),
        "Capacity": table("resource hours", ("R", 8)),
    }
    assert spans(tables) == [[0, 0], [1, 7], [2, 2], [8, 12]]
    assert not warnings_of(tables)


def mixed_links(seed, count):
    rng = np.random.default_rng(seed)
    links = [
        [
            (before, rng.choice(["FS", "SS", "FF"]), int(rng.integers(-1, 3)))
            for before in range(at)
            if rng.random() < 2 / count
        ]
        for at in range(count)
    ]
    durations, uses = rng.integers(1, 4, count), rng.integers(2, 8, count)
    rows = [
        (d, ";".join(f"{a + 1}{kind}{lag:+}" for a, kind, lag in incoming))
        for d, incoming in zip(durations, links, strict=True)
    ]
    tables = tasks(*rows, min_share=1, interruptible="no") | {
        "Activity needs": table(
            "activity resource hours", *((at + 1, "R", needed) for at, needed in enumerate(uses * durations))
        ),
        "Capacity": table("resource hours", ("R", 10)),
    }
    return tables, links, durations, uses


@pytest.mark.parametrize("seed", range(6))
def test_mixed_links_reach_the_optimum_of_all_start_times(seed):
    tables, links, durations, uses = mixed_links(seed, 5)
    starts = np.array(list(product(range(12), repeat=5)))
    ends = starts + durations
    valid = np.all([((starts <= t) & (t < ends)) @ uses <= 10 for t in range(15)], axis=0)
    for after, incoming in enumerate(links):
        for before, kind, lag in incoming:
            valid &= (ends if kind == "FF" else starts)[:, after] >= (starts if kind == "SS" else ends)[:, before] + lag
    result = solve(load_problem(tables, "project"))
    assert result.bound <= result.model_makespan == ends[valid].max(1).min()


@pytest.mark.parametrize("seed", range(8))
def test_any_mix_of_links_outline_progress_and_luck_passes_the_checker(seed):
    rng, tables = np.random.default_rng(seed), mixed_links(seed, 12)[0]
    tables["Activities"] = tables["Activities"].assign(
        Duration=lambda rows: rows["Duration"] * rng.choice([0, 1, 1, 1, 1.5], 12),
        interruptible=rng.choice(["yes", "no"], 12),
        min_share=rng.choice([0.05, 0.3], 12),
        done=rng.choice([0, 0, 0, 0.5, 1], 12),
        earliest=rng.choice([1, 1, 1, 5], 12),
        work_factor=rng.choice(["1", "1", "discrete(0.5, 2)"], 12),
    )
    tables["Capacity"] = table("resource period hours", ("R", None, 10), ("R", 4, 0), ("R", 7, 6))
    summary, out = planned(tables, time_limit=2)
    assert broken_rules(load_problem(tables, "project"), out["Baseline"]) == []
    assert summary["bound"] <= summary["expected_makespan"] + 1e-9


@pytest.mark.parametrize(("link", "period"), [("1FS+1", 3), ("1SS+2", 2), ("1FF+2", 3)])
def test_the_checker_catches_each_link(link, period):
    problem = load_problem(tasks((2, None), (1, link)), "project")
    plans = [
        table("activity period share", ("1", 1, 0.5), ("1", 2, 0.5), ("2", due_period, 1))
        for due_period in (period, period + 1)
    ]
    assert [[breach.rule for breach in broken_rules(problem, plan)] for plan in plans] == [["predecessors"], []]


@pytest.mark.parametrize(("count", "duration", "sd"), [(2, 20, 1.0), (20, 5, 0.3)])
def test_the_promise_and_the_bound_hold_under_skew(count, duration, sd):
    chain = tasks(*((duration, at or None) for at in range(count)), work_factor=f"lognormal(1, {sd})")
    summary, _ = planned(chain, seed=3)
    work = lognorm(np.sqrt(np.log1p(sd**2)), scale=1 / np.sqrt(1 + sd**2)).rvs((200_000, count), random_state=0)
    lengths = np.ceil(duration * work).sum(1)
    assert 0.895 <= (lengths <= summary["safe_makespan"]).mean() <= 0.935
    assert 0.97 * lengths.mean() <= summary["bound"] <= lengths.mean()


def test_defaults_give_way_and_doubtful_input_is_named():
    heavy = tasks((2, None)) | {
        "Activity needs": table("activity resource hours", (1, "R", 300)),
        "Capacity": table("resource hours", ("R", 10)),
    }
    assert planned(heavy)[0]["expected_makespan"] == 30
    assert "8 periods of work take about 12 periods" in warnings_of(
        tasks(*((1, at or None) for at in range(8)), work_factor="uniform(0.99, 1.01)")
    )
    assert "looks like a percent" in warnings_of(tasks((1, None), work_factor="triangular(80, 100, 130)"))
    past = table("activity planned_hours actual_hours", ("Weldng", 10, 12), ("Test 2", 5, 5))
    said = warnings_of(
        {"Activities": table("activity min_duration", ("Welding", 1), ("Test 1", 1)), "Activity history": past}
    )
    assert ("Did you mean Welding?" in said, "Test" in said) == (True, False)


@pytest.mark.thorough
def test_a_search_that_ran_out_of_time_says_so():
    tables = mixed_links(0, 40)[0]
    assert "The time limit cut the search short" in outcomes(tables, time_limit=0.001)["project"].headlines[-1]
    problem = load_problem(tables, "project")
    first, second = (solve(problem, Options(time_limit=600, seed=1)).baseline for _ in range(2))
    assert first.equals(second)
