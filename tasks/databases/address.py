"""Where a database is. Its password is in no message."""

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus

from prefect.blocks.system import Secret
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from ...data_contracts.findings import InputError
from .sources import Source

LIKE_THIS = "Write it like postgresql://user:password@host/database, with %40 for an @ in the password"
IN_A_CONNECTION_STRING = re.compile(r"(?:pwd|password)=(\{.*?\}|[^;]*)", re.IGNORECASE)


def address_of(source: Source, site: Path, place: str) -> URL:
    """Raises InputError if it is not set, or is no address."""
    if source.file:
        return _read_only(site / source.file)
    text = _from_block(source.block, place) if source.block else os.environ.get(source.variable, "")
    if not text:
        cause = f"the environment variable {source.variable} is not set"
        raise InputError.at(place, cause, "Set it to the database's address where the site is served, and restart it")
    address = _parsed(text.strip())
    if address is None or "@" in f"{address.host}{address.database}":
        raise InputError.at(place, f"{source.block or source.variable} does not hold an address", LIKE_THIS)
    is_sqlite_file = address.get_backend_name() == "sqlite" and "uri" not in address.query
    return _read_only(site / (address.database or "")) if is_sqlite_file else address


def without_secrets(message: str, address: URL) -> str:
    """Returns a driver's message with each of the address's passwords masked, however it is spelled there."""
    secrets = [address.password or ""]
    for name, values in address.normalized_query.items():
        secrets += [found for value in values for found in IN_A_CONNECTION_STRING.findall(f"{name}={value}")]
    for secret in filter(None, secrets):
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
            message = message.replace(spelling, "***")
    return message


def _parsed(text: str) -> URL | None:
    """Returns the text as a database's address, or None.

    SQLAlchemy's own error may quote the text, so it is not passed on.
    """
    try:
        return make_url(text)
    except (ArgumentError, ValueError):
        return None


def _read_only(file: Path) -> URL:
    """Returns the address that opens a SQLite file for reading only.

    In this mode SQLite neither writes to the file nor makes one that is missing.
    """
    path = file.absolute().as_posix()
    return URL.create(
        "sqlite",
        database=f"file://{'' if path.startswith('/') else '/'}{quote(path, safe='/:')}",
        query={"mode": "ro", "uri": "true"},
    )


def _from_block(block: str, place: str) -> str:
    name = block.removeprefix("secret/")
    try:
        secret: Any = Secret.load(name)
    except ValueError:
        cause = f"Prefect has no Secret block called {name}"
        raise InputError.at(place, cause, "Make it under Blocks in Prefect's UI, with the database's address") from None
    return str(secret.get())
