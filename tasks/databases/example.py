"""An example plant as a SQLite file, with the site.toml that reads it."""

import datetime as dt
import json
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import pandas as pd

from ...data_contracts.parsing.row_texts import as_typed


def as_database(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """Returns the contents of a file with a table for each sheet."""
    with closing(sqlite3.connect(":memory:")) as database:
        for name, frame in tables.items():
            frame.astype(object).map(_as_stored).to_sql(_table_name(name), database, index=False)
        return database.serialize()


def as_source(tables: Mapping[str, pd.DataFrame], file_name: str) -> str:
    """Returns the part of site.toml that reads that file."""
    queries = [
        f'{json.dumps(name)} = "select * from {_table_name(name)}"' for name, table in tables.items() if len(table)
    ]
    address = f'file = {json.dumps(file_name, ensure_ascii=False)}  # for a server: variable = "ERP_ADDRESS"'
    return "\n".join(["", "[sources.example]", address, "", "[sources.example.queries]", *queries, ""])


def _table_name(sheet: str) -> str:
    return sheet.lower().replace(" ", "_")


def _as_stored(value: Any) -> Any:
    if pd.isna(value) is True:
        return None
    return as_typed(value) if isinstance(value, bool | dt.date | dt.time | tuple) else value
