"""What a run is asked to do."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..data_contracts.files.sources import Drops, Source


@dataclass(frozen=True)
class Request:
    source: Source
    out: Path
    only: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)  # these override the Settings sheet
    name: str = "plant"
    earlier: Path | None = None  # the folder of the last plan, if not `out`
    logged_since: dt.date | None = None  # given, the history must reach this day and the month must have demand
    write_problems: bool = True  # into `out`, if the input is refused
    cluster: str | None = None  # "local", or a Dask scheduler's address
    edited_list: Sequence[Mapping[str, Any]] = ()  # the rows of a Run list from the board, to publish as they are

    @property
    def month(self) -> str:
        return str(self.settings.get("month") or "")

    @property
    def exists(self) -> bool:
        return isinstance(self.source, Mapping | Drops) or Path(self.source).exists()

    @classmethod
    def of(
        cls,
        source: Source,
        out: str | Path | None = None,
        only: Sequence[str] | None = None,
        settings: Mapping[str, Any] | None = None,
        kind: str = "plan",
    ) -> "Request":
        """Returns the request for these arguments.

        Without `out`, results go to a folder named after the input, in the working folder.
        """
        path = None if isinstance(source, Mapping | Drops) else Path(source).resolve()
        name = "plant" if path is None else path.name if path.is_dir() else path.stem
        planners = [only] if isinstance(only, str) else list(only or ())
        return cls(source, Path(out or f"{name}-{kind}").resolve(), planners, dict(settings or {}), name)
