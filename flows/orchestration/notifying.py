"""Tells someone when a run fails or is killed."""

import logging
import os
from pathlib import Path
from typing import Any

from prefect import get_client
from prefect.blocks.core import Block

from ...tasks.site.site_file import read_site_file


def notify_of_failure(flow: Any, flow_run: Any, state: Any) -> None:
    """Tells the notification block of a failed run. It is a hook for the flows."""
    try:
        if slug := notification_slug(flow_run.parameters.get("site")):
            block: Any = Block.load(slug)
            subject = f"Hedgeplan: {_current_name(flow_run)} {state.name.lower()}"
            block.notify(state.message or state.name, subject=subject)
    except Exception as error:  # the run's own failure is the news, and must not be replaced by this one
        logging.getLogger("hedgeplan").warning(f"The notification could not be sent: {error}")


def notification_slug(site: str | None) -> str | None:
    """Returns the block that the site names, or else HEDGEPLAN_NOTIFY. With neither, nothing is sent."""
    return (site and read_site_file(Path(site)).notify) or os.environ.get("HEDGEPLAN_NOTIFY")


def _current_name(flow_run: Any) -> str:
    with get_client(sync_client=True) as client:
        return client.read_flow_run(flow_run.id).name
