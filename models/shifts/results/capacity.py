"""The capacity plan in a planner's words."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...interface.order_status import SAFE
from ...interface.outcome import Chart, ResultTable, Series
from ...interface.phrases import amount, between, counted, listed
from ..capacity.sheets import DECIDED, NOW
from ..plant.capacity_options import OUTSIDE
from ..plant.capacity_plan import MONTHLY, MONTHLY_LOAD, PLAN, SETTLED, WORTH, CapacityPlan
from ..plant.load import shortages
from .load import NOTES as LOAD_NOTES
from .load import load_chart, shortage_in_words

ABOUT = {
    PLAN: "What to add in each month, and by when to decide it. Later decisions are shown for a typical year.",
    WORTH: "What each option saves over all the months, after its own costs, on years that the plan was not made for.",
    MONTHLY: "Each product's demand, output and stock, month by month, as the mean of good and bad years.",
    MONTHLY_LOAD: "The hours that each month's demand needs, and the hours that there are with the Capacity plan.",
    SETTLED: "What earlier capacity plans added in months that are over. The next plan needs it for least durations.",
}
NOTES = {
    PLAN: {
        "count": "How many there are in this month. For outside work, the units.",
        "cost": "In this month, with the one-off cost of any that are added.",
        "change": "Against the month before. For outside work, the units to order.",
        "status": "Only a row that says decide now needs action before next month's plan.",
        "wanted_probability": "The share of possible years in which the plan has any in this month.",
        "count_on_averages": "What a plan would choose that took the forecast as certain.",
    },
    WORTH: {
        "wanted_probability": "That the plan takes it at all. If that is under 5%, one was tried in its best months.",
        "saving": "Against the best plan without it. Below 0, it costs more than it saves.",
        "saving_low": "The saving lies between saving_low and saving_high in 8 years of 10.",
        "payback_months": "The months of having it that earn its one_off_cost. Blank: it has none, or never earns it.",
    },
    MONTHLY: {
        "output": "Made here, less what goes into other products.",
        "built_ahead": "The part of closing_stock that is for later months, beyond the usual cover and safety stock.",
        "backlog": "What is still owed at the month's end.",
    },
    MONTHLY_LOAD: LOAD_NOTES | {"overtime_hours": "As planned for machines and operators, on average."},
}


def capacity_tables(plan: CapacityPlan) -> dict[str, ResultTable]:
    """Returns the plan's sheets."""
    return {name: ResultTable(sheet, ABOUT[name], NOTES.get(name, {})) for name, sheet in plan.sheets.items()}


def decisions_due(plan: CapacityPlan) -> Iterator[str]:
    """Yields what must be decided before next month's plan, or else the next decision that is likely."""
    rows = plan.sheets[PLAN].sort_values("decide_by", kind="stable")
    rows = rows[(rows["change"] != 0) & (rows["status"] != DECIDED)]
    outside = [option.name for option in plan.options if option.add == OUTSIDE]

    def in_words(row: pd.Series) -> str:
        count, name, month = amount(abs(row["change"])), row["option"], f"{row['month']:%B}"
        if name in outside:
            return f"order {count} units from {name} for {month}"
        return f"{'add' if row['change'] > 0 else 'end'} {count} of {name} from {month}"

    if len(due := rows[rows["status"] == NOW]):
        steps = (f"by {row['decide_by']:%d %B}, {in_words(row)}" for _, row in due.iterrows())
        yield f"Capacity to decide: {'; '.join(steps)}. See {PLAN}."
    elif len(rows):
        first = rows.iloc[0]
        yield (
            f"No decision on capacity is due yet. The next is likely to be to {in_words(first)}, by"
            f" {first['decide_by']:%d %B}."
        )
    elif plan.options:
        yield f"No capacity needs to be added or ended in a typical year. {WORTH} says what each option would save."


def shortage_ahead(plan: CapacityPlan) -> Iterator[str]:
    """Yields the worst shortage that is left in the months ahead, and when it begins."""
    short = shortages(plan.sheets[MONTHLY_LOAD])
    if len(short := short[short["short_probability"] >= 1 - SAFE]):
        worst = short.sort_values("short_hours", ascending=False, kind="stable").iloc[0]
        first = short["from"][short["resource"] == worst["resource"]].min()
        yield (
            f"In the months ahead: {shortage_in_words(short, worst)} The shortage begins in {first:%B}. See"
            f" {MONTHLY_LOAD}."
        )


def about_the_year(plan: CapacityPlan) -> Iterator[str]:
    """Yields what is built ahead, what the months cost, and how good the plan is known to be."""
    summary, monthly = plan.summary, plan.sheets[MONTHLY]
    first = monthly[(monthly["month"] == monthly["month"].min()) & (monthly["built_ahead"] >= 1)]
    if len(first):
        products = listed(first.sort_values("built_ahead", ascending=False, kind="stable")["product"].unique(), 4)
        units = amount(round(first["built_ahead"].sum()))
        yield f"This month closes with {units} units in stock for later months, of {products}. See {MONTHLY}."
    yield (
        f"Over {counted(summary['months'], 'month')}, options, overtime, extra stock and lateness should cost"
        f" {amount(summary['expected_cost'])}; 8 years of 10 cost {between(*summary['cost_range'])}."
        + (f" With no new option, they would cost {amount(summary['cost_without_options'])}." if plan.options else "")
        + " Here an order counts as on time if it is made in its month."
    )
    if plan.options and summary["scenarios"] > 1:
        gain = summary["gain_over_averages"]
        yield (
            f"A plan on averages would promise {amount(summary['cost_promised_on_averages'])}. "
            + (
                f"Its decisions for today would cost {amount(abs(gain))} {'more' if gain > 0 else 'less'} than these."
                if abs(gain) >= 0.5
                else "It would decide the same today."
            )
        )
    if plan.options:
        yield (
            f"On the {counted(summary['scenarios'], 'scenario')} that it was made for, no capacity plan can do over"
            f" {max(summary['gap'], 1e-3):.1%} better."
        )


def capacity_charts(plan: CapacityPlan) -> list[Chart]:
    """Returns the load of the busiest resource, and all products' demand, output and stock."""
    sums = plan.sheets[MONTHLY].groupby("month")[["expected_demand", "output", "closing_stock"]].sum()
    series = [
        Series("Demand", sums["expected_demand"].to_numpy(), "bar"),
        Series("Output", sums["output"].to_numpy(), "bar"),
        Series("Closing stock", sums["closing_stock"].to_numpy(), "line"),
    ]
    caption = "All products together, as the mean of good and bad years."
    months = [f"{month:%b %y}" for month in sums.index]
    return [*load_chart(plan.sheets[MONTHLY_LOAD]), Chart("The months ahead", caption, months, "", "Units", series)]


def capacity_summary(plan: CapacityPlan) -> dict[str, Any]:
    """Returns the part of plan.json's summary that is about the months ahead."""
    return plan.summary | {"headlines": [*decisions_due(plan), *shortage_ahead(plan), *about_the_year(plan)]}
