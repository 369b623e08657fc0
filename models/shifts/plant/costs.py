"""The cost sheets as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...interface.phrases import amount, listed
from ...interface.remarks import Remark
from ...numerics.arrays import Floats
from ..history.log import paid_hours
from ..history.stops import SHIFT

BUDGET = "budget"
UNMET_FACTOR, OVERTIME_FACTOR = 4, 1.5
TIER_SHARE = 0.25  # of the higher tiers' extra cost, which only a large backlog pays


@dataclass(frozen=True)
class Tiers:
    """A convex penalty: the sum over steps of `extra` times the amount beyond `above`. The first step is at 0."""

    above: Floats
    extra: Floats

    def of(self, amount: Floats) -> Floats:
        """Returns the penalty for this amount."""
        return (self.extra * np.maximum(amount[..., None] - self.above, 0)).sum(-1)


@dataclass(frozen=True)
class Costs:
    """What lateness, stock, hours and overspending cost."""

    lateness: Tiers  # [product, step], per unit and day
    unmet: Floats
    holding: Floats
    wage: Floats  # per duty
    overtime_wage: Floats
    min_overtime_hours: float
    budget: float | None
    overspend: Tiers
    budget_tolerance: float
    wages_paid: float  # so far this month, when replanning
    in_money: bool = True  # otherwise no price of lateness is given, and one unit that is a day late costs 1

    def in_words(self, cost: float) -> str:
        """Returns the cost for a sentence. It is not passed off as money unless it is."""
        return amount(cost) + ("" if self.in_money else " points")

    @property
    def urgency(self) -> Floats:
        """What one late unit of each product typically costs for a day."""
        return self.with_tiers(daily_cost(self.lateness.extra[:, 0], self.unmet))

    def with_tiers(self, daily: Floats) -> Floats:
        """Returns each product's `daily_cost`, with what its higher tiers typically add."""
        return daily + TIER_SHARE * self.lateness.extra[:, 1:].sum(1)

    def budget_penalty(self, wages: Floats) -> Floats:
        """Returns the cost of wages over the budget; 0 if there is none."""
        return np.zeros_like(wages) if self.budget is None else self.overspend.of(wages - self.budget)


def daily_cost(late: Floats, unmet: Floats) -> Floats:
    """Returns the late cost of a unit or, if that is higher, the late cost that usually goes with its unmet cost."""
    return np.maximum(late, unmet / UNMET_FACTOR)


def read_costs(
    tables: Mapping[str, pd.DataFrame],
    settings: Mapping[str, Any],
    products: list[str],
    duties: pd.DataFrame,
    done: pd.DataFrame,
) -> tuple[Costs, list[Remark]]:
    """Reads the costs from Products, Crews, Penalty tiers and the settings.

    `done` are the log entries that the budget has paid for.
    """
    by_product = tables["Products"].set_index("product").reindex(products)
    late = by_product["late_cost"].fillna(1.0)
    wage, overtime_wage = _wages(tables["Crews"], duties)

    tiers = tables["Penalty tiers"].sort_values("above", kind="stable")
    on_budget = (tiers["product"].str.casefold() == BUDGET).to_numpy(bool)
    by_name, for_any = dict(list(tiers[~on_budget].groupby("product"))), tiers[tiers["product"].isna()]
    for_cost = {cost: _tier_steps(for_any, cost) for cost in late[~late.index.isin(list(by_name))].unique()}
    product_steps = [
        _tier_steps(by_name[product], cost) if product in by_name else for_cost[cost]
        for product, cost in zip(products, late, strict=True)
    ]
    budget_steps = _tier_steps(tiers[on_budget], settings["budget_weight"])
    remarks = list(dict.fromkeys(remark for *_, falling in [*product_steps, budget_steps] for remark in falling))
    if on_budget.any() and settings["budget"] is None:
        rows = tuple(tiers.index[on_budget])
        remarks.append(
            Remark("Penalty tiers", "no budget is set, so these tiers do nothing", "Set budget in Settings", rows)
        )
    remarks += _crews_without_a_wage(tables["Crews"], duties, wage)
    costs = Costs(
        lateness=Tiers(
            _padded([above for above, *_ in product_steps]), _padded([extra for _, extra, _ in product_steps])
        ),
        unmet=by_product["unmet_cost"].fillna(UNMET_FACTOR * late).to_numpy(float),
        holding=by_product["holding_cost"].fillna(0.0).to_numpy(float),
        wage=wage.to_numpy(float),
        overtime_wage=overtime_wage.to_numpy(float),
        min_overtime_hours=settings["min_overtime_hours"],
        budget=settings["budget"],
        overspend=Tiers(*budget_steps[:2]),
        budget_tolerance=settings["budget_tolerance"],
        wages_paid=_wages_paid(tables["Crews"], done, settings["min_overtime_hours"]),
        in_money=bool(
            any(tables[name]["late_cost"].notna().any() for name in ("Products", "Demand")) or (~on_budget).any()
        ),
    )
    return costs, remarks


def _wages(sheet: pd.DataFrame, duties: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Returns the regular and the overtime wage of each row's crew, or else of its shift.

    One that Crews leaves out gets the others' mean.
    """
    wage = sheet.set_index("crew")["wage"].fillna(1.0)
    overtime = sheet.set_index("crew")["overtime_wage"].fillna(OVERTIME_FACTOR * wage)
    regular, extra = (
        duties["crew"].map(pay).astype(float).fillna(duties["shift"].map(pay).astype(float)).fillna(pay.mean())
        for pay in (wage, overtime)
    )
    return regular.fillna(1.0), extra.fillna(OVERTIME_FACTOR)


def _wages_paid(sheet: pd.DataFrame, done: pd.DataFrame, min_overtime_hours: float) -> float:
    """Returns the wages that were paid for these log entries.

    A machine's overtime shift was paid for the minimum at least.
    """
    regular, overtime = _wages(sheet, done)
    paid = done.assign(hours=paid_hours(done), wage=regular.mask(done["day_off"], overtime))
    call_outs = paid[paid["day_off"] & (paid["hours"] > 0)].groupby(SHIFT, dropna=False)
    on_top = (min_overtime_hours - call_outs["hours"].sum()).clip(lower=0) * call_outs["wage"].first()
    return float((paid["wage"] * paid["hours"]).sum() + on_top.sum())


def _crews_without_a_wage(sheet: pd.DataFrame, duties: pd.DataFrame, wage: pd.Series) -> list[Remark]:
    missing = ~duties["crew"].isin(sheet["crew"]) & ~duties["shift"].isin(sheet["crew"])
    if not missing.any() or sheet[["wage", "overtime_wage"]].isna().all(axis=None):
        return []
    cause = (
        f"there is no row for {listed(duties['crew'][missing].unique())}, who get {amount(wage[missing].iloc[0])}"
        " an hour"
    )
    return [Remark("Crews", f"{cause}, the mean of the others", "Add a row for each")]


def _tier_steps(tiers: pd.DataFrame, base: float) -> tuple[Floats, Floats, list[Remark]]:
    """Returns the thresholds of these tiers and their extra costs, with remarks.

    A tier's cost applies beyond its threshold in place of the one before; a tier at 0 replaces the base.
    """
    if tiers.empty:
        return np.zeros(1), np.array([base], float), []
    above = tiers["above"].to_numpy(float)
    cost = tiers["cost"].to_numpy(float)
    rows = list(tiers.index)
    if above[0] > 0:
        above, cost, rows = np.r_[0.0, above], np.r_[base, cost], [-1, *rows]
    extra = np.diff(cost, prepend=0.0)
    falling = [
        Remark(
            "Penalty tiers",
            f"the cost falls from {cost[step - 1]:g} to {cost[step]:g} above {above[step]:g}",
            "Give each tier's whole cost per unit, at least as high as the cost below it",
            (rows[step],),
            "cost",
            blocking=True,
        )
        for step in np.flatnonzero(extra < 0)
    ]
    return above, extra, falling


def _padded(rows: list[Floats]) -> Floats:
    table = np.zeros((len(rows), max(map(len, rows), default=1)))
    for index, row in enumerate(rows):
        table[index, : len(row)] = row
    return table
