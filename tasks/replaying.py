"""The rounds of a backtest."""

from dataclasses import dataclass, replace
from typing import Any

from prefect import task

from ..data_contracts.findings import Finding, InputError
from ..data_contracts.reader import Inputs
from ..models.interface.steps import Backtest
from ..models.options import Options
from .planners import steps_of
from .step import NOT_STORED
from .validate import Job, as_findings


@dataclass(frozen=True)
class Piece:
    planner: str
    round: Any
    options: Options


def rounds_of(inputs: Inputs, jobs: list[Job]) -> list[tuple[Job, Backtest, list[Piece]]]:
    """Returns the independent rounds of each planner that has a backtest."""
    found = []
    for job in jobs:
        if backtest := job.steps.backtest:
            rounds, remarks = backtest.rounds(job.tables, job.settings)
            inputs.findings += as_findings(inputs, remarks)
            quiet = replace(job.options, progress=Options().progress)
            found.append((job, backtest, [Piece(job.planner, round_, quiet) for round_ in rounds]))
    if not found:
        inputs.findings.append(Finding("Shift log", "the sheet is missing, and a backtest replays it", "Add it"))
    if any(finding.blocking for finding in inputs.findings):
        raise InputError(inputs.findings)
    return found


@task(**NOT_STORED)
def replay(piece: Piece) -> Any:
    """Forecasts and plans one past month, and compares that with what happened. It may run in another process."""
    backtest = steps_of(piece.planner).backtest
    assert backtest is not None
    return backtest.replay(piece.round, piece.options)
