"""Which shifts each machine has lately worked on which weekdays, and for how long.

`worked` has a row for each shift of a machine: machine, date, shift, hours (spent there), work (its output, in hours
at the usual pace), and begins and ends if the log has clock times.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import bdtr

from ...interface.phrases import listed
from ...interface.steps import Settings
from ..plant.calendar.pattern import as_pattern, clock_text, weekdays_text, with_overtime_days
from .working_day import FEWEST_DAYS, RECENT, WorkingDay

KEY = ["machine", "shift"]
CELL = [*KEY, "weekday"]
LAST_DAYS = 10  # a shift that none of a machine's last days shows has been given up
SELDOM, USUALLY = 0.25, 0.8
FEWEST_WEEKS, BY_CHANCE = 3, 0.01
SHORT = 0.85  # of the shift's work on other weekdays
CEILING = 1.15  # of its own usual work
FEWEST_SHORT_SHIFTS, FEWEST_OF_ONE_MACHINE, FEWEST_TIMED = 4, 6, 8


def logged_pattern(
    worked: pd.DataFrame, day: WorkingDay, machines: list[str], rostered: list[int], new: list[str], settings: Settings
) -> pd.DataFrame:
    """Returns the weekly pattern of these machines, overtime included, from their last eight weeks.

    A rota may have shifts on the weekdays `rostered`. All machines work the `new` shifts, which no log shows.
    """
    worked = worked[worked["date"] > worked.groupby("machine")["date"].transform("max") - RECENT]
    worked = worked.assign(weekday=worked["date"].dt.day_of_week.astype(int))
    workdays = rostered or _workdays(worked, settings)
    if rostered and "workdays" in settings["given"]:
        workdays = [weekday for weekday in workdays if weekday in settings["workdays"]]
    rows = day.every_day(machines)
    seen = _frequencies(worked, rows)
    is_worked = _worked_shifts(seen) | rows["shift"].isin(new)
    regular = rows["weekday"].isin(workdays)
    if not rostered:
        regular &= ~_left_out(seen[regular]).reindex(rows.index, fill_value=False)
    if not rostered and "workdays" not in settings["given"]:
        regular |= _is_weekly(seen)
    usual = _with_logged_times(rows[is_worked], worked)
    pattern = _with_short_days(usual[regular[is_worked]], worked)
    others = [weekday for weekday in range(7) if weekday not in workdays]
    weekdays = [
        weekday for weekday in others if settings["overtime_days"] is None or weekday in settings["overtime_days"]
    ]
    if settings["execution"] == "hours":  # it needs each day to be a workday or a day off for the whole plant
        weekdays = [weekday for weekday in weekdays if weekday not in set(pattern["weekday"])]
    return with_overtime_days(as_pattern(pattern), weekdays)


def _workdays(worked: pd.DataFrame, settings: Settings) -> list[int]:
    """Returns the setting. If that is blank, the weekdays that the plant hardly ever works are left out."""
    if "workdays" in settings["given"]:
        return list(settings["workdays"])
    days = np.bincount(worked.drop_duplicates("date")["weekday"], minlength=7)
    shown = days.max() >= FEWEST_WEEKS
    return [weekday for weekday in settings["workdays"] if not shown or days[weekday] >= SELDOM * days.max()]


def _frequencies(worked: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Returns, for each row of a pattern, the `count` of its shifts in the log, and what that is to be compared with.

    `days` are its machine's logged days, and `lately` counts the last of them that had the shift. `chances` are
    the plant's logged days of that weekday in the machine's time, and `weeks` those of its commonest weekday.
    """
    days = worked[["machine", "date"]].drop_duplicates().sort_values("date")
    span = days.groupby("machine")["date"].agg(["min", "max", "size"]).reset_index()
    open_days = span.merge(worked[["date", "weekday"]].drop_duplicates(), how="cross")
    open_days = open_days[open_days["date"].between(open_days["min"], open_days["max"])]
    chances = open_days.groupby(["machine", "weekday"]).size()
    counts = {
        "count": worked.groupby(CELL).size(),
        "of_shift": worked.groupby(KEY).size(),
        "lately": worked.merge(days.groupby("machine").tail(LAST_DAYS)).groupby(KEY).size(),
        "days": span.set_index("machine")["size"],
        "chances": chances,
        "weeks": chances.groupby("machine").max(),
    }
    seen = rows[CELL]
    for name, values in counts.items():
        seen = seen.join(values.rename(name), on=list(values.index.names))
    return seen.fillna(dict.fromkeys(counts, 0))


def _is_weekly(seen: pd.DataFrame) -> pd.Series:
    """Returns whether the shift was worked on its weekday in four weeks of five."""
    return (seen["weeks"] >= FEWEST_WEEKS) & (seen["count"] >= USUALLY * seen["weeks"])


def _worked_shifts(seen: pd.DataFrame) -> pd.Series:
    """Returns whether each machine usually works each shift.

    A machine with too short a log works the shifts that most others do.
    """
    often = (seen["of_shift"] >= SELDOM * seen["days"]) | (2 * seen["lately"] >= LAST_DAYS)
    is_usual = (often | _is_weekly(seen).groupby([seen[key] for key in KEY]).transform("any")) & (seen["lately"] > 0)
    known = (seen["days"] >= FEWEST_DAYS) & is_usual.groupby(seen["machine"]).transform("any")
    share = is_usual[known].groupby(seen["shift"]).mean()
    return is_usual.where(known, seen["shift"].map(share >= min(0.5, share.max())) if known.any() else True).astype(
        bool
    )


def _left_out(seen: pd.DataFrame) -> pd.Series:
    """Returns shifts that are worked on other weekdays, and so seldom on this one that it is no chance.

    It may show on one machine, or only in all of them together.
    """
    left_out = pd.Series(False, seen.index)
    for keys in (KEY, KEY[1:]):
        here = seen.groupby([*keys, "weekday"])[["count", "chances"]].transform("sum")
        other = seen.groupby(keys)[["count", "chances"]].transform("sum") - here
        share = (other["count"] + 1) / (other["chances"] + 2)
        unlikely = bdtr(here["count"].clip(upper=here["chances"]), here["chances"].astype(int), share) < BY_CHANCE
        rare = here["count"] <= SELDOM * share * here["chances"]
        left_out |= (
            unlikely
            & rare
            & (seen["chances"] >= FEWEST_WEEKS * (keys == KEY))
            & (seen["count"] <= SELDOM * seen["chances"])
        )
    return left_out & (seen["weeks"].max() >= FEWEST_WEEKS)


def _with_logged_times(rows: pd.DataFrame, worked: pd.DataFrame) -> pd.DataFrame:
    """Returns the shifts with the times that the log shows.

    A machine that by the clock always starts an hour or more into a shift, or stops as early, has a shorter one.
    """
    if worked["begins"].isna().all():
        return rows
    timed = worked.dropna(subset="begins").groupby(KEY)
    times = pd.DataFrame({"begins": timed["begins"].quantile(0.1), "ends": timed["ends"].quantile(0.9)})
    times = rows[KEY].join(times[timed.size() >= FEWEST_TIMED], on=KEY)
    begins, ends = np.floor(2 * times["begins"] + 0.2) / 2, np.ceil(2 * times["ends"] - 0.2) / 2
    # Times that span under half a shift more likely show a lack of work than a shorter shift.
    is_a_shift = 2 * (ends - begins) >= rows["end"] - rows["start"]
    return rows.assign(
        start=rows["start"].mask((begins >= rows["start"] + 1) & is_a_shift, begins),
        end=rows["end"].mask((ends <= rows["end"] - 1) & is_a_shift, ends),
    )


def _with_short_days(rows: pd.DataFrame, worked: pd.DataFrame) -> pd.DataFrame:
    """Shortens a shift on a weekday on which it nearly always does less than its lower quartile on the others."""
    worked = worked[worked["work"] > 0].merge(rows[CELL].assign(at=rows.index))
    share = pd.Series(1.0, rows.index)
    medians = worked.groupby(CELL)["work"].median()
    lower = medians[medians < SHORT * medians.groupby(KEY).transform("max")].index.get_level_values("weekday")
    for weekday, on_the_day in worked[worked["weekday"].isin(lower)].groupby("weekday"):
        others = worked[worked["weekday"] != weekday].groupby(KEY)["work"]
        usual = pd.DataFrame({"usual": others.median(), "poor": others.quantile(0.25)})
        on_the_day = on_the_day.join(usual[others.size() >= FEWEST_TIMED], on=KEY, how="inner")
        on_the_day = on_the_day.assign(
            share=on_the_day["work"] / on_the_day["usual"], less=on_the_day["work"] < on_the_day["poor"] * 0.99
        )
        for keys, fewest in ((KEY, FEWEST_OF_ONE_MACHINE), (KEY[1:], FEWEST_SHORT_SHIFTS)):
            group = on_the_day.groupby(keys)
            typical = group["share"].transform("median")
            short = (group["less"].transform("mean") >= 0.95) & (group["date"].transform("nunique") >= fewest)
            # A shift that ends early never does much more than its usual; one that only had stops sometimes does.
            has_ceiling = group["share"].transform("quantile", 0.9) <= CEILING * typical
            share.update(typical[short & has_ceiling & (typical < SHORT)].groupby(on_the_day["at"]).first())
    length = rows["end"] - rows["start"]
    longest = worked.groupby("at")["hours"].quantile(0.9, interpolation="lower").reindex(rows.index).fillna(0.0)
    shorter = np.maximum(np.round(2 * share * length) / 2, np.ceil(4 * longest - 0.1) / 4).clip(0.5, length)
    return rows.assign(end=rows["end"].mask(share < 1, rows["start"] + shorter))


def machines_out_of_use(worked: pd.DataFrame) -> pd.Series:
    """Returns the last logged day of each machine that used to work most days, and has not for the last eight weeks."""
    days = worked[["machine", "date"]].drop_duplicates()
    last, plant = days.groupby("machine")["date"].max(), np.unique(days["date"])
    recent_days = (
        days[days["date"] > days.groupby("machine")["date"].transform("max") - RECENT].groupby("machine").size()
    )
    possible = np.searchsorted(plant, last, "right") - np.searchsorted(plant, last - RECENT, "right")
    return last[(last <= days["date"].max() - RECENT) & (recent_days >= LAST_DAYS) & (recent_days >= 0.6 * possible)]


def departures(pattern: pd.DataFrame, day: WorkingDay, settings: Settings) -> Iterator[str]:
    """Says in words where the regular shifts are not all of the day's, in full, on every workday and machine."""
    regular = pattern[~pattern["overtime"]]
    usual = day.every_day(list(pattern["machine"].unique()))
    both = usual[usual["weekday"].isin(settings["workdays"])].merge(regular, "outer", CELL, suffixes=("_usual", ""))
    both = both[(both["start"] != both["start_usual"]) | (both["end"] != both["end_usual"])]
    if both.empty:
        return
    times = both["start"].fillna(0).map(clock_text) + "-" + both["end"].fillna(0).map(clock_text)
    how = np.select([both["start"].isna(), both["start_usual"].isna()], ["no ", "also "], times + " for ")
    days = both.assign(how=how).groupby([*KEY, "how"])["weekday"].agg(weekdays_text).reset_index()
    shifts = days.groupby(["machine", "how", "weekday"])["shift"].agg(listed).reset_index()
    for (how, shift, weekdays), alike in shifts.groupby(["how", "shift", "weekday"]):
        where = "" if len(alike) == pattern["machine"].nunique() else f" at {listed(alike['machine'], 4)}"
        when = "" if weekdays == weekdays_text(settings["workdays"]) else f" on {weekdays}"
        yield f"{how}shift {shift}{when}{where}"
