"""A table's parsed rows as plain text in our own units, which is how the page shows, edits and removes them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..declaration import Column, Table

RowText = dict[str, str]  # by column, without the blank ones


def row_texts(table: Table, frame: pd.DataFrame) -> list[RowText]:
    """Returns each row as the texts that a form shows.

    Each text is read back as the value that it stands for. A default is left blank.
    """
    columns = {
        column.name: [text_of(column, value) for value in frame[column.name].tolist()]
        for column in table.columns
        if frame[column.name].notna().any()
    }
    return [{name: texts[row] for name, texts in columns.items() if texts[row]} for row in range(len(frame))]


def text_of(column: Column, value: Any) -> str:
    """Returns the parsed value as a user would type it."""
    if value is None or (not isinstance(value, tuple) and pd.isna(value)) or value == column.default:
        return ""
    return as_typed(column.kind.write(value))


def as_typed(cell: Any) -> str:
    """Returns a cell as text that reads the same under any conventions for dates."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return "forbidden" if cell == float("inf") else f"{cell:.15g}"
    if isinstance(cell, dt.datetime):
        return cell.date().isoformat() if cell.time() == dt.time() else cell.isoformat(" ", "minutes")
    if isinstance(cell, dt.time):
        return cell.isoformat("minutes")
    return "; ".join(cell) if isinstance(cell, tuple) else str(cell)


def as_cell(column: Column, text: str) -> str | float:
    """Returns what to store in a cell for this text.

    A number is stored as a number, so that the site's decimal mark cannot change what it means.
    """
    try:
        number = float(text)
    except ValueError:
        return text
    return text if column.kind.is_name or not abs(number) < float("inf") else number


def rows_among(table: Table, frame: pd.DataFrame, wanted: Sequence[Mapping[str, str]]) -> list[int]:
    """Returns the index of one row for each wanted one that the frame still has."""
    rows = defaultdict(list)
    for row, texts in zip(frame.index, row_texts(table, frame), strict=True):
        rows[frozenset(texts.items())].append(row)
    return [same.pop() for texts in wanted if (same := rows[frozenset(texts.items())])]
