"""Judges a list of designs on the order book, and on its later months."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..interface.breaches import Breach
from ..interface.steps import Priced, Samples, Tables
from ..options import Options
from .checker import assignments, broken_rules, coverage
from .coverage import coverage_curve, covered_by, later_months, weekly_requirements
from .problem import Problem
from .solving import Result


@dataclass(frozen=True)
class Evaluation:
    problem: Problem
    summary: dict[str, Any]
    designs: pd.DataFrame
    served: pd.DataFrame
    curve: pd.DataFrame
    weekly: pd.DataFrame
    customers: pd.DataFrame  # this and the next are empty if Orders cannot tell
    later_months: pd.DataFrame


def sample(problem: Problem, options: Options) -> Samples:
    """Returns no samples. Nothing here is random."""
    return Samples(None, None)


def evaluate(problem: Problem, result: Result, samples: Samples, options: Options) -> Evaluation:
    """Judges the plan and its alternatives."""
    served = assignments(problem, result.designs)
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        "reward": result.reward,
        "bound": result.bound,
        "coverage": coverage(problem, served),
        "designs": len(result.designs),
    }
    if problem.coverage_target:
        summary |= {"coverage_target": problem.coverage_target, "fewest_is_proved": result.is_fewest}
        problem = replace(problem, max_designs=max(len(result.designs), 1))
    if len(problem.current):
        summary["current_reward"] = float(assignments(problem, problem.current)["reward"].sum())
    weekly = weekly_requirements(problem, served, result.designs)
    return Evaluation(
        problem=problem,
        summary=summary,
        designs=_with_totals(result.designs, served, weekly),
        served=served,
        curve=coverage_curve(problem, result),
        weekly=weekly,
        customers=covered_by(problem, served, problem.orders["customer"]).sort_values("quantity", ascending=False),
        later_months=later_months(problem, served, options),
    )


def price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    """Prices any plan's decision tables, and lists the rules that they break."""
    designs = decisions["Stock designs"]
    served = assignments(problem, designs)
    breaches = broken_rules(problem, designs)
    figures = {"coverage": coverage(problem, served), "designs": len(designs)}
    if figures["coverage"] < (problem.coverage_target or 0) - 1e-9:
        breaches.append(
            Breach("coverage_target", f"the designs serve {figures['coverage']:.1%}, not {problem.coverage_target:.1%}")
        )
    note = "It is priced as written."
    return Priced("reward", served["reward"].sum(), breaches, figures, higher_is_better=True, note=note)


def _with_totals(designs: pd.DataFrame, served: pd.DataFrame, weekly: pd.DataFrame) -> pd.DataFrame:
    totals = served.groupby("design").agg(
        quantity=("quantity", "sum"), orders=("order", "size"), reward=("reward", "sum")
    )
    table = designs.drop(columns="origin").join(totals.reindex(designs["design"], fill_value=0), on="design")
    table["origin"] = designs["origin"]
    if weekly.empty:
        return table
    return table.join(weekly.groupby("design")["quantity"].agg(weekly_mean="mean", weekly_sd="std"), on="design")
