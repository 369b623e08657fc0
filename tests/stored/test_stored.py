"""What a released version wrote must still open."""

import shutil
from pathlib import Path

import pytest

from hedgeplan.data_contracts.files.sources import Drops
from hedgeplan.flows import check, score
from hedgeplan.tasks.site.folder import Site


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format_*")), ids=lambda path: path.name)
def site(request, tmp_path):
    return Site.open(shutil.copytree(request.param, tmp_path / "site"))


def test_the_site_and_its_archive_open(site):
    """Eight weeks of five shifts, and one order."""
    rows = check(Drops([site.path / "archive/00001 march"], False))["rows"]
    assert (site.file.name, rows["Shift log"], rows["Demand"]) == ("north", 40, 1)


def test_the_published_workbook_and_json_are_one_plan(site):
    scores = score(site.path / "archive/00001 march/march.xlsx", site.path / "outbox/00001 march/plan.xlsx")
    assert (scores["shifts"]["difference"], scores["shifts"]["broken_rules"], scores["warnings"]) == (0, [], [])
