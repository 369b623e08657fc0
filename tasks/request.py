"""What a run is asked to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..data_contracts.files.sources import Source


@dataclass(frozen=True)
class Request:
    source: Source
    out: Path
    only: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)  # these override the Settings sheet
    name: str = "plant"
    earlier: Path | None = None  # the folder of the last plan, if not `out`

    @property
    def exists(self) -> bool:
        return isinstance(self.source, Mapping) or Path(self.source).exists()

    @classmethod
    def of(
        cls,
        source: Source,
        out: str | Path | None = None,
        only: Sequence[str] | None = None,
        settings: Mapping[str, Any] | None = None,
        kind: str = "plan",
    ) -> "Request":
        """Without `out`, results go to a folder named after the input, in the working folder."""
        path = None if isinstance(source, Mapping) else Path(source).resolve()
        name = "plant" if path is None else path.name if path.is_dir() else path.stem
        planners = [only] if isinstance(only, str) else list(only or ())
        return cls(source, Path(out or f"{name}-{kind}").resolve(), planners, dict(settings or {}), name)
