"""From checked tables to a plant, with whatever should be said about them."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..remarks import Remark, about_rows
from ..steps import Plans, Prepared, Settings, Tables
from . import review
from .calendar import days_to_plan, hours_down, month_to_plan, open_hours
from .history import History, read_history
from .plant import SCHEDULE_COLUMNS, Limits, Plant
from .prices import read_costs

RARE_CREW = 0.2  # of the busiest crew's shifts: an occasional extra, not one of the day's shifts


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    log = tables["Shift log"]
    history, crews, remarks = read_whole_log(tables, settings)
    if blocking := review.crews_fit_the_day(tables, crews, settings):
        return Prepared(None, [*remarks, *blocking])
    month = month_to_plan(settings, history.entries["date"].max())
    days = days_to_plan(month, settings)
    machines = _in_natural_order([*log["machine"].unique(), *tables["Routings"]["machine"].unique()])
    whole_log = history
    if settings["as_of"]:
        history = history.between(None, days[0] + pd.Timedelta(days=1))
    done = history.entries[(history.entries["date"] >= month.start_time) & bool(settings["as_of"])]

    orders = tables["Demand"][(tables["Demand"]["due"] <= days[-1]) & (tables["Demand"]["quantity"] > 0)]
    orders = orders.sort_values("due", kind="stable")
    pins = tables["Pinned"][tables["Pinned"]["date"].dt.to_period("M") == month]
    remarks += about_rows(
        "Pinned", tables["Pinned"].drop(pins.index), "date", f"not in {month}, so left out", "Delete old pins", False
    )
    named = [orders, pins, *([tables["Schedule"]] if "Schedule" in tables else [])]
    products = _in_natural_order(pd.concat([table["product"] for table in named]).unique())
    by_product = tables["Products"].set_index("product").reindex(products)
    costs, cost_remarks = read_costs(tables, settings, products, crews, done)
    route_product, route_machine = _routes(history, tables["Routings"], products, machines)
    hours = open_hours(days, tables["Holidays"], settings) * _still_to_come(done, crews, days)
    downtime = np.minimum(hours_down(tables["Downtime"], machines, crews, days), hours)
    made = done.groupby("product")["quantity"].sum().reindex(products).fillna(0.0)
    plant = Plant(
        days=days,
        products=products,
        machines=machines,
        crews=crews,
        route_product=route_product,
        route_machine=route_machine,
        standards=tables["Routings"].dropna(subset="rate"),
        workday=np.asarray(days.day_of_week.isin(settings["workdays"])),
        available=hours - downtime,
        downtime=downtime,
        orders=orders,
        demand=_demand(orders, products, days),
        stock=(by_product["stock"].fillna(0.0) + made).to_numpy(float),
        mounted=_mounted(history, products, machines, crews),
        costs=costs,
        limits=_limits(settings, by_product, len(machines)),
        history=_without_planned_stops(history, tables["Downtime"]),
        memory_months=settings["memory_months"],
        pinned=_not_yet_run(pins, done, days),
        published=_published(earlier, done, days, month) if settings["as_of"] else None,
        move_cost=settings["move_cost"],
        searches=settings["searches"],
        earlier=earlier.get("shifts", {}),
    )
    remarks += [*cost_remarks, *review.review(plant, whole_log, tables, settings)]
    return Prepared(None if any(remark.blocking for remark in remarks) else plant, remarks, str(month))


def read_whole_log(tables: Tables, settings: Settings) -> tuple[History, list[str], list[Remark]]:
    """The history, and the crews that work this month."""
    crews = _crews(tables, settings)
    history, remarks = read_history(tables["Shift log"], crews, settings)
    if tables["Crews"].empty:
        worked = history.entries["crew"].value_counts()
        too_many = len(crews) * settings["shift_hours"] > 24
        crews = [crew for crew in crews if worked.get(crew, 0) > (RARE_CREW * worked.max() if too_many else 0)]
    return history, crews, remarks


def _crews(tables: Tables, settings: Settings) -> list[str]:
    if not tables["Crews"].empty:
        return list(tables["Crews"]["crew"])
    logged = tables["Shift log"]["crew"].dropna().unique()
    if len(logged):
        return sorted(_in_natural_order(logged), key=_time_of_day)
    return [str(number + 1) for number in range(int(24 / settings["shift_hours"] + 1e-9))]


def _time_of_day(crew: str) -> int:
    """Crews called Early, Late and Night should not work in alphabetical order."""
    words = ["early", "morning", "first", "day", "second", "afternoon", "late", "swing", "evening", "third", "night"]
    return next((rank for rank, word in enumerate(words) if crew.casefold().startswith(word)), len(words))


def _in_natural_order(names: Iterable[str]) -> list[str]:
    """M2 before M10."""

    def key(name: str) -> tuple[list[str], str]:
        return [part.zfill(30) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())], name

    return sorted(set(names), key=key)


def _routes(history: History, routings: pd.DataFrame, products: list[str], machines: list[str]) -> tuple[Ints, Ints]:
    made = history.entries[history.entries["quantity"] > 0]
    pairs = pd.concat([table[["product", "machine"]].drop_duplicates() for table in (made, routings)])
    product = pd.Index(products).get_indexer(pd.Index(pairs["product"]))
    machine = pd.Index(machines).get_indexer(pd.Index(pairs["machine"]))
    return np.divmod(np.unique((product * len(machines) + machine)[product >= 0]), len(machines))


def _demand(orders: pd.DataFrame, products: list[str], days: pd.DatetimeIndex) -> Floats:
    demand = np.zeros((len(products), len(days)))
    day = np.maximum((orders["due"] - days[0]).dt.days.to_numpy(int), 0)
    np.add.at(demand, (pd.Index(products).get_indexer(pd.Index(orders["product"])), day), orders["quantity"].to_numpy())
    return demand


def _limits(settings: Settings, by_product: pd.DataFrame, machines: int) -> Limits:
    return Limits(
        shift_hours=settings["shift_hours"],
        max_products_per_shift=settings["max_products_per_shift"],
        min_run_hours=max(1, math.ceil(settings["min_run_hours"])),
        changeover_hours=settings["changeover_hours"],
        max_machines=by_product["max_machines"].fillna(machines).to_numpy(np.int64),
    )


def _mounted(history: History, products: list[str], machines: list[str], crews: list[str]) -> Ints:
    ran = history.entries.dropna(subset="product")
    ran = ran[ran["date"] == ran.groupby("machine")["date"].transform("max")]
    in_order = ran.assign(shift=pd.Index(crews).get_indexer(pd.Index(ran["crew"]))).sort_values("shift", kind="stable")
    return pd.Index(products).get_indexer(pd.Index(in_order.groupby("machine")["product"].last().reindex(machines)))


def _still_to_come(done: pd.DataFrame, crews: list[str], days: pd.DatetimeIndex) -> Floats:
    """[crew, day]: on the day of a replan, the shifts that the log already holds are over."""
    to_come = np.ones((len(crews), len(days)))
    logged = pd.Index(crews).get_indexer(pd.Index(done.loc[done["date"] == days[0], "crew"]))
    to_come[: logged.max(initial=-1) + 1, 0] = 0
    return to_come


def _not_yet_run(runs: pd.DataFrame, done: pd.DataFrame, days: pd.DatetimeIndex) -> pd.DataFrame:
    logged_today = (runs["date"] == days[0]) & runs["crew"].isin(done.loc[done["date"] == days[0], "crew"])
    return runs[(runs["date"] >= days[0]) & ~logged_today]


def _published(earlier: Plans, done: pd.DataFrame, days: pd.DatetimeIndex, month: pd.Period) -> pd.DataFrame | None:
    schedule = earlier.get("shifts", {}).get("Schedule")
    if schedule is None or schedule.empty:
        return None
    schedule = schedule[SCHEDULE_COLUMNS].assign(date=pd.to_datetime(schedule["date"]))
    this_month = schedule[schedule["date"].dt.to_period("M") == month]
    return _not_yet_run(this_month, done, days) if len(this_month) else None


def _without_planned_stops(history: History, downtime: pd.DataFrame) -> History:
    """Maintenance that was planned is no breakdown, and next month's is counted on its own."""
    shifts = history.shifts.reset_index(drop=True)
    both = shifts.reset_index().merge(downtime, on="date", suffixes=("", "_down"))
    hit = [both[f"{key}_down"].isna() | (both[f"{key}_down"] == both[key]) for key in ("machine", "crew")]
    return replace(history, shifts=shifts.drop(index=both.loc[hit[0] & hit[1], "index"].unique()))
