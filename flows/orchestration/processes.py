"""Starts our own processes and leaves none behind, on any system."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

SITE_PROCESS = "HEDGEPLAN_SITE_PROCESS"
WATCH_SECONDS = 0.1


def start_module(module: str, *arguments: str, **options: Any) -> subprocess.Popen:
    """Starts the module in a process group of its own, so that Ctrl-C reaches only the parent, which must report its
    state.
    """
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["start_new_session"] = True
    return subprocess.Popen([sys.executable, "-P", "-m", module, *arguments], **options)


def watch_process(pid: int, when_gone: Callable[[], Any], wanted: Callable[[], bool] = lambda: True) -> None:
    """Calls `when_gone` from a thread once that process has ended, or this one is no longer `wanted`.

    It polls. A thread that waited on standard input would deadlock the import of NumPy on Windows.
    """

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            while process.is_running() and not _is_zombie(process) and wanted():
                time.sleep(WATCH_SECONDS)
        when_gone()

    threading.Thread(target=watch, daemon=True).start()


def end_with_the_site() -> None:
    """Stops a run that `serve` started when `serve` is gone, even if it was killed outright."""
    if SITE_PROCESS in os.environ:
        watch_process(int(os.environ[SITE_PROCESS]), lambda: os._exit(1))


def kill(process: subprocess.Popen) -> None:
    """Kills the process with its descendants, since on Windows Python may be a launcher's child."""
    if process.poll() is None:
        with suppress(psutil.Error):
            _kill_all(psutil.Process(process.pid).children(recursive=True))
        process.kill()
    with suppress(OSError), process:  # closes the pipes, and waits
        pass


def end_own_children(spared: Collection[int]) -> None:
    """Ends the children that run our Python, and so not a browser that was opened.

    `spared` ones keep their own children too.
    """
    doomed = []
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            doomed += [] if child.pid in spared or not _runs_python(child) else [child, *child.children(recursive=True)]
    _kill_all(doomed)
    psutil.wait_procs(doomed, timeout=3)


def _kill_all(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _runs_python(process: psutil.Process) -> bool:
    return any("python" in Path(word).name.lower() or "prefect" in word for word in process.cmdline()[:3])


def _is_zombie(process: psutil.Process) -> bool:
    """Returns whether the process has ended, but is still listed.

    Windows has none, and there the question lists every process.
    """
    return sys.platform != "win32" and process.status() == psutil.STATUS_ZOMBIE
