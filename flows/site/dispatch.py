"""Starts a site's runs in Prefect: one per drop, in order, and a monthly one that was missed."""

import datetime as dt
import time
from collections import Counter
from collections.abc import Callable
from typing import Any
from uuid import UUID

from prefect.client.schemas.filters import FlowRunFilter
from prefect.states import Cancelled, Crashed, Pending, Scheduled

from ...tasks.site.folder import Site
from ..orchestration.notifying import notify_of_failure
from .schedule import monthly_runs
from .worker import Worker

MOST_CRASHES, RETRY_SECONDS = 3, 60
LOOK_BACK = dt.timedelta(days=62)


class Dispatcher:
    def __init__(self, site: Site, client: Any, deployments: dict[str, UUID], announce: Callable[[str], None]) -> None:
        self._site = site
        self._client = client
        self._deployments = deployments
        self._announce = announce
        self._under_way: tuple[UUID, str] | None = None
        self._crashes: Counter[str] = Counter()
        self._not_before = 0.0
        self._worker: Worker | None = None

    def mark_interrupted_runs(self) -> None:
        """Only one `serve` runs a site, so whatever is running as it starts or stops has lost its process."""
        for run in self._runs(list(self._deployments), "PENDING", "RUNNING", "CANCELLING"):
            self._mark_crashed(run, "The site stopped during this run. It is run again when the site starts.")
        for run in self._runs(["inbox"], "SCHEDULED"):
            self._client.delete_flow_run(run.id)

    def catch_up_monthly(self) -> None:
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
                    self._deployments["monthly"], state=Scheduled(scheduled_time=moment)
                )

    def advance(self) -> None:
        """One drop at a time, since each builds on those before it."""
        if self._under_way and self._worker:
            if not (state := self._final_state(self._under_way[0], self._worker)):
                return
            self._worker.stop()
            self._conclude(self._under_way[1], state)
            self._under_way = self._worker = None
        waiting = self._site.drops("working")
        is_due = bool(waiting) and time.monotonic() >= self._not_before
        if self._worker is None or (is_due and self._worker.has_ended):
            self._worker = Worker(is_idle=not is_due)
        if is_due:
            name = waiting[0].name
            # Pending from the start, so that Prefect's runner leaves it to our worker.
            run = self._client.create_flow_run_from_deployment(
                self._deployments["inbox"],
                parameters={"drop": name},
                name=f"{self._site.file.name} {name}",
                state=Pending(),
            )
            self._worker.run(run.id)
            self._under_way = run.id, name

    def _final_state(self, run_id: UUID, worker: Worker) -> Any:
        """None while the worker is at it. A run that was cancelled or has lost its worker gets its last state here."""
        has_ended, run = worker.has_ended, self._client.read_flow_run(run_id)
        if run.state.is_cancelling() or run.state.is_cancelled():
            worker.stop()
            self._client.set_flow_run_state(run_id, state := Cancelled(), force=True)
            return state
        if has_ended and not run.state.is_final():
            return self._mark_crashed(run, "Its process was killed.")
        return run.state if has_ended else None

    def _mark_crashed(self, run: Any, message: str) -> Any:
        self._client.set_flow_run_state(run.id, state := Crashed(message=message), force=True)
        notify_of_failure(None, run, state)
        return state

    def _conclude(self, name: str, state: Any) -> None:
        drop = self._site.path / "working" / name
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
                self._not_before = time.monotonic() + RETRY_SECONDS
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
            "deployment_id": {"any_": [self._deployments[name] for name in deployments]},
            "state": {"type": {"any_": states}},
        }
        return self._client.read_flow_runs(flow_run_filter=FlowRunFilter(**wanted))
