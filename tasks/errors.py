"""Which errors explain themselves, and which may pass on a second try."""

from typing import Any

from ..data_contracts.findings import InputError
from ..models.interface.remarks import NoPlanError
from .publishing.folder import PublishError

EXPLAINED = (InputError, NoPlanError, PublishError)  # their message says all, so they need no traceback


def may_pass(task: Any, task_run: Any, state: Any) -> bool:
    """Returns whether a retry may help: a file is held, or a share is away. Bad input stays bad."""
    if isinstance(state.data, InputError):
        return any(finding.may_pass for finding in state.data.findings)
    return isinstance(state.data, OSError | PublishError)
