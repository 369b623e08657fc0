"""plan.json: writing it, and reading an earlier one."""

import datetime as dt
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...data_contracts.files.sources import Drops
from ...data_contracts.findings import InputError, unreadable
from ...data_contracts.writing.spreadsheet import plain
from ...models.interface.steps import Plans
from .by_value import for_each_value
from .page_data import page_data
from .publication import Publication

FORMAT = 1
DIGITS = 12  # enough for any figure, and it hides the last bits of floating point
ENCODER = json.JSONEncoder(allow_nan=False)


def plan_record(publication: Publication, files: list[Path], notice: str | None) -> dict[str, Any]:
    """Returns what plan.json holds."""
    record = {
        "format": FORMAT,
        "files": [str(path) for path in files],
        "warnings": [*publication.warnings, *([notice] if notice else [])],
        "understood": publication.understood,
        "data_quality": publication.quality,
        "version": publication.version,
        "created": publication.created.isoformat(timespec="milliseconds"),
        "inputs": publication.input_files,
        "seed": publication.settings["seed"],
        "settings": publication.settings,
        "overrides": publication.request.settings,
    }
    for planner, outcome in publication.outcomes.items():
        record[planner] = {
            "title": outcome.title,
            "summary": outcome.summary,
            "headlines": outcome.headlines,
            "tables": {name: table.frame for name, table in outcome.tables.items()},
        }
        if isinstance(publication.request.source, Drops) and (for_the_page := page_data(outcome)):
            record[planner]["page"] = for_the_page
    return jsonable(record)


def as_json_bytes(record: Mapping[str, Any]) -> bytes:
    """Returns the record in ASCII, so that no reader needs to know an encoding. Each row of a table is one line."""
    return _laid_out(record, "\n").encode() + b"\n"


def _laid_out(value: Any, new_line: str) -> str:
    """Returns the value as indented JSON. Python's own indented output takes ten times as long."""
    inner = new_line + " "
    if isinstance(value, Mapping) and value:
        lines = [f"{ENCODER.encode(key)}: {_laid_out(item, inner)}" for key, item in value.items()]
        return "{" + inner + f",{inner}".join(lines) + new_line + "}"
    if isinstance(value, list) and value:
        return "[" + inner + f",{inner}".join(map(ENCODER.encode, value)) + new_line + "]"
    return ENCODER.encode(value)


def jsonable(value: Any) -> Any:
    """Returns the value with ISO dates, rounded numbers, and None for what is missing.

    A table becomes a list of its rows.
    """
    if isinstance(value, pd.DataFrame):
        names, columns = (
            list(map(str, value.columns)),
            [for_each_value(column, jsonable) for _, column in value.items()],
        )
        return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    value = plain(value)
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return float(f"{value:.{DIGITS}g}") + 0.0 if isinstance(value, float) else value


def read_plan(path: Path) -> dict[str, Any] | None:
    """Returns the record, or None if it is no plan of ours.

    A locked file is an error, or a replan would start afresh.
    """
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValueError):
        return None
    except OSError as error:
        raise InputError([unreadable(str(path), error)]) from error
    return record if isinstance(record, dict) and record.get("format") == FORMAT and "created" in record else None


def latest_plan(folder: Path) -> dict[str, Any] | None:
    """Returns the newest plan. One that was published while the last was open in Excel lies in a folder of its own."""
    paths = [folder / "plan.json", *sorted(folder.glob("new */plan.json"))[-1:]] if folder.is_dir() else []
    return max(
        filter(None, map(read_plan, paths)),
        key=lambda record: dt.datetime.fromisoformat(record["created"]),
        default=None,
    )


def tables_of(record: Mapping[str, Any] | None) -> Plans:
    """Returns each planner's tables in a plan.json, as data frames."""
    planners = {name: part for name, part in (record or {}).items() if isinstance(part, dict) and "tables" in part}
    return {
        planner: {name: pd.DataFrame(rows) for name, rows in part["tables"].items()}
        for planner, part in planners.items()
    }


def as_earlier_plan(record: Mapping[str, Any] | None) -> Plans:
    """Returns what the next plan gets to see: each planner's tables and, as a table of one row, its summary."""
    return {
        planner: {**tables, "summary": pd.DataFrame([(record or {})[planner]["summary"]])}
        for planner, tables in tables_of(record).items()
    }
