"""Other sites' pages, a company proxy, and a server that does not start."""

import asyncio
import json
import os
import socket
import subprocess
import sys
import urllib.request
from unittest.mock import AsyncMock, patch

import httpx
import pytest
from helpers import table, write_workbook
from starlette.responses import PlainTextResponse
from typer.testing import CliRunner

from hedgeplan.cli.commands import app
from hedgeplan.flows import InputError
from hedgeplan.flows.orchestration import server
from hedgeplan.flows.orchestration.access import SameOriginOnly
from hedgeplan.flows.orchestration.processes import start_module
from hedgeplan.flows.orchestration.server_process import listener_on
from hedgeplan.tasks.environment import keep_to_this_computer


def answer(headers, auth=None, bound="127.0.0.1", secret=None):
    app = SameOriginOnly(PlainTextResponse("ok"), bound, secret)
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app))
    return asyncio.run(client.post("http://127.0.0.1/api/deployments/", headers=headers, auth=auth))


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("127.0.0.1:4200", None, 200),
        ("[::1]:4200", None, 200),
        ("LOCALHOST:4200", "http://localhost:4200", 200),
        ("127.0.0.1:4200", "https://news.example", 403),
        ("127.0.0.1:4200", "http://127.0.0.1:8000", 403),
        ("127.0.0.1:4200", "null", 403),
        ("news.example:4200", None, 403),
        ("news.example:4200", "http://news.example:4200", 403),
        ("127.0.0.1.news.example", None, 403),
        ("[", None, 403),
    ],
)
def test_only_our_own_name_and_pages_are_answered(host, origin, status):
    headers = {"Host": host} | ({"Origin": origin} if origin else {})
    assert answer(headers).status_code == status


def test_our_server_holds_no_answer_back_for_an_acknowledgement():
    with listener_on("127.0.0.1", 0) as listener, socket.create_connection(listener.getsockname()):
        connection, _ = listener.accept()
        with connection:
            assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_foreign_page_gets_no_web_socket_and_no_frame():
    app, send = AsyncMock(), AsyncMock()
    request = {"type": "websocket", "headers": [(b"host", b"localhost"), (b"origin", b"https://news.example")]}
    asyncio.run(SameOriginOnly(app, "127.0.0.1", None)(request, None, send))
    assert (app.called, send.call_args[0][0]["type"]) == (False, "websocket.close")
    assert answer({}).headers["X-Frame-Options"] == "SAMEORIGIN"


def test_on_a_network_the_computers_names_are_answered_and_others_can_be_listed(monkeypatch):
    def status(host, origin=None, auth=None):
        headers = {"Host": host} | ({"Origin": origin} if origin else {})
        return answer(headers, auth, "0.0.0.0", "admin:secret").status_code

    assert [status(name) for name in ("192.0.2.7:4200", socket.gethostname(), "plan.example")] == [200, 200, 403]
    assert [status("plan.example", auth=("admin", word)) for word in ("secret", "guess")] == [200, 403]
    monkeypatch.setenv("HEDGEPLAN_HOSTS", "other.example, https://plan.example")
    assert status("plan.example") == status("127.0.0.1:4200", "https://plan.example") == 200


def test_a_system_proxy_carries_notifications_but_not_calls_to_our_server():
    """As on Windows, where the registry is asked only if the environment names no proxy."""
    system = dict.fromkeys(("http", "https"), "http://proxy.example:8080")
    bare = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    with (
        patch.dict(os.environ, bare | {"PREFECT_API_URL": "http://prefect.plant.example/api"}, clear=True),
        patch("urllib.request.getproxies", lambda: urllib.request.getproxies_environment() or dict(system)),
        patch("urllib.request.proxy_bypass", lambda host: host.endswith(".plant.example")),
    ):
        keep_to_this_computer()
        with httpx.Client() as client:
            hosts = "127.0.0.1:4200", "localhost:4200", "prefect.plant.example", "hooks.example"
            direct = [client._transport_for_url(httpx.URL(f"http://{host}")) is client._transport for host in hosts]
    assert direct == [True, True, True, False]


def silent_child(module, *_, **options):
    return subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"], **options)


def test_a_server_that_hangs_is_timed_out_and_ended(tmp_path):
    with (
        patch.multiple(server, start_module=silent_child, STARTING_SECONDS=0.2, STOPPING_SECONDS=-2),
        server.running_server(tmp_path, {}) as hanging,
        pytest.raises(InputError, match=r"did not start.*hedgeplan-server\.log"),
    ):
        _ = hanging.url
    assert hanging.process.poll() is not None


def test_a_plan_is_published_though_its_server_fails(tmp_path):
    book = write_workbook("clinic.xlsx", {"Appointments": table("appointment duration", ("A", 10), ("B", 10))})
    with patch.object(server, "start_module", lambda *_, **options: start_module("no_such_module", **options)):
        done = CliRunner().invoke(app, ["plan", str(book), "--out", "out", "--json"])
    assert json.loads((tmp_path / "out/plan.json").read_bytes()) == json.loads(done.stdout)
    assert "this run is not recorded" in done.stderr


def test_a_child_watches_its_parent_without_reading_standard_input():
    """On Windows a thread that waits on standard input deadlocks the import of NumPy."""
    program = """
import os, sys, threading
from hedgeplan.flows.orchestration.processes import watch_process
os.read = sys.stdin = None
gone = threading.Event()
watch_process(int(sys.argv[1]), gone.set)
import numpy
print(gone.wait(0.5), flush=True)
print(gone.wait(30))
"""
    with (
        silent_child("") as parent,
        subprocess.Popen(
            [sys.executable, "-c", program, str(parent.pid)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        ) as child,
    ):
        before = child.stdout.readline()
        parent.kill()
        parent.wait()
        assert (before.strip(), child.stdout.read().strip()) == (b"False", b"True")
