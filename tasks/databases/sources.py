"""The part [sources] of site.toml: each database, and the query for each of its tables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...data_contracts.findings import InputError
from ...data_contracts.naming import did_you_mean, squeezed
from ...data_contracts.tables.common import SETTINGS
from ..planners import CONTRACTS
from ..toml_tables import check_keys

TABLES = {squeezed(table.name): table.name for table in (SETTINGS, *(table for c in CONTRACTS for table in c.tables))}
ADDRESS_KEYS = ("variable", "block", "file")
QUOTED_OR_COMMENT = re.compile(r"'[^']*'|\"[^\"]*\"|--[^\n]*|/\*.*?\*/", re.DOTALL)
ONE_SELECT = re.compile(r"[\s(]*(select|with)\b[^;]*;?\s*", re.IGNORECASE)
WRITES = re.compile(
    r"\b(insert|update|delete|merge|into|drop|alter|create|truncate|exec|execute|commit)\b(?!\s*\()", re.IGNORECASE
)


@dataclass(frozen=True)
class Source:
    """One database. Exactly one of the first three says where it is."""

    variable: str = ""  # of the environment, which holds its address
    block: str = ""  # a Prefect Secret that holds its address
    file: str = ""  # a SQLite file, from the site's folder
    timeout_seconds: int = 300  # for all its queries together
    may_be_empty: list[str] = field(default_factory=list)  # tables for which no rows is an answer
    queries: dict[str, str] = field(default_factory=dict)  # by our table


def read_sources(given: Mapping[str, Any], file: str) -> dict[str, Source]:
    """Raises InputError for anything that is not understood. No message repeats what may be a password."""
    return {name: _source(keys, f"{file}, [sources.{name}]") for name, keys in given.items()}


def _source(given: Any, place: str) -> Source:
    cure = "Put the address in an environment variable, and give that one's name as variable"
    keys = set(given) if isinstance(given, dict) else {"url"}
    if keys & {"url", "address", "password"} or any("://" in str(given.get(key, "")) for key in ADDRESS_KEYS):
        raise InputError.at(place, "an address or a password must not stand in the site's folder", cure)
    check_keys(given, Source, place)
    if sum(bool(given.get(key)) for key in ADDRESS_KEYS) != 1:
        raise InputError.at(place, "it must have exactly one of variable, block and file", cure)
    if not given.get("queries"):
        raise InputError.at(place, "it has no queries", 'Add one like queries.Demand = "select ..."')
    if given.get("timeout_seconds") == 0:
        raise InputError.at(place, "timeout_seconds cannot be 0", "Write it like 300")
    for table, query in given["queries"].items():
        bare = QUOTED_OR_COMMENT.sub(" ", str(query))
        if not ONE_SELECT.fullmatch(bare) or WRITES.search(bare):
            cause = f"the query for {table} is not a single SELECT, and Hedgeplan only reads"
            raise InputError.at(place, cause, "Write one SELECT. Put a name such as update or into in double quotes")
    queries = {_table(name, place): query for name, query in given["queries"].items()}
    if len(queries) < len(given["queries"]):
        raise InputError.at(place, "two queries are for one table", "Join them with UNION ALL")
    may_be_empty = [_table(str(name), place) for name in given.get("may_be_empty", ())]
    return Source(**given | {"queries": queries, "may_be_empty": may_be_empty})


def _table(name: str, place: str) -> str:
    if squeezed(name) not in TABLES:
        cure = did_you_mean(name, TABLES.values(), "Use the name of one of the workbook's sheets", 0.6)
        raise InputError.at(place, f'there is no table "{name}"', cure)
    return TABLES[squeezed(name)]
