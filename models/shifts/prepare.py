"""From checked tables to a plant, with whatever should be said about them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..interface.remarks import about_rows, any_blocking
from ..interface.steps import Plans, Prepared, Settings, Tables
from .checker import broken_calendar_rules
from .fixed_hours.limits import without_list_rules
from .history.calendar import read_past, without_planned_stops
from .history.changeovers import LoggedChangeovers, separate_changeovers
from .history.estimates import PastTimes
from .history.log import History
from .plant.additions import added_machines, calendar_with, tables_with
from .plant.calendar.extra_shifts import with_extra_shifts
from .plant.calendar.horizon import Horizon
from .plant.calendar.period import DAY, Period, daily_totals, period_to_plan, published_period
from .plant.calendar.suppliers import with_supplier_shifts
from .plant.capacity_options import Additions
from .plant.capacity_plan import SHEETS as CAPACITY_SHEETS
from .plant.catalogue import JOINT_TOOLS, Catalogue
from .plant.changeovers import ChangeoverRules
from .plant.costs import read_costs
from .plant.joint_tools import with_scarcest_tools
from .plant.lots import LotRules, lots_of_joint_runs
from .plant.materials import less_later_sales, read_materials
from .plant.names import codes, in_natural_order
from .plant.operations import Operations
from .plant.orders import counts_allowed, open_orders, with_costs
from .plant.outside import standards_of, with_parts_that_are_back
from .plant.parts import Parts, Structure, under_the_leads
from .plant.people import read_people
from .plant.pieces import whole_items
from .plant.plant import ANY_NUMBER, Limits, LookAhead, Plant
from .plant.process import Process
from .plant.promises import with_promises
from .plant.published import Published, has_locks
from .plant.questions import QUESTIONS
from .plant.released import released_works_orders, with_works_orders_apart
from .plant.repairs import copies_away
from .plant.routes import read_routes, read_tools
from .plant.shelf_life import ShelfLife, with_shelf_life
from .plant.stations import Stations
from .plant.stock import stock_at_start
from .reading import size_limits
from .reading.facts import facts
from .reading.items import as_items
from .reading.order_book import OrderBook, last_day_looked_at
from .reading.order_items import with_own_progress
from .reading.orders_only import OrdersOnly
from .replanning.handover import hand_over
from .replanning.running import last_runs_of, with_running_jobs
from .replanning.under_way import with_work_under_way
from .review.plant import review
from .stock.hindsight import FORECAST, LAST, against_the_history
from .stock.reading import without_a_cheapest_level
from .uncertainty.timing import with_real_setups

CALENDAR_LIMITS = 2, 2.0  # max_products_per_shift and min_run_hours, where a calendar of fixed hours is given none


def prepare(tables: Tables, settings: Settings, earlier: Plans, additions: Additions | None = None) -> Prepared:
    """Turns checked tables into the planner's data, with whatever should be said about them."""
    stored, additions = earlier.get("shifts", {}), additions or Additions()
    if "Schedule" in tables and "Schedule" in stored and "Run list" not in {*tables, *stored}:
        settings = {**settings, "execution": "hours"}  # a calendar is scored as it was planned
    if too_large := size_limits.too_large_to_read(tables, settings):
        return Prepared(None, too_large)
    may_replan = _replans(settings) or settings["follow_the_log"]
    tables, about_works_orders = with_works_orders_apart(tables, stored)
    released = released_works_orders(tables)
    tables, structure, remarks = as_items(tables, stored.get("Run list") if may_replan else None)
    remarks += about_works_orders
    tables = tables if any_blocking(remarks) else tables_with(additions, tables)
    past, doubts = (None, []) if any_blocking(remarks) else read_past(tables, settings)
    remarks, operations = remarks + doubts, structure.operations
    if past is None:
        return Prepared(None, remarks)
    if settings["execution"] == "hours":
        tables, ignored = without_list_rules(tables)
        remarks += ignored
    history, calendar = past.history, calendar_with(additions, past.calendar)
    all_orders, order_remarks = open_orders(tables["Demand"])
    logged = history.entries["date"][history.entries["crew"].notna()]
    period_before, ordered = published_period(stored), tables["Order history"]["date"]
    period, period_remarks = period_to_plan(settings, logged, all_orders["due"], ordered, period_before)
    remarks += [*order_remarks, *period_remarks]
    if not any_blocking(remarks):
        remarks += calendar.review(period.days, added_machines(additions))
    if any_blocking(remarks):
        return Prepared(None, remarks)
    if too_large := size_limits.too_large_to_forecast(tables, settings, period):
        return Prepared(None, [*remarks, *too_large])
    calendar, extra_remarks = with_extra_shifts(calendar, tables["Extra shifts"], period.first)
    calendar, supplier_remarks = with_supplier_shifts(calendar, tables, settings, period.days)
    tables, back_remarks = with_parts_that_are_back(tables, period.days[0], period.first)
    remarks, stations = [*remarks, *extra_remarks, *supplier_remarks, *back_remarks], calendar.stations
    if period.as_of:
        history = history.between(None, period.as_of + DAY)
    past_times = PastTimes.of(history, tables, operations, settings["workdays"])
    if settings["uncertainty"]:
        tables = {**tables, "Routings": with_real_setups(tables["Routings"], past_times)}
    for_stations = ("Routings", "Changeovers", JOINT_TOOLS)
    tables = {**tables, **{name: stations.for_each(tables[name]) for name in for_stations}}
    tables["Bill of materials"] = bill = under_the_leads(tables["Bill of materials"], structure.joint)
    stored = {name: stations.joined(_with_items(name, table, operations)) for name, table in stored.items()}
    history, changeover_rules, logged_changeovers = without_changeovers(history, tables, settings, stations, operations)
    catalogue, machines = changeover_rules.catalogue, stations.names
    made_here = structure.made_here(catalogue.pairs.loc[catalogue.pairs["able"], "product"])
    handover = hand_over(tables, settings, period, history.entries, stored, structure, made_here)
    tables, is_carried_over = handover.tables, handover.carried is not None
    if period.as_of:
        history = replace(history, entries=with_own_progress(history.entries, tables, operations, period.first))
    done = history.entries[(history.entries["date"] >= period.first) & bool(period.as_of)]

    last_due = last_day_looked_at(tables, settings, all_orders, period, made_here)
    horizon = Horizon.of(calendar, period, done, last_due, may_skip_a_day=not settings["as_of"])
    period, days = horizon.period, horizon.period.days
    book, book_remarks = OrderBook.of(tables, settings, all_orders, period, made_here)
    remarks += book_remarks
    replans = _replans(settings) or (may_replan and (period.as_of or has_locks(stored)))
    published = Published.of(stored, horizon, history.entries) if replans else None
    is_same_period = published or (may_replan and period_before and period_before.first == period.first)
    made = pd.concat([done, _joint_output(structure, period)])
    stock, stock_remarks = stock_at_start(
        tables, settings, period, made, stored if is_same_period else handover.foreseen, made_here, is_carried_over
    )
    questions = stock.books.questions if handover.questions.empty else handover.questions
    questions = pd.concat([questions, structure.questions], ignore_index=True)
    pins = stations.joined(tables["Pinned"][tables["Pinned"]["date"].between(period.first, period.last)])
    cause = f"not in {period.label}, so left out"
    remarks += about_rows("Pinned", tables["Pinned"].drop(pins.index), "date", cause, "Delete old pins", False)

    named = [book.wanted, pins]
    named += [tables[name] for name in ("Schedule", "Run list") if name in tables]
    products = in_natural_order(
        structure.with_their_parts(pd.concat([table["product"] for table in named]), bill, made_here)
    )
    if book.outlook and not products:
        return Prepared(OrdersOnly.of(period, book.outlook, tables, stored), remarks, period.label)
    by_product = tables["Products"].set_index("product").reindex(products)
    costs, cost_remarks = read_costs(tables, settings, products, horizon.duties, done)
    orders, later = (with_costs(some_orders, costs, products) for some_orders in (book.orders, book.later))
    promised = stored.get("Deliveries") if published else None
    orders, later = with_promises(orders, promised), with_promises(later, None).assign(is_new=False)
    catalogue, tool_remarks = with_scarcest_tools(catalogue, tables, products)
    routes = read_routes(catalogue, tables["Tools"], products, machines)
    on_hand = stock.on_hand.reindex(products, fill_value=0.0).to_numpy(float)
    last_runs = last_runs_of(history.entries, handover.expected_runs, published, products, on_hand)
    wages = np.array([costs.wage, costs.overtime_wage])
    timeline = horizon.timeline(wages)
    if too_large := size_limits.too_large_to_plan(
        products, operations, routes, len(orders) + len(later), timeline, settings
    ):
        return Prepared(None, [*remarks, *too_large])
    tools, stripped = read_tools(catalogue, routes, tables["Tools"], last_runs, machines)
    last_product = last_runs.set_index("machine")["product"]
    changeovers, changeover_remarks = replace(changeover_rules, catalogue=catalogue).tabulate(
        routes, machines, last_product, stripped, stations.suppliers, logged_changeovers.hours
    )
    parts = Parts.of(bill, structure.joint, products, made_here)
    lots, lot_remarks = lots_of_joint_runs(LotRules.of(by_product), parts, products, tables["Products"])
    stocking, lots = book.stocking(products, lots, costs, settings["cover_days"])
    remarks += without_a_cheapest_level(book.service_levels, products, costs, tables["Products"])
    if published:
        lots = replace(lots, begun=published.rest_of_lots(products, on_hand) * lots.sized)
    materials, material_remarks = read_materials(
        tables, orders, products, made_here, period, done, stock, resells=settings["execution"] != "hours"
    )
    whole = whole_items(tables, pd.concat([orders, later]), products, parts, lots, on_hand) & (
        settings["execution"] != "hours"
    )
    people, people_remarks = read_people(tables, routes, horizon)
    away, repair_remarks = copies_away(tables, tools, days)
    plant = Plant(
        fixed_hours=settings["execution"] == "hours",
        certain=not settings["uncertainty"],
        period=period,
        days=days,
        products=products,
        operations=operations,
        parts=parts,
        machines=machines,
        calendar=calendar,
        duties=horizon.duties,
        route_product=codes(routes["product"], products),
        route_machine=codes(routes["machine"], machines),
        standards=standards_of(tables["Routings"], pd.concat([orders, later]), products, parts),
        product_details=tables["Products"].set_index("product")[["description", "supplier", "price"]],
        timeline=timeline,
        begins=horizon.begins,
        workday=horizon.workday,
        downtime=horizon.downtime,
        usual_hours=horizon.usual_hours(settings["shift_hours"]),
        orders=orders,
        later=LookAhead(
            later,
            horizon.later_days,
            horizon.later_timeline(wages),
            less_later_sales(tables["Receipts"], all_orders, materials, period),
            all_orders[all_orders["due"] > period.last].drop(later.index),
        ),
        stock=on_hand,
        shipped=stock.shipped.reindex(products, fill_value=0.0).to_numpy(float),
        receipts=daily_totals(tables["Receipts"], "date", products, days),
        lots=lots,
        mounted=codes(last_product.drop(stripped).reindex(machines), products),
        process=Process.of(tables, settings, routes, stations, whole),
        shelf_life=ShelfLife.unlimited(len(products)),
        people=people,
        tools=tools,
        copies_away=away,
        changeovers=changeovers,
        materials=materials.with_earliest_starts(
            counts_allowed(pd.concat([orders, later]), products, on_hand, lots, operations, days)
        ),
        costs=costs,
        limits=_limits(settings, by_product, parts, stations, horizon),
        history=without_planned_stops(history, calendar),
        past_times=past_times,
        memory_months=settings["memory_months"],
        pinned=horizon.still_to_come(pins),
        in_hand=np.zeros(len(machines)),
        books=replace(stock.books, questions=questions, carried_over=handover.carried),
        outlook=book.outlook,
        stocking=stocking,
        last_demand_forecast=against_the_history(stored, tables["Order history"]),
        published=published,
        frozen_days=settings["frozen_days"] if published else 0,
        replan=settings["replan"] if published else "no",
        move_cost=settings["move_cost"],
        searches=settings["searches"],
        time_limit=settings["time_limit"],
        earlier=stored,
        released=released,
    )
    plant, under_way_remarks = with_work_under_way(plant, bool(period.as_of) and not stock.is_todays)
    if period.as_of or is_carried_over:
        plant = with_running_jobs(plant, last_runs)
    plant, shelf_life_remarks = with_shelf_life(plant, tables, stock)
    remarks += [
        *people_remarks,
        *repair_remarks,
        *under_way_remarks,
        *shelf_life_remarks,
        *stock_remarks,
        *handover.remarks,
        *cost_remarks,
        *tool_remarks,
        *lot_remarks,
        *changeover_remarks,
        *material_remarks,
        *review(plant, past, all_orders, tables, settings),
    ]
    return Prepared(
        None if any_blocking(remarks) else _with_frozen_calendar(plant), remarks, period.label, list(facts(plant))
    )


def _replans(settings: Settings) -> bool:
    return bool(settings["as_of"] or settings["frozen_days"] or settings["replan"] != "no")


def _with_items(name: str, stored: pd.DataFrame, operations: Operations) -> pd.DataFrame:
    """Returns a sheet of the last plan under the names that this plan works with."""
    if name == "Deliveries":
        return operations.own_orders.among_deliveries(stored)
    return (
        stored
        if name in (FORECAST, LAST, "Later orders", "Closed works orders", QUESTIONS, *CAPACITY_SHEETS)
        else operations.joined(stored)
    )


def without_changeovers(
    history: History, tables: Tables, settings: Settings, stations: Stations, operations: Operations
) -> tuple[History, ChangeoverRules, LoggedChangeovers]:
    """Returns the history without its changeovers, and what was learned of those.

    A calendar of fixed hours has one changeover time for all products, so it learns none from the log.
    """
    logged = stations.for_each(history.entries.assign(machine=history.entries["centre"])).reset_index(drop=True)
    rules = ChangeoverRules(tables["Changeovers"], settings, Catalogue.of(tables, logged, operations))
    history, changeovers = separate_changeovers(history, rules, may_learn=settings["execution"] != "hours")
    return history, rules, changeovers


def _limits(settings: Settings, by_product: pd.DataFrame, parts: Parts, stations: Stations, horizon: Horizon) -> Limits:
    """Returns the limits on a shift's work.

    Blank settings bind no run list. A calendar of fixed hours has defaults for them.
    """
    most_products, shortest_run = CALENDAR_LIMITS if settings["execution"] == "hours" else (ANY_NUMBER, 0.0)
    is_supplier = pd.Index(stations.names).isin(stations.suppliers)
    return Limits(
        shift_hours=float(horizon.usual_hours(0.0).max(initial=0)) or settings["shift_hours"],
        max_products_per_shift=np.where(is_supplier, ANY_NUMBER, settings["max_products_per_shift"] or most_products),
        min_run_hours=shortest_run if settings["min_run_hours"] is None else settings["min_run_hours"],
        max_machines=by_product["max_machines"]
        .groupby(parts.lead)
        .transform("min")
        .fillna(len(stations.names))
        .to_numpy(np.int64),
        lend_tools=settings["lend_tools"],
    )


def _joint_output(structure: Structure, period: Period) -> pd.DataFrame:
    """Returns what came out of other products' runs so far in the period."""
    log = structure.joint_log
    date = log["date"].fillna(log["start"].dt.normalize())
    output = log[["product", "quantity"]].assign(ends=date + DAY / 2)
    return output[date.between(period.first, period.days[0]) & bool(period.as_of)]


def _with_frozen_calendar(plant: Plant) -> Plant:
    """Returns the plant with pins for its frozen days.

    A calendar's frozen days are pinned, as far as they can still be run.
    """
    if not (plant.fixed_hours and plant.published and plant.frozen_days):
        return plant
    shift, runs = ["date", "crew", "machine"], plant.published.schedule
    runs = runs[runs["date"] < plant.days[0] + DAY * plant.frozen_days]
    runs = runs[~pd.MultiIndex.from_frame(runs[shift]).isin(pd.MultiIndex.from_frame(plant.pinned[shift]))]
    pins = pd.concat([plant.pinned, runs.set_axis(-1 - np.arange(len(runs)))])
    while broken := [row for breach in broken_calendar_rules(plant, pins) for row in breach.rows if row < 0]:
        pins = pins.drop(list(set(broken)))
    return replace(plant, pinned=pins)
