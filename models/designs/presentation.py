"""The designs to stock, in a planner's words and pictures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..interface.outcome import Chart, Figure, Outcome, ResultTable, Series
from ..interface.phrases import amount, counted, out_of_time, percent, proof
from ..interface.remarks import Remark, about_rows
from .coverage import whole_reward
from .evaluation import Evaluation
from .problem import Problem


def present(judged: Evaluation) -> Outcome:
    """Returns the judged plan as headlines, figures, tables and charts."""
    return Outcome(
        title="Designs to stock",
        summary=judged.summary,
        headlines=[
            _what_to_stock(judged),
            *_target(judged.summary),
            *_room_for_more(judged),
            *_on_new_orders(judged.later_months),
            *out_of_time(judged.summary["status"], "better designs"),
        ],
        figures=list(_figures(judged)),
        tables=_tables(judged),
        charts=[_curve(judged)],
        remarks=_unservable(judged.problem),
    )


def _what_to_stock(judged: Evaluation) -> str:
    designs, current = judged.designs, judged.problem.current
    new = (designs["origin"] == "new").sum()
    changes = f" ({new} new, {len(current) - (len(designs) - new)} of today's dropped)" if len(current) else ""
    return (
        f"Stock the {counted(len(designs), 'design')} on the Stock designs sheet{changes}. They serve"
        f" {percent(judged.summary['coverage'])} of what is ordered."
    )


def _target(summary: dict[str, Any]) -> Iterator[str]:
    if not (target := summary.get("coverage_target")):
        return
    if summary["coverage"] < target - 1e-9:
        yield f"The target of {percent(target)} was missed: max_designs is too low, or some orders cannot be served."
    elif summary["fewest_is_proved"]:
        yield f"No fewer designs can reach the target of {percent(target)}."
    else:
        yield f"They are the fewest found for the target of {percent(target)}; that fewer cannot do is not proved."


def _room_for_more(judged: Evaluation) -> Iterator[str]:
    reward, most = judged.summary["reward"], judged.curve.iloc[-1]
    if reward <= 0:
        return
    more = int(most["designs"]) - judged.problem.max_designs
    gain = most["reward"] / reward - 1
    if gain > 1e-9:
        yield f"Room for {more} more would add {percent(gain)} to the reward."
    else:
        yield "More designs would add nothing."


def _on_new_orders(months: pd.DataFrame) -> Iterator[str]:
    if months.empty:
        return
    seen, unseen = (
        np.average(part["coverage"].fillna(0), weights=part["quantity"] + 1e-12)
        for part in (months[months["seen"]], months[~months["seen"]])
    )
    yield (
        f"Expect about {percent(unseen)} on new orders: designs chosen on the earlier months served that much of the"
        f" later ones, and {percent(seen)} of their own."
    )


def _figures(judged: Evaluation) -> Iterator[Figure]:
    summary, reward = judged.summary, judged.summary["reward"]
    measure = "quantity" if judged.problem.matches is None else "each order's best reward"
    meaning = f"By {measure}; {len(judged.served):,} of {counted(len(judged.problem.orders), 'order')}."
    yield Figure("Coverage", percent(summary["coverage"]), meaning)
    gap = summary["bound"] / max(reward, 1e-12) - 1
    scope = " That is for as many designs." if "coverage_target" in summary else ""
    yield Figure("Reward", amount(reward), f"What the orders served are worth. {proof(summary['status'], gap)}{scope}")
    if (today := summary.get("current_reward")) is not None:
        yield Figure("Gain over today's designs", amount(reward - today), f"They earn {amount(today)}.")


def _tables(judged: Evaluation) -> dict[str, ResultTable]:
    listed = judged.problem.matches is not None
    stand_in = " Matches gives no quantities, so each order counts for its best reward." if listed else ""
    design_notes = {"quantity": f"Of all the orders that it serves best.{stand_in}"}
    curve_notes = {"reward_share": "Of the reward if every order had its ideal design."}
    month_notes = {
        "coverage": "By designs chosen on the seen months alone.",
        "plan_coverage": "By this plan's designs, which saw every month.",
    }
    tables = {
        "Stock designs": ResultTable(
            judged.designs, f"The designs to stock, and what each would have served.{stand_in}", design_notes
        ),
        "Assignments": ResultTable(
            judged.served[["order", "design", "quantity", "reward"]],
            "The best design for each order. Orders not listed are made to order.",
            {"quantity": stand_in.strip()} if listed else {},
        ),
        "Coverage curve": ResultTable(judged.curve, "What more or fewer designs would earn, at least.", curve_notes),
        "Weekly requirements": ResultTable(
            judged.weekly, "What each design would have had to supply, week by week, from Monday."
        ),
    }
    if len(judged.customers):
        tables["Customers"] = ResultTable(judged.customers, "How much of each customer's orders the designs serve.")
    if len(judged.later_months):
        about = "How well designs chosen on earlier months cover later ones."
        tables["Later months"] = ResultTable(judged.later_months, about, month_notes)
    return tables


def _curve(judged: Evaluation) -> Chart:
    problem, counts = judged.problem, judged.curve["designs"].to_list()
    share = judged.summary["reward"] / whole_reward(problem)
    plan = [share if count == problem.max_designs else None for count in counts]
    series = [Series("Best found", judged.curve["reward_share"].to_numpy()), Series("This plan", plan, "points")]
    caption = "The share of the possible reward that each number of designs earns."
    return Chart("Coverage curve", caption, counts, "Designs in stock", "Share of reward", series, percent=True)


def _unservable(problem: Problem) -> list[Remark]:
    if problem.matches is None:
        return []
    rows = problem.matches[problem.matches.groupby("order")["reward"].transform("max") == 0]
    cause = "no design earns anything on these orders"
    return about_rows("Matches", rows, "reward", cause, "Check the rewards", blocking=False)
