"""Writes the chosen capacity into the plant's tables and calendar, as if the user had."""

from dataclasses import replace

import pandas as pd

from ...interface.steps import Tables
from .calendar.calendar import Calendar
from .calendar.pattern import as_pattern, end_hours, hours_of
from .calendar.period import DAY
from .calendar.timeline import DAY_HOURS
from .capacity_options import MACHINE, OPERATOR, OUTSIDE, SETTER, SHIFT, TOOL, Additions, Option
from .catalogue import JOINT_TOOLS
from .names import NONE
from .people import SETTING, skills_of

WEEK_HOURS = 7 * DAY_HOURS
TEAMS = {OPERATOR: "operators", SETTER: "setters"}  # the pattern's column for each kind of person


def tables_with(additions: Additions, tables: Tables) -> Tables:
    """Adds machines, tools and outside work to tables that name items. Their calendar follows in `calendar_with`."""
    tables = dict(tables)
    for option, months in additions.of_kind(MACHINE):
        for name in machine_names(option, months["count"].max()):
            tables |= _with_a_machine(tables, option.like, name)
    for option, months in additions.of_kind(TOOL):
        tables |= _with_copies(tables, option.like, months)
    for option, months in additions.of_kind(OUTSIDE):
        coming = pd.DataFrame({"product": option.like, "date": months["from"], "quantity": months["count"]})
        tables["Receipts"] = _with_rows(tables["Receipts"], coming.assign(in_progress=False))
    return tables


def added_machines(additions: Additions) -> list[str]:
    """Returns the names of the machines that are added in any month."""
    added = additions.of_kind(MACHINE)
    return [name for option, months in added for name in machine_names(option, months["count"].max())]


def calendar_with(additions: Additions, calendar: Calendar) -> Calendar:
    """Opens the added shifts, gives added machines the hours of those that they are like, and adds the people."""
    if not additions.options:
        return calendar
    pattern, roster = calendar.pattern, calendar.roster
    # Once an added machine has run, the log names it. It still works only in the months for which it is had.
    machines = (option for option in additions.options if option.add == MACHINE)
    pattern = pattern[
        ~pattern["machine"].isin([name for option in machines for name in machine_names(option, option.most)])
    ]
    new_shifts = shifts_of(additions.options, pattern)
    for option, months in additions.of_kind(SHIFT):
        new = new_shifts[option.name]
        replaced = pattern[pattern["overtime"] & overlaps(pattern, new)]
        pattern = as_pattern(
            pd.concat([pattern.drop(replaced.index), _outside(replaced, months), _within(new, months)])
        )
    for option, months in additions.of_kind(MACHINE):
        for number, name in enumerate(machine_names(option, months["count"].max())):
            alike = pattern[pattern["machine"] == option.like].assign(machine=name)
            pattern = as_pattern(pd.concat([pattern, _within(alike, months[months["count"] > number])]))
            roster = pd.concat([roster, roster[roster["machine"] == option.like].assign(machine=name)])
    for option, months in additions.of_kind(*TEAMS):
        team, its_shifts = TEAMS[option.add], pattern[(pattern["shift"] == option.like) & ~pattern["overtime"]]
        usual = (
            its_shifts[team].fillna(_setters_among_people(calendar, option.like))
            if option.add == SETTER
            else its_shifts[team]
        )
        more = [
            _within(its_shifts.assign(**{team: usual + rows["count"].max()}), rows)
            for _, rows in months.groupby("count")
        ]
        pattern = as_pattern(pd.concat([pattern.drop(its_shifts.index), _outside(its_shifts, months), *more]))
    return replace(calendar, pattern=pattern, roster=roster)


def machine_names(option: Option, count: float) -> list[str]:
    """Returns the names of the machines that the option adds. The first has its own."""
    return [option.name if number == 1 else f"{option.name} ({number})" for number in range(1, int(count) + 1)]


def shifts_of(options: list[Option], pattern: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Returns the pattern's rows for each option that adds a shift.

    One with no times follows the day's last shift, that of an earlier option included. But if it is like an overtime
    shift, it is that shift made regular.
    """
    found: dict[str, pd.DataFrame] = {}
    for option in (option for option in options if option.add == SHIFT):
        alike = pattern[pattern["shift"] == option.like]
        if alike.empty:  # it is for one machine, and like that machine's last shift
            its_shifts = pattern[(pattern["machine"] == option.like) & ~pattern["overtime"]]
            alike = its_shifts[
                its_shifts["shift"].isin(its_shifts["shift"][its_shifts["end"] == its_shifts["end"].max()])
            ]
        is_overtime = bool(alike["overtime"].all())
        alike = alike if is_overtime else alike[~alike["overtime"]]
        if option.start is not None and option.end is not None:
            alike = alike.drop_duplicates(["machine", "weekday", "from"])
            alike = alike.assign(start=hours_of(option.start), end=end_hours(option.start, option.end))
        elif not is_overtime:
            day = [alike["machine"], alike["weekday"]]
            last_end = (
                pd.concat([pattern[~pattern["overtime"]], *found.values()]).groupby(["machine", "weekday"])["end"].max()
            )
            later = last_end.reindex(pd.MultiIndex.from_arrays(day)).to_numpy() - alike["start"].groupby(day).transform(
                "min"
            )
            alike = alike.assign(start=alike["start"] + later, end=alike["end"] + later)
        found[option.name] = alike.assign(shift=option.name, overtime=False, row=NONE)
    return found


def overlaps(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """Returns whether each row of a pattern shares some hours of the week with one of the others on its machine."""
    both = rows.reset_index(names="at").merge(others, on="machine", suffixes=("", "_other"))
    offset = DAY_HOURS * (both["weekday_other"] - both["weekday"]) + both["start_other"] - both["start"]
    begins_within = offset % WEEK_HOURS < both["end"] - both["start"] - 1e-6
    is_begun_within = -offset % WEEK_HOURS < both["end_other"] - both["start_other"] - 1e-6
    is_apart = (both["until"] < both["from_other"]) | (both["until_other"] < both["from"])
    return pd.Series(rows.index.isin(both["at"][(begins_within | is_begun_within) & ~is_apart]), rows.index)


def _within(rows: pd.DataFrame, spans: pd.DataFrame) -> pd.DataFrame:
    """Returns the pattern's rows, cut to these spans of days. A blank end of a span is open."""
    both = rows.merge(_joined(spans), how="cross", suffixes=("", "_span"))
    both = both.assign(
        **{"from": both[["from", "from_span"]].max(axis=1), "until": both[["until", "until_span"]].min(axis=1)}
    )
    return both[~(both["from"] > both["until"])]


def _outside(rows: pd.DataFrame, spans: pd.DataFrame) -> pd.DataFrame:
    return _within(rows, _gaps_around(spans))


def _joined(spans: pd.DataFrame) -> pd.DataFrame:
    """Returns one span for each run of spans that follow one another."""
    spans = spans[["from", "until"]].astype("datetime64[s]").reset_index(drop=True)
    run = (spans["from"] != spans["until"].shift() + DAY).cumsum()
    return spans.groupby(run).agg({"from": "first", "until": "last"})


def _gaps_around(spans: pd.DataFrame) -> pd.DataFrame:
    spans = _joined(spans)
    return pd.DataFrame({"from": [pd.NaT, *(spans["until"] + DAY)], "until": [*(spans["from"] - DAY), pd.NaT]})


def _with_a_machine(tables: Tables, like: str, name: str) -> Tables:
    """Returns the tables with one more machine. It can make whatever its model has a routing for, or has made."""
    routings, log, machines = tables["Routings"], tables["Shift log"], tables["Machines"]
    made = (
        log[(log["machine"] == like) & (log["quantity"] > 0)]
        .dropna(subset="product")
        .drop_duplicates("product", keep="last")
    )
    made = made[~made["product"].isin(routings["product"][routings["machine"] == like])]
    logged = made[["product", "tool"]].assign(machine=name, allowed=True, is_supplier=False)
    copied = {
        sheet: _with_rows(tables[sheet], tables[sheet][tables[sheet]["machine"] == like].assign(machine=name))
        for sheet in ("Routings", "Changeovers", JOINT_TOOLS)
    }
    machine_row = (
        machines[machines["machine"] == like].assign(machine=name, stations=1.0).drop(columns=["from", "until"])
    )
    machine_row = machine_row if len(machine_row) else pd.DataFrame({"machine": [name], "operators": 1.0})
    return copied | {"Routings": _with_rows(copied["Routings"], logged), "Machines": _with_rows(machines, machine_row)}


def _with_copies(tables: Tables, tool: str, months: pd.DataFrame) -> Tables:
    """Returns the tables with more copies of a tool.

    The tool gets as many copies as it ever has. They are away in the months in which they are not had.
    """
    sheet, most = tables["Tools"], months["count"].max()
    copies = sheet["copies"][sheet["tool"] == tool].sum() if tool in set(sheet["tool"]) else 1.0
    stated = pd.DataFrame({"tool": [tool], "copies": copies + most})
    earliest, latest = months["from"].min() - pd.DateOffset(years=2), months["until"].max() + pd.DateOffset(years=2)
    gaps = _gaps_around(months).fillna({"from": earliest, "until": latest}).assign(count=0.0)
    spans = pd.concat([gaps, months[months["count"] < most]])
    away = pd.DataFrame({"date": spans["from"], "until": spans["until"], "tool": tool, "copies": most - spans["count"]})
    return {"Tools": _with_rows(sheet[sheet["tool"] != tool], stated), "Downtime": _with_rows(tables["Downtime"], away)}


def _setters_among_people(calendar: Calendar, shift: str) -> int:
    crew = calendar.people["crew"]
    crew = shift if shift in set(crew) else next(iter(crew), None)  # rotating crews are taken to be alike
    return int(sum(SETTING in skills for skills in skills_of(calendar.people[calendar.people["crew"] == crew])))


def _with_rows(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Returns the table with these rows added. The new rows stand on no sheet, so their index is below 0."""
    if rows.empty:
        return table
    index = pd.RangeIndex(-len(rows), 0) + min([0, *table.index])
    added = rows.set_axis(index).reindex(columns=table.columns)
    kinds = {name: kind for name, kind in table.dtypes.items() if added[name].notna().all() or kind.kind not in "bi"}
    return pd.concat([table, added.astype(kinds)])
