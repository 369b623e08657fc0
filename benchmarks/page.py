"""How soon a site's page answers, and its what-ifs."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from hedgeplan.models.shifts.synthetic import PressShop, example

from .measuring import Rows, timed
from .waiting import HEDGEPLAN, IDLE_SECONDS

WHAT_IFS = {
    "A small rush order": {
        "kind": "rush",
        "product": "Cap 20 black",
        "quantity": 2000,
        "due": "2027-03-24",
        "order": "R",
    },
    "A large rush order": {
        "kind": "rush",
        "product": "Lid 24 black",
        "quantity": 40000,
        "due": "2027-03-09",
        "order": "R",
    },
    "A press down for a week": {"kind": "down", "machine": "Press 3", "date": "2027-03-08", "until": "2027-03-12"},
    "An extra shift": {"kind": "shift", "date": "2027-03-06", "shift": "Early"},
}
SCREENS = {"Today": "", "The plan": "plan", "Machine lists": "plans/00001 plant/lists", "What if": "what-if"}


def page() -> Rows:
    """On a running site. What-ifs are on the example, beside the time that its plan took from drop to page. Screens are
    for a plant of 320 products on 70 presses: the slowest answer to a request every second while it is planned again,
    beside the time that Python takes to read its plan.json when idle. The browser's own drawing is not included."""
    with _site(example().tables) as (client, _, planning):
        time.sleep(IDLE_SECONDS)
        for name, fields in WHAT_IFS.items():
            _, seconds = timed(
                lambda fields=fields: _wait_for(client, client.post("what-if", data=fields).url, "Adopt")
            )
            yield {"What": name, "Seconds": f"{seconds:.1f}", "Over the baseline": f"{seconds / planning:.2f}"}
    tables = PressShop(0, 320, 70).tables()
    with _site(tables) as (client, site, _):
        _, reading = timed(lambda: json.loads(next(site.glob("outbox/*/plan.json")).read_bytes()))
        tables["Demand"][1:].to_csv(site / "inbox/Demand.csv", index=False)
        slowest = dict.fromkeys(SCREENS, 0.0)
        while not list(site.glob("archive/00002*")):
            for name, address in SCREENS.items():
                seconds = timed(lambda address=address: client.get(address).raise_for_status())[1]
                slowest[name] = max(slowest[name], seconds)
                time.sleep(1)
    for name, seconds in slowest.items():
        yield {"What": f"Screen: {name}", "Seconds": f"{seconds:.2f}", "Over the baseline": f"{seconds / reading:.1f}"}


@contextmanager
def _site(tables: dict) -> Iterator[tuple[httpx.Client, Path, float]]:
    """With its first plan made, and the seconds that this took."""
    with tempfile.TemporaryDirectory() as folder:
        site, drop = Path(folder, "site"), Path(folder, "plant")
        drop.mkdir()
        for name, table in tables.items():
            table.to_csv(drop / f"{name}.csv", index=False)
        words, own_home = [*HEDGEPLAN, "serve", str(site), "--port", "0"], {"PREFECT_HOME": folder}
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=os.environ | own_home) as serving:
            assert serving.stdout
            try:
                address = serving.stdout.readline().split()[-1]
                with httpx.Client(base_url=address, follow_redirects=True, timeout=60) as client:
                    drop.rename(site / "inbox/plant")
                    yield client, site, timed(lambda: _wait_for(client, "plan", "Gantt"))[1]
            finally:
                serving.terminate()


def _wait_for(client: httpx.Client, address: httpx.URL | str, word: str) -> None:
    while word not in (text := client.get(address).text):
        if 'role="alert"' in text:
            raise RuntimeError(text)
        time.sleep(0.3)


STUDIES = [page]
