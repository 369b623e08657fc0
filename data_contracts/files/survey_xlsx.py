"""Surveys a sheet of an xlsx or xlsb workbook. Searching the bytes is many times quicker than parsing them."""

import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from .survey import ERROR_CODES, UNCALCULATED, Survey, error_value

CHUNK = 8_000_000
ADDRESS = re.compile(rb"""\sr=["']\$?([A-Z]+)\$?(\d+)["']""")
CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)?(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
WIDE_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>\s*<[^/]')
VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)<")
FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
SUSPECT = re.compile(rb"""t=["']e["']|<f[ >/]|:f[ >/]""")
ROW_HEADER, ERROR_CELLS, LAST_CELL_RECORD, WORKBOOK_PROPERTIES, SHEET_ENTRY = 0, (3, 11), 11, 153, 156


def survey_xlsx(path: Path, sheet: str) -> Survey:
    """Returns the error cells, uncalculated formulas and size of a sheet, from its XML."""
    with zipfile.ZipFile(path) as archive:
        book = ElementTree.fromstring(archive.read(_part(archive, "xl/workbook.xml")))
        tags = [(element.tag.rpartition("}")[2], element.attrib) for element in book.iter()]
        link = next(
            value
            for tag, fields in tags
            if tag == "sheet" and fields["name"] == sheet
            for key, value in fields.items()
            if key.endswith("}id")
        )
        survey = Survey(
            dates_from_1904=any(fields.get("date1904") in ("1", "true") for tag, fields in tags if tag == "workbookPr")
        )
        # A script that cannot calculate stores 0 for each formula, and asks Excel to calculate them all on opening.
        doubts_zeros = any(fields.get("fullCalcOnLoad") in ("1", "true") for tag, fields in tags if tag == "calcPr")
        with archive.open(_linked_part(archive, "xl/_rels/workbook.xml.rels", link)) as file:
            for chunk in _whole_rows(file):
                _search(chunk, survey, doubts_zeros)
    return survey


def survey_xlsb(path: Path, sheet: str) -> Survey:
    """Returns the error cells and size of a sheet, from a binary workbook's records."""
    survey, link, row = Survey(), "", 0
    with zipfile.ZipFile(path) as archive:
        for kind, body in _records(archive.read(_part(archive, "xl/workbook.bin"))):
            if kind == WORKBOOK_PROPERTIES:
                survey.dates_from_1904 = bool(body[0] & 1)
            elif kind == SHEET_ENTRY:
                end = 12 + 2 * struct.unpack_from("<I", body, 8)[0]
                link = body[12:end].decode("utf-16-le") if body[end + 4 :].decode("utf-16-le") == sheet else link
        data = archive.read(_linked_part(archive, "xl/_rels/workbook.bin.rels", link))
    for kind, body in _records(data):
        if kind == ROW_HEADER:
            row = int.from_bytes(body[:4], "little")
        elif 2 <= kind <= LAST_CELL_RECORD:
            column = int.from_bytes(body[:4], "little")
            if row >= survey.rows or column >= survey.columns:
                survey.reaches(row, column)
            if kind in ERROR_CELLS:
                survey.looks_blank[row, column] = error_value(ERROR_CODES.get(body[8], ""))
    return survey


def _part(archive: zipfile.ZipFile, name: str) -> str:
    return next(part for part in archive.namelist() if part.lower().replace("\\", "/") == name.lower())


def _linked_part(archive: zipfile.ZipFile, links: str, link: str) -> str:
    target = next(
        entry.attrib["Target"]
        for entry in ElementTree.fromstring(archive.read(_part(archive, links)))
        if entry.get("Id") == link
    )
    return _part(archive, target.lstrip("/") if target.startswith(("/", "xl/")) else posixpath.normpath(f"xl/{target}"))


def _whole_rows(file: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := file.read(CHUNK):
        rows, end, rest = (rest[-CHUNK:] + chunk).rpartition(b"row>")
        yield rows + end
    yield rest


def _search(chunk: bytes, survey: Survey, doubts_zeros: bool) -> None:
    last_value = max(chunk.rfind(b"v>"), chunk.rfind(b"is>"))
    if last_value >= 0 and (addresses := ADDRESS.findall(chunk, max(0, last_value - 70_000), last_value)):
        survey.reaches(int(addresses[-1][1]) - 1, _column(addresses[-1][0]))
    for letters in set(WIDE_CELL.findall(chunk)):
        survey.reaches(0, _column(letters))
    searched_to = 0
    for suspect in SUSPECT.finditer(chunk):
        if suspect.start() < searched_to:
            continue
        start = max(
            chunk.rfind(b"<c ", searched_to, suspect.start()), chunk.rfind(b":c ", searched_to, suspect.start())
        )
        cell = CELL.match(chunk, chunk.rfind(b"<", 0, start + 1)) if start >= 0 else None
        if cell and (address := ADDRESS.search(cell[1] or b"")):
            searched_to = cell.end()
            _note(survey, (int(address[2]) - 1, _column(address[1])), cell[1], cell[2], doubts_zeros)


def _note(survey: Survey, place: tuple[int, int], attributes: bytes, content: bytes, doubts_zeros: bool) -> None:
    value = VALUE.search(content)
    attributes = attributes.replace(b"'", b'"')
    # A formula whose result is the empty text has been calculated.
    is_empty_text = re.search(rb' t="(inlineStr|str)"', attributes) and re.search(rb"[<:](v|is)\b", content)
    if b' t="e"' in attributes:
        survey.looks_blank[place] = error_value(value[1].decode(errors="replace") if value else "")
    elif FORMULA.search(content) and (doubts_zeros and value[1] == b"0" if value else not is_empty_text):
        survey.looks_blank[place] = UNCALCULATED


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yields the kind and the body of each record in a binary workbook.

    Each record is a kind and a length, both in groups of 7 bits, and then its body.
    """
    position = 0
    while position < len(data):
        kind, position = data[position], position + 1
        if kind & 0x80:
            kind, position = kind & 0x7F | data[position] << 7, position + 1
        length, shift, more = 0, 0, True
        while more:
            length, more = length | (data[position] & 0x7F) << shift, data[position] & 0x80
            position, shift = position + 1, shift + 7
        yield kind, data[position : position + length]
        position += length
