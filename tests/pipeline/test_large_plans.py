"""The pictures of a large plan are cut, and its tables are not."""

import json

import openpyxl
import pandas as pd
from helpers import march, settings_table, table, without_baselines

from hedgeplan.flows import plan_untracked
from hedgeplan.tasks.publishing import gantt_figures, gantt_sheet, report
from hedgeplan.tasks.publishing.plan_json import as_json_bytes, jsonable


def test_a_table_in_the_json_has_a_line_for_each_row():
    frame = pd.DataFrame({"name": ["ä", None], "due": [pd.Timestamp("2027-03-01"), pd.NaT], "units": [0.1 + 0.2, None]})
    text = as_json_bytes(jsonable({"tables": {"Orders": frame, "Empty": frame[:0]}})).decode("ascii")
    rows = [{"name": "ä", "due": "2027-03-01", "units": 0.3}, dict.fromkeys(["name", "due", "units"])]
    assert json.loads(text) == {"tables": {"Orders": rows, "Empty": []}}
    assert json.loads(text.splitlines()[4]) == rows[1]


def test_pictures_are_cut_with_a_note_and_tables_stay_whole(tmp_path, monkeypatch):
    """Three machines have two runs each, so four runs are those of two machines."""
    for module, limit, most in [
        (gantt_sheet, "MOST_RUNS", 4),
        (gantt_figures, "MOST_RUNS", 1),
        (report, "MOST_LISTED_LINES", 3),
        (report, "MOST_CALENDAR_CELLS", 1),
    ]:
        monkeypatch.setattr(module, limit, most)
    tables = {
        "Routings": table("product machine rate", *((f"P{at}", f"M{at % 3}", 10) for at in range(6))),
        "Demand": table("product due quantity", *((f"P{at}", march(5), 80) for at in range(6))),
        "Settings": settings_table(month="2027-03", uncertainty="no", overtime_days="none"),
    }
    with without_baselines():
        plan_untracked(tables, tmp_path)
    book, page = openpyxl.load_workbook(tmp_path / "plan.xlsx"), (tmp_path / "report.html").read_text("utf-8")
    assert [cell.value for cell in book["Gantt"]["A"] if cell.value] == ["M0", "M1"]
    assert "The first 2 of 3 machines are drawn" in book["Gantt"]["B2"].value
    assert "The first 1 of 3 machines are drawn" in page
    assert (page.count("The first 1 of 2 lines are shown"), "The calendar is in the workbook" in page) == (3, True)
    for name in ("Run list", "Machine lists"):
        assert {f"P{at}" for at in range(6)} <= {value for row in book[name].values for value in row}
