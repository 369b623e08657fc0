"""A shift plan in plain words."""

from collections.abc import Iterator

import pandas as pd

from ..outcome import Figure
from ..phrases import amount, between, chance, counted, interval, listed, percent
from .alternatives import SAFETY_MARGIN
from .evaluation import Evaluation

IN_DOUBT = ["unplanned", "likely late", "overdue", "at risk"]
NO_CHANGEOVER_TIME = " Changeovers are taken to need no time; if they do, set changeover_hours."


def orders_at_risk(judged: Evaluation) -> pd.DataFrame:
    """The costliest first."""
    plant, orders = judged.problem.plant, judged.deliveries
    doubtful = orders[orders["status"].isin(IN_DOUBT)]
    urgency = doubtful["product"].map(dict(zip(plant.products, plant.costs.urgency, strict=True))).astype(float)
    columns = ["product", "due", "quantity", "on_time_probability", "reason"]
    return doubtful.loc[
        (urgency * doubtful["expected_short"]).sort_values(ascending=False, kind="stable").index, columns
    ]


def headlines(judged: Evaluation, changes: pd.DataFrame | None) -> list[str]:
    return [*_work(judged, changes), *_delivery(judged), *_overtime(judged), *_budget(judged), *_bottleneck(judged)]


def figures(judged: Evaluation) -> list[Figure]:
    summary = judged.summary
    parts = {
        "lateness": "late_cost",
        "unmet orders": "unmet_cost",
        "stock": "holding_cost",
        "wages over budget": "budget_penalty",
    }
    made_of = listed(
        f"{name} {amount(summary[f'expected_{key}'])}"
        for name, key in parts.items()
        if summary[f"expected_{key}"] >= 0.005
    )
    spread = f"8 months of 10 cost {between(*summary['cost_range'])}."
    precision = f"Averaged over {summary['draws']:,} possible months; {interval(summary, 'expected_cost')}."
    no_wages_given = (judged.problem.plant.costs.wage == 1).all()
    wage_basis = "At 1 an hour, and more on overtime: set wages on Crews." if no_wages_given else "Overtime included."
    return [
        Figure(
            "Units on time",
            percent(summary["fill_rate"]),
            "The share of ordered units ready on their due day, on average.",
        ),
        Figure(
            "Expected cost",
            amount(summary["expected_cost"]),
            f"Made of {made_of}. {spread} {precision}" if made_of else f"{spread} {precision}",
        ),
        Figure(
            "Expected wages",
            amount(summary["expected_wages"]),
            f"{wage_basis} 8 months of 10 come to {between(*summary['wages_range'])}.",
        ),
        Figure("Expected overtime", f"{amount(summary['expected_overtime_hours'])} h", "Running hours on days off."),
        *_comparisons(judged),
    ]


def _work(judged: Evaluation, changes: pd.DataFrame | None) -> Iterator[str]:
    plant, summary = judged.problem.plant, judged.summary
    share = summary["scheduled_hours"] / max((plant.available * plant.workday).sum(), 1e-9)
    yield (
        f"Run the calendar from {plant.days[0]:%d %B}: {amount(summary['scheduled_hours'])} hours on"
        f" {counted(len(plant.machines), 'machine')}, which is {share:.0%} of the workday hours, with"
        f" {counted(summary['changeovers'], 'changeover')}."
        + ("" if plant.limits.changeover_hours else NO_CHANGEOVER_TIME)
    )
    if changes is not None:
        moved = len(changes.drop_duplicates(["date", "crew", "machine"]))
        yield (
            f"The published plan changes in {counted(moved, 'shift')}: see Changes."
            if moved
            else "The published plan stands unchanged."
        )
    if summary["status"] == "time_limit":
        yield (
            "The time limit cut the search short. The schedule can be run, but a higher time_limit may find a better"
            " one."
        )


def _delivery(judged: Evaluation) -> Iterator[str]:
    orders = judged.deliveries
    count = orders["status"].value_counts()
    doubts = listed(f"{count[status]} {status}" for status in IN_DOUBT if status in count)
    safe = len(orders) - sum(count.get(status, 0) for status in IN_DOUBT)
    yield (
        f"Expect {percent(judged.summary['fill_rate'])} of the ordered units on time. {safe} of"
        f" {counted(len(orders), 'order')} {'has' if safe == 1 else 'have'} at least a 90% chance"
        + (f"; the rest: {doubts}." if doubts else ".")
    )
    if "unplanned" in count:
        products = listed(orders.loc[orders["status"] == "unplanned", "product"].unique())
        yield (
            f"Nothing is planned for {products}: add a machine for each to Routings. Their orders count as late in"
            " every figure."
        )


def _overtime(judged: Evaluation) -> Iterator[str]:
    plant = judged.problem.plant
    hours = judged.months.overtime.sum(1, dtype=float)
    blocks = plant.overtime_blocks()
    if not blocks:
        return
    if hours.sum(1).mean() < 1:
        yield "Little or no overtime should be needed."
        return
    busiest = max(blocks, key=lambda block: hours[:, block].sum())
    yield (
        f"The plan counts on about {amount(round(hours.sum(1).mean()))} hours of overtime, most of all from"
        f" {plant.days[busiest.start]:%a %d %B} ({amount(round(hours[:, busiest].sum(1).mean()))} h). On each day off,"
        " follow the Overtime rule sheet."
    )


def _budget(judged: Evaluation) -> Iterator[str]:
    costs, summary = judged.problem.plant.costs, judged.summary
    if costs.budget is not None:
        risk = summary["over_budget_probability"]
        yield (
            f"Wages should come to {amount(summary['expected_wages'])} against a budget of {amount(costs.budget)}. The"
            f" chance of passing it by over {100 * costs.budget_tolerance:g}% is {chance(risk)}."
            + (" To favour the budget over deliveries, raise budget_weight." if risk > 0.3 else "")
        )


def _bottleneck(judged: Evaluation) -> Iterator[str]:
    best = judged.worth.sort_values("worth_of_an_hour", kind="stable").iloc[-1]
    if best["worth_of_an_hour"] > max(0.002 * judged.summary["expected_cost"], 0.5):
        use = f"{best['best_for_product']} on {best['best_on']:%d %B}"
        yield (
            f"An extra hour is worth most on {best['machine']}: it would save about {amount(best['worth_of_an_hour'])},"
            f" used for {use}."
        )


def _comparisons(judged: Evaluation) -> Iterator[Figure]:
    summary = judged.summary
    plans = {
        "averages": ("averages", "the log's averages"),
        "padded_averages": ("padded averages", f"averages cut by {SAFETY_MARGIN:.0%}"),
    }
    for key, (name, basis) in plans.items():
        if (gain := summary[f"gain_over_{key}"]) is not None:
            meaning = (
                f"A plan on {basis} costs {amount(summary['expected_cost'] + gain)} in the same months; 95% interval of"
                f" the saving {between(*summary[f'gain_over_{key}_interval'])}."
            )
            yield Figure(f"Saved against {name}", amount(gain), meaning)
    if summary["bound"]:
        meaning = (
            "With 95% confidence. It allows split shifts and overtime that knows the future, so real plans lie well"
            " above it."
        )
        yield Figure("No plan can cost less than", amount(summary["bound"]), meaning)
