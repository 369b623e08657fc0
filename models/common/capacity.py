"""The Capacity table, period by period."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..interface.remarks import Remark, about_rows
from ..interface.steps import Tables
from ..numerics.arrays import Floats, Ints
from ..uncertainty.distributions import Distribution
from .periods import Periods


@dataclass(frozen=True)
class Capacity:
    """The hours on offer and their cost. Arrays are [resource, period], with periods from 0."""

    resources: list[str]
    hours: np.ndarray  # of distributions
    mean: Floats
    extra_hours: Floats
    extra_cost: Floats
    cost_is_given: np.ndarray
    rows: pd.DataFrame  # as `in_periods` gives them
    periods: Periods

    @classmethod
    def of(cls, rows: pd.DataFrame, periods: Periods, count: int) -> "Capacity":
        """Returns the capacity that these rows state.

        A period's blank extra_hours and extra_cost are those of the row for every period. That row's hours shrink in a
        week that has days off.
        """
        resources = list(rows["resource"].unique())
        shape = len(resources), count
        hours = np.full(shape, Distribution.constant(0.0), object)
        mean = np.zeros(shape)
        extra_hours = np.full(shape, np.inf)
        extra_cost = np.full(shape, np.nan)
        listed = np.zeros(shape, bool)
        share = periods.open_share(count)
        widest_first = rows.assign(span=rows["period"] - rows["until"]).sort_values(
            "span", na_position="first", kind="stable"
        )
        for row in widest_first.to_dict("records"):
            every = pd.isna(row["period"])
            at, span = (
                resources.index(row["resource"]),
                slice(None) if every else slice(int(row["period"]) - 1, int(row["until"])),
            )
            given = Distribution(*row["hours"])
            hours[at, span], mean[at, span], listed[at, span] = given, given.mean, True
            for array, value in ((extra_hours, row["extra_hours"]), (extra_cost, row["extra_cost"])):
                array[at, span] = array[at, span] if pd.isna(value) else value
            for period in np.flatnonzero(share < 1) if every else ():
                hours[at, period] = given.scaled(share[period])
                mean[at, period] *= share[period]
                extra_hours[at, period] *= share[period]
        extra_hours = np.where(listed, extra_hours, 0.0)
        return cls(
            resources,
            hours,
            mean,
            extra_hours,
            np.nan_to_num(extra_cost, nan=1.0),
            ~np.isnan(extra_cost),
            rows,
            periods,
        )

    def over(self, count: int) -> "Capacity":
        """Returns the same for the first `count` periods."""
        return Capacity.of(self.rows, self.periods, count)

    def needs(self, rows: np.ndarray, table: pd.DataFrame, count: int) -> Floats:
        """Returns hours as [node, resource]. `rows` gives each row's node, or -1."""
        hours = np.zeros((count, len(self.resources)))
        resource = pd.Index(self.resources).get_indexer(pd.Index(table["resource"]))
        known = (rows >= 0) & (resource >= 0)
        hours[rows[known], resource[known]] = table["hours"].to_numpy()[known]
        return hours

    def table(self, periods: int, **columns: Floats) -> pd.DataFrame:
        """Returns a row for each resource and each of the first periods, from arrays of [resource, period]."""
        grid = pd.MultiIndex.from_product([self.resources, range(1, periods + 1)], names=["resource", "period"])
        frame = pd.DataFrame({name: values[:, :periods].ravel() for name, values in columns.items()}, grid)
        return self.periods.dated(frame.reset_index(), {"date": "period"}, {})


def in_periods(tables: Tables, periods: Periods) -> tuple[pd.DataFrame, list[Remark]]:
    """Returns the rows of Capacity that fall in the plan, with `period` and `until` as numbers."""
    table = tables["Capacity"]
    remarks = periods.undated("Capacity", table, "period", "until")
    if periods.start is None:
        cause = "with no start, periods have no dates, so holidays are left out"
        remarks += about_rows("Holidays", tables["Holidays"][:1], "date", cause, "Set start in Settings", False)
    first = periods.numbers(table["period"], "begun" if periods.weekly else "from")
    last = periods.numbers(table["until"].where(table["until"].notna(), table["period"]), "begun")
    is_date = table["period"].map(lambda cell: isinstance(cell, dt.date)).astype(bool)
    backwards = (last < first) & table["until"].notna() & ((last < first - 1) | ~is_date)
    remarks += about_rows("Capacity", table[backwards], "until", "until is before period", "Swap or correct them")
    cause, cure = "this is no working day, so the row is left out", "Add the day to workdays, or delete the row"
    remarks += about_rows("Capacity", table[(last < first) & ~backwards], "period", cause, cure, False)
    # A row that is over leaves its resource known, and without hours if it has no other row.
    rows = table.assign(period=first.clip(lower=1), until=last.clip(lower=0))
    twice = rows[(rows["until"] >= rows["period"]) & rows.duplicated(["resource", "period", "until"], keep=False)]
    cause = "these rows are for the same resource and period"
    return rows, remarks + about_rows(
        "Capacity", twice, "period", cause, "Keep one, with the hours of the whole period"
    )


def needs_that_cannot_be_met(name: str, needs: pd.DataFrame, nodes: Ints, has_hours: dict[str, bool]) -> list[Remark]:
    """Returns errors for hours on a resource with no capacity, and warnings for hours of milestones, whose node is
    -1."""
    cause = "a milestone uses no capacity, nor does a summary, so these hours are left out"
    cure = "Give them to a row that takes time"
    of_milestones = about_rows(name, needs[(nodes < 0) & (needs["hours"] > 0)], "hours", cause, cure, blocking=False)
    return [*_lacking_capacity(name, needs[nodes >= 0], has_hours), *of_milestones]


def _lacking_capacity(name: str, needs: pd.DataFrame, has_hours: dict[str, bool]) -> list[Remark]:
    rows = needs[(needs["hours"] > 0) & ~needs["resource"].map(has_hours).fillna(False).astype(bool)]
    return [
        remark
        for resource, its_rows in rows.groupby("resource", sort=False)
        for remark in about_rows(
            name,
            its_rows,
            "resource",
            f"{resource} has no capacity in any period",
            "Give it hours on the Capacity sheet",
        )
    ]
