"""The workbook reference page, made from the declarations."""

from collections.abc import Iterable, Sequence

from ..declaration import Column, Contract, Table
from ..tables.common import COLUMNS, COMMON_SETTINGS

INTRODUCTION = """# Workbook reference

Every sheet, column and setting that Hedgeplan reads. [Reading your files](input.md) says which spellings, layouts and
file types are accepted. This page is generated: `python -m hedgeplan.tasks.reference > docs/workbook.md`.
"""


def reference_page(contracts: Sequence[Contract]) -> str:
    """The text of docs/workbook.md."""
    parts = [
        INTRODUCTION,
        "## All planners\n",
        *_table(COLUMNS),
        "### Settings\n",
        *_columns("Setting", COMMON_SETTINGS),
    ]
    described: set[str] = set()
    for contract in contracts:
        parts += [f"## {contract.planner}\n", f"{contract.about} It runs when the input has {contract.defined_by}.\n"]
        for table in contract.tables:
            parts += [f"It also reads {table.name}, described above.\n"] if table.name in described else _table(table)
            described.add(table.name)
        if contract.settings:
            parts += [f"### Settings of {contract.planner}\n", *_columns("Setting", contract.settings)]
    return "\n".join(parts)


def kind_text(column: Column) -> str:
    """What a column holds, in words."""
    return ", ".join(
        filter(None, [column.kind.label, column.range_text, column.refers_to and f"listed in {column.refers_to}"])
    )


def default_text(column: Column) -> str:
    """What a blank means, in words."""
    default = column.default
    if column.default_is or default is None:
        return column.default_is or ""
    if isinstance(default, bool):
        return "yes" if default else "no"
    return f"{default:g}" if isinstance(default, float) else str(default)


def _table(table: Table) -> list[str]:
    notes = [table.about]
    if table.either:
        notes.append(f"It needs {' or '.join(' and '.join(names) for names in table.either)}.")
    if table.key:
        notes.append(f"One row per {' and '.join(table.key)}.")
    if table.synonyms:
        notes.append(f"The sheet may also be called: {', '.join(table.synonyms)}.")
    return [f"### {table.name}\n", " ".join(notes) + "\n", *_columns("Column", table.columns)]


def _columns(title: str, columns: Iterable[Column]) -> list[str]:
    lines = [f"| {title} | Holds | When blank | Meaning |", "|---|---|---|---|"]
    for column in columns:
        also = f" Also: {', '.join(column.synonyms)}." if column.synonyms else ""
        blank = "required" if column.required and not column.may_be_blank else default_text(column)
        lines.append(f"| `{column.name}` | {kind_text(column)} | {blank} | {column.about}{also} |")
    return [*lines, ""]
