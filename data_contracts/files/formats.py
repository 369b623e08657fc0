"""What a file really is, whatever its name says."""

import zipfile
from pathlib import Path

from ..findings import InputError
from . import limits

WORKBOOKS = {".xlsx": "xlsx", ".xlsm": "xlsx", ".xlsb": "xlsb", ".xls": "xls", ".ods": "ods"}
TEXTS = {".csv": "csv", ".tsv": "csv", ".txt": "csv"}
SUFFIXES = WORKBOOKS | TEXTS
SAVE_AS = "Open it in Excel and save it as an Excel workbook (.xlsx)"
NO_PASSWORD = "Save a copy without the password"
OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "a text document",
}


def format_of(path: Path) -> str:
    """Returns xlsx, xlsb, xls, ods or csv. Anything else is refused by its true name."""
    size = path.stat().st_size
    if size > limits.FILE_BYTES:
        cause = f"the file has over {limits.FILE_BYTES // limits.MEGABYTE:,} MB, which is the limit"
        raise InputError.at(path.name, cause, limits.SPLIT_IT)
    if size == 0:
        raise InputError.at(path.name, "the file is empty", "Save or copy it again")
    with path.open("rb") as file:
        head = file.read(2048)
    if head.startswith(b"PK\x03\x04") or head.startswith(b"PK\x05\x06"):
        return _zipped_format(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        if "EncryptedPackage".encode("utf-16-le") in path.read_bytes():
            raise InputError.at(path.name, "the workbook is protected by a password", NO_PASSWORD)
        return "xls"
    for signature, what in OTHER_FORMATS.items():
        if head.startswith(signature):
            raise InputError.at(path.name, f"this is {what}, not a workbook", "Export the table as xlsx or CSV")
    start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t").lower()
    if start.startswith((b"<!doctype", b"<html", b"<table", b"<meta", b"<head", b"<?xml", b"mime-version")):
        raise InputError.at(
            path.name,
            f"this is {'an XML file' if start.startswith(b'<?xml') else 'a web page (HTML)'}, not a workbook",
            SAVE_AS,
        )
    return "csv"


def damaged(path: Path) -> InputError:
    """Returns the error for a workbook that cannot be opened."""
    return InputError.at(path.name, "the workbook is damaged or was cut off in copying", "Save or copy it again")


def _zipped_format(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            parts = {part.filename.lower().replace("\\", "/"): part for part in archive.infolist()}
            _check_unpacked_size(path, parts)
            manifest = archive.read(parts["meta-inf/manifest.xml"]) if "meta-inf/manifest.xml" in parts else b""
    except (zipfile.BadZipFile, EOFError, NotImplementedError, RuntimeError) as error:
        raise damaged(path) from error
    if b"encryption-data" in manifest:
        raise InputError.at(path.name, "the workbook is protected by a password", NO_PASSWORD)
    if b"opendocument.spreadsheet" in manifest:
        return "ods"
    for part, kind in {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb"}.items():
        if part in parts:
            return kind
    what = "a text document" if "word/document.xml" in parts or b"opendocument.text" in manifest else "a zip archive"
    raise InputError.at(
        path.name, f"this is {what}, not a workbook", "Give the workbook itself, or a folder of CSV files"
    )


def _check_unpacked_size(path: Path, parts: dict[str, zipfile.ZipInfo]) -> None:
    """Refuses a workbook that is too large once it is unpacked.

    Python's zipfile never reads past a part's stated size, so the stated sizes can be trusted.
    """
    total = sum(part.file_size for part in parts.values())
    streamed = ("xl/worksheets/", "content.xml", "xl/pivotcache/", "xl/media/")
    held = sum(part.file_size for name, part in parts.items() if not name.startswith(streamed))
    for size, limit in ((total, limits.UNPACKED_BYTES), (held, limits.UNPACKED_TEXT_BYTES)):
        if size > limit:
            cause = f"the workbook unpacks to over {limit // limits.MEGABYTE:,} MB, which is the limit"
            raise InputError.at(path.name, cause, limits.SPLIT_IT)
