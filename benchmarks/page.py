"""How soon a site's page answers, with its what-ifs and its board."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import httpx
from playwright.sync_api import Page, sync_playwright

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
SCREENS = {
    "Today": "",
    "The plan": "plan",
    "The board": "board",
    "Orders, under Data": "data/Demand",
    "The floor": "floor",
    "Machine lists": "plans/00001 plant/lists",
    "What if": "what-if",
}
MOVES = 8
# Scrolls the zoomed chart across and down by one step in each frame, and returns each frame's milliseconds.
SCROLLING = """async () => {
  const chart = document.querySelector(".chart"), frames = [];
  for (let step = 0, last = performance.now(); step < 200; step++) {
    chart.scrollTo(10 * step, 10 * step);
    const now = await new Promise(requestAnimationFrame);
    frames.push(now - last);
    last = now;
  }
  return frames.slice(1);
}"""


def page() -> Rows:
    """On a running site. What-ifs and moves are on the example, beside the time that its plan took from drop to page. A
    move swaps a run with the next in Chromium, and is timed from the key until the page shows its price. Screens are
    for a plant of 320 products on 70 presses: the slowest answer to a request every second while it is planned again,
    beside the time that Python takes to read its plan.json when idle. Its chart is scrolled at four times the zoom, in
    a Chromium with no graphics card, beside a frame of a 60 Hz screen."""
    with _site(example().tables) as (client, _, planning):
        time.sleep(IDLE_SECONDS)
        for name, fields in WHAT_IFS.items():
            _, seconds = timed(
                lambda fields=fields: _wait_for(client, client.post("what-if", data=fields).url, "Adopt")
            )
            yield _row(name, seconds, planning)
        _wait_for(client, "data/Settings", "Add to the draft")
        with _board(client) as board:
            moves = [_move(board, 3 * number) for number in range(MOVES)]
        yield _row(f"A move on the board, median of {MOVES}", median(moves), planning)
        yield _row("The slowest of those", max(moves), planning)
    tables = PressShop(0, 320, 70).tables()
    with _site(tables) as (client, site, _):
        _, reading = timed(lambda: json.loads(next(site.glob("outbox/*/plan.json")).read_bytes()))
        _wait_for(client, "data/Settings", "Add to the draft")
        with _board(client) as board:
            for _ in range(2):
                board.get_by_role("button", name="Zoom in").click()
            frames = sorted(milliseconds / 1000 for milliseconds in board.evaluate(SCROLLING))
            yield _row(
                "A frame while the large chart scrolls, 95th percentile", frames[int(0.95 * len(frames))], 1 / 60
            )
            yield _row("A move on the large board", _move(board, 0), reading)
        tables["Demand"][1:].to_csv(site / "inbox/Demand.csv", index=False)
        slowest = dict.fromkeys(SCREENS, 0.0)
        while not list(site.glob("archive/00002*")):
            for name, address in SCREENS.items():
                seconds = timed(lambda address=address: client.get(address).raise_for_status())[1]
                slowest[name] = max(slowest[name], seconds)
                time.sleep(1)
    for name, seconds in slowest.items():
        yield _row(f"Screen: {name}", seconds, reading)


def _row(what: str, seconds: float, baseline: float) -> dict[str, str]:
    return {"What": what, "Seconds": f"{seconds:.3g}", "Over the baseline": f"{seconds / baseline:.2f}"}


@contextmanager
def _board(client: httpx.Client) -> Iterator[Page]:
    with sync_playwright() as playwright:
        board = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        board.set_default_timeout(120_000)
        board.goto(f"{client.base_url}board")
        yield board


def _move(board: Page, bar: int) -> float:
    """Returns the seconds until the board shows the move's price, or why it cannot be made."""

    def by_key() -> None:
        with board.expect_navigation():
            board.keyboard.press("Shift+ArrowRight")
        board.wait_for_selector("[data-editing]:not([aria-busy])")

    board.wait_for_load_state()
    board.locator(".run:has(~ .run ~ .run ~ .run)").nth(bar).focus()
    return timed(by_key)[1]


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
