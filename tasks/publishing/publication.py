"""Everything that one run publishes."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

from ...models.interface.outcome import Outcome
from ..request import Request


@dataclass
class Publication:
    request: Request
    input_files: list[dict[str, Any]]
    settings: Mapping[str, Any]
    outcomes: Mapping[str, Outcome]
    warnings: list[str]
    understood: list[str] = field(default_factory=list)  # what was read, in words
    quality: list[dict[str, Any]] = field(default_factory=list)  # a drop beside its site's history
    created: dt.datetime = field(default_factory=lambda: dt.datetime.now().astimezone())
    version: str = field(default_factory=lambda: version("hedgeplan"))
    record: dict[str, Any] = field(default_factory=dict)  # what the JSON file holds, once it is written

    @property
    def byline(self) -> str:
        return f"{self.request.name}, planned on {self.created:%d %B %Y at %H:%M} by Hedgeplan {self.version}"
