"""Sets a site's newest drop beside its history: its volume, its dates, and the level of its numbers.

An export that was cut short, sent twice or switched to other units has no bad cell. Only the history shows it.
A real change in the plant looks the same, so these checks warn and never stop a plan.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..declaration import Settings, Table
from ..findings import QualityCheck
from ..parsing.records import Records
from .expectations import Expectation, verdicts

RECENT_DAYS, FEWEST_DAYS, FEWEST_ROWS = 56, 10, 10
VOLUME_FACTOR, LEVEL_FACTOR, REPLACED_FACTOR = 2.0, 2.0, 4.0
USUAL_GAP_DAYS = 7
REGULAR = 0.8  # of the history's days, on which a name appears if it is to be expected
EPOCH = pd.Timestamp(0)


class _Check(NamedTuple):
    name: str
    expectation: Expectation
    in_words: Callable[[Any], str]  # given the observed value
    cure: str


def compare_with_history(records: Records, settings: Settings, rows_replaced: int) -> list[QualityCheck]:
    """Compares a table of the newest drop with the site's history.

    `rows_replaced` is the size of the last one, unless the table is history.
    """
    table, frame = records.table, records.frame
    if table.period is None or frame.empty:
        return []
    if not table.is_history:
        drop, checks = frame[[]].assign(day=0), list(_size(rows_replaced))
    else:
        days = (pd.to_datetime(table.period(frame, settings)) - EPOCH).dt.days
        is_new = records.drop_numbers == records.drop_numbers.max()
        drop, past = (frame.assign(day=days)[rows].dropna(subset="day") for rows in (is_new, ~is_new))
        past = past[past["day"] > past["day"].max() - RECENT_DAYS]
        if drop.empty or past["day"].nunique() < FEWEST_DAYS:
            return []
        drop = drop.assign(**{column: _over_the_usual(drop, past, column, group) for column, group in table.watched})
        drop = drop[["day", *dict(table.watched), *filter(None, [table.regulars])]]
        checks = [_volume(drop, past), *_dates(past), *_regulars(table, drop, past), *_levels(table, drop)]
    found = verdicts(drop, [check.expectation for check in checks]) if checks else []
    return [
        QualityCheck(table.name, check.name, met, check.in_words(observed), check.cure)
        for check, (met, observed) in zip(checks, found, strict=True)
    ]


def _size(before: int) -> Iterator[_Check]:
    if before >= FEWEST_ROWS:
        limits = {"min_value": int(before / REPLACED_FACTOR), "max_value": int(before * REPLACED_FACTOR)}
        yield _Check(
            "volume",
            Expectation("ExpectTableRowCountToBeBetween", limits),
            lambda rows: f"it has {rows:,} rows, and replaces a table of {before:,}",
            "If it holds only what is new, send the whole table",
        )


def _volume(drop: pd.DataFrame, past: pd.DataFrame) -> _Check:
    """Expects between half the rows of the history's quiet days and twice those of its busy ones."""
    days, (quiet, usual, busy) = drop["day"].nunique(), past.groupby("day").size().quantile([0.1, 0.5, 0.9])
    limits = {"min_value": int(days * quiet / VOLUME_FACTOR), "max_value": int(days * busy * VOLUME_FACTOR)}
    return _Check(
        "volume",
        Expectation("ExpectTableRowCountToBeBetween", limits),
        lambda rows: f"the drop has {rows / days:,.1f} rows a day, where {usual:,.0f} are usual",
        "Check that the export is whole, and holds nothing twice",
    )


def _dates(past: pd.DataFrame) -> Iterator[_Check]:
    last, gap = past["day"].max(), max(USUAL_GAP_DAYS, np.diff(np.unique(past["day"])).max())
    ended = f"the site's history ended on {_date(last)}"
    yield _Check(
        "freshness",
        Expectation("ExpectColumnMaxToBeBetween", {"column": "day", "min_value": float(last)}),
        lambda day: f"the drop ends on {_date(day)}, and {ended}",
        "If it is a correction, all is well. If not, export the latest days",
    )
    yield _Check(
        "gap",
        Expectation("ExpectColumnMinToBeBetween", {"column": "day", "max_value": float(last + gap)}),
        lambda day: f"the drop begins on {_date(day)}, and {ended}",
        "If there was work in between, send those days too",
    )


def _regulars(table: Table, drop: pd.DataFrame, past: pd.DataFrame) -> Iterator[_Check]:
    """Yields a check that the usual machines or crews still appear in the drop.

    Only new days count, since a correction need not have every machine.
    """
    if table.regulars and drop["day"][drop["day"] > past["day"].max()].nunique() > 2:
        share = past.groupby(table.regulars)["day"].nunique() / past["day"].nunique()
        names = [str(name) for name in share.index[share >= REGULAR]]
        missing = ", ".join(sorted(set(names) - set(drop[table.regulars]))[:12])
        if names:
            yield _Check(
                "completeness",
                Expectation("ExpectColumnDistinctValuesToContainSet", {"column": table.regulars, "value_set": names}),
                lambda _: f"the drop has no row for {missing}" if missing else f"every usual {table.regulars} is there",
                "If there was work to log, send those days whole",
            )


def _levels(table: Table, drop: pd.DataFrame) -> Iterator[_Check]:
    for column, group in table.watched:
        if drop[column].count() >= FEWEST_ROWS:
            limits = {"column": column, "min_value": 1 / LEVEL_FACTOR, "max_value": LEVEL_FACTOR}
            yield _Check(
                f"drift of {column}",
                Expectation("ExpectColumnMedianToBeBetween", limits),
                lambda ratio, names=(column, group): (
                    f"{names[0]} is typically {ratio:.3g} times its {names[1]}'s usual"
                ),
                "Check that the export's units have not changed",
            )


def _over_the_usual(drop: pd.DataFrame, past: pd.DataFrame, column: str, group: str) -> pd.Series:
    """Returns each value over the median of its group, so that a new mix of products is no drift."""
    usual = past[column].where(past[column] > 0).groupby(past[group]).median()
    return drop[column].where(drop[column] > 0) / drop[group].map(usual).astype(float)


def _date(day: float) -> str:
    return f"{EPOCH + pd.Timedelta(days=day):%d %b %Y}"
