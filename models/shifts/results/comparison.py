"""The plan beside its rivals, and the prices that all of them are charged, in plain words."""

from collections.abc import Iterator

import numpy as np

from ...interface.outcome import Figure
from ...interface.phrases import amount, between, listed
from ...interface.remarks import Remark
from ...interface.steps import EDITED_LIST
from ...uncertainty.scenarios import Estimate
from .. import cost
from ..baselines import SAFETY_MARGIN
from ..cost import AssumedPrices
from ..floor.simulate import Months
from .evaluated import Evaluation

NOTABLE_SHARE, NOTABLE_AMOUNT = 0.001, 0.005  # a rival that is cheaper by less than either is as good as the plan
WORTH_LENDING = 0.05  # of the cost; less is not worth changing how crews work


def cheaper_rival(judged: Evaluation) -> Iterator[str]:
    """Yields a headline, with what to do, if a rival clearly costs less than the plan."""
    summary, kind = judged.summary, _kind(judged)
    rivals = {"supervisor": "A supervisor who always starts the most urgent job"}
    if (on_averages := _better_on_averages(judged)) is not None:
        rivals[on_averages] = f"A {kind} made on the log's averages"
    key = min(rivals, key=lambda key: summary[f"gain_over_{key}_interval"][1])
    loss, ours = -summary[f"gain_over_{key}"], summary["expected_cost"] + summary["expected_assumed_cost"]
    if summary[f"gain_over_{key}_interval"][1] < 0 and loss > max(NOTABLE_SHARE * ours, NOTABLE_AMOUNT):
        yield (
            f"{rivals[key]} would cost less than this {kind}: about {amount(ours - loss)} against"
            f" {judged.plant.costs.in_words(ours)}."
            f" {_what_to_do(judged, key)}"
        )


def saving_by_lending(plan: Months, lent: Months | None) -> list[Remark]:
    """Returns a remark if the month would clearly cost less under lend_tools."""
    if lent is None:
        return []
    ours = plan.total[: len(lent.sums)]
    saving = Estimate.of(ours - lent.total)
    if saving.verdict(higher_is_better=True) != "better" or saving.mean < WORTH_LENDING * ours.mean():
        return []
    cause = (
        "machines keep their tools while they are closed; if other machines could take them, the month would cost"
        f" about {amount(lent.total.mean())} in place of {amount(ours.mean())}"
    )
    return [Remark("Settings", cause, "If your crews can hand tools over, set lend_tools to yes and plan again")]


def _what_to_do(judged: Evaluation, rival: str) -> str:
    plant = judged.plant
    if judged.summary["status"] == "time_limit":
        return "The time limit cut the search short, so raise it in Settings and plan again."
    if EDITED_LIST in plant.earlier or (judged.run_list is not None and "locked_for" in judged.run_list):
        return "This list was edited or has locked runs. On the board, unlock what you can and have the rest improved."
    if plant.fixed_hours and rival == "supervisor":
        return "Fixed hours cannot react to a bad shift. Leave execution blank to get a run list, which can."
    if plant.published is not None and plant.frozen_days:
        return "The frozen days hold the plan back, so lower them in Settings if the floor can take the changes."
    if (plant.published is not None or len(plant.running)) and AssumedPrices.of(judged.problem).move > 0:
        return (
            "The plan stays close to the published one and to what is running. To plan afresh, set the move cost to 0."
        )
    if rival == "supervisor":
        return f"Let the supervisor depart from the {_kind(judged)} when a job falls behind, and plan again each week."
    return "The search was unlucky, so plan again with another seed, or with a higher number of searches."


def comparisons(judged: Evaluation) -> Iterator[Figure]:
    """Yields the key figures that set the plan beside its rivals and the bound."""
    summary, kind = judged.summary, _kind(judged)
    habits = (
        f", with {amount(round(summary['supervisor_overtime_hours']))} h of overtime and"
        f" {summary['supervisor_changeovers']:.0f} changeovers"
    )
    if "supervisor_expected_stock" in summary:
        theirs, ours = (amount(round(summary[f"{whose}expected_stock"])) for whose in ("supervisor_", ""))
        habits += f", and {theirs} units in stock on an average day against this plan's {ours}"
    who = "One who always starts the most urgent job, with habits tuned to this plant,"
    yield _saving(judged, "supervisor", "a supervisor", who, habits)
    if (key := _better_on_averages(judged)) is not None:
        margin = f" less {SAFETY_MARGIN:.0%}" if key == "padded_averages" else ""
        yield _saving(judged, key, f"a {kind} on averages", f"Made on the log's averages{margin}, it", "")
    yield Figure(
        "Assumed prices",
        judged.plant.costs.in_words(summary["expected_assumed_cost"]),
        "This is not in the expected cost. Where the input gives no price, this plan and its rivals are all charged"
        f" {listed(_assumed_prices(judged), None)}.",
    )
    if summary["bound"]:
        meaning = (
            "With 95% confidence. It allows split shifts, free changeovers and foresight, so real plans lie well"
            " above it."
        )
        yield Figure(f"No {kind} can cost less than", judged.plant.costs.in_words(summary["bound"]), meaning)


def _saving(judged: Evaluation, key: str, name: str, who: str, more: str) -> Figure:
    summary = judged.summary
    gain, stated = summary[f"gain_over_{key}"], summary[f"stated_gain_over_{key}"]
    meaning = (
        f"{who} costs about {amount(summary['expected_cost'] + stated)} with the same luck{more}. The saving is"
        f" {amount(stated)} in that cost and {amount(gain - stated)} in assumed prices; 95% interval"
        f" {between(*summary[f'gain_over_{key}_interval'])}."
    )
    return Figure(f"Saved against {name}", judged.plant.costs.in_words(gain), meaning)


def _assumed_prices(judged: Evaluation) -> Iterator[str]:
    """Yields each price that this plant can incur."""
    plant, prices = judged.plant, AssumedPrices.of(judged.problem)
    if plant.overtime_day.any():
        yield f"{amount(prices.overtime_hour)} for an hour of overtime"
    yield f"{amount(prices.changeover)} for a changeover"
    if plant.changeovers.hours.any():
        yield f"{amount(prices.changeover_hour)} for each of its hours"
    if plant.tools.names:
        yield f"{amount(prices.tool_change)} for a change of tool"
    yield (
        f"{_share(prices.just_in_time)} of a unit's late cost for each of the {cost.JUST_IN_TIME_DAYS} days before it"
        " is due on which it is not ready"
    )
    if len(raised := np.flatnonzero(prices.small_orders > 1e-9)):
        yield (
            f"up to {amount(1 + prices.small_orders.max())} times the late cost of"
            f" {listed((plant.products[at] for at in raised), 3)} (so that small orders outweigh these prices)"
        )
    if plant.orders["promised"].notna().any():
        yield f"{_share(cost.BROKEN_PROMISE)} of a unit's late cost if it is not ready on the day that was promised"
    if prices.holding.any():
        yield f"{_share(cost.HOLDING)} of the late cost a day for a unit made to stock that has no holding cost"
    if plant.stocking:
        yield f"{cost.UNDER_STOCK_TARGET:g} times the holding cost for a unit under the day's stock target"
        yield f"{_share(cost.UNDER_CLOSING_STOCK)} of the late cost for a unit under the closing stock"
    if plant.lots.safety_stock.any():
        share = _share(2 * prices.under_safety_stock)
        yield f"{share} of the late cost and its holding cost for a unit under the safety stock throughout"


def _share(share: float) -> str:
    return f"{amount(100 * share)}%"


def _better_on_averages(judged: Evaluation) -> str | None:
    """Returns the one that a planner who knows the plant would choose, if any was made."""
    summary = judged.summary
    if summary["gain_over_averages"] is None:
        return None
    return min("averages", "padded_averages", key=lambda key: summary[f"gain_over_{key}"])


def _kind(judged: Evaluation) -> str:
    return "calendar" if judged.plant.fixed_hours else "list"
