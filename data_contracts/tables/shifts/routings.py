"""How products are made: machines, tools, changeovers and materials."""

from collections.abc import Iterator

import pandas as pd

from ...cells.kinds import DATE, HOURS, NAME, NUMBER, WHOLE, YES_OR_NO
from ...declaration import Column, Doubt, Settings, Table
from ..common import DUE_NAMES, PRODUCT_NAMES, QUANTITY_NAMES
from .columns import MACHINE_NAMES, machine_column, operation_column, product_column, tool_column


def _says_something(changeovers: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    blank = changeovers["hours"].isna() & changeovers["cost"].isna()
    yield Doubt(
        changeovers.index[blank], ("hours",), "neither hours nor cost is given", "Fill one in, or delete the row"
    )


def _names_a_machine(routings: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    """An operation may be listed without one, and be done where the log shows."""
    blank = routings["machine"].isna() & routings["operation"].isna()
    yield Doubt(routings.index[blank], ("machine",), "machine is blank", "Fill it in, or delete the row")


def _product_or_family(name: str, about: str) -> Column:
    synonyms = (f"{name} product", f"{name} family", f"{name} item")
    return Column(name, NAME, about, default_is="any", synonyms=synonyms, names_a="product")


ROUTINGS = Table(
    "Routings",
    "A product's operations, and which machines can do each, beyond the pairs in the log.",
    (
        product_column("The product."),
        Column("machine", NAME, "A machine that can do it.", required=True, may_be_blank=True, synonyms=MACHINE_NAMES),
        Column(
            "rate",
            NUMBER,
            "The engineering standard, in units per running hour.",
            default_is="learned from the log",
            above=0,
            synonyms=("standard rate", "std rate", "units per hour", "rate per hour", "parts per hour"),
        ),
        tool_column("The tool that it needs on this machine.", "as on Products, or else as last logged"),
        operation_column(
            "A number: equal ones are alternatives, and higher ones follow.", "as the log shows, or the only one"
        ),
        Column(
            "allowed",
            YES_OR_NO,
            "no: the machine must not do it, whatever the log shows.",
            default=True,
            default_is="yes",
            added_later=True,
        ),
    ),
    key=("product", "operation", "machine"),
    rules=(_names_a_machine,),
    synonyms=("routing", "routes"),
)


TOOLS = Table(
    "Tools",
    "Tools of which there is not exactly one. A copy is in one machine at a time.",
    (
        tool_column("The tool."),
        Column(
            "copies",
            WHOLE,
            "How many can be used. 0: none, such as while it is away for repair.",
            default=1,
            at_least=0,
            synonyms=(*QUANTITY_NAMES, "quantity", "count"),
        ),
    ),
    key=("tool",),
    synonyms=("moulds", "molds", "dies"),
    added_later=True,
)

CHANGEOVERS = Table(
    "Changeovers",
    "What it takes to change from one product to another. The row that fills in most of from, to and machine wins;"
    " of those, the one that names more products in place of families.",
    (
        _product_or_family("from", "The product or family that the machine leaves."),
        _product_or_family("to", "The product or family that it is set up for."),
        machine_column("The machine.", "any"),
        Column(
            "hours",
            HOURS,
            "Clock hours lost.",
            default_is="as in Settings, or else as the log shows",
            at_least=0,
            synonyms=("changeover hours", "setup hours", "changeover time", "setup time", "duration"),
            usually_at_most=14,
        ),
        Column(
            "cost",
            NUMBER,
            "Paid each time, on top of wages: scrap, cleaning or a setter.",
            default_is="0",
            at_least=0,
            synonyms=("changeover cost", "setup cost"),
        ),
    ),
    key=("from", "to", "machine"),
    synonyms=("changeover", "changeover matrix", "setup times", "setups"),
    either=(("hours",), ("cost",)),
    rules=(_says_something,),
    added_later=True,
)

BILL_OF_MATERIALS = Table(
    "Bill of materials",
    "What a product uses up. A component that is made here is planned too. A bought one limits it, by its stock"
    " on Products and its Receipts.",
    (
        Column("product", NAME, "What is made.", required=True, synonyms=("parent", "parent item", "assembly")),
        Column(
            "component",
            NAME,
            "What goes into it.",
            required=True,
            synonyms=("child", "child item", "material", "ingredient"),
            names_a="product",
        ),
        Column(
            "quantity",
            NUMBER,
            "Used for one unit of the product.",
            required=True,
            at_least=0,
            synonyms=("qty", "qty per", "quantity per", "usage"),
        ),
        operation_column("The product's operation that uses it.", "the first"),
    ),
    key=("product", "component", "operation"),
    synonyms=("bom", "boms", "bills of material", "bill of material"),
    added_later=True,
)

WORK_IN_PROGRESS = Table(
    "Work in progress",
    "Parts that wait between operations when the period begins.",
    (
        product_column("The product."),
        operation_column("The last one done."),
        Column("quantity", NUMBER, "Units.", required=True, at_least=0, synonyms=QUANTITY_NAMES),
    ),
    synonyms=("wip", "work in process"),
    repeats="warn",
    added_later=True,
)

RECEIPTS = Table(
    "Receipts",
    "What is on its way in.",
    (
        Column("product", NAME, "A component, or a product.", required=True, synonyms=(*PRODUCT_NAMES, "component")),
        Column(
            "date", DATE, "It can be used from this day's first shift.", required=True, synonyms=(*DUE_NAMES, "due")
        ),
        Column("quantity", NUMBER, "Units.", required=True, at_least=0, synonyms=QUANTITY_NAMES),
    ),
    synonyms=("scheduled receipts",),
    repeats="warn",
    added_later=True,
)
