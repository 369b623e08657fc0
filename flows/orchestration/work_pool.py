"""Sets a Prefect server up for the deployments in prefect.yaml."""

import datetime as dt
from contextlib import suppress
from typing import Any

from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.events.schemas.automations import AutomationCore
from prefect.exceptions import ObjectAlreadyExists
from prefect.settings import get_current_settings
from prefect.workers.process import ProcessWorker

from ...data_contracts.findings import InputError
from .hosting import check_reachable

SILENCE = dt.timedelta(minutes=10)  # Prefect sends a heartbeat every three
LOST_RUNS: Any = {
    "name": "Hedgeplan: mark runs with no heartbeat as crashed",
    "trigger": {
        "type": "event",
        "posture": "Proactive",
        "after": ["prefect.flow-run.heartbeat"],
        "expect": ["prefect.flow-run.*"],
        "match": {"prefect.resource.id": ["prefect.flow-run.*"]},
        "match_related": {"prefect.resource.role": "tag", "prefect.resource.id": "prefect.tag.hedgeplan"},
        "for_each": ["prefect.resource.id"],
        "threshold": 1,
        "within": SILENCE,
    },
    "actions": [{"type": "change-flow-run-state", "state": "CRASHED", "message": "Its worker has gone silent."}],
}


def create_work_pool(name: str) -> None:
    """Through the client, because Prefect's own command has the server look online for worker types."""
    url = get_current_settings().api.url
    if not url:
        raise InputError.at("Prefect", "no server is configured", "Set PREFECT_API_URL")
    check_reachable(url)
    with get_client(sync_client=True) as client:
        with suppress(ObjectAlreadyExists):
            client.create_work_pool(
                WorkPoolCreate(
                    name=name, type="process", base_job_template=ProcessWorker.get_default_base_job_template()
                )
            )
        if not client.read_automations_by_name(LOST_RUNS["name"]):
            client.create_automation(AutomationCore(**LOST_RUNS))
