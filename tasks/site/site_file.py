"""site.toml: the folder's format version and its monthly schedule."""

import datetime as dt
import json
import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from ...data_contracts.findings import InputError
from ...data_contracts.naming import nearest

NAME, FORMAT = "site.toml", 1
TEXT = """# This site's settings. Restart `hedgeplan serve` after changing them.
format = {format}  # of this folder; do not change it

name = {name}
monthly = "0 6 25 * *"  # when to plan, as cron: minute, hour, day, month, weekday. "" for never
time_zone = "UTC"  # such as "Europe/Berlin"
months_ahead = 1  # 1 plans the month after the run, 0 the run's own
stale_after_days = 40  # the monthly run fails if the shift log ends longer ago than this
notify = ""  # a Prefect notification block for failures, such as "slack-webhook/planning"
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

    def month_of(self, scheduled: dt.datetime) -> str:
        local = scheduled.astimezone(ZoneInfo(self.time_zone))
        years, month = divmod(local.month - 1 + self.months_ahead, 12)
        return f"{local.year + years}-{month + 1:02}"

    def name_of_run(self, scheduled: dt.datetime) -> str:
        """By the wall clock, so that an hour that comes twice is one run."""
        return f"{self.month_of(scheduled)} scheduled {scheduled.astimezone(ZoneInfo(self.time_zone)):%Y-%m-%d %H.%M}"


def new_site_file(folder: Path) -> bytes:
    """With the defaults, and the folder's name."""
    return TEXT.format(format=FORMAT, name=json.dumps(folder.name, ensure_ascii=False)).encode()


def read_site_file(folder: Path) -> SiteFile:
    """Raises InputError for a key or value that is not understood."""
    place = str(folder / NAME)
    try:
        given = tomllib.loads((folder / NAME).read_text("utf-8-sig"))
    except ValueError as error:
        raise InputError.at(place, f"the file cannot be read ({error})", "Correct it, and save it as UTF-8") from error
    if given.get("format", FORMAT) != FORMAT:
        raise InputError.at(
            place, f"the site has format {given['format']}, and this version reads {FORMAT}", "Upgrade Hedgeplan"
        )
    defaults = {field.name: field.default for field in fields(SiteFile)}
    for key, value in given.items():
        if key not in defaults:
            raise InputError.at(
                place, f"there is no setting {key}", f"Did you mean {nearest(key, defaults, 0) or 'name'}?"
            )
        if type(value) is not type(defaults[key]) or (isinstance(value, int) and not 0 <= value < 10_000):
            raise InputError.at(place, f"{key} cannot be {value!r}", f"Write it like {json.dumps(defaults[key])}")
    if given.get("time_zone", "UTC") not in available_timezones():
        raise InputError.at(place, f"{given['time_zone']} is no time zone", "Name one such as Europe/Berlin")
    if given.get("monthly") and not _is_cron(given["monthly"]):
        raise InputError.at(place, f'monthly: "{given["monthly"]}" is no cron schedule', 'Write it like "0 6 25 * *"')
    return SiteFile(**{"name": folder.name, **given})


def _is_cron(text: str) -> bool:
    from prefect.schedules import Cron

    try:
        Cron(text)
    except ValueError:
        return False
    return True
