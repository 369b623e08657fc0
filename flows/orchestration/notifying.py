"""Tells someone when a run fails or is killed."""

import logging
import os
from pathlib import Path
from typing import Any

from prefect import get_client
from prefect.blocks.core import Block

from ...tasks.site.site_file import read_site_file


def notify_of_failure(flow: Any, flow_run: Any, state: Any) -> None:
    """Through the block that the run's site names, or else HEDGEPLAN_NOTIFY. With neither, nothing is sent."""
    try:
        site = flow_run.parameters.get("site")
        if slug := (site and read_site_file(Path(site)).notify) or os.environ.get("HEDGEPLAN_NOTIFY"):
            block: Any = Block.load(slug, _sync=True)  # type: ignore[call-arg]
            name = _current_name(flow_run)
            block.notify(state.message or state.name, subject=f"Hedgeplan: {name} {state.name.lower()}", _sync=True)
    except Exception as error:  # the run's own failure is the news, and must not be replaced by this one
        logging.getLogger("hedgeplan").warning(f"The notification could not be sent: {error}")


def _current_name(flow_run: Any) -> str:
    with get_client(sync_client=True) as client:
        return client.read_flow_run(flow_run.id).name
