"""The tables of a published production plan."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ...interface.outcome import ResultTable
from ...interface.phrases import amount
from ...numerics.arrays import Flags, Floats
from ..fixed_hours import limits
from ..fixed_hours.runs import Runs
from ..plant.names import named
from ..plant.plant import Plant
from ..plant.published import SCHEDULE_COLUMNS
from ..problem import Problem
from ..stock.hindsight import FORECAST
from .books import book_tables
from .calendar import calendar_tables
from .capacity import capacity_tables
from .changeover_list import assignments, changeover_list
from .deliveries import NOTES as DELIVERY_NOTES
from .descriptions import with_descriptions
from .evaluated import Evaluation
from .flow import order_flow, work_in_progress
from .in_house import in_house, without_suppliers
from .load import LOAD
from .next_days import NEXT_DAYS, next_days
from .outside_work import outside_work
from .overtime import expected_overtime, rule_table
from .promise_record import RECORD
from .purchases import purchases
from .run_list import list_changes, run_list_table
from .waste import expected_waste
from .works_orders import WorksOrders

Z80 = 1.2816
OF_WHOLE_PRODUCTS = "Deliveries", "Later orders", "Closed works orders", "Questions"
OF_OWN_MACHINES = "Machines", "Up-time", "Forecasts", "Overtime"
DESCRIBED = "Run list", "Works orders", "Outside work", "Product totals"
WAITING = "Work in progress and made components at the end of each day."
WAITING_NOTES = {"operation": "The last one done.", "low": "It lies between low and high 8 times in 10."}


def result_tables(
    judged: Evaluation, details: pd.DataFrame | None, works_orders: WorksOrders | None
) -> dict[str, ResultTable]:
    """Returns all result sheets. `details` describe the Run list's lines, if the plan is one."""
    has_parts, operations = len(judged.plant.parts.links) > 0, judged.plant.operations
    schedule = _calendar(judged) if details is None else _typical_schedule(judged)
    tables = {
        "Run list": None if details is None else run_list_table(details),
        "Schedule": schedule,
        "Overtime schedule": _overtime_schedule(judged, schedule),
        "Deliveries": _deliveries(judged),
        "Later orders": judged.later_orders,
        **(works_orders.tables() if works_orders else {}),
        "Outside work": outside_work(judged, works_orders) if works_orders else None,
        "Changeover list": changeover_list(judged),
        "Assignments": assignments(judged),
        "Order flow": order_flow(judged, judged.flow) if has_parts else None,
        "Parts waiting": ResultTable(work_in_progress(judged), WAITING, WAITING_NOTES) if has_parts else None,
        "Overtime": expected_overtime(judged),
        "Overtime rule": rule_table(judged),
        LOAD: judged.load.sheet(),
        "Machines": _machines(judged),
        "Tool load": _tools(judged) if judged.plant.tools.names else None,
        "Changeover times": _changeovers(judged) if judged.plant.changeovers.learned else None,
        "Product totals": _product_totals(judged),
        "Forecasts": _forecasts(judged.problem),
        "Up-time": _up_time(judged),
        "Changes": None if judged.plant.published is None else _changes(judged),
        "Routings": _routings(judged)
        if set(operations.from_log) & set(operations.several) & set(judged.plant.products)
        else None,
        "List changes": list_changes(judged),
        NEXT_DAYS: next_days(judged),
        RECORD: judged.promise_record,
        **book_tables(judged.plant),
    }
    tables = {
        name: table and replace(table, frame=_as_published(judged.plant, name, table.frame))
        for name, table in tables.items()
    }
    for name in ("Changeover times", "Routings"):  # their rows are for input sheets, which know no stations
        if table := tables[name]:
            tables[name] = replace(
                table, frame=table.frame.drop(columns="station", errors="ignore").drop_duplicates(ignore_index=True)
            )
    if judged.plant.outlook or judged.plant.materials.names:
        stock = {FORECAST: judged.demand_forecast, **(judged.stock.tables() if judged.stock else {})}
        first = {name: tables[name] for name in ("Run list", "Schedule", "Overtime schedule", "Deliveries")}
        tables = first | stock | {"Purchases": purchases(judged)} | tables
    tables |= calendar_tables(judged.plant) | (capacity_tables(judged.plant.capacity) if judged.plant.capacity else {})
    return {name: table for name, table in tables.items() if table}


def _as_published(plant: Plant, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Returns a sheet's rows under the names that the input uses."""
    if name in OF_WHOLE_PRODUCTS:
        return plant.operations.own_orders.under_real_names(frame)
    frame = plant.published_table(without_suppliers(plant, frame) if name in OF_OWN_MACHINES else frame)
    return with_descriptions(plant, frame) if name in DESCRIBED else frame


def _calendar(judged: Evaluation) -> ResultTable:
    plant, runs = judged.plant, Runs.from_table(judged.plant, judged.schedule)
    frame = runs.to_table(plant).assign(expected_quantity=runs.expected_quantity(judged.problem))
    if limits.changeover_hours(plant):
        frame["changeover_hours"] = limits.changeover_hours(plant) * runs.changes_product(plant)
    notes = {
        "hours": "Hours on the clock, without the changeover. A shift's rows are in running order.",
        "expected_quantity": "After the usual stops, at this crew's usual rate.",
        "changeover_hours": "Needed before this run starts.",
    }
    about = "Every run on a workday. Edit it and use `hedgeplan score` to price your changes."
    return ResultTable(frame, about + _overtime_on_top(judged), notes)


def _typical_schedule(judged: Evaluation) -> ResultTable:
    notes = {
        "hours": "On the clock, without the changeover, and rounded; start and end are exact.",
        "expected_quantity": "After the usual stops, at this crew's usual rate.",
        "changeover_hours": "Spent in this shift before the run starts.",
    }
    about = "The workday shifts as the Run list fills them in a typical month. Real ones will run ahead or behind."
    return ResultTable(judged.schedule, about + _overtime_on_top(judged), notes)


def _overtime_on_top(judged: Evaluation) -> str:
    """Returns the sentence that sends a reader of Schedule on to the rest of the month. Empty if there is no more."""
    runs = judged.overtime_runs
    if judged.overtime_schedule.empty:
        return ""
    return (
        f" Overtime adds {amount(runs['hours'].sum())} h and {amount(runs['quantity'].sum())} units:"
        " see Overtime schedule."
    )


def _overtime_schedule(judged: Evaluation, schedule: ResultTable) -> ResultTable:
    """Returns the sheet of the typical month's overtime.

    It has the columns of Schedule, so that the two can be stacked.
    """
    frame = judged.overtime_schedule.reindex(columns=schedule.frame.columns, fill_value=0.0)
    decides = "Overtime rule" if judged.plant.fixed_hours else "Run list"
    about = (
        f"The overtime shifts as the {decides} fills them in a typical month. With Schedule, this is the whole month."
        if len(frame)
        else "A typical month needs no overtime, so Schedule is the whole month. A worse one may: see Overtime."
    )
    notes = schedule.notes | {"hours": "On the clock, without the changeover, and rounded."}
    return ResultTable(frame, about, notes)


def _deliveries(judged: Evaluation) -> ResultTable:
    return ResultTable(
        judged.deliveries.sort_values("due", kind="stable", ignore_index=True),
        "Each order's chance of being on time, a date to promise, and why any is at risk.",
        DELIVERY_NOTES,
    )


def _machines(judged: Evaluation) -> ResultTable:
    plant, regular = judged.plant, judged.regular
    available = plant.regular.sum((1, 2))
    frame = pd.DataFrame(
        {
            "machine": plant.machines,
            "available_hours": available,
            "scheduled_hours": judged.by_machine(regular[~regular["changeover"]], "hours").round(4),
            "booked_share": judged.by_machine(regular, "hours") / np.maximum(available, 1e-9),
            "changeovers": judged.by_machine(judged.changes.assign(one=1), "one").astype(int),
            "expected_overtime_hours": judged.months.overtime.sum(2, dtype=float).mean(0),
        }
    )
    is_limited = judged.worth["limited_by"].notna().any()
    frame = frame.merge(judged.worth.drop(columns=["limited_by", "worth_of_their_hour"]), on="machine")
    month = judged.typical
    frame["changeover_hours"] = judged.by_machine(month[month["changeover"] & ~month["cleaning"]], "hours")
    frame["overtime_hours"] = judged.by_machine(judged.overtime_runs, "hours").round(4)
    if plant.process.clean_hours.any():
        frame["cleaning_hours"] = judged.by_machine(month[month["cleaning"]], "hours")
    if is_limited:
        frame[["limited_by", "worth_of_their_hour"]] = judged.worth[["limited_by", "worth_of_their_hour"]]
    notes = {
        "limited_by": (
            "The tool or the people that the machine waits for. An hour of theirs would save, and its own not."
        ),
        "scheduled_hours": "Running hours in the workday shifts of a typical month. overtime_hours come on top.",
        "expected_overtime_hours": "Paid hours, on average over good and bad months.",
        "worth_of_an_hour": "Cost saved by one more workday hour, if used for the product and on the day beside it.",
        "changeover_hours": "In a typical month, those on overtime included.",
        "overtime_hours": "Running hours on overtime in a typical month, as on Overtime schedule.",
    }
    return ResultTable(frame, "How full each machine is, and what one more hour on it would save.", notes)


def _tools(judged: Evaluation) -> ResultTable:
    plant, tools, month = judged.plant, judged.plant.tools, judged.typical
    month = month.assign(
        tool=named(tools.of_route[month["route"]], tools.names), regular=month["hours"] * ~month["overtime"]
    )
    used = month.groupby("tool")
    frame = pd.DataFrame({"copies": tools.copies}, pd.Index(tools.names, name="tool")).join(
        used["hours"].sum(), how="inner"
    )
    frame["booked_share"] = (
        used["regular"].sum()
        / frame["copies"]
        / max(plant.timeline.open_hours(~plant.timeline.slots["overtime"]).sum(), 1e-9)
    )
    for name, column in {"machines": "machine", "products": "product"}.items():
        by_tool = defaultdict(list)
        for tool, value in month[["tool", column]].drop_duplicates().to_numpy().tolist():
            by_tool[tool].append(value)
        frame[name] = [", ".join(by_tool[tool]) for tool in frame.index]
    notes = {"hours": "In a machine, overtime included.", "booked_share": "Of its copies' workday hours."}
    frame = frame.sort_values("booked_share", ascending=False, kind="stable").reset_index()
    return ResultTable(frame, "How busy each tool is in a typical month, and where it goes.", notes)


def _changeovers(judged: Evaluation) -> ResultTable:
    plant, changes = judged.plant, judged.changes
    changes = changes[changes["before"] < len(plant.route_product)]
    before, route = changes["before"].to_numpy(int), changes["route"].to_numpy(int)
    frame = pd.DataFrame(
        {
            "from": plant.route_names(before)["product"],
            "to": changes["product"].to_numpy(),
            "machine": changes["machine"].to_numpy(),
            "hours": plant.changeovers.hours_between(before, route),
        }
    )
    ends = {name: plant.operations.real_products_of(frame[name].astype("str")) for name in ("from", "to")}
    frame = frame.assign(**ends).drop_duplicates(["from", "to", "machine"])
    about = "The hours that the plan allows for its changeovers. To correct one, paste its row into Changeovers."
    return ResultTable(frame.reset_index(drop=True), about)


def _routings(judged: Evaluation) -> ResultTable:
    plant, steps = judged.plant, judged.plant.operations.steps
    routes = pd.DataFrame(plant.route_names(np.arange(len(plant.route_product))))
    frame = steps[["item"]].rename(columns={"item": "product"}).merge(routes)
    about = "The operations and machines that the plan went by. To change them, paste these rows into Routings."
    return ResultTable(frame, about)


def _product_totals(judged: Evaluation) -> ResultTable:
    plant, end = judged.plant, judged.net[:, :, -1].copy()
    month = judged.typical
    hours, output = _hours_and_output(plant, month[~month["overtime"] & ~month["changeover"]])
    overtime_hours, overtime_output = _hours_and_output(plant, judged.overtime_runs)
    frame = pd.DataFrame(
        {
            "product": plant.products,
            "ordered": plant.demand.sum(1),
            "opening_stock": plant.stock,
            "scheduled_hours": hours,
            "scheduled_output": output,
            "expected_closing_stock": np.maximum(end, 0).mean(0),
            "expected_unmet": np.maximum(-end, 0).mean(0),
            **({"safety_stock": plant.lots.safety_stock} if plant.lots.safety_stock.any() else {}),
            **({"scrap_share": scrap / (1 + scrap)} if (scrap := judged.problem.scrap.mean).any() else {}),
            "shipped": plant.shipped,
            "counted_from": plant.begins,
            "overtime_hours": overtime_hours,
            "overtime_output": overtime_output,
            "total_output": (output + overtime_output).round(4),
            **({"expected_waste": expected_waste(judged)} if plant.shelf_life.perishes.any() else {}),
        }
    )
    notes = {
        "opening_stock": "When replanning, with what the period has made so far, and without what it has shipped.",
        "counted_from": "The plan's output and targets count from this time.",
        "scheduled_output": (
            "More than ordered is a reserve against bad shifts: drop the remaining runs once the orders are made."
            if plant.fixed_hours
            else "On workdays, in a typical month. overtime_output comes on top."
        ),
        "overtime_output": "On overtime, in a typical month, as on Overtime schedule.",
        "expected_waste": "Units that pass their shelf life, on average.",
        "total_output": "All that a typical month makes: scheduled_output and overtime_output.",
    }
    return ResultTable(frame, "Each product's month: ordered, scheduled and left over.", notes)


def _hours_and_output(plant: Plant, runs: pd.DataFrame) -> tuple[Floats, Floats]:
    """Returns each product's hours and output.

    One that comes out of another's run has output, but no hours of its own.
    """
    product = plant.route_product[runs["route"]]
    runs = runs.assign(hours=runs["hours"] * in_house(plant, runs))
    hours, output = (np.bincount(product, runs[name], len(plant.products)) for name in ("hours", "quantity"))
    return hours.astype(float).round(4), (output[plant.parts.lead] * plant.parts.ratio).round(4)


def _forecasts(problem: Problem) -> ResultTable:
    plant = problem.plant
    route, crew = np.divmod(np.arange(problem.rate.size), len(plant.crews))
    machine = plant.route_machine[route]
    rate, middle, spread = problem.rates.mean, problem.rates.median, Z80 * np.sqrt(problem.rates.log_variance)
    cells = pd.DataFrame(
        {
            "product": pd.Index(plant.products, dtype="str")[plant.route_product[route]],
            "machine": pd.Index(plant.machines)[machine],
            **plant.duty_names(crew),
            "rate": rate,
            "rate_low": middle * np.exp(-spread),
            "rate_high": middle * np.exp(spread),
            "up_hours": (plant.usual_hours * problem.up_time.mean)[machine, crew],
            "output_per_shift": plant.usual_hours[machine, crew] * problem.pace.ravel(),
        }
    )
    keys = ["product", "machine", *plant.duty_names(crew)]
    seen = plant.history.runs.groupby(keys).size().rename("runs_seen")
    frame = (
        cells[_is_worked(plant)[machine, crew]]
        .reset_index(drop=True)
        .join(seen, on=keys)
        .fillna({"runs_seen": 0})
        .astype({"runs_seen": int})
    )
    frame = frame.join(
        plant.standards.set_index(["product", "machine"])["rate"].rename("standard"), on=["product", "machine"]
    )
    notes = {
        "rate": "Units per running hour. Where the log has no hours, a shift that made anything counts as fully run.",
        "rate_low": (
            "The month's underlying rate lies between rate_low and rate_high 8 times in 10. Single runs vary more."
        ),
        "runs_seen": "With few runs, the forecast leans on the product, the machine, the crew and the standard.",
    }
    return ResultTable(
        frame, "The rate that the plan expects of each product, machine and crew, and how sure that is.", notes
    )


def _is_worked(plant: Plant) -> Flags:
    """Returns whether a shift is worked, as [machine, duty]. A machine with no shift at all keeps its rows."""
    worked = (plant.available + plant.downtime).any(2)
    return worked | ~worked.any(1, keepdims=True)


def _up_time(judged: Evaluation) -> ResultTable:
    plant, up_time = judged.plant, judged.problem.up_time
    hours, (machine, duty) = plant.usual_hours, np.nonzero(_is_worked(plant))
    low, high = hours * np.quantile(judged.daily_up_time.mean(-1, dtype=float), [0.1, 0.9], axis=0)
    keys = {"machine": named(machine, plant.machines), **plant.duty_names(duty)}
    figures = {"up_hours": hours * up_time.mean, "low": low, "high": high}
    frame = pd.DataFrame(keys | {name: values[machine, duty] for name, values in figures.items()})
    past = frame.join(plant.history.shifts.groupby(list(keys))["share"].mean(), on=list(keys))["share"]
    frame = frame.assign(log_average=past * hours[machine, duty], memory_months=up_time.memory.months[machine])
    notes = {
        "up_hours": "Expected running hours per shift.",
        "low": "The month's average lies between low and high 8 times in 10.",
        "memory_months": "How much history the forecast rests on. It shortens when a machine changes.",
    }
    return ResultTable(
        frame, "The running hours per shift that the plan expects, beside the log's plain average.", notes
    )


def _changes(judged: Evaluation) -> ResultTable:
    plant, keys = judged.plant, SCHEDULE_COLUMNS[:4]
    assert plant.published is not None
    both = plant.published.schedule.merge(
        judged.schedule[SCHEDULE_COLUMNS], on=keys, how="outer", suffixes=("_before", "_now")
    )
    hours = both[["hours_before", "hours_now"]].astype(float).fillna(0)
    both[hours.columns] = hours.astype(int) if (hours % 1 == 0).all(axis=None) else hours
    return ResultTable(
        both[both["hours_before"] != both["hours_now"]].reset_index(drop=True),
        "Runs in workday shifts that differ from the published plan.",
    )
