"""What the steps have in common: their options as Prefect tasks, and how they say what they are doing."""

import logging
from contextlib import suppress
from typing import Any

from prefect import get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.exceptions import MissingContextError

from .errors import may_pass
from .progress import report_step

NOT_STORED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
TRIED_AGAIN: dict[str, Any] = {"retries": 2, "retry_delay_seconds": [2, 8], "retry_condition_fn": may_pass}


def announce(doing: str, planner: str = "") -> None:
    """Tells the console, the page and the task's log that a step begins."""
    logging.getLogger("hedgeplan").info(f"{planner}: {doing}" if planner else doing, extra={"step": True})
    report_step(doing)
    log_for_the_operator(doing)


def log_for_the_operator(message: str) -> None:
    """Adds a line to the log in Prefect's UI, if the run is tracked."""
    with suppress(MissingContextError):
        get_run_logger().info(message)
