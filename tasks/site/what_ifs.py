"""A what-if as a drop: one row that is added to a table, and the plan that it starts from."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...data_contracts.files.sources import ADDS_ROWS
from ...data_contracts.findings import InputError
from ...models.interface.phrases import amount
from .folder import Site
from .own_workbooks import write_sheets
from .plans import Plan, plan_before, shift_plans
from .receipts import receipt_of
from .stored_json import read_json, write_json

PLACE = "What if"
AS_A_SITE = {"follow_the_log": True}  # the settings of every run of a site


class Kind(NamedTuple):
    title: str
    table: str
    required: tuple[str, ...]
    optional: tuple[str, ...]


KINDS = {
    "rush": Kind("A rush order", "Demand", ("product", "quantity", "due", "order"), ("priority",)),
    "down": Kind("A machine down", "Downtime", ("machine", "date"), ("until", "hours")),
    "shift": Kind("An extra shift", "Extra shifts", ("date", "shift"), ("machine", "start", "end", "overtime")),
}


def checked_row(
    kind: str, given: Mapping[str, str], plan: Plan, orders: Sequence[Mapping[str, Any]] | None = None
) -> dict[str, Any]:
    """Returns the form's fields as cells. The reader checks the rest, as for any other input.

    `orders` are those of a draft, which may differ from the plan's.
    """
    assert plan.days
    names = (*KINDS[kind].required, *KINDS[kind].optional)
    row: dict[str, Any] = {name: text for name in names if (text := given.get(name, "").strip())}
    for name in (name for name in KINDS[kind].required if name not in row):
        raise InputError.at(PLACE, f"{name} is blank", "Fill it in")
    for name in row.keys() & {"quantity", "hours"}:
        row[name] = _above_zero(name, row[name])
    for name in row.keys() & {"due", "date", "until"}:
        row[name] = _day(name, row[name])
    first, last = map(dt.date.fromisoformat, plan.days)
    if not first <= row["due" if kind == "rush" else "date"] <= last:
        cause = f"the plan covers {first:%d %b} to {last:%d %b %Y}"
        raise InputError.at(PLACE, cause, "Choose a day within it")
    if row.get("until", last) < row.get("date", first):
        raise InputError.at(PLACE, "the last day is before the first", "Correct one of the days")
    for name in row.keys() & {"product", "machine"}:
        if row[name] not in plan.shifts["page"]["choices"][name]:
            raise InputError.at(PLACE, f'the plant has no {name} "{row[name]}"', "Choose one from the list")
    if kind == "rush" and not given.get("is_more") and (taken := _order_called(row["order"], plan, orders)):
        cause = f"{taken['order']} is already an order, for {amount(float(taken['quantity']))} of {taken['product']}"
        cure = "If this comes on top of it, tick the box. To change that order, drop the order list in again"
        raise InputError.at(PLACE, cause, cure)
    return row


def in_words(kind: str, given: Mapping[str, str]) -> str:
    """Returns the what-if as a title."""

    def day(name: str) -> str:
        return f"{dt.date.fromisoformat(given[name]):%a %d %b}"

    if kind == "rush":
        return f"{given['order']}: {amount(float(given['quantity']))} of {given['product']} by {day('due')}"
    if kind == "down":
        hours = f" for {given['hours']} h of each shift" if given.get("hours") else ""
        days = f"from {day('date')} to {day('until')}" if given.get("until") else f"on {day('date')}"
        return f"{given['machine']} is down{hours} {days}"
    return f"An extra shift, {given['shift']}, on {day('date')} at {given.get('machine') or 'all machines'}"


def write_what_if(folder: Path, kind: str, row: Mapping[str, Any], plan: Plan, settings: Mapping[str, Any]) -> None:
    """Writes the drop's files. It is planned with `settings`, which name the same days as the plan's."""
    write_sheets(folder / "what-if.xlsx", {KINDS[kind].table: [row]})
    write_json(folder / ADDS_ROWS, {"format": 1, "plan": plan.name, "settings": settings, "kind": kind, "row": row})


class StartingPoint(NamedTuple):
    settings: dict[str, Any]
    earlier: Path | None  # the folder of the plan before it
    edited_list: list[dict[str, Any]]  # the Run list to publish, if the drop is a draft from the board


def starting_point(site: Site, drop: Path) -> StartingPoint:
    """Returns what a drop is planned with."""
    stored = read_json(drop / ADDS_ROWS) or receipt_of(drop)
    earlier = [path.parent for path in site.plan_files() if path.parent.name == stored.get("plan")]
    earlier = [folder for folder in earlier if not site.is_withdrawn(folder.name)]
    settings = AS_A_SITE | stored.get("settings", {})
    return StartingPoint(settings, earlier[0] if earlier else plan_before(site), stored.get("run_list") or [])


def state_of(site: Site) -> list[str]:
    """Returns the names that tell the site's present state.

    It changes with each drop and each production plan. A what-if holds only for the state in which it was tried.
    """
    drops = sorted({drop.name for place in ("working", "archive") for drop in site.drops(place)})
    return [*drops, *(plan.name for plan in shift_plans(site)[-1:])]


def _order_called(number: str, plan: Plan, orders: Sequence[Mapping[str, Any]] | None) -> Mapping[str, Any] | None:
    if orders is None:
        orders = [order for sheet in ("Deliveries", "Later orders") for order in plan.shifts["tables"].get(sheet, ())]
    return next((order for order in orders if str(order.get("order")).casefold() == number.casefold()), None)


def _above_zero(name: str, text: str) -> float:
    try:
        if 0 < float(text) < 1e15:
            return float(text)
    except ValueError:
        pass
    raise InputError.at(PLACE, f'{name} cannot be "{text}"', "Enter a number above 0")


def _day(name: str, text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise InputError.at(PLACE, f'{name} cannot be "{text}"', "Enter a date such as 2027-03-15") from None
