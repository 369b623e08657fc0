"""The one reader for all planners: from a workbook or folder to parsed tables and settings."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .catalogue import Catalogue
from .cells.base import Habits, shown
from .declaration import Contract, Present, Table
from .files.sources import Shelf, Source, open_source
from .findings import Finding, InputError
from .naming import nearest
from .records import Records, parse_records, unify_names
from .settings import GivenSettings
from .tables.common import COLUMNS, SETTINGS


@dataclass(eq=False)
class Inputs:
    contracts: list[Contract]  # of the planners to run
    needs: dict[str, tuple[str, ...]]
    records: dict[str, Records]
    settings: dict[str, dict[str, Any]]  # by planner
    given: GivenSettings
    files: list[dict[str, Any]]
    findings: list[Finding] = field(default_factory=list)


def read_input(
    source: Source, contracts: Sequence[Contract], overrides: Mapping[str, Any], only: Sequence[str] = ()
) -> Inputs:
    """Gathers problems and goes on as far as it can. Raises only when nothing could be planned."""
    check_planners_exist(only, contracts)
    shelf = open_source(source)
    tables = {table.name: table for contract in contracts for table in contract.tables}
    catalogue = Catalogue(shelf.offers, [SETTINGS, COLUMNS, *tables.values()])
    given = GivenSettings(parse_records(SETTINGS, catalogue.bodies(SETTINGS), Habits()), overrides, contracts)
    _use_code_page(shelf, given)
    catalogue.adopt_exports(parse_records(COLUMNS, catalogue.bodies(COLUMNS), Habits()))
    catalogue.adopt_stand_ins()

    records: dict[str, Records] = {}

    def load(wanted: Iterable[Table]) -> None:
        for table in wanted:
            if table.name not in records:
                records[table.name] = parse_records(table, catalogue.bodies(table), given.habits)

    def present() -> Present:
        found = {name: records[name].columns_found if name in records else set() for name in catalogue.present}
        return found | {"Settings": given.names}

    load(tables[name] for contract in contracts for name in contract.builds_on if not only or contract.planner in only)
    candidates = [contract for contract in contracts if not only or contract.planner in only]
    first = {planner for c in candidates for table, planner in c.builds_on.items() if table in c.needs(present())}
    chosen = [
        contract
        for contract in contracts
        if (contract in candidates or contract.planner in first) and contract.needs(present())
    ]
    load(table for contract in chosen for table in contract.tables)
    needs = {contract.planner: contract.needs(present()) for contract in chosen}
    settings = {contract.planner: given.of(contract) for contract in chosen}
    for contract in chosen:
        for table, planner in contract.builds_on.items():
            settings[contract.planner] = (settings[planner] if table in needs[contract.planner] else {}) | settings[
                contract.planner
            ]
    findings = [*shelf.findings, *catalogue.findings, *given.findings]
    findings += _missing_tables(catalogue, chosen, needs, records, findings)
    findings += _idle_planners(source, catalogue, candidates, chosen, bool(only), findings)
    if not chosen:
        raise InputError(findings)
    unify_names(records.values())
    return Inputs(chosen, needs, records, settings, given, shelf.files, findings)


def read_decisions(source: Source, inputs: Inputs) -> list[Contract]:
    """Add the edited sheets of a plan to the inputs. Returns the planners whose sheets it has."""
    shelf = open_source(source)
    catalogue = Catalogue(shelf.offers, [table for contract in inputs.contracts for table in contract.decisions])
    edited = [contract for contract in inputs.contracts if contract.decisions[0].name in catalogue.present]
    for table in (table for contract in edited for table in contract.decisions):
        inputs.records[table.name] = parse_records(table, catalogue.bodies(table), inputs.given.habits)
    inputs.findings += [*shelf.findings, *catalogue.findings]
    if not edited and shelf.offers:
        sheets = " or ".join(contract.decisions[0].name for contract in inputs.contracts)
        inputs.findings.append(
            Finding(str(source), f"there is no sheet {sheets}", "Give the plan.xlsx that you edited")
        )
    unify_names(inputs.records.values())
    return edited


def check_planners_exist(only: Sequence[str], contracts: Sequence[Contract]) -> None:
    planners = [contract.planner for contract in contracts]
    for name in only:
        if name not in planners:
            cure = (
                f"Did you mean {near}?"
                if (near := nearest(name, planners, 0.6))
                else f"Use one of {', '.join(planners)}"
            )
            raise InputError.at("Command line", f"there is no planner {shown(name)}", cure)


def _use_code_page(shelf: Shelf, given: GivenSettings) -> None:
    encoding = given.common["encoding"]
    if encoding is None:
        shelf.findings += shelf.code_page_doubts
        return
    try:
        "".encode(encoding)
        shelf.code_page = codecs.lookup(encoding).name
    except LookupError:
        given.object_to("encoding", f"{shown(encoding)} is no known code page", "Name one such as cp1252 or cp1250")


def _missing_tables(
    catalogue: Catalogue,
    chosen: list[Contract],
    needs: Mapping[str, tuple[str, ...]],
    records: Mapping[str, Records],
    said: list[Finding],
) -> Iterable[Finding]:
    needed = {name for names in needs.values() for name in names}
    for table in dict.fromkeys(table for contract in chosen for table in contract.tables):
        bodies = records[table.name].bodies
        if table.name not in catalogue.present:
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
        found = ", ".join([*sorted(catalogue.present), *(offer.label for offer in catalogue.strangers)][:10])
        sheets = "; ".join(contract.defined_by for contract in idle)
        cure = (
            f"Give one of: {sheets}. Or map your export on a Columns sheet. `hedgeplan example` writes a"
            " workbook to start from"
        )
        yield Finding(place, f"no sheet here starts a planner (found: {found})", cure)
