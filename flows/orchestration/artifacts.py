"""What the monitoring UI shows of a run."""

import re
from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

import pandas as pd
from prefect.artifacts import create_markdown_artifact

from ...data_contracts.findings import InputError
from ...tasks.publishing.formats import as_text, heading
from ...tasks.publishing.publication import Publication

MOST_ROWS = 100


def record_publication(publication: Publication) -> None:
    """Records the data quality, the headline figures and the lists to watch."""
    plant, warnings = publication.request.name, publication.record["warnings"]
    compared = [_table(pd.DataFrame(publication.quality))] if publication.quality else []
    _record(plant, "Data quality", "\n\n".join([_bullets(warnings) or "No warnings.", *compared]))
    sections = []
    for outcome in publication.outcomes.values():
        figures = pd.DataFrame([vars(figure) for figure in outcome.figures]).rename(columns={"label": "figure"})
        sections += [f"## {escaped(outcome.title)}", _bullets(outcome.headlines), _table(figures)]
        for title, frame in outcome.watch.items():
            _record(plant, title, _table(frame) if len(frame) else "None.")
    _record(plant, "Headline figures", "\n\n".join([*sections, _bullets(publication.record["files"])]))


def record_refusal(plant: str, error: InputError) -> None:
    """Records the problems of a refused input."""
    _record(
        plant,
        "Data quality",
        _bullets(f"{'Error' if finding.blocking else 'Warning'}: {finding}" for finding in error.findings),
    )


def record_plants(records: Mapping[str, Mapping[str, Any]]) -> None:
    """Records the problems and headlines of each of several plants."""
    for plant, record in records.items():
        headlines = [line for part in record.values() if isinstance(part, dict) for line in part.get("headlines", [])]
        _record(
            plant,
            "Data quality",
            _bullets(record["error"].splitlines() if "error" in record else record["warnings"]) or "No warnings.",
        )
        _record(plant, "Headline figures", _bullets(headlines) or "No plan.")


def escaped(text: str) -> str:
    """Returns the text as it is safely put into an artifact.

    Prefect renders artifacts as given. As character references, marks cannot make a tag, a link or an image.
    """
    return re.sub(r"[\\`*_\[\]<>&|~#!@:]|(?<=www)\.", lambda mark: f"&#{ord(mark[0])};", " ".join(text.split()))


def _record(plant: str, title: str, markdown: str) -> None:
    slug = re.sub("[^a-z0-9]+", "-", plant.lower()).strip("-")
    slug = slug if plant.isascii() and slug else f"{slug}-{sha256(plant.encode()).hexdigest()[:6]}".lstrip("-")
    create_markdown_artifact(markdown, key=f"{slug}-{title.lower().replace(' ', '-')}", description=title)


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {escaped(line)}" for line in list(lines)[:MOST_ROWS])


def _table(frame: pd.DataFrame) -> str:
    rows = [[heading(column) for column in frame.columns], ["---"] * len(frame.columns)]
    rows += [
        [escaped(as_text(str(column), value)) for column, value in row.items()]
        for row in frame.head(MOST_ROWS).to_dict("records")
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
