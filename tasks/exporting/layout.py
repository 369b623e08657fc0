"""The part [export] of site.toml: how the ERP wants its files."""

import re
from dataclasses import dataclass, field
from typing import Any

from ...data_contracts.findings import InputError
from ...data_contracts.naming import did_you_mean
from ..toml_tables import check_keys

# By each file's key in the layout: our columns, in the order that they have unless the layout gives its own.
COLUMNS = {
    "works_orders": (
        "works_order product operation machine quantity release_by expected_start expected_end orders status"
    ),
    "purchases": "supplier product quantity value order_by needed_by action arrives_on",
    "promised_dates": "order customer product quantity due promised on_time_probability status",
}
DATE_PARTS = {"yyyy": "%Y", "yy": "%y", "mm": "%m", "dd": "%d"}
DATE_PART = re.compile("|".join(DATE_PARTS), re.IGNORECASE)
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Layout:
    """The last three give the user's header for each of our columns that is wanted, in the user's order."""

    separator: str = ","
    decimal_mark: str = "point"
    date_format: str = "yyyy-mm-dd"
    times: bool = True  # a start or an end has its time of day after its date
    encoding: str = "utf-8-sig"
    works_orders: dict[str, str] = field(default_factory=dict)
    purchases: dict[str, str] = field(default_factory=dict)
    promised_dates: dict[str, str] = field(default_factory=dict)

    def headers(self, file: str) -> dict[str, str]:
        """Returns the header of each column of the file with this key."""
        return getattr(self, file) or {name: name for name in COLUMNS[file].split()}

    @property
    def date_pattern(self) -> str:
        """The date format as Python writes it."""
        return DATE_PART.sub(lambda part: DATE_PARTS[part[0].lower()], self.date_format)


def read_layout(given: Any, file: str) -> Layout:
    """Raises InputError for anything that is not understood."""
    check_keys(given, Layout, place := f"{file}, [export]")
    layout = Layout(**given)
    if len(layout.separator) != 1 or layout.separator.isalnum() or layout.separator in '"\r\n ':
        raise InputError.at(place, f"separator cannot be {layout.separator!r}", 'Write ",", ";", "|" or "\\t"')
    if layout.decimal_mark not in DECIMAL_MARKS:
        raise InputError.at(place, f"decimal_mark cannot be {layout.decimal_mark!r}", 'Write "point" or "comma"')
    parts = sorted(part[0].lower() for part in DATE_PART.findall(layout.date_format))
    if parts != ["d", "m", "y"] or DATE_PART.sub("", layout.date_format).strip(".-/ "):
        cure = 'Use dd, mm and yyyy once each, such as "dd.mm.yyyy"'
        raise InputError.at(place, f"date_format cannot be {layout.date_format!r}", cure)
    try:
        "x".encode(layout.encoding)
    except LookupError:
        raise InputError.at(place, f"{layout.encoding!r} is no encoding", 'Write "utf-8" or "cp1252"') from None
    for key, columns in COLUMNS.items():
        for name, header in layout.headers(key).items():
            if name not in columns.split():
                cure = did_you_mean(name, columns.split(), f"Use {', '.join(columns.split())}")
                raise InputError.at(place, f"{key} has no column {name}", cure)
            if not isinstance(header, str):
                raise InputError.at(place, f"the header of {name} is not text", "Put it in double quotes")
    return layout
