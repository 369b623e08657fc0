"""Gives a flow a Prefect server: the configured one, or else one of its own for as long as it runs."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any

from prefect import Flow, get_client
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.states import Failed

from ...data_contracts.findings import InputError
from ...tasks.errors import EXPLAINED
from .access import configured_secret
from .notifying import notify_of_failure
from .server import running_server

OWN_HISTORY = "hedgeplan"  # in Prefect's home. A newer Prefect may migrate the database that lies there itself


class HostedFlow(Flow[Any, Any]):
    """Prefect's own temporary server outlives a killed flow, and can stop before the last task is recorded."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        with prefect_server():
            return super().__call__(*args, **kwargs)


def hosted_flow(function: Callable[..., Any]) -> HostedFlow:
    """Makes the function a flow that a worker can run.

    An error that explains itself fails the run with its message, and the caller still gets it raised.
    """

    @wraps(function)
    def explained(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(*args, **kwargs)
        except EXPLAINED as error:
            return Failed(message=str(error)[:2000], data=error)

    hooks: Any = [notify_of_failure]
    return HostedFlow(
        explained, name=function.__name__.replace("_", "-"), persist_result=False, on_failure=hooks, on_crashed=hooks
    )


@contextmanager
def prefect_server() -> Iterator[None]:
    """Yields the configured server, or one that lasts as long as this."""
    settings = get_current_settings()
    if settings.api.url:
        if FlowRunContext.get() is None:
            check_reachable(settings.api.url)
        yield
        return
    logging.getLogger("hedgeplan").info("Starting a Prefect server for this run", extra={"step": True})
    home, secret = settings.home / OWN_HISTORY, configured_secret()
    with (
        running_server(home, server_environment(home, secret), for_one_run=True) as server,
        temporary_settings({PREFECT_API_URL: server.api_url, PREFECT_API_AUTH_STRING: secret}),
    ):
        try:
            yield
        finally:
            flush_to_server()


def server_environment(home: Path, secret: str | None) -> dict[str, str]:
    """Returns the environment for a server of our own.

    Its history is kept in `home`, unless the settings name a database server.
    """
    environment = {"PREFECT_HOME": str(home)} | ({"PREFECT_SERVER_API_AUTH_STRING": secret} if secret else {})
    database = get_current_settings().server.database.connection_url
    if database and "sqlite" not in database.get_secret_value():
        environment["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = database.get_secret_value()
    return environment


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
