"""Checks parsed tables, and decides what a doubtful row means: history is set aside, anything else stops the plan."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..declaration import Doubt, Limit, Settings
from ..findings import MOST_CELLS_NAMED, Finding
from ..layout.body import Body
from ..parsing.records import Records
from ..parsing.units import in_another_unit
from ..reader import Inputs
from ..tables.plausible import FEW_AS_SHARE, FEW_ROWS
from .against_history import compare_with_history
from .corrections import superseded
from .suites import SuiteResult, over_the_limit, run_suite


def validate_tables(inputs: Inputs) -> None:
    """Leaves only sound rows in each table, and adds the findings."""
    everything = {name: records.frame for name, records in inputs.records.items()}
    for records in inputs.records.values():
        owner = next(
            contract for contract in inputs.contracts if records.table in (*contract.tables, *contract.decisions)
        )
        settings, name = inputs.settings[owner.planner], records.table.name
        checks = compare_with_history(records, settings, inputs.news[name]) if name in inputs.news else []
        inputs.quality += checks
        warnings = [check.as_warning() for check in checks if not check.passed]
        inputs.findings += [*warnings, *_validate(records, settings, everything)]


def _validate(records: Records, settings: Settings, everything: Mapping[str, pd.DataFrame]) -> list[Finding]:
    table = records.table
    replaced = superseded(records, settings) if table.is_history else records.frame.index[:0]
    records.frame = records.frame.drop(replaced)
    records.unreadable = [
        (replace(doubt, rows=pd.Index(doubt.rows).difference(replaced)), unsure) for doubt, unsure in records.unreadable
    ]
    references = {
        column.name: list(everything[column.refers_to][column.domain].dropna().unique())
        for column in table.columns
        if column.refers_to and len(everything.get(column.refers_to, ()))
    }
    frame = records.frame.drop_duplicates() if table.key else records.frame
    cause = "the row repeats an earlier one in every column that is read, and counts once"
    copies = Doubt(records.frame.index.difference(frame.index), (), cause, "If both are real, add them up in one row")
    findings = [records.finding(copies, blocking=False)] if len(copies.rows) else []
    return findings + _after_the_suite(records, frame, run_suite(table, frame, references), settings, everything)


def _after_the_suite(
    records: Records,
    frame: pd.DataFrame,
    suite: SuiteResult,
    settings: Settings,
    everything: Mapping[str, pd.DataFrame],
) -> list[Finding]:
    """Returns the findings of the suite, and those of the table's further rules.

    `frame` has the rows that the suite saw.
    """
    table = records.table
    drop_number = pd.Series(records.drop_numbers, records.frame.index)
    doubts = [doubt for doubt, _ in records.unreadable if len(doubt.rows)]
    copies, findings = _repeats(records, frame.loc[suite.identical_rows])
    frame = frame.drop(copies) if len(copies) else frame
    doubts += [doubt for found in suite.doubts(copies) for doubt in _not_yet_named(found, doubts)]
    doubts += [doubt for column in table.columns for doubt in in_another_unit(column, frame[column.name])]
    frame = _without(frame, doubts)
    settings = {**settings, "other_tables": everything, "header_of": records.header_of, "sheet_of": records.sheet_of}
    frame = table.derive(frame, settings) if table.derive else frame
    derived = frame
    for rule in (partial(over_the_limit, rule) if isinstance(rule, Limit) else rule for rule in table.rules):
        found = [doubt for doubt in rule(frame, settings) if len(doubt.rows)] if len(frame) else []
        frame, doubts = _without(frame, found), doubts + found
    blanked = [
        derived.loc[list(doubt.rows)].assign(**dict.fromkeys(doubt.columns, np.nan), is_blanked=True)
        for doubt in doubts
        if doubt.only_the_cell
    ]
    frame = table.add_up(frame) if table.add_up else frame
    records.frame = pd.concat([frame, *blanked]).sort_index() if blanked else frame

    doubtful = drop_number.index.isin([row for doubt in doubts if not doubt.only_warn for row in doubt.rows])
    counts = pd.Series(doubtful).groupby(drop_number.to_numpy()).agg(["sum", "size"])
    few = (counts["sum"] <= (FEW_AS_SHARE * counts["size"]).clip(lower=FEW_ROWS)) & (2 * counts["sum"] < counts["size"])
    forgiven = table.is_history and few.all()
    ambiguous = [id(doubt) for doubt, is_ambiguous in records.unreadable if is_ambiguous]
    for doubt, is_ambiguous in (
        (_with_its_machine(doubt, everything[table.name]), id(doubt) in ambiguous) for doubt in doubts
    ):
        if forgiven and not doubt.only_warn and not is_ambiguous:
            outcome = "that cell is set aside, and the rest of the row counts" if doubt.only_the_cell else "set aside"
            findings.append(records.finding(replace(doubt, cause=f"{doubt.cause}; {outcome}"), blocking=False))
        else:
            findings.append(records.finding(doubt, blocking=not doubt.only_warn))
    return findings


def _with_its_machine(doubt: Doubt, frame: pd.DataFrame) -> Doubt:
    """Returns the doubt, naming the machine if all of its rows have the same one.

    Many doubtful rows of one machine have one cause, such as its counter, which their cells alone do not show.
    """
    if len(doubt.rows) <= MOST_CELLS_NAMED or "machine" not in frame or frame["machine"].nunique() < 2:
        return doubt
    machines = frame["machine"].reindex(list(doubt.rows)).unique()
    if len(machines) > 1 or pd.isna(machines[0]) or machines[0] in doubt.cause:
        return doubt
    return replace(doubt, cause=f"{doubt.cause} (all of these rows are of the machine {machines[0]})")


def _without(frame: pd.DataFrame, doubts: list[Doubt]) -> pd.DataFrame:
    rows = [row for doubt in doubts if doubt.leaves_out or not doubt.only_warn for row in doubt.rows]
    return frame[~frame.index.isin(rows)] if rows else frame


def _not_yet_named(doubt: Doubt, earlier: list[Doubt]) -> Iterator[Doubt]:
    """Yields the doubt for the rows that no earlier message names.

    An unreadable cell is blank to the suite, and needs no second message.
    """
    named = {row for other in earlier if other.columns == doubt.columns for row in other.rows}
    if rows := [row for row in doubt.rows if row not in named]:
        yield replace(doubt, rows=rows)


def _repeats(records: Records, alike: pd.DataFrame) -> tuple[pd.Index, list[Finding]]:
    """Returns which of the repeated rows to set aside, and what to say about them."""
    none = alike.index[:0]
    if alike.empty:
        return none, []
    # Columns that we do not read, such as an order number, can tell two rows apart.
    located = records.locate(alike.index)
    others = [_unread_cells(body, record) for body, record in located]
    alike = alike.assign(others=pd.Series(others, alike.index), part=[id(body) for body, _ in located])
    same = [name for name in alike.columns if name != "part"]
    copies = alike.index[alike.duplicated(same)]
    if copies.empty:
        return none, []
    if records.table.repeats == "drop":
        doubt = Doubt(
            copies,
            (),
            "the same as an earlier row in every column; set aside",
            "Delete it or, if both are real, add them up in one row",
        )
        return copies, [records.finding(doubt, blocking=False)]
    twins = alike[alike.duplicated(same, keep=False)]
    across_files = len(copies) > alike.duplicated().sum()
    cause = (
        "the same rows are in two files" if across_files else "these rows are the same in every column; all are counted"
    )
    cure = "Remove one copy, or tell them apart by an order column"
    return none, [records.finding(Doubt(twins.index, (), cause, cure), blocking=bool(across_files))]


def _unread_cells(body: Body, record: int) -> tuple[str, ...]:
    cells = [] if body.in_header else body.sheet.rows[body.rows[record]]
    return tuple(str(cell) for at, cell in enumerate(cells) if body.header.is_unread(at))
