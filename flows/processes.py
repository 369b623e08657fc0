"""Leaves no process behind, on any system."""

import os
import threading
import time
from collections.abc import Collection
from contextlib import suppress

import psutil

SITE_PROCESS = "HEDGEPLAN_SITE_PROCESS"


def end_with_the_site() -> None:
    """In a run that `serve` started: stop when it is gone, even if it was killed outright."""
    if SITE_PROCESS not in os.environ:
        return

    def watch() -> None:
        with suppress(psutil.Error):
            site = psutil.Process(int(os.environ[SITE_PROCESS]))
            while site.is_running() and site.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.3)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def end_children(spared: Collection[int]) -> None:
    """`spared` children keep their own children too: on Windows, Python may be a launcher's child."""
    own = [child for child in psutil.Process().children() if child.pid not in spared]
    doomed = []
    for child in own:
        with suppress(psutil.Error):
            doomed += [child, *child.children(recursive=True)]
    for process in doomed:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(doomed, timeout=3)
