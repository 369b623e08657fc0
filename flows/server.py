"""A Prefect server in a child process that cannot outlive its parent."""

import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from .environment import LOOPBACK

STOPPING_SECONDS = 10


@dataclass(frozen=True)
class Server:
    url: str
    process: subprocess.Popen

    @property
    def api_url(self) -> str:
        return f"{self.url}/api"


@contextmanager
def running_server(home: Path, environment: Mapping[str, str], host: str = LOOPBACK, port: int = 0) -> Iterator[Server]:
    home.mkdir(parents=True, exist_ok=True)
    log = home / "hedgeplan-server.log"
    settings = {"PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"), **os.environ, **environment}
    # In a group of its own, so that Ctrl-C reaches only the parent, which still has a state to report.
    apart: dict[str, Any] = (
        {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        if sys.platform == "win32"
        else {"start_new_session": True}
    )
    with (
        log.open("ab") as errors,
        FileLock(home / "hedgeplan-server.lock") as starting,
    ):  # two must not migrate one database at once
        command = [sys.executable, "-P", "-m", __name__, host, str(port)]
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors, env=settings, **apart
        )
        assert process.stdin and process.stdout
        with process:
            try:
                bound_port = process.stdout.readline().decode().strip()
                starting.release()
                if not bound_port:
                    raise RuntimeError(f"the Prefect server did not start; see {log}")
                reachable = {"0.0.0.0": LOOPBACK, "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
                yield Server(f"http://{reachable}:{bound_port}", process)
            finally:
                process.stdin.close()
                try:
                    process.wait(STOPPING_SECONDS + 2)
                except subprocess.TimeoutExpired:
                    process.kill()


def _serve(host: str, port: int) -> None:
    """The child. It prints its port when ready, and stops when its standard input closes, however the parent ended."""
    announce, sys.stdout = sys.stdout, sys.stderr
    servers = []

    def watch_parent() -> None:
        os.read(0, 1)
        for server in servers:
            server.should_exit = True
        threading.Event().wait(STOPPING_SECONDS if servers else 0)
        os._exit(0)

    threading.Thread(target=watch_parent, daemon=True).start()
    listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    import uvicorn
    from prefect.server.api.server import create_app

    class Announcing(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                print(listener.getsockname()[1], file=announce, flush=True)

    server = Announcing(
        uvicorn.Config(create_app(final=True), log_level="error", lifespan="on", timeout_graceful_shutdown=1)
    )
    servers.append(server)
    server.run([listener])
    os._exit(0)


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]))
