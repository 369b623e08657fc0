"""Takes a drop out of a site's data, or notices that one has changed, and sees to it that a true plan follows."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from filelock import Timeout

from ..publishing.renaming import rename
from .exports import update_exports
from .folder import Site
from .inbox import Inbox
from .plans import published_plans, standing_plans
from .receipts import has_changed, write_receipt

WATCHED_DROPS = 20  # the newest, which a copy could still be writing to


class TakenBack(NamedTuple):
    folder: Path  # where the drop's files are now
    plan: str | None  # the earlier plan that is in force again
    request: str | None  # or the drop that has the rest planned again


def take_back(site: Site, name: str, waits: bool = True) -> TakenBack:
    """Unless it `waits`, it raises Timeout while a plan is being made."""
    with site.one_run_at_a_time(waits):
        drop = site.drop_called(name)
        later = [plan for plan in site.withdraw_plans_since(drop) if plan != drop.name]
        folder = rename(drop, site.path / "withdrawn" / drop.name)
        update_exports(site)
        standing, rest = standing_plans(site), site.drops("archive")
        if not site.data():
            return TakenBack(folder, None, None)
        written = {plan.name: plan.written for plan in published_plans(site)}
        if not later and standing and standing[-1].written >= written.get(rest[-1].name, 0.0):
            return TakenBack(folder, standing[-1].name, None)
        return TakenBack(folder, None, _plan_again(site, f"without {drop.name}", later))


def plan_changed_drops_again(site: Site, inbox: Inbox) -> list[Path]:
    """Has drops planned again whose files have changed since they were taken.

    A copy that had stalled goes on writing to its file, wherever that has been moved. Returns such drops.
    """
    changed = [drop for drop in site.drops("archive")[-WATCHED_DROPS:] if has_changed(drop) and inbox.is_whole(drop)]
    if changed:
        with suppress(Timeout), site.one_run_at_a_time(waits=False):
            _plan_again(site, f"after {changed[0].name} changed", site.withdraw_plans_since(changed[0]))
            for drop in changed:
                write_receipt(drop)
            return changed
    return []


def _plan_again(site: Site, why: str, outdated: list[str]) -> str:
    """Asks for a new plan, and returns the name of that drop.

    The new plan is for the period that was last asked for among the `outdated` plans, if any was.
    """
    settings = {}
    for plan in (plan for plan in published_plans(site) if plan.name in outdated):
        asked = {name: plan.record["settings"].get(name) for name in ("month", "plan_from", "plan_until")}
        settings = asked if any(asked.values()) and plan.days and not _is_what_if(plan.record) else settings
    return Inbox(site).ask_for_a_plan(f"planned again {why}", settings).name


def _is_what_if(record: dict) -> bool:
    """Returns whether the plan is an adopted what-if.

    A what-if names the days of the plan that it was tried on, which nobody has asked for.
    """
    return "replan" in record.get("overrides", {})
