"""Which rows of a bill or a route hold for the plan, by their dates."""

from collections.abc import Iterator

import pandas as pd

from ...declaration import Doubt, Settings

DAY = pd.Timedelta(days=1)
DATES = ("valid_from", "valid_until")


def in_force(rows: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    """Leaves out the rows that do not hold on the plan's first day. A product that is still new gets its first rows."""
    if rows[list(DATES)].isna().all(axis=None) or pd.isna(first := _first_day(settings)):
        return
    is_over = rows["valid_until"] < first
    begins = rows["valid_from"].where(rows["valid_from"] > first, first).mask(is_over)
    is_later = begins > begins.groupby(rows["product"]).transform("min")
    cure = "Correct the date if the row should count"
    cause = f"the row ends before {first:%d %b %Y}, so it is left out"
    yield Doubt(rows.index[is_over], ("valid_until",), cause, cure, only_warn=True, leaves_out=True)
    cause = f"the row begins after {first:%d %b %Y}, so it is left out of the whole plan"
    yield Doubt(rows.index[is_later], ("valid_from",), cause, "Plan again from that day", True, leaves_out=True)


def _first_day(settings: Settings) -> pd.Timestamp:
    """Returns the day that the settings name; or else the day after the log, or that of the first order."""
    if named := settings["as_of"] or settings["plan_from"] or settings["month"]:
        return pd.Timestamp(named)
    log, demand = (settings["other_tables"][name] for name in ("Shift log", "Demand"))
    started = pd.to_datetime([start.date() for start in log["start"][log["date"].isna()].dropna().unique()])
    logged = pd.Series([log["date"].max(), started.max()]).dropna()
    return logged.max() + DAY if len(logged) else demand["due"].min()
