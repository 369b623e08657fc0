"""Writes a run's status for the page: its id in Prefect, its step, and why it stopped."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..progress import listening, listening_to_steps
from ..publishing.folder import PublishError
from .folder import Site
from .stored_json import read_json, write_json

INTERVAL = 1.0  # seconds between two reports of one step


def status_of_run(site: Site, name: str) -> dict[str, Any]:
    """Returns `flow_run`, `step`, `share_done` and `error`, as far as they are known."""
    try:
        return read_json(_path(site, name))
    except OSError:  # the run is replacing the file, and the page soon asks again
        return {}


@contextmanager
def status_written(site: Site, name: str, flow_run: str) -> Iterator[None]:
    """Keeps the run's status file up to date for as long as this lasts."""
    status: dict[str, Any] = {"flow_run": flow_run}
    written = 0.0

    def write(**news: Any) -> None:
        nonlocal written
        status.update(news)
        written = time.monotonic()
        with suppress(PublishError):  # the plan does not depend on it
            write_json(_path(site, name), status)

    write()
    with (
        listening_to_steps(lambda doing: write(step=doing, share_done=None)),
        listening(lambda share: write(share_done=share) if time.monotonic() - written > INTERVAL else None),
    ):
        try:
            yield
        except Exception as error:
            write(error=str(error)[:2000])
            raise


def _path(site: Site, name: str) -> Path:
    return site.path / ".runs" / f"{name}.json"
