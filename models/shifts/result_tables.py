"""The tables of a published shift plan."""

import numpy as np
import pandas as pd

from ..outcome import ResultTable
from .evaluation import Evaluation
from .overtime import overtime_rule
from .plant import SCHEDULE_COLUMNS
from .problem import Problem

Z80 = 1.2816
RULE = (
    "In each overtime shift, go down that day's list: first make what is overdue, then go down it again and make each "
    "product until its stock reaches the target. Use its machines in the order given. Stop when nothing is short."
)


def result_tables(judged: Evaluation) -> dict[str, ResultTable]:
    tables = {
        "Schedule": _schedule(judged),
        "Deliveries": _deliveries(judged),
        "Overtime": _overtime(judged),
        "Overtime rule": _overtime_rule(judged),
        "Machines": _machines(judged),
        "Product totals": _product_totals(judged),
        "Forecasts": _forecasts(judged.problem),
        "Up-time": _up_time(judged),
    }
    return tables if judged.problem.plant.published is None else tables | {"Changes": _changes(judged)}


def _schedule(judged: Evaluation) -> ResultTable:
    plant, runs = judged.problem.plant, judged.runs
    frame = runs.to_table(plant).assign(expected_quantity=runs.expected_quantity(judged.problem))
    if plant.limits.changeover_hours:
        frame["changeover_hours"] = plant.limits.changeover_hours * runs.changes_product(plant)
    notes = {
        "hours": "Hours on the clock, without the changeover. A shift's rows are in running order.",
        "expected_quantity": "After the usual stops, at this crew's usual rate.",
        "changeover_hours": "Needed before this run starts.",
    }
    return ResultTable(frame, "Every run on a workday. Edit it and use `hedgeplan score` to price your changes.", notes)


def _deliveries(judged: Evaluation) -> ResultTable:
    notes = {
        "on_time_probability": (
            "The chance that the whole order is ready on its due day (for an overdue one: on the first day)."
        ),
        "expected_short": "Units missing on that day, on average.",
        "likely_ready": "Ready by this day in half of all months. Blank: not in this month.",
        "safe_promise": "Ready by this day in 9 months of 10. Blank: not in this month.",
    }
    return ResultTable(
        judged.deliveries, "Each order's chance of being on time, a date to promise, and why any is at risk.", notes
    )


def _overtime(judged: Evaluation) -> ResultTable:
    plant, hours = judged.problem.plant, judged.months.overtime
    day, machine = np.nonzero(hours.any(0).T)
    worked = hours[:, machine, day].astype(float)
    frame = pd.DataFrame(
        {
            "date": plant.days[day],
            "machine": pd.Index(plant.machines)[machine],
            "probability": (worked > 0).mean(0),
            "expected_hours": worked.mean(0),
            "high_hours": np.quantile(worked, 0.9, axis=0),
        }
    )
    notes = {
        "expected_hours": "Running hours, all crews together, on average.",
        "high_hours": "Passed in only 1 month of 10.",
    }
    return ResultTable(
        frame, "The overtime to expect, so that crews can be warned. The Overtime rule decides on the day.", notes
    )


def _overtime_rule(judged: Evaluation) -> ResultTable:
    plant = judged.problem.plant
    rule = overtime_rule(judged.problem, judged.runs)
    rows = []
    for day in np.flatnonzero(plant.overtime_day).tolist():
        routes = rule.priority[day]
        made = (
            judged.months.net[:, :, day]
            - (judged.months.net[:, :, day - 1] if day else plant.stock)
            + plant.demand[:, day]
        )
        owed = plant.demand[:, : day + 1].sum(1) + rule.target[:, day] > plant.stock + 1e-6
        listed = [product for product in dict.fromkeys(plant.route_product[routes]) if owed[product]]
        for rank, product in enumerate(listed, 1):
            own = routes[plant.route_product[routes] == product]
            machines = ", ".join(plant.machines[machine] for machine in plant.route_machine[own])
            chance = float((made[:, product] > 1e-6 * max(plant.demand[product].sum(), 1)).mean())
            rows.append(
                (
                    plant.days[day],
                    rank,
                    plant.products[product],
                    rule.target[product, day],
                    machines,
                    chance,
                    rule.wage_limit[own, day].max(),
                )
            )
    frame = pd.DataFrame(
        rows, columns=["date", "priority", "product", "stock_target", "machines", "probability", "unless_wages_over"]
    )
    frame["unless_wages_over"] = frame["unless_wages_over"].astype(float).replace(np.inf, np.nan)
    notes = {
        "stock_target": "Stock to have at the end of this day, after everything due so far has gone out.",
        "probability": "The chance that this product needs overtime on this day.",
        "unless_wages_over": (
            "Skip the product once the month's wages so far pass this: the overtime would cost more than it saves."
        ),
    }
    return ResultTable(
        frame if frame["unless_wages_over"].notna().any() else frame.drop(columns="unless_wages_over"), RULE, notes
    )


def _machines(judged: Evaluation) -> ResultTable:
    plant, runs = judged.problem.plant, judged.runs
    machine, count = plant.route_machine[runs.route], len(plant.machines)
    changeovers = np.bincount(machine, runs.changes_product(plant), count)
    scheduled = np.bincount(machine, runs.hours, count)
    available = (plant.available * plant.workday).sum((1, 2))
    frame = pd.DataFrame(
        {
            "machine": plant.machines,
            "available_hours": available,
            "scheduled_hours": scheduled,
            "booked_share": (scheduled + plant.limits.changeover_hours * changeovers) / np.maximum(available, 1e-9),
            "changeovers": changeovers.astype(int),
            "expected_overtime_hours": judged.months.overtime.sum(2, dtype=float).mean(0),
        }
    )
    notes = {
        "worth_of_an_hour": "Cost saved by one more workday hour, if used for the product and on the day beside it."
    }
    return ResultTable(
        frame.merge(judged.worth, on="machine"),
        "How full each machine is, and what one more hour on it would save.",
        notes,
    )


def _product_totals(judged: Evaluation) -> ResultTable:
    plant, runs, end = judged.problem.plant, judged.runs, judged.months.net[:, :, -1]
    frame = pd.DataFrame(
        {
            "product": plant.products,
            "ordered": plant.demand.sum(1),
            "opening_stock": plant.stock,
            "scheduled_hours": np.bincount(plant.route_product[runs.route], runs.hours, len(plant.products)),
            "scheduled_output": runs.expected_output(judged.problem).sum(1),
            "expected_closing_stock": np.maximum(end, 0).mean(0),
            "expected_unmet": np.maximum(-end, 0).mean(0),
        }
    )
    notes = {
        "opening_stock": "When replanning, this includes what the month has made so far.",
        "scheduled_output": (
            "More than ordered is a reserve against bad shifts: drop the remaining runs once the orders are made."
        ),
    }
    return ResultTable(frame, "Each product's month: ordered, scheduled and left over.", notes)


def _forecasts(problem: Problem) -> ResultTable:
    plant = problem.plant
    route, crew = np.divmod(np.arange(problem.rate.size), len(plant.crews))
    machine = plant.route_machine[route]
    rate = problem.rates.mean
    variance = problem.rates.log_variance
    cells = pd.DataFrame(
        {
            "product": pd.Index(plant.products, dtype="str")[plant.route_product[route]],
            "machine": pd.Index(plant.machines)[machine],
            "crew": pd.Index(plant.crews)[crew],
            "rate": rate,
            "rate_low": rate * np.exp(-variance / 2 - Z80 * np.sqrt(variance)),
            "rate_high": rate * np.exp(-variance / 2 + Z80 * np.sqrt(variance)),
            "up_hours": plant.limits.shift_hours * problem.up_time.mean[machine, crew],
            "output_per_shift": plant.limits.shift_hours * problem.pace.ravel(),
        }
    )
    seen = plant.history.runs.groupby(["product", "machine", "crew"]).size().rename("runs_seen")
    frame = cells.join(seen, on=["product", "machine", "crew"]).fillna({"runs_seen": 0}).astype({"runs_seen": int})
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


def _up_time(judged: Evaluation) -> ResultTable:
    plant, up_time = judged.problem.plant, judged.problem.up_time
    hours = plant.limits.shift_hours
    days = plant.workday if plant.workday.any() else slice(None)
    low, high = hours * np.quantile(judged.draws.up[..., days].mean(-1, dtype=float), [0.1, 0.9], axis=0)
    frame = pd.MultiIndex.from_product([plant.machines, plant.crews], names=["machine", "crew"]).to_frame(index=False)
    frame = frame.assign(up_hours=hours * up_time.mean.ravel(), low=low.ravel(), high=high.ravel())
    past = plant.history.shifts.groupby(["machine", "crew"])["share"].mean().rename("log_average") * hours
    frame = frame.join(past, on=["machine", "crew"]).assign(
        memory_months=np.repeat(up_time.memory.months, len(plant.crews))
    )
    notes = {
        "up_hours": "Expected running hours per shift.",
        "low": "The month's average lies between low and high 8 times in 10.",
        "memory_months": "How much history the forecast rests on. It shortens when a machine changes.",
    }
    return ResultTable(
        frame, "The running hours per shift that the plan expects, beside the log's plain average.", notes
    )


def _changes(judged: Evaluation) -> ResultTable:
    plant, keys = judged.problem.plant, SCHEDULE_COLUMNS[:4]
    assert plant.published is not None
    both = plant.published.merge(judged.runs.to_table(plant), on=keys, how="outer", suffixes=("_before", "_now"))
    both = both.fillna({"hours_before": 0, "hours_now": 0}).astype({"hours_before": int, "hours_now": int})
    return ResultTable(
        both[both["hours_before"] != both["hours_now"]].reset_index(drop=True),
        "Runs that differ from the published plan.",
    )
