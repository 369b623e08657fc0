"""The capacity plan as a multistage stochastic program in Pyomo, with a block for each node of the tree.

A month's hours, overtime and closing stock are decided once its demand and up-time are known. An option's count is
decided earlier, by its lead time, and so all nodes that cannot be told apart by then share one variable for it.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
import scipy.sparse as sp

from ...numerics.arrays import Floats, Ints
from ...numerics.solver import ONE_BUILD_AT_A_TIME, blocks, constraints, new_model, total
from ..plant.capacity_options import OPERATOR
from ..plant.names import NONE
from .tree import Tree
from .year import Choice, Year

WORST_SHARE = 0.1  # of the scenarios, which risk_aversion weighs
LEAST_WEIGHT = 1e-3  # of the mean cost, or nothing would be decided sensibly outside that share
DAYS_LATE_UNDER_USUAL_STOCK = 2.0  # a unit of cover or safety stock that is lacking costs as much as these days late

Terms = list[tuple[float, Any]]


class Decision(NamedTuple):
    """An option's count for one month, as far as it is the same in all nodes that follow the node that is `known`."""

    choice: int
    month: int
    known: int


@dataclass(frozen=True)
class StockRules:
    """Stock is counted in units of `size`, which is about an hour's output. Arrays are [node, item]."""

    size: Floats  # per item
    change: Floats  # what must be made for stock to stay at its usual level
    most_ahead: Floats
    most_under: Floats
    most_short: Floats
    ahead_cost: Floats
    under_cost: Floats
    short_cost: Floats

    @classmethod
    def of(cls, year: Year, tree: Tree) -> "StockRules":
        size = abs(year.output).max(1).toarray().ravel() if year.routes else np.zeros(len(year.items))
        size, month = np.where(size > 0, size, 1.0), tree.month
        usual, days = year.usual_stock.T[month], year.days[month, None]
        before = np.vstack([year.opening, year.usual_stock.T])[month]
        ordered = tree.demand.copy()
        for node in np.flatnonzero(tree.parent != NONE):
            ordered[node] += ordered[tree.parent[node]]
        coming = year.receipts.copy()
        for choice in (choice for choice in year.choices if choice.is_outside):
            coming[choice.supplies] += choice.least
        left_over = year.opening + coming.cumsum(1).T[month] - ordered
        is_last = (month == year.months - 1)[:, None]
        return cls(
            size=size,
            change=(tree.demand - year.receipts.T[month] + usual - before) / size,
            most_ahead=(year.most_ahead.T[month] + np.maximum(left_over - usual, 0)) / size,
            most_under=usual / size,
            most_short=(ordered + np.maximum(-year.opening, 0)) / size,
            ahead_cost=year.holding_cost * days * size,
            under_cost=np.broadcast_to(year.late_cost * DAYS_LATE_UNDER_USUAL_STOCK * size, usual.shape),
            short_cost=(year.late_cost * np.maximum(days, DAYS_LATE_UNDER_USUAL_STOCK) + year.unmet_cost * is_last)
            * size,
        )


class CapacityModel:
    """`model` is the Pyomo model, and `decision_of[choice, node]` the place of the decision that holds in a node."""

    def __init__(self, year: Year, tree: Tree) -> None:
        self.year, self.tree, self.stock = year, tree, StockRules.of(year, tree)
        self.decisions, self.decision_of = decisions_in(year, tree)
        with ONE_BUILD_AT_A_TIME:
            self.model = model = new_model("capacity")
            model.limits = constraints()
            self._add_decisions()
            model.node = blocks(range(len(tree.month)))
            for node in range(len(tree.month)):
                self._add_month(node)
            self._add_objective()

    def _add_decisions(self) -> None:
        """Adds the variables for the options. For outside work, count says whether there is any, and units how much."""
        model, places = self.model, range(len(self.decisions))
        limits = [count_bounds(self.year.choices[number], month) for number, month, _ in self.decisions]
        model.count = pyo.Var(places, domain=pyo.NonNegativeIntegers, bounds=dict(enumerate(limits)))
        model.added = pyo.Var(places, domain=pyo.NonNegativeReals)
        units = {
            at: (choice.least[month], min(choice.most[month], max(self._most_needed(choice), choice.least[month])))
            for at, (number, month, _) in enumerate(self.decisions)
            if (choice := self.year.choices[number]).is_outside
        }
        model.units = pyo.Var(list(units), bounds=units)
        for at, (number, month, _) in enumerate(self.decisions):
            choice, node = self.year.choices[number], int(np.argmax(self.decision_of[number] == at))
            earlier = self.decision_of[number, self.tree.path[node, : month + 1]].tolist()
            if choice.is_outside:
                model.limits.add((None, total([(1, model.units[at]), (-units[at][1], model.count[at])]), 0))
            before = [(1, model.count[earlier[-2]])] if month else []
            had = 0.0 if month else min(choice.had_before, 1.0) if choice.is_outside else choice.had_before
            model.limits.add((-had, total([(1, model.added[at]), (-1, model.count[at]), *before]), None))
            # The least durations of settled months are part of `least` already.
            recent = [
                decision
                for decision in earlier[-choice.option.min_months :]
                if choice.decided_in[self.decisions[decision].month] != NONE
            ]
            if len(recent) > 1:
                model.limits.add(
                    (0, total([(1, model.count[at]), *((-1, model.added[decision]) for decision in recent)]), None)
                )

    def _most_needed(self, choice: Choice) -> float:
        """Returns the most units of an item that the year could use, with those that go into other items."""
        year, item = self.year, choice.supplies
        sold = self.stock.most_short[:, item].max() * self.stock.size[item] + year.usual_stock[item].max()
        used_in_an_hour = -min(year.output[[item]].min(), 0.0) if year.routes else 0.0
        return float(sold + used_in_an_hour * 24 * year.days.sum() * year.machines)

    def _add_month(self, node: int) -> None:
        year, stock, block = self.year, self.stock, self.model.node[node]
        block.hours = pyo.Var(range(year.routes), domain=pyo.NonNegativeReals)  # on each route
        limits = {"ahead": stock.most_ahead[node], "under": stock.most_under[node], "short": stock.most_short[node]}
        for name, most in limits.items():
            bounds = {
                item: (0, None if np.isinf(most[item]) else most[item]) for item in np.flatnonzero(most > 0).tolist()
            }
            block.add_component(name, pyo.Var(list(bounds), bounds=bounds))
        block.limits, block.cost = constraints(), pyo.Var()
        hours = list(block.hours.values())
        self._add_balances(node, hours)
        costs = self._add_resources(node, hours) + self._costs_of_options(node)
        for name in limits:
            prices = getattr(stock, f"{name}_cost")[node].tolist()
            costs += [(prices[item], variable) for item, variable in block.component(name).items()]
        block.limits.add((total([*costs, (-1, block.cost)]), 0))

    def _add_balances(self, node: int, hours: list[Any]) -> None:
        stock, block, parent = self.stock, self.model.node[node], int(self.tree.parent[node])
        rows = [
            [(units / stock.size[item], hours[route]) for route, units in made_on]
            for item, made_on in enumerate(self._output)
        ]
        for month_block, sign in [(block, -1)] + ([(self.model.node[parent], 1)] if parent != NONE else []):
            for variables, side in ((month_block.ahead, sign), (month_block.under, -sign), (month_block.short, -sign)):
                for item, variable in variables.items():
                    rows[item].append((side, variable))
        for number, choice in enumerate(self.year.choices):
            if choice.is_outside:
                rows[choice.supplies].append(
                    (1 / stock.size[choice.supplies], self.model.units[self.decision_of[number, node]])
                )
        for terms, change in zip(rows, stock.change[node].tolist(), strict=True):
            if terms:
                block.limits.add((total(terms), change))

    def _add_resources(self, node: int, hours: list[Any]) -> Terms:
        """Adds the rule that each resource's work fits the hours that it `works` in each kind of shift.

        Returns what those cost.
        """
        year, block, month = self.year, self.model.node[node], int(self.tree.month[node])
        is_open = (self._most_hours[..., month] > 0) & year.is_limited[:, None]
        cells = [(resource, shift) for resource, shift in np.argwhere(is_open).tolist()]
        block.works = pyo.Var([cell for cell in cells if year.kinds[cell[0]] != OPERATOR], domain=pyo.NonNegativeReals)
        counts = [self.model.count[at] for at in self.decision_of[:, node].tolist()]
        for resource, shift in product(np.flatnonzero(year.is_limited).tolist(), range(len(year.is_overtime))):
            machines = [machine for machine in self._machines_of[resource] if (machine, shift) in block.works]
            if year.kinds[resource] == OPERATOR:
                worked = [(year.operators_needed[machine], block.works[machine, shift]) for machine in machines]
            else:
                worked: Terms = [(1.0, block.works[resource, shift])] if (resource, shift) in block.works else []
            available = year.hours[resource, shift, month]
            if not worked or np.isinf(available):
                continue
            gains = [
                (-choice.gain[resource, shift, month], count)
                for choice, count in zip(year.choices, counts, strict=True)
            ]
            if (gains := [term for term in gains if term[0]]) or year.kinds[resource] == OPERATOR:
                block.limits.add((None, total([*worked, *gains]), available))
            else:
                worked[0][1].setub(available)
            for count in (count for choice, count in zip(year.choices, counts, strict=True) if choice.opens == shift):
                block.limits.add((None, total([*worked, (-self._most_hours[resource, shift, month], count)]), 0))
            is_free = not (year.is_overtime[shift] or any(choice.opens == shift for choice in year.choices))
            if (
                resource >= year.machines and year.kinds[resource] != OPERATOR and not is_free
            ):  # its machine must be open
                block.limits.add(
                    (None, total([*worked, *((-1, block.works[machine, shift]) for machine in machines)]), 0)
                )
        efficiency = np.r_[self.tree.efficiency[node], np.ones(len(year.kinds) - year.machines)]
        for resource, routes in enumerate(self._use):
            if year.kinds[resource] != OPERATOR and year.is_limited[resource] and routes:
                shifts = np.flatnonzero(is_open[resource]).tolist()
                works = [(-efficiency[resource], block.works[resource, shift]) for shift in shifts]
                block.limits.add((None, total([*((each, hours[route]) for route, each in routes), *works]), 0))
        return [(year.hour_cost[shift], works) for (at, shift), works in block.works.items() if at < year.machines]

    def _costs_of_options(self, node: int) -> Terms:
        """Months of a least duration that lie beyond the last month are paid when it is added."""
        year, model, month, costs = self.year, self.model, int(self.tree.month[node]), []
        for choice, at in zip(year.choices, self.decision_of[:, node].tolist(), strict=True):
            option, beyond = choice.option, max(month + choice.option.min_months - year.months, 0)
            costs += [(option.cost_per_month * year.share_paid[month], model.count[at])]
            costs += [(option.one_off_cost + beyond * option.cost_per_month, model.added[at])]
            costs += [(option.cost_per_unit, model.units[at])] if choice.is_outside else []
        return costs

    def _add_objective(self) -> None:
        """Adds the expected cost, and the weight on the worst scenarios.

        The worst share's mean cost is a threshold plus the mean excess over it (Rockafellar and Uryasev, 2000).
        """
        model, tree, weight = self.model, self.tree, min(self.year.risk_aversion, 1 - LEAST_WEIGHT)
        terms = [((1 - weight) * chance, model.node[node].cost) for node, chance in enumerate(tree.probability)]
        if weight:
            model.threshold, model.excess = pyo.Var(), pyo.Var(tree.leaves.tolist(), domain=pyo.NonNegativeReals)
            for leaf, excess in model.excess.items():
                costs = [(-1, model.node[node].cost) for node in tree.path[leaf].tolist()]
                model.limits.add((0, total([(1, excess), (1, model.threshold), *costs]), None))
                terms.append((weight * tree.probability[leaf] / WORST_SHARE, excess))
            terms.append((weight, model.threshold))
        model.objective = pyo.Objective(expr=total(terms))

    @cached_property
    def _most_hours(self) -> Floats:
        return self.year.hours + sum(
            np.maximum(choice.gain, 0) * choice.option.most for choice in self.year.choices if not choice.is_outside
        )

    @cached_property
    def _machines_of(self) -> list[list[int]]:
        return [np.flatnonzero(flags).tolist() for flags in self.year.works_on]

    @cached_property
    def _output(self) -> list[list[tuple[int, float]]]:
        return _rows_of(self.year.output)

    @cached_property
    def _use(self) -> list[list[tuple[int, float]]]:
        return _rows_of(self.year.use)


def count_bounds(choice: Choice, month: int) -> tuple[float, float]:
    """Returns the least and the most of the variable count."""
    least, most = choice.least[month], choice.most[month]
    if not choice.is_outside:
        return least, most
    has_fixed_costs = choice.option.cost_per_month > 0 or choice.option.one_off_cost > 0
    return float(least > 0 or not has_fixed_costs), 1.0


def decisions_in(year: Year, tree: Tree) -> tuple[list[Decision], Ints]:
    """Returns the decisions, and for each choice and node the place of the one that holds there."""
    places: dict[Decision, int] = {}
    decision_of = np.zeros((len(year.choices), len(tree.month)), int)
    for number, choice in enumerate(year.choices):
        for node, month in enumerate(tree.month.tolist()):
            decision = Decision(number, month, tree.known_at_the_start_of(choice.decided_in[month], node))
            decision_of[number, node] = places.setdefault(decision, len(places))
    return list(places), decision_of


def _rows_of(matrix: sp.csr_array) -> list[list[tuple[int, float]]]:
    ends = zip(matrix.indptr, matrix.indptr[1:], strict=False)
    return [list(zip(matrix.indices[a:b].tolist(), matrix.data[a:b].tolist(), strict=True)) for a, b in ends]
