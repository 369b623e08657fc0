"""Planned and logged output by shift, which a site sets side by side as the month goes on."""

import pandas as pd

from ...interface.outcome import Tracking
from ..plant.names import in_natural_order
from .evaluated import Evaluation

LOGGED_DAYS = 45  # a whole month, though its last log comes two weeks late
KEY = ["ends", "machine", "product"]


def tracking(judged: Evaluation) -> Tracking:
    """Returns the typical month's output and the recent log's, each by shift."""
    plant, month, log = judged.plant, judged.typical, judged.plant.history.entries
    planned = month.assign(ends=plant.timeline.as_moments(plant.timeline.slots["end"][month["slot"]]))
    recent = log[log["date"] > log["date"].max() - pd.Timedelta(days=LOGGED_DAYS)]
    items = pd.Series([*plant.products, *plant.standards["product"], *log["product"].dropna().unique()], dtype="str")
    choices = {
        "product": in_natural_order(plant.operations.real_products_of(items)),
        "machine": list(dict.fromkeys(plant.calendar.stations.centres)),
        "shift": list(plant.calendar.pattern.sort_values("start")["shift"].unique()),
    }
    # A shift with no product still shows how far the log reaches.
    planned, logged = (table.groupby(KEY, dropna=False)["quantity"].sum().reset_index() for table in (planned, recent))
    return Tracking(planned, logged, choices)
