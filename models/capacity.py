"""The Capacity table, period by period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .arrays import Floats, Ints
from .distributions import Distribution
from .remarks import Remark, about_rows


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
        hours = np.full(shape, Distribution.constant(0.0), object)
        mean = np.zeros(shape)
        extra_hours = np.full(shape, np.inf)
        extra_cost = np.ones(shape)
        listed = np.zeros(shape, bool)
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
        hours = np.zeros((count, len(self.resources)))
        resource = pd.Index(self.resources).get_indexer(pd.Index(table["resource"]))
        known = (rows >= 0) & (resource >= 0)
        hours[rows[known], resource[known]] = table["hours"].to_numpy()[known]
        return hours

    def table(self, periods: int, **columns: Floats) -> pd.DataFrame:
        """A row for each resource and each of the first periods, from arrays of [resource, period]."""
        grid = pd.MultiIndex.from_product([self.resources, range(1, periods + 1)], names=["resource", "period"])
        return pd.DataFrame({name: values[:, :periods].ravel() for name, values in columns.items()}, grid).reset_index()


def needs_that_cannot_be_met(name: str, needs: pd.DataFrame, nodes: Ints, has_hours: dict[str, bool]) -> list[Remark]:
    """`nodes` is -1 for the rows of milestones."""
    cause = "a milestone uses no capacity, so these hours are left out"
    cure = "Give it a min_duration of 1 or more"
    of_milestones = about_rows(name, needs[(nodes < 0) & (needs["hours"] > 0)], "hours", cause, cure, blocking=False)
    return [*_lacking_capacity(name, needs[nodes >= 0], has_hours), *of_milestones]


def _lacking_capacity(name: str, needs: pd.DataFrame, has_hours: dict[str, bool]) -> list[Remark]:
    rows = needs[(needs["hours"] > 0) & ~needs["resource"].map(has_hours).fillna(False).astype(bool)]
    return [
        remark
        for resource, own in rows.groupby("resource", sort=False)
        for remark in about_rows(
            name, own, "resource", f"{resource} has no capacity in any period", "Give it hours on the Capacity sheet"
        )
    ]
