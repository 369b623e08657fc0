"""What is on its way already: purchases, and works orders that have been released."""

from collections.abc import Iterator

import pandas as pd

from ...cells.kinds import DATE, NAME, NUMBER
from ...declaration import Column, Doubt, Settings, Table
from ...naming import usual_words
from ..common import DUE_NAMES, MAYBE_MONEY, PRODUCT_NAMES, QUANTITY_NAMES
from .columns import UNIT_SIZE, WORKS_ORDER_NAMES, operation_column, product_column
from .order_rules import STATUSES, in_other_units, with_what_is_open

NOT_RELEASED = " ".join(["torelease planned firmplanned proposed created", *list(STATUSES.values())[1:]])


def _still_to_come(receipts: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    receipts = with_what_is_open(receipts, "received", settings)
    return receipts.assign(quantity=receipts["open"])


def _open_receipts(receipts: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    cause = "the status says that this is received, cancelled or not yet ordered, so it is not expected"
    rows = receipts.index[receipts["status"].isin(list(STATUSES)[1:])]
    yield Doubt(rows, ("status",), cause, "If it is still to come, set it to open", only_warn=True, leaves_out=True)


def _released_works_orders(works_orders: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    is_blank = works_orders[["works_order", "product", "quantity"]].isna().any(axis=1)
    cause = "the row lacks its number, product or quantity, and is left out"
    yield Doubt(works_orders.index[is_blank], (), cause, "Fill it in", only_warn=True, leaves_out=True)
    rows = works_orders.index[usual_words(works_orders["status"], {"no": NOT_RELEASED}) == "no"]
    cause = "the status says that the works order is over or not released, so the plan is not bound by it"
    yield Doubt(rows, ("status",), cause, "If it is on the floor, set it to released", only_warn=True, leaves_out=True)


RECEIPTS = Table(
    "Receipts",
    "What is on its way in.",
    (
        Column("product", NAME, "A component, or a product.", required=True, synonyms=(*PRODUCT_NAMES, "component")),
        Column(
            "date",
            DATE,
            "It can be used from this day's first shift.",
            required=True,
            synonyms=(*DUE_NAMES, "due"),
            last_resorts=("needed by",),
        ),
        Column(
            "quantity", NUMBER, "Units.", required=True, at_least=0, synonyms=QUANTITY_NAMES, last_resorts=MAYBE_MONEY
        ),
        Column(
            "received",
            NUMBER,
            "Units that have come in already. They come off quantity, unless its header says that it is the open one.",
            default_is="0",
            at_least=0,
            last_resorts=("received qty", "qty received", "received quantity", "quantity received"),
            added_later=True,
        ),
        Column("status", NAME, "Only open ones are expected, as on Demand.", default_is="open", added_later=True),
        UNIT_SIZE,
    ),
    synonyms=("scheduled receipts",),
    repeats="warn",
    derive=_still_to_come,
    rules=(in_other_units, _open_receipts),
    added_later=True,
)

WORKS_ORDERS = Table(
    "Works orders",
    "Those that your ERP has released. They are the first units of what Demand needs, and keep their numbers. They add"
    " nothing to Demand.",
    (
        Column(
            "works_order",
            NAME,
            "Its number.",
            True,
            synonyms=WORKS_ORDER_NAMES,
            last_resorts=("order", "order no"),
            may_be_blank=True,
        ),
        product_column("What it makes.", may_be_blank=True),
        Column(
            "quantity",
            NUMBER,
            "Its units. With a row for each operation, those of the last one count.",
            required=True,
            may_be_blank=True,
            synonyms=QUANTITY_NAMES,
            last_resorts=("order qty", "order quantity"),
        ),
        Column(
            "completed",
            NUMBER,
            "Units that are finished already.",
            default_is="as the log shows",
            last_resorts=("completed qty", "qty completed", "produced qty", "qty produced", "finished quantity"),
            added_later=True,
        ),
        Column(
            "status",
            NAME,
            "One that is only planned, or is closed or cancelled, does not count.",
            default_is="released",
            added_later=True,
        ),
        operation_column("The operation that the row is for.", "the whole route"),
    ),
    synonyms=("released orders", "released works orders"),
    rules=(_released_works_orders,),
    added_later=True,
)
