"""How much of the orders just after the period the days after it cannot make."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.core as pyo

from ...interface.remarks import Remark
from ...numerics.arrays import Floats
from ...numerics.solver import ONE_BUILD_AT_A_TIME, Matrix, total, values_of
from ..linear.allocation import Capacity, output_terms, work_model
from ..plant.calendar.period import daily_totals
from ..plant.names import codes
from ..plant.plant import Plant
from ..problem import Problem
from .time_limit import TIME_LIMIT

TRUSTED_SHARE = 0.9  # of the later hours: bad luck and changeovers need the rest
WHOLE_ORDER = 0.999
NOT_SOLVED = Remark(
    "Settings",
    "how much the days after the period can make was not worked out in time, so all their orders are built ahead",
    "Lower look_ahead_days, or set it to 0 to build nothing ahead",
    column="look_ahead_days",
)


def with_later_orders(problem: Problem) -> Plant:
    """The part of each later order that must be ready when the period ends is due on its last day.

    For what is made to stock, it is added to the closing stock, and so is that of the forecast.
    """
    plant, later = problem.plant, problem.plant.later
    if later.days.empty:
        return plant
    receipts = daily_totals(
        later.receipts[(later.receipts["date"] > plant.days[-1]) & (later.receipts["quantity"] > 0)],
        "date",
        plant.products,
        later.days,
    )
    due = (daily_totals(later.orders, "due", plant.products, later.days) - receipts).cumsum(1)
    left_over = np.maximum(-plant.required[:, -1], 0)
    if stocking := plant.stocking:
        at, sold = stocking.products, plant.expected_sales[stocking.products, -1]
        # The safety stock is kept through the later days too.
        safety = np.maximum(stocking.daily[:, -1] - sold, 0)
        due[at] += stocking.expected[:, stocking.days :][:, : len(later.days)] - sold[:, None]
        left_over[at] = np.maximum(left_over[at], stocking.closing) - sold - safety
    to_make = np.maximum(due - left_over[:, None], 0)
    if (ahead := _least_ahead(problem, to_make)) is None:
        plant, ahead = plant.with_remark(NOT_SOLVED), to_make.max(1)
    if stocking:
        plant = replace(plant, stocking=replace(stocking, built_ahead=ahead[stocking.products]))
        ahead[stocking.products] = 0
    orders = later.orders[~(later.orders["earliest"] > plant.days[-1])]
    needed = np.where(ahead > 1e-6 * due.max(1), np.ceil(ahead - 1e-6) + left_over, 0.0)[
        codes(orders["product"], plant.products)
    ]
    part = (orders["quantity"] - orders.groupby("product")["quantity"].cumsum() + needed).clip(0, orders["quantity"])
    part = part.mask(part > WHOLE_ORDER * orders["quantity"], orders["quantity"])
    built = orders.assign(quantity=part, due=plant.days[-1])[part > 0]
    return replace(plant, orders=pd.concat([plant.orders, built.astype({"due": plant.orders["due"].dtype})]))


def _least_ahead(problem: Problem, due: Floats) -> Floats | None:
    """Per product: the output from before, in the fewest hours, with which the counts `due[product, day]` are met.

    None if the model is not solved in time.
    """
    plant, later = problem.plant, problem.plant.later
    after = replace(plant, days=later.days, timeline=later.timeline)
    # Each stage of a product takes about half a day.
    sooner = np.arange(-1, due.shape[1]) + (plant.parts.stages_before[:, None] + 1) // 2
    shifted = np.take_along_axis(np.pad(due, ((0, 0), (1, 0))), np.minimum(sooner + 1, due.shape[1]), 1)
    too_soon, due = shifted[:, 0], shifted[:, 1:]
    last = np.flatnonzero(np.r_[np.diff(due, prepend=0).any(0)[:-1], True])
    capacity = Capacity.of(after, replace(problem, plant=after).typical_month(), last, duties_apart=True)
    capacity = replace(capacity, rate=capacity.rate * (1.0 if plant.certain else TRUSTED_SHARE))
    with ONE_BUILD_AT_A_TIME:
        model = work_model(after, capacity)
        model.ahead = pyo.Var(range(len(due)), bounds=lambda _, at: (too_soon[at], due[at].max(initial=too_soon[at])))
        output, takes = output_terms(model, after, capacity), plant.parts.in_all(problem.scrap.safe_usage)
        for item, period in np.argwhere(takes @ due[:, last] > 0).tolist():
            lead, ratio = plant.parts.lead[item], plant.parts.ratio[item]
            made = [
                (ratio * rate, work) for before in range(period + 1) for rate, work in output.get((lead, before), [])
            ]
            ahead = [
                (takes[item, product], model.ahead[product]) for product in np.flatnonzero(takes[item] * due.any(1))
            ]
            model.limits.add((takes[item] @ due[:, last[period]], total([*made, *ahead]), None))
        # Work that may not start in the period is left to the days after it.
        barred = later.orders.loc[later.orders["earliest"] > plant.days[-1], "product"]
        hours = np.where(np.isin(plant.products, barred), 10, 1) / np.maximum(
            problem.fastest_pace[plant.parts.lead], 1e-9
        )
        model.cost = pyo.Objective(expr=total(zip(hours / hours.min(), model.ahead.values(), strict=True)))
        matrix = Matrix(model)
    return values_of(model.ahead) if matrix.solve(TIME_LIMIT).optimal else None
