"""Check the tables against their contracts, then let each planner look them over."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from prefect import task

from ..data_contracts.checks.validation import validate_tables
from ..data_contracts.declaration import Contract, Doubt
from ..data_contracts.findings import Finding, InputError
from ..data_contracts.reader import Inputs
from ..models.interface.remarks import Remark
from ..models.interface.steps import Prepared, Settings, Steps, Tables
from ..models.options import Options
from .ingest import Ingested
from .planners import steps_of
from .progress import report_progress
from .step import NOT_STORED, announce, log_for_the_operator


@dataclass(frozen=True)
class Job:
    """One planner's share of a run."""

    planner: str
    tables: Tables
    settings: Settings
    prepared: Prepared
    fingerprint: str  # of the input

    @property
    def steps(self) -> Steps:
        return steps_of(self.planner)

    @property
    def options(self) -> Options:
        return Options(self.settings["seed"], self.settings["time_limit"], self.settings["scenarios"], report_progress)


@task(task_run_name="validate", **NOT_STORED)
def validate(ingested: Ingested, for_backtest: bool = False) -> list[Job]:
    """Checks the tables, and gives each planner its job.

    Raises InputError with every problem at once; warnings stay in the inputs' findings.
    """
    announce("Checking it")
    inputs, jobs = ingested.inputs, []
    validate_tables(inputs)
    if ingested.request.logged_since:
        inputs.findings += _out_of_date(inputs, ingested.request.logged_since)
    flawed = any(finding.blocking for finding in inputs.findings)
    for contract in inputs.contracts:
        if flawed and not _fit_to_look_over(inputs, contract):
            continue
        tables = {
            t.name: inputs.records[t.name].frame
            for t in (*contract.tables, *contract.decisions)
            if t.name in inputs.records
        }
        prepare = steps_of(contract.planner).prepare
        prepared = (
            Prepared(None) if for_backtest else prepare(tables, inputs.settings[contract.planner], ingested.earlier)
        )
        # Bad rows have been taken out, which could itself cause remarks. So only errors about other rows are kept.
        inputs.findings += as_findings(
            inputs, [remark for remark in prepared.remarks if (remark.blocking and remark.rows) or not flawed]
        )
        inputs.facts += prepared.facts
        if prepared.data is not None or for_backtest:
            jobs.append(
                Job(contract.planner, tables, inputs.settings[contract.planner], prepared, ingested.fingerprint)
            )
    inputs.findings = list({str(finding): finding for finding in inputs.findings}.values())
    if any(finding.blocking for finding in inputs.findings):
        raise InputError(inputs.findings)
    for finding in inputs.findings:
        log_for_the_operator(f"Warning: {finding}")
    return jobs


def as_findings(inputs: Inputs, remarks: Iterable[Remark]) -> list[Finding]:
    """Returns the planners' remarks, with the cells that they are about."""

    def locate(remark: Remark) -> Finding:
        if remark.table in inputs.records:
            doubt = Doubt(remark.rows, (remark.column,) if remark.column else (), remark.cause, remark.cure)
            return inputs.records[remark.table].finding(doubt, remark.blocking)
        if remark.column:
            return inputs.given.finding(remark.column, remark.cause, remark.cure, remark.blocking)
        return Finding(remark.table, remark.cause, remark.cure, remark.blocking)

    return [locate(remark) for remark in remarks]


def _out_of_date(inputs: Inputs, logged_since: dt.date) -> Iterator[Finding]:
    """Yields errors for a log that is too old or a month with no demand, which nobody would notice in a scheduled
    run."""
    for planner, names in inputs.needs.items():
        for records in (inputs.records[name] for name in names):
            if records.table.period and len(records.frame):
                settings, name = inputs.settings[planner], records.table.name
                days = records.table.period(records.frame, settings)
                cure = "Drop the latest into the inbox; it is planned at once"
                if records.table.is_history and days.max().date() < logged_since:
                    yield Finding(name, f"the data is stale: it ends on {days.max():%d %b %Y}", cure)
                if not records.table.is_history and not (days.dt.to_period("M") == f"{settings['month']:%Y-%m}").any():
                    yield Finding(name, f"nothing is due in {settings['month']:%B %Y}", cure)


def _fit_to_look_over(inputs: Inputs, contract: Contract) -> bool:
    settings_sound = not any(finding.blocking for finding in inputs.given.findings)
    return settings_sound and all(len(inputs.records[name].frame) for name in inputs.needs[contract.planner])
