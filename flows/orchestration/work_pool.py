"""Sets a Prefect server up for the deployments in prefect.yaml."""

import datetime as dt
import os
from contextlib import suppress
from typing import Any

from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.events.schemas.automations import AutomationCore
from prefect.exceptions import ObjectAlreadyExists, ObjectNotFound
from prefect.settings import get_current_settings
from prefect.workers.process import ProcessWorker

from ...data_contracts.findings import InputError
from .hosting import check_reachable
from .notifying import notification_slug

SILENCE = dt.timedelta(minutes=10)  # Prefect sends a heartbeat every three
GONE_SILENT = "Its worker has gone silent."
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
    "actions": [{"type": "change-flow-run-state", "state": "CRASHED", "message": GONE_SILENT}],
}


def create_work_pool(name: str) -> None:
    """Creates the pool through the client, because Prefect's own command has the server look online for worker
    types."""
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
        actions = [*LOST_RUNS["actions"], *_notifying_actions(client)]
        for earlier in client.read_automations_by_name(LOST_RUNS["name"]):
            client.delete_automation(earlier.id)
        client.create_automation(AutomationCore(**LOST_RUNS | {"actions": actions}))


def _notifying_actions(client: Any) -> list[dict[str, Any]]:
    """Returns the actions by which the server sends the site's notices.

    A flow's hooks run in its worker, so only the server can tell of a worker that has gone silent.
    """
    if not (slug := notification_slug(os.environ.get("HEDGEPLAN_SITE"))):
        return []
    kind, _, name = slug.partition("/")
    try:
        block = client.read_block_document_by_name(name, kind, include_secrets=False)
    except ObjectNotFound as error:
        cure = "Create it in Prefect, or correct notify in site.toml or HEDGEPLAN_NOTIFY"
        raise InputError.at("Prefect", f"the server has no notification block {slug}", cure) from error
    words = {"subject": "Hedgeplan: {{ flow_run.name }} crashed", "body": GONE_SILENT}
    return [{"type": "send-notification", "block_document_id": block.id, **words}]
