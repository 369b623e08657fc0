"""A site's deployments, and the Prefect runner that gives each of their runs a process."""

import asyncio
import threading
from collections.abc import Callable
from contextvars import copy_context
from hashlib import sha256
from typing import Any
from uuid import UUID

import httpx
from prefect.deployments.runner import DeploymentApplyError
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from ...tasks.site.folder import Site
from ..site_flows import daily, inbox, monthly

OUTAGE = httpx.HTTPError, DeploymentApplyError  # what Prefect's client raises while its server is away or busy


class Deployments:
    """`ids` has them by the name of their flow, once they are registered."""

    def __init__(self, site: Site, announce: Callable[[str], None]) -> None:
        self._site, self._announce = site, announce
        self._thread, self._runner = threading.Thread(), _new_runner()
        self.ids: dict[str, UUID] = {}

    @property
    def is_idle(self) -> bool:
        """No run has a process."""
        return self._runner.has_slots_available()

    def register(self) -> None:
        """Tells the server of the deployments, and hands them to a new runner."""
        file, path = self._site.file, str(self._site.path)
        # Two sites of one name on a shared server must not take each other's runs.
        name = f"{''.join(filter(str.isalnum, file.name))}-{sha256(path.encode()).hexdigest()[:6]}"
        schedules = {inbox: [], monthly: [Cron(file.monthly, timezone=file.time_zone)] if file.monthly else []}
        schedules |= {daily: [Cron(file.daily, timezone=file.time_zone)] if file.daily else []} if file.sources else {}
        runner: Any = _new_runner()
        given = {"parameters": {"site": path}, "entrypoint_type": EntrypointType.MODULE_PATH}
        self.ids = {
            flow.name: runner.add_flow(flow, name, schedules=times, **given) for flow, times in schedules.items()
        }
        self._runner: Runner = runner

    def keep_running(self) -> None:
        """Starts the runner, and a new one once it has given up on a server that was away."""
        if not self._thread.is_alive():
            if self._thread.ident:
                self.register()
            self._thread = threading.Thread(target=copy_context().run, args=[self._poll], daemon=True)
            self._thread.start()

    def take_no_more_runs(self) -> None:
        self._runner.stopping = True

    def stop(self) -> None:
        if self._runner.started and self._thread.is_alive():
            self._runner.stop()
            self._thread.join(5)

    def _poll(self) -> None:
        try:
            asyncio.run(self._runner.start())
        except* Exception as errors:
            self._announce(f"Prefect's runner has stopped, and will be started again: {errors.exceptions[0]!r}")


def _new_runner() -> Runner:
    return Runner("hedgeplan", query_seconds=1, prefetch_seconds=0, limit=1, pause_on_shutdown=False)
