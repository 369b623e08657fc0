"""What Excel needs of a workbook, beyond what LibreOffice forgives."""

import openpyxl
import pytest
from helpers import schema_errors, steady_plant

from hedgeplan.data_contracts.files.sources import open_source
from hedgeplan.data_contracts.writing.spreadsheet import add_sheet, new_workbook, put
from hedgeplan.flows import plan_untracked
from hedgeplan.tasks.examples import write_example


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    out = tmp_path_factory.mktemp("excel")
    plan_untracked(steady_plant(("007", 5, 300), ("<&>", 9, 200), makes=[("01", "007"), ("01", "<&>")]), out)
    return out / "plan.xlsx"


def test_charts_carry_the_values_of_their_cells(plan):
    """Protected View draws from these, and never looks at the cells."""
    book, checked = openpyxl.load_workbook(plan), set()
    for chart in book["Charts"]._charts:
        assert chart.legend is None or chart.legend.overlay is False
        for series in (series for part in chart._charts for series in part.series):
            for source in filter(None, (series.cat, series.val, series.xVal, series.yVal)):
                reference = source.numRef or source.strRef
                cache = reference.numCache if source.numRef else reference.strCache
                cells = book["Chart data"][reference.f.partition("!")[2].replace("$", "")]
                values = [row[0].value for row in cells] if isinstance(cells, tuple) else [cells.value]
                filled = {at: value for at, value in enumerate(values) if value is not None}
                assert (cache.ptCount, [point.idx for point in cache.pt]) == (len(values), list(filled))
                for point in cache.pt:
                    value = filled[point.idx]
                    checked.add(type(value).__name__)
                    if isinstance(value, str):
                        assert (source.numRef, point.v) == (None, value)
                    else:
                        number = openpyxl.utils.datetime.to_excel(value) if hasattr(value, "day") else value
                        assert float(point.v) == pytest.approx(number)
    assert checked >= {"str", "int", "datetime"}


def test_a_name_typed_over_another_stays_text(plan, tmp_path):
    write_example("appointments", tmp_path / "example.xlsx", blank=False)
    for path, name, column in (
        (plan, "Run list", "product"),
        (tmp_path / "example.xlsx", "Appointments", "appointment"),
    ):
        sheet = openpyxl.load_workbook(path)[name]
        letter = next(cell.column_letter for cell in sheet[1] if cell.value == column)
        assert {cell.number_format for cell in sheet[letter][1:]} == {"@"}
        assert sheet.column_dimensions[letter].number_format == "@"


def test_plans_and_templates_keep_to_the_schemas(plan, tmp_path):
    write_example("shifts", tmp_path / "blank.xlsx", blank=True)
    assert schema_errors(plan) == schema_errors(tmp_path / "blank.xlsx") == []


def test_a_name_that_looks_like_an_xlsx_escape_reads_back_as_it_is():
    book = new_workbook()
    put(add_sheet(book, "Names"), 1, 1, "Plate_x1200_x0800_")
    book.save("names.xlsx")
    assert open_source("names.xlsx").source_sheets[0].read().rows == [["Plate_x1200_x0800_"]]
