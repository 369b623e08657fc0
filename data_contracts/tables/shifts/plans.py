"""Parts of a plan that are read back in: pinned runs, and the sheets that `score` prices."""

from ...cells.kinds import DATE, HOURS, MOMENT, NAME, NUMBER
from ...declaration import Column, Table
from .columns import CREW_NAMES, MACHINE_NAMES, machine_column, operation_column, product_column, station_column

OPERATION = operation_column("Which of the product's operations.", "the one that this machine does")
FOR_ORDER = Column(
    "for_order",
    NAME,
    "The order that it is for alone: a released works order, or one that has a route of its own.",
    default_is="the product's other orders",
    names_a="order",
    added_later=True,
)
RUN_COLUMNS = (
    Column("date", DATE, "A workday.", required=True),
    Column("crew", NAME, "The crew, or its shift.", required=True, synonyms=CREW_NAMES),
    Column("machine", NAME, "The machine.", required=True, synonyms=MACHINE_NAMES),
    product_column("What it makes."),
    Column("hours", HOURS, "Hours on the clock, without the changeover.", required=True, at_least=0),
    station_column(),
    OPERATION,
)
PINNED = Table(
    "Pinned",
    "Runs that must stay as they are. Rows can be pasted from a Schedule sheet.",
    (*RUN_COLUMNS, FOR_ORDER),
    key=("date", "crew", "machine", "station", "product", "operation", "for_order"),
    synonyms=("pins", "pinned runs"),
)
SCHEDULE = Table("Schedule", "The runs of a plan.", (*RUN_COLUMNS, Column("expected_quantity", NUMBER, "For reading.")))
RUN_LIST = Table(
    "Run list",
    "Each machine's jobs, in order.",
    (
        machine_column("The machine."),
        Column("position", NUMBER, "Its place on the machine's list.", default_is="after the row above"),
        product_column("What it makes."),
        Column("target", NUMBER, "The count, on all machines, at which the line is done.", True, at_least=0),
        Column("not_before", MOMENT, "It may not start earlier.", default_is="any time"),
        Column("overtime_from", DATE, "It may run on overtime from this day.", default_is="never"),
        station_column(),
        OPERATION,
        FOR_ORDER,
        Column("quantity", NUMBER, "For reading."),
        Column("tool", NAME, "For reading."),
        Column("expected_start", MOMENT, "For reading."),
        Column("expected_end", MOMENT, "For reading."),
    ),
)
OVERTIME_RULE = Table(
    "Overtime rule",
    "What is made on overtime. It follows from the other sheets, and is read to see whether it was edited.",
    (
        Column("date", DATE, "For reading."),
        Column("priority", NUMBER, "For reading."),
        Column("product", NAME, "For reading."),
        Column("stock_target", NUMBER, "For reading."),
        Column("machines", NAME, "For reading."),
    ),
)
