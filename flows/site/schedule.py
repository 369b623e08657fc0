"""When a site's monthly runs are due, by Prefect's own reading of cron."""

import asyncio
import datetime as dt
from typing import Any

from prefect.server.schemas.schedules import CronSchedule

from ...tasks.site.site_file import SiteFile


def monthly_runs(file: SiteFile, start: dt.datetime, end: dt.datetime | None, most: int) -> list[Any]:
    """Returns the monthly runs that are due from `start` to `end`."""
    if not file.monthly:
        return []
    return asyncio.run(CronSchedule(cron=file.monthly, timezone=file.time_zone).get_dates(most, start, end))  # type: ignore[arg-type]


def next_monthly_run(file: SiteFile) -> dt.datetime | None:
    """Returns the time of the next monthly run, or None if the site has no schedule."""
    return next(iter(monthly_runs(file, dt.datetime.now(dt.UTC), None, 1)), None)
