"""What a planner should hear about the plant before it is solved: one function per concern."""

from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np
import pandas as pd

from ...forecasts import assumed
from ...interface.phrases import counted, listed
from ...interface.remarks import Remark
from ...interface.steps import Settings, Tables
from ..checker import broken_calendar_rules
from ..fixed_hours.limits import refusals
from ..floor.fixed_runs import pin_clashes
from ..history.calendar import Past
from ..history.log import History
from ..history.stops import unexplained_stops
from ..plant.calendar.period import DAY
from ..plant.capacity_options import plans_the_months_ahead
from ..plant.catalogue import JOINT_TOOLS
from ..plant.plant import Plant
from .calendar import review_calendar
from .process import review_process

CURES = {"tool": "Correct copies on Tools once it is back", "operation": "Give that operation a machine on Routings"}
FAR_OFF = 4


def review(plant: Plant, past: Past, orders: pd.DataFrame, tables: Tables, settings: Settings) -> list[Remark]:
    """Returns all remarks about the plant as a whole. `orders` are all the open ones, in the period or not."""
    return [
        *_something_to_plan(plant, orders),
        *_something_to_learn_from(plant, tables),
        *_products_without_a_machine(plant),
        *_products_without_a_rate(plant),
        *_rates_in_another_unit(plant),
        *_orders_after_the_period(plant, orders, plans_the_months_ahead(tables, settings)),
        *_log_inside_the_period(plant, past.history, settings),
        *review_calendar(plant, past, tables),
        *(() if plant.certain else unexplained_stops(plant.history.entries, plant.history.shifts)),
        *review_process(plant, tables),
        *_pins_that_cannot_fit(plant),
        *_tools_that_nothing_uses(plant, tables),
        *(refusals(plant, tables, settings) if plant.fixed_hours and "Schedule" not in tables else ()),
    ]


def _something_to_plan(plant: Plant, orders: pd.DataFrame) -> Iterator[Remark]:
    due, first = orders["due"], plant.period.first
    if orders.empty and not plant.products and plant.outlook is None:
        yield Remark("Demand", "no order is still open", "Add the orders to plan", column="quantity", blocking=True)
    elif plant.orders.empty and len(orders):
        cause = (
            f"nothing is due by {plant.days[-1]:%d %b %Y}; the dates run from {due.min():%d %b %Y} to"
            f" {due.max():%d %b %Y}"
        )
        cure = "Add this month's orders, or set month in Settings"
        yield Remark("Demand", cause, cure, column="due", blocking=plant.later.orders.empty and plant.outlook is None)
    elif len(old := plant.orders[plant.orders["due"] < first]):
        since = plant.period.title if plant.period.is_month else f"{first:%d %b %Y}"
        cause = f"{counted(len(old), 'order')} due before {since}: owed in full on its first day"
        cure = "Take out what has already been delivered. To plan the rest of an earlier month, set as_of in Settings"
        yield Remark("Demand", cause, cure, tuple(sorted(old.index)), "due")


def _something_to_learn_from(plant: Plant, tables: Tables) -> Iterator[Remark]:
    if plant.certain:
        return
    if tables["Shift log"].empty:
        cause = (
            f"there is no log, so the spread is assumed: machines run {assumed.UP_SHARE:.0%} of their hours, and true"
            f" rates differ from their standards by about {assumed.RATE_SD:.0%}, and by {assumed.SHIFT_SD:.0%} from"
            " shift to shift"
        )
        yield Remark("Routings", cause, "Add a Shift log once there is one. For exact rates, set uncertainty to no")
    elif plant.history.shifts.empty:
        cure = "Add past shifts with their hours, or correct as_of in Settings"
        yield Remark("Shift log", "no shift is left to learn from", cure, blocking=True)


def _products_without_a_machine(plant: Plant) -> Iterator[Remark]:
    found = (
        plant.orders["product"].map({plant.products[at]: obstacle for at, obstacle in plant.obstacles.items()}).dropna()
    )
    for obstacle in (obstacle for obstacle in found.unique() if obstacle.kind in CURES):
        rows = plant.orders.loc[found.index[[other == obstacle for other in found]]]
        names = listed(rows["product"].unique())
        said = f"{obstacle.name}, which has no {'copy' if obstacle.kind == 'tool' else 'machine'}"
        yield Remark(
            "Demand", f"{names} needs {said}: shown as unplanned", CURES[obstacle.kind], tuple(rows.index), "product"
        )
    orders = plant.orders.loc[found.index[[other.kind == "product" for other in found]]]
    orphans = list(orders["product"].unique())
    if len(orders):
        cause = f"no history and no routing for {listed(orders['product'].unique(), None)}: shown as unplanned"
        known = [*plant.history.runs["product"].unique(), *plant.standards["product"].unique()][:2000]
        slips = [
            f"{near[0]} for {name}"
            for name in orphans[:20]
            for near in [get_close_matches(name, known, 1, 0.85)]
            if near
        ]
        cure = "Add each one's machine and rate to Routings"
        if slips:
            cure += f". Or did you mean {listed(slips, 3)}?"
        yield Remark("Demand", cause, cure, tuple(sorted(orders.index)), "product")


def _products_without_a_rate(plant: Plant) -> Iterator[Remark]:
    known = {*plant.history.runs["product"].unique(), *plant.standards["product"]}
    guessed = [product for product in np.array(plant.products)[plant.has_machine] if product not in known]
    if guessed:
        can_guess = len(plant.history.entries) > 0 and bool(known) and not plant.certain
        how = ": planned at the plant's typical rate, a wide guess" if can_guess else ""
        cause = f"no history and no rate for {listed(guessed, None)}{how}"
        yield Remark("Routings", cause, "Fill in rate", column="rate", blocking=not can_guess)


def _rates_in_another_unit(plant: Plant) -> Iterator[Remark]:
    sums = plant.history.runs.groupby(["product", "machine"])[["quantity", "hours"]].sum()
    both = plant.standards.join((sums["quantity"] / sums["hours"]).rename("logged"), on=["product", "machine"])
    both = both[both["logged"] > 0]
    if len(both) and not 1 / FAR_OFF < (ratio := (both["logged"] / both["rate"]).median()) < FAR_OFF:
        units = {"per minute": ratio / 60, "per second": ratio / 3600, "per shift or day": ratio * 12}
        units["seconds per unit"] = (both["logged"] * both["rate"]).median() / 3600
        unit = min(units, key=lambda name: abs(np.log(units[name])))
        cause = f"the log's rates per hour are {ratio:.3g} times these, which look as if they were {unit}"
        yield Remark("Routings", cause, "Give units per hour, or their unit on Columns", tuple(both.index[:3]), "rate")


def _orders_after_the_period(plant: Plant, orders: pd.DataFrame, has_capacity_plan: bool) -> Iterator[Remark]:
    soon, end = plant.later.orders, f"{plant.days[-1]:%d %b %Y}"
    later = orders[orders["due"] > plant.days[-1]].drop(soon.index)
    if len(soon):
        cause = f"{counted(len(soon), 'order')} due after {end}: built ahead only as far as later days lack the hours"
        cure = "To plan one in full, set plan_until in Settings"
        yield Remark("Demand", cause, cure, tuple(sorted(soon.index)), "due")
    if len(later) and len(plant.orders) + len(soon):
        cause = f"{counted(len(later), 'order')} due after {end}: left for a later plan"
        cause += ", apart from what the capacity plan builds ahead" if has_capacity_plan else ""
        cure = "To make one now, raise look_ahead_days or plan_until in Settings"
        yield Remark("Demand", cause, cure, tuple(sorted(later.index)), "due")


def _log_inside_the_period(plant: Plant, whole_log: History, settings: Settings) -> Iterator[Remark]:
    period, first = plant.period, plant.days[0]
    last = whole_log.entries["date"][whole_log.entries["crew"].notna()].max()
    if (settings["as_of"] or settings["frozen_days"]) and plant.published is None:
        cause = (
            f"no published plan for {period.title} is in the output folder, so the rest of the {period.noun} is"
            " planned afresh"
        )
        yield Remark(
            "Settings",
            cause + (", and nothing is frozen" if settings["frozen_days"] else ""),
            "Give --out the folder that holds the published plan",
        )
    if settings["open_orders_only"] is not None and not period.as_of:
        cause = "it does nothing, since no output so far counts without as_of"
        yield Remark("Settings", cause, "Set as_of to replan", column="open_orders_only")
    if pd.isna(last):
        return
    if not period.as_of:
        if last >= first:
            cause = f"the log runs to {last:%d %b %Y}, but none of it counts as made in {period.title}"
            yield Remark("Shift log", cause, "To replan the rest of a month, set as_of in Settings")
        elif (first - last).days > 45:
            cause = f"the log ends on {last:%d %b %Y}, {(first - last).days} days before the plan starts"
            yield Remark("Shift log", cause, "Add the latest shifts")
        return
    if last > first:
        cause = f"shifts after as_of ({first:%d %b %Y}) are ignored"
        yield Remark("Shift log", cause, "Move as_of to the first day not yet logged")
    missing = plant.calendar.worked_on(pd.date_range(max(last + DAY, period.first), first - DAY))
    if not missing["overtime"].all():
        cause = f"the log ends on {last:%d %b %Y}: nothing counts as made between then and as_of"
        yield Remark("Shift log", cause, "Add the latest shifts")


def _pins_that_cannot_fit(plant: Plant) -> Iterator[Remark]:
    cure, breaches = "Shorten, move or remove the pinned run", broken_calendar_rules(plant, plant.pinned)
    for breach in breaches:
        yield Remark("Pinned", breach.what, cure, breach.rows, blocking=True)
    if not breaches and not plant.fixed_hours:
        yield from (Remark("Pinned", cause, cure, rows, blocking=True) for cause, rows in pin_clashes(plant))


def _tools_that_nothing_uses(plant: Plant, tables: Tables) -> Iterator[Remark]:
    """Yields remarks about tools that no product uses.

    A misspelt name would leave the real tool with one copy. Other tools may just be out of use.
    """
    listed_tools = tables["Tools"]
    missing = sorted(set(plant.tools.names) - set(listed_tools["tool"]))
    used = {
        name
        for sheet in ("Products", "Routings", "Shift log", JOINT_TOOLS)
        for name in tables[sheet]["tool"].dropna().unique()
    }
    strangers = listed_tools[~listed_tools["tool"].isin(used) & (listed_tools["copies"] != 1)]
    for row, name in strangers["tool"].head(20).items():
        near = get_close_matches(name, missing, 1, 0.75)
        if near or not used:
            cure = f"Did you mean {near[0]}?" if near else "Give each product its tool on Products"
            yield Remark("Tools", f"no product uses {name}", cure, (int(str(row)),), "tool")
