"""How much of the orders just after the period the days after it cannot make."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.core as pyo

from ...interface.remarks import Remark
from ...numerics.arrays import Floats
from ...numerics.solver import ONE_BUILD_AT_A_TIME, Matrix, total, values_of
from ..linear.allocation import Capacity, output_terms, work_model, work_size
from ..mrp.lead_times import hours_until_ready, usual_lots
from ..plant.calendar.period import daily_totals
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import codes
from ..plant.plant import Plant
from ..problem import Problem
from .allowance import Allowance
from .loads import Loads, count_at

TRUSTED_SHARE = 0.9  # of the later hours: bad luck and changeovers need the rest
WHOLE_ORDER = 0.999
TERMS_PER_VARIABLE = 8  # that take as long to build as one variable
ESTIMATED = Remark(
    "Settings",
    "the exact model of the days after the period is too large for time_limit, so what to build ahead is estimated"
    " from the machines' loads",
    "Raise time_limit or lower look_ahead_days. With a look_ahead_days of 0, nothing is built ahead",
    column="look_ahead_days",
)


def with_later_orders(problem: Problem, allowance: Allowance) -> Plant:
    """Returns the plant with the work that must be built ahead.

    The part of each later order that must be ready when the period ends is due on its last day. For what is made to
    stock, it is added to the closing stock, and so is that of the forecast. A capacity plan says what is built for the
    months after that.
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
    after = replace(problem, plant=replace(plant, days=later.days, timeline=later.timeline))
    too_soon, to_start = _allowing_for_stages(problem, to_make)
    planned = plant.capacity and plant.capacity.built_ahead(
        plant.products, plant.operations, plant.days[0], plant.days[-1]
    )
    if planned is not None:
        too_soon = np.maximum(too_soon, np.minimum(planned - left_over, to_make.max(1)))
    if (ahead := _least_ahead(after, too_soon, to_start, allowance)) is None:
        plant, ahead = plant.with_remark(ESTIMATED), np.maximum(too_soon, _estimated_ahead(after, to_start))
    if stocking:
        for_stock = ahead if planned is None else planned  # the capacity plan has weighed stock against overtime
        plant = replace(plant, stocking=replace(stocking, built_ahead=for_stock[stocking.products]))
        ahead[stocking.products] = 0
    orders = later.orders[~(later.orders["earliest"] > plant.days[-1])]
    needed = np.where(ahead > 1e-6 * due.max(1), np.ceil(ahead - 1e-6) + left_over, 0.0)[
        codes(orders["product"], plant.products)
    ]
    part = (orders["quantity"] - orders.groupby("product")["quantity"].cumsum() + needed).clip(0, orders["quantity"])
    part = part.mask(part > WHOLE_ORDER * orders["quantity"], orders["quantity"])
    built = orders.assign(quantity=part, due=plant.days[-1])[part > 0]
    return replace(plant, orders=pd.concat([plant.orders, built.astype({"due": plant.orders["due"].dtype})]))


def _allowing_for_stages(problem: Problem, due: Floats) -> tuple[Floats, Floats]:
    """Returns what is due too soon to pass all its stages; and the counts, brought forward by the time that those take.

    A stage takes half a day, on top of its waits, pieces and batches.
    """
    hours = hours_until_ready(problem, usual_lots(due)) + DAY_HOURS / 2 * (problem.plant.parts.stages_before + 1)
    sooner = np.arange(-1, due.shape[1]) + (hours[:, None] // DAY_HOURS).astype(int)
    shifted = np.take_along_axis(np.pad(due, ((0, 0), (1, 0))), np.minimum(sooner + 1, due.shape[1]), 1)
    return shifted[:, 0], shifted[:, 1:]


def _least_ahead(after: Problem, too_soon: Floats, due: Floats, allowance: Allowance) -> Floats | None:
    """Returns, for each product, the output from before, in the fewest hours, with which the counts `due[product, day]`
    are met.

    `after` is the problem with the later days as its period. None if the model is too large, or not solved in time.
    """
    plant = after.plant
    if not due.any():
        return too_soon.copy()
    last = np.flatnonzero(np.r_[np.diff(due, prepend=0).any(0)[:-1], True])
    size = work_size(plant, last, duties_apart=True) * (1 + len(last) / 2 / TERMS_PER_VARIABLE) + len(due) * len(last)
    if not allowance.admits(size):
        return None
    capacity = Capacity.of(plant, after.typical_month(), last, duties_apart=True)
    capacity = replace(capacity, rate=capacity.rate * _trusted_share(plant))
    takes, is_due = plant.parts.in_all(after.scrap.safe_usage), due.any(1)
    needed = takes @ due[:, last]
    with ONE_BUILD_AT_A_TIME:
        model = work_model(plant, capacity)
        model.ahead = pyo.Var(range(len(due)), bounds=lambda _, at: (too_soon[at], due[at].max(initial=too_soon[at])))
        output = output_terms(model, plant, capacity)
        for item, period in np.argwhere(needed > 0).tolist():
            lead, ratio, row = plant.parts.lead[item], plant.parts.ratio[item], slice(*takes.indptr[item : item + 2])
            made = [
                (ratio * rate, work) for before in range(period + 1) for rate, work in output.get((lead, before), [])
            ]
            users = zip(takes.data[row], takes.indices[row].tolist(), strict=True)
            ahead = [(each, model.ahead[product]) for each, product in users if is_due[product]]
            model.limits.add((needed[item, period], total([*made, *ahead]), None))
        # Work that may not start in the period is left to the days after it.
        barred = plant.later.orders.loc[plant.later.orders["earliest"] >= plant.days[0], "product"]
        hours = np.where(pd.Index(plant.products).isin(barred), 10, 1) / np.maximum(
            after.fastest_pace[plant.parts.lead], 1e-9
        )
        model.cost = pyo.Objective(expr=total(zip(hours / hours.min(), model.ahead.values(), strict=True)))
        matrix = Matrix(model)
    return values_of(model.ahead) if matrix.solve(allowance.clock.left).optimal else None


def _estimated_ahead(after: Problem, due: Floats) -> Floats:
    """Estimates `_least_ahead` from the loads. Where hours are lacking, the work that is due first is done ahead."""
    plant, due = after.plant, np.maximum.accumulate(due, axis=1)
    loads = Loads.of(after, plant.parts.in_all(after.scrap.safe_usage) @ due / _trusted_share(plant))
    return count_at(due, loads.points_to_start_from()[:, None])[:, 0]


def _trusted_share(plant: Plant) -> float:
    return 1.0 if plant.certain else TRUSTED_SHARE
