"""Numbers and names as a sentence gives them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .order_status import LIKELY_LATE, SAFE

MOST_NAMES_SHOWN = 12
NOISE = 1e-6


def amount(value: float) -> str:
    """Returns a number as a sentence gives it: no more digits than matter."""
    size = abs(value)
    if NOISE < size < 0.1:
        return np.format_float_positional(value, 2, fractional=False, trim="-")
    text = f"{value:,.0f}" if size >= 100 else f"{value:.1f}" if size >= 10 else f"{value:.2f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace("-0", "0" if size < 0.005 else "-0")


def percent(share: float) -> str:
    """Returns a share as a whole percent. It is never rounded to 0% or 100%."""
    return "over 99%" if 0.995 <= share < 1 else "under 1%" if 0 < share < 0.005 else f"{share:.0%}"


def chance(probability: float) -> str:
    """Returns a probability as a percent. It never reads 0% or 100%, since draws cannot prove certainty.

    Nor is it rounded up to a chance at which an order's status changes.
    """
    for limit in (SAFE, LIKELY_LATE):
        probability = limit - 0.01 if limit - 0.01 < probability < limit else probability
    return percent(min(max(probability, 0.001), 0.999))


def between(low: float, high: float) -> str:
    """Returns a range in words, with one more decimal if its ends would look alike."""
    if amount(low) == amount(high) and high - low > 1e-3:
        decimals = 1 if abs(low) >= 100 else 2 if abs(low) >= 10 else 3
        return f"{low:,.{decimals}f} to {high:,.{decimals}f}"
    return f"{amount(low)} to {amount(high)}"


def interval(summary: Mapping[str, Any], name: str) -> str:
    """Returns the 95% interval of a summary's figure, in words."""
    return f"95% interval {between(*summary[f'{name}_interval'])}"


def proof(status: str, gap: float) -> str:
    """Returns how close to the best a plan is known to be; `gap` is relative."""
    if status == "optimal":
        return "No plan can do better."
    advice = " A higher time limit may close the gap." if status == "time_limit" else ""
    return f"No plan can do over {max(gap, 1e-4):.2%} better.{advice}"


def out_of_time(status: str, better: str) -> list[str]:
    """Returns a headline, if the search was cut short."""
    return (
        [f"The time limit cut the search short; a higher time limit may find {better}."]
        if status == "time_limit"
        else []
    )


def listed(names: Iterable[object], most: int | None = MOST_NAMES_SHOWN) -> str:
    """Returns names for a sentence: `A, B and C`."""
    words = [str(name) for name in names]
    if most is not None and len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    """Returns the number with its noun, in the plural where it needs that."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
