"""`hedgeplan serve`: the server, the site's deployments, and the loop that watches its inbox."""

import os
import signal
import subprocess
import threading
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from prefect import get_client

from ...tasks.publishing.folder import PublishError
from ...tasks.site.exports import update_exports
from ...tasks.site.folder import Site
from ...tasks.site.inbox import Inbox
from ...tasks.site.taking_back import plan_changed_drops_again
from ..orchestration.processes import SITE_PROCESS, end_own_children, start_module
from .deployments import OUTAGE, Deployments
from .dispatch import Dispatcher
from .server import site_server

TICK_SECONDS, PAUSE_SECONDS, RESTART_SECONDS = 0.5, 5, 10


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
        deployments = Deployments(site, announce)
        dispatcher = Dispatcher(site, client, deployments, announce)
        watcher = Inbox(site)
        with suppress(*OUTAGE):  # the loop below tries again, and says so
            dispatcher.begin()
        answering = _Answering(site)
        announce(
            f"The plant's page is at {server.url}/plant/\nWatching {site.path / 'inbox'}\nRuns are shown at"
            f" {prefect_ui}\nCtrl-C stops it."
        )
        if opens:  # in a thread, since a browser for terminals would not return
            threading.Thread(target=webbrowser.open, args=[f"{server.url}/plant/"], daemon=True).start()
        try:
            trouble = ""
            while not stop.wait(PAUSE_SECONDS if trouble else TICK_SECONDS):
                if server.process.poll() is not None:
                    raise RuntimeError("the site's server has stopped")
                answering.keep_running()
                before, trouble = trouble, _tick(site, watcher, deployments, dispatcher, announce)
                if trouble != before:
                    announce(f"Will keep trying: {trouble}" if trouble else "Working again.")
        finally:
            deployments.take_no_more_runs()
            end_own_children(spared=[server.process.pid])
        with suppress(*OUTAGE):  # if the server is away, the next start does this
            dispatcher.mark_interrupted_runs()
        deployments.stop()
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


def _tick(
    site: Site, watcher: Inbox, deployments: Deployments, dispatcher: Dispatcher, announce: Callable[[str], None]
) -> str:
    """Returns what went wrong, if a server or a share is away, or a file for the ERP is open."""
    try:
        for drop in watcher.pick_up():
            announce(f"{drop.name}: picked up")
        for drop in plan_changed_drops_again(site, watcher):
            announce(f"{drop.name}: a file has changed since it was taken, so the site is planned again")
        dispatcher.begin()
        deployments.keep_running()
        dispatcher.advance()
    except OUTAGE as error:
        return f"Prefect's server does not answer ({type(error).__name__})"
    except (OSError, PublishError) as error:
        return str(error)
    return update_exports(site)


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
