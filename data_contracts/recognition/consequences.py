"""Judges a reading of a sheet by the plant that would follow from it."""

import datetime as dt
from collections.abc import Iterator, Mapping
from statistics import median_low

import pandas as pd

from ..cells.base import Conventions, shown
from ..cells.dates import parse_moments
from ..cells.kinds import HOURS
from ..declaration import Column, Table
from ..layout.exports import as_key
from ..naming import HOURS_IN, squeezed
from ..tables.shifts.log_rules import ACTIVITIES
from . import vocabulary
from .known import Known
from .profile import MOSTLY, Profile
from .words import CLEAR, fit

Columns = Mapping[str, Profile]  # by our names

SOME, STRONG = 0.6, 1.2  # what a piece of evidence adds to a table's score
MOSTLY_KNOWN, PARTLY_MADE = 0.5, 0.25  # shares of a column's products
MOST_ON_ONE_MACHINE = 3  # operations of one product
MOST_OPERATIONS = 30  # of one product
LONG_AGO, NEARLY_ALL = dt.timedelta(days=31), 0.9
LONGEST_RUN = dt.timedelta(days=3)  # of the usual row, in a log with a start and an end


def evidence_for(table: str, found: Columns, others: list[Profile], name: str, known: Known) -> float:
    """Tells apart the tables that have a product, a date and a quantity. Returns what is added to the table's score."""
    if table == "Products":
        return STRONG if "stock" in found and fit(name, vocabulary.STOCK_SHEETS) else 0.0
    if table not in ("Shift log", "Demand", "Order history", "Receipts") or "product" not in found:
        return 0.0
    headers = [column.header for column in (*found.values(), *others)]
    to_customers, from_suppliers = (
        any(fit(header, words) >= CLEAR for header in headers) for words in (vocabulary.CUSTOMER, vocabulary.SUPPLIER)
    )
    if table == "Shift log":
        is_about_the_future = "date" in found and fit(found["date"].header, vocabulary.DUE) >= CLEAR
        return -STRONG if is_about_the_future or from_suppliers else 0.0
    is_sold = STRONG * (int(to_customers) - int(from_suppliers))
    if known.made:
        is_sold += SOME if known.share_made(found["product"]) >= PARTLY_MADE else -SOME
    if table == "Receipts":
        return min(-is_sold, STRONG)
    when = found.get("due") or found.get("date")
    share_past = _share_before(when, known.log_ends) if when else None
    if table == "Order history":
        return min(is_sold, 0) + (0 if share_past is None else SOME if share_past >= NEARLY_ALL else -SOME)
    return min(is_sold, 0)


def objections(table: Table, found: Columns, name: str, known: Known) -> Iterator[tuple[str, str]]:
    """Yields each of our columns whose reading would give an unlikely plant, with the reason. `name` is the sheet's."""
    for ours, theirs in found.items():
        if fit(theirs.header, vocabulary.NOT_THIS.get((table.name, ours), "")):
            yield ours, "its header suggests something else"
    product = found.get("product")
    if table.name == "Shift log":
        if why := why_no_operations(found):
            yield "operation", why
        if "activity" in found and not _holds_activities(found["activity"]):
            yield "activity", "its values are not words for running, setting up or standing still"
    if table.name in ("Demand", "Bill of materials") and product and known.products and not known.share_known(product):
        yield "product", "none of its values is a product on another sheet"
    if table.name == "Demand" and "due" in found and not found.keys() & {"status", "delivered"}:
        share_past = _share_before(found["due"], known.log_ends and known.log_ends - LONG_AGO)
        if share_past and share_past >= MOSTLY:
            yield "due", "most of its dates lie over a month before the log ends, and nothing says what is delivered"
    if table.name == "Bill of materials" and product and "component" in found:
        pairs = zip(product.cells, found["component"].cells, strict=True)
        if any(as_key(one) == as_key(other) != "" for one, other in pairs):
            yield "component", "a product would be a component of itself"
    stock = found.get("stock")
    if stock and not (fit(stock.header, vocabulary.STOCK) or fit(name, vocabulary.STOCK_SHEETS)):
        yield "stock", "nothing says that this quantity is in stock"


def likely_unit(column: Column, theirs: Profile) -> str:
    """Returns the smaller unit that a column of hours seems to be in, or else nothing."""
    most = column.usually_at_most
    if column.kind is not HOURS or not most or theirs.typical <= most:
        return ""
    if theirs.unit in HOURS_IN or str(theirs.whole[0]).strip("()[] ") in HOURS_IN:  # a row of units may name it
        return ""
    return "minutes" if theirs.typical <= 60 * most else "seconds"


def why_no_operations(found: Columns) -> str:
    """Returns why the log's column for operation cannot be that, or else nothing.

    A product passes each machine for one operation or a few. Works orders never stop coming.
    """
    if not {"operation", "product", "machine"} <= found.keys():
        return ""
    rows = pd.DataFrame({name: found[name].whole for name in ("operation", "product", "machine")}, dtype=object)
    rows = rows[(rows != "").all(axis=1)].astype(str)
    most = rows.groupby("product")["operation"].nunique()
    on_one_machine = rows.groupby(["product", "machine"])["operation"].nunique()
    is_for_one_product = rows.groupby("operation")["product"].nunique().mean() < 1.5
    is_too_many = on_one_machine.median() > MOST_ON_ONE_MACHINE or most.median() > MOST_OPERATIONS
    if not (is_too_many and is_for_one_product) or _comes_round_again(rows):
        return ""
    return f"{shown(most.idxmax())} would have {most.max()} operations, so its values look like works orders"


def better_product_column(taken: Profile, others: list[Profile], known: Known) -> Profile | None:
    """Returns the column that holds known products, if the one that was `taken` holds next to none."""
    if not known.products or known.share_known(taken) >= PARTLY_MADE:
        return None
    names = [
        profile for profile in others if profile.distinct and not profile.holds_dates and not is_a_measure(profile)
    ]
    best = max(names, key=known.share_known, default=None)
    return best if best and known.share_known(best) >= MOSTLY_KNOWN else None


def later_date_column(taken: Profile, others: list[Profile]) -> Profile | None:
    """Returns a column of later days, if the one `taken` for a delivery is called no more than a date."""
    if fit(taken.header, vocabulary.DUE) >= CLEAR or not taken.days:
        return None
    dated = [profile for profile in others if profile.holds_dates and profile.days]
    latest = max(dated, key=lambda profile: median_low(profile.days), default=None)
    return latest if latest and median_low(latest.days) > median_low(taken.days) else None


def is_a_measure(column: Profile) -> bool:
    """Returns whether its header says that it holds quantities or money, which may equal the numbers of products by
    chance.
    """
    return bool(fit(column.header, f"{vocabulary.QUANTITY}, {vocabulary.MONEY}"))


def is_start_and_end(start: Profile, end: Profile) -> bool:
    """Returns whether the second column's times follow the first's, as the end of a run follows its start."""
    pairs = [pair for pair in zip(start.cells, end.cells, strict=True) if "" not in pair]
    times = [parse_moments(cells, Conventions(date_order="dmy")) for cells in zip(*pairs, strict=True)]
    lengths = [
        last.replace(tzinfo=None) - first.replace(tzinfo=None)
        for first, last in zip(*times, strict=True)
        if isinstance(first, dt.datetime) and isinstance(last, dt.datetime)
    ]
    return bool(lengths) and sum(dt.timedelta() < length <= LONGEST_RUN for length in lengths) >= MOSTLY * len(lengths)


def _comes_round_again(rows: pd.DataFrame) -> bool:
    """Returns whether a machine goes back to its earlier operations, as it does for each new lot, and not to an old
    order.
    """
    by_machine = rows.groupby(["product", "machine"])["operation"]
    spells = rows[rows["operation"] != by_machine.shift()]
    return len(spells) >= 2 * len(spells.drop_duplicates())


def _share_before(dates: Profile, day: dt.date | None) -> float | None:
    return sum(date <= day for date in dates.days) / len(dates.days) if day and dates.days else None


def _holds_activities(column: Profile) -> bool:
    ours, others = " ".join(ACTIVITIES.values()).split(), ", ".join(vocabulary.ACTIVITIES.values())
    known = [squeezed(str(cell)) in ours or fit(str(cell), others) >= CLEAR for cell in column.some]
    return 2 * sum(known) >= len(known)
