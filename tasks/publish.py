"""Write the workbook, the report and the JSON, all or nothing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..data_contracts.parsing.settings import as_written
from ..data_contracts.parsing.understood import understood
from ..data_contracts.reader import Inputs
from ..models.interface.outcome import Outcome
from .publishing.folder import publish_files
from .publishing.plan_json import as_json_bytes, plan_record
from .publishing.publication import Publication
from .publishing.report import start_report
from .publishing.workbook import workbook_bytes
from .request import Request
from .validate import as_findings


def publish(request: Request, inputs: Inputs, outcomes: Mapping[str, Outcome], kind: str = "plan") -> Publication:
    """The last step of a plan or a backtest."""
    late_findings = as_findings(inputs, [remark for outcome in outcomes.values() for remark in outcome.remarks])
    warnings = [str(finding) for finding in (*inputs.findings, *late_findings)]
    settings, quality = as_written(inputs.contracts, inputs.settings), [own.as_row() for own in inputs.quality]
    publication = Publication(request, inputs.files, settings, outcomes, warnings, understood(inputs), quality)
    names = [f"{kind}.xlsx", "report.html" if kind == "plan" else f"{kind}.html", f"{kind}.json"]
    finish_report = start_report(publication)
    workbook = workbook_bytes(publication)
    report = finish_report().encode()

    def contents(folder: Path, notice: str | None) -> dict[str, bytes]:
        record: dict[str, Any] = plan_record(publication, [folder / name for name in names], notice)
        publication.record = record
        return dict(zip(names, [workbook, report, as_json_bytes(record)], strict=True))

    publish_files(request.out, contents)
    return publication
