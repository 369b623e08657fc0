"""Prices a plan that someone edited. No edit is passed over: it is priced, or it is named."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...interface.breaches import Breach
from ...interface.steps import Priced, Samples, Tables
from ...numerics.records import Records
from ..checker import broken_calendar_rules, broken_list_rules
from ..fixed_hours.overtime import with_overtime_rule
from ..floor.fixed_runs import pinned_lines
from ..floor.lines import joined, listed_lines
from ..floor.simulate import Simulator
from ..plant.names import NONE
from ..plant.plant import Plant
from ..plant.published import SCHEDULE_COLUMNS
from ..problem import Problem
from ..results.figures import main_figures
from ..results.judged import Simulated

SHIFT = SCHEDULE_COLUMNS[:3]
NOTE = "Runs on days off or unknown routes make nothing, and an overfull shift is cut to its hours."
# Columns that follow from the plan: the columns that tell a row, those that are only for reading, and what to edit.
FOR_READING = {
    "Run list": (
        ["machine", "product", "target"],
        ["quantity", "tool", "expected_start", "expected_end"],
        "target, position or not_before",
    ),
    "Schedule": (SCHEDULE_COLUMNS, ["expected_quantity"], "hours"),
    "Overtime rule": (
        [],
        ["date", "priority", "product", "stock_target", "machines"],
        "the Schedule, or overtime_from on a Run list",
    ),
}


def price(problem: Problem, decisions: Tables, samples: Samples, published: Tables | None = None) -> Priced:
    """Prices a plan's decision tables, and lists the rules that they break.

    Given the `published` plan, the edits are what differs from it.
    """
    plant, published = problem.plant, decisions if published is None else published
    decisions, published = (
        {name: plant.planned_table(tables[name]) for name in FOR_READING if name in tables}
        for tables in (decisions, published)
    )
    if "Run list" in decisions:
        lines, breaches, remarks = _run_list(plant, {**published, **decisions}, published)
    else:
        lines, remarks = with_overtime_rule(problem, decisions["Schedule"]), []
        breaches = broken_calendar_rules(replace(plant, fixed_hours=True), decisions["Schedule"])
    plan = Simulated.of(Simulator(problem), lines, samples.judging)
    if ("Run list" in decisions) == ("Run list" in published):
        breaches += _edits_that_change_nothing(decisions, published)
    return Priced("expected_cost", plan.months.cost, breaches, main_figures(plan), note=NOTE, remarks=remarks)


def _run_list(plant: Plant, decisions: Tables, published: Tables) -> tuple[Records, list[Breach], list[str]]:
    """Returns the lines that the tables state, with their breaches and remarks.

    A shift that was edited on the Schedule is run exactly as written, and the list goes on around it.
    """
    table, schedule = _in_running_order(decisions["Run list"]), decisions["Schedule"]
    edited = _edited_shifts(schedule, published["Schedule"] if "Run list" in published else schedule)
    is_edited = _among(schedule, edited)
    runs = pd.concat([plant.pinned[~_among(plant.pinned, edited)], schedule[is_edited]])
    closed = plant.slots_of(edited)
    lines = joined(listed_lines(plant, table), pinned_lines(plant, runs, set(closed[closed != NONE].tolist())))
    checked = broken_calendar_rules(replace(plant, pinned=plant.pinned[_among(plant.pinned, edited)]), schedule)
    in_edited_shifts = [breach for breach in checked if not breach.rows or is_edited[list(breach.rows)].any()]
    remarks = [f"{len(edited)} of the Schedule's shifts differ. They are run as written, and the Run list around them."]
    breaches = [*broken_list_rules(plant, table), *_rows_out_of_order(decisions["Run list"]), *in_edited_shifts]
    return lines, breaches, (remarks if len(edited) else [])


def _in_running_order(table: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows by machine and position. A row with no position follows the machine's row above."""
    position = table["position"].astype(float).groupby(table["machine"]).ffill().fillna(-np.inf)
    in_order = table.loc[position.sort_values(kind="stable").index]
    as_written = [None if pd.isna(moment) else moment.replace(tzinfo=None) for moment in in_order["not_before"]]
    return in_order.assign(not_before=pd.to_datetime(pd.Series(as_written, in_order.index, dtype=object)))


def _rows_out_of_order(table: pd.DataFrame) -> Iterator[Breach]:
    """Yields a breach for rows that stand in another order than their positions.

    Someone who moves a row may expect that to move the job.
    """
    numbered = table.dropna(subset="position")
    moved = numbered[numbered["position"].groupby(numbered["machine"]).diff() < 0]
    for machine, rows in moved.groupby("machine"):
        what = f"the rows of {machine} are not in order of position. It is the position that counts"
        yield Breach("not priced", what, tuple(rows.index), "Run list")


def _edited_shifts(schedule: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Returns date, crew and machine of each shift whose runs, or their order, differ."""
    rows = [
        table[SCHEDULE_COLUMNS]
        .astype({"hours": float, "date": "datetime64[s]"})
        .assign(turn=table.groupby(SHIFT).cumcount())
        for table in (schedule, published)
    ]
    return pd.concat(rows).drop_duplicates(keep=False)[SHIFT].drop_duplicates()


def _among(runs: pd.DataFrame, shifts: pd.DataFrame) -> pd.Series:
    wanted = set(shifts.itertuples(index=False, name=None))
    return pd.Series([shift in wanted for shift in runs[SHIFT].itertuples(index=False, name=None)], runs.index, bool)


def _edits_that_change_nothing(decisions: Tables, published: Tables) -> Iterator[Breach]:
    for name, (keys, shown, instead) in FOR_READING.items():
        if name not in decisions or name not in published:
            continue
        theirs, ours = decisions[name], published[name]
        shown = [column for column in shown if theirs[column].notna().any()]
        known, whole = ({_as_read(row) for row in ours[columns].to_numpy()} for columns in (keys, [*keys, *shown]))
        rows = [
            at
            for at, row in zip(theirs.index, theirs[[*keys, *shown]].to_numpy(), strict=True)
            if _as_read(row) not in whole and (not keys or _as_read(row[: len(keys)]) in known)
        ]
        if rows or (not keys and len(theirs) != len(ours)):
            what = f"{name if not keys else ' or '.join(shown)} was edited, but is only for reading. Edit {instead}"
            yield Breach("not priced", what, tuple(rows), name)


def _as_read(row: np.ndarray) -> tuple[str, ...]:
    """Returns the cells as text that is the same from the workbook and from plan.json."""
    return tuple(
        "" if pd.isna(cell) else f"{cell + 0.0:.6g}" if isinstance(cell, int | float) else str(cell) for cell in row
    )
