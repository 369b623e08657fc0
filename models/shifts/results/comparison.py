"""The plan beside its rivals, in plain words."""

from collections.abc import Iterator

from ...interface.outcome import Figure
from ...interface.phrases import amount, between
from ..baselines import SAFETY_MARGIN
from .judged import Evaluation


def comparisons(judged: Evaluation) -> Iterator[Figure]:
    """The key figures that set the plan beside its rivals and the bound."""
    summary, kind = judged.summary, "calendar" if judged.plant.fixed_hours else "list"

    def saving(key: str, name: str, who: str, more: str) -> Iterator[Figure]:
        if (gain := summary[f"gain_over_{key}"]) is not None:
            meaning = (
                f"{who} costs about {amount(summary['expected_cost'] + gain)} with the same luck{more}; 95%"
                f" interval of the saving {between(*summary[f'gain_over_{key}_interval'])}."
            )
            yield Figure(f"Saved against {name}", amount(gain), meaning)

    habits = (
        f", with {amount(round(summary['supervisor_overtime_hours']))} h of overtime and"
        f" {summary['supervisor_changeovers']:.0f} changeovers"
    )
    if "supervisor_expected_stock" in summary:
        theirs, ours = (amount(round(summary[f"{whose}expected_stock"])) for whose in ("supervisor_", ""))
        habits += f", and {theirs} units in stock on an average day against this plan's {ours}"
        if summary["gain_over_supervisor"] < 0 < summary["supervisor_expected_stock"] - summary["expected_stock"]:
            habits += " (a higher service_level holds more too, and may cost less)"
    yield from saving(
        "supervisor",
        "a supervisor",
        "One who always starts the most urgent job, with habits tuned to this plant,",
        habits,
    )
    # The better of the two, as a planner who knows the plant would choose.
    if (
        summary["gain_over_averages"] is not None
        and summary["gain_over_padded_averages"] < summary["gain_over_averages"]
    ):
        yield from saving(
            "padded_averages", f"a {kind} on averages", f"Made on the log's averages less {SAFETY_MARGIN:.0%}, it", ""
        )
    else:
        yield from saving("averages", f"a {kind} on averages", "Made on the log's averages, it", "")
    if summary["bound"]:
        meaning = (
            "With 95% confidence. It allows split shifts, free changeovers and foresight, so real plans lie well"
            " above it."
        )
        yield Figure(f"No {kind} can cost less than", amount(summary["bound"]), meaning)
