"""The forecast of what will be ordered, and how the last one fared."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...forecasts.demand.replay import SIMPLE_WEEKS
from ...interface.outcome import ResultTable
from ...interface.phrases import amount, counted, listed
from ...numerics.arrays import Floats, Ints
from ..stock.hindsight import LAST
from ..stock.outlook import Outlook

DRAWS, MOST_CELLS = 2000, 4_000_000
NOTABLE_WEIGHT = 0.25


def weeks_of(days: pd.DatetimeIndex) -> tuple[Ints, Ints]:
    """Returns the first and last day of each week, counted from the period's first."""
    first = np.arange(0, len(days), 7)
    return first, np.minimum(first + 6, len(days) - 1)


def by_product_and_week(products: list[str], days: pd.DatetimeIndex, **columns: np.ndarray) -> pd.DataFrame:
    """Returns a table with a row for each product and week, from columns that are [product, week]."""
    first, last = weeks_of(days)
    keys = {"from": np.tile(days[first], len(products)), "until": np.tile(days[last], len(products))}
    figures = {name: np.ravel(values).astype(float).round(4) for name, values in columns.items()}
    return pd.DataFrame({"product": pd.Index(products, dtype="str").repeat(len(first)), **keys, **figures})


def demand_forecast(outlook: Outlook, rng: np.random.Generator) -> ResultTable:
    """Returns the sheet Demand forecast: each product's orders by week, with intervals."""
    outlook, parts = outlook.in_the_period, []
    first, at_once = weeks_of(outlook.days)[0], max(MOST_CELLS // (DRAWS * len(outlook.days)), 1)
    firm = np.add.reduceat(outlook.firm, first, axis=-1)
    for rows in np.array_split(np.arange(len(firm)), -(-len(firm) // at_once)):
        weekly = np.add.reduceat(outlook.only(rows).draw(rng, DRAWS), first, axis=-1)
        parts.append([weekly.mean(0, float), *np.quantile(weekly, [0.1, 0.9], axis=0)] + firm[rows])
    expected, low, high = np.concatenate(parts, axis=1)
    low, high = (np.where(outlook.whole_units[:, None], limit.round(), limit) for limit in (low, high))
    frame = by_product_and_week(outlook.products, outlook.days, expected=expected, low=low, high=high, firm=firm)
    if outlook.overridden_by.any():
        frame["overridden_by"] = np.add.reduceat(outlook.overridden_by, first, axis=-1).ravel().round(4)
    notes = {
        "overridden_by": "The part of expected that comes from Forecast overrides.",
        "expected": "All that will be ordered for these days, the firm orders included.",
        "low": "It lies between low and high 8 times in 10. A rare order can lift expected above high.",
        "firm": "Already on Demand. It uses up the forecast, and is not added to it.",
    }
    return ResultTable(frame, "What will be ordered of each product, by week.", notes)


def forecast_headline(outlook: Outlook, forecast: pd.DataFrame) -> str:
    """Returns what the order history suggests, and what is special about any product."""
    names, demand = np.array(outlook.products), outlook.forecast
    kinds = {
        "A yearly season shows in": demand.is_seasonal & (demand.alive > 0),
        "New on the list:": demand.is_new & (demand.mean[:, 0] > 0),
    }
    firm = f", of which {amount(round(forecast['firm'].sum()))} are firm" if forecast["firm"].any() else ""
    return (
        (
            f"Order history suggests {amount(round(forecast['expected'].sum()))} units of"
            f" {counted(len(names), 'product')}{firm}."
        )
        + "".join(f" {words} {listed(names[chosen], 4)}." for words, chosen in kinds.items() if chosen.any())
        + _about_simple_means(demand.simple_weights)
    )


def _about_simple_means(weights: Floats) -> str:
    if weights.sum() < NOTABLE_WEIGHT:
        return ""
    weeks = SIMPLE_WEEKS[int(weights.argmax())]
    return (
        f" Plain means, above all that of {weeks} weeks, did well here lately, so they get {weights.sum():.0%} of"
        " the weight."
    )


def hindsight(table: pd.DataFrame) -> tuple[dict[str, ResultTable], list[str]]:
    """Returns the last demand forecast beside what was ordered, as a table and a headline."""
    if table.empty:
        return {}, []
    verdict = (
        f"The demand forecast from {pd.Timestamp(table['from'].min()):%d %b %Y}: {table['within_range'].sum()} of"
        f" {len(table)} weekly totals fell inside their range (8 in 10 should), and {amount(table['actual'].sum())}"
        f" units were ordered where {amount(round(table['expected'].sum()))} were expected."
    )
    return {LAST: ResultTable(table, "An earlier plan's demand forecast, beside what was ordered.")}, [
        verdict,
        *_about_overrides(table),
    ]


def _about_overrides(table: pd.DataFrame) -> Iterator[str]:
    """Yields whether the weeks that were overridden came nearer to what was ordered."""
    if "overridden_by" in table and len(weeks := table[table["overridden_by"] != 0]):
        error = weeks["actual"] - weeks["expected"]
        with_them, without = error.abs().sum(), (error + weeks["overridden_by"]).abs().sum()
        yield (
            f"Your overrides {'helped' if with_them < without else 'did not help'}: in their"
            f" {counted(len(weeks), 'weekly total')}, the forecast was {amount(round(with_them))} units off,"
            " and without"
            f" them it would have been {amount(round(without))} off."
        )
