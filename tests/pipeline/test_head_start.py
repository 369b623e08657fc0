"""The flow that follows a command's steps records them as they went."""

import signal
import subprocess
import sys
from functools import partial
from unittest.mock import patch

import psutil
import pytest
from helpers import HEDGEPLAN, alive, eventually, recorded, steady_plant, table, write_workbook

from hedgeplan import flows
from hedgeplan.flows import pipeline
from hedgeplan.flows.orchestration import head_start, retries
from hedgeplan.tasks.request import Request


def plan_with(name, step, stand_in, **settings):
    """A tracked plan in which this step is replaced."""
    book = write_workbook(f"{name}.xlsx", {"Appointments": table("appointment duration", ("A", 10), ("B", 10))})
    stand_in.__name__ = step
    with (
        patch.object(pipeline, step, stand_in),
        patch.object(retries, "RETRY_SECONDS", [0.1, 0.1]),
        patch.object(head_start.log, "warning", pytest.fail),
    ):
        request = Request.of(book, settings=settings)
        return head_start.with_head_start(pipeline.run_plan, request, lambda: flows.plan(book, settings=settings))


def history(name):
    runs = f"from flow_run f left join task_run t on f.id = t.flow_run_id where f.name like '{name}%'"
    return recorded(f"select f.state_type, t.name, t.state_type, t.run_count {runs} order by t.start_time")


@pytest.mark.thorough
def test_a_step_that_passes_at_the_second_try_is_done_twice_and_no_more():
    tries, publish = [], pipeline.publish

    def away_at_first(*arguments):
        tries.append(arguments)
        if len(tries) == 1:
            raise OSError("the share is away")
        return publish(*arguments)

    assert "appointments" in plan_with("flaky", "publish", away_at_first)
    assert (len(tries), history("flaky")[-1]) == (2, ("COMPLETED", "publish", "COMPLETED", 2))


@pytest.mark.thorough
def test_our_own_fault_reaches_the_caller_and_the_history():
    with pytest.raises(ZeroDivisionError):
        plan_with("faulty", "solve", lambda *_: 1 / 0)
    assert history("faulty")[-1] == ("FAILED", "solve appointments", "FAILED", 1)


@pytest.mark.thorough
def test_a_short_search_waits_for_the_server_so_that_ctrl_c_in_it_is_recorded():
    def interrupted(*_):
        raise KeyboardInterrupt

    with patch.object(head_start, "cores", return_value=2), pytest.raises(KeyboardInterrupt):
        plan_with("stopped", "solve", interrupted, time_limit=5)
    assert history("stopped")[-1][0] == "CRASHED"


@pytest.mark.thorough
@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_while_the_server_starts_stops_cleanly():
    words = [*HEDGEPLAN, "plan", write_workbook("early.xlsx", steady_plant(("P", 5, 100)))]
    hears_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job would ignore it
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, preexec_fn=hears_ctrl_c) as process:
        next(line for line in process.stderr if "Solving" in line)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert (process.returncode, said.splitlines()[-1], "Traceback" in said) == (130, "Stopped.", False), said
    assert eventually(lambda: not alive(children))
