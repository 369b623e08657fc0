"""The changes that a draft makes to the site's tables and settings, and the files that they become."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...data_contracts.declaration import Column
from ...data_contracts.files.sources import ADDS_ROWS
from ...data_contracts.findings import Finding
from ...data_contracts.parsing.drops import OpenedDrops
from ...data_contracts.parsing.row_texts import RowText, as_cell, as_typed, row_texts
from ...data_contracts.tables.common import COMMON_SETTINGS, FOR_ONE_DROP, SETTINGS
from ...data_contracts.tables.shifts import CONTRACT, DEMAND
from ...data_contracts.tables.shifts.order_rules import as_ordered
from .own_workbooks import write_sheets
from .receipts import write_request
from .stored_json import write_json

WORKBOOK, SNAPSHOT = "made on the page.xlsx", "tables.json"
TABLES = {table.name: table for table in CONTRACT.tables if not table.is_history}
# The site decides these itself, or they say how the files of one drop are read.
NOT_OFFERED = (
    *FOR_ONE_DROP,
    "replan",
    "keep_capacity",
    "follow_the_log",
    "open_orders_only",
    "date_order",
    "decimal_mark",
    "encoding",
)
OFFERED = {
    setting.name: setting for setting in (*CONTRACT.settings, *COMMON_SETTINGS) if setting.name not in NOT_OFFERED
}


@dataclass(frozen=True)
class DataEdits:
    added: dict[str, list[RowText]] = field(default_factory=dict)  # by table
    removed: dict[str, list[RowText]] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)  # a blank one goes back to its default

    def __bool__(self) -> bool:
        return bool(self.added or self.removed or self.settings)

    def with_row(self, table: str, old: RowText | None, new: RowText | None) -> "DataEdits":
        """Returns the edits after one more, which adds a row, removes one, or puts one in another's place."""
        added, removed = (list(rows.get(table, [])) for rows in (self.added, self.removed))
        if old is not None and (mine := [at for at, row in enumerate(added) if row == old]):
            del added[mine[-1]]
        elif old is not None:
            removed.append(old)
        added += [] if new is None else [new]
        return DataEdits(_with_rows(self.added, table, added), _with_rows(self.removed, table, removed), self.settings)

    def with_settings(self, changed: Mapping[str, str]) -> "DataEdits":
        return DataEdits(self.added, self.removed, {**self.settings, **changed})

    def write(self, folder: Path, words: str, settings: Mapping[str, Any], **more: Any) -> None:
        """Writes the drop that the draft would be. `settings` are those of its one run."""
        if not self:
            write_request(folder, words, settings, kind="draft", **more)
            return
        sheets: dict[str, list[dict[str, Any]]] = {
            name: [
                {column.name: as_cell(column, row.get(column.name, "")) for column in TABLES[name].columns}
                for row in self.added.get(name, [{}])
            ]
            for name in (*self.added, *self.removed)
        }
        if self.settings:
            rows = self.settings.items()
            sheets[SETTINGS.name] = [{"setting": name, "value": as_cell(OFFERED[name], text)} for name, text in rows]
        write_sheets(folder / WORKBOOK, sheets)
        stored = {"format": 1, "kind": "draft", "words": words, "settings": settings, "removed": self.removed}
        write_json(folder / ADDS_ROWS, stored | more)

    def field_of(self, finding: Finding, table: str) -> str | None:
        """Returns the column of the table's newest row that the finding is about, or else the setting."""
        for cell in (cell_ref for cell_ref in finding.cell_refs if cell_ref.sheet.label == f"{WORKBOOK}, {table}"):
            if table == SETTINGS.name:
                return str(cell.sheet.rows[cell.row][0])
            if cell.row == len(self.added.get(table, [])) and cell.column is not None:
                return str(cell.sheet.rows[0][cell.column])
        return None


def snapshot(drops: OpenedDrops) -> dict[str, Any]:
    """Returns the tables and settings for the page. Each row is as it is `shown`, and as it is named to remove it."""
    tables = {}
    for name, table in TABLES.items():
        records = drops.records(table)
        shown = stored = row_texts(table, records.frame)
        if table is DEMAND:
            whole = as_ordered(records.frame, records.header_of("quantity"))
            shown = row_texts(table, records.frame.assign(quantity=whole))
        tables[name] = [
            {"shown": as_shown, "stored": None if as_shown == row else row}
            for as_shown, row in zip(shown, stored, strict=True)
        ]
    given = drops.newest.given
    values = given.of(CONTRACT)
    settings = {
        name: _setting_as_text(setting, values[name]) for name, setting in OFFERED.items() if name in given.names
    }
    return {"tables": tables, "settings": settings}


def _with_rows(tables: dict[str, list[RowText]], table: str, rows: list[RowText]) -> dict[str, list[RowText]]:
    return {name: its_rows for name, its_rows in (tables | {table: rows}).items() if its_rows}


def _setting_as_text(setting: Column, value: Any) -> str:
    return "" if value is None else as_typed(setting.kind.write(value))
