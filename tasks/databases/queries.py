"""Runs a source's queries in one transaction that cannot write, and turns each answer into a CSV file."""

import datetime as dt
import threading
import time
from concurrent.futures import Future
from decimal import Decimal
from pathlib import Path
from typing import Any

from prefect import task
from sqlalchemy import URL, Connection, NullPool, create_engine
from sqlalchemy.exc import DBAPIError, NoSuchModuleError, ProgrammingError

from ...data_contracts.files import limits
from ...data_contracts.findings import Finding, InputError
from ...data_contracts.writing.csv_text import as_csv, kept_as_text
from ...models.interface.phrases import counted
from ..step import NOT_STORED, TRIED_AGAIN, announce, log_for_the_operator
from .address import address_of, without_secrets
from .sources import Source

STEPS_BETWEEN_LOOKS = 100_000  # of SQLite's engine, before it looks at the clock again
LONGEST_MESSAGE = 300
STILL_STANDS = "The last plan still stands"


@task(task_run_name="read {name}", **NOT_STORED, **TRIED_AGAIN)
def read_database(site: Path, source: Source, name: str) -> dict[str, bytes]:
    """Reads one database. Returns a CSV file for each of its tables, by our name for the table."""
    announce(f"Reading the database {name}")
    place = f"The database {name}"
    address, answer = address_of(source, site, place), Future[dict[str, bytes] | Finding]()
    # A driver that hangs cannot be interrupted, so it gets a thread that nothing has to wait for.
    reader = threading.Thread(target=lambda: answer.set_result(_tables(address, source, place)), daemon=True)
    reader.start()
    reader.join(source.timeout_seconds)
    tables = answer.result() if answer.done() else _too_slow(source, place)
    if isinstance(tables, Finding):
        raise InputError([tables])
    log_for_the_operator(f"Read {counted(len(tables), 'table')}: {', '.join(tables)}")
    return tables


def _tables(address: URL, source: Source, place: str) -> dict[str, bytes] | Finding:
    """Returns the result of each query as a CSV file, or a finding.

    A failure is returned as text and not raised, since a driver's error may hold the password.
    """
    doing, tables, deadline = "it cannot be reached", {}, time.monotonic() + source.timeout_seconds
    try:
        with create_engine(address, poolclass=NullPool).connect() as connection:  # closing it rolls back
            _forbid_writing(connection, deadline)
            for table, query in source.queries.items():
                doing = f"the query for {table} failed"
                result = connection.exec_driver_sql(query, execution_options={"no_parameters": True})
                header, rows = list(result.keys()), result.fetchmany(limits.ROWS + 1)
                if fault := _fault_of(table, len(rows), len(header), source, place):
                    return fault
                tables[table] = as_csv([header, *([_as_cell(value) for value in row] for row in rows)]).encode(
                    "utf-8-sig"
                )
    except (ImportError, NoSuchModuleError) as error:
        cure = "Install it beside Hedgeplan. For PostgreSQL, install hedgeplan[postgresql]"
        return Finding(place, f"its driver is missing ({without_secrets(str(error), address)})", cure)
    except Exception as error:
        if time.monotonic() >= deadline:
            return _too_slow(source, place)
        said = without_secrets(" ".join(str(error.orig if isinstance(error, DBAPIError) else error).split()), address)
        cure = f"Check the database, its address and the query. {STILL_STANDS}"
        return Finding(
            place, f"{doing} ({said[:LONGEST_MESSAGE]})", cure, may_pass=not isinstance(error, ProgrammingError)
        )
    return tables


def _forbid_writing(connection: Connection, deadline: float) -> None:
    """Makes the connection read-only, and has the database give up at the deadline, where it can.

    A SQLite file is opened for reading only.
    """
    match connection.dialect.name:
        case "postgresql":
            connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
            milliseconds = max(round(1000 * (deadline - time.monotonic())), 0) + 1
            connection.exec_driver_sql(f"SET LOCAL statement_timeout = {milliseconds}")
        case "sqlite":
            driver: Any = connection.connection.driver_connection
            driver.set_progress_handler(lambda: time.monotonic() >= deadline, STEPS_BETWEEN_LOOKS)
            connection.exec_driver_sql("PRAGMA query_only = ON")
            connection.exec_driver_sql("BEGIN")  # so that all queries see one state
        case "mysql" | "mariadb" | "oracle":
            connection.exec_driver_sql("SET TRANSACTION READ ONLY")


def _fault_of(table: str, rows: int, columns: int, source: Source, place: str) -> Finding | None:
    if rows > limits.ROWS or rows * columns > limits.CELLS:
        cause = f"the query for {table} returns over {limits.ROWS:,} rows or {limits.CELLS:,} cells, which is the limit"
        return Finding(place, cause, limits.SPLIT_IT)
    if not rows and table not in source.may_be_empty:
        cure = f"Check the query. If the table can be empty, list it under may_be_empty. {STILL_STANDS}"
        return Finding(place, f"the query for {table} returns no rows", cure, may_pass=True)
    return None


def _too_slow(source: Source, place: str) -> Finding:
    cure = f"Make the queries quicker, or raise timeout_seconds. {STILL_STANDS}"
    return Finding(
        place, f"it has not answered within {counted(source.timeout_seconds, 'second')}", cure, may_pass=True
    )


def _as_cell(value: Any) -> str:
    """Returns text that reads the same under any of the site's settings for dates and numbers."""
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float | Decimal):
        text = f"{float(value):.15g}"
        return f"{text}0" if len(text.partition(".")[2]) == len("000") else text  # 1.125 could be over a thousand
    if isinstance(value, str):
        return kept_as_text(value)
    return "" if value is None else str(value)
