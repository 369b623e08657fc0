"""The Capacity table, period by period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .arrays import Floats
from .distributions import Distribution
from .outcome import Chart, Series
from .remarks import Remark, about_rows

MOST_CHARTS = 4


@dataclass(frozen=True)
class Capacity:
    """[resource, period], periods from 0."""

    resources: list[str]
    hours: np.ndarray  # of distributions
    mean: Floats
    extra_hours: Floats
    extra_cost: Floats

    @classmethod
    def of(cls, table: pd.DataFrame, periods: int) -> "Capacity":
        """A period's blank extra_hours and extra_cost are those of the row for every period."""
        resources = list(table["resource"].unique())
        shape = len(resources), periods
        hours, mean = np.full(shape, Distribution.constant(0.0), object), np.zeros(shape)
        extra_hours, extra_cost, listed = np.full(shape, np.inf), np.ones(shape), np.zeros(shape, bool)
        for row in table.sort_values("period", na_position="first").to_dict("records"):
            cells = (
                resources.index(row["resource"]),
                slice(None) if pd.isna(row["period"]) else slice(int(row["period"]) - 1, int(row["period"])),
            )
            given = Distribution(*row["hours"])
            hours[cells], mean[cells], listed[cells] = given, given.mean, True
            for array, value in ((extra_hours, row["extra_hours"]), (extra_cost, row["extra_cost"])):
                array[cells] = array[cells] if pd.isna(value) else value
        return cls(resources, hours, mean, np.where(listed, extra_hours, 0.0), extra_cost)

    def needs(self, rows: np.ndarray, table: pd.DataFrame, count: int) -> Floats:
        """Hours as [node, resource]; `rows` gives each row's node, or -1."""
        hours, resource = (
            np.zeros((count, len(self.resources))),
            pd.Index(self.resources).get_indexer(pd.Index(table["resource"])),
        )
        known = (rows >= 0) & (resource >= 0)
        hours[rows[known], resource[known]] = table["hours"].to_numpy()[known]
        return hours


def lacking_capacity(name: str, needs: pd.DataFrame, has_hours: dict[str, bool]) -> list[Remark]:
    rows = needs[(needs["hours"] > 0) & ~needs["resource"].map(has_hours).fillna(False).astype(bool)]
    return [
        remark
        for resource, own in rows.groupby("resource", sort=False)
        for remark in about_rows(
            name, own, "resource", f"{resource} has no capacity in any period", "Give it hours on the Capacity sheet"
        )
    ]


def load_charts(load: pd.DataFrame, planned: str, caption: str) -> list[Chart]:
    """The fullest resources of a table of resource, period, capacity and load."""
    totals = load.groupby("resource", sort=False)[[planned, "capacity"]].sum()
    charts = []
    for resource in (totals[planned] / totals["capacity"].clip(lower=1e-9)).nlargest(MOST_CHARTS).index:
        own = load[load["resource"] == resource]
        series = [Series("Load", own[planned].to_numpy(), "bar"), Series("Regular hours", own["capacity"].to_numpy())]
        series += [Series("Heavy load", own["high_load"].to_numpy(), "points")] if "high_load" in own else []
        charts.append(Chart(f"Load on {resource}", caption, own["period"].to_list(), "Period", "Hours", series))
    return charts
