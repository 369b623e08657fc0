"""The manual's `sh` and `python` blocks are run, page by page, and whatever they publish is looked at."""

import json
import re
import shlex
from pathlib import Path

import openpyxl
import pytest
from helpers import ROOT, browser_page, command, schema_errors
from typer.testing import CliRunner

from hedgeplan.cli.commands import app
from hedgeplan.tasks.planners import CONTRACTS, NAMES

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
PLANNERS_PAGES = {name: f"docs/planners/{name}.md" for name in NAMES} | {"shifts": "docs/start/production-plan.md"}
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def broken_promises(planner, way, offered):
    promised = json.loads((ROOT / "tests/stored/promised_names.json").read_text("utf-8"))[planner][way]
    return [(part, name) for part, names in promised.items() for name in names.split() if name not in offered[part]]


def run(page):
    """What the last command printed."""
    printed, names = "", {}
    for language, code in BLOCK.findall(PAGES[page]):
        if language == "python":
            exec(code, names)
        for line in re.findall(r"(?:^|uv run )hedgeplan (.*)", code, re.MULTILINE) if language == "sh" else []:
            words = shlex.split(line, comments=True)
            if words[0] in ("demo", "plan", "backtest") and "--untracked" not in words:  # starts a server
                done = command(*words)
                assert done.returncode == 0, done.stderr
            else:
                done = CliRunner().invoke(app, words + ["--set", "time_limit=2"] * (words[0] == "plan"))
                assert done.exit_code == 0, done.output
            printed = done.stdout
    return printed


@pytest.mark.parametrize("planner", NAMES)
@pytest.mark.thorough
def test_each_planners_example_is_planned_shown_and_scored(planner):
    scored = json.loads(run(PLANNERS_PAGES[planner]))[planner]
    record = json.loads(Path(planner, "plan.json").read_text("utf-8"))
    assert (scored["difference"], scored["broken_rules"]) == (pytest.approx(0, abs=1e-3), [])
    assert scored["unpriced_edits"] == []
    # Priced anew from the published tables, the plan's figures are those of its summary.
    figures = scored["published"].keys() & record[planner]["summary"].keys()
    assert figures
    for name in figures:
        assert scored["published"][name] == pytest.approx(record[planner]["summary"][name], rel=0.02), name
    written = {name: rows[0] for name, rows in record[planner]["tables"].items() if rows}
    assert broken_promises(planner, "writes", written | {"summary": record[planner]["summary"]}) == []
    book = openpyxl.load_workbook(Path(planner, "plan.xlsx"))
    assert set(record[planner]["tables"]) <= set(book.sheetnames)
    assert any(sheet._charts for sheet in book)
    with browser_page() as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(Path(planner, "report.html").resolve().as_uri())
        assert all(address.startswith(("file:", "data:")) for address in asked)
        assert page.locator("figure").count() >= 1
        assert page.pdf().startswith(b"%PDF")
        assert page.locator("h1").first.inner_text() == record[planner]["title"]
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert [schema_errors(path) for path in (*Path().glob("*.xlsx"), Path(planner, "plan.xlsx"))] == [[], []]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(name, marks=[pytest.mark.before_release] * ("plants/" in name))
        for name, text in PAGES.items()
        if BLOCK.search(text) and name not in PLANNERS_PAGES.values()
    ],
)
@pytest.mark.slow
def test_the_other_pages_run_and_leave_a_plan(page):
    run(page)
    assert list(Path().glob("*/plan.json"))


@pytest.mark.parametrize("contract", CONTRACTS, ids=NAMES)
def test_every_promised_column_and_setting_is_still_read(contract):
    columns = {table.name: table.columns for table in contract.tables} | {"Settings": contract.settings}
    read = {part: [column.name for column in declared] for part, declared in columns.items()}
    assert broken_promises(contract.planner, "reads", read) == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", PAGES[page])
    assert [target for target in targets if not (ROOT / page).parent.joinpath(target).exists()] == []
