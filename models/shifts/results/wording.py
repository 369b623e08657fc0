"""A production plan in plain words."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...forecasts.assumed import UP_SHARE
from ...interface.order_status import FINISHED_LATE, IN_DOUBT
from ...interface.outcome import AT_RISK, TO_DECIDE, TO_DO, Figure, ResultTable
from ...interface.phrases import amount, between, chance, counted, interval, listed, percent
from . import capacity, demand
from .calendar import calendar_headlines
from .comparison import cheaper_rival, comparisons
from .evaluated import Evaluation
from .in_house import own_machines
from .next_days import NEXT_DAYS, next_days_headlines
from .outside_work import outside_headlines
from .promises import broken_promises
from .purchases import purchase_headlines
from .waste import waste_headlines
from .works_orders import release_headlines

NO_CHANGEOVER_TIME = " Changeovers are taken to need no time; if they do, give the changeover hours in Settings."
NOT_MONEY = "This is not money, since no late cost is given: a point is one unit that is a day late. "


def orders_at_risk(judged: Evaluation) -> pd.DataFrame:
    """Returns the orders that may be late, the costliest first."""
    plant, orders = judged.plant, judged.deliveries
    doubtful = orders[orders["status"].isin(IN_DOUBT)]
    urgency = doubtful["product"].map(dict(zip(plant.products, plant.urgency, strict=True))).astype(float)
    columns = [
        *(["order"] if "order" in orders else []),
        "product",
        "due",
        "quantity",
        "on_time_probability",
        "safe_promise",
        "reason",
    ]
    return plant.operations.own_orders.under_real_names(doubtful).loc[
        (urgency * doubtful["expected_short"]).sort_values(ascending=False, kind="stable").index, columns
    ]


class Headline(NamedTuple):
    heading: str | None  # on the first page; None for what only explains the plan
    text: str


def headlines(judged: Evaluation, tables: dict[str, ResultTable]) -> list[Headline]:
    """Returns what to do and what is at risk, the most important first."""
    plant, has_parts, stock = judged.plant, len(judged.plant.parts.links) > 0, judged.stock
    outlook = (
        [demand.forecast_headline(plant.outlook, judged.demand_forecast.frame)]
        if plant.outlook and judged.demand_forecast
        else []
    )
    groups: list[tuple[str | None, Iterable[str]]] = [
        (TO_DO, broken_promises(plant, judged.deliveries)),
        (TO_DO, cheaper_rival(judged)),
        (TO_DO, [_whole_month(judged)]),
        (None, _about_the_list(judged)),
        (AT_RISK, _limits_of_the_plan(judged)),
        (AT_RISK, calendar_headlines(plant)),
        (TO_DO, _changes(tables)),
        (TO_DO, next_days_headlines(tables.get(NEXT_DAYS))),
        (None, _stock_carried_over(judged)),
        (AT_RISK, _delivery(judged)),
        (AT_RISK, judged.load.shortage(plant)),
        (AT_RISK, capacity.shortage_ahead(plant.capacity) if plant.capacity else ()),
        (AT_RISK, stock.headlines() if stock else ()),
        (TO_DO, release_headlines(tables.get("Works orders") if has_parts else None)),
        (TO_DO, outside_headlines(tables.get("Outside work"))),
        (AT_RISK, waste_headlines(judged)),
        (TO_DO, purchase_headlines(tables.get("Purchases"))),
        (None, _later_orders(judged)),
        (AT_RISK, _safety_stock(judged)),
        (TO_DECIDE, capacity.decisions_due(plant.capacity) if plant.capacity else ()),
        (None, capacity.about_the_year(plant.capacity) if plant.capacity else ()),
        (TO_DECIDE, _open_questions(judged)),
        (TO_DECIDE, _dates_to_give(judged)),
        (TO_DECIDE, _overtime(judged)),
        (TO_DECIDE, _budget(judged)),
        (AT_RISK, judged.load.bottleneck(judged) if has_parts or judged.load.is_bound_by_more_than_machines else ()),
        (TO_DECIDE, _best_extra_hour(judged)),
        (None, _past_promises(judged)),
        (None, outlook),
    ]
    return [Headline(heading, text) for heading, texts in groups for text in texts]


def figures(judged: Evaluation) -> list[Figure]:
    """Returns the key figures, each with what it means."""
    summary, noun = judged.summary, judged.plant.period.noun
    parts = {
        "lateness": "late_cost",
        "unmet orders": "unmet_cost",
        "stock": "holding_cost",
        "changeovers": "changeover_cost",
        "wages over budget": "budget_penalty",
    }
    made_of = listed(
        f"{name} {amount(summary[f'expected_{key}'])}"
        for name, key in parts.items()
        if summary[f"expected_{key}"] >= 0.005
    )
    spread = f"8 {noun}s of 10 cost {between(*summary['cost_range'])}."
    precision = f"Averaged over {summary['draws']:,} possible {noun}s; {interval(summary, 'expected_cost')}."
    no_wages_given = (judged.plant.costs.wage == 1).all()
    wage_basis = "At 1 an hour, and more on overtime: set wages on Crews." if no_wages_given else "Overtime included."
    return [
        Figure(
            "Units on time",
            percent(summary["fill_rate"]),
            "The share of ordered units ready on their due day, on average.",
        ),
        Figure(
            "Expected cost",
            judged.plant.costs.in_words(summary["expected_cost"]),
            ("" if judged.plant.costs.in_money else NOT_MONEY)
            + (f"Made of {made_of}. " if made_of else "")
            + f"{spread} {precision}",
        ),
        Figure(
            "Expected wages",
            amount(summary["expected_wages"]),
            f"{wage_basis} 8 {noun}s of 10 come to {between(*summary['wages_range'])}.",
        ),
        Figure(
            "Expected overtime",
            f"{amount(summary['expected_overtime_hours'])} h",
            "Paid hours outside the regular shifts.",
        ),
        *comparisons(judged),
    ]


def _whole_month(judged: Evaluation) -> str:
    """Returns what to follow, and how many hours that comes to, overtime included."""
    plant, summary = judged.plant, judged.summary
    noun, overtime = plant.period.noun, judged.overtime_runs["hours"].sum() * (len(judged.overtime_schedule) > 0)
    if judged.run_list is not None and judged.run_list.empty:
        if judged.typical.empty:
            return f"The Run list is empty: {_why_nothing_runs(judged)}."
        start = f"The Run list is empty, and only the pinned runs are made. A typical {noun} runs"
    elif judged.run_list is not None:
        start = f"Follow the Run list from {plant.days[0]:%d %B}. A typical {noun} runs"
    elif judged.typical.empty:
        return f"The calendar is empty: {_why_nothing_runs(judged)}."
    else:
        start = f"Run the calendar from {plant.days[0]:%d %B}:"
    hours = f"{amount(summary['scheduled_hours'] + overtime)} hours on {counted(len(own_machines(plant)), 'machine')}"
    available = plant.regular[~plant.process.is_supplier].sum()
    share = f"{summary['scheduled_hours'] / max(available, 1e-9):.0%} of the workday hours"
    changeovers = counted(summary["changeovers"], "changeover")
    changeovers += f", {summary['tool_changes']} of them with a change of tool" if plant.tools.names else ""
    advice = "" if plant.changeovers.hours.any() or plant.changeovers.cost.any() else NO_CHANGEOVER_TIME
    if not overtime:
        return f"{start} {hours}, which is {share}, with {changeovers}.{advice}"
    typically = f" in a typical {noun}" if plant.fixed_hours else ""
    return (
        f"{start} {hours}{typically}, {amount(overtime)} of them overtime. It fills {share}, and has"
        f" {changeovers}.{advice}"
    )


def _why_nothing_runs(judged: Evaluation) -> str:
    in_doubt = int(judged.deliveries["status"].isin(IN_DOUBT).sum())
    if not in_doubt:
        return "no order needs anything to be made"
    return f"nothing is made, though {counted(in_doubt, 'order')} may then be late. See Deliveries"


def _about_the_list(judged: Evaluation) -> Iterator[str]:
    plant, summary = judged.plant, judged.summary
    if plant.changeovers.learned and summary["changeovers"]:
        each = (
            judged.typical["hours"][judged.typical["changeover"] & ~judged.typical["cleaning"]].sum()
            / summary["changeovers"]
        )
        yield (
            f"Changeovers take {amount(each)} h on average. Those not given are learned from the log: see"
            " Changeover times."
        )
    if judged.run_list is not None:
        if standby := int(judged.run_list["standby"].sum()):
            yield f"It has {counted(standby, 'standby line')}, by which a machine helps one that is far behind."
        made = judged.run_list.groupby("product")["target"].max().reindex(plant.products)
        parts, usage = plant.parts, judged.problem.scrap.safe_usage
        needed = (
            (plant.required + plant.for_stock).max(1)
            + plant.lots.safety_stock
            + np.broadcast_to(plant.shelf_life.waste, plant.demand.shape)[:, -1]
            + parts.use(usage) @ made.fillna(0.0).to_numpy()
        )
        more = made > 1.001 * parts.for_the_leads(needed) + 1
        for lead in np.unique(parts.lead[parts.follows]):
            followers = np.flatnonzero(parts.follows & (parts.lead == lead))
            others = listed(f"{amount(parts.ratio[at])} of {plant.products[at]}" for at in followers)
            yield f"The list names only {plant.products[lead]}. Each unit of it brings {others} out of the same run."
        if len(in_lots := made.index[more & plant.lots.sized]):
            yield f"More is made than ordered of {listed(in_lots, 5)}, to fill whole lots."
        if plant.limits.min_run_hours and len(rounded_up := made.index[more & ~plant.lots.sized]):
            yield (
                f"More is made than ordered of {listed(rounded_up, 5)}, to fill the shortest run that is allowed"
                f" ({plant.limits.min_run_hours:g} h)."
            )


def _limits_of_the_plan(judged: Evaluation) -> Iterator[str]:
    plant, summary = judged.plant, judged.summary
    if plant.certain:
        yield "With uncertainty set to no, rates hold exactly and nothing stops: the chances say nothing of real risk."
    elif plant.history.entries.empty:
        yield (
            f"There is no log, so every chance rests on an assumed spread, with machines up {UP_SHARE:.0%} of"
            " their hours."
        )
    if summary["status"] == "time_limit":
        yield ("The time limit cut the search short. The plan can be run, but a higher limit may find a better one.")


def _changes(tables: dict[str, ResultTable]) -> Iterator[str]:
    if "List changes" in tables:
        moved, what, sheet = len(tables["List changes"].frame), "line", "List changes"
    elif "Changes" in tables:
        moved, what, sheet = (
            len(tables["Changes"].frame.drop_duplicates(["date", "crew", "machine"])),
            "shift",
            "Changes",
        )
    else:
        return
    yield (
        f"The published plan changes in {counted(moved, what)}: see {sheet}."
        if moved
        else f"No {what} of the published plan has to change."
    )


def _stock_carried_over(judged: Evaluation) -> Iterator[str]:
    plant, carried = judged.plant, judged.plant.books.carried_over
    if carried is not None and len(carried):
        expected = carried[carried["machine"].notna()]
        until = (
            f", and on the {amount(expected['quantity'].sum())} units that its plan makes from"
            f" {expected['date'].min():%d %B}"
            if len(expected)
            else ""
        )
        yield f"The opening stock goes on from the last {plant.period.noun}'s books{until}: see Stock carried over."


def _delivery(judged: Evaluation) -> Iterator[str]:
    orders = judged.deliveries
    if orders.empty and judged.plant.outlook:
        return
    count = orders["status"].value_counts()
    unsafe = [status for status in (*IN_DOUBT, FINISHED_LATE) if status in count]
    doubts = listed(f"{count[status]} {status}" for status in unsafe)
    safe = len(orders) - sum(count[status] for status in unsafe)
    yield (
        f"Expect {percent(judged.summary['fill_rate'])} of the ordered units on time. {safe} of"
        f" {counted(len(orders), 'order')} {'has' if safe == 1 else 'have'} at least a 90% chance"
        + (f"; the rest: {doubts}." if doubts else ".")
    )
    if "unplanned" in count:
        products = listed(orders.loc[orders["status"] == "unplanned", "product"].unique())
        yield (f"Nothing is planned for {products}: Deliveries says why. Their orders count as late in every figure.")


def _open_questions(judged: Evaluation) -> Iterator[str]:
    if len(questions := judged.plant.books.questions):
        more = f" The sheet Questions has {len(questions) - 1} more." if len(questions) > 1 else ""
        yield f"{questions['question'].iloc[0]} The plan assumes: {questions['assumed'].iloc[0]}.{more}"


def _dates_to_give(judged: Evaluation) -> Iterator[str]:
    orders = judged.deliveries
    if count := int((orders["status"].isin(IN_DOUBT) & (orders["safe_promise"] > orders["due"])).sum()):
        yield f"For {counted(count, 'order')}, keep the risk or agree a later date. Deliveries has the safe dates."


def _later_orders(judged: Evaluation) -> Iterator[str]:
    orders, last = judged.plant.orders, judged.plant.days[-1]
    if len(ahead := orders[orders["wanted_on"] > last]):
        yield (
            f"{amount(ahead['quantity'].sum())} units of {listed(ahead['product'].unique(), 5)} are built ahead for"
            f" orders due after {last:%d %B}, since the days until then lack the hours."
        )


def _safety_stock(judged: Evaluation) -> Iterator[str]:
    plant, wanted = judged.plant, judged.plant.lots.safety_stock
    reached = (judged.months.net[:, :, -1] >= wanted * (1 - 1e-6)).mean(0)
    if len(short := np.array(plant.products)[(wanted > 0) & (reached < 0.5)]):
        yield (
            f"The safety stock of {listed(short, 5)} will probably not be reached: orders come first, and it gets"
            " no overtime."
        )


def _overtime(judged: Evaluation) -> Iterator[str]:
    plant = judged.plant
    hours = judged.months.overtime.sum(1, dtype=float)
    blocks = plant.overtime_blocks()
    if not blocks:
        return
    if hours.sum(1).mean() < 1:
        yield "Little or no overtime should be needed."
        return
    busiest = max(blocks, key=lambda block: hours[:, block].sum())
    when = "overtime" if (plant.overtime_day & plant.workday).any() else "each day off"
    averaged = "" if plant.certain else f", as paid on average over good and bad {plant.period.noun}s"
    how = "follow the Overtime rule sheet" if plant.fixed_hours else "run only the lines whose overtime date has come"
    yield (
        f"The plan counts on about {amount(round(hours.sum(1).mean()))} hours of overtime{averaged}, most of all from"
        f" {plant.days[busiest.start]:%a %d %B} ({amount(round(hours[:, busiest].sum(1).mean()))} h). On {when},"
        f" {how}."
    )


def _budget(judged: Evaluation) -> Iterator[str]:
    costs, summary = judged.plant.costs, judged.summary
    if costs.budget == 0:
        yield f"Wages should come to {amount(summary['expected_wages'])}. With a budget of 0, all of it is a cost."
    elif costs.budget is not None:
        risk = summary["over_budget_probability"]
        yield (
            f"Wages should come to {amount(summary['expected_wages'])} against a budget of {amount(costs.budget)}. The"
            f" chance of passing it by over {100 * costs.budget_tolerance:g}% is {chance(risk)}."
            + (" To favour the budget over deliveries, raise the budget weight in Settings." if risk > 0.3 else "")
        )


def _past_promises(judged: Evaluation) -> Iterator[str]:
    if score := judged.summary.get("past_promises"):
        yield (
            f"Of {counted(score['orders'], 'order')} that earlier plans gave a chance, the log shows {score['on_time']}"
            f" made on time, against {amount(score['expected_on_time'])} expected. {score['safe_dates_held']} of"
            f" {counted(score['safe_dates'], 'safe date')} held; 9 in 10 should."
        )


def _best_extra_hour(judged: Evaluation) -> Iterator[str]:
    worth = judged.worth.assign(saving=judged.worth["worth_of_their_hour"].fillna(judged.worth["worth_of_an_hour"]))
    best = worth.sort_values("saving", kind="stable").iloc[-1]
    if best["saving"] > max(0.002 * judged.summary["expected_cost"], 0.5):
        use, is_limited = f"{best['best_for_product']} on {best['best_on']:%d %B}", pd.notna(best["limited_by"])
        yield (
            f"An extra hour is worth most on {best['limited_by' if is_limited else 'machine']}: it would save about"
            f" {judged.plant.costs.in_words(best['saving'])}, used for {use}."
        )
