"""The shift log in its three forms, reduced to two tables: how much of each shift ran, and how fast each run went."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...interface.phrases import counted
from ...interface.remarks import Remark, about_rows
from ..plant.names import NONE
from ..plant.stations import Stations
from .past_shifts import lengths, named_by_roster, past_shifts
from .stations import on_stations
from .stops import SHIFT, activities, hours_with_work, without_closed_shifts, without_stops
from .timed_log import EPOCH, as_hours, cut_at_shift_boundaries, dates_touched
from .working_day import WorkingDay

HOURS = ["hours", "setup_hours", "idle_hours", "scheduled_hours"]
SHORTEST_SHIFT = 1 / 8  # of a whole one; what is left of a shift after a long changeover says little of up-time


@dataclass(frozen=True)
class History:
    """The shift log, and the up-time shares and rates that it shows."""

    # The log, cut into shifts and in running order: date, crew, shift, machine, product, tool, quantity, hours
    # (running), activity, setup_hours, idle_hours, scheduled_hours, row, run, trial, outlier, and per_shift (the hours
    # are the shift's, as none were logged). `on_the_calendar` adds more.
    entries: pd.DataFrame
    shifts: pd.DataFrame  # date, crew, shift, machine, share: the shifts that show a machine's up-time
    runs: pd.DataFrame  # date, crew, shift, machine, product, hours, quantity: one measurement of a rate each

    def between(self, first: pd.Timestamp | None, end: pd.Timestamp) -> "History":
        """Returns the history from `first` up to, but not including, `end`."""

        def cut(table: pd.DataFrame) -> pd.DataFrame:
            return table[(table["date"] >= (pd.Timestamp.min if first is None else first)) & (table["date"] < end)]

        return replace(self, entries=cut(self.entries), shifts=cut(self.shifts), runs=cut(self.runs))


def read_entries(
    log: pd.DataFrame,
    stated: pd.DataFrame,
    day: WorkingDay,
    roster: pd.DataFrame,
    stations: Stations,
    is_day_off: Callable[[pd.Series], pd.Series],
) -> tuple[pd.DataFrame, list[Remark]]:
    """Returns the log cut into shifts: those of the `stated` pattern, or else of the `day`."""
    clocked = log["start"].notna() & log["end"].notna()
    dates = dates_touched(log[clocked]).union(pd.DatetimeIndex(log["date"].dropna().unique()).as_unit("s"))
    shifts = past_shifts(stated, day, list(log["machine"].unique()), dates)
    shifts["day_off"] = shifts["overtime"].where(shifts["row"] != NONE, is_day_off(shifts["date"])).astype(bool)
    log = log.assign(
        quantity=log["quantity"].fillna(0.0), length=lengths(log.assign(centre=log["machine"]), shifts, day.hours)
    )
    log = on_stations(log, stations)
    log = log.assign(hours=log["up_hours"], run=np.arange(len(log)), per_shift=False, timed=log["began"].notna())
    log["activity"] = activities(log)
    log["turn"] = np.where(log["timed"], as_hours(log["began"].fillna(EPOCH)), log["run"])
    log, clocked = log.rename_axis("row").reset_index(), log["start"].notna().to_numpy() & log["end"].notna().to_numpy()
    log["setup_hours"], doubts = _believable_setups(log, clocked)
    dated, remarks = _with_hours(without_stops(log[~clocked]))
    columns = [
        *SHIFT,
        "centre",
        "product",
        "tool",
        "activity",
        "quantity",
        "scrap",
        *HOURS,
        "row",
        "run",
        "per_shift",
        "turn",
        "timed",
        "length",
    ]
    entries = dated[columns].assign(begins=np.nan, ends=np.nan)
    if clocked.any():
        entries = pd.concat([entries, _clocked(log[clocked], shifts, day, roster)[entries.columns]])
    entries = without_closed_shifts(entries.reset_index(drop=True))
    return entries.assign(idle_hours=entries["idle_hours"].fillna(0.0), run=_joined_runs(entries)), doubts + remarks


def _joined_runs(entries: pd.DataFrame) -> pd.Series:
    """Returns the number of each entry's run.

    Rows of one product in one shift are one run. A row that spans shifts belongs to that with most of its hours.
    """
    longest_first = np.argsort(-entries["hours"].fillna(0.0).to_numpy(), kind="stable")
    shift = entries.groupby([*SHIFT, "product"], dropna=False).ngroup()
    return shift.iloc[longest_first].groupby(entries["run"]).transform("first").reindex(entries.index)


def _clocked(log: pd.DataFrame, shifts: pd.DataFrame, day: WorkingDay, roster: pd.DataFrame) -> pd.DataFrame:
    """Returns a log with start and end times, cut into shifts.

    A row keeps the crew that it names, unless that is only a shift's name.
    """
    pieces = without_stops(cut_at_shift_boundaries(log, shifts))
    own_crew = pieces["crew"].notna() & ~pieces["crew"].isin(shifts["shift"].unique()) & pieces["shift"].notna()
    pieces = named_by_roster(pieces.assign(crew=pieces["crew"].where(own_crew, pieces["shift"])), roster, "centre")
    pieces = pieces.assign(length=lengths(pieces, shifts, day.hours), turn=pieces["begins"], timed=True)
    return pieces.assign(scheduled_hours=hours_with_work(pieces))


def summarised(entries: pd.DataFrame, setups_apart: bool) -> History:
    """Returns the history of these entries.

    With `setups_apart`, up-time is the share of the hours that changeovers left; otherwise they lower it.
    """
    measured = entries[entries["hours"].notna() & entries["crew"].notna()]
    # Overtime stops when its job is done, so it would understate what a machine can do.
    regular = measured[measured["regular"]] if measured["regular"].any() else measured
    return History(entries, _shares(regular, setups_apart), _runs(measured))


def shift_lengths(entries: pd.DataFrame) -> pd.Series:
    """Returns, for each entry, the hours that its shift had for work."""
    shift = entries.groupby(SHIFT, dropna=False)
    scheduled = shift["scheduled_hours"].transform("sum")
    return scheduled.where(scheduled > 0, entries["length"] - shift["idle_hours"].transform("sum"))


def paid_hours(entries: pd.DataFrame) -> pd.Series:
    """Returns each entry's running and changeover hours."""
    hours, setup = entries["hours"].fillna(0.0), entries["setup_hours"].fillna(0.0)
    shift = entries.groupby(SHIFT, dropna=False).ngroup()
    # Runs with no logged hours may have been given the whole shift, and then that includes its changeovers.
    room = (shift_lengths(entries) - hours.groupby(shift).transform("sum")).clip(lower=0)
    outside = (room / setup.groupby(shift).transform("sum")).clip(upper=1).fillna(0.0)
    return hours + setup.mask(entries["per_shift"], setup * outside)


def _believable_setups(log: pd.DataFrame, clocked: np.ndarray) -> tuple[pd.Series, list[Remark]]:
    """Returns setup_hours without those that are longer than a shift.

    If over a fifth are, all go: the unit is probably wrong.
    """
    too_long = ~clocked & (log["setup_hours"] > log["length"])
    in_minutes = 5 * too_long.sum() > (log["setup_hours"] > 0).sum()
    cause = f"setup_hours is longer than a shift, so {'the whole column' if in_minutes else 'it'} is left out"
    cure = "If it is in minutes, call the column setup time (min). Log a longer setup in each of its shifts"
    remarks = about_rows("Shift log", log[too_long].set_index("row"), "setup_hours", cause, cure, blocking=False)
    return log["setup_hours"].mask(too_long | in_minutes), remarks


def _with_hours(log: pd.DataFrame) -> tuple[pd.DataFrame, list[Remark]]:
    """Fills in hours on machines that mostly lack them, whose rates are then per scheduled hour.

    Elsewhere a shift with a gap teaches nothing.
    """
    log = log.assign(hours=log["hours"].where(log["product"].notna(), 0.0))
    producing = log[log["product"].notna() & (log["activity"] == "run")]
    lacking = producing["hours"].isna().groupby(producing["machine"]).mean()
    guessed = log["machine"].isin(lacking.index[lacking > 0.5])
    log["per_shift"] = guessed
    log.loc[guessed, "hours"] = _split_shifts_by_work(log[guessed])
    gaps = log["hours"].isna()
    log["hours"] = log["hours"].mask(gaps.groupby([log[key] for key in SHIFT]).transform("any"))
    gaps &= ~log["is_blanked"]  # those have had their warning
    if not gaps.any():
        return log, []
    cause = (
        f"up_hours is blank in {counted(gaps.sum(), 'row')} of machines that usually have it; the forecasts skip those"
        " shifts"
    )
    return log, [Remark("Shift log", cause, "Fill in the hours", tuple(log["row"][gaps]), "up_hours")]


def _split_shifts_by_work(log: pd.DataFrame) -> pd.Series:
    """Returns each row's part of its shift's hours.

    A shift that made anything ran in full; its products share it by their usual pace.
    """
    shift = [log[key] for key in SHIFT]
    made = log["quantity"].where(log["quantity"] > 0)
    alone = made.groupby(shift).transform("count") == 1
    usual = made.where(alone).groupby(log["product"]).transform("median")
    work = (made / usual.fillna(made.groupby(log["product"]).transform("max"))).fillna(0.0)
    length = shift_lengths(log).clip(lower=0)
    return (length * work / work.groupby(shift).transform("sum")).fillna(0.0)


def _shares(entries: pd.DataFrame, setups_apart: bool) -> pd.DataFrame:
    shift = entries.assign(given=shift_lengths(entries)).groupby(SHIFT, as_index=False, sort=False)
    sums = dict.fromkeys(["hours", "setup_hours", "scheduled_hours"], "sum")
    shifts = shift.agg(sums | dict.fromkeys(["given", "length", "begins"], "first"))
    length = shifts["given"] - setups_apart * shifts["setup_hours"]
    as_stated = (length == shifts["scheduled_hours"].where(length > 0)) & shifts["begins"].isna()
    long_enough = (length >= SHORTEST_SHIFT * shifts["length"]) | as_stated
    return shifts[SHIFT].assign(share=np.minimum(shifts["hours"] / length, 1.0))[long_enough]


def _runs(entries: pd.DataFrame) -> pd.DataFrame:
    producing = entries[entries["product"].notna() & (entries["hours"] > 0) & ~(entries["trial"] | entries["outlier"])]
    longest_first = producing.sort_values("hours", ascending=False, kind="stable").groupby("run")
    return longest_first[[*SHIFT, "product"]].first().join(longest_first[["hours", "quantity"]].sum())
