"""A workbook to fill in, blank or with an example, made from the declarations."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, PatternFill
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.datavalidation import DataValidation

from ..cells.kinds import DATE, MOMENT, NAME, NAMES, NUMBER, TEXT, WHOLE
from ..declaration import Column, Contract, Table
from ..tables.common import COLUMNS, COMMON_SETTINGS
from .reference import default_text, kind_text
from .spreadsheet import (
    AS_TEXT,
    NAVY,
    PALE,
    WRAPPED,
    add_sheet,
    fit_height,
    fitting_width,
    font,
    new_workbook,
    put,
    put_header,
    set_widths,
)

LAST_ROW = 100_000
COLUMN_FORMATS = {NAME: AS_TEXT, NAMES: AS_TEXT, TEXT: AS_TEXT, DATE: "yyyy-mm-dd", MOMENT: "yyyy-mm-dd hh:mm"}


def template(
    contracts: Sequence[Contract],
    example: Mapping[str, pd.DataFrame] | None = None,
    note: str = "",
    followers: Sequence[Contract] = (),
) -> Workbook:
    """Returns a workbook with a sheet for each table. `followers` are planners that add only their settings to it."""
    book, example = new_workbook(), example or {}
    tables = list(
        dict.fromkeys(
            t for c in contracts for t in c.tables if t.name in example or (c.template is None or t.name in c.template)
        )
    )
    _read_me(book, contracts, tables, note)
    for table in [*tables, COLUMNS]:
        _table_sheet(book, table, example.get(table.name), tables)
    chosen = dict(example["Settings"].to_numpy().tolist()) if "Settings" in example else {}
    declared = {setting.name: setting for setting in (*(s for c in contracts for s in c.settings), *COMMON_SETTINGS)}
    declared |= {s.name: s for contract in followers for s in contract.settings if s.name not in declared}
    _settings_sheet(book, list(declared.values()), chosen)
    return book


def _read_me(book: Workbook, contracts: Sequence[Contract], tables: list[Table], note: str) -> None:
    sheet = add_sheet(book, "Read me")
    sheet.sheet_view.showGridLines = False
    set_widths(sheet, [20, 110])
    put(sheet, 1, 1, "Hedgeplan input", font=font(bold=True, size=16, color=NAVY))
    lines = [(contract.planner, contract.about) for contract in contracts]
    if note:
        lines.append(("Example", note))
    lines += [
        ("How", "Put your own rows under the headers, save, and run: hedgeplan plan THIS-FILE.xlsx"),
        (
            "Headers",
            (
                "Dark headers are required and pale ones optional. Point at a header to read its note. Sheets that you"
                " do not need can stay empty."
            ),
        ),
        ("", ""),
        *((table.name, table.about) for table in [*tables, COLUMNS]),
    ]
    for row, (title, text) in enumerate(lines, 3):
        put(sheet, row, 1, title, font=font(bold=True), alignment=WRAPPED)
        put(sheet, row, 2, text, alignment=WRAPPED)


def _table_sheet(book: Workbook, table: Table, rows: pd.DataFrame | None, tables: list[Table]) -> None:
    sheet = add_sheet(book, table.name)
    rows = (pd.DataFrame() if rows is None else rows).reindex(columns=[column.name for column in table.columns])
    for cell, column in zip(put_header(sheet, rows.columns), table.columns, strict=True):
        blank = f"\nBlank: {default_text(column)}." if default_text(column) else ""
        cell.comment = Comment(
            f"{column.about}\nHolds: {kind_text(column)}.{blank}", "Hedgeplan", height=130, width=300
        )
        if not column.required and column.name not in (table.either[0] if table.either else ()):
            cell.fill = PatternFill("solid", fgColor=PALE)
            cell.font = font(bold=True, color=NAVY)
        cell.alignment = Alignment(horizontal="right" if column.kind.is_numeric or column.kind is DATE else "left")
        sheet.column_dimensions[cell.column_letter].number_format = COLUMN_FORMATS.get(column.kind, "General")
        _validate(
            sheet, column, f"{cell.column_letter}2:{cell.column_letter}{LAST_ROW}", _list_for(column, table, tables)
        )
    for row, values in enumerate(rows.itertuples(index=False), 2):
        for at, (value, column) in enumerate(zip(values, table.columns, strict=True), 1):
            put(
                sheet,
                row,
                at,
                value,
                **({"number_format": AS_TEXT} if COLUMN_FORMATS.get(column.kind) == AS_TEXT else {}),
            )
    set_widths(sheet, [max(fitting_width(name, rows[name]), 13) for name in rows.columns])


def _settings_sheet(book: Workbook, settings: list[Column], chosen: Mapping[str, Any]) -> None:
    sheet = add_sheet(book, "Settings")
    sheet.page_setup.orientation = "landscape"
    put_header(sheet, ["setting", "value", "when blank", "meaning"])
    widths = [25, 18, 36, 90]
    set_widths(sheet, widths)
    for row, setting in enumerate(settings, 2):
        for at, value in enumerate([setting.name, chosen.get(setting.name), default_text(setting), setting.about], 1):
            put(sheet, row, at, value, alignment=Alignment(horizontal="left", vertical="top", wrap_text=at > 2))
        sheet.cell(row, 2).fill = PatternFill("solid", fgColor="FFF8DC")
        fit_height(sheet, row, widths)
        _validate(sheet, setting, f"B{row}", None)


def _list_for(column: Column, table: Table, tables: list[Table]) -> str | None:
    """Returns the cells of the table that lists this column's names, if there is one."""
    for other in tables:
        if (
            column.kind is NAME
            and other is not table
            and (other.key[:1] if other.add_up else other.key) == (column.domain,)
            and column.refers_to in (None, other.name)
        ):
            letter = get_column_letter([c.name for c in other.columns].index(column.domain) + 1)
            return f"{quote_sheetname(other.name)}!${letter}$2:${letter}$5000"
    return None


def _validate(sheet: Any, column: Column, cells: str, names: str | None) -> None:
    least = column.at_least if column.above is None else column.above
    if column.kind.choices:
        rule = DataValidation("list", formula1=f'"{",".join(column.kind.choices)}"', showErrorMessage=True)
    elif names:
        rule = DataValidation("list", formula1=names, showErrorMessage=False)  # offered, not enforced
    elif column.kind in (NUMBER, WHOLE) and least is not None:
        kind = "whole" if column.kind is WHOLE else "decimal"
        rule = DataValidation(
            kind, str(least), str(column.at_most or 10**12), operator="between", showErrorMessage=True
        )
    elif column.kind is DATE:
        rule = DataValidation("date", "18264", operator="greaterThan", showErrorMessage=True)  # 1950
    else:
        return
    rule.allow_blank = True
    rule.error = f"{column.name} holds: {kind_text(column)}"
    rule.add(cells)
    sheet.add_data_validation(rule)
