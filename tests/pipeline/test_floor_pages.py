"""The Gantt chart and the machine lists, published from made-up outcomes."""

import datetime as dt
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from helpers import browser_page, table

from hedgeplan.models.interface.outcome import GridCell, GridPage, Handout, MachineGantt, Outcome
from hedgeplan.tasks.publishing.bar_labels import Labels
from hedgeplan.tasks.publishing.formats import pastel
from hedgeplan.tasks.publishing.gantt_layout import CHANGEOVER, CLOSED, OVERTIME, RISK, axis_of, rows_of, whiskers_of
from hedgeplan.tasks.publishing.publication import Publication
from hedgeplan.tasks.publishing.report import report_page
from hedgeplan.tasks.publishing.workbook import workbook_bytes
from hedgeplan.tasks.request import Request

AWKWARD = ["=1+1", "<script>alert(1)</script>", "$x$", "a\x07b", '"&']
BAR_ROW = 9  # of the first machine, in the workbook


def at(hours):
    """Hours since the first shift, on Monday 1 March."""
    return pd.NaT if hours is None else pd.Timestamp("2027-03-01 06:00") + pd.Timedelta(hours=hours)


def run(start, end, safe_end=None, label="P", at_risk=False, machine="M1"):
    return machine, label, at(start), at(end), at(safe_end), 1, at_risk


def gantt(*runs, days=10, machines=("M1",), changeovers=(), off_hours=()):
    return MachineGantt(
        "What runs where",
        "A bar is a run.",
        list(machines),
        at(0),
        at(24 * days),
        table("machine label start end safe_end colour at_risk", *runs),
        table("machine start end", *(("M1", at(start), at(end)) for start, end in changeovers)),
        table("machine start end overtime", *(("M1", at(start), at(end), kind) for start, end, kind in off_hours)),
    )


def handout(title, rows):
    return Handout(title, "Run these in order.", table("position product", *((n + 1, "P") for n in range(rows))))


def publication(warnings=(), **parts):
    outcome = Outcome("March plan", {}, ["The headline."], [], {}, **parts)
    return Publication(Request.of({}), [], {}, {"shifts": outcome}, list(warnings))


def workbook(**parts):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(publication(**parts))))


def report(**parts):
    return report_page(publication(**parts))


def charts(page):
    return [ElementTree.fromstring(svg) for svg in re.findall(r'<svg class="chart".*?</svg>', page, re.S)]


def texts(sheet):
    return [cell.value for row in sheet.iter_rows() for cell in row if cell.value is not None]


def filled(sheet, row, colour):
    return [cell.column for cell in sheet[row] if cell.fill.fgColor.rgb == f"00{colour}"]


def test_outcomes_without_these_parts_get_none_of_them():
    book = workbook()
    assert (book.sheetnames, book.active.title) == (["Summary", "Charts", "Chart data"], "Summary")
    assert not re.search("gantt|handout|Machine lists", report())


def test_the_workbook_opens_on_the_summary_and_the_chart_points_to_it():
    book = workbook(gantt=gantt(run(0, 8)), handouts=[handout("M1", 1)], warnings=["One.", "Two."])
    assert book.sheetnames[:3] == ["Summary", "Gantt", "Machine lists"]
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [book.active.title] == ["Summary"]
    assert {"Gantt", "Machine lists"} <= set(texts(book["Summary"]))
    pointer = book["Gantt"]["B3"]
    assert (pointer.value.endswith("2 warnings."), pointer.hyperlink.location) == (True, "Summary!A1")
    assert book["Gantt"].freeze_panes == "B8"
    assert "warning" not in workbook(gantt=gantt())["Gantt"]["B3"].value


def test_cells_lie_where_their_hours_do():
    """Two hours to a column, from column 2."""
    chart = gantt(
        run(0, 24, 32),
        run(28, 48, label="Q", at_risk=True),
        changeovers=[(24, 28)],
        off_hours=[(120, 128, True), (144, 168, False)],
    )
    sheet = workbook(gantt=chart)["Gantt"]
    bars = sorted((merged.min_col, merged.max_col) for merged in sheet.merged_cells.ranges if merged.min_row == BAR_ROW)
    assert bars == [(2, 13), (16, 25)]
    assert [sheet.cell(BAR_ROW, column).value for column in (1, 2, 16)] == ["M1", "P", "Q"]
    assert filled(sheet, BAR_ROW, pastel(1)) == [2, 16]
    assert filled(sheet, BAR_ROW, CHANGEOVER) == [14, 15]
    assert filled(sheet, BAR_ROW, OVERTIME) == [*range(62, 66)]
    assert filled(sheet, BAR_ROW, CLOSED) == [*range(74, 86)]
    assert [cell.column for cell in sheet[BAR_ROW + 1] if cell.border.bottom.style] == [*range(14, 18)]
    assert sheet.cell(BAR_ROW, 16).border.top.color.rgb == f"00{RISK}"


def test_a_month_prints_in_two_halves_and_no_page_ends_inside_a_machine():
    sheet = workbook(gantt=gantt(run(15 * 24, 17 * 24), days=31, machines=[f"M{n + 1}" for n in range(10)]))["Gantt"]
    areas = [openpyxl.utils.range_boundaries(area.partition("!")[2]) for area in sheet.print_area.split(",")]
    assert [(first, last) for first, _, last, _ in areas] == [(1, 1 + 16 * 12), (2 + 16 * 12, 1 + 31 * 12)]
    assert texts(sheet).count("P") == 2
    assert [page_break.id for page_break in sheet.row_breaks.brk] == [7 + 8 * 4]
    assert (sheet.page_setup.orientation, sheet.print_title_cols) == ("landscape", "$A:$A")


def test_the_last_machine_is_not_left_alone_on_a_page():
    """Eight machines fill a page."""
    sheet = workbook(gantt=gantt(days=31, machines=[f"M{n + 1}" for n in range(9)]))["Gantt"]
    assert [page_break.id for page_break in sheet.row_breaks.brk] == [7 + 7 * 4]


def test_bars_in_the_report_lie_where_their_hours_do():
    page = report(gantt=gantt(run(18, 72, 96, label="Bottle cap"), run(216, 300)))
    first, last = charts(page)[0].findall(".//rect[@class='run']")
    left, day = 40, (989 - 40) / 10
    assert [float(first.get(name)) for name in ("x", "width")] == pytest.approx(
        [left + 0.75 * day, 2.25 * day], abs=0.1
    )
    assert float(last.get("x")) + float(last.get("width")) == pytest.approx(989)
    hover = "Bottle cap\nStart: Tue 02 Mar 00:00\nEnd: Thu 04 Mar 06:00\nSafe end: Fri 05 Mar 06:00"
    assert first.findtext("title") == hover
    (whisker,) = charts(page)[0].findall(".//path[@class='slip']")
    ends = re.match(r"M([\d.]+) .*H([\d.]+)", whisker.get("d")).groups()
    assert list(map(float, ends)) == pytest.approx([left + 3 * day, left + 4 * day], abs=0.1)


def test_the_report_has_its_parts_in_order():
    calendar = [GridPage("Week 1", ("machine",), ["Mon"], [(("M1",), [GridCell("P")])])]
    page = report(gantt=gantt(), handouts=[handout("M1", 1)], calendar=calendar)
    assert re.search(r"</h1>\s*<figure", page)
    places = [page.index(text) for text in ("<figure", "The headline.", "in pictures", "Machine lists", "Calendar:")]
    assert places == sorted(places)


def test_hours_in_which_every_machine_is_always_closed_are_left_out():
    chart = gantt(run(8, 28), off_hours=[(24 * day + 16, 24 * day + 24, False) for day in range(10)])
    (bar,) = rows_of(chart, axis := axis_of(chart))[0].bars
    assert (axis.hours, bar.left, bar.right) == (16, 8 / 16, 1 + 4 / 16)
    assert axis_of(replace(chart, machines=["M1", "M2"])).hours == 24


def test_a_changeover_pauses_over_the_weekend():
    chart = gantt(changeovers=[(114, 174)], off_hours=[(120, 144, True), (144, 168, False)])
    assert rows_of(chart, axis_of(chart))[0].changeovers == [(4.75, 5), (7, 7.25)]


def test_whiskers_never_join():
    def whiskers(slip):
        chart = gantt(*(run(24 * day, 24 * day + 24, 24 * day + 24 + slip) for day in range(5)))
        return [
            (whisker.lane, whisker.right, whisker.cut)
            for whisker in whiskers_of(rows_of(chart, axis_of(chart))[0].bars, 0.25)
        ]

    assert [lane for lane, *_ in whiskers(12)] == [0] * 5
    assert [lane for lane, *_ in whiskers(24)] == [0, 1, 0, 1, 0]
    assert whiskers(120) == [(0, 4.75, True), (1, 7, False), (2, 8, False), (3, 9, False), (0, 10, False)]


def test_short_labels_keep_what_tells_names_apart():
    names = ["Bottle cap 28 mm white", "Bottle cap 38 mm white", "Bottle cap 28 mm black", "24720327M"]
    labels = Labels(names)
    shown = [labels.fit(name, 4.05, 1.2).lines for name in names]
    assert shown == [("28 white",), ("38 white",), ("28 black",), ("24…7M",)]
    assert labels.fit("24720327M", 1.2, 6).upright
    assert not labels.fit("24720327M", 0.5, 6).lines


def test_the_report_leaves_the_rest_of_a_large_plant_to_the_workbook():
    machines = [f"M{n}" for n in range(100)]
    page = report(gantt=gantt(machines=machines), handouts=[handout(machine, 0) for machine in machines])
    assert [len(chart.findall(".//g[@class='name']")) for chart in charts(page)] == [15] * 4
    assert "The rest of the chart is in the workbook" in page
    assert (page.count('class="handout"'), "The first 24 of 100" in page) == (24, True)


def test_a_year_of_short_runs_is_split_in_time():
    page = report(gantt=gantt(*(run(12 * n, 12 * n + 12) for n in range(730)), days=365))
    assert [len(chart.findall(".//rect[@class='run']")) for chart in charts(page)] == [2 * 41] * 4


@pytest.mark.parametrize("machines", [[], ["1"]])
def test_empty_frames_do_no_harm(machines):
    bare = pd.DataFrame()
    for chart in (
        whole_chart := gantt(machines=machines),
        replace(whole_chart, runs=bare, changeovers=bare, off_hours=bare),
    ):
        parts = {"gantt": chart, "handouts": [handout("M1", 0), Handout("M2", "", bare)]}
        assert texts(workbook(**parts)["Machine lists"]).count("Nothing is planned.") == 2
        (drawn,) = charts(report(**parts))
        assert [text.text for text in drawn.findall(".//g[@class='name']/text")] == machines


def test_users_text_stays_text():
    chart = gantt(*(run(0, 200, label=name, machine=name) for name in AWKWARD), machines=AWKWARD)
    parts = {
        "gantt": replace(chart, title=AWKWARD[1], caption=AWKWARD[3]),
        "handouts": [Handout(name, name, table("product", [name])) for name in AWKWARD],
    }
    book, page = workbook(**parts), report(**parts)
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    assert [texts(book[name]).count("=1+1") for name in ("Gantt", "Machine lists")] == [2, 3]
    assert not re.search("<script|\x07", page)
    shown = [text.text for text in charts(page)[0].findall(".//g[@class='label']/text")]
    assert shown == [name.replace("\x07", "\ufffd") for name in AWKWARD]


def test_lists_hold_real_times_and_midnight_keeps_its_hour():
    columns = "quantity start end overtime_from"
    handouts = [
        Handout("M1", "Note.", table(columns, (1200.0, pd.NaT, at(18), at(18)))),
        Handout("M2", "Note.", table(columns, (300.0, at(0), at(8), pd.NaT))),
    ]
    sheet, midnight = workbook(handouts=handouts)["Machine lists"], dt.datetime(2027, 3, 2)
    assert [cell.value for cell in sheet["A"][:3]] == ["March plan", "M1", "Note."]
    assert [cell.value for cell in sheet[4]] == ["Quantity", "Start", "End", "Overtime from", "Done"]
    assert [cell.value for cell in sheet[5]] == [1200, None, midnight, midnight, None]
    assert [cell.number_format for cell in sheet[5][2:4]] == ["ddd dd mmm hh:mm", "ddd dd mmm"]
    cells = re.findall("<td[^>]*>(.*?)</td>", report(handouts=handouts))
    assert cells[:5] == ["1,200", "", "Tue 02 Mar 00:00", "Tue 02 Mar", ""]


def test_each_list_starts_a_page_and_a_long_one_repeats_its_heading():
    """Of 495 points, the heading and the empty last row take 98, which leaves room for 19 rows of 20."""
    sheet = workbook(handouts=[handout("M1", 2), handout("M2", 30)])["Machine lists"]
    breaks = [page_break.id for page_break in sheet.row_breaks.brk]
    assert breaks == [4 + 2 + 1, 7 + 4 + 19 + 1]
    pages = [[cell.value for cell in sheet["A"][top : top + 5]] for top in breaks]
    assert pages == [
        ["March plan", "M2", "Run these in order.", "Position", 1],
        ["March plan", "M2 (continued)", "Position", 20, 21],
    ]


def test_in_a_browser_lists_are_folded_on_screen_and_print_a_page_each():
    chart = gantt(run(0, 100, label="x" * 300, machine="y" * 300), machines=["y" * 300])
    with browser_page() as page:
        page.set_content(report(gantt=chart, handouts=[handout("z" * 300, 3), handout("M2", 3)]))
        assert page.evaluate("document.documentElement.scrollWidth") == 1280
        assert page.locator(".handout table:visible").count() == 0
        page.click(".handout summary")
        assert page.locator(".handout table:visible").count() == 1
        assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 1 + 2
