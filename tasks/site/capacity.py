"""A site's capacity plan: the decisions that fall due, and the changes that can be tried on it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...data_contracts.findings import InputError
from .plans import Plan

FOR, PLACE = "capacity", "Capacity"
PRICES = "cost_per_month", "one_off_cost", "lead_days"
MONTHS_TRIED = 12  # if the plan has no months ahead of its own


class CapacityTry(NamedTuple):
    words: str
    option: dict[str, Any] | None  # a row for Capacity options
    settings: dict[str, Any]


def decisions_due(plan: Plan) -> list[dict[str, Any]]:
    """Returns the rows of its Capacity plan that call for action before next month's plan, the most urgent first."""
    rows = plan.shifts["tables"].get("Capacity plan", [])
    due = [row for row in rows if row["status"] == "decide now" and row["change"]]
    names = "option", "month", "change", "count", "decide_by"
    return [{name: row[name] for name in names} for row in sorted(due, key=lambda row: row["decide_by"])]


def names_to_try(plan: Plan) -> dict[str, list[str]]:
    """Returns the machines and the tools that have work, each with the most heavily loaded first."""
    tables = plan.shifts["tables"]
    added = {row["option"] for row in tables.get("Option worth", [])}
    rows = [row for row in tables.get("Monthly load") or tables.get("Load", []) if row["resource"] not in added]
    return {
        kind: list(dict.fromkeys(row["resource"] for row in rows if row["kind"] == kind))
        for kind in ("machine", "tool")
    }


def checked_try(given: Mapping[str, str], plan: Plan) -> CapacityTry:
    """Returns what the form asks for. The reader checks the rest, as for any other input."""
    months = plan.shifts["summary"].get("capacity", {}).get("months", MONTHS_TRIED)
    settings, kind = {"capacity_months": months, "keep_capacity": False}, given.get("kind", "")
    if kind == "demand":
        percent = _number(given, "percent", -90)
        factor = plan.record["settings"].get("capacity_demand_factor", 1.0) * (1 + percent / 100)
        words = f"Demand {'up' if percent >= 0 else 'down'} by {abs(percent):g}%"
        return CapacityTry(words, None, settings | {"capacity_demand_factor": factor})
    if (like := given.get("like")) not in names_to_try(plan).get(kind, []):
        raise InputError.at(PLACE, f'the plant has no such {kind or "thing"} "{like}"', "Choose one from the list")
    name = f"Another {like}"
    row = {"option": name, "add": kind, "like": like, "most": 1} | {price: _number(given, price, 0) for price in PRICES}
    return CapacityTry(name, row, settings)


def _number(given: Mapping[str, str], name: str, least: float) -> float:
    try:
        if least <= (number := float(given.get(name) or 0)) < 1e12:
            return number
    except ValueError:
        pass
    raise InputError.at(
        PLACE, f'{name.replace("_", " ")} cannot be "{given[name]}"', f"Enter a number of {least:g} or more"
    )
