"""Questions about columns that have one of our names, or a synonym, and seem to hold something else."""

from collections.abc import Callable, Iterator

from ..cells.base import shown
from ..declaration import Table
from ..files.sheet import Sheet
from ..findings import CellRef, Finding
from ..layout.header import Header
from ..naming import LAST_RESORT
from . import vocabulary
from .consequences import better_product_column, is_a_measure, why_no_operations
from .known import Known
from .profile import Profile, profiles
from .words import fit

TO_CONFIRM = "To keep it as it is, choose it on Columns"


def columns_of(sheet: Sheet, header: Header) -> tuple[dict[str, Profile], list[Profile]]:
    """Returns the columns that are read, by our names, and the others."""
    columns = {profile.at: profile for profile in profiles(sheet, header.row) if profile.at not in header.wide_columns}
    read = {name: columns[at] for name, at in header.columns.items() if at in columns}
    return read, [profile for profile in columns.values() if profile not in read.values()]


def doubts_about_columns(sheet: Sheet, table: Table, header: Header, known: Callable[[], Known]) -> Iterator[Finding]:
    """Yields questions about columns that may have been matched wrongly.

    A column that is chosen on Columns gets a warning at most. `known` is of the other sheets.
    """
    read, others = columns_of(sheet, header)

    def finding(name: str, cause: str, cure: str, asks: bool = True) -> Finding:
        asks, cell_refs = asks and not header.is_chosen(name), [CellRef(sheet, header.row, read[name].at)]
        cause = f"{shown(read[name].header)} is taken as {name}, but {cause}"
        return Finding(sheet.label, cause, f"{cure}. {TO_CONFIRM}" if asks else cure, asks, cell_refs)

    if table.name == "Shift log" and (why := why_no_operations(read)):
        yield finding("operation", why, "If they are, call the column order, or choose it as that on Columns")
    if (
        "quantity" in read
        and header.ranks["quantity"] >= LAST_RESORT
        and fit(read["quantity"].header, vocabulary.MONEY)
    ):
        numbers = [profile for profile in others if profile.holds_numbers]
        if rival := next((profile for profile in numbers if fit(profile.header, vocabulary.ORDERED)), None):
            cause = f"it may be money, and {shown(rival.header)} holds {rival.samples}"
            yield finding("quantity", cause, "If that is the quantity, choose it on Columns")
        elif any(map(is_a_measure, others)) or any(fit(profile.header, "rate") for profile in numbers):
            yield finding(
                "quantity", "it stands beside a price, and may be money", "If so, export the quantity too", False
            )
    may_be_misread = table.name == "Demand" and "product" in read and others and not header.is_chosen("product")
    if may_be_misread and (better := better_product_column(read["product"], others, known())):
        cause = f"the other sheets know few of its values as products, and they know those of {shown(better.header)}"
        yield finding("product", cause, "If that is the product, choose it on Columns")
