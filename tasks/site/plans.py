"""The plans in a site's outbox. A published plan never changes, so each is read once."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...data_contracts.findings import InputError
from ..planners import NAMES
from ..publishing.plan_json import read_plan
from .folder import Site


@dataclass(frozen=True)
class Plan:
    folder: Path
    written: float
    titles: dict[str, str]  # by planner
    days: tuple[str, str] | None  # the first and last that a shift plan covers, if it can be followed on the page

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def published(self) -> dt.datetime:
        return dt.datetime.fromtimestamp(self.written).astimezone()

    @property
    def record(self) -> dict[str, Any]:
        """What its plan.json holds. Raises OSError if that cannot be read just now."""
        return _record(self.folder, self.written)

    @property
    def shifts(self) -> dict[str, Any]:
        return self.record["shifts"]


def published_plans(site: Site) -> list[Plan]:
    """The oldest first. One that cannot be read is left out, and tried again at the next call."""
    plans = []
    for path, written in site.plan_files_with_times():
        with suppress(OSError):
            plans.append(_plan(path.parent, written))
    return [plan for plan in plans if plan.titles]


def shift_plans(site: Site) -> list[Plan]:
    """Those that the page can follow and replan, the oldest first."""
    return [plan for plan in published_plans(site) if plan.days]


@lru_cache(10_000)
def _plan(folder: Path, written: float) -> Plan:
    parts = {name: part for name, part in _record(folder, written).items() if name in NAMES}
    summary = parts["shifts"]["summary"] if "page" in parts.get("shifts", {}) else None
    days = summary and (summary["plan_from"], summary["plan_until"])
    return Plan(folder, written, {name: part["title"] for name, part in parts.items()}, days or None)


@lru_cache(6)
def _record(folder: Path, written: float) -> dict[str, Any]:
    """A failure is raised and not returned, or the caches would keep it after a lock on the file has gone."""
    with suppress(InputError):
        if record := read_plan(folder / "plan.json"):
            return record
    raise OSError(f"{folder / 'plan.json'} cannot be read.")
