"""Why a machine did not run. Only a breakdown counts against its up-time; setups, idle and closed hours do not."""

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark
from .timed_log import as_hours

SHIFT = ["date", "crew", "shift", "machine"]
NO_WORK = ["idle", "closed"]
STOPS = ["setup", "breakdown", *NO_WORK]
REAL_RUN = 0.5  # of its product's usual rate; a setup that makes less has only made its first parts
FEWEST_IDLE_DAYS, FEWEST_MACHINES = 5, 3
MOSTLY_STOPPED, FEWEST_SHIFTS = 0.6, 10
TO_SAY_OTHERWISE = "give those rows the activity breakdown"


def activities(log: pd.DataFrame) -> pd.Series:
    """Returns each row's activity.

    One that made something was a run whatever it is called, except a setup's first parts.
    """
    hours = log["up_hours"].fillna(pd.Series(as_hours(log["end"]) - as_hours(log["start"]), log.index))
    ran = ~log["activity"].isin(STOPS) & (hours > 0)
    made, spent = (part.where(ran).groupby(log["product"]).transform("sum") for part in (log["quantity"], hours))
    first_parts = (log["activity"] == "setup") & (log["quantity"] / hours < REAL_RUN * made / spent)
    return log["activity"].where(log["activity"].isin(STOPS) & ((log["quantity"] == 0) | first_parts), "run")


def without_stops(log: pd.DataFrame) -> pd.DataFrame:
    """Returns the log without its rows of stops.

    The hours of a stop are not running hours. An idle row that gives none has the rest of its shift.
    """
    activity, hours = log["activity"], log["hours"]
    log = log.assign(
        hours=hours.where(activity == "run", 0.0),
        setup_hours=log["setup_hours"].fillna(hours.where(activity == "setup")),
        idle_hours=hours.where(activity.isin(NO_WORK)),
    )
    open_ended = activity.isin(NO_WORK) & ~(hours > 0) & log["start"].isna()
    if open_ended.any():
        shift = log.groupby(SHIFT, dropna=False).ngroup()
        spent = hours.fillna(log["length"].where(log["quantity"] > 0, 0.0))
        spent += log["setup_hours"].where(activity != "setup").fillna(0.0)
        rest = (log["length"] - spent.groupby(shift).transform("sum")).clip(lower=0)
        log["idle_hours"] = log["idle_hours"].mask(open_ended, rest / open_ended.groupby(shift).transform("sum"))
    return log


def without_closed_shifts(entries: pd.DataFrame) -> pd.DataFrame:
    """Returns the entries without the shifts that were closed. A shift that is logged as closed was not worked."""
    closed = entries["activity"] == "closed"
    if not closed.any():
        return entries
    return entries[~closed.groupby([entries[key] for key in SHIFT], dropna=False).transform("all")]


def hours_with_work(pieces: pd.DataFrame) -> pd.Series:
    """Returns the hours of each piece, and of the pauses in its job around it, for a clocked log that names its
    breakdowns.

    Other time that no row covers was idle. Elsewhere this is NaN, and all such time counts as stops.
    """
    if not (pieces["activity"] == "breakdown").any():
        return pd.Series(np.nan, pieces.index)
    midnight, machine = as_hours(pieces["date"]), pieces["machine"]
    begins, ends = pieces["begins"] + midnight, pieces["ends"] + midnight
    gap = (begins - ends.groupby(machine).cummax().groupby(machine).shift()).clip(lower=0)
    same_job = pieces["product"].groupby(machine).shift() == pieces["product"]
    pause = gap.where(same_job & (gap < pieces["length"]), 0.0)
    in_the_shift = pause.clip(upper=(pieces["begins"] - pieces["opens"]).fillna(0.0))
    left = (
        (pause - in_the_shift)
        .groupby(machine)
        .shift(-1)
        .fillna(0.0)
        .clip(upper=(pieces["closes"] - pieces["ends"]).fillna(0.0))
    )
    return (pieces["clock_hours"] + in_the_shift + left).mask(pieces["activity"].isin(NO_WORK), 0.0)


def with_idle_spells(entries: pd.DataFrame) -> tuple[pd.DataFrame, list[Remark]]:
    """Returns the entries with long silences marked, and remarks about them.

    Where the log never says idle: a week with no product had no work, and a day with none anywhere was closed.
    """
    blank = entries["product"].isna() & (entries["activity"] == "run") & entries["scheduled_hours"].isna()
    if not blank.any() or entries["activity"].isin(NO_WORK).any():
        return entries, []
    machine, date = entries["machine"], entries["date"]
    blank = blank.groupby([entries[key] for key in SHIFT], dropna=False).transform("all")
    closed = blank.groupby(date).transform("all") & (machine.groupby(date).transform("nunique") >= FEWEST_MACHINES)
    spell = (blank != blank.groupby(machine).shift()).groupby(machine).cumsum()
    idle = blank & (date.groupby([machine, spell]).transform("nunique") >= FEWEST_IDLE_DAYS) & ~closed
    spells = date[idle].groupby([machine, spell]).agg(["min", "max"]).reset_index(level=0).to_numpy().tolist()
    named = listed((f"{name} from {first:%d %b} to {last:%d %b %Y}" for name, first, last in spells), 4)
    cause = f"no product is logged for {named}; that is taken as lack of work, and not held against the up-time"
    remarks = [Remark("Shift log", cause, f"If it was broken, {TO_SAY_OTHERWISE}")] * len(spells[:1])
    days = listed((f"{day:%d %b %Y}" for day in date[closed].unique()), 4)
    cause = f"no machine has a product on {days}; the plant is taken to have been closed"
    remarks += [Remark("Shift log", cause, f"If it stood still for a fault, {TO_SAY_OTHERWISE}")] if days else []
    rows = entries.groupby(SHIFT, dropna=False)["length"].transform("size")
    return entries.assign(idle_hours=entries["idle_hours"].mask(idle | closed, entries["length"] / rows)), remarks


def with_booked_jobs(
    entries: pd.DataFrame, log: pd.DataFrame, routings: pd.DataFrame
) -> tuple[pd.DataFrame, list[Remark]]:
    """Returns the entries with the time between jobs marked as idle, and remarks about that.

    A machine whose work is stated as jobs or batches stands between them. So only its logged stops count as lost.
    """
    is_job = routings[["hours_per_unit", "batch_size"]].notna().any(axis=1).groupby(routings["machine"]).mean() > 0.5
    centres = {*is_job.index[is_job], *log["machine"][log["estimated_hours"].notna()].unique()}
    is_booked = entries["centre"].isin(centres) & ~entries["per_shift"]
    if not is_booked.any():
        return entries, []
    stopped = entries["row"].map(log["up_hours"]).where(entries["activity"] == "breakdown")
    hours = (entries["hours"] + entries["setup_hours"].fillna(0.0) + stopped.fillna(0.0)).mask(
        entries["activity"].isin(NO_WORK), 0.0
    )
    # A stop with no hours has the rest of its shift.
    is_open_ended = entries["product"].isna() & entries["activity"].isin(["run", "breakdown"]) & ~(stopped > 0)
    says_more = (
        entries["scheduled_hours"].notna()
        | (entries["idle_hours"] > 0)
        | is_open_ended
        | entries["begins"].notna() & (entries["activity"] == "breakdown")
    )
    is_booked &= ~says_more.groupby([entries[key] for key in SHIFT], dropna=False).transform("any")
    names_stops = (entries["activity"] == "breakdown").any() or is_open_ended.any()
    cause = (
        f"the log names no breakdowns, so the hours between jobs on {listed(entries['centre'][is_booked].unique(), 4)}"
        " are taken as lack of work, and these machines as never failing"
    )
    remarks = [Remark("Shift log", cause, "Log each stop as a row with the activity breakdown, and its hours")]
    scheduled = entries["scheduled_hours"].mask(is_booked, hours)
    return entries.assign(scheduled_hours=scheduled), (remarks if is_booked.any() and not names_stops else [])


def unexplained_stops(entries: pd.DataFrame, shifts: pd.DataFrame) -> list[Remark]:
    """Returns machines that mostly stand still, where the log does not say why."""
    explained = entries["machine"][
        entries["activity"].isin(["breakdown", *NO_WORK]) | entries["scheduled_hours"].notna()
    ]
    share = shifts[~shifts["machine"].isin(explained.unique())].groupby("machine")["share"].agg(["mean", "size"])
    low = share["mean"][(share["mean"] < MOSTLY_STOPPED) & (share["size"] >= FEWEST_SHIFTS)]
    named = listed((f"{machine} ({share:.0%})" for machine, share in low.items()), 5)
    cause = f"little of each shift ran on {named}, and the log does not say why; the rest is taken as breakdowns"
    cure = (
        "If there was no more work, give scheduled_hours or rows with the activity idle. If the shifts were shorter,"
        " give them on Shifts"
    )
    return [Remark("Shift log", cause, cure)] if len(low) else []
