"""Shows the step under way: a bar on a terminal, plain lines elsewhere."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def showing_progress() -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from ..tasks.progress import listening

    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    log = logging.getLogger("hedgeplan")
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
