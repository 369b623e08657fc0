"""site.toml: the folder's format version, its schedules, its databases and the layout of its exports."""

import datetime as dt
import json
from dataclasses import dataclass, field
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from ...data_contracts.findings import InputError
from ..databases.sources import Source, read_sources
from ..exporting.layout import Layout, read_layout
from ..toml_tables import check_keys, read_toml

NAME, FORMAT = "site.toml", 1
TEXT = """# This site's settings. Restart `hedgeplan serve` after changing them.
format = {format}  # of this folder; do not change it

name = {name}
monthly = "0 6 25 * *"  # when to plan, as cron: minute, hour, day, month, weekday. "" for never
time_zone = "UTC"  # such as "Europe/Berlin"
months_ahead = 1  # 1 plans the month after the run, 0 the run's own
stale_after_days = 40  # the monthly run fails if the shift log ends longer ago than this
notify = ""  # a Prefect notification block for failures, such as "slack-webhook/planning"
daily = ""  # when else to read the databases under [sources] and plan again, such as "0 5 * * 1-5"
"""


@dataclass(frozen=True)
class SiteFile:
    format: int = FORMAT
    name: str = "plant"
    monthly: str = "0 6 25 * *"
    time_zone: str = "UTC"
    months_ahead: int = 1
    stale_after_days: int = 40
    notify: str = ""
    daily: str = ""
    sources: dict[str, Source] = field(default_factory=dict)  # by name
    export: Layout = field(default_factory=Layout)

    def month_of(self, scheduled: dt.datetime) -> str:
        local = scheduled.astimezone(ZoneInfo(self.time_zone))
        years, month = divmod(local.month - 1 + self.months_ahead, 12)
        return f"{local.year + years}-{month + 1:02}"

    def name_of_run(self, scheduled: dt.datetime) -> str:
        """Names the run by the wall clock, so that an hour that comes twice is one run."""
        return f"{self.month_of(scheduled)} scheduled {scheduled.astimezone(ZoneInfo(self.time_zone)):%Y-%m-%d %H.%M}"


def new_site_file(folder: Path) -> bytes:
    """Returns a site file with the defaults, and the folder's name."""
    return TEXT.format(format=FORMAT, name=json.dumps(folder.name, ensure_ascii=False)).encode()


def read_site_file(folder: Path) -> SiteFile:
    """Raises InputError for a key or value that is not understood."""
    place, given = str(folder / NAME), read_toml(folder / NAME)
    if given.get("format", FORMAT) != FORMAT:
        raise InputError.at(
            place, f"the site has format {given['format']}, and this version reads {FORMAT}", "Upgrade Hedgeplan"
        )
    check_keys(given, SiteFile, place)
    if given.get("time_zone", "UTC") not in available_timezones():
        raise InputError.at(place, f"{given['time_zone']} is no time zone", "Name one such as Europe/Berlin")
    for key, example in (("monthly", "0 6 25 * *"), ("daily", "0 5 * * 1-5")):
        if given.get(key) and not _is_cron(given[key]):
            raise InputError.at(place, f'{key}: "{given[key]}" is no cron schedule', f'Write it like "{example}"')
    if given.get("daily") and not given.get("sources"):
        raise InputError.at(place, "daily is set, and there is no database to read", "Add one as [sources.NAME]")
    tables = {
        "sources": read_sources(given.get("sources", {}), place),
        "export": read_layout(given.get("export", {}), place),
    }
    return SiteFile(**{"name": folder.name, **given, **tables})


def _is_cron(text: str) -> bool:
    from prefect.schedules import Cron

    try:
        Cron(text)
    except ValueError:
        return False
    return True
