"""The one reader for all planners: from a workbook or folder to parsed tables and settings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from .cells.base import shown
from .declaration import Contract, Present
from .files.sources import Drops, Source, open_source
from .findings import Finding, InputError, QualityCheck
from .layout.catalogue import Catalogue
from .naming import did_you_mean
from .parsing.drops import OpenedDrops
from .parsing.records import Records, parse_records, unify_names
from .parsing.settings import GivenSettings
from .recognition.sheets import OUR_OWN, TO_MAP, unread_sheets_that_matter


@dataclass(eq=False)
class Inputs:
    contracts: list[Contract]  # of the planners to run
    needs: dict[str, tuple[str, ...]]
    records: dict[str, Records]
    settings: dict[str, dict[str, Any]]  # by planner
    given: GivenSettings
    files: list[dict[str, Any]]
    findings: list[Finding] = field(default_factory=list)
    left_alone: list[str] = field(default_factory=list)  # sheets
    facts: list[str] = field(default_factory=list)  # what the planners made of the tables
    # The tables of a site's new drop, each with the rows of the one that it replaces; and their checks.
    news: dict[str, int] = field(default_factory=dict)
    quality: list[QualityCheck] = field(default_factory=list)


@dataclass(frozen=True)
class PreopenedDrops(Drops):
    """Drops that the caller has opened, so that their files are read once. They serve one run, with its settings."""

    opened: OpenedDrops

    @classmethod
    def open(
        cls,
        folders: list[Path],
        contracts: Sequence[Contract],
        overrides: Mapping[str, Any],
        only_what_is_new: bool = True,
    ) -> "PreopenedDrops":
        return cls(folders, only_what_is_new, OpenedDrops(Drops(folders, only_what_is_new), contracts, overrides))


def read_input(
    source: Source, contracts: Sequence[Contract], overrides: Mapping[str, Any], only: Sequence[str] = ()
) -> Inputs:
    """Gathers problems and goes on as far as it can. Raises only when nothing could be planned."""
    check_planners_exist(only, contracts)
    drops = source.opened if isinstance(source, PreopenedDrops) else OpenedDrops(source, contracts, overrides)
    given = drops.newest.given
    catalogue = drops.newest.catalogue
    records = cache(drops.records)
    candidates = [contract for contract in contracts if not only or contract.planner in only]
    # A planner that builds on another is called for by the columns of that one's table.
    telling = [t for c in candidates for t in c.tables if t.name in (*c.builds_on, *c.alternatives)]
    columns = {table.name: records(table).columns_found for table in telling}
    present = {name: columns.get(name, set()) for name in drops.present} | {"Settings": given.names}
    news = catalogue.present - {"Columns"} if isinstance(source, Drops) and source.only_what_is_new else None
    chosen = _planners_to_run(contracts, candidates, present, news)
    tables = {table.name: records(table) for contract in chosen for table in contract.tables}
    needs = {contract.planner: contract.needs(present) for contract in chosen}
    settings: dict[str, dict[str, Any]] = {}
    for contract in chosen:
        inherited = [
            settings[planner] for table, planner in contract.builds_on.items() if table in needs[contract.planner]
        ]
        settings[contract.planner] = (inherited[0] if inherited else {}) | given.of(contract)
    findings = drops.findings
    findings += _missing_tables(catalogue, drops.present, chosen, needs, tables, findings)
    findings += _idle_planners(source, catalogue, candidates, chosen, bool(only), findings)
    if not chosen:
        raise InputError(findings)
    named = {finding.place for finding in findings}
    others = unread_sheets_that_matter(catalogue, [table for contract in chosen for table in contract.tables])
    findings += [finding for finding in others if finding.place not in named]
    unify_names(tables.values())
    read = {*tables, *OUR_OWN}
    left_alone = [
        source_sheet.label
        for source_sheet in catalogue.source_sheets
        if not read & set(catalogue.feeds.get(source_sheet, ())) and source_sheet.sheet_name != "Read me"
    ]
    compared = [
        records.table for name, records in tables.items() if name in (news or ()) and not drops.newest.adds_rows
    ]
    replaced = {table.name: drops.rows_replaced(table) for table in compared if table.period}
    return Inputs(chosen, needs, tables, settings, given, drops.files, findings, left_alone, news=replaced)


def _planners_to_run(
    contracts: Sequence[Contract], candidates: list[Contract], present: Present, news: set[str] | None
) -> list[Contract]:
    """Returns the planners to run. Given the tables that are `news`, only those run that read one of them."""
    if news is not None and news != {"Settings"}:
        candidates = [contract for contract in candidates if news & {table.name for table in contract.tables}]
    first = {planner for c in candidates for table, planner in c.builds_on.items() if table in c.needs(present)}
    return [
        contract
        for contract in contracts
        if (contract in candidates or contract.planner in first) and contract.needs(present)
    ]


def read_decisions(source: Source, inputs: Inputs) -> list[Contract]:
    """Adds the edited sheets of a plan to the inputs. Returns the planners whose sheets it has."""
    opened = open_source(source)
    sheets = [
        replace(source_sheet, hidden=False) for source_sheet in opened.source_sheets
    ]  # a plan's workbook hides its detail
    catalogue = Catalogue(sheets, [table for contract in inputs.contracts for table in contract.decisions])
    edited = [c for c in inputs.contracts if {table.name for table in c.deciding_sheets} & catalogue.present]
    for table in (t for c in edited for t in c.decisions if t.name in catalogue.present or not c.whole_plans):
        inputs.records[table.name] = parse_records(table, catalogue.bodies(table, inputs.given.conventions))
    inputs.findings += [*opened.findings, *catalogue.findings]
    if not edited and opened.source_sheets:
        sheets = " or ".join(table.name for contract in inputs.contracts for table in contract.deciding_sheets)
        inputs.findings.append(
            Finding(str(source), f"there is no sheet {sheets}", "Give the plan.xlsx that you edited")
        )
    unify_names(inputs.records.values())
    return edited


def check_planners_exist(only: Sequence[str], contracts: Sequence[Contract]) -> None:
    """Raises InputError for a name that is no planner's."""
    planners = [contract.planner for contract in contracts]
    for name in only:
        if name not in planners:
            cure = did_you_mean(name, planners, f"Use one of {', '.join(planners)}", 0.6)
            raise InputError.at("Command line", f"there is no planner {shown(name)}", cure)


def _missing_tables(
    catalogue: Catalogue,
    present: set[str],
    chosen: list[Contract],
    needs: Mapping[str, tuple[str, ...]],
    records: Mapping[str, Records],
    said: list[Finding],
) -> Iterable[Finding]:
    needed = {name for names in needs.values() for name in names}
    for table in dict.fromkeys(table for contract in chosen for table in contract.tables):
        bodies = records[table.name].bodies
        if table.name not in present:
            near = catalogue.near_miss(table, 0.6 if table.name in needed else 0.8)
            if table.name in needed:
                cure = (
                    f"Did you mean {near.label}? If so, rename it"
                    if near
                    else f"Add it. {table.about.split('. ')[0].rstrip('.')}"
                )
                yield Finding(table.name, "the sheet is missing", cure)
            elif near:
                yield Finding(
                    near.label,
                    "the name is not one that we know, so it is left alone",
                    f"Did you mean {table.name}? If so, rename it",
                    False,
                )
        elif (
            table.name in needed
            and records[table.name].frame.empty
            and (bodies or not any(finding.blocking for finding in said))
        ):
            yield Finding(
                bodies[0].sheet.label if bodies else table.name,
                f"the sheet {'has headers but no rows' if bodies else 'is empty'}",
                "Fill it in",
            )


def _idle_planners(
    source: Source,
    catalogue: Catalogue,
    candidates: list[Contract],
    chosen: list[Contract],
    asked_for: bool,
    said: list[Finding],
) -> Iterable[Finding]:
    idle = [contract for contract in candidates if contract not in chosen]
    place = "The input" if isinstance(source, Mapping) else str(source)
    for contract in idle:
        near = catalogue.near_miss(contract.tables[0], 0.8 if chosen else 0.6)
        if near:
            cause = "the name is not one that we know, so it is left alone"
            yield Finding(
                near.label, cause, f"Did you mean {contract.tables[0].name}? If so, rename it", asked_for or not chosen
            )
        elif asked_for:
            yield Finding(place, f"{contract.planner} has no input here", f"Add the sheet {contract.defined_by}")
    if not chosen and not asked_for and not any(finding.blocking for finding in said):
        found = ", ".join(
            [*sorted(catalogue.present), *(source_sheet.label for source_sheet in catalogue.unknown_sheets)][:10]
        )
        sheets = "; ".join(contract.defined_by for contract in idle)
        cure = f"Give one of: {sheets}. Is it an export? {TO_MAP}. `hedgeplan example` writes a workbook to start from"
        yield Finding(place, f"no sheet here starts a planner (found: {found})", cure)
