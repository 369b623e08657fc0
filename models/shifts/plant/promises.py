"""The dates that the published plan gave its orders to promise."""

import pandas as pd

ORDER = {"order": "str", "product": "str", "due": "datetime64[s]"}


def date_to_promise(due: pd.Series, safe_promise: pd.Series) -> pd.Series:
    """Returns the due date if that is safe, and otherwise the safe date. It is blank where there is no safe date."""
    return safe_promise.mask(safe_promise < due, due)


def with_promises(orders: pd.DataFrame, published: pd.DataFrame | None) -> pd.DataFrame:
    """Adds `promised`, from the published Deliveries, and `is_new`. An order whose due date has changed is new."""
    dates = dict.fromkeys(["safe_promise", "promised"], "datetime64[s]")
    before = (
        (pd.DataFrame() if published is None else published).reindex(columns=[*ORDER, *dates]).astype(ORDER | dates)
    )
    before["promised"] = before["promised"].fillna(date_to_promise(before["due"], before["safe_promise"]))
    now, before = (
        table.assign(turn=table.groupby(list(ORDER), dropna=False).cumcount())
        for table in (orders[list(ORDER)].astype(ORDER), before)
    )
    found = now.merge(before, how="left", indicator=True).set_axis(orders.index)
    return orders.assign(promised=found["promised"], is_new=found["_merge"] == "left_only")
