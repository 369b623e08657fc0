"""The extensive form (5.13)-(5.18) in Pyomo, with opening stock, fixed costs and lot limits."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from ..numerics.clock import Clock
from ..numerics.solver import constraints, new_model, total, values_of
from .problem import Draws, Policy, Problem
from .recourse import Part
from .sizing import LotSizer


def extensive_form(problem: Problem, draws: Draws) -> Any:
    """Returns the model over all of these draws.

    Shortage and excess are substituted out: each unit used gains its reward and saves both.
    """
    model, designs = new_model("lots"), range(len(problem.designs))
    limit = LotSizer(Part(problem, draws, np.array(designs)), problem.column("max_lot"), Clock(0)).limit
    limit = np.minimum(limit + problem.column("lot_multiple"), problem.column("max_lot"))
    model.lot = pyo.Var(designs, bounds=lambda _, design: (0, limit[design]))
    model.multiples = pyo.Var(np.flatnonzero(problem.column("lot_multiple")).tolist(), within=pyo.NonNegativeIntegers)
    model.ordered = pyo.Var(designs, within=pyo.Binary)
    model.promised = pyo.Var(range(len(problem.shortage_cost)), within=pyo.Binary)
    model.used = pyo.Var(range(len(draws)), range(len(problem.reward)), bounds=(0, None))
    for rule in (_lot_limits, _supply, _demand, _only_ordered_designs):
        rule(model, problem, draws)
    model.profit = pyo.Objective(expr=_profit(model, problem, draws), sense=pyo.maximize)
    return model


def start_from(model: Any, policy: Policy) -> None:
    """Offers the policy to HiGHS as a first solution."""
    for variables, values in ((model.ordered, policy.lots > 0), (model.promised, policy.from_stock)):
        for variable, value in zip(variables.values(), values, strict=True):
            variable.value = int(value)


def policy_of(model: Any, problem: Problem) -> Policy:
    """Returns the policy in the solved model, cleaned of rounding errors."""
    lots = np.clip(values_of(model.lot), problem.column("min_lot"), problem.column("max_lot"))
    lots[list(model.multiples)] = (
        values_of(model.multiples).round() * problem.column("lot_multiple")[list(model.multiples)]
    )
    return Policy(lots * values_of(model.ordered).round(), values_of(model.promised).round())


def _lot_limits(model: Any, problem: Problem, draws: Draws) -> None:
    """Adds the rule that at most max_designs are ordered, each within its limits and in whole multiples; equation
    (5.14).
    """
    model.room = constraints()
    model.room.add((None, total((1, ordered) for ordered in model.ordered.values()), problem.max_designs))
    for design, lot in model.lot.items():
        model.room.add((None, total([(1, lot), (-lot.ub, model.ordered[design])]), 0))
        if least := problem.column("min_lot")[design]:
            model.room.add((0, total([(1, lot), (-least, model.ordered[design])]), None))
    for design, count in model.multiples.items():
        model.room.add((total([(1, model.lot[design]), (-problem.column("lot_multiple")[design], count)]), 0))


def _supply(model: Any, problem: Problem, draws: Draws) -> None:
    """Adds the rule that no more of a design is used than its stock and the good part of its lot; equation (5.15)."""
    model.supply = constraints()
    for design, stock in enumerate(problem.column("stock")):
        matches = np.flatnonzero(problem.match_design == design).tolist()
        for draw, yields in enumerate(draws.yields):
            model.supply.add(
                (
                    None,
                    total([(-yields[design], model.lot[design]), *((1, model.used[draw, match]) for match in matches)]),
                    stock,
                )
            )


def _demand(model: Any, problem: Problem, draws: Draws) -> None:
    """Adds the rule that an order gets at most its demand, and only if it is promised from stock; equation (5.16)."""
    model.demand = constraints()
    for order, promised in model.promised.items():
        matches = np.flatnonzero(problem.match_type == order).tolist()
        for draw, demand in enumerate(draws.demand):
            model.demand.add(
                (None, total([(-demand[order], promised), *((1, model.used[draw, match]) for match in matches)]), 0)
            )


def _only_ordered_designs(model: Any, problem: Problem, draws: Draws) -> None:
    """Adds the rule that only ordered designs are used; equation (5.17), summed over the draws.

    It only tightens the model, and is added only where there is a choice and no stock.
    """
    model.only_ordered = constraints()
    if not problem.free_choice:
        demand = draws.demand.sum(0)
        for match in np.flatnonzero(problem.column("stock")[problem.match_design] == 0).tolist():
            ordered = (-demand[problem.match_type[match]], model.ordered[problem.match_design[match]])
            model.only_ordered.add(
                (None, total([ordered, *((1, model.used[draw, match]) for draw in range(len(draws)))]), 0)
            )


def _profit(model: Any, problem: Problem, draws: Draws) -> Any:
    excess, gain = problem.column("excess_cost"), problem.gain / len(draws)
    terms = [(gain[match], used) for (_, match), used in model.used.items()]
    terms += zip(-problem.column("unit_cost") - excess * draws.yields.mean(0), model.lot.values(), strict=True)
    terms += zip(-problem.column("fixed_cost"), model.ordered.values(), strict=True)
    terms += zip(-problem.shortage_cost * draws.demand.mean(0), model.promised.values(), strict=True)
    return total(terms) - float(excess @ problem.column("stock"))
