"""How products are made: machines, tools, changeovers and materials."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ...cells.kinds import DATE, HOURS, NAME, NUMBER, WHOLE, YES_OR_NO
from ...declaration import Column, Doubt, Settings, Table
from ..common import MAYBE_MONEY, QUANTITY_NAMES
from . import bill_rules, routing_rules
from .columns import (
    FORBIDDEN,
    HOURS_OR_FORBIDDEN,
    MACHINE_NAMES,
    TRANSFER,
    UNIT_SIZE,
    VALIDITY,
    machine_column,
    operation_column,
    order_column,
    product_column,
    tool_column,
)

PIECES = ("unit", "piece", "part", "pc", "item")
BASE_QUANTITY = ("base quantity", "base qty", "per quantity", "basismenge", "bmeng", "bmsch")
MOST_OUTSIDE_DAYS = 260  # the workdays of a year


def _with_bans(changeovers: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Returns the changeovers, with `allowed` filled in from words under `hours`.

    A word such as forbidden in place of the hours says what allowed does. `says_both` marks a contradiction.
    """
    banned = changeovers["hours"] == FORBIDDEN
    return changeovers.assign(
        hours=changeovers["hours"].mask(banned),
        allowed=changeovers["allowed"].mask(banned, False),
        says_both=banned & changeovers["allowed"].eq(True),
    )


def _says_something(changeovers: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    blank = changeovers[["hours", "cost", "allowed"]].isna().all(axis=1)
    yield Doubt(
        changeovers.index[blank], ("hours",), "neither hours nor cost is given", "Fill one in, or delete the row"
    )
    cause = "hours forbids the change, and allowed permits it"
    yield Doubt(changeovers.index[changeovers["says_both"]], ("hours", "allowed"), cause, "Correct one of them")


def _names_an_operation(in_progress: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    """Yields a doubt about rows that need an operation and name none.

    Parts that are at a supplier need none, if the route has only one outside operation.
    """
    blank = in_progress["operation"].isna() & in_progress["back_on"].isna()
    yield Doubt(in_progress.index[blank], ("operation",), "operation is blank", "Fill it in, or delete the row")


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
        Column(
            "hours_per_unit",
            HOURS,
            "The running time of one unit, in place of rate. For minutes, call the column minutes per unit.",
            default_is="as rate gives",
            at_least=0,
            synonyms=(
                *(f"{time} per {piece}" for time in ("hours", "time", "run hours", "run time") for piece in PIECES),
                *("hours each", "time each", "unit time", "piece time"),
            ),
            added_later=True,
        ),
        Column(
            "setup_hours",
            HOURS,
            "The changeover into this operation on this machine. A Changeovers row with both from and to goes first.",
            default_is="as on Changeovers or in Settings, or else as the log shows",
            at_least=0,
            synonyms=("setup", "setup time", "setting time", "changeover", "changeover hours", "changeover time"),
            added_later=True,
            usually_at_most=14,
        ),
        Column(
            "batch_size",
            NUMBER,
            "The most that the machine holds at one time, such as the load of an oven or a mixer.",
            default_is="rate × batch_hours, or else it makes no batches",
            at_least=0,
            synonyms=("batch quantity", "batch qty", "batch capacity", "load size", "units per batch"),
            added_later=True,
        ),
        Column(
            "batch_hours",
            HOURS,
            "How long a batch takes, however full it is. It is not interrupted.",
            default_is="batch_size ÷ rate",
            at_least=0,
            synonyms=("batch time", "batch duration", "hours per batch", "time per batch", "hours per load"),
            added_later=True,
            usually_at_most=24,
        ),
        Column(
            "wait_hours",
            NUMBER,
            "Hours on the clock after the operation, such as for cooling. The machine is free meanwhile.",
            default_is="0",
            at_least=0,
            at_most=366 * 24,
            synonyms=tuple(
                f"{wait} {time}"
                for wait in ("wait", "waiting", "cooling", "curing", "cure", "drying")
                for time in ("hours", "time")
            ),
            added_later=True,
            unit="hours",
        ),
        Column(
            "outside_days",
            NUMBER,
            "Workdays at a supplier, after the day on which the parts leave. The row needs no machine or rate.",
            default_is="0",
            at_least=0,
            at_most=MOST_OUTSIDE_DAYS,
            synonyms=(
                *("wait days", "lead days", "lead time days", "days outside", "supplier days", "vendor days"),
                *("subcontract days", "subcontractor days", "outside processing days", "outwork days"),
            ),
            added_later=True,
            unit="workdays",
        ),
        Column(
            "transfer",
            TRANSFER,
            "When finished parts move on. A number: so many at a time. lot: when their line is done. shift: at the"
            " end of each shift.",
            default_is="as in Settings",
            synonyms=("transfer batch", "transfer quantity", "transfer qty", "send ahead quantity", "send ahead qty"),
            added_later=True,
        ),
        Column(
            "skill",
            NAME,
            "What someone on People must be able to do to run it.",
            default_is="as on Machines",
            synonyms=("required skill", "skill required", "skill needed", "qualification"),
            added_later=True,
        ),
        order_column(
            "An order or works_order on Demand. Its rows are the whole route of that order alone.",
            "all orders that have no rows of their own",
        ),
        Column(
            "per",
            NUMBER,
            "The units that hours_per_unit is for, such as 100 where the times are for a hundred.",
            default_is="1",
            at_least=0,
            last_resorts=BASE_QUANTITY,
            added_later=True,
        ),
        *VALIDITY,
    ),
    key=("product", "operation", "machine", "order", "valid_from", "valid_until"),
    derive=routing_rules.with_rates,
    rules=routing_rules.RULES,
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
            last_resorts=MAYBE_MONEY,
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
            HOURS_OR_FORBIDDEN,
            "Clock hours lost. The word forbidden, never or x says that the change must not be made.",
            default_is="as in Settings, or else as the log shows",
            at_least=0,
            synonyms=("changeover hours", "setup hours", "changeover time", "setup time", "duration"),
            unit="work hours",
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
        Column(
            "allowed",
            YES_OR_NO,
            "no: the change must not be made.",
            default_is="yes",
            synonyms=("permitted",),
            added_later=True,
        ),
    ),
    key=("from", "to", "machine"),
    synonyms=("changeover", "changeover matrix", "setup times", "setups"),
    either=(("hours",), ("cost",), ("allowed",)),
    derive=_with_bans,
    rules=(_says_something,),
    added_later=True,
)

BILL_OF_MATERIALS = Table(
    "Bill of materials",
    "What a product uses up. A component that is made here is planned too. A bought one limits it, by its stock"
    " on Products and its Receipts. Rows for one product and component add up.",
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
            "Used for one unit of the product, or for as many as per says.",
            required=True,
            at_least=0,
            synonyms=("qty", "qty per", "quantity per", "usage"),
        ),
        operation_column("The product's operation that uses it.", "the first"),
        Column(
            "per",
            NUMBER,
            "The units of the product that quantity is for.",
            default=1.0,
            above=0,
            last_resorts=BASE_QUANTITY,
            added_later=True,
        ),
        UNIT_SIZE,
        *VALIDITY,
    ),
    derive=bill_rules.for_one_unit,
    rules=bill_rules.RULES,
    add_up=bill_rules.added_up,
    synonyms=("bom", "boms", "bills of material", "bill of material"),
    added_later=True,
)

WORK_IN_PROGRESS = Table(
    "Work in progress",
    "Parts that wait between operations when the period begins.",
    (
        product_column("The product."),
        replace(operation_column("The last one done, or the one that a supplier is doing."), may_be_blank=True),
        Column(
            "quantity", NUMBER, "Units.", required=True, at_least=0, synonyms=QUANTITY_NAMES, last_resorts=MAYBE_MONEY
        ),
        order_column("The order or works_order on Demand that the parts belong to.", "any"),
        Column(
            "back_on",
            DATE,
            "The parts are at a supplier, and can be used from this day's first shift.",
            default_is="they are here",
            synonyms=("due back", "back", "return date", "expected back", "date back"),
            added_later=True,
        ),
    ),
    rules=(_names_an_operation,),
    synonyms=("wip", "work in process"),
    repeats="warn",
    added_later=True,
)
