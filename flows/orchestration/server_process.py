"""The child process that serves Prefect. It talks to its parent through two files, which works on every system."""

import json
import os
import pkgutil
import shutil
import socket
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NoReturn

from filelock import FileLock

from .processes import watch_process

STOPPING_SECONDS = 10


@dataclass(frozen=True)
class ServerConfig:
    host: str
    port: int
    parent: int  # its process id
    home: str
    folder: str  # temporary, for the two files
    # The name of a function that puts more pages around Prefect's app, or around None, and its other arguments.
    pages: Sequence[str] = ()
    for_one_run: bool = False  # then it has no UI, and schedules nothing

    @property
    def keep_running(self) -> Path:
        """The parent removes this file to stop the server."""
        return Path(self.folder, "keep running")

    def announce_port(self, port: int) -> None:
        Path(self.folder, f"{port}.port").touch()

    def announced_port(self) -> str | None:
        return next((path.stem for path in Path(self.folder).glob("*.port")), None)

    def as_text(self) -> str:
        return json.dumps(asdict(self))


def listener_on(host: str, port: int) -> socket.socket:
    """Returns a socket that listens on an address of IPv4 or IPv6."""
    listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    # Connections inherit this. asyncio sets it only on its own listeners, and without it each answer waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener


def _serve(config: ServerConfig) -> None:
    servers = []

    def leave() -> NoReturn:
        shutil.rmtree(config.folder, ignore_errors=True)
        os._exit(0)

    def stop() -> None:
        for server in servers:
            server.should_exit = True
            time.sleep(STOPPING_SECONDS)
        leave()

    watch_process(config.parent, stop, config.keep_running.exists)
    listener, app = listener_on(config.host, config.port), _guarded_app(config)
    starting = FileLock(Path(config.home, "hedgeplan-server.lock"))  # two must not migrate one database at once

    import uvicorn

    class Announcing(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            with starting:
                await super().startup(sockets)
            if self.started:
                with suppress(FileNotFoundError):
                    config.announce_port(listener.getsockname()[1])

    servers.append(Announcing(uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=1)))
    servers[0].run([listener])
    leave()


def _guarded_app(config: ServerConfig) -> Any:
    from prefect.settings import get_current_settings

    from .access import SameOriginOnly, configured_secret

    settings, secret, app = get_current_settings(), configured_secret(), None
    if not settings.api.url:  # or the site has its runs on another server, and this one has only the page
        from prefect.server.api.server import create_app

        app = create_app(ephemeral=config.for_one_run)
    if config.pages:
        app = pkgutil.resolve_name(config.pages[0])(app, secret, *config.pages[1:])
    return SameOriginOnly(app, config.host, secret) if app else sys.exit()


if __name__ == "__main__":
    _serve(ServerConfig(**json.loads(sys.argv[1])))
