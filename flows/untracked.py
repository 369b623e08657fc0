"""What can be done without a Prefect server."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..data_contracts.files.sources import Source
from ..data_contracts.parsing.understood import understood
from ..data_contracts.reader import read_decisions
from ..tasks.ingest import ingest
from ..tasks.planning import evaluate, forecast, frames_of, plan_alone, sample, solve
from ..tasks.publishing.plan_json import FORMAT, as_earlier_plan, jsonable, read_plan, tables_of
from ..tasks.request import Request
from ..tasks.scoring import compare, price_both, with_dates
from ..tasks.unpriced_edits import unpriced_edits
from ..tasks.validate import validate
from .pipeline import run_backtest, run_plan
from .runner import Runner


def plan_untracked(
    source: Source,
    out: str | Path | None = None,
    only: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Makes and publishes a plan without a Prefect server. Returns what plan.json holds.

    Args:
        source: A workbook, a folder of workbooks and CSV files, or a dict of data frames by sheet name.
        out: The folder to publish into. By default it is named after the input.
        only: The names of the planners to run. By default, each planner runs whose sheets are there.
        settings: Values that take the place of those on the sheet Settings.
    """
    return run_plan(Request.of(source, out, only, settings), Runner()).record


def backtest_untracked(
    source: Source, out: str | Path | None = None, settings: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Takes the same steps as `backtest`, without a Prefect server."""
    return run_backtest(Request.of(source, out, None, settings, "backtest"), Runner()).record


def check(
    source: Source, only: Sequence[str] | None = None, settings: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Checks the input. Returns the planners that would run, what was read, and the warnings.

    Raises InputError with all problems at once.

    Args:
        source: A workbook, a folder of workbooks and CSV files, or a dict of data frames by sheet name.
        only: The names of the planners to run. By default, each planner runs whose sheets are there.
        settings: Values that take the place of those on the sheet Settings.
    """
    return check_request(Request.of(source, None, only, settings))


def check_request(request: Request) -> dict[str, Any]:
    """Returns what `check` returns."""
    run = Runner()
    ingested = run(ingest, request)
    planners = [job.planner for job in run(validate, ingested)]
    rows = {name: len(records.frame) for name, records in ingested.inputs.records.items() if len(records.frame)}
    warnings = [str(finding) for finding in ingested.inputs.findings]
    verdict = {"planners": planners, "rows": rows, "understood": understood(ingested.inputs), "warnings": warnings}
    return verdict | (
        {"data_quality": [quality_check.as_row() for quality_check in checks]}
        if (checks := ingested.inputs.quality)
        else {}
    )


def load_problem(source: Source, planner: str, settings: Mapping[str, Any] | None = None) -> Any:
    """Returns the problem that the planner's `solve` takes. A planner that this one builds on is solved first.

    Args:
        source: A workbook, a folder of workbooks and CSV files, or a dict of data frames by sheet name.
        planner: The name of a planner, such as "shifts".
        settings: Values that take the place of those on the sheet Settings.
    """
    run = Runner()
    *earlier, job = run(validate, run(ingest, Request.of(source, None, [planner], settings)))
    return run(forecast, job, {other.planner: frames_of(run(plan_alone, (other, {}))) for other in earlier})


def score(source: Source, edited: str | Path, settings: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Prices an edited plan beside the published one. Returns the figures of both, and the rules that are broken.

    The published plan is the plan.json next to the workbook. If there is none, the plan is made again.

    Args:
        source: A workbook, a folder of workbooks and CSV files, or a dict of data frames by sheet name.
        edited: The plan's workbook, as it was edited.
        settings: Values that take the place of those on the sheet Settings.
    """
    run, folder = Runner(), Path(edited).resolve().parent
    record = read_plan(folder / "plan.json") or {}
    same_capacity = {"keep_capacity": True} if "capacity" in record.get("shifts", {}).get("summary", {}) else {}
    request = Request.of(source, folder, None, {**record.get("overrides", {}), **same_capacity, **(settings or {})})
    ingested = run(ingest, request)
    inputs, published = ingested.inputs, dict(tables_of(record))
    contracts = {contract.planner: contract for contract in read_decisions(edited, inputs)}
    scores: dict[str, Any] = {}
    for job in run(validate, replace(ingested, earlier=as_earlier_plan(record))):
        problem = run(forecast, job, published)
        samples = run(sample, job, problem)
        if job.planner not in published:
            published[job.planner] = frames_of(run(evaluate, job, problem, run(solve, job, problem, samples), samples))
        if contract := contracts.get(job.planner):
            is_the_same = job.planner in record  # a plan that is made again may differ for other reasons
            unpriced = list(unpriced_edits(edited, contract, published[job.planner])) if is_the_same else []
            priced = price_both(job, problem, samples, with_dates(published[job.planner], contract))
            scores[job.planner] = compare(inputs, contract, *priced, unpriced)
    stale = bool(record) and [file["sha256"] for file in record["inputs"]] != [file["sha256"] for file in inputs.files]
    warnings = [str(finding) for finding in inputs.findings]
    notice = "The input has changed since this plan was published; both plans are priced on the input as it is now."
    return jsonable({"format": FORMAT, "warnings": [*warnings, notice] if stale else warnings, **scores})
