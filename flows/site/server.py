"""The Prefect server of a site: the configured one, or its own."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    PREFECT_HOME,
    get_current_settings,
    temporary_settings,
)

from ...data_contracts.findings import InputError
from ...tasks.site.folder import Site
from ..orchestration.access import is_loopback
from ..orchestration.hosting import check_reachable, flush_to_server, warm_up
from ..orchestration.server import Server, running_server
from ..orchestration.server_process import listener_on
from .history import local_history

USER = "admin"


@contextmanager
def site_server(site: Site, host: str, port: int) -> Iterator[Server | None]:
    settings = get_current_settings()
    password = os.environ.get("HEDGEPLAN_PASSWORD")
    if settings.api.url:
        check_reachable(settings.api.url)
        yield None
        return
    own = settings.server.api.auth_string
    secret = f"{USER}:{password}" if password else own.get_secret_value() if own else None
    _check_address(host, port, bool(secret))
    environment = {"PREFECT_SERVER_UI_API_URL": "/api", "PREFECT_SERVER_UI_ENABLED": "true"}
    database = settings.server.database.connection_url
    if database and "sqlite" not in database.get_secret_value():
        environment["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = database.get_secret_value()
    if secret:
        environment["PREFECT_SERVER_API_AUTH_STRING"] = secret
    with (
        local_history(site.path, settings.home) as home,
        running_server(home, environment | {"PREFECT_HOME": str(home)}, host, port) as server,
        temporary_settings(
            {PREFECT_API_URL: warm_up(server.api_url), PREFECT_HOME: home, PREFECT_API_AUTH_STRING: secret}
        ),
    ):
        yield server
        flush_to_server()


def _check_address(host: str, port: int, has_password: bool) -> None:
    if not is_loopback(host) and not has_password:
        cause = f"{host} can be reached from other computers, and whoever reaches the server can run code on this one"
        raise InputError.at("--host", cause, f"Set HEDGEPLAN_PASSWORD, and log in as {USER}:PASSWORD")
    try:
        listener_on(host, port).close()
    except OSError as error:
        raise InputError.at("--port", f"{host}:{port} cannot be used ({error.strerror})", "Choose another") from error
