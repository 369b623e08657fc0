"""What was read, in words, so that a user can see a misreading at a glance."""

from collections.abc import Iterator

from ..layout.body import Body
from ..naming import squeezed
from ..reader import Inputs
from .records import Records

MOST_NAMED = 12


def understood(inputs: Inputs) -> list[str]:
    """Returns a line for each table, then what the planners made of them and what was left alone."""
    lines = [_about(records) for records in inputs.records.values() if len(records.frame)]
    return [*lines, *inputs.facts, *([f"Sheets left alone: {_some(inputs.left_alone)}."] if inputs.left_alone else [])]


def _about(records: Records) -> str:
    frame, name = records.frame, records.table.name
    sources = [body.sheet.label for body in records.bodies if squeezed(body.sheet.label) != squeezed(name)]
    dates = next(
        (
            frame[name]
            for name in ("date", "start", "due")
            if name in frame and frame[name].dtype.kind == "M" and frame[name].count()
        ),
        None,
    )
    unread = [header for body in records.bodies for header in body.unread]
    notes = [note for body in records.bodies for note in (*_renamed(body), *body.notes)]
    return (
        f"{name}: {len(frame):,} row{('s' if len(frame) != 1 else '')}"
        + (f" from {_some(sources, 3)}" if sources else "")
        + (
            ""
            if dates is None
            else ", " + " to ".join(dict.fromkeys(f"{day:%d %b %Y}" for day in (dates.min(), dates.max())))
        )
        + (f"; {_some(notes)}" if notes else "")
        + (f". Columns left alone: {_some(unread)}" if unread else "")
        + "."
    )


def _renamed(body: Body) -> Iterator[str]:
    for name, at in body.header.columns.items():
        if squeezed(theirs := str(body.header.texts[at])) != squeezed(name):
            unit, is_stated = body.header.units[name]
            yield f"{theirs} is {name}" + (f" in {unit}" if is_stated else "")
    if body.header.wide:
        yield f"there is a column for each {body.header.wide[0]}"


def _some(names: list[str], most: int = MOST_NAMED) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
