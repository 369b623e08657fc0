"""From checked tables to a plant, with whatever should be said about them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..remarks import Remark, about_rows, any_blocking
from ..steps import Plans, Prepared, Settings, Tables
from . import review
from .history.changeovers import LoggedChangeovers, separate_changeovers
from .history.log import SHIFT, History, read_history
from .plant.calendar import daily_totals, days_to_plan, hours_down, month_to_plan, open_hours
from .plant.catalogue import Catalogue
from .plant.changeovers import ChangeoverRules
from .plant.costs import read_costs
from .plant.materials import read_materials
from .plant.names import codes, in_natural_order
from .plant.plant import SCHEDULE_COLUMNS, Limits, Plant
from .plant.routes import read_routes, read_tools
from .plant.timeline import Timeline

USUAL_PRODUCTS_PER_SHIFT, OFTEN = 2, 0.1  # what a tenth of a machine's shifts did, it can do again
RARE_CREW = 0.2  # of the busiest crew's shifts: an occasional extra, not one of the day's shifts


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    log, stored = tables["Shift log"], earlier.get("shifts", {})
    if "Schedule" in tables and "Schedule" in stored and "Run list" not in {*tables, *stored}:
        settings = {**settings, "execution": "hours"}  # a calendar is scored as it was planned
    history, crews, remarks = read_whole_log(tables, settings)
    if blocking := review.crews_fit_the_day(tables, crews, settings):
        return Prepared(None, [*remarks, *blocking])
    month = month_to_plan(settings, history.entries["date"].max())
    days = days_to_plan(month, settings)
    machines = in_natural_order([*log["machine"].unique(), *tables["Routings"]["machine"].unique()])
    whole_log = history
    if settings["as_of"]:
        history = history.between(None, days[0] + pd.Timedelta(days=1))
    history, changeover_rules, logged_changeovers = without_changeovers(history, tables, settings)
    catalogue = changeover_rules.catalogue
    done = history.entries[(history.entries["date"] >= month.start_time) & bool(settings["as_of"])]

    orders = tables["Demand"][(tables["Demand"]["due"] <= days[-1]) & (tables["Demand"]["quantity"] > 0)]
    orders = orders.sort_values("due", kind="stable")
    pins = tables["Pinned"][tables["Pinned"]["date"].dt.to_period("M") == month]
    remarks += about_rows(
        "Pinned", tables["Pinned"].drop(pins.index), "date", f"not in {month}, so left out", "Delete old pins", False
    )
    named = [orders, pins, *(tables[name] for name in ("Schedule", "Run list") if name in tables)]
    products = in_natural_order(pd.concat([table["product"] for table in named]).unique())
    by_product = tables["Products"].set_index("product").reindex(products)
    costs, cost_remarks = read_costs(tables, settings, products, crews, done)
    routes, last_runs = read_routes(catalogue, tables["Tools"], products, machines), _last_runs(history)
    if blocking := review.changeovers_fit_in_memory(routes):
        return Prepared(None, [*remarks, *blocking])
    tools, stripped = read_tools(catalogue, routes, tables["Tools"], last_runs, machines)
    last_product = last_runs.set_index("machine")["product"]
    changeovers, changeover_remarks = changeover_rules.tabulate(
        routes, machines, last_product, stripped, logged_changeovers.hours
    )
    made_here = set(catalogue.pairs.loc[catalogue.pairs["able"], "product"])
    materials, material_remarks = read_materials(tables, products, made_here, days, done)
    workday = np.asarray(days.day_of_week.isin(settings["workdays"]))
    origin = pd.Timestamp.combine(days[0].date(), settings["day_start"])
    hours = open_hours(days, tables["Holidays"], settings) * _still_to_come(done, crews, days)
    downtime = np.minimum(hours_down(tables["Downtime"], machines, crews, days), hours)
    made = done.groupby("product")["quantity"].sum().reindex(products).fillna(0.0)
    plant = Plant(
        fixed_hours=settings["execution"] == "hours",
        days=days,
        products=products,
        machines=machines,
        crews=crews,
        route_product=codes(routes["product"], products),
        route_machine=codes(routes["machine"], machines),
        standards=tables["Routings"].dropna(subset="rate"),
        timeline=Timeline.of(
            origin, hours - downtime, settings["shift_hours"], ~workday, np.array([costs.wage, costs.overtime_wage])
        ),
        workday=workday,
        downtime=downtime,
        orders=orders,
        demand=daily_totals(orders, "due", products, days),
        stock=(by_product["stock"].fillna(0.0) + made).to_numpy(float),
        receipts=daily_totals(tables["Receipts"], "date", products, days),
        mounted=codes(last_product.drop(stripped).reindex(machines), products),
        tools=tools,
        changeovers=changeovers,
        materials=materials,
        costs=costs,
        limits=_limits(settings, by_product, history, machines),
        history=_without_planned_stops(history, tables["Downtime"]),
        memory_months=settings["memory_months"],
        pinned=_not_yet_run(pins, done, days),
        published=_published(earlier, done, days, month) if settings["as_of"] else None,
        move_cost=settings["move_cost"],
        searches=settings["searches"],
        earlier=stored,
    )
    remarks += [
        *cost_remarks,
        *changeover_remarks,
        *material_remarks,
        *review.review(plant, whole_log, tables, settings),
    ]
    return Prepared(None if any_blocking(remarks) else plant, remarks, str(month))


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
        return sorted(in_natural_order(logged), key=_time_of_day)
    return [str(number + 1) for number in range(int(24 / settings["shift_hours"] + 1e-9))]


def _time_of_day(crew: str) -> int:
    """Crews called Early, Late and Night should not work in alphabetical order."""
    words = ["early", "morning", "first", "day", "second", "afternoon", "late", "swing", "evening", "third", "night"]
    return next((rank for rank, word in enumerate(words) if crew.casefold().startswith(word)), len(words))


def without_changeovers(
    history: History, tables: Tables, settings: Settings
) -> tuple[History, ChangeoverRules, LoggedChangeovers]:
    """A calendar of fixed hours has one changeover time for all products, so it learns none from the log."""
    rules = ChangeoverRules(tables["Changeovers"], settings, Catalogue.of(tables, history.entries))
    history, logged = separate_changeovers(history, rules, settings, may_learn=settings["execution"] != "hours")
    return history, rules, logged


def _limits(settings: Settings, by_product: pd.DataFrame, history: History, machines: list[str]) -> Limits:
    return Limits(
        shift_hours=settings["shift_hours"],
        max_products_per_shift=_products_per_shift(settings, history, machines),
        min_run_hours=settings["min_run_hours"],
        max_machines=by_product["max_machines"].fillna(len(machines)).to_numpy(np.int64),
    )


def _products_per_shift(settings: Settings, history: History, machines: list[str]) -> Ints:
    if settings["max_products_per_shift"] or settings["execution"] == "hours":
        return np.full(len(machines), settings["max_products_per_shift"] or USUAL_PRODUCTS_PER_SHIFT)
    logged = history.entries.dropna(subset="product").groupby(SHIFT)["product"].nunique()
    often = logged.groupby("machine").quantile(1 - OFTEN, interpolation="lower").reindex(machines).fillna(0)
    return np.maximum(often.to_numpy(np.int64), USUAL_PRODUCTS_PER_SHIFT)


def _last_runs(history: History) -> pd.DataFrame:
    """Each machine's last product, the latest first."""
    return history.entries.dropna(subset="product").drop_duplicates("machine", keep="last")[::-1]


def _still_to_come(done: pd.DataFrame, crews: list[str], days: pd.DatetimeIndex) -> Floats:
    """[crew, day]: on the day of a replan, the shifts that the log already holds are over."""
    to_come = np.ones((len(crews), len(days)))
    logged = codes(done.loc[done["date"] == days[0], "crew"], crews)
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
