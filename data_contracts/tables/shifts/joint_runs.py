"""Products that come out of one run together, so that their rows in the log count its hours only once."""

import pandas as pd

from ...declaration import Settings
from .shift_limits import FEWEST_SHIFTS, ROUNDING_HOURS, longest_shifts

ALWAYS = 0.9  # two products are made together if they share this much of each one's runs


def joint_runs(log: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Adds `group`, a name that such products share; and `rides_along`, for all rows of a run but one product's."""
    products = settings["other_tables"]["Products"].dropna(subset=["product", "made_with"])
    stated = products[["product", "made_with"]].to_numpy().tolist()
    group: dict[str, str] = {}
    for one, other in [*stated, *_always_together(log, settings)]:
        old, new = group.setdefault(one, one), group.setdefault(other, other)
        group = {name: new if of_the_name == old else of_the_name for name, of_the_name in group.items()}
    log = log.assign(group=log["product"].map(group).astype("str"), rides_along=False)
    if group:
        grouped = log.dropna(subset="group")
        run = grouped.groupby(["machine", "date", "crew", "start", "operation", "group"], dropna=False)["product"]
        log.loc[grouped.index, "rides_along"] = grouped["product"] != run.transform("first")
    return log


def _always_together(log: pd.DataFrame, settings: Settings) -> list[list[str]]:
    """Pairs that are logged with the same hours at the same time, when one after the other would not fit."""
    several = settings["other_tables"]["Machines"].query("stations > 1")["machine"]
    runs = log[(log["quantity"] > 0) & ~log["machine"].isin(several)].dropna(subset="product")
    long = runs["start"].notna() | (2 * runs["up_hours"] > longest_shifts(runs["machine"], settings) + ROUNDING_HOURS)
    same = ["machine", "date", "crew", "shift", "start", "end", "up_hours"]
    runs = runs.loc[long, [*same, "product"]].drop_duplicates()
    shared = runs[runs.duplicated(same, keep=False)]
    if shared.empty:
        return []
    pairs = shared.merge(shared, on=same).query("product_x < product_y").groupby(["product_y", "product_x"]).size()
    counts = runs["product"].value_counts()
    return [
        [one, other]
        for (one, other), count in zip(pairs.index.tolist(), pairs.tolist(), strict=True)
        if count >= max(FEWEST_SHIFTS, ALWAYS * max(counts[one], counts[other]))
    ]
