"""Which encoding a text file has."""

import codecs
import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from ..findings import Finding, InputError

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp874",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
]
STRAY = re.compile("[\udc80-\udcff]")
# The syllables that make up most Korean words. Chinese that is read as Korean seldom gives these.
COMMON_HANGUL = (
    "가간감강개거검게결경계고공과관구국그근금기나날납내년다단대도동드들등라량레로료류르리마만명모목무문물미바박반발방배번보부분불비"
    "사산상생서선설성세소수스시식신아안야양어업에여연영오완외용우원위유은을의이인일입자작장재전절정제조종주중지진차처체초출치카커코크타터트파판팀포품프플하한해형호화회후"
)


def guess_code_page(paths: Sequence[Path]) -> tuple[str, list[Finding]]:
    """One guess for all files that are not Unicode, so that a name reads alike in each."""
    not_unicode = {path: data for path in paths if _unicode_encoding(data := path.read_bytes()) is None}
    strays = [
        _about_strays(path, not_unicode.pop(path)) for path in list(not_unicode) if _is_nearly_utf8(not_unicode[path])
    ]
    words = list(dict.fromkeys(word for data in not_unicode.values() for word in _non_ascii_cells(data)))
    if not words:
        return CODE_PAGES[0], strays
    sample, guess = b"\n".join(words), CODE_PAGES[0]
    # Western text has its accents one or two at a time; too short a sample would only mislead a detector.
    if 4 * len(re.findall(rb"[\x80-\xff]{3}", sample)) > len(words) or "\ufffd" in sample.decode(guess, "replace"):
        import charset_normalizer

        best = charset_normalizer.from_bytes(sample, cp_isolation=CODE_PAGES).best()
        guess = _chinese_or_korean(sample) or (best.encoding if best else guess)
    cause = f'not saved as Unicode; read as {guess}, which gives "{words[0].decode(guess, "replace")[:40]}"'
    cure = "If that is spelled wrong, save as CSV UTF-8, or set encoding in Settings"
    return guess, [*strays, Finding(", ".join(path.name for path in not_unicode), cause, cure, blocking=False)]


def _chinese_or_korean(sample: bytes) -> str | None:
    """Both have their usual letters at the same bytes, and a detector cannot tell them apart in a few words."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    pairs = [run[at : at + 2] for run in runs for at in range(0, len(run), 2)]
    usual = [pair for pair in pairs if len(pair) == 2 and 0xB0 <= pair[0] <= 0xD7 and pair[1] >= 0xA1]
    if any(len(run) % 2 for run in runs) or len(usual) < 0.8 * len(pairs):
        return None
    hangul = sum(pair.decode("cp949", "replace") in COMMON_HANGUL for pair in usual)
    return "cp949" if hangul > 0.4 * len(usual) else "gb18030"


def _is_nearly_utf8(data: bytes) -> bool:
    """Text in a code page is valid UTF-8 only now and then, so a few stray bytes are the likelier fault."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(STRAY.findall(text))
    sound = len(text) - len(text.encode("ascii", "ignore")) - strays
    return strays <= 1 <= sound or 4 * strays <= sound or data.startswith(codecs.BOM_UTF8)


def _about_strays(path: Path, data: bytes) -> Finding:
    lines = data.decode("utf-8", "surrogateescape").split("\n")
    rows = ", ".join(islice((str(number) for number, line in enumerate(lines, 1) if STRAY.search(line)), 5))
    cause = f"the file is UTF-8 but for stray bytes, as in row {rows}, which are read as Western letters"
    return Finding(path.name, cause, "Check those rows' spelling", blocking=False)


def _non_ascii_cells(data: bytes) -> list[bytes]:
    lines = islice((line for line in data.splitlines() if not line.isascii()), 2000)
    return [cell for line in lines for cell in re.split(rb'[,;\t"]', line) if not cell.isascii()]


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8-sig"


def decoded(path: Path, code_page: str) -> str:
    """The file's text, as Unicode if it is that and else in the code page."""
    data = path.read_bytes()
    encoding = _unicode_encoding(data)
    if encoding is None and _is_nearly_utf8(data):
        text = data.decode("utf-8", "surrogateescape")
        text = STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        data, encoding = text.encode(), "utf-8-sig"
    encoding = encoding or code_page
    try:
        text = data.decode(encoding).rstrip("\0\x1a").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        cause = (
            f"row {line} is not text in {encoding}"
            if b"\0" not in data[:2000] or "16" in encoding
            else "this is neither a workbook nor text"
        )
        raise InputError.at(path.name, cause, "Save it as CSV UTF-8, or set encoding in Settings") from error
    if "\0" in text:
        raise InputError.at(path.name, "this is neither a workbook nor text", "Export the table as xlsx or CSV")
    return text
