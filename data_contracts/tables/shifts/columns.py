"""Columns that several tables of `shifts` have."""

from ...cells.kinds import NAME, NUMBER, WHOLE
from ...declaration import Column
from ..common import PRODUCT_NAMES

SHIFT_NAMES = ("shift name", "shift no")
CREW_NAMES = ("shift", "team", *SHIFT_NAMES)
MACHINE_NAMES = (
    "line",
    "work center",
    "work centre",
    "equipment",
    "resource",
    "machine no",
    "machine id",
    "press",
    "asset",
)


def product_column(about: str, required: bool = True, may_be_blank: bool = False) -> Column:
    """The product, under all its usual headers."""
    return Column("product", NAME, about, required, synonyms=PRODUCT_NAMES, may_be_blank=may_be_blank)


def machine_column(about: str, default_is: str | None = None) -> Column:
    """Required, unless a blank has a meaning."""
    return Column("machine", NAME, about, default_is is None, default_is=default_is, synonyms=MACHINE_NAMES)


def operation_column(about: str, default_is: str | None = None) -> Column:
    """Required, unless a blank has a meaning."""
    synonyms = ("op", "op no", "operation no", "operation number", "step", "process step")
    return Column("operation", NAME, about, default_is is None, default_is=default_is, synonyms=synonyms)


def station_column() -> Column:
    """For sheets that name one station of a work centre."""
    about = "Which of the machine's stations, if it has several."
    return Column("station", WHOLE, about, default_is="1", at_least=1, added_later=True)


def tool_column(about: str, default_is: str | None = None) -> Column:
    """Required, unless a blank has a meaning."""
    synonyms = ("mould", "mold", "die", "tool no", "mould no", "mold no", "fixture")
    return Column("tool", NAME, about, default_is is None, default_is=default_is, synonyms=synonyms)


SERVICE_LEVEL = Column(
    "service_level",
    NUMBER,
    "For what is on Order history: the share of units to deliver on their day, such as 95%. 0: it is made only"
    " to order.",
    default=0.95,
    at_least=0,
    at_most=100,
    synonyms=("fill rate", "target service level"),
)
