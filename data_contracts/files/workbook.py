"""Reads the sheets of a workbook, and only those asked for."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ..findings import InputError, column_letters
from . import limits
from .formats import NO_PASSWORD, damaged
from .sheet import Sheet
from .survey import Survey
from .survey_others import OdsSurveyor, survey_xls
from .survey_xlsx import survey_xlsb, survey_xlsx

SURVEYORS = {"xlsx": survey_xlsx, "xlsb": survey_xlsb, "xls": survey_xls}


class Workbook:
    """An open workbook. `hidden` has the name of every worksheet, and whether it is hidden."""

    def __init__(self, path: Path, kind: str) -> None:
        self._path, self._kind = path, kind
        with self._as_input_errors():
            self._surveys = OdsSurveyor(path).surveys if kind == "ods" else {}
            for name, survey in self._surveys.items():
                self._check_size(name, survey)
            # From memory: the format is then judged by content, and no handle keeps Windows from moving the file.
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.hidden = {sheet.name: sheet.visible != SheetVisibleEnum.Visible for sheet in sheets}

    def is_empty(self, name: str) -> bool:
        return self._survey(name).rows == 0

    def read(self, name: str, label: str) -> Sheet:
        """Returns the sheet's cells, with a `Bad` for each error value and uncalculated formula."""
        survey = self._survey(name)
        self._check_size(name, survey)
        with self._as_input_errors():
            cells = self._book.get_sheet_by_name(name, load_merged_cells=self._kind != "ods")
            sheet = Sheet(label, list(cells.to_python(skip_empty_area=False)), dates_from_1904=survey.dates_from_1904)
            sheet.merges = survey.merges if self._kind == "ods" else cells.merged_cell_ranges or []
        for (row, column), fault in survey.looks_blank.items():
            sheet.rows.extend([] for _ in range(row + 1 - len(sheet.rows)))
            sheet.rows[row].extend([""] * (column + 1 - len(sheet.rows[row])))
            sheet.rows[row][column] = fault
        return sheet

    def _survey(self, name: str) -> Survey:
        if name not in self._surveys:
            with self._as_input_errors():
                self._surveys[name] = SURVEYORS[self._kind](self._path, name)
        return self._surveys[name]

    def _check_size(self, name: str, survey: Survey) -> None:
        if survey.rows * survey.columns > limits.CELLS or survey.rows > limits.ROWS:
            reach = f"row {survey.rows:,} and column {column_letters(survey.columns - 1)}"
            limit = f"{limits.ROWS:,} rows" if survey.rows > limits.ROWS else f"{limits.CELLS:,} cells"
            cause = f"filled cells reach {reach}, and the limit is {limit}"
            raise InputError.at(
                f"{self._path.name}, {name}", cause, f"Delete stray cells far from the table. {limits.SPLIT_IT}"
            )

    @contextmanager
    def _as_input_errors(self) -> Iterator[None]:
        try:
            yield
        except PasswordError as error:
            raise InputError.at(self._path.name, "the workbook is protected by a password", NO_PASSWORD) from error
        except (InputError, KeyboardInterrupt, SystemExit, MemoryError, PermissionError):
            raise
        except BaseException as error:  # a broken file can raise anything, and a panic in Rust is no Exception
            raise damaged(self._path) from error
