"""Edits to a published run list. M1 makes P's 300 by Thursday and M2 makes Q's; both are due on Friday."""

import shutil

import openpyxl
import pytest
from helpers import march, steady_plant, table, write_workbook

from hedgeplan.flows import plan_untracked, score

SETTINGS = {"overtime_days": "none", "changeover_hours": 1}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    plant = steady_plant(("P", 5, 300), ("Q", 5, 300), makes=[("M1", "P"), ("M2", "Q")])
    return folder, plan_untracked(write_workbook(folder / "plant.xlsx", plant), folder / "out", settings=SETTINGS)


@pytest.fixture
def scored(published, tmp_path):
    def after(edit):
        path = shutil.copytree(published[0] / "out", tmp_path / "out", dirs_exist_ok=True) / "plan.xlsx"
        book = openpyxl.load_workbook(path)
        edit(book)
        book.save(path)
        return score(published[0] / "plant.xlsx", path)["shifts"]

    return after


def setting(sheet, row, **values):
    def edit(book):
        columns = [cell.value for cell in book[sheet][1]]
        for column, value in values.items():
            book[sheet].cell(row, columns.index(column) + 1).value = value

    return edit


def breaches(scores):
    return [(breach["where"], breach["rule"]) for breach in scores["broken_rules"]]


def test_an_unedited_list_scores_as_published(scored, published):
    scores = scored(lambda book: None)
    assert (scores["difference"], scores["broken_rules"]) == (0, [])
    assert scores["edited"]["expected_cost"] == published[1]["shifts"]["summary"]["expected_cost"]


def test_a_lower_target_leaves_the_rest_unmet(scored):
    """100 are late for 27 days, and 4 each on top."""
    assert scored(setting("Run list", 2, target=200))["difference"] == pytest.approx(100 * 31, rel=0.01)


def test_a_later_start_is_priced(scored):
    """From Wednesday, 240 are made by Friday, and 60 are late until Monday."""
    assert scored(setting("Run list", 2, not_before=march(3)))["difference"] == pytest.approx(60 * 3, rel=0.06)


def test_a_line_on_a_machine_that_cannot_make_it_is_named_and_makes_nothing(scored):
    scores = scored(setting("Run list", 2, machine="M2", position=5))
    assert ("Run list, row 2", "routings") in breaches(scores)
    assert scores["difference"] == pytest.approx(300 * 31, rel=0.01)


def test_shifts_edited_on_the_schedule_run_as_written(scored):
    """M1 stands idle on Monday and runs 2 hours on Tuesday. 260 are made by Friday, and 40 are 3 days late."""

    def edit(book):
        setting("Schedule", 4, hours=2)(book)
        book["Schedule"].delete_rows(2)

    scores = scored(edit)
    assert (scores["difference"], scores["broken_rules"]) == (pytest.approx(40 * 3, rel=0.1), [])
    assert "2 of the Schedule's shifts differ" in scores["headlines"][2]


def test_an_overfull_shift_is_cut_and_changes_no_other_machine(scored):
    scores = scored(setting("Schedule", 2, hours=12))
    assert (scores["difference"], breaches(scores)) == (
        pytest.approx(0, abs=1e-6),
        [("Schedule, row 2", "shift hours")],
    )


@pytest.mark.parametrize(
    ("sheet", "values"),
    [
        ("Run list", {"quantity": 10}),
        ("Run list", {"expected_start": march(4)}),
        ("Schedule", {"expected_quantity": 1}),
    ],
)
@pytest.mark.thorough
def test_an_edit_of_a_figure_that_is_only_for_reading_is_named(scored, sheet, values):
    assert breaches(scored(setting(sheet, 2, **values))) == [(f"{sheet}, row 2", "not priced")]


@pytest.mark.parametrize("sheet", ["Schedule", "Run list"])
def test_either_sheet_alone_is_a_plan(scored, sheet):
    """As a calendar the 30 hours have no reserve, so that a slow shift leaves a little unmet."""
    scores = scored(lambda book: book.remove(book[sheet]))
    assert (scores["difference"] > 0) == (sheet == "Run list")
    assert scores["edited"]["fill_rate"] > 0.98


def test_a_plan_with_nothing_to_make_scores(tmp_path):
    source = write_workbook(
        tmp_path / "plant.xlsx", steady_plant(("P", 5, 9), Products=table("product stock", ("P", 9)))
    )
    plan_untracked(source, tmp_path / "out")
    scores = score(source, tmp_path / "out/plan.xlsx")["shifts"]
    assert (scores["edited"]["expected_cost"], scores["broken_rules"]) == (0, [])
