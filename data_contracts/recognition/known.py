"""What the rest of the input says of the plant. A guess is judged against it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from .profile import Profile

MAKING = ("Shift log", "Routings", "Bill of materials")  # the tables whose products are made here


@dataclass(frozen=True)
class Known:
    """Products are given as names are compared."""

    products: frozenset[str] = frozenset()  # on any table, with the components
    made: frozenset[str] = frozenset()
    log_ends: dt.date | None = None

    @classmethod
    def from_table(cls, table: str, columns: Mapping[str, Profile]) -> "Known":
        """Returns what one sheet shows. `columns` are by our names."""
        products, components = (
            columns[name].names if name in columns else frozenset() for name in ("product", "component")
        )
        when = (columns.get("date") or columns.get("start")) if table == "Shift log" else None
        return cls(
            products | components,
            products if table in MAKING else frozenset(),
            max(when.days, default=None) if when else None,
        )

    def __or__(self, other: "Known") -> "Known":
        log_ends = max(filter(None, [self.log_ends, other.log_ends]), default=None)
        return Known(self.products | other.products, self.made | other.made, log_ends)

    def share_known(self, column: Profile) -> float:
        """Returns the share of the column's values that are products."""
        return len(column.names & self.products) / max(len(column.names), 1)

    def share_made(self, column: Profile) -> float:
        """Returns the share of the column's values that are made here."""
        return len(column.names & self.made) / max(len(column.names), 1)
