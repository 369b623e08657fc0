"""Around each command: progress while it runs, and the right words and exit status when it fails."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import NoReturn

import typer

from . import show
from .progress import showing_progress

OUR_FAULT, WRONG_INPUT, NO_PLAN, INTERRUPTED = 1, 2, 3, 130


@contextmanager
def session(reads_input: bool = True) -> Iterator[None]:
    from ..data_contracts.findings import InputError, our_fault
    from ..models.interface.remarks import NoPlanError
    from ..tasks.publishing.folder import PublishError

    try:
        with showing_progress() if reads_input else nullcontext():
            yield
    except InputError as error:
        show.refusal(error)
        raise typer.Exit(WRONG_INPUT) from None
    except PublishError as error:
        _stop(str(error), WRONG_INPUT)
    except NoPlanError as error:
        _stop(f"No plan: {error}", NO_PLAN)
    except KeyboardInterrupt:
        _stop("Stopped.", INTERRUPTED)
    except (typer.BadParameter, typer.Exit):
        raise
    except Exception as error:
        _stop(f"{our_fault(error)}\nThe details are in {_saved_traceback()}", OUR_FAULT)


def _stop(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(status)


def _saved_traceback() -> str:
    import tempfile

    with tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="hedgeplan-", suffix=".log", delete=False) as log:
        traceback.print_exc(file=log)
    return log.name
