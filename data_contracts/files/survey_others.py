"""Surveys the sheets of xls and ods workbooks."""

import io
import zipfile
from pathlib import Path
from xml.parsers import expat

from .survey import ERROR_CODES, UNCALCULATED, Survey, error_value


def survey_xls(path: Path, sheet: str) -> Survey:
    """Returns the error cells and size of a sheet in the old binary format."""
    import xlrd

    with xlrd.open_workbook(
        file_contents=path.read_bytes(), on_demand=True, ragged_rows=True, logfile=io.StringIO()
    ) as book:
        cells = book.sheet_by_name(sheet)
        survey = Survey(rows=cells.nrows, columns=cells.ncols, dates_from_1904=book.datemode == 1)
        for row in range(cells.nrows):
            for column, kind in enumerate(cells.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    survey.looks_blank[row, column] = error_value(
                        ERROR_CODES.get(int(cells.cell_value(row, column)), "")
                    )
    return survey


class OdsSurveyor:
    """Surveys all sheets in one pass, which must come first: opening an ods file expands every repeated cell."""

    def __init__(self, path: Path) -> None:
        self.surveys: dict[str, Survey] = {}
        self._survey, self._from_1904 = Survey(), False
        self._row = self._column = self._rows_repeated = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        with zipfile.ZipFile(path) as archive, archive.open("content.xml") as file:
            parser.ParseFile(file)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell(attributes)
        elif tag == "table:table-row":
            self._row, self._column = self._row + self._rows_repeated, 0
            self._rows_repeated = int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            self._survey = self.surveys[attributes.get("table:name", "")] = Survey(dates_from_1904=self._from_1904)
            self._row = self._rows_repeated = 0
        elif tag == "table:null-date":
            self._from_1904 = attributes.get("table:date-value", "").startswith("1904")

    def _cell(self, attributes: dict[str, str]) -> None:
        place, survey = (self._row, self._column), self._survey
        self._column += int(attributes.get("table:number-columns-repeated", 1))
        if "office:value-type" in attributes:
            survey.reaches(self._row + self._rows_repeated - 1, self._column - 1)
        if attributes.get("calcext:value-type") == "error":
            survey.looks_blank[place] = error_value("")
        elif (
            "table:formula" in attributes
            and "office:value-type" not in attributes
            and '""' not in attributes["table:formula"]
        ):
            survey.looks_blank[place] = UNCALCULATED
        if "table:number-rows-spanned" in attributes or "table:number-columns-spanned" in attributes:
            down, across = (int(attributes.get(f"table:number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
            survey.merges.append((place, (place[0] + down, place[1] + across)))
