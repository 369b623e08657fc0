"""`plan` and `backtest` as Prefect flows."""

from pathlib import Path
from typing import Any

from ..tasks.request import Request
from .hosting import hosted_flow
from .pipeline import run_backtest, run_plan
from .tracking import tracked


@hosted_flow
def plan(
    source: Path, out: Path | None = None, only: list[str] | None = None, settings: dict[str, Any] | None = None
) -> dict[str, Any]:
    """Run each planner whose defining sheet is present, and publish. Returns what plan.json holds."""
    return tracked(run_plan, Request.of(source, out, only, settings))


@hosted_flow
def backtest(source: Path, out: Path | None = None, settings: dict[str, Any] | None = None) -> dict[str, Any]:
    """Replay past months: forecast, plan, and compare with what happened. Returns what backtest.json holds."""
    return tracked(run_backtest, Request.of(source, out, None, settings, "backtest"))
