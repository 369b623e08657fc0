"""Around each command: progress while it runs, and the right words and exit status when it fails."""

import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import NoReturn

import typer

from . import show

OUR_FAULT, WRONG_INPUT, NO_PLAN, INTERRUPTED = 1, 2, 3, 130


@contextmanager
def session(progress: bool = True) -> Iterator[None]:
    from ..data_contracts.findings import InputError
    from ..models.remarks import NoPlanError
    from ..tasks.publishing.folder import PublishError

    try:
        with _progress() if progress else nullcontext():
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
        _stop(
            f"Hedgeplan failed, and the fault is ours, not your file's: {error!r}\nThe details are in"
            f" {_saved_traceback()}",
            OUR_FAULT,
        )


def _stop(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(status)


def _saved_traceback() -> str:
    import tempfile

    with tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="hedgeplan-", suffix=".log", delete=False) as log:
        traceback.print_exc(file=log)
    return log.name


@contextmanager
def _progress() -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from ..tasks.progress import listening

    console, log = Console(stderr=True, markup=False, highlight=False, soft_wrap=True), logging.getLogger("hedgeplan")
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )

    class Steps(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if not (console.is_terminal and hasattr(record, "step")):
                console.print(record.getMessage())
            if hasattr(record, "step"):
                for finished in bar.task_ids:
                    bar.remove_task(finished)
                bar.add_task(record.getMessage(), total=None)

    def advance(share_done: float) -> None:
        for current in bar.tasks:
            if (
                not console.is_terminal
                and (current.elapsed or 0) > 10
                and share_done < 1
                and int(5 * share_done) > int(5 * current.completed)
            ):
                console.print(f"  {share_done:.0%}")
            bar.update(current.id, total=1, completed=min(share_done, 0.999))

    handler = Steps()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        with bar, listening(advance):
            yield
    finally:
        log.removeHandler(handler)
