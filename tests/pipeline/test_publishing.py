import datetime as dt
import errno
import hashlib
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, steady_plant, write_workbook

from hedgeplan.data_contracts.writing.reference import reference_page
from hedgeplan.data_contracts.writing.spreadsheet import add_sheet, new_workbook
from hedgeplan.flows import plan_untracked
from hedgeplan.flows.orchestration.artifacts import escaped
from hedgeplan.tasks.examples import write_example
from hedgeplan.tasks.planners import CONTRACTS
from hedgeplan.tasks.publishing import folder, renaming
from hedgeplan.tasks.publishing.folder import PublishError, publish_files
from hedgeplan.tasks.publishing.formats import number_format

AWKWARD = ["=1+1", "@x", "<script>alert(1)</script>", "$\\frac$", "a\x07b"]


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    home = tmp_path_factory.mktemp("published")
    plant = steady_plant(
        *((name, 5, 150) for name in AWKWARD), makes=[(AWKWARD[n % 3], name) for n, name in enumerate(AWKWARD)]
    )
    return plan_untracked(plant, home / "out"), home / "out"


def test_the_workbook_has_real_dates_and_numbers_under_frozen_headers(published):
    book = openpyxl.load_workbook(published[1] / "plan.xlsx")
    assert {"Summary", "Calendar", "Schedule", "Overtime", "Deliveries", "Forecasts"} <= set(book.sheetnames)
    header, first = ([cell.value for cell in row] for row in book["Schedule"]["A1:E2"])
    assert header == ["date", "crew", "machine", "product", "hours"]
    assert (type(first[0]), type(first[4]), book["Schedule"].freeze_panes) == (dt.datetime, int, "A2")
    assert len(book["Charts"]._charts) >= 3


def test_users_text_stays_text(published):
    book = openpyxl.load_workbook(published[1] / "plan.xlsx")
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    assert {cell.value for cell in book["Deliveries"]["A"][1:]} == {*AWKWARD[:4], "ab"}
    page = (published[1] / "report.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert not set(escaped("![x](http://a) <b> *y* | www.a.b")) & set("[]<>*|:")


def test_the_json_is_the_record_and_says_where_it_came_from(tmp_path):
    source = write_workbook(tmp_path / "plant.xlsx", steady_plant(("P", 5, 100)))
    record = plan_untracked(source, settings={"seed": 7})
    assert json.loads((tmp_path / "plant-plan/plan.json").read_text(), parse_constant=pytest.fail) == record
    assert record["inputs"][0]["sha256"] == hashlib.sha256(source.read_bytes()).hexdigest()
    assert (record["format"], record["seed"], record["settings"]["shift_hours"]) == (1, 7, 8)
    assert all(Path(file).is_file() for file in record["files"])
    assert record["shifts"]["tables"]["Schedule"][0]["date"].startswith("2027-03-0")


@pytest.mark.thorough
def test_the_recorded_settings_can_be_given_again(tmp_path):
    typed = {"workdays": "Sun-Thu", "overtime_days": "none", "changeover_hours": "0:30", "month": "March 2027"}
    first = plan_untracked(steady_plant(("P", 5, 100)), tmp_path / "first", settings=typed)
    again = plan_untracked(steady_plant(("P", 5, 100)), tmp_path / "again", settings=first["settings"])
    assert [first["settings"][name] for name in typed] == ["Mon, Tue, Wed, Thu, Sun", "none", 0.5, "2027-03-01"]
    assert (again["settings"], again["shifts"]["tables"]) == (first["settings"], first["shifts"]["tables"])


def test_long_and_clashing_sheet_names_do_no_harm():
    book = new_workbook()
    titles = [add_sheet(book, name).title for name in ["x" * 40, "X" * 41, "a/b:[c]", "'", "History"]]
    assert titles == ["x" * 31, "X" * 27 + " (2)", "a b  c", "Sheet", "History (2)"]


def files(version):
    return lambda folder, notice: {
        "plan.xlsx": version,
        "report.html": version,
        "plan.json": version + (notice or "").encode(),
    }


def contents(out):
    return [(out / name).read_bytes() for name in ("plan.xlsx", "report.html", "plan.json")]


def test_an_earlier_plan_is_kept(tmp_path):
    for version in (b"1", b"2", b"3"):
        publish_files(tmp_path / "out", files(version))
    assert contents(tmp_path / "out") == [b"3"] * 3
    assert sorted(map(contents, (tmp_path / "out/earlier").iterdir())) == [[b"1"] * 3, [b"2"] * 3]


@pytest.mark.parametrize("held", ["plan.xlsx", "report.html"])
def test_a_plan_that_is_open_stays_whole_and_the_new_one_goes_beside_it(tmp_path, monkeypatch, held):
    out, replace = tmp_path / "out", Path.replace
    publish_files(out, files(b"1"))

    def as_on_windows(self, target):
        if target == out / held and self.parent.parent == out:
            raise PermissionError(errno.EACCES, "in use")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(renaming, "PATIENCE", 0.05)
    publish_files(out, files(b"2"))
    (aside,) = out.glob("new *")
    assert contents(out) == [b"1"] * 3
    assert contents(aside)[:2] == [b"2"] * 2
    assert f"{held} in {out} is open in another program and was left as it is".encode() in contents(aside)[2]


@pytest.mark.parametrize("writes_that_fit", range(6))
def test_a_full_disk_leaves_the_last_plan_whole(tmp_path, monkeypatch, writes_that_fit):
    out, write, room = tmp_path / "out", folder._write, iter(range(writes_that_fit))
    publish_files(out, files(b"1"))

    def until_full(path, data):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, data)

    monkeypatch.setattr(folder, "_write", until_full)
    with pytest.raises(PublishError, match=r"No space left on device\. What was there is unchanged"):
        publish_files(out, files(b"2"))
    assert contents(out) == [b"1"] * 3
    assert not list(out.rglob(".staging*"))


def test_the_blank_template_has_notes_and_drop_downs(tmp_path):
    write_example("shifts", tmp_path / "blank.xlsx", blank=True)
    sheet = openpyxl.load_workbook(tmp_path / "blank.xlsx")["Demand"]
    assert (sheet.max_row, sheet["A1"].value) == (1, "product")
    assert all(cell.comment for cell in sheet[1])
    assert "'Products'!$A$2" in sheet.data_validations.dataValidation[0].formula1


def test_the_reference_page_is_current():
    assert (ROOT / "docs/reference/workbook.md").read_text("utf-8") == reference_page(CONTRACTS)


@pytest.mark.parametrize("values", [[], [None], [0, None]])
def test_a_column_of_whole_numbers_may_be_empty_or_blank(values):
    assert number_format("operation", pd.Series(values, dtype="Int64")) == "#,##0"
