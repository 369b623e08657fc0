"""With a real Prefect server, real processes and real kills."""

import datetime as dt
import io
import json
import os
import sqlite3
import subprocess
import sys
import tarfile
import threading
from collections import Counter
from contextlib import ExitStack, closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import psutil
import pytest
from helpers import (
    PASSWORD,
    ROOT,
    alive,
    browser_page,
    command,
    eventually,
    postgresql,
    serving,
    steady_plant,
    stop,
    table,
    write_folder,
    write_workbook,
)

from hedgeplan.flows import InputError, plan_untracked
from hedgeplan.flows.orchestration.server import running_server
from hedgeplan.tasks.site.folder import Site
from hedgeplan.tasks.site.run_status import status_of_run
from hedgeplan.tasks.site.site_file import read_site_file

pytestmark = pytest.mark.xdist_group("servers")


def orders(number):
    """The quickest input to plan."""
    return {"Orders": table("order width_min width_max weight_min weight_max quantity", ("A", 1, 2, 1, 2, number))}


def names(site, place):
    return sorted(path.name for path in (site / place).iterdir() if not path.name.startswith("."))


def runs(url, auth=None):
    return httpx.post(f"{url}/api/flow_runs/filter", json={}, auth=auth, timeout=30).json()


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    home = tmp_path_factory.mktemp("server")
    with running_server(home, {"PREFECT_HOME": str(home), "PREFECT_SERVER_UI_ENABLED": "false"}) as server:
        yield server.url


@pytest.mark.thorough
def test_a_site_from_first_drop_through_a_kill_to_a_clean_stop(tmp_path):
    site, auth = Site.open(tmp_path / "100%20 sure/north").path, ("admin", "secret")
    good = write_workbook(site / "inbox/march.xlsx", steady_plant(("P", 5, 900))).read_bytes()
    with serving(site, HEDGEPLAN_PASSWORD="secret") as (process, url):
        assert httpx.post(f"{url}/api/flow_runs/filter", json={}).status_code == 401
        for foreign in ({"Origin": "https://news.example"}, {"Host": "news.example"}):
            assert httpx.post(f"{url}/api/flow_runs/filter", json={}, auth=auth, headers=foreign).status_code == 403
        second = command("serve", site, "--port", "0")
        assert (second.returncode, "already running this site" in second.stderr) == (2, True)
        eventually(lambda: any(run["state_type"] == "RUNNING" for run in runs(url, auth)))
        children = psutil.Process(process.pid).children(recursive=True)
    eventually(lambda: not alive(children), 30)
    assert (names(site, "outbox"), names(site, "working")) == ([], ["00001 march"])

    # While it was off, a monthly run came due; the log is years too old for it.
    (site / ".first-served").write_text((dt.datetime.now(dt.UTC) - dt.timedelta(days=40)).isoformat())
    (site / "site.toml").write_text((site / "site.toml").read_text().replace("months_ahead = 1", "months_ahead = 600"))
    with serving(site) as (process, url):
        write_workbook(site / "inbox/bad.xlsx", steady_plant(("P", 5, -1)))
        eventually(lambda: not names(site, "inbox"), 15)
        (site / "inbox/again.xlsx").write_bytes(good)
        eventually(lambda: names(site, "duplicates") and len(names(site, "rejected")) == 2, 200)
        assert names(site, "outbox") == names(site, "archive") == ["00001 march"]
        assert (site / "archive/00001 march/march.xlsx").read_bytes() == good
        assert names(site, "rejected/00002 bad") == ["bad.xlsx", "problems.txt", "problems.xlsx"]
        assert "scheduled" in names(site, "rejected")[1]
        assert {"CRASHED", "COMPLETED", "FAILED"} <= {run["state_type"] for run in runs(url)}
        done = next(run for run in runs(url) if (run["name"], run["state_type"]) == ("north 2027-03", "COMPLETED"))
        look_at(url, done)
        children = psutil.Process(process.pid).children(recursive=True)
        stop(process)
    assert not alive(children)


def look_at(url, run):
    with browser_page() as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{url}/v2/runs/flow-run/{run['id']}")
        page.get_by_text("north 2027-03").first.wait_for()
        page.get_by_text("Artifacts", exact=True).last.click()
        page.get_by_text("north-orders-at-risk").first.wait_for()
        assert all(address.startswith((url, "data:", "blob:")) for address in asked), asked


def states(url):
    return sorted(run["state_type"] for run in runs(url) if run["state_type"] != "SCHEDULED")


@pytest.mark.thorough
def test_a_command_records_its_steps_in_a_history_of_its_own_whatever_the_password(tmp_path):
    home = {"PREFECT_HOME": str(tmp_path / "home"), "PREFECT_SERVER_API_AUTH_STRING": "admin:secret"}
    done = [command("plan", write_workbook(f"size {size}.xlsx", orders(size)), env=home) for size in (5, -1)]
    assert [finished.returncode for finished in done] == [0, 2], done[0].stderr + done[1].stderr
    assert done[0].stderr.count("Reading the input") == 1
    with closing(sqlite3.connect(tmp_path / "home/hedgeplan/prefect.db")) as history:
        flows = history.execute("SELECT state_type FROM flow_run ORDER BY created").fetchall()
        tasks = Counter(state for (state,) in history.execute("SELECT state_type FROM task_run"))
        logged = [message for (message,) in history.execute("SELECT message FROM log WHERE task_run_id IS NOT NULL")]
    assert ("Orders: 1 row" in logged, "Traceback" in str(logged)) == (True, False)
    assert (flows, tasks) == ([("COMPLETED",), ("FAILED",)], {"COMPLETED": 7 + 1, "FAILED": 1})


@pytest.mark.slow
@pytest.mark.before_release
def test_beside_another_prefect_server_on_its_port_the_page_takes_a_free_one_and_plans_the_example(api, tmp_path):
    with serving(tmp_path / "site", api.rpartition(":")[2], PREFECT_API_URL=f"{api}/api") as (process, url):
        waiting = httpx.post(f"{url}/plant/example", follow_redirects=True).url
        plan = eventually(lambda: "Gantt" in (page := httpx.get(waiting, follow_redirects=True).text) and page, 300)
        assert (url != api, f"{api}/runs/flow-run/" in plan) == (True, True)
        stop(process)


@pytest.mark.slow
def test_a_killed_run_is_made_again_and_a_run_can_be_cancelled(tmp_path):
    site = Site.open(tmp_path / "site").path
    with serving(site) as (process, url):
        write_workbook(site / "inbox/first.xlsx", orders(5))
        children = psutil.Process(process.pid).children
        eventually(lambda: [child for child in children() if "spawn_main" in " ".join(child.cmdline())])[0].kill()
        eventually(lambda: states(url) == ["COMPLETED", "CRASHED"] and names(site, "archive"))
        write_workbook(site / "inbox/second.xlsx", steady_plant(("P", 5, 900)))
        run = eventually(lambda: [run for run in runs(url) if run["state_type"] == "RUNNING"])[0]
        httpx.post(f"{url}/api/flow_runs/{run['id']}/set_state", json={"state": {"type": "CANCELLING"}})
        eventually(lambda: names(site, "rejected") == ["00002 second"], 30)
        assert states(url) == ["CANCELLED", "COMPLETED", "CRASHED"]
        stop(process)


@pytest.mark.slow
def test_a_site_of_the_first_release_opens_with_its_run_history(tmp_path):
    archive = subprocess.run(["git", "archive", "2f0354c"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the git history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as release:
        release.extractall(tmp_path / "release/hedgeplan", filter="data")
    (tmp_path / "release/hedgeplan/__init__.py").touch()
    site, history = tmp_path / "site", []
    for number, version in enumerate([{"PYTHONPATH": str(tmp_path / "release")}, {}], 1):
        with serving(site, **version) as (process, url):
            assert (site / ".prefect/id").exists() == (not version)
            assert {run["id"] for run in runs(url)} >= {run["id"] for run in history}
            write_workbook(site / "inbox/orders.xlsx", orders(number))
            eventually(lambda url=url, number=number: states(url) == ["COMPLETED"] * number)
            history = [run for run in runs(url) if run["state_type"] == "COMPLETED"]
            deployments = httpx.post(f"{url}/api/deployments/filter", json={}).json()
            stop(process)
    assert (len(deployments), names(site, "outbox")) == (2, ["00001 orders", "00002 orders"])


@pytest.mark.slow
def test_a_sites_history_can_be_kept_in_postgresql(tmp_path):
    site = Site.open(tmp_path / "site").path
    with postgresql() as server:
        address = f"postgresql+asyncpg://site:{PASSWORD}@{server}/postgres"
        with serving(site, PREFECT_SERVER_DATABASE_CONNECTION_URL=address) as (process, url):
            for name, size in (("good", 5), ("bad", -1)):
                write_workbook(site / f"inbox/{name}.xlsx", orders(size))
            eventually(lambda: states(url) == ["COMPLETED", "FAILED"])
            stop(process)
        with serving(site, PREFECT_SERVER_DATABASE_CONNECTION_URL=address) as (process, url):
            assert states(url) == ["COMPLETED", "FAILED"]
            assert len(httpx.post(f"{url}/api/task_runs/filter", json={}).json()) == 7 + 2
            stop(process)
    assert not list(site.rglob("*.db"))


def test_another_address_needs_a_password(tmp_path):
    refused = command("serve", tmp_path / "site", "--host", "0.0.0.0")
    assert (refused.returncode, "HEDGEPLAN_PASSWORD" in refused.stderr) == (2, True)


KILLED_AT = """
import os, sys
from pathlib import Path
from hedgeplan.flows import pipeline, site_flows
from hedgeplan.tasks.publishing import folder
from hedgeplan.tasks.site.folder import Site

def killed(job=None, problem=None, samples=None):
    os._exit(9)

stages = {"solving": (pipeline.solve, "fn"), "writing": (folder.os, "fsync"), "archiving": (Site, "accept")}
owner, name = stages.get(sys.argv[2], (site_flows, "unused"))
setattr(owner, name, killed)
site_flows.SETTLING_SECONDS = sys.modules["hedgeplan.tasks.site.inbox"].SETTLING_SECONDS = 0
site_flows.inbox(Path(sys.argv[1]), return_state=True)
"""


def sweep(api, site, stage):
    return subprocess.run(
        [sys.executable, "-c", KILLED_AT, site, stage],
        env=os.environ | {"PREFECT_API_URL": f"{api}/api"},
        capture_output=True,
    ).returncode


@pytest.mark.slow
def test_killed_at_each_stage_twenty_files_are_each_settled_once(api, tmp_path):
    site = Site.open(tmp_path / "site").path
    for number in range(1, 21):
        write_workbook(site / f"inbox/{number:02}.xlsx", orders(-1 if number % 4 == 0 else number))
    for stage, published in (("solving", 0), ("writing", 0), ("archiving", 1)):
        assert sweep(api, site, stage) == 9
        assert (len(names(site, "working")), len(names(site, "outbox"))) == (20, published)
    first = (site / "outbox/00001 01/plan.json").read_bytes()
    assert sweep(api, site, "never") == 0
    assert (len(names(site, "archive")), len(names(site, "rejected")), names(site, "working")) == (15, 5, [])
    assert (site / "outbox/00001 01/plan.json").read_bytes() == first
    assert [names(site, f"outbox/{name}") for name in names(site, "outbox")] == [
        ["plan.json", "plan.xlsx", "report.html"]
    ] * 15


HELD_ONCE = """
import sys
from hedgeplan.data_contracts.files import sources
from hedgeplan.flows import plan
from hedgeplan.tasks.publishing import folder

def held_once(owner, name):
    real = getattr(owner, name)
    def held(*arguments):
        setattr(owner, name, real)
        raise PermissionError(13, "in use")
    setattr(owner, name, held)

held_once(sources, "format_of")
held_once(folder, "_write")
print(plan(sys.argv[1])["files"][0])
"""


@pytest.mark.thorough
def test_reading_and_publishing_are_tried_again_but_bad_input_is_not(api):
    env = {"PREFECT_API_URL": f"{api}/api"}
    program = [sys.executable, "-c", HELD_ONCE, write_workbook("held.xlsx", orders(5))]
    done = subprocess.run(program, env=os.environ | env, capture_output=True, text=True)
    assert Path(done.stdout.strip()).is_file(), done.stderr
    assert command("plan", write_folder("empty", {"Notes": "a,b"}), env=env).returncode == 2
    wanted = {"task_runs": {"name": {"any_": ["ingest", "publish"]}}, "sort": "EXPECTED_START_TIME_DESC", "limit": 3}
    tasks = httpx.post(f"{api}/api/task_runs/filter", json=wanted).json()
    assert [(task_run["state_type"], task_run["run_count"]) for task_run in tasks] == [
        ("FAILED", 1),
        *[("COMPLETED", 2)] * 2,
    ]


@pytest.mark.slow
def test_a_run_that_could_not_publish_is_retried_without_solving_again(api, tmp_path):
    """A file stands where its folder should be."""
    site = Site.open(tmp_path / "blocked").path
    with serving(site, PREFECT_API_URL=f"{api}/api") as (process, _):
        write_workbook(site / "inbox/orders.xlsx", steady_plant(("P", 5, 300)))
        eventually(lambda: status_of_run(Site.open(site), "00001 orders").get("step"))
        (site / "outbox/00001 orders").touch()
        waiting = eventually(lambda: [run for run in runs(api) if run["state_name"] == "AwaitingRetry"])[0]
        (site / "outbox/00001 orders").unlink()
        now = {"type": "SCHEDULED", "state_details": {"scheduled_time": dt.datetime.now(dt.UTC).isoformat()}}
        httpx.post(f"{api}/api/flow_runs/{waiting['id']}/set_state", json={"state": now, "force": True})
        eventually(lambda: names(site, "archive"))
        stop(process)
    wanted = {"flow_runs": {"id": {"any_": [waiting["id"]]}}, "task_runs": {"name": {"like_": "solve"}}}
    solves = httpx.post(f"{api}/api/task_runs/filter", json=wanted).json()
    assert sorted(task_run["state_name"] for task_run in solves) == ["Cached", "Completed"]


@pytest.mark.slow
def test_the_page_outlasts_an_outage_of_another_prefect_server_and_the_drop_is_planned_afterwards(tmp_path):
    """Prefect's client is told to try only twice, so that its runner soon gives up."""
    site, home = Site.open(tmp_path / "site").path, tmp_path / "company"
    settings = {"PREFECT_HOME": str(home), "PREFECT_SERVER_UI_ENABLED": "false"}
    with ExitStack() as first:
        api = first.enter_context(running_server(home, settings)).url
        with serving(site, PREFECT_API_URL=f"{api}/api", PREFECT_CLIENT_MAX_RETRIES="1") as (process, url):
            first.close()
            write_workbook(site / "inbox/orders.xlsx", orders(5))
            awaited = {"does not answer", "runner has stopped"}
            while awaited:
                line = next(process.stdout)
                awaited = {words for words in awaited if words not in line}
            assert httpx.get(f"{url}/plant/", follow_redirects=True).status_code == 200
            with running_server(home, settings, port=int(api.rpartition(":")[2])):
                eventually(lambda: names(site, "archive"))
                stop(process)


@contextmanager
def webhook():
    received = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", received
        server.shutdown()


@pytest.mark.slow
def test_prefect_yaml_deploys_and_a_late_monthly_run_plans_its_own_month_or_notifies(api, tmp_path):
    site = Site.open(tmp_path / "south").path
    write_folder(
        site / "archive/00001 first",
        steady_plant(("P", 5, 100))
        | {"Shift log": steady_plant()["Shift log"].assign(date=lambda log: log["date"] - dt.timedelta(weeks=104))},
    )
    write_folder(site / "archive/00002 demand", {"Demand": table("product due quantity", ("P", "2025-03-07", 100))})
    (site / "site.toml").write_text('format = 1\nnotify = "custom-webhook/ops"')
    env = {"PREFECT_API_URL": f"{api}/api", "HEDGEPLAN_SITE": str(site)}
    assert "no notification block custom-webhook/ops" in command("work-pool", env=env).stderr
    prefect = [sys.executable, "-m", "prefect", "--no-prompt"]
    subprocess.run([*prefect, "deploy", "--all"], cwd=ROOT, env=os.environ | env, check=True, capture_output=True)
    ours = httpx.post(f"{api}/api/deployments/filter", json={"deployments": {"name": {"any_": ["hedgeplan"]}}}).json()
    deployments = {deployment["entrypoint"].rpartition(".")[2]: deployment["id"] for deployment in ours}
    assert set(deployments) == {"plan", "plan_plants", "backtest", "inbox", "daily", "monthly"}
    httpx.post(f"{api}/api/deployments/{deployments['inbox']}/pause_deployment").raise_for_status()

    with webhook() as (url, received):
        save = (
            f"from prefect.blocks.notifications import CustomWebhookNotificationBlock as B; B(name='ops', url='{url}',"
            " json_data={'text': '{{subject}} {{body}}'}).save('ops')"
        )
        subprocess.run([sys.executable, "-c", save], env=os.environ | env, check=True)
        assert command("work-pool", env=env).returncode == 0
        (automation,) = httpx.post(f"{api}/api/automations/filter", json={}).json()
        assert [action["type"] for action in automation["actions"]] == ["change-flow-run-state", "send-notification"]
        for when in ("2025-02-25T06:00:00Z", "2025-06-25T06:00:00Z"):
            state = {"type": "SCHEDULED", "state_details": {"scheduled_time": when}}
            httpx.post(
                f"{api}/api/deployments/{deployments['monthly']}/create_flow_run", json={"state": state}
            ).raise_for_status()
        with subprocess.Popen(
            [*prefect, "worker", "start", "--pool", "hedgeplan", "--limit", "1"],
            env=os.environ | env | {"PREFECT_WORKER_QUERY_SECONDS": "1"},
            stdout=subprocess.DEVNULL,
        ) as worker:
            try:
                eventually(lambda: received and names(site, "outbox"), 200)
            finally:
                for process in [*psutil.Process(worker.pid).children(recursive=True), worker]:
                    process.kill()
    assert names(site, "outbox") == ["2025-03 scheduled 2025-02-25 06.00"]
    assert all(
        said in received[0]["text"]
        for said in ("south 2025-07 failed", "the data is stale", "nothing is due in July 2025")
    )


@pytest.mark.slow
def test_a_two_worker_cluster_gives_the_same_plans(api, tmp_path):
    plants = [
        write_workbook(tmp_path / f"{name}.xlsx", steady_plant(("P", 5, size)))
        for name, size in {"east": 300, "west": 700, "bad": "many"}.items()
    ]
    cluster = (
        "from distributed import LocalCluster as C; import sys; c = C(2, 1, host='127.0.0.1', dashboard_address=None);"
        " print(c.scheduler_address, flush=True); sys.stdin.read(); c.close()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", cluster], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as dask:
        options = ["--json", "--cluster", dask.stdout.readline().strip()]
        many = command("plan", *plants, "--out", tmp_path / "all", *options, env={"PREFECT_API_URL": f"{api}/api"})
        one = command("plan", plants[0], *options, env={"PREFECT_API_URL": f"{api}/api"})
    assert (many.returncode, one.returncode) == (2, 0), many.stderr + one.stderr
    records = json.loads(many.stdout)
    assert "Demand, C2: quantity" in records["bad"]["error"]
    assert json.loads(one.stdout)["shifts"]["tables"] == records["east"]["shifts"]["tables"]
    assert records["west"]["shifts"]["tables"] == plan_untracked(plants[1])["shifts"]["tables"]


def test_a_bad_monthly_schedule_is_refused_when_site_toml_is_read(tmp_path):
    (Site.open(tmp_path).path / "site.toml").write_text('monthly = "every 25th"')
    with pytest.raises(InputError, match='"every 25th" is no cron schedule'):
        read_site_file(tmp_path)


@pytest.mark.slow
def test_a_served_site_reads_postgresql_through_a_block_and_keeps_no_password(tmp_path):
    site = Site.open(tmp_path / "site").path
    query = "select 'A' as order, 1 width_min, 2 width_max, 1 weight_min, 2 weight_max, 5 quantity"
    (site / "site.toml").write_text(f'[sources.erp]\nblock = "erp"\nqueries.Orders = "{query}"\n')
    with serving(site) as (process, url):
        with postgresql() as server:
            address = f"postgresql://site:{PASSWORD}@{server}/postgres"
            save = f"from prefect.blocks.system import Secret; Secret(value={address!r}).save('erp')"
            subprocess.run([sys.executable, "-c", save], env=os.environ | {"PREFECT_API_URL": f"{url}/api"}, check=True)
            httpx.post(f"{url}/plant/read")
            eventually(lambda: states(url) == ["COMPLETED"])
        httpx.post(f"{url}/plant/read")
        eventually(lambda: states(url) == ["COMPLETED", "FAILED"])
        tasks = httpx.post(f"{url}/api/task_runs/filter", json={}).json()
        assert sorted(run["run_count"] for run in tasks if run["name"] == "read erp") == [1, 3]
        told = [httpx.post(f"{url}/api/{kind}/filter", json={}).text for kind in ("logs", "artifacts", "flow_runs")]
        today = httpx.get(f"{url}/plant/today.json").json()
        stop(process)
    assert (today["plan"]["name"][:5], "it cannot be reached" in today["failed_runs"][0]["cause"]) == ("00001", True)
    assert PASSWORD not in str([*told, *(path.read_bytes() for path in site.rglob("*") if path.is_file())])
    with closing(sqlite3.connect(site / ".prefect/prefect.db")) as history:
        assert history.execute("select count(*) from block_document").fetchone() == (0,)
