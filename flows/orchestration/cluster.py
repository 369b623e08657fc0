"""Spreads large pieces of work over Dask."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect import Task, task

from ...data_contracts.findings import InputError
from ...tasks.environment import LOOPBACK
from ...tasks.errors import EXPLAINED
from ...tasks.step import NOT_STORED


class Sealed:
    """Neither Prefect nor Dask looks inside, which would take seconds for large tables."""

    def __init__(self, content: Any) -> None:
        self.content = content


@contextmanager
def dask_runner(cluster: str) -> Iterator[Any]:
    """Connects to the cluster, or starts a local one."""
    try:
        import dask.config
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError as error:
        raise InputError.at("--cluster", "Dask is not installed", "Install Hedgeplan with its dask extra") from error
    local = {
        "host": LOOPBACK,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "silence_logs": logging.CRITICAL,
        "memory_limit": 0,
    }
    runner = DaskTaskRunner(cluster_kwargs=local) if cluster == "local" else DaskTaskRunner(address=cluster)
    with ExitStack() as stack:
        # Dask always opens HTTP ports. With no routes, a web page that finds one gets nothing from it.
        stack.enter_context(
            dask.config.set({f"distributed.{part}.http.routes": [] for part in ("scheduler", "worker")})
        )
        try:
            stack.enter_context(runner).client.wait_for_workers(1, timeout=120)
        except (OSError, ValueError) as error:
            cure = "Give local, or the address of a running scheduler with workers, such as tcp://host:8786"
            raise InputError.at("--cluster", f"no Dask cluster answers at {cluster}", cure) from error
        yield runner


def submit_all(runner: Any, steps: Sequence[Task[Any, Any]], items: Sequence[Any]) -> list[Any]:
    """Submits each step with its item, as a task of the step's name."""
    return [
        runner.submit(
            _piece.with_options(name=step.name, description=step.description, task_run_name=step.task_run_name),
            {"order": Sealed((step, item))},
        )
        for step, item in zip(steps, items, strict=True)
    ]


def answer_of(future: Any) -> Any:
    """Waits for it, and raises an error that the piece explained."""
    answer = future.result().content
    if isinstance(answer, EXPLAINED):
        raise answer
    return answer


@task(**NOT_STORED)
def _piece(order: Sealed) -> Sealed:
    step, item = order.content
    try:
        return Sealed(step.fn(item))
    except EXPLAINED as error:
        return Sealed(error)
