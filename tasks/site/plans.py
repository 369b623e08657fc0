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
    days: tuple[str, str] | None  # the first and last that a production plan covers, if it can be followed on the page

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
    """Returns the published plans, the oldest first.

    One that cannot be read is left out, and tried again at the next call.
    """
    plans = []
    for path, written in site.plan_files_with_times():
        with suppress(OSError):
            plans.append(_plan(path.parent, written))
    return [plan for plan in plans if plan.titles]


def standing_plans(site: Site) -> list[Plan]:
    """Returns those whose data has not been taken back, the oldest first."""
    return [plan for plan in published_plans(site) if not site.is_withdrawn(plan.name)]


def shift_plans(site: Site) -> list[Plan]:
    """Returns the standing ones that the page can follow and replan, the oldest first."""
    return [plan for plan in standing_plans(site) if plan.days]


def plan_before(site: Site) -> Path | None:
    """Returns the folder of the plan that the next one goes on from. Raises OSError while that cannot be read."""
    folders = [(path.parent, written) for path, written in site.plan_files_with_times()]
    for folder, written in folders[::-1]:
        if not site.is_withdrawn(folder.name) and "shifts" in _titles_or_none(folder, written):
            return folder
    return None


def outdated_plans(site: Site) -> dict[str, str]:
    """Returns a warning, by name, for each plan that is not the one to follow for its days."""
    warnings, newer = {}, []
    for plan in published_plans(site)[::-1]:
        if site.is_withdrawn(plan.name):
            warnings[plan.name] = "Do not use this plan. Data that it rests on has been taken back, or has changed."
            continue
        if latest := next((other for other in newer if _replaces(other, plan)), None):
            warnings[plan.name] = (
                f"This is an earlier plan. The latest is that of {latest.published:%a %d %b %Y, %H:%M}."
            )
        newer.append(plan)
    return warnings


def _replaces(newer: Plan, plan: Plan) -> bool:
    """Returns whether the newer plan takes this one's place. Next month's plan does not replace this month's."""
    is_for_other_days = plan.days and newer.days and newer.days[0] > plan.days[1]
    return bool(newer.titles.keys() & plan.titles.keys()) and not is_for_other_days


def _titles_or_none(folder: Path, written: float) -> dict[str, str]:
    """Returns the titles of a plan's planners.

    A damaged plan is passed over. A locked one is not, or the next plan would go on from an older one.
    """
    try:
        return _plan(folder, written).titles
    except OSError:
        (folder / "plan.json").read_bytes()
        return {}


@lru_cache(10_000)
def _plan(folder: Path, written: float) -> Plan:
    parts = {name: part for name, part in _record(folder, written).items() if name in NAMES}
    summary = parts["shifts"]["summary"] if "page" in parts.get("shifts", {}) else None
    days = summary and (summary["plan_from"], summary["plan_until"])
    return Plan(folder, written, {name: part["title"] for name, part in parts.items()}, days or None)


@lru_cache(6)
def _record(folder: Path, written: float) -> dict[str, Any]:
    """Returns the content of a plan's plan.json.

    A failure is raised and not returned, or the caches would keep it after a lock on the file has gone.
    """
    with suppress(InputError):
        if record := read_plan(folder / "plan.json"):
            return record
    raise OSError(f"{folder / 'plan.json'} cannot be read.")
