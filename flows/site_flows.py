"""A site's flows. Each can be killed anywhere and run again: the folders alone say what is done."""

import datetime as dt
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from prefect.runtime import flow_run

from ..data_contracts.files.sources import Drops
from ..data_contracts.findings import InputError
from ..data_contracts.tables.common import FOR_ONE_DROP
from ..models.interface.remarks import NoPlanError
from ..tasks.databases.queries import read_database
from ..tasks.publishing.folder import PublishError
from ..tasks.request import Request
from ..tasks.site.duplicates import repeated_drop
from ..tasks.site.exports import update_exports
from ..tasks.site.folder import Site
from ..tasks.site.inbox import SETTLING_SECONDS, Inbox
from ..tasks.site.plans import plan_before
from ..tasks.site.reads import ask_for_a_read, is_a_read, is_still_to_read, remove_tables, store_read
from ..tasks.site.receipts import files_of, receipt_of, write_receipt
from ..tasks.site.run_status import status_written
from ..tasks.site.taking_back import plan_changed_drops_again
from ..tasks.site.what_ifs import AS_A_SITE, starting_point
from ..tasks.step import log_for_the_operator
from .orchestration.hosting import hosted_flow
from .orchestration.processes import end_with_the_site
from .orchestration.tracking import name_run, tracked, tracked_runner
from .pipeline import run_plan


@hosted_flow
def inbox(site: Path, drop: str | None = None) -> list[str]:
    """Plans one drop that has been picked up or, without `drop`, all that lie in the inbox. Returns a line on each."""
    end_with_the_site()
    home = Site.open(site)
    if drop is None:
        watcher = Inbox(home)
        for pause in (0, SETTLING_SECONDS + 0.2):  # two looks show what has stopped changing
            time.sleep(pause)
            plan_changed_drops_again(home, watcher)
            watcher.pick_up()
    with home.one_run_at_a_time():
        return _all_settled([_settle(home, folder) for folder in home.drops("working") if drop in (None, folder.name)])


@hosted_flow
def daily(site: Path) -> list[str]:
    """Reads the site's databases, and plans again if anything in them has changed."""
    end_with_the_site()
    home = Site.open(site)
    if not home.file.sources:
        raise InputError.at(home.file.name, "site.toml names no database", "Add one as [sources.NAME]")
    with home.one_run_at_a_time():
        return _all_settled([_read_now(home)])


@hosted_flow
def monthly(site: Path) -> dict[str, Any] | None:
    """Plans the month that this run was scheduled for, from all that the site holds and its databases say now."""
    end_with_the_site()
    home = Site.open(site)
    month = home.file.month_of(flow_run.scheduled_start_time)
    name = home.file.name_of_run(flow_run.scheduled_start_time)
    name_run(title := f"{home.file.name} {month}")
    with home.one_run_at_a_time():
        if home.has_plan(name):  # the same hour twice, when the clocks go back
            return None
        since = flow_run.scheduled_start_time.date() - dt.timedelta(days=home.file.stale_after_days)
        try:
            if home.file.sources:
                fate = _read_now(home)
                name_run(title)
                _all_settled([fate])
            if not home.data():
                raise InputError.at(home.file.name, "the site has no data yet", "Drop a workbook into its inbox")
            drops = Drops(home.data(), only_what_is_new=False)
            settings = AS_A_SITE | dict.fromkeys(FOR_ONE_DROP) | {"month": month}
            request = Request(
                source=drops,
                out=home.path / "outbox" / name,
                settings=settings,
                name=home.file.name,
                earlier=plan_before(home),
                logged_since=since,
                write_problems=False,
            )
            with status_written(home, name, flow_run.id):
                record = tracked(run_plan, request)
        except (InputError, NoPlanError) as error:
            home.explain(home.path / "rejected" / name, error)
            raise
        _export(home)
        return record


def _read_now(home: Site) -> str | Exception:
    """Drops that came earlier are planned first. Returns what became of the read."""
    read = ask_for_a_read(home)
    fates = {drop: _settle(home, drop) for drop in home.drops("working") if drop.name <= read.name}
    return fates[read]


def _all_settled(fates: list[str | Exception]) -> list[str]:
    for error in (fate for fate in fates if isinstance(fate, Exception)):
        raise error
    return [str(fate) for fate in fates]


def _read(home: Site, drop: Path) -> None:
    with status_written(home, drop.name, flow_run.id), tracked_runner(None) as run:
        store_read(
            drop, {name: run(read_database, home.path, source, name=name) for name, source in home.file.sources.items()}
        )


def _export(home: Site) -> None:
    if trouble := update_exports(home):
        log_for_the_operator(f"Warning: {trouble}")


def _settle(home: Site, drop: Path) -> str | Exception:
    """Plans the drop and moves it out of `working`. Returns what became of it, or the error that rejected it."""
    out = home.path / "outbox" / drop.name
    name_run(f"{home.file.name} {drop.name}")
    if is_still_to_read(drop):
        try:
            _read(home, drop)
        except InputError as error:
            home.set_aside(drop, "rejected", error)
            return error
    only_asks = not files_of(drop) and "settings" in receipt_of(drop)
    if not (only_asks or home.has_plan(drop.name)):
        write_receipt(drop)
        if twin := repeated_drop(home, drop):
            why = f"The same content was accepted as {twin.name}, and it would change nothing now."
            home.set_aside(drop, "duplicates", why)
            if is_a_read(duplicate := home.path / "duplicates" / drop.name):  # or each day would leave a whole copy
                remove_tables(duplicate)
            return f"{drop.name}: a duplicate"
    start = starting_point(home, drop)  # if a file is locked, this fails and the drop stays in line
    try:
        if not home.has_plan(drop.name):
            if only_asks and not home.data():
                raise InputError.at(
                    home.file.name, "the site has no data left to plan", "Drop a workbook into its inbox"
                )
            drops = Drops(home.data(), False) if only_asks else Drops([*home.data(), drop], only_what_is_new=True)
            with status_written(home, drop.name, flow_run.id):
                request = Request(drops, out, (), start.settings, home.file.name, start.earlier, write_problems=False)
                tracked(run_plan, replace(request, edited_list=start.edited_list))
    except PublishError:
        raise  # a full disk can pass on a second try, so the drop stays in line
    except Exception as error:
        if not home.has_plan(drop.name):
            home.set_aside(drop, "rejected", error)
            return error
    home.accept(drop)
    _export(home)
    return f"{drop.name}: published"
