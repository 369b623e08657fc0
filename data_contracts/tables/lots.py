"""The tables and settings of `lots`."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..cells.kinds import DISTRIBUTION, NAME, NUMBER, WHOLE, YES_OR_NO, one_of
from ..declaration import Column, Contract, Doubt, Present, Settings, Table
from .common import PLAN_MONTH
from .designs import MATCHES, ORDERS
from .plausible import not_in_percents, percents_doubt

MOST_YIELD = 3
ORDER = Column("order", NAME, "The order type.", required=True, synonyms=("order type",))
DESIGN = Column("design", NAME, "The design.", required=True)
LEAST_YIELD = 0.25


def _plausible_yield(yields: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    rows = yields.index[yields["good"] > MOST_YIELD * yields["ordered"]]
    yield Doubt(rows, ("good",), f"over {MOST_YIELD} times what was ordered", "Correct good or ordered")
    if (share := (yields["good"] / yields["ordered"]).median()) < LEAST_YIELD:
        looks_like = "percents" if yields["good"].max() <= 120 else "the scrap, or another unit"
        cause = f"typically only {share:.1%} of a lot is good, so these values look like {looks_like}"
        yield Doubt(yields.index[:3], ("good",), cause, "Enter the good units, in the unit of ordered", only_warn=True)


ORDER_TYPES = Table(
    "Order types",
    "The kinds of order that may come in the period.",
    (
        ORDER,
        Column("demand", DISTRIBUTION, "How much, if it comes.", required=True),
        Column(
            "shortage_cost", NUMBER, "Per unit promised from stock and not there.", default_is="the setting", at_least=0
        ),
        Column("probability", NUMBER, "The chance that it comes at all.", default=1.0, at_least=0, at_most=1),
        Column(
            "service_level",
            NUMBER,
            "The least share of its demand to meet from stock, on average, such as 95%.",
            default_is="whatever pays best",
            at_least=0,
            at_most=100,
            added_later=True,
        ),
    ),
    key=("order",),
)

DESIGNS = Table(
    "Designs",
    "The designs that could be stocked. With Orders, rows here give the costs and stock of the designs that they name.",
    (
        DESIGN,
        Column(
            "unit_cost",
            NUMBER,
            "Per unit ordered, good or not.",
            default_is="the setting",
            at_least=0,
            synonyms=("cost",),
        ),
        Column("excess_cost", NUMBER, "Per unit left over; negative for a salvage value.", default_is="the setting"),
        Column(
            "yield",
            DISTRIBUTION,
            "Good units per unit ordered; bernoulli(p) is all or nothing.",
            default_is="learned from Yields, else the setting",
        ),
        Column(
            "stock",
            NUMBER,
            "On hand. It can be used whether or not more is ordered.",
            default_is="0",
            at_least=0,
            synonyms=("opening stock", "on hand"),
        ),
        Column("fixed_cost", NUMBER, "Paid if any is ordered.", default_is="0", at_least=0, synonyms=("setup cost",)),
        Column("max_lot", NUMBER, "The most that can be ordered.", default_is="no limit", at_least=0),
        Column(
            "min_lot",
            NUMBER,
            "The least that can be ordered, if any is.",
            default_is="0",
            at_least=0,
            synonyms=("min order", "minimum order", "minimum order quantity", "moq"),
            added_later=True,
        ),
        Column(
            "lot_multiple",
            NUMBER,
            "Lots are whole multiples of this, such as a pallet.",
            default_is="any size, or 1 with whole_units",
            at_least=0,
            synonyms=("pack size", "order multiple"),
            added_later=True,
        ),
    ),
    key=("design",),
    rules=(not_in_percents("yield"),),
)

YIELDS = Table(
    "Yields",
    "Past lots, to learn yields from.",
    (
        Column("design", NAME, "The design.", default_is="counts for all designs"),
        Column("ordered", NUMBER, "Units ordered.", required=True, above=0),
        Column("good", NUMBER, "Good units received; may be more than ordered.", required=True, at_least=0),
    ),
    is_history=True,
    rules=(_plausible_yield,),
)

LOTS = Table(
    "Lots",
    "The lots of a plan.",
    (DESIGN, Column("lot", NUMBER, "Units to order.", required=True, at_least=0)),
    key=("design",),
)
ORDER_POLICY = Table(
    "Order policy",
    "What a plan serves from stock.",
    (ORDER, Column("from_stock", YES_OR_NO, "Or made to order.", required=True)),
    key=("order",),
)

SETTINGS = (
    Column("max_designs", WHOLE, "How many designs may be ordered.", default_is="no limit", at_least=1, at_most=5000),
    Column(
        "lots_method",
        one_of("auto", "exact", "decomposition", "greedy"),
        "exact is the full model, for small cases; the last two are the thesis's heuristics.",
        default="auto",
    ),
    replace(PLAN_MONTH, about="With Orders: those due in it are the plan's.", default_is="the last month of Orders"),
    Column(
        "swap_probability",
        NUMBER,
        "With Orders: the chance that an order is replaced by one from another month.",
        default=0.1,
        at_least=0,
        at_most=1,
    ),
    Column(
        "size_sd",
        NUMBER,
        "With Orders: the relative spread of an order's final size.",
        default=0.1,
        at_least=0,
        at_most=2,
    ),
    Column(
        "reward",
        NUMBER,
        "Per unit served, where Matches is blank; with Orders, in place of their value.",
        default_is="each order's value",
        at_least=0,
    ),
    Column(
        "unit_cost", NUMBER, "Where Designs gives none.", default_is="with Orders, half the mean reward", at_least=0
    ),
    Column(
        "shortage_cost",
        NUMBER,
        "Where Order types gives none.",
        default_is="0; with Orders, a quarter of the mean reward",
        at_least=0,
    ),
    Column("excess_cost", NUMBER, "Where Designs gives none.", default_is="0"),
    Column("yield", DISTRIBUTION, "Where neither Designs nor Yields gives one.", default_is="1"),
    Column(
        "service_level",
        NUMBER,
        "The least share to meet from stock, on average, of all the demand that some design can serve, such as 95%.",
        default_is="whatever pays best",
        at_least=0,
        at_most=100,
    ),
    Column("whole_units", YES_OR_NO, "Order whole units.", default=False),
)


def _needs(present: Present) -> tuple[str, ...]:
    if "Order types" in present:
        return "Order types", "Designs", "Matches"
    return ("Orders",) if "due" in present.get("Orders", ()) else ()


CONTRACT = Contract(
    planner="lots",
    about="How much of each design to order, and which orders to serve from stock.",
    tables=(ORDER_TYPES, DESIGNS, MATCHES, YIELDS, ORDERS),
    settings=SETTINGS,
    settings_agree=lambda settings: [
        ("yield", *doubt) for doubt in [percents_doubt("yield", settings["yield"])] if doubt
    ],
    needs=_needs,
    defined_by="Order types, or Orders with due dates",
    decisions=(LOTS, ORDER_POLICY),
    template=("Order types", "Designs", "Matches", "Yields"),
    builds_on={"Orders": "designs"},
)
