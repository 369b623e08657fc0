"""The Settings sheet and `--set`, parsed by the same kinds of cell as the tables."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ..cells.base import Bad, Conventions, shown
from ..cells.kinds import MONTH, WHOLE
from ..declaration import Column, Contract
from ..findings import CellRef, Finding
from ..naming import IN_BRACKETS, nearest, squeezed
from ..tables.common import COMMON_SETTINGS, TIME_UNIT
from ..tables.periods import PERIOD_LENGTH, WORKDAYS
from .records import Records, conventions_of
from .units import parse_with_units


@dataclass(frozen=True)
class _Given:
    name: str
    cell: Any
    cell_refs: Sequence[CellRef]  # the name's and the value's; none for an override
    conventions: Conventions

    def finding(self, cause: str, cure: str, blocking: bool = True, which: int = 1) -> Finding:
        """Returns a finding about this setting. `which` is the cell to cite: 0 for the name's, 1 for the value's."""
        return Finding(f"--set {self.name}", cause, cure, blocking, self.cell_refs[which : which + 1])


class GivenSettings:
    """The Settings sheet, with the overrides on top. Problems gather in `findings`."""

    def __init__(self, sheet: Records, overrides: Mapping[str, Any], contracts: Sequence[Contract]) -> None:
        self.findings = [sheet.finding(doubt, True) for doubt, _ in sheet.unreadable]
        known = {
            squeezed(s.name): s.name
            for s in (*COMMON_SETTINGS, *(s for contract in contracts for s in contract.settings))
        }
        self._given: dict[str, _Given] = {}
        rows = sheet.frame.dropna(subset="setting")
        for row, (body, _), name, cell in zip(
            rows.index, sheet.locate(rows.index), rows["setting"], rows["value"], strict=True
        ):
            conventions = conventions_of(body, sheet.table)
            self._add(
                _Given(name, "" if pd.isna(cell) else cell, sheet.cell_refs([row], ["setting", "value"]), conventions),
                known,
            )
        for name, cell in overrides.items():
            cell = cell.item() if isinstance(cell, np.number | np.bool_) else cell
            cell = "" if cell is None else str(cell) if isinstance(cell, bool) else cell
            self._add(_Given(name, cell, (), Conventions(decimal_mark=".")), known)
        self.conventions = Conventions()
        self.common = self._parse(COMMON_SETTINGS)
        zone = self.common["time_zone"]
        mark = {"point": ".", "comma": ","}.get(self.common["decimal_mark"])
        self.conventions = Conventions(self.common["date_order"], mark, ZoneInfo(zone) if zone else None)
        if any(TIME_UNIT in contract.settings for contract in contracts):
            self.conventions = replace(self.conventions, time_unit=self._value(TIME_UNIT))
        if any(PERIOD_LENGTH in contract.settings for contract in contracts):
            # A mistake in these is reported once the planners are known.
            count, (length, workdays) = len(self.findings), self._parse((PERIOD_LENGTH, WORKDAYS)).values()
            del self.findings[count:]
            stated = length if self.names & {"period_length", "start"} else None
            self.conventions = replace(self.conventions, period_length=stated, workdays=len(workdays))

    @property
    def names(self) -> set[str]:
        """The settings that were given a value."""
        return {name for name, given in self._given.items() if given.cell != ""}

    def of(self, contract: Contract) -> dict[str, Any]:
        """Returns the planner's settings with their defaults.

        The key `given` names those that the user set, since a planner may work the others out from its data.
        """
        settings = self.common | self._parse(contract.settings) | {"given": frozenset(self.names)}
        for name, cause, cure in contract.settings_agree(settings):
            self.object_to(name, cause, cure)
        return settings

    def take_time_unit(self, unit: str) -> None:
        """Sets time_unit as if the user had."""
        self._given["time_unit"] = _Given("time_unit", unit, (), Conventions())
        self.conventions = replace(self.conventions, time_unit=unit)

    def object_to(self, name: str, cause: str, cure: str) -> None:
        """Records an error about this setting."""
        self.findings.append(self.finding(name, cause, cure, True))

    def finding(self, name: str, cause: str, cure: str, blocking: bool) -> Finding:
        """Returns a finding that cites where the setting was given."""
        given, cause = self._given.get(name), f"{name}: {cause}"
        return given.finding(cause, cure, blocking) if given else Finding("Settings", cause, cure, blocking)

    def _add(self, given: _Given, known: dict[str, str]) -> None:
        unit = IN_BRACKETS.search(given.name)
        name = known.get(squeezed(given.name))
        if name is None and unit and unit[0].lower() in ("(h)", "(hours)", "(s)", "(seconds)", "(months)"):
            name = known.get(squeezed(given.name[: unit.start()]))
        if name is None:
            near = nearest(given.name[: unit.start()] if unit else given.name, known.values(), 0.75)
            cure = f"Did you mean {near}?" if near else "See the list in the example workbook"
            # A misspelt name would silently leave the default in force; anything else may be the user's own note.
            self.findings.append(
                given.finding(
                    f"there is no setting {shown(given.name)}", cure, bool(near) or not given.cell_refs, which=0
                )
            )
        elif given.cell_refs and name in self._given and self._given[name].cell != given.cell:
            cell_refs = [self._given[name].cell_refs[1], given.cell_refs[1]]
            self.findings.append(
                Finding(
                    "Settings",
                    f"{name} is set twice, to different values",
                    "Delete one of the rows",
                    cell_refs=cell_refs,
                )
            )
        else:
            self._given[name] = given

    def _parse(self, declared: Sequence[Column]) -> dict[str, Any]:
        return {setting.name: self._value(setting) for setting in declared}

    def _value(self, setting: Column) -> Any:
        given = self._given.get(setting.name)
        if given is None or (str(given.cell).strip().casefold() == setting.default_is and setting.default is None):
            return setting.default
        mark = (self.conventions.decimal_mark if given.cell_refs else None) or given.conventions.decimal_mark
        conventions = replace(self.conventions, decimal_mark=mark, dates_from_1904=given.conventions.dates_from_1904)
        value = parse_with_units(setting, [given.cell], conventions)[0]
        if isinstance(value, float) and not _in_range(setting, value):
            value = Bad(f"{value:g} is out of range", f"Enter a value {setting.range_text}")
        if isinstance(value, Bad):
            self.object_to(setting.name, value.cause, value.cure)
        if value is None or isinstance(value, Bad):
            return setting.default
        if setting.kind is MONTH and isinstance(value, dt.date) and value.day != 1:
            cause = f"only the month counts, so the day in {value:%d %b %Y} is dropped"
            cure = f"Write it as {value:%Y-%m}. To plan shifts from a day, set plan_from and plan_until"
            self.findings.append(self.finding(setting.name, cause, cure, False))
            return value.replace(day=1)
        return int(value) if setting.kind is WHOLE and isinstance(value, float) else value


def as_written(contracts: Sequence[Contract], settings: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Returns the planners' settings in one list, spelled as the Settings sheet takes them."""
    written: dict[str, Any] = {}
    for contract in contracts:
        for setting in (*COMMON_SETTINGS, *contract.settings):
            value = settings[contract.planner][setting.name]
            written.setdefault(setting.name, None if value is None else setting.kind.write(value))
    return written


def _in_range(setting: Column, value: float) -> bool:
    too_low = (setting.at_least is not None and value < setting.at_least) or (
        setting.above is not None and value <= setting.above
    )
    return not too_low and (setting.at_most is None or value <= setting.at_most)
