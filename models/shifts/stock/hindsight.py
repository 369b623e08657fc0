"""How the last demand forecast fared."""

import pandas as pd

from ...interface.steps import Tables

FORECAST, LAST = "Demand forecast", "Last demand forecast"


def against_the_history(earlier: Tables, history: pd.DataFrame) -> pd.DataFrame:
    """Returns the weeks of the last plan's forecast that the history now covers.

    With none yet, that plan's own verdict stands.
    """
    table = _compared(earlier[FORECAST], history) if len(earlier.get(FORECAST, ())) and len(history) else pd.DataFrame()
    return table if len(table) else earlier.get(LAST, table)


def _compared(earlier: pd.DataFrame, history: pd.DataFrame) -> pd.DataFrame:
    table = earlier[
        ["product", "from", "until", "expected", "low", "high", *earlier.columns.intersection(["overridden_by"])]
    ]
    table = table.astype({"product": "str", "from": "datetime64[s]", "until": "datetime64[s]"})
    # A week that lacks only its weekend is whole.
    table = table[table["until"] <= history["date"].max() + pd.Timedelta(days=2)].reset_index(drop=True)
    since = history[history["date"].between(table["from"].min(), table["until"].max())]
    firsts = pd.DatetimeIndex(table["from"].unique()).sort_values()
    week = firsts[firsts.searchsorted(since["date"].to_numpy(), "right") - 1].rename("from")
    actual = since.groupby([since["product"], week])["quantity"].sum().rename("actual")
    table = table.join(actual, on=["product", "from"]).fillna({"actual": 0.0})
    table = table[(table["expected"] > 0) | (table["actual"] > 0)].reset_index(drop=True)
    return table.assign(within_range=table["actual"].clip(lower=0).between(table["low"], table["high"]))
