"""Starts a Prefect server in a child process that cannot outlive its parent."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

from ...data_contracts.findings import InputError
from ...tasks.environment import LOOPBACK
from . import server_process
from .processes import kill, start_module
from .server_process import STOPPING_SECONDS, ServerConfig

STARTING_SECONDS = 300.0  # a first start creates the database, under the eyes of a virus scanner
NO_BLOCK_CATALOGUE = {"PREFECT_API_BLOCKS_REGISTER_ON_START": "0"}  # only the UI needs it, and it imports Dask


class NoServerError(InputError):
    """Our own Prefect server did not start."""


class Server:
    def __init__(self, process: subprocess.Popen, config: ServerConfig, log: Path) -> None:
        self.process, self._config, self._log = process, config, log
        self._deadline = time.monotonic() + STARTING_SECONDS

    @cached_property
    def url(self) -> str:
        """Waits until the server answers."""
        while not (port := self._config.announced_port()):
            if self.process.poll() is not None or time.monotonic() > self._deadline:
                raise NoServerError.at("Prefect", "its server did not start", f"See {self._log}")
            time.sleep(0.05)
        host = self._config.host
        reachable = {"0.0.0.0": LOOPBACK, "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
        return f"http://{reachable}:{port}"

    @property
    def api_url(self) -> str:
        return f"{self.url}/api"


@contextmanager
def running_server(
    home: Path,
    environment: Mapping[str, str],
    host: str = LOOPBACK,
    port: int = 0,
    pages: Sequence[str] = (),
    for_one_run: bool = False,
) -> Iterator[Server]:
    """Returns at once, while the server starts. `home` gets its log; ServerConfig explains the rest."""
    home.mkdir(parents=True, exist_ok=True)
    log = home / "hedgeplan-server.log"
    settings = {"PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"), **os.environ, **environment}
    settings |= NO_BLOCK_CATALOGUE if for_one_run else {}
    with (
        log.open("ab") as output,
        tempfile.TemporaryDirectory(prefix="hedgeplan-", ignore_cleanup_errors=True) as scratch,
    ):
        config = ServerConfig(host, port, os.getpid(), str(home), scratch, pages, for_one_run)
        config.keep_running.touch()
        process = start_module(
            server_process.__name__,
            config.as_text(),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=settings,
        )
        try:
            yield Server(process, config, log)
        finally:
            config.keep_running.unlink(missing_ok=True)
            with suppress(subprocess.TimeoutExpired):
                process.wait(STOPPING_SECONDS + 2)
            kill(process)
