"""The cells that charts are drawn from. A chart carries their values too, for Protected View and previews."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from openpyxl.chart import Reference
from openpyxl.chart.data_source import AxDataSource, NumData, NumDataSource, NumRef, NumVal, StrData, StrRef, StrVal
from openpyxl.utils.datetime import to_excel

from ...data_contracts.writing.spreadsheet import font, put
from ...models.interface.outcome import Values


@dataclass(frozen=True)
class Cells:
    address: str
    values: list[Any]
    number_format: str

    def as_values(self) -> NumDataSource:
        return NumDataSource(self._numbers())

    def as_axis(self) -> AxDataSource:
        if not any(isinstance(value, str) for value in self.values):
            return AxDataSource(numRef=self._numbers())
        points = [StrVal(at, str(value)) for at, value in self._filled()]
        return AxDataSource(strRef=StrRef(self.address, StrData(len(self.values), points)))

    def _numbers(self) -> NumRef:
        numbers = [(at, to_excel(value) if isinstance(value, dt.date) else value) for at, value in self._filled()]
        points = [NumVal(at, v=float(value)) for at, value in numbers]
        return NumRef(self.address, NumData(self.number_format, len(self.values), points))

    def _filled(self) -> list[tuple[int, Any]]:
        return [(at, value) for at, value in enumerate(self.values) if value is not None]


class ChartData:
    def __init__(self, sheet: Any) -> None:
        self.sheet, self._column = sheet, 0

    def start(self, title: str) -> None:
        self._column += self._column > 0
        put(self.sheet, 1, self._column + 1, title, font=font(bold=True))

    def add(self, name: str, values: Values) -> Cells:
        self._column += 1
        put(self.sheet, 2, self._column, name)
        cells = [put(self.sheet, row, self._column, value) for row, value in enumerate(values, 3)]
        address = Reference(self.sheet, self._column, 3, self._column, max(len(cells), 1) + 2)
        return Cells(str(address), [cell.value for cell in cells], cells[0].number_format if cells else "General")
