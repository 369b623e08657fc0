"""The overtime to expect, and what it is used for."""

import numpy as np
import pandas as pd

from ...interface.outcome import ResultTable
from ..fixed_hours.overtime import overtime_rule
from ..fixed_hours.runs import Runs
from .evaluated import Evaluation

COLUMNS = ["date", "priority", "product", "stock_target", "machines", "probability"]
WORTH_LISTING = 0.005
RULE = (
    "In each overtime shift, go down that day's list: first make what is overdue, then go down it again and make each "
    "product until its stock reaches the target. Use its machines in the order given. Stop when nothing is short."
)
NOTES = {
    "stock_target": "Stock to have at the end of this day, after everything due so far has gone out.",
    "probability": "The chance that this product needs overtime on this day.",
    "unless_wages_over": (
        "Skip the product once the month's wages so far pass this: the overtime would cost more than it saves."
    ),
}


def expected_overtime(judged: Evaluation) -> ResultTable:
    """Returns the sheet Overtime: where and when it is likely."""
    plant, hours = judged.plant, judged.months.overtime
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
        "expected_hours": "Paid hours, all crews together, on average.",
        "high_hours": "Passed in only 1 month of 10.",
    }
    decides = "The Overtime rule" if plant.fixed_hours else "The Run list"
    return ResultTable(
        frame, f"The overtime to expect, so that crews can be warned. {decides} decides on the day.", notes
    )


def rule_table(judged: Evaluation) -> ResultTable:
    """Returns the sheet Overtime rule: what to run on each day off."""
    if judged.plant.fixed_hours:
        return ResultTable(_rule_of_the_calendar(judged), RULE, NOTES)
    about = (
        "What the Run list may make on each day of overtime, in the order of a typical month. Crews follow the"
        " Run list."
    )
    return ResultTable(_rule_of_the_list(judged), about, NOTES)


def _rule_of_the_calendar(judged: Evaluation) -> pd.DataFrame:
    plant, rows = judged.plant, []
    rule = overtime_rule(judged.problem, Runs.from_table(plant, judged.schedule))
    for day in np.flatnonzero(plant.overtime_day).tolist():
        routes, chances = rule.priority[day], judged.months.ran[:, :, day].mean(0)
        owed = plant.required[:, day] + rule.target[:, day] > 1e-6
        for rank, product in enumerate((p for p in dict.fromkeys(plant.route_product[routes]) if owed[p]), 1):
            its_routes = routes[plant.route_product[routes] == product]
            machines = ", ".join(plant.machines[machine] for machine in plant.route_machine[its_routes])
            row = plant.days[day], rank, plant.products[product], rule.target[product, day], machines, chances[product]
            rows.append((*row, rule.wage_limit[its_routes, day].max()))
    frame = pd.DataFrame(rows, columns=[*COLUMNS, "unless_wages_over"])
    frame["unless_wages_over"] = frame["unless_wages_over"].astype(float).replace(np.inf, np.nan)
    return frame if frame["unless_wages_over"].notna().any() else frame[COLUMNS]


def _rule_of_the_list(judged: Evaluation) -> pd.DataFrame:
    """Returns the rule for only those products that may well need overtime."""
    plant, lines, rows = judged.plant, judged.lines, []
    start = judged.typical.groupby("line")["start"].min().reindex(range(len(lines))).fillna(np.inf)
    lines = lines[np.argsort(start.to_numpy(), kind="stable")]
    lines = lines[~lines["standby"]]
    products, machines = plant.route_product[lines["route"]].tolist(), lines["machine"].tolist()
    last_first = list(zip(products, machines, lines["target"].tolist(), lines["overtime_from"].tolist(), strict=True))
    last_first.reverse()
    for day in np.flatnonzero(plant.overtime_day).tolist():
        chances, date = judged.months.ran[:, :, day].mean(0).tolist(), plant.days[day]
        is_open = (plant.available[:, :, day] > plant.regular[:, :, day]).any(1)
        allowed: dict[int, list[tuple[int, float]]] = {}
        for product, machine, target, overtime_from in last_first:
            if overtime_from <= day and is_open[machine] and chances[product] >= WORTH_LISTING:
                allowed.setdefault(product, []).append((machine, target))
        for rank, product in enumerate(reversed(allowed), 1):
            names = ", ".join(dict.fromkeys(plant.machines[machine] for machine, _ in allowed[product]))
            stock = max(target for _, target in allowed[product]) - plant.required[product, day]
            rows.append((date, rank, plant.products[product], stock, names, chances[product]))
    return pd.DataFrame(rows, columns=COLUMNS)
