"""Rules about values that are valid, but hard to believe."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from ..declaration import Doubt, Rule, Settings

PERCENTS_FROM = 10
WILD_FACTOR, WILD_SPREADS, FEWEST_VALUES = 8, 5, 5
FEW_ROWS, FEW_AS_SHARE = 3, 0.05  # of history; more than both is a fault of the export, not of a row


def percents_doubt(name: str, notation: object) -> tuple[str, str] | None:
    """Returns the cause and cure for a factor around 1 that is written as one around 100."""
    if not isinstance(notation, tuple):
        return None
    family, numbers = notation
    values = numbers[: len(numbers) // 2] if family == "discrete" else numbers
    typical = np.median(values) if family in ("discrete", "uniform", "triangular") else values[0]
    if typical < PERCENTS_FROM:
        return None
    cause = f"a {name} of {typical:g} looks like a percent, but is read as {typical:g} times"
    return cause, f"If it is a percent, write {typical:g}% or {typical / 100:g}"


def not_in_percents(column: str) -> Rule:
    """Warns of a factor that is written as a percent."""

    def rule(frame: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
        doubts = frame[column].map(lambda notation: percents_doubt(column, notation)).dropna()
        for cause, cure in doubts[:1]:
            yield Doubt(doubts.index, (column,), cause, cure, only_warn=True)

    return rule


def not_wild(table: str, column: str, measure: Callable[[pd.DataFrame], pd.Series], group: str, usual: str) -> Rule:
    """Warns of values far above their group's median, both as a multiple and by the group's own spread.

    The second test spares a group with a long tail. A group of few values uses the spread of all groups. A few such
    rows are set aside; many may be real, and only get a warning.
    """

    def rule(frame: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
        values = measure(frame)
        logs = values[values > 0].transform(np.log)
        groups = frame[group][logs.index]
        count = logs.groupby(groups).transform("size")
        above = logs - logs.groupby(groups).transform("median")
        spread = above.abs().groupby(groups).transform("median").where(count >= FEWEST_VALUES, above.abs().median())
        rows = logs.index[(count > 2) & (above > np.log(WILD_FACTOR)) & (above > WILD_SPREADS * 1.48 * spread)]
        many = len(rows) + len(settings["other_tables"][table]) - len(frame) > max(FEW_ROWS, FEW_AS_SHARE * len(frame))
        yield Doubt(rows, (column,), f"over {WILD_FACTOR} times {usual}", "Correct it, or delete the row", many)

    return rule
