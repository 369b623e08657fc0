"""The shift log in its three forms, reduced to two tables: how much of each shift ran, and how fast each run went."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..phrases import counted
from ..remarks import Remark
from .timed_log import cut_at_shift_boundaries

SHIFT = ["date", "crew", "machine"]


@dataclass(frozen=True)
class History:
    entries: pd.DataFrame  # date, crew, machine, product, hours, quantity: the log, cut into shifts
    shifts: pd.DataFrame  # date, crew, machine, share: the shifts that show a machine's up-time
    runs: pd.DataFrame  # date, crew, machine, product, hours, quantity: one measurement of a rate each

    def between(self, first: pd.Timestamp | None, end: pd.Timestamp) -> "History":
        """From `first` up to, but not including, `end`."""

        def cut(table: pd.DataFrame) -> pd.DataFrame:
            return table[(table["date"] >= (pd.Timestamp.min if first is None else first)) & (table["date"] < end)]

        return replace(self, entries=cut(self.entries), shifts=cut(self.shifts), runs=cut(self.runs))


def read_history(log: pd.DataFrame, crews: list[str], settings: Mapping[str, Any]) -> tuple[History, list[Remark]]:
    """`crews` names the day's shifts in order, for rows that give clock times."""
    shift_hours = settings["shift_hours"]
    log = log.assign(quantity=log["quantity"].fillna(0.0), hours=log["up_hours"], run=log.index)
    clocked = log["start"].notna() & log["end"].notna()
    dated, remarks = _with_hours(log[~clocked], shift_hours)
    # Rows of one product in one shift are one run; a clocked row stays one run however many shifts it spans.
    dated["run"] = dated.groupby([*SHIFT, "product"], dropna=False)["run"].transform("first")
    pieces = cut_at_shift_boundaries(log[clocked], crews, settings["day_start"], shift_hours)
    columns = [*SHIFT, "product", "hours", "quantity", "scheduled_hours", "run"]
    entries = pd.concat([part[columns] for part in (dated, pieces)]).sort_values("date", kind="stable")
    measured = entries[entries["hours"].notna() & entries["crew"].notna()]
    shifts = _shares(measured, shift_hours)
    on_workdays = shifts[shifts["date"].dt.day_of_week.isin(settings["workdays"])]
    # Overtime stops when its job is done, so it would understate what a machine can do.
    return History(entries, on_workdays if len(on_workdays) else shifts, _runs(measured)), remarks


def _with_hours(log: pd.DataFrame, shift_hours: float) -> tuple[pd.DataFrame, list[Remark]]:
    """Fill in hours on machines that mostly lack them, whose rates are then per scheduled hour.

    Elsewhere a shift with a gap teaches nothing.
    """
    log = log.assign(hours=log["hours"].where(log["product"].notna(), 0.0))
    producing = log[log["product"].notna()]
    lacking = producing["hours"].isna().groupby(producing["machine"]).mean()
    guessed = log["machine"].isin(lacking.index[lacking > 0.5])
    log.loc[guessed, "hours"] = _split_shifts_by_work(log[guessed], shift_hours)
    gaps = log["hours"].isna()
    log["hours"] = log["hours"].mask(gaps.groupby([log[key] for key in SHIFT]).transform("any"))
    if not gaps.any():
        return log, []
    cause = (
        f"up_hours is blank in {counted(gaps.sum(), 'row')} of machines that usually have it; the forecasts skip those"
        " shifts"
    )
    return log, [Remark("Shift log", cause, "Fill in the hours", tuple(log.index[gaps]), "up_hours")]


def _split_shifts_by_work(log: pd.DataFrame, shift_hours: float) -> pd.Series:
    """A shift that made anything ran in full; its products share it by their usual pace."""
    shift = [log[key] for key in SHIFT]
    made = log["quantity"].where(log["quantity"] > 0)
    alone = made.groupby(shift).transform("count") == 1
    usual = made.where(alone).groupby(log["product"]).transform("median")
    work = (made / usual.fillna(made.groupby(log["product"]).transform("max"))).fillna(0.0)
    length = log["scheduled_hours"].groupby(shift).transform("sum").where(lambda hours: hours > 0, shift_hours)
    return (length * work / work.groupby(shift).transform("sum")).fillna(0.0)


def _shares(entries: pd.DataFrame, shift_hours: float) -> pd.DataFrame:
    shifts = entries.groupby(SHIFT, as_index=False)[["hours", "scheduled_hours"]].sum()
    length = shifts["scheduled_hours"].where(shifts["scheduled_hours"] > 0, shift_hours)
    return shifts[SHIFT].assign(share=np.minimum(shifts["hours"] / length, 1.0))


def _runs(entries: pd.DataFrame) -> pd.DataFrame:
    producing = entries[entries["product"].notna() & (entries["hours"] > 0)]
    longest_first = producing.sort_values("hours", ascending=False, kind="stable").groupby("run")
    return longest_first[[*SHIFT, "product"]].first().join(longest_first[["hours", "quantity"]].sum())
