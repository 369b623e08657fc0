"""What a released version wrote must still open."""

import os
import shutil
from pathlib import Path

import pytest

from hedgeplan.data_contracts.files.sources import Drops
from hedgeplan.flows import check, score
from hedgeplan.tasks.site.folder import Site
from hedgeplan.tasks.site.journal import changes_on
from hedgeplan.tasks.site.plans import shift_plans
from hedgeplan.tasks.site.today import today
from hedgeplan.tasks.site.what_ifs import starting_point
from hedgeplan.web.gantt import gantt_view

WRITTEN = 1_798_880_000  # a moment in January 2027
TODAY = "format plant plan output orders_at_risk changed_machines data next_monthly_run waiting failed_runs"


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format_*")), ids=lambda path: path.name)
def site(request, tmp_path):
    return Site.open(shutil.copytree(request.param, tmp_path / "site"))


def test_the_site_and_its_archive_open(site):
    """Eight weeks of five shifts, and one order."""
    rows = check(Drops([site.path / "archive/00001 march"], False))["rows"]
    assert (site.file.name, rows["Shift log"], rows["Demand"]) == ("north", 40, 1)


def test_a_site_with_a_matching_and_an_adopted_what_if_opens_whole(tmp_path):
    """Its log is in minutes under a name of its own. The rush order was added to Demand's one row."""
    site = Site.open(shutil.copytree(Path(__file__).parent / "page_1", tmp_path / "site"))
    read = check(Drops(site.drops("archive"), False))
    assert (read["rows"]["Shift log"], read["rows"]["Demand"]) == (40, 2)
    assert "Feld 7 is up_hours in minutes" in read["understood"][0]
    settings = starting_point(site, site.drops("archive")[-1]).settings
    assert (settings["month"], settings["replan"]) == ("2027-03-01", "keep")
    assert set(today(site, None)) >= set(TODAY.split())
    (plan,) = shift_plans(site)
    assert [run["label"] for run in gantt_view(plan.shifts["page"]["gantt"])["rows"]["M1"]["runs"]] == ["P"]


def test_the_published_workbook_and_json_are_one_plan(site):
    scores = score(site.path / "archive/00001 march/march.xlsx", site.path / "outbox/00001 march/plan.xlsx")
    assert (scores["shifts"]["difference"], scores["shifts"]["broken_rules"], scores["warnings"]) == (0, [], [])


def test_a_site_with_a_read_a_draft_an_answer_and_a_drop_taken_back_opens_whole(tmp_path):
    """April's 3,600 units pass M1's 1,760 and all of March's spare hours, so a machine is to be rented by 11 March."""
    site = Site.open(shutil.copytree(Path(__file__).parent / "board_1", tmp_path / "site"))
    for minute, path in enumerate(sorted(site.plan_files())):  # git does not keep the times that order the plans
        os.utime(path, (WRITTEN + 60 * minute,) * 2)
    rows = check(Drops(site.data(), False))["rows"]
    assert (rows["Demand"], rows["Answers"], rows["Capacity options"], "Holidays" in rows) == (3, 1, 1, False)
    assert list(site.file.sources) == ["erp"]
    assert [plan.name[:5] for plan in shift_plans(site)] == ["00001", "00002", "00004", "00005"]
    lines = shift_plans(site)[-1].shifts["tables"]["Run list"]
    assert [line["product"] for line in lines if line["locked_for"]] == ["Q"]
    [decision] = today(site, None)["capacity_decisions"]
    assert (decision["option"], decision["decide_by"]) == ("Rented", "2027-03-11")
    assert "Lock Q on M1" in [change.what for change in changes_on(site)]
