"""The shift log in its three forms, reduced to two tables: how much of each shift ran, and how fast each run went."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...phrases import counted
from ...remarks import Remark, about_rows
from .timed_log import cut_at_shift_boundaries

SHIFT = ["date", "crew", "machine"]
STOPS = ["setup", "breakdown", "idle"]
HOURS = ["hours", "setup_hours", "idle_hours", "scheduled_hours"]
SHORTEST_SHIFT = 1 / 8  # of a whole one; what is left of a shift after a long changeover says little of up-time


@dataclass(frozen=True)
class History:
    # The log, cut into shifts and in running order: date, crew, machine, product, tool, quantity, hours (running),
    # setup_hours, idle_hours, scheduled_hours, run, and per_shift (the hours are the shift's, as none were logged).
    entries: pd.DataFrame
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
    log = log.assign(quantity=log["quantity"].fillna(0.0), hours=log["up_hours"], run=log.index, per_shift=False)
    # A row that made something was a run, whatever it is called.
    log["activity"] = log["activity"].where(log["activity"].isin(STOPS) & (log["quantity"] == 0), "run")
    clocked = log["start"].notna() & log["end"].notna()
    log["setup_hours"], doubts = _believable_setups(log, clocked, shift_hours)
    dated, remarks = _with_hours(_without_stops(log[~clocked]), shift_hours)
    # Rows of one product in one shift are one run; a clocked row stays one run however many shifts it spans.
    dated["run"] = dated.groupby([*SHIFT, "product"], dropna=False)["run"].transform("first")
    pieces = _without_stops(cut_at_shift_boundaries(log[clocked], crews, settings["day_start"], shift_hours))
    columns = [*SHIFT, "product", "tool", "quantity", *HOURS, "run", "per_shift"]
    entries = pd.concat([part[columns] for part in (dated, pieces)], ignore_index=True)
    turn = pd.Index(crews).get_indexer(pd.Index(entries["crew"])) % (len(crews) + 1)
    entries = entries.iloc[np.lexsort((turn, entries["date"]))].reset_index(drop=True)
    return summarised(entries.assign(idle_hours=entries["idle_hours"].fillna(0.0)), settings, False), doubts + remarks


def summarised(entries: pd.DataFrame, settings: Mapping[str, Any], setups_apart: bool) -> History:
    """With `setups_apart`, up-time is the share of the hours that changeovers left; otherwise they lower it."""
    measured = entries[entries["hours"].notna() & entries["crew"].notna()]
    shifts = _shares(measured, settings["shift_hours"], setups_apart)
    on_workdays = shifts[shifts["date"].dt.day_of_week.isin(settings["workdays"])]
    # Overtime stops when its job is done, so it would understate what a machine can do.
    return History(entries, on_workdays if len(on_workdays) else shifts, _runs(measured))


def shift_lengths(entries: pd.DataFrame, shift_hours: float) -> pd.Series:
    """For each entry, the hours that its shift had for work."""
    shift = entries.groupby(SHIFT, dropna=False)
    scheduled = shift["scheduled_hours"].transform("sum")
    return scheduled.where(scheduled > 0, shift_hours - shift["idle_hours"].transform("sum"))


def _believable_setups(log: pd.DataFrame, clocked: pd.Series, shift_hours: float) -> tuple[pd.Series, list[Remark]]:
    """If many are longer than a shift, the whole column is in another unit."""
    too_long = ~clocked & (log["setup_hours"] > shift_hours)
    in_minutes = 5 * too_long.sum() > (log["setup_hours"] > 0).sum()
    cause = f"setup_hours is longer than a shift, so {'the whole column' if in_minutes else 'it'} is left out"
    cure = "If it is in minutes, call the column setup time (min). Log a longer setup in each of its shifts"
    remarks = about_rows("Shift log", log[too_long], "setup_hours", cause, cure, blocking=False)
    return log["setup_hours"].mask(too_long | in_minutes), remarks


def _without_stops(log: pd.DataFrame) -> pd.DataFrame:
    """The hours of a setup, a breakdown or an idle spell are not running hours."""
    activity, hours = log["activity"], log["hours"]
    return log.assign(
        hours=hours.where(activity == "run", 0.0),
        setup_hours=log["setup_hours"].fillna(hours.where(activity == "setup")),
        idle_hours=hours.where(activity == "idle"),
    )


def _with_hours(log: pd.DataFrame, shift_hours: float) -> tuple[pd.DataFrame, list[Remark]]:
    """Fill in hours on machines that mostly lack them, whose rates are then per scheduled hour.

    Elsewhere a shift with a gap teaches nothing.
    """
    log = log.assign(hours=log["hours"].where(log["product"].notna(), 0.0))
    producing = log[log["product"].notna() & (log["activity"] == "run")]
    lacking = producing["hours"].isna().groupby(producing["machine"]).mean()
    guessed = log["machine"].isin(lacking.index[lacking > 0.5])
    log["per_shift"] = guessed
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
    length = shift_lengths(log, shift_hours).clip(lower=0)
    return (length * work / work.groupby(shift).transform("sum")).fillna(0.0)


def _shares(entries: pd.DataFrame, shift_hours: float, setups_apart: bool) -> pd.DataFrame:
    shift = entries.assign(length=shift_lengths(entries, shift_hours)).groupby(SHIFT, as_index=False, sort=False)
    shifts = shift.agg({"hours": "sum", "setup_hours": "sum", "scheduled_hours": "sum", "length": "first"})
    length = shifts["length"] - setups_apart * shifts["setup_hours"]
    telling = (length >= SHORTEST_SHIFT * shift_hours) | (length == shifts["scheduled_hours"].where(length > 0))
    return shifts[SHIFT].assign(share=np.minimum(shifts["hours"] / length, 1.0))[telling]


def _runs(entries: pd.DataFrame) -> pd.DataFrame:
    producing = entries[entries["product"].notna() & (entries["hours"] > 0)]
    longest_first = producing.sort_values("hours", ascending=False, kind="stable").groupby("run")
    return longest_first[[*SHIFT, "product"]].first().join(longest_first[["hours", "quantity"]].sum())
