"""Reads the tables of a TOML file into data classes, and refuses what they do not have."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from ..data_contracts.findings import InputError
from ..data_contracts.naming import nearest

LARGEST_NUMBER = 9_999


def read_toml(path: Path) -> dict[str, Any]:
    """Raises InputError if the file is not TOML."""
    try:
        return tomllib.loads(path.read_text("utf-8-sig"))
    except ValueError as error:
        cause = f"the file cannot be read ({error})"
        raise InputError.at(str(path), cause, "Correct it, and save it as UTF-8") from error


def check_keys(given: Any, kind: type, place: str) -> None:
    """Raises InputError unless each key is a field of the data class, with a value of its default's type."""
    if not isinstance(given, Mapping):
        raise InputError.at(place, "this is a single value, and not a table", "Write its name in square brackets")
    defaults = {
        field.name: field.default if field.default_factory is MISSING else field.default_factory()
        for field in fields(kind)
    }
    for key, value in given.items():
        if key not in defaults:
            raise InputError.at(place, f"there is no setting {key}", f"Did you mean {nearest(key, defaults, 0)}?")
        is_table = isinstance(value, dict) and not isinstance(defaults[key], str | int | list)
        if not is_table and (
            type(value) is not type(defaults[key]) or (isinstance(value, int) and not 0 <= value <= LARGEST_NUMBER)
        ):
            like = json.dumps(defaults[key]) if isinstance(defaults[key], str | int | list) else f"[{key}]"
            raise InputError.at(place, f"{key} cannot be {value!r}", f"Write it like {like}")
