"""`plan` and `backtest` as Prefect flows."""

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
    """Makes and publishes a plan, as a Prefect flow. Returns what plan.json holds.

    Args:
        source: A workbook, or a folder of workbooks and CSV files.
        out: The folder to publish into. By default it is named after the input.
        only: The names of the planners to run. By default, each planner runs whose sheets are there.
        settings: Values that take the place of those on the sheet Settings.
        cluster: "local", or the address of a Dask scheduler.
    """
    return tracked(run_plan, replace(Request.of(source, out, only, settings), cluster=cluster))


@hosted_flow
def plan_plants(
    sources: list[Path],
    out: Path | None = None,
    only: list[str] | None = None,
    settings: dict[str, Any] | None = None,
    cluster: str | None = None,
) -> dict[str, Any]:
    """Plans each input into a folder of its own. Returns each plant's record, or its `error`, by name.

    Args:
        sources: One workbook or folder for each plant.
        out: The folder that gets a folder for each plant.
        only: The names of the planners to run. By default, each planner runs whose sheets are there.
        settings: Values that take the place of those on the sheet Settings.
        cluster: "local", or the address of a Dask scheduler.
    """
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
    """Forecasts and plans past months, and compares them with what happened. Returns what backtest.json holds.

    Args:
        source: A workbook, or a folder of workbooks and CSV files.
        out: The folder to publish into. By default it is named after the input.
        settings: Values that take the place of those on the sheet Settings.
        cluster: "local", or the address of a Dask scheduler.
    """
    return tracked(run_backtest, replace(Request.of(source, out, None, settings, "backtest"), cluster=cluster))
