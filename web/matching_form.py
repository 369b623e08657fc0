"""The lists from which columns are matched, and the Columns and Settings tables that the choices become."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..data_contracts.naming import IGNORE, squeezed
from ..data_contracts.tables.shifts.log_rules import ACTIVITIES
from ..tasks.mapping import HEADERS
from ..tasks.planners import CONTRACTS

Row = dict[str, Any]
Form = Mapping[str, Any]

TABLES = {table.name: [column.name for column in table.columns] for contract in CONTRACTS for table in contract.tables}
UNITS = ["seconds", "minutes", "hours", "days", "%", "thousands", "per minute", "seconds per unit"]
MEANINGS = list(ACTIVITIES)
# The settings that the form offers, since exports do not state them. Each has its label and choices; None: any text.
SETTINGS = {
    "date_order": ("Dates such as 03/04 begin with", {"dmy": "the day", "mdy": "the month"}),
    "decimal_mark": ("Decimals follow", {"point": "a point", "comma": "a comma"}),
    "shift_hours": ("Hours in a shift", None),
    "month": ("Month to plan, such as 2027-03", None),
    "as_of": ("Or the day from which to replan its month", None),
}


def setting_of(settings: list[Row], name: str) -> Any:
    return next((row.get("value", "") for row in settings if squeezed(row.get("setting", "")) == squeezed(name)), "")


def sheets_from(matching: dict[str, Any], form: Form) -> dict[str, list[Row]] | None:
    """Returns None if the form changes nothing, and confirms no guess. Rows for other sheets than these are kept."""
    sheets, columns, settings = {}, matching["columns"], matching["settings"]
    is_changed = False
    if columns is not None:
        for number, sheet in enumerate(matching["sheets"]):
            if f"{number}-table" not in form:
                continue
            rows = list(
                _rows(sheet, {name.partition("-")[2]: form[name] for name in form if name.startswith(f"{number}-")})
            )
            is_new = sheet["state"] == "guessed" or _as_text(rows) != _as_text(list(_rows(sheet, _as_shown(sheet))))
            if is_new or sheet["state"] == "matched":
                columns = [*(row for row in columns if not _is_about(row, sheet)), *rows]
                is_changed |= is_new
        sheets["Columns"] = [dict.fromkeys(HEADERS[:7]) | row for row in columns]
    if settings is not None:
        for name in (name for name in SETTINGS if form.get(name, "").strip() != str(setting_of(settings, name))):
            settings = [row for row in settings if squeezed(row.get("setting", "")) != squeezed(name)]
            settings, is_changed = [*settings, {"setting": name, "value": form.get(name, "").strip()}], True
        sheets["Settings"] = [{"setting": None, "value": None} | row for row in settings]
    return {name: rows for name, rows in sheets.items() if rows} if is_changed else None


def _as_shown(sheet: Row) -> dict[str, str]:
    """Returns the fields of a sheet's form before anyone has touched them."""
    fields = {"table": sheet["table"]}
    for at, column in enumerate(sheet["columns"]):
        fields |= {f"column-{at}": column["column"].removeprefix(IGNORE), f"unit-{at}": column["unit"]}
    fields |= {f"value-{at}": row.get("value", "") for at, row in enumerate(sheet["values"])}
    for at, (name, value) in enumerate(sheet["constants"].items()):
        fields |= {f"constant-{at}": name, f"constant-value-{at}": value}
    for at, row in enumerate(sheet["filters"]):
        fields |= {f"filter-{at}": row["column"], f"filter-column-{at}": row.get("their_column", "")}
        fields |= {f"filter-value-{at}": row.get("their_value", "")}
    return {name: str(value) for name, value in fields.items()}


def _rows(sheet: Row, fields: Form) -> Iterator[Row]:
    table = fields.get("table", "")
    if table not in TABLES:
        yield {"column": IGNORE, "their_sheet": sheet["name"]}
        return
    for row in _rows_of_a_table(sheet, TABLES[table], table != sheet["table"], fields):
        yield {"sheet": table, "their_sheet": sheet["name"]} | row


def _rows_of_a_table(sheet: Row, ours: list[str], is_moved: bool, fields: Form) -> Iterator[Row]:
    for at, column in enumerate(sheet["columns"]):
        if (name := fields.get(f"column-{at}")) in ours:
            yield {"column": name, "their_column": column["header"], "unit": fields.get(f"unit-{at}", "")}
        elif column["column"] or is_moved or sheet["state"] == "guessed":
            # Without this row, the reader could still recognise the column by its header.
            yield {"column": IGNORE, "their_column": column["header"]}
    chosen = {fields.get(f"column-{at}") for at in range(len(sheet["columns"]))}
    for at, row in enumerate(sheet["values"]):
        if row["column"] in chosen and (value := fields.get(f"value-{at}", "").strip()):
            yield {name: row.get(name) for name in ("column", "their_column", "their_value")} | {"value": value}
    for at in range(len(sheet["constants"]) + 1):
        if (name := fields.get(f"constant-{at}")) in ours and (value := fields.get(f"constant-value-{at}", "").strip()):
            yield {"column": name, "value": value}
    for at in range(len(sheet["filters"]) + 1):
        if header := fields.get(f"filter-column-{at}"):
            how, values = fields.get(f"filter-{at}"), fields.get(f"filter-value-{at}", "")
            yield {"column": how, "their_column": header, "their_value": values}


def _is_about(row: Row, sheet: Row) -> bool:
    return row.get("their_sheet") == sheet["name"] and row.get("sheet", "") in ("", sheet["table"])


def _as_text(rows: list[Row]) -> list[Row]:
    return [{name: str(cell) for name, cell in row.items() if cell not in (None, "")} for row in rows]
