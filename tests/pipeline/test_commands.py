import json
import subprocess
import sys
import time

import psutil
import pytest
from helpers import HEDGEPLAN, command, recorded, steady_plant, write_workbook
from typer.testing import CliRunner

from hedgeplan.cli.commands import app
from hedgeplan.models.interface.remarks import NoPlanError
from hedgeplan.models.shifts import solving
from hedgeplan.models.shifts.search.listing import as_run_list

STEPS = ["ingest", "validate", "forecast", "sample", "solve", "evaluate", "publish"]


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture
def plant():
    return write_workbook("north.xlsx", steady_plant(("P", 5, 100)))


@pytest.mark.thorough
def test_plan_is_a_flow_that_exits_cleanly_with_every_task_recorded(plant):
    done = command("plan", plant, "--json", "--set", "seed=2")
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    assert json.loads(done.stdout)["seed"] == 2
    tasks = recorded(
        "select t.name, t.state_type from task_run t join flow_run f on f.id = t.flow_run_id where f.name = 'north"
        " 2027-03' and f.state_type = 'COMPLETED' order by t.start_time"
    )
    assert [(name.split()[0], state) for name, state in tasks] == [(step, "COMPLETED") for step in STEPS]
    assert {key for (key,) in recorded("select key from artifact")} >= {
        f"north-{topic}" for topic in ("data-quality", "headline-figures", "orders-at-risk", "drift")
    }


@pytest.mark.slow
def test_bad_input_fails_the_flow_with_status_2_and_no_traceback():
    done = command("plan", write_workbook("south.xlsx", steady_plant(("P", 5, "many"))))
    assert (done.returncode, done.stdout, "Traceback" in done.stderr) == (2, "", False), done.stderr
    assert "Error: Demand, C2: quantity" in done.stderr
    assert recorded("select state_type from flow_run where name = 'south'") == [("FAILED",)]


@pytest.mark.thorough
def test_killing_the_command_leaves_no_server(plant):
    with subprocess.Popen([*HEDGEPLAN, "plan", plant], stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "Reading" in line)
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    deadline = time.monotonic() + 20
    while (
        alive := [child for child in children if child.is_running() and child.status() != psutil.STATUS_ZOMBIE]
    ) and time.monotonic() < deadline:
        time.sleep(0.2)
    assert children
    assert not alive


def test_help_loads_no_heavy_library():
    script = "import sys, hedgeplan.cli; print({'pandas', 'numpy', 'prefect'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


def test_the_example_passes_its_own_check_and_is_never_overwritten():
    assert run("example", "shifts", "mine.xlsx").exit_code == 0
    assert "Ready to plan: shifts" in run("check", "mine.xlsx").stdout
    again = run("example", "shifts", "mine.xlsx", "--blank")
    assert (again.exit_code, "already exists" in again.stderr) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["check", "missing.xlsx"], "no such file"),
        (["check", "north.xlsx", "--only", "shift"], "Did you mean shifts?"),
        (["check", "north.xlsx", "--set", "seed"], "NAME=VALUE"),
        (["plan", "north.xlsx", "--untracked", "--out", "north.xlsx"], "is a file, not a folder"),
        (["example", "shifts", "mine.csv"], ".xlsx"),
        (["score", "north.xlsx", "north.xlsx"], "there is no sheet Schedule"),
    ],
)
def test_a_wrong_command_line_exits_2(plant, arguments, said):
    done = run(*arguments)
    assert (done.exit_code, said in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize(("error", "status"), [(NoPlanError("none in time"), 3), (ZeroDivisionError(), 1)])
def test_other_failures_have_their_own_status(plant, monkeypatch, tmp_path, error, status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("hedgeplan.models.shifts.baselines.search", fail)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    done = run("plan", plant, "--untracked")
    assert (done.exit_code, "Traceback" in done.stderr, (tmp_path / "north-plan").exists()) == (status, False, False)


def test_a_plan_that_the_checker_refuses_is_not_published(plant, monkeypatch, tmp_path):
    monkeypatch.setattr(solving, "as_run_list", lambda *given: as_run_list(*given).eval("target = target / 2"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    done = run("plan", plant, "--untracked")
    assert (done.exit_code, "BrokenPlanError" in done.stderr, (tmp_path / "north-plan").exists()) == (1, True, False)
