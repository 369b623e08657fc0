"""Write the workbook, the report and the JSON, all or nothing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from prefect import task

from ..data_contracts.parsing.settings import as_written
from ..data_contracts.parsing.understood import understood
from ..data_contracts.reader import Inputs
from ..models.interface.outcome import Outcome
from .publishing.folder import publish_files
from .publishing.plan_json import as_json_bytes, plan_record
from .publishing.publication import Publication
from .publishing.report import report_page
from .publishing.workbook import workbook_bytes
from .request import Request
from .step import NOT_STORED, TRIED_AGAIN, announce, log_for_the_operator
from .validate import as_findings


@task(task_run_name="publish", **NOT_STORED, **TRIED_AGAIN)
def publish(request: Request, inputs: Inputs, outcomes: Mapping[str, Outcome], kind: str = "plan") -> Publication:
    """Writes the workbook, the report and the JSON of a plan or a backtest, all or nothing."""
    announce("Publishing")
    late_findings = as_findings(inputs, [remark for outcome in outcomes.values() for remark in outcome.remarks])
    warnings = [str(finding) for finding in (*inputs.findings, *late_findings)]
    settings, quality = (
        as_written(inputs.contracts, inputs.settings),
        [quality_check.as_row() for quality_check in inputs.quality],
    )
    publication = Publication(request, inputs.files, settings, outcomes, warnings, understood(inputs), quality)
    names = [f"{kind}.xlsx", "report.html" if kind == "plan" else f"{kind}.html", f"{kind}.json"]
    workbook, report = workbook_bytes(publication), report_page(publication).encode()

    def contents(folder: Path, notice: str | None) -> dict[str, bytes]:
        record: dict[str, Any] = plan_record(publication, [folder / name for name in names], notice)
        publication.record = record
        return dict(zip(names, [workbook, report, as_json_bytes(record)], strict=True))

    publish_files(request.out, contents)
    log_for_the_operator(f"Published {', '.join(map(str, publication.record['files']))}")
    return publication
