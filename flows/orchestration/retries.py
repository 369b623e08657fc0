"""Which failed steps are tried again."""

from typing import Any

from ...data_contracts.findings import InputError
from ...tasks.publishing.folder import PublishError

TOUCH_THE_DISK, RETRY_SECONDS = ("ingest", "publish"), [2.0, 8.0]


def retry_delays(step: str) -> list[float]:
    """The seconds to wait before each further try."""
    return RETRY_SECONDS if step in TOUCH_THE_DISK else []


def may_pass(error: Any) -> bool:
    """A file that is held, or a share that is away. Bad input stays bad."""
    if isinstance(error, InputError):
        return any(finding.may_pass for finding in error.findings)
    return isinstance(error, OSError | PublishError)
