"""`hedgeplan serve`: the server, the site's deployments, and the loop that watches its inbox."""

import asyncio
import os
import signal
import subprocess
import threading
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from hashlib import sha256
from pathlib import Path
from uuid import UUID

import httpx
from prefect import get_client
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from ...data_contracts.findings import InputError
from ...tasks.publishing.folder import PublishError
from ...tasks.site.folder import Site
from ...tasks.site.inbox import Inbox
from ..orchestration.processes import SITE_PROCESS, end_own_children, start_module
from ..site_flows import inbox, monthly
from .dispatch import Dispatcher
from .server import site_server

TICK_SECONDS, RESTART_SECONDS = 0.5, 10


def serve_site(path: Path, host: str, port: int, page: str, opens: bool, announce: Callable[[str], None]) -> None:
    """Returns after Ctrl-C or SIGTERM. `page` names the function that makes the page's app, and `opens` a browser."""
    site = Site.open(path)
    with (
        site.served_by_nobody_else(),
        _stop_signal() as stop,
        site_server(site, host, port, page) as (server, prefect_ui),
        get_client(sync_client=True) as client,
    ):
        os.environ[SITE_PROCESS] = str(os.getpid())
        runner = Runner("hedgeplan", query_seconds=1, prefetch_seconds=0, limit=1, pause_on_shutdown=False)
        dispatcher = Dispatcher(site, client, _register(site, runner), announce)
        watcher = Inbox(site)
        dispatcher.mark_interrupted_runs()
        dispatcher.catch_up_monthly()
        running = _start(runner)
        answering = _Answering(site)
        announce(
            f"The plant's page is at {server.url}/plant/\nWatching {site.path / 'inbox'}\nRuns are shown at"
            f" {prefect_ui}\nCtrl-C stops it."
        )
        if opens:  # in a thread, since a browser for terminals would not return
            threading.Thread(target=webbrowser.open, args=[f"{server.url}/plant/"], daemon=True).start()
        try:
            while not stop.wait(TICK_SECONDS):
                if not running.is_alive() or server.process.poll() is not None:
                    raise RuntimeError("the site's Prefect server or runner has stopped")
                answering.keep_running()
                _tick(watcher, dispatcher, announce)
        finally:
            runner.stopping = True
            end_own_children(spared=[server.process.pid])
        dispatcher.mark_interrupted_runs()
        if runner.started:  # it takes a moment to start
            runner.stop()
            running.join(5)
        end_own_children(spared=[server.process.pid])


class _Answering:
    """The process that answers the page's questions. It is started again if it dies, though not in a tight loop."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._start()

    def keep_running(self) -> None:
        if self._process.poll() is not None and time.monotonic() > self._started + RESTART_SECONDS:
            self._start()

    def _start(self) -> None:
        self._process = start_module(f"{__package__}.answering", str(self._site.path), stdin=subprocess.DEVNULL)
        self._started = time.monotonic()


def _tick(watcher: Inbox, dispatcher: Dispatcher, announce: Callable[[str], None]) -> None:
    try:
        for drop in watcher.pick_up():
            announce(f"{drop.name}: picked up")
        dispatcher.advance()
    except (httpx.HTTPError, OSError, PublishError) as error:  # a server or a share that is away for a moment
        announce(f"Will try again: {error}")
        threading.Event().wait(5)


def _register(site: Site, runner: Runner) -> dict[str, UUID]:
    # Two sites of one name on a shared server must not take each other's runs.
    name = f"{''.join(filter(str.isalnum, site.file.name))}-{sha256(str(site.path).encode()).hexdigest()[:6]}"
    try:
        schedules = {
            inbox: [],
            monthly: [Cron(site.file.monthly, timezone=site.file.time_zone)] if site.file.monthly else [],
        }
    except ValueError as error:
        raise InputError.at(
            "site.toml", f'monthly: "{site.file.monthly}" is no cron schedule', 'Write for instance "0 6 25 * *"'
        ) from error
    parameters = {"site": str(site.path)}
    return {
        flow.name: runner.add_flow(
            flow, name, schedules=own, parameters=parameters, entrypoint_type=EntrypointType.MODULE_PATH
        )  # type: ignore
        for flow, own in schedules.items()
    }


def _start(runner: Runner) -> threading.Thread:
    context = copy_context()  # it holds the server's address
    thread = threading.Thread(target=lambda: context.run(asyncio.run, runner.start()), daemon=True)
    thread.start()
    return thread


@contextmanager
def _stop_signal() -> Iterator[threading.Event]:
    stop = threading.Event()
    signals = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP") if hasattr(signal, name)]
    before = {
        number: signal.signal(number, lambda *_: stop.set())
        for number in signals
        if signal.getsignal(number) != signal.SIG_IGN or number == signal.SIGINT
    }
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
