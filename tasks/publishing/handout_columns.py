"""How the columns of the machine lists are shown, alike in the workbook and the report."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...data_contracts.writing.spreadsheet import plain
from ...models.interface.outcome import Handout
from .by_value import for_each_value
from .formats import as_text, moment, number_format

DONE, NOTHING = "Done", "Nothing is planned."
DAY_FORMAT, TIME_FORMAT = "ddd dd mmm", "ddd dd mmm hh:mm"


@dataclass(frozen=True)
class Column:
    name: str
    shown_as: str | None  # Excel's format; None for text

    @property
    def is_number(self) -> bool:
        return self.shown_as not in (None, DAY_FORMAT, TIME_FORMAT)

    def text(self, value: Any) -> str:
        return moment(value) if self.shown_as == TIME_FORMAT else as_text(self.name, value)


def columns_of(handouts: list[Handout]) -> dict[str, Column]:
    """Returns each column's format, judged over all lists so that a run ending at midnight does not hide the times."""
    values = defaultdict(list)
    for handout in handouts:
        for name in handout.frame.columns:
            values[name] += [value for value in for_each_value(handout.frame[name], plain) if value is not None]
    return {name: Column(name, _format(name, cells)) for name, cells in values.items()}


def _format(name: str, values: list[Any]) -> str | None:
    if values and all(isinstance(value, dt.date) for value in values):
        return TIME_FORMAT if any(isinstance(value, dt.datetime) for value in values) else DAY_FORMAT
    return number_format(name, pd.Series(values))
