"""Gives a flow a Prefect server: the configured one, or else one of its own for as long as it runs."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any

import httpx
from prefect import Flow, get_client
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from ...data_contracts.findings import InputError
from ..pipeline import EXPLAINED
from .notifying import notify_of_failure
from .server import FOR_ONE_RUN, running_server
from .tracking import failed


class HostedFlow(Flow[Any, Any]):
    """Prefect's own temporary server outlives a killed flow, and can stop before the last task is recorded."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        with prefect_server():
            return super().__call__(*args, **kwargs)


def hosted_flow(function: Callable[..., Any]) -> HostedFlow:
    """An error that explains itself fails the run with its message, and the caller still gets it raised."""

    @wraps(function)
    def explained(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(*args, **kwargs)
        except EXPLAINED as error:
            return failed(error)

    hooks: Any = [notify_of_failure]
    return HostedFlow(
        explained, name=function.__name__.replace("_", "-"), persist_result=False, on_failure=hooks, on_crashed=hooks
    )


@contextmanager
def prefect_server() -> Iterator[None]:
    """The configured server, or one that lasts as long as this."""
    settings = get_current_settings()
    if settings.api.url:
        if FlowRunContext.get() is None:
            check_reachable(settings.api.url)
        yield
        return
    logging.getLogger("hedgeplan").info("Starting a Prefect server for this run", extra={"step": True})
    environment = settings.to_environment_variables(exclude_unset=True) | FOR_ONE_RUN
    with running_server(settings.home, environment) as server, reporting_to(server.api_url):
        yield


@contextmanager
def reporting_to(api_url: str) -> Iterator[None]:
    """For a server that stops soon afterwards."""
    with temporary_settings({PREFECT_API_URL: api_url}):
        try:
            yield
        finally:
            flush_to_server()


def warm_up(api_url: str) -> str:
    """FastAPI builds its routes at the first request that passes them, which takes a second. Returns the address."""
    with suppress(httpx.HTTPError):
        httpx.get(f"{api_url}/no-such-route", timeout=30, trust_env=False, verify=False)  # plain HTTP: no certificates
    return api_url


def flush_to_server() -> None:
    """Sends the events and logs that still wait."""
    EventsWorker.drain_all()
    APILogWorker.drain_all()


def check_reachable(url: str) -> None:
    """Raises InputError unless the server answers."""
    with get_client(sync_client=True) as client:
        try:
            client.read_flows(limit=1)
        except Exception as error:
            cure = "Start it, correct PREFECT_API_URL and its password, or use --untracked"
            raise InputError.at(
                "Prefect", f"the server at {url} does not answer ({str(error).splitlines()[0][:80]})", cure
            ) from error
