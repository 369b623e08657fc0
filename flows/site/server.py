"""A site's server: its page, and Prefect too unless another Prefect server is configured."""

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
from ...tasks.environment import LOOPBACK
from ...tasks.site.folder import Site
from ..orchestration.access import READERS_PASSWORD, configured_secret, is_loopback
from ..orchestration.hosting import check_reachable, flush_to_server, server_environment
from ..orchestration.server import Server, running_server
from ..orchestration.server_process import listener_on
from .history import local_history, local_home

USER = "admin"
OWN_UI = "/v2"
WITH_UI = {"PREFECT_SERVER_UI_API_URL": "/api", "PREFECT_SERVER_UI_ENABLED": "true"}


@contextmanager
def site_server(site: Site, host: str, port: int, page: str) -> Iterator[tuple[Server, str]]:
    """Runs the site's server. Also yields the address of Prefect's UI.

    `page` names the function that makes the page's app.
    """
    settings = get_current_settings()
    password = os.environ.get("HEDGEPLAN_PASSWORD")
    secret = f"{USER}:{password}" if password else configured_secret()
    _check_the_readers_password(secret)
    objection = _objection_to(host, port, bool(secret))
    if settings.api.url:
        check_reachable(settings.api.url)
        # The configured server may be using this very port, so the page takes a free one and does not fail.
        host, port = (LOOPBACK, 0) if objection else (host, port)
        home, ui = local_home(site.path, settings.home), (settings.ui_url or "").rstrip("/")
        environment = server_environment(home, secret) | {"PREFECT_API_URL": settings.api.url}
        with running_server(home, environment, host, port, (page, str(site.path), ui)) as server:
            yield server, ui
        return
    if objection:
        raise objection
    pages = page, str(site.path), OWN_UI
    with (
        local_history(site.path, settings.home) as home,
        running_server(home, server_environment(home, secret) | WITH_UI, host, port, pages) as server,
        temporary_settings({PREFECT_API_URL: server.api_url, PREFECT_HOME: home, PREFECT_API_AUTH_STRING: secret}),
    ):
        yield server, server.url
        flush_to_server()


def _objection_to(host: str, port: int, has_password: bool) -> InputError | None:
    if not is_loopback(host) and not has_password:
        cause = f"{host} can be reached from other computers, and whoever reaches the server can run code on this one"
        return InputError.at("--host", cause, f"Set HEDGEPLAN_PASSWORD, and log in as {USER}:PASSWORD")
    try:
        listener_on(host, port).close()
    except OSError as error:
        return InputError.at("--port", f"{host}:{port} cannot be used ({error.strerror})", "Choose another")
    return None


def _check_the_readers_password(secret: str | None) -> None:
    if (readers := os.environ.get(READERS_PASSWORD)) and readers == (secret or f":{readers}").partition(":")[2]:
        cause = "it is the same as the password that may change the site" if secret else "anyone may change this site"
        raise InputError.at(READERS_PASSWORD, cause, "Set HEDGEPLAN_PASSWORD as well, to another password")
