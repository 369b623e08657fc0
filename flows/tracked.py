"""`plan` and `backtest` as Prefect flows. `cluster` is "local" or a Dask scheduler's address."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..data_contracts.findings import InputError
from ..tasks.request import Request
from .orchestration.artifacts import record_plants
from .orchestration.hosting import hosted_flow
from .orchestration.tracking import name_run, tracked, tracked_runner
from .pipeline import plan_plant, run_backtest, run_plan


@hosted_flow
def plan(
    source: Path,
    out: Path | None = None,
    only: list[str] | None = None,
    settings: dict[str, Any] | None = None,
    cluster: str | None = None,
) -> dict[str, Any]:
    """Run each planner whose defining sheet is present, and publish. Returns what plan.json holds."""
    return tracked(run_plan, replace(Request.of(source, out, only, settings), cluster=cluster))


@hosted_flow
def plan_plants(
    sources: list[Path],
    out: Path | None = None,
    only: list[str] | None = None,
    settings: dict[str, Any] | None = None,
    cluster: str | None = None,
) -> dict[str, Any]:
    """Plan each input into a folder of its own. Returns, by name, each record or its `error`."""
    requests = [Request.of(source.resolve(), None, only, settings) for source in sources]
    requests = [replace(request, out=out.resolve() / request.name) if out else request for request in requests]
    for name, count in Counter(request.name for request in requests).items():
        if count > 1:
            raise InputError.at(name, f"{count} inputs have this name, and would share a folder", "Rename one")
    name_run(f"{len(requests)} plants")
    with tracked_runner(cluster) as run:
        records = dict(
            zip(
                (request.name for request in requests),
                run.each("Planning each plant", plan_plant, requests),
                strict=True,
            )
        )
    record_plants(records)
    return records


@hosted_flow
def backtest(
    source: Path, out: Path | None = None, settings: dict[str, Any] | None = None, cluster: str | None = None
) -> dict[str, Any]:
    """Replay past months: forecast, plan, and compare with what happened. Returns what backtest.json holds."""
    return tracked(run_backtest, replace(Request.of(source, out, None, settings, "backtest"), cluster=cluster))
