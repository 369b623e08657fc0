"""What the planner knows about demand that its history does not show."""

from collections.abc import Iterator

import pandas as pd

from ...cells.kinds import DATE, NAME, NUMBER
from ...declaration import Column, Doubt, Settings, Table

MOST_ROWS = 5000


def _says_one_thing(rows: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    has = rows[["product", "quantity", "factor", "event"]].notna()
    figures = "quantity", "factor"
    yield Doubt(rows.index[has["quantity"] & has["factor"]], figures, "both are given", "Keep one of them")
    cause, is_empty = "the row changes nothing", ~has[[*figures, "event"]].any(axis=1)
    yield Doubt(rows.index[is_empty], figures, cause, "Give a quantity, a factor or an event")
    cause = "a quantity needs its product"
    yield Doubt(rows.index[has["quantity"] & ~has["product"]], ("product",), cause, "Name it, or give a factor")
    yield Doubt(rows.index[MOST_ROWS:], (), f"there are over {MOST_ROWS:,} rows, which is the limit", "Delete old ones")


FORECAST_OVERRIDES = Table(
    "Forecast overrides",
    "Your corrections to the demand forecast; and promotions and holidays, both past and to come.",
    (
        Column("product", NAME, "The product.", default_is="all"),
        Column("from", DATE, "The first day.", required=True, synonyms=("date", "start")),
        Column("until", DATE, "The last day.", default_is="the first", synonyms=("end", "to")),
        Column(
            "quantity",
            NUMBER,
            "The units to expect in these days, firm orders included.",
            default_is="as forecast",
            at_least=0,
        ),
        Column(
            "factor",
            NUMBER,
            "Multiplies the forecast: 1.3 is 30% more.",
            default_is="as learned for the event",
            at_least=0,
            at_most=20,
        ),
        Column(
            "event",
            NAME,
            "Such as Promotion or Easter. Its past days are left out of the forecast, and teach its factor.",
            default_is="none",
            synonyms=("promotion", "holiday"),
        ),
    ),
    ranges=(("from", "until"),),
    repeats="drop",
    rules=(_says_one_thing,),
    added_later=True,
)
