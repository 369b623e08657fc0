"""Load against capacity, for project plans and resource loading."""

import pandas as pd

from ..interface.outcome import Chart, Series

MOST_CHARTS = 4


def load_charts(load: pd.DataFrame, planned: str, caption: str) -> list[Chart]:
    """Returns charts of the fullest resources in a table of resource, period, capacity and load."""
    totals = load.groupby("resource", sort=False)[[planned, "capacity"]].sum()
    charts = []
    for resource in (totals[planned] / totals["capacity"].clip(lower=1e-9)).nlargest(MOST_CHARTS).index:
        rows = load[load["resource"] == resource]
        series = [Series("Load", rows[planned].to_numpy(), "bar"), Series("Regular hours", rows["capacity"].to_numpy())]
        series += [Series("Heavy load", rows["high_load"].to_numpy(), "points")] if "high_load" in rows else []
        charts.append(Chart(f"Load on {resource}", caption, rows["period"].to_list(), "Period", "Hours", series))
    return charts
