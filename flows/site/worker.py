"""The process that plans the next drop. It loads everything beforehand, and ends after one run to free its memory."""

import os
import subprocess
import sys
from contextlib import suppress
from typing import Any
from uuid import UUID

from ...data_contracts.start_up.quick_imports import import_quickly
from ...data_contracts.start_up.second_process import second_process
from ..orchestration.processes import end_with_the_site, kill, start_module


class Worker:
    def __init__(self, is_idle: bool) -> None:
        """One that `is_idle` also loads the solver's compiled code, or compiles it."""
        from prefect.settings import get_current_settings

        settings: Any = get_current_settings().to_environment_variables(exclude_unset=True)
        self._process = start_module(__name__, *["idle"] * is_idle, stdin=subprocess.PIPE, env=os.environ | settings)

    @property
    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def run(self, flow_run: UUID) -> None:
        assert self._process.stdin
        with suppress(OSError):  # it has died, which `has_ended` will show
            self._process.stdin.write(f"{flow_run}\n".encode())
            self._process.stdin.close()

    def stop(self) -> None:
        kill(self._process)


def _work(is_idle: bool) -> None:
    end_with_the_site()
    import_quickly()
    with second_process():
        from ...tasks.warm_up import load_libraries, load_solver

        load_libraries()
        from prefect import get_client
        from prefect.flow_engine import run_flow

        from ..orchestration.hosting import flush_to_server
        from ..site_flows import inbox

        if is_idle:
            load_solver()
        if wanted := sys.stdin.readline().strip():
            with get_client(sync_client=True) as client:
                flow_run = client.read_flow_run(UUID(wanted))
            run_flow(inbox, flow_run, return_type="state")
            flush_to_server()


if __name__ == "__main__":
    _work("idle" in sys.argv)
