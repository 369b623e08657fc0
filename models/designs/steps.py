"""The steps of `designs`, and its plan in a planner's words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..options import Options
from ..outcome import Chart, Figure, Outcome, ResultTable, Series, amount, percent, proof
from ..remarks import Remark, counted
from ..steps import Priced, Samples, Steps, Tables
from .checker import assignments, broken_rules
from .evaluation import coverage_curve, covered_by, later_months, weekly_requirements, whole_reward
from .problem import Problem, prepare
from .solving import Result, solve
from .synthetic import example


def _outcome(problem: Problem, result: Result, samples: Samples, options: Options) -> Outcome:
    served = assignments(problem, result.designs)
    curve, later = coverage_curve(problem, result), later_months(problem, served, options)
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        "reward": result.reward,
        "bound": result.bound,
        "coverage": _coverage(problem, served),
        "designs": len(result.designs),
    }
    if len(problem.current):
        summary["current_reward"] = float(assignments(problem, problem.current)["reward"].sum())
    return Outcome(
        title="Designs to stock",
        summary=summary,
        headlines=list(_headlines(problem, result, summary["coverage"], curve, later)),
        figures=list(_figures(problem, result, summary, len(served))),
        tables=_tables(problem, result, served, curve, later),
        charts=[_curve_chart(problem, result, curve)],
        remarks=_unservable(problem),
    )


def _price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    designs = decisions["Stock designs"]
    served = assignments(problem, designs)
    figures = {"coverage": _coverage(problem, served), "designs": len(designs)}
    return Priced(
        "reward",
        served["reward"].sum(),
        broken_rules(problem, designs),
        figures,
        higher_is_better=True,
        note="It is priced as written.",
    )


def _coverage(problem: Problem, served: pd.DataFrame) -> float:
    return float(served["quantity"].sum() / max(problem.orders["quantity"].sum(), 1e-12))


def _unservable(problem: Problem) -> list[Remark]:
    if problem.matches is None:
        return []
    rows = problem.matches[problem.matches.groupby("order")["reward"].transform("max") == 0]
    return [
        Remark("Matches", "no design earns anything on these orders", "Check the rewards", tuple(rows.index), "reward")
    ] * bool(len(rows))


def _tables(
    problem: Problem, result: Result, served: pd.DataFrame, curve: pd.DataFrame, later: pd.DataFrame
) -> dict[str, ResultTable]:
    weekly = weekly_requirements(problem, served, result.designs)
    totals = served.groupby("design").agg(
        quantity=("quantity", "sum"), orders=("order", "size"), reward=("reward", "sum")
    )
    designs = result.designs.join(totals, on="design").fillna(dict.fromkeys(totals.columns, 0)).astype({"orders": int})
    designs = designs[[*designs.columns.drop("origin"), "origin"]]
    if len(weekly):
        designs = designs.join(
            weekly.groupby("design")["quantity"].agg(weekly_mean="mean", weekly_sd="std"), on="design"
        )
    notes = {"quantity": "Of the orders that it serves best, over all of Orders."}
    tables = {
        "Stock designs": ResultTable(designs, "The designs to stock, and what each would have served.", notes),
        "Assignments": ResultTable(
            served[["order", "design", "quantity", "reward"]],
            "The best design for each order. Orders not listed are made to order.",
        ),
        "Coverage curve": ResultTable(
            curve,
            "What more or fewer designs would earn, at least.",
            {"reward_share": "Of the reward if every order had its ideal design."},
        ),
        "Weekly requirements": ResultTable(
            weekly, "What each design would have had to supply, week by week, from Monday."
        ),
    }
    if problem.orders["customer"].notna().any():
        customers = covered_by(problem, served, problem.orders["customer"]).sort_values("quantity", ascending=False)
        tables["Customers"] = ResultTable(customers, "How much of each customer's orders the designs serve.")
    if len(later):
        notes = {
            "coverage": "By designs chosen on the seen months alone.",
            "plan_coverage": "By this plan's designs, which saw every month.",
        }
        tables["Later months"] = ResultTable(
            later, "How well designs chosen on earlier months cover later ones.", notes
        )
    return tables


def _headlines(
    problem: Problem, result: Result, coverage: float, curve: pd.DataFrame, later: pd.DataFrame
) -> Iterator[str]:
    new = (result.designs["origin"] == "new").sum()
    dropped = len(problem.current) - (len(result.designs) - new)
    changes = f" ({new} new, {dropped} of today's dropped)" if len(problem.current) else ""
    yield (
        f"Stock the {counted(len(result.designs), 'design')} on the Stock designs sheet{changes}. They serve"
        f" {percent(coverage)} of what is ordered."
    )
    more, gain = (
        int(curve["designs"].iloc[-1]) - problem.max_designs,
        curve["reward"].iloc[-1] / max(result.reward, 1e-12) - 1,
    )
    if result.reward > 0:
        yield (
            f"Room for {more} more would add {percent(gain)} to the reward."
            if gain > 1e-9
            else "More designs would add nothing."
        )
    if len(later):
        seen, unseen = (
            np.average(part["coverage"].fillna(0), weights=part["quantity"] + 1e-12)
            for part in (later[later["seen"]], later[~later["seen"]])
        )
        yield (
            f"Expect about {percent(unseen)} on new orders: designs chosen on the earlier months served that much of"
            f" the later ones, and {percent(seen)} of their own."
        )


def _figures(problem: Problem, result: Result, summary: dict, served: int) -> Iterator[Figure]:
    yield Figure(
        "Coverage", percent(summary["coverage"]), f"By quantity; {served:,} of {counted(len(problem.orders), 'order')}."
    )
    yield Figure("Reward", amount(result.reward), proof(result.status, result.bound / max(result.reward, 1e-12) - 1))
    if "current_reward" in summary:
        yield Figure(
            "Gain over today's designs",
            amount(result.reward - summary["current_reward"]),
            f"They earn {amount(summary['current_reward'])}.",
        )


def _curve_chart(problem: Problem, result: Result, curve: pd.DataFrame) -> Chart:
    plan = [
        result.reward / whole_reward(problem) if count == problem.max_designs else None for count in curve["designs"]
    ]
    series = [Series("Best found", curve["reward_share"].to_numpy()), Series("This plan", plan, "points")]
    caption = "The share of the possible reward that each number of designs earns."
    return Chart(
        "Coverage curve",
        caption,
        curve["designs"].to_list(),
        "Designs in stock",
        "Share of reward",
        series,
        percent=True,
    )


STEPS = Steps(
    prepare=prepare,
    sample=lambda *_: Samples(None, None),
    solve=solve,
    evaluate=_outcome,
    price=_price,
    example=example,
)
