"""Small inputs, and ways to run the product on them."""

import datetime as dt
import json
import os
import re
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path
from unittest.mock import Mock, patch

import openpyxl
import pandas as pd
import psutil
import pytest

from hedgeplan.flows import InputError, check
from hedgeplan.models.shifts import evaluation
from hedgeplan.tasks.ingest import ingest
from hedgeplan.tasks.planning import evaluate, forecast, frames_of, sample, solve
from hedgeplan.tasks.request import Request
from hedgeplan.tasks.validate import validate

ROOT = Path(__file__).parents[1]
HEDGEPLAN = [sys.executable, "-m", "hedgeplan.cli"]
PASSWORD = "tangerine-Kx93"
NO_GAINS = dict.fromkeys(["gain_over_averages", "gain_over_padded_averages"]) | {
    "gain_over_supervisor_interval": [0, 0]
}
NO_GAINS |= dict.fromkeys(["gain_over_supervisor", "stated_gain_over_supervisor"], 0)
NO_GAINS |= {"supervisor_overtime_hours": 0, "supervisor_changeovers": 0}


def table(columns, *rows):
    return pd.DataFrame(list(rows), columns=columns.split())


def settings_table(**settings):
    return table("setting value", *settings.items())


def march(day):
    """1 March 2027 is a Monday."""
    return dt.date(2027, 3, day)


def steady_plant(*orders, makes=(("M1", "P"),), crews="A", **sheets):
    """Machines that have always run 8 hours at 10 units an hour. `orders` are (product, day in March, quantity)."""
    days, log = pd.bdate_range("2027-01-04", "2027-02-26"), []
    for machine in dict(makes):
        products = [product for maker, product in makes if maker == machine]
        log += [
            (day, crew, machine, products[n % len(products)], 8, 80) for n, day in enumerate(days) for crew in crews
        ]
    return {
        "Shift log": table("date crew machine product up_hours quantity", *log),
        "Demand": table(
            "product due quantity", *((product, march(day), quantity) for product, day, quantity in orders)
        ),
        **{name.replace("_", " "): frame for name, frame in sheets.items()},
    }


@contextmanager
def without_baselines():
    """The supervisor then seems to cost what the plan does."""
    with patch.object(
        evaluation, "baselines", return_value=Mock(bound=None, with_tools_lent=None, gains=lambda _: NO_GAINS)
    ):
        yield


def outcomes(source, only=None, out="nowhere", compared=False, **settings):
    """The whole pipeline but publishing. The comparisons and bound of shifts take half its time, so are optional."""
    if not compared:
        with without_baselines():
            return outcomes(source, only, out, True, **settings)
    found = {}
    for job in validate.fn(ingest.fn(Request.of(source, out, only, settings))):
        problem = forecast.fn(job, {planner: frames_of(outcome) for planner, outcome in found.items()})
        samples = sample.fn(job, problem)
        found[job.planner] = evaluate.fn(job, problem, solve.fn(job, problem, samples), samples)
    return found


def planned(source, **settings):
    """The summary and tables of the last planner to run."""
    outcome = list(outcomes(source, **settings).values())[-1]
    return outcome.summary, frames_of(outcome)


def read(source, name, **settings):
    """One table as the planners get it, and the warnings."""
    ingested = ingest.fn(Request.of(source, "nowhere", None, settings))
    validate.fn(ingested, for_backtest=True)
    return ingested.inputs.records[name].frame.reset_index(drop=True), [
        str(finding) for finding in ingested.inputs.findings
    ]


def errors(source, **settings):
    with pytest.raises(InputError) as refusal:
        check(source, settings=settings)
    return str(refusal.value)


def warnings_of(source, **settings):
    return "\n".join(check(source, settings=settings)["warnings"])


def write_workbook(path, sheets, prepare=None):
    """`sheets` hold data frames or lists of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        if isinstance(content, pd.DataFrame):
            content = [list(content.columns), *content.astype(object).where(content.notna(), None).to_numpy().tolist()]
        for row in content:
            sheet.append(row)
    if prepare:
        prepare(book)
    book.save(path)
    return Path(path)


def write_folder(path, sheets):
    """`sheets` hold data frames, text or bytes."""
    Path(path).mkdir(parents=True, exist_ok=True)
    for name, content in sheets.items():
        text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (Path(path) / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return Path(path)


def command(*arguments, env=None):
    return subprocess.run(
        [*HEDGEPLAN, *map(str, arguments)], capture_output=True, text=True, env=os.environ | (env or {}), timeout=400
    )


def outside(*parts):
    """Public data that the project may not carry. HEDGEPLAN_OUTSIDE_DATA names its folder."""
    path = Path(os.environ.get("HEDGEPLAN_OUTSIDE_DATA", ROOT.parent / "shared")).joinpath(*parts)
    if not path.exists():
        pytest.skip(f"needs the outside data {'/'.join(parts)}")
    return path


def schema_errors(workbook):
    """By Microsoft's Open XML SDK, which .ci/run installs."""
    validator = shutil.which("ooxml-validator") or pytest.skip("needs ooxml-validator")
    found = json.loads(subprocess.run([validator, workbook], capture_output=True).stdout)["errors"]
    # openpyxl writes the parts of every font in another order than the schema's.
    return [error for error in found if not ("/x:font[" in str(error) and "unexpected child element" in str(error))]


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.2)
    return result


def recorded(query):
    with closing(sqlite3.connect(f"{os.environ['PREFECT_HOME']}/hedgeplan/prefect.db")) as database:
        return database.execute(query).fetchall()


def alive(processes):
    return [process for process in processes if process.is_running() and process.status() != psutil.STATUS_ZOMBIE]


@contextmanager
def serving(site, port="0", **env):
    apart = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # on Windows, so that it alone gets Ctrl-Break
    with subprocess.Popen(
        [*HEDGEPLAN, "serve", site, "--port", port],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | env,
        creationflags=apart,
    ) as process:
        try:
            yield process, next(match[0] for line in process.stdout if (match := re.search(r"http://[\d.:]+", line)))
        finally:
            process.kill()


def stop(process):
    process.send_signal(signal.CTRL_BREAK_EVENT if sys.platform == "win32" else signal.SIGTERM)
    assert process.wait(30) == 0


@contextmanager
def postgresql():
    """Debian's package, with the user site and its PASSWORD. Yields its host and port. It refuses to run as root."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None) or pytest.skip("needs PostgreSQL")
    as_user = {"user": "postgres", "cwd": "/"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as free:
        port, control = free.getsockname()[1], [programs / "pg_ctl", "-D", f"{folder}/data", "-w", "-s"]
        free.close()
        Path(folder, "password").write_text(PASSWORD)
        if as_user:
            shutil.chown(folder, "postgres")
        options = f"-U site -A scram-sha-256 --pwfile {folder}/password -E UTF8 --no-sync"
        subprocess.run([*control, "init", "-o", options], check=True, **as_user)
        options = f"-p {port} -h 127.0.0.1 -k {folder} -F"
        subprocess.run([*control, "start", "-l", f"{folder}/log", "-o", options], check=True, **as_user)
        try:
            yield f"127.0.0.1:{port}"
        finally:
            subprocess.run([*control, "stop", "-m", "immediate"], check=True, **as_user)


@contextmanager
def browser_page(login=None):
    """Debian's Chromium, which may reach only files and loopback."""
    sync_playwright = pytest.importorskip("playwright.sync_api").sync_playwright
    path = shutil.which("chromium") or shutil.which("google-chrome") or pytest.skip("needs Chromium")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=quiet)
        yield browser.new_page(
            viewport={"width": 1280, "height": 900},
            http_credentials=login and dict(zip(("username", "password"), login, strict=True)),
        )
        browser.close()


def certain(tables, **settings):
    """The shifts problem with no spread left in its forecasts, so that every month can be worked by hand."""
    from hedgeplan.flows import load_problem
    from hedgeplan.models.shifts.problem import forecast_empirically

    return forecast_empirically(load_problem(tables, "shifts", settings).plant).on_averages()


def run_list(*rows):
    """Rows are (machine, product, target), then perhaps the overtime day in March, and not_before."""
    frame = table("machine product target overtime_from not_before", *((*row, None, None)[:5] for row in rows))
    return frame.assign(
        position=frame.groupby("machine").cumcount() + 1,
        overtime_from=pd.to_datetime([None if pd.isna(day) else march(int(day)) for day in frame["overtime_from"]]),
        not_before=pd.to_datetime(frame["not_before"]),
    )
