"""Results on standard output; warnings and errors on standard error."""

import codecs
import json
import sys
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any

MOST_PROBLEMS = 200
IN_ASCII = {"→": "->", "×": "x", "±": "+/-", "·": ".", "–": "-", "—": "-", "’": "'", "“": '"', "”": '"', "€": "EUR"}


def spell_out_what_the_console_lacks() -> None:
    """Makes the console replace the letters that it cannot print.

    Redirected output on Windows has an old code page. A letter with no stand-in shows as its escape.
    """

    def stand_in(letter: str) -> str:
        bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        return IN_ASCII.get(letter) or bare or letter.encode("ascii", "backslashreplace").decode()

    def spelled(error: Any) -> tuple[str, int]:
        return "".join(map(stand_in, error.object[error.start : error.end])), error.end

    codecs.register_error("hedgeplan", spelled)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="hedgeplan")  # type: ignore[union-attr]


def as_json(record: Mapping[str, Any]) -> None:
    _warnings(record["warnings"])
    print(json.dumps(record, indent=1))


def publication(record: Mapping[str, Any], json: bool) -> None:
    if json:
        return as_json(record)
    _warnings(record["warnings"])
    for part in _planners(record).values():
        print(part["title"], *(f"  {headline}" for headline in part["headlines"]), "", sep="\n")
    print("Published:", *(f"  {path}" for path in record["files"]), sep="\n")


def plants(records: Mapping[str, Any], as_json: bool) -> int:
    """Returns the exit status."""
    failures = {name: record for name, record in records.items() if "error" in record}
    for name, record in records.items():
        if name in failures:
            print(f"Error in {name}:\n{record['error']}", file=sys.stderr)
        elif not as_json:
            print(f"{name}:")
            publication(record, False)
    if as_json:
        print(json.dumps(records, indent=1))
    return 0 if not failures else 3 if all(record["no_plan"] for record in failures.values()) else 2


def verdict(checked: Mapping[str, Any]) -> None:
    _warnings(checked["warnings"])
    print(f"Ready to plan: {', '.join(checked['planners'])}")
    print(*(f"  {line}" for line in checked["understood"]), sep="\n")


def proposal(proposed: Any) -> None:
    for (table, theirs), rows in groupby(proposed.rows, lambda row: (row["sheet"], row["their_sheet"])):
        print(f"{theirs} is {table}:")
        for row in (row for row in rows if "column" in row):
            source = " ".join(filter(None, [row.get("their_column"), row.get("their_value")])) or "?"
            print(
                f"  {source} -> {row.get('value') or row['column']}"
                + (f"  ({row['mark']})" if row["mark"] != "clear" else "")
            )
    _warnings(f"{name} is like none of our tables, and is left alone." for name in proposed.unknown)
    print(f"Wrote {proposed.path}. Check the rows marked guess or ask, and then run: hedgeplan check")


def scores(record: Mapping[str, Any]) -> None:
    from ..tasks.publishing.formats import as_text

    _warnings(record["warnings"])
    for planner, part in _planners(record).items():
        print(planner, *(f"  {headline}" for headline in part["headlines"]), sep="\n")
        for breach in part["broken_rules"]:
            print(f"    {breach['where']}: {breach['what']} ({breach['rule']})")
        print(f"  {'':28}{'yours':>14}{'published':>14}")
        for name, value in part["edited"].items():
            print(
                f"  {name.replace('_', ' '):28}{as_text(name, value):>14}{as_text(name, part['published'][name]):>14}"
            )


def refusal(error: Any) -> None:
    for finding in error.findings[:MOST_PROBLEMS]:
        print(f"{'Error' if finding.blocking else 'Warning'}: {finding}", file=sys.stderr)
    if error.workbook:
        count = sum(finding.blocking for finding in error.findings)
        print(
            f"\n{count} problem{('s' if count != 1 else '')} to mend; nothing was published. See {error.workbook}",
            file=sys.stderr,
        )


def _planners(record: Mapping[str, Any]) -> dict[str, Any]:
    from ..tasks.planners import NAMES

    return {name: part for name, part in record.items() if name in NAMES}


def _warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
