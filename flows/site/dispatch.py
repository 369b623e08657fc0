"""Starts a site's runs in Prefect: one per drop, in order, and a monthly one that was missed."""

import datetime as dt
import time
from collections import Counter
from collections.abc import Callable
from typing import Any
from uuid import UUID

from prefect.client.schemas.filters import FlowRunFilter
from prefect.exceptions import ObjectNotFound
from prefect.states import AwaitingRetry, Crashed, Scheduled

from ...tasks.site.folder import Site
from ..orchestration.notifying import notify_of_failure
from .deployments import Deployments
from .schedule import monthly_runs

MOST_CRASHES, RETRY_SECONDS = 3, 60
LOST_AFTER_SECONDS = 15  # without a process
LOOK_BACK = dt.timedelta(days=62)


class Dispatcher:
    def __init__(self, site: Site, client: Any, deployments: Deployments, announce: Callable[[str], None]) -> None:
        self._site = site
        self._client = client
        self._deployments = deployments
        self._announce = announce
        self._under_way: tuple[UUID, str] | None = None
        self._crashes: Counter[str] = Counter()
        self._last_seen_alive = 0.0
        self._has_begun = False

    def begin(self) -> None:
        """Registers the deployments and settles what the last `serve` left, unless that has been done."""
        if not self._has_begun:
            self._deployments.register()
            self.mark_interrupted_runs()
            self._catch_up_monthly()
            self._has_begun = True

    def mark_interrupted_runs(self) -> None:
        """Marks the runs that have lost their process as crashed.

        Only one `serve` runs a site, so whatever is running as it starts or stops has lost its process.
        """
        if not self._deployments.ids:
            return
        for run in self._runs(list(self._deployments.ids), "PENDING", "RUNNING", "CANCELLING"):
            self._mark_crashed(run, "The site stopped during this run. It is run again when the site starts.")
        for run in self._runs(["inbox"], "SCHEDULED"):
            self._client.delete_flow_run(run.id)

    def _catch_up_monthly(self) -> None:
        """Schedules the last monthly run that was due, if it has left no result. Prefect only schedules ahead."""
        file, now = self._site.file, dt.datetime.now(dt.UTC)
        if not file.monthly:
            return
        start = max(self._site.watched_since(), now - LOOK_BACK)
        due = monthly_runs(file, start, now, 100_000)[-1:]
        waiting = [run.expected_start_time for run in self._runs(["monthly"], "SCHEDULED")]
        for moment in due:
            if moment not in waiting and not any(
                (self._site.path / place / file.name_of_run(moment)).exists() for place in ("outbox", "rejected")
            ):
                self._client.create_flow_run_from_deployment(
                    self._deployments.ids["monthly"], state=Scheduled(scheduled_time=moment)
                )

    def advance(self) -> None:
        """Works on one drop at a time, since each builds on those before it."""
        if self._under_way:
            run_id, name = self._under_way
            try:
                if state := self._final_state(run_id):
                    self._conclude(run_id, name, state)
            except ObjectNotFound:  # someone has deleted the run
                self._under_way = None
        if not self._under_way and (waiting := self._site.drops("working")):
            name = waiting[0].name
            run = self._client.create_flow_run_from_deployment(
                self._deployments.ids["inbox"], parameters={"drop": name}, name=f"{self._site.file.name} {name}"
            )
            self._under_way, self._last_seen_alive = (run.id, name), time.monotonic()

    def _final_state(self, run_id: UUID) -> Any:
        """Returns the run's state, or None until the run has ended.

        One that has lost its process unseen, as in an outage, has crashed.
        """
        run = self._client.read_flow_run(run_id)
        if run.state.is_final():
            return run.state
        if run.state.is_scheduled() or not self._deployments.is_idle:
            self._last_seen_alive = time.monotonic()
        if time.monotonic() > self._last_seen_alive + LOST_AFTER_SECONDS:
            return self._mark_crashed(run, "Its process has ended.")
        return None

    def _mark_crashed(self, run: Any, message: str) -> Any:
        self._client.set_flow_run_state(run.id, state := Crashed(message=message), force=True)
        notify_of_failure(None, run, state)
        return state

    def _conclude(self, run_id: UUID, name: str, state: Any) -> None:
        """Deals with a run that has ended.

        A run that could not publish is retried as it is, so that its stored solution is used.
        """
        drop, self._under_way = self._site.path / "working" / name, None
        self._crashes[name] += state.is_crashed()
        if drop.exists():
            if not self._site.has_plan(name) and (state.is_cancelled() or self._crashes[name] >= MOST_CRASHES):
                why = (
                    "was cancelled"
                    if state.is_cancelled()
                    else f"was killed {MOST_CRASHES} times, perhaps for lack of memory"
                )
                self._site.set_aside(drop, "rejected", f"The run for this drop {why}.")
            elif state.is_failed():
                later = dt.datetime.now(dt.UTC) + dt.timedelta(seconds=RETRY_SECONDS)
                self._client.set_flow_run_state(run_id, AwaitingRetry(scheduled_time=later), force=True)
                self._under_way = run_id, name
        place = next(
            (place for place in ("outbox", "rejected", "duplicates") if (self._site.path / place / name).exists()), None
        )
        self._announce(
            f"{name}: see {self._site.path / place / name}"
            if place
            else f"{name}: will be tried again. {state.message}"
        )

    def _runs(self, deployments: list[str], *states: str) -> list[Any]:
        wanted: Any = {
            "deployment_id": {"any_": [self._deployments.ids[name] for name in deployments]},
            "state": {"type": {"any_": states}},
        }
        return self._client.read_flow_runs(flow_run_filter=FlowRunFilter(**wanted))
