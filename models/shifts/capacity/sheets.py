"""Turns the study of the months ahead into the sheets and the summary of a capacity plan."""

from typing import Any

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ..plant.capacity_plan import MONTHLY, MONTHLY_LOAD, PLAN, SETTLED, WORTH, CapacityPlan
from ..plant.load import Load, with_operators_counted
from ..plant.names import NONE
from ..plant.plant import Plant
from .commitments import Commitments
from .planning import Study
from .solution import Solution
from .tree import hours_per_unit
from .year import Paths, Year

WORTH_SHOWING = 0.1  # a month is listed if the option has this chance of being wanted in it
DECIDED, NOW, LATER = "settled", "decide now", "decide later"


def as_plan(found: Study, plant: Plant, commitments: Commitments) -> CapacityPlan:
    """Returns the plan as it is published."""
    year = found.plan.year
    sheets = {
        PLAN: _decisions(found, commitments),
        WORTH: _worth(found),
        MONTHLY: plant.operations.parted(_monthly(found.plan)),
        MONTHLY_LOAD: _load(found),
        SETTLED: commitments.rows[commitments.rows["month"] < year.starts[0]].reset_index(drop=True),
    }
    columns = {name: list(sheet.columns) for name, sheet in sheets.items()}  # plan.json keeps none of an empty sheet
    return CapacityPlan([choice.option for choice in year.choices], sheets, _summary(found) | {"columns": columns})


def _summary(found: Study) -> dict[str, Any]:
    plan, judged = found.plan, found.judged
    return {
        "months": plan.year.months,
        "scenarios": len(plan.tree.leaves),
        "risk_aversion": plan.year.risk_aversion,
        "objective": plan.objective,
        "bound": plan.bound,
        "gap": plan.gap,
        "expected_cost": judged.expected_cost,
        "cost_range": judged.range_of(judged.scenario_costs),
        "cost_without_options": found.judged_without_options.expected_cost,
        "cost_promised_on_averages": found.on_averages.expected_cost,
        "gain_over_averages": found.judged_on_averages.expected_cost - judged.expected_cost,
        "gain_over_averages_range": judged.range_of(found.judged_on_averages.scenario_costs - judged.scenario_costs),
    }


def _decisions(found: Study, commitments: Commitments) -> pd.DataFrame:
    """Returns the rows of the Capacity plan sheet. Later decisions are shown as the typical scenario makes them."""
    plan, months, parts = found.plan, found.plan.year.starts[:-1], []
    for number, choice in enumerate(plan.year.choices):
        counts, on_averages = (
            counts[:, number].round(4) for counts in (plan.counts[plan.typical_nodes], found.on_averages.counts)
        )
        counts, on_averages = (np.ceil(counts), np.ceil(on_averages)) if choice.is_outside else (counts, on_averages)
        rows = pd.DataFrame(
            {
                "option": choice.option.name,
                "month": months,
                "count": counts,
                "cost": (plan.spent[0] + plan.spent[1])[plan.typical_nodes, number].round(2),
                "decide_by": [commitments.decide_by(choice.option, month) for month in months],
                "change": counts if choice.is_outside else np.diff(counts, prepend=choice.had_before),
                "status": np.select([choice.decided_in == NONE, choice.decided_in == 0], [DECIDED, NOW], LATER),
                "wanted_probability": plan.tree.mean_by_month(plan.counts[:, number] > 1e-4).round(4),
                "count_on_averages": on_averages,
            }
        )
        parts.append(
            rows[
                (counts > 0) | (on_averages > 0) | (rows["change"] != 0) | (rows["wanted_probability"] >= WORTH_SHOWING)
            ]
        )
    columns = [
        "option",
        "month",
        "count",
        "cost",
        "decide_by",
        "change",
        "status",
        "wanted_probability",
        "count_on_averages",
    ]
    frame = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)
    return frame.astype({"month": "datetime64[s]", "decide_by": "datetime64[s]", "count": float, "change": float})


def _worth(found: Study) -> pd.DataFrame:
    judged, rows = found.judged, []
    weights = judged.tree.probability[judged.tree.leaves]
    for choice, worth in zip(judged.year.choices, found.worth, strict=True):
        is_had, payback = worth.months_had > 0, [np.nan] * 3
        if is_had.any() and choice.option.one_off_cost:
            payback = np.quantile(
                worth.payback_months[is_had], [0.5, 0.1, 0.9], weights=weights[is_had], method="inverted_cdf"
            )
        figures = [
            weights @ (worth.one_off_cost + worth.running_cost),
            weights @ worth.saving,
            *judged.range_of(worth.saving),
        ]
        rows.append((choice.option.name, worth.chance, *np.round(figures, 2) + 0.0, *np.round(payback, 1)))
    names = [
        "option",
        "wanted_probability",
        "cost",
        "saving",
        "saving_low",
        "saving_high",
        "payback_months",
        "payback_low",
        "payback_high",
    ]
    return pd.DataFrame(rows, columns=names).replace(np.inf, np.nan)


def _monthly(plan: Solution) -> pd.DataFrame:
    """Returns the rows of the Monthly plan sheet.

    Each figure is the mean of the scenarios. An item that only goes into others has no rows.
    """
    year, tree = plan.year, plan.tree
    closing = plan.ahead + year.usual_stock.T[tree.month]
    by_node = {
        "expected_demand": tree.demand,
        "output": (year.output @ plan.hours.T).T,
        "closing_stock": np.maximum(closing, 0),
        "built_ahead": np.maximum(plan.ahead, 0),
        "backlog": np.maximum(-closing, 0),
        "from_outside": _from_outside(year, plan.counts),
    }
    figures = {name: tree.mean_by_month(values) for name, values in by_node.items()}
    shown = np.flatnonzero((figures["expected_demand"] + year.usual_stock).any(1))
    shown = shown if len(shown) else np.arange(len(year.items))
    keys = {
        "product": np.repeat(np.array(year.items)[shown], year.months),
        "month": np.tile(year.starts[:-1], len(shown)),
    }
    return pd.DataFrame(keys | {name: values[shown].ravel().round(2) + 0.0 for name, values in figures.items()})


def _from_outside(year: Year, counts: Floats) -> Floats:
    """Turns counts [any, choice] into units [any, item]."""
    units = np.zeros((len(counts), len(year.items)))
    for number, choice in enumerate(year.choices):
        if choice.is_outside:
            units[:, choice.supplies] += counts[:, number]
    return units


def _load(found: Study) -> pd.DataFrame:
    """Returns the load of each month's own demand, on the capacity of the typical scenario."""
    plan, year = found.plan, found.plan.year
    counts, machines = plan.counts[plan.typical_nodes], year.machines
    hours = with_operators_counted(year.hours_with(counts), year.kinds, year.operators_needed)
    each = hours_per_unit(year, plan.tree.probability @ plan.hours)

    def needed_so_far(years: Paths) -> Floats:
        wanted = (
            (years.demand - year.receipts - _from_outside(year, counts).T).cumsum(2)
            + year.usual_stock
            - year.opening[:, None]
        )
        units = np.diff(np.maximum.accumulate(np.maximum(wanted, 0), axis=2), prepend=0)
        needed = np.einsum("ri,dim->drm", each, units)
        needed[:, :machines] /= years.efficiency
        for at in (at for at, kind in enumerate(year.kinds) if kind == "operator"):
            needed[:, at] = np.tensordot(needed[:, :machines], year.operators_needed, (1, 0))
        return needed.cumsum(2)

    on_overtime = plan.tree.mean_by_month(plan.worked[:, :, year.is_overtime].sum(2))
    overtime = np.vstack([on_overtime, np.zeros((len(year.kinds) - machines, year.months))])
    overtime[np.array(year.kinds) == "operator"] = year.operators_needed @ on_overtime
    drawn = needed_so_far(found.fresh_years)
    needed = np.diff(drawn.mean(0), prepend=0)
    regular, possible = (hours[:, flags].sum(1) for flags in (~year.is_overtime, year.is_overtime))
    return Load(year.resources, year.kinds, year.starts, needed, regular, possible, overtime, drawn).as_table()
