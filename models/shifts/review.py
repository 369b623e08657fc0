"""What a planner should hear about the plant before it is solved: one function per concern."""

from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np
import pandas as pd

from ..phrases import counted, listed
from ..remarks import Remark
from ..steps import Settings, Tables
from .checker import broken_calendar_rules
from .fixed_hours.limits import refusals
from .history.log import History
from .plant.plant import Plant
from .simulation.fixed_runs import pin_clashes

MOST_ROUTE_SHIFTS = 3_000_000  # routes × shifts in the month; the paper's plant has 6,500
MOST_CHANGEOVERS = 10_000_000  # such as ten machines that can each make a thousand ordered products


def review(plant: Plant, whole_log: History, tables: Tables, settings: Settings) -> list[Remark]:
    return [
        *_something_to_plan(plant, tables),
        *_model_fits_in_memory(plant),
        *_products_without_a_machine(plant),
        *_products_without_a_rate(plant),
        *_orders_after_the_month(plant, tables["Demand"]),
        *_crews_left_out(plant, tables["Shift log"]),
        *_log_inside_the_month(plant, whole_log, settings),
        *_regular_work_on_days_off(plant, settings),
        *_machines_with_gaps_in_the_log(plant, settings),
        *_stops_that_match_nothing(plant, tables["Downtime"]),
        *_pins_that_cannot_fit(plant),
        *_tools_that_nothing_uses(plant, tables),
        *(refusals(plant, tables, settings) if plant.fixed_hours and "Schedule" not in tables else ()),
    ]


def crews_fit_the_day(tables: Tables, crews: list[str], settings: Settings) -> list[Remark]:
    hours = settings["shift_hours"]
    if 0 < len(crews) * hours <= 24 + 1e-9:
        return []
    cause = f"{counted(len(crews), 'crew')} ({listed(crews)}) of {hours:g} hours each do not fit in a day"
    cure = "List one day's shifts, in order, on the Crews sheet, or correct shift_hours in Settings"
    return [Remark("Shift log" if tables["Crews"].empty else "Crews", cause, cure, column="crew", blocking=True)]


def changeovers_fit_in_memory(routes: pd.DataFrame) -> list[Remark]:
    count = int((routes["machine"].value_counts() ** 2).sum())
    cause = f"{count:,} possible changeovers between ordered products are past the limit of {MOST_CHANGEOVERS:,}"
    return [Remark("Demand", cause, "Plan each department from its own workbook", blocking=True)] * (
        count > MOST_CHANGEOVERS
    )


def _something_to_plan(plant: Plant, tables: Tables) -> Iterator[Remark]:
    due = tables["Demand"]["due"]
    if plant.orders.empty:
        cause = (
            f"nothing is due by {plant.days[-1]:%d %b %Y}; the dates run from {due.min():%d %b %Y} to"
            f" {due.max():%d %b %Y}"
        )
        yield Remark("Demand", cause, "Add this month's orders, or set month in Settings", column="due", blocking=True)
    elif len(old := plant.orders[plant.orders["due"] < plant.days[0].replace(day=1)]):
        cause = f"{counted(len(old), 'order')} due before {plant.days[0]:%B %Y}: owed in full on its first day"
        yield Remark("Demand", cause, "Take out what has already been delivered", tuple(sorted(old.index)), "due")
    if plant.history.shifts.empty:
        cure = "Add past shifts with their hours, or correct as_of in Settings"
        yield Remark("Shift log", "no shift is left to learn from", cure, blocking=True)


def _model_fits_in_memory(plant: Plant) -> Iterator[Remark]:
    routes = len(plant.route_product)
    shifts = len(plant.crews) * len(plant.days)
    if max(routes, len(plant.machines), len(plant.products)) * shifts > MOST_ROUTE_SHIFTS:
        cause = (
            f"{routes:,} product-machine pairs over {shifts} shifts are past the limit of {MOST_ROUTE_SHIFTS:,} choices"
        )
        yield Remark("Demand", cause, "Plan each department from its own workbook", blocking=True)


def _products_without_a_machine(plant: Plant) -> Iterator[Remark]:
    orphans = [product for product, known in zip(plant.products, plant.plannable, strict=True) if not known]
    orders = plant.orders[plant.orders["product"].isin(orphans)]
    without_tool = orders[orders["product"].isin(plant.tools.away)]
    for product, rows in without_tool.groupby("product"):
        cause = f"{product} needs {plant.tools.away[str(product)]}, which has no copy: shown as unplanned"
        yield Remark("Demand", cause, "Correct copies on Tools once it is back", tuple(rows.index), "product")
    orders = orders.drop(without_tool.index)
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
    guessed = [product for product in np.array(plant.products)[plant.plannable] if product not in known]
    if guessed:
        cause = f"no history and no rate for {listed(guessed, None)}: planned at the plant's typical rate, a wide guess"
        yield Remark("Routings", cause, "Fill in rate", column="rate", blocking=not known)


def _orders_after_the_month(plant: Plant, demand: pd.DataFrame) -> Iterator[Remark]:
    later = demand[demand["due"] > plant.days[-1]]
    if len(later) and len(plant.orders):
        cause = f"{counted(len(later), 'order')} due after {plant.days[-1]:%d %b %Y}: left for a later plan"
        yield Remark("Demand", cause, "To make one now, give it a due date in this month", tuple(later.index), "due")


def _crews_left_out(plant: Plant, log: pd.DataFrame) -> Iterator[Remark]:
    absent = log[log["crew"].notna() & ~log["crew"].isin(plant.crews)].drop_duplicates("crew")
    if len(absent):
        cause = f"the plan gives no work to crew {listed(absent['crew'])}, only to {listed(plant.crews)}"
        yield Remark(
            "Shift log", cause, "List the crews that work this month on the Crews sheet", tuple(absent.index), "crew"
        )


def _log_inside_the_month(plant: Plant, whole_log: History, settings: Settings) -> Iterator[Remark]:
    first, last = plant.days[0], whole_log.entries["date"].max()
    if not settings["as_of"]:
        if last >= first:
            cause = f"the log runs to {last:%d %b %Y}, but none of it counts as made in {first:%B %Y}"
            yield Remark("Shift log", cause, "To replan the rest of a month, set as_of in Settings")
        elif (first - last).days > 45:
            cause = f"the log ends on {last:%d %b %Y}, {(first - last).days} days before the plan starts"
            yield Remark("Shift log", cause, "Add the latest shifts")
        return
    if last > first:
        yield Remark(
            "Shift log",
            f"shifts after as_of ({first:%d %b %Y}) are ignored",
            "Move as_of to the first day not yet logged",
        )
    missing = pd.date_range(max(last + pd.Timedelta(days=1), first.replace(day=1)), first, inclusive="left")
    if first > last and missing[missing < first].day_of_week.isin(settings["workdays"]).any():
        cause = f"the log ends on {last:%d %b %Y}: nothing counts as made between then and as_of"
        yield Remark("Shift log", cause, "Add the latest shifts")
    if plant.published is None:
        cause = (
            f"no published plan for {first:%B %Y} is in the output folder, so the rest of the month is planned afresh"
        )
        yield Remark("Settings", cause, "Give --out the folder that holds the published plan")


def _regular_work_on_days_off(plant: Plant, settings: Settings) -> Iterator[Remark]:
    entries = plant.history.entries
    hours = entries["hours"].groupby(entries["date"].dt.day_of_week).sum()
    usual = hours[hours.index.isin(settings["workdays"])].mean()
    busy = [
        pd.Timestamp(2024, 1, 1 + day).day_name() + "s"
        for day in hours.index[hours > 0.6 * usual]
        if day not in settings["workdays"]
    ]
    if busy:
        cause = f"the log shows regular work on {listed(busy)}, which the plan treats as overtime"
        yield Remark("Settings", cause, "If they are ordinary working days, add them to workdays")


def _machines_with_gaps_in_the_log(plant: Plant, settings: Settings) -> Iterator[Remark]:
    shifts = plant.history.shifts
    possible = shifts["date"].nunique() * len(plant.crews)
    logged = shifts.groupby("machine").size().reindex(plant.machines, fill_value=0) / max(possible, 1)
    thin = [f"{machine} ({share:.0%})" for machine, share in logged.items() if share < 0.6]
    if thin and possible:
        cause = (
            f"few of the working shifts are logged for {listed(thin)}; the plan takes the others as free, not broken"
            " down"
        )
        yield Remark(
            "Shift log", cause, "Log a lost shift as a row with no product; list a machine that is out under Downtime"
        )


def _stops_that_match_nothing(plant: Plant, downtime: pd.DataFrame) -> Iterator[Remark]:
    stops = downtime[downtime["date"].isin(plant.days)]
    for column, known in {"machine": plant.machines, "crew": plant.crews}.items():
        for row, name in stops[column].dropna().items():
            if name not in known:
                cure = f"Use one of {listed(known)}, or leave it blank for all"
                yield Remark("Downtime", f"there is no {column} {name}", cure, (int(str(row)),), column, blocking=True)


def _pins_that_cannot_fit(plant: Plant) -> Iterator[Remark]:
    cure, breaches = "Shorten, move or remove the pinned run", broken_calendar_rules(plant, plant.pinned)
    for breach in breaches:
        yield Remark("Pinned", breach.what, cure, breach.rows, blocking=True)
    if not breaches and not plant.fixed_hours:
        yield from (Remark("Pinned", cause, cure, rows, blocking=True) for cause, rows in pin_clashes(plant))


def _tools_that_nothing_uses(plant: Plant, tables: Tables) -> Iterator[Remark]:
    """A misspelt name would leave the real tool with one copy. Other tools may just be out of use."""
    listed_tools = tables["Tools"]
    missing = [name for name in plant.tools.names if name not in set(listed_tools["tool"])]
    used = {name for sheet in ("Products", "Routings", "Shift log") for name in tables[sheet]["tool"].dropna()}
    strangers = listed_tools[~listed_tools["tool"].isin(used) & (listed_tools["copies"] != 1)]
    for row, name in strangers["tool"].head(20).items():
        near = get_close_matches(name, missing, 1, 0.75)
        if near or not used:
            cure = f"Did you mean {near[0]}?" if near else "Give each product its tool on Products"
            yield Remark("Tools", f"no product uses {name}", cure, (int(str(row)),), "tool")
