"""Problem in, checked lots out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..interface.breaches import refuse_if_broken
from ..interface.remarks import NoPlanError
from ..numerics.clock import Clock, status_of
from ..numerics.solver import Matrix, exportable
from ..options import Options
from ..uncertainty.scenarios import Stream, generator
from .checker import broken_rules
from .choosing import DesignSearch
from .model import extensive_form, policy_of, start_from
from .problem import Draws, Policy, Problem
from .recourse import simulate
from .settling import PREMIUM_ROUNDS, LotAdjuster, tidied

SCENARIOS, SCENARIOS_IF_SMALL, SMALL, EXACT_SCENARIOS = 500, 2000, 60, 50
CHOOSING_CELLS, FEWEST_CHOOSING_DRAWS, NEAR_TIE = 40_000, 40, 0.005
MOST_CELLS, MOST_EXACT_VARIABLES = 25_000_000, 400_000


@dataclass(frozen=True)
class Result:
    """Checked lots and promises."""

    lots: pd.DataFrame  # design, lot
    order_policy: pd.DataFrame  # order, from_stock
    sample_profit: float  # on the solver's own draws, and so too high on average
    status: str  # optimal: proved on those draws
    seconds: float


def solve(problem: Problem, options: Options | None = None, draws: Draws | None = None) -> Result:
    """Returns the best lots and promises found by `problem.method`. `draws` come from the seed unless given."""
    options = options or Options()
    draws = solving_draws(problem, options) if draws is None else draws
    clock, proven = Clock(0.9 * options.time_limit), False
    policy, adjuster = _most_profitable(problem, draws, clock, options), LotAdjuster(problem, draws, clock)
    if problem.has_targets:
        quietly = replace(options, progress=lambda done: None)
        policy = adjuster.for_the_targets(
            policy, lambda priced: _most_profitable(priced, draws, clock, quietly, 1 / PREMIUM_ROUNDS)
        )
    policy, exact = adjuster.settled(policy), problem.method == "exact" and not problem.has_targets
    if exact:
        policy, proven = _exactly(problem, draws, policy, clock)
    status = status_of(proven, not clock.left or exact)
    lots = problem.designs[["design"]].assign(lot=policy.lots)
    promises = pd.DataFrame(
        {"order": problem.type_of_order.index, "from_stock": policy.from_stock[problem.type_of_order] > 0}
    )
    refuse_if_broken(broken_rules(problem, lots, promises))
    return Result(lots, promises, float(simulate(problem, policy, draws)[0].mean()), status, clock.spent)


def _most_profitable(problem: Problem, draws: Draws, clock: Clock, options: Options, effort: float = 1.0) -> Policy:
    chooser = DesignSearch(problem, draws, clock, options, effort)
    # Which designs to order shows on far fewer draws than how much of each.
    few = max(CHOOSING_CELLS // max(len(problem.reward), 1), FEWEST_CHOOSING_DRAWS)
    quick_chooser = chooser if few >= len(draws) else DesignSearch(problem, draws[:few], clock, options, effort)
    # The exact model has no service levels, so with one the usual search stands in for it.
    method = "auto" if problem.method == "exact" and problem.has_targets else problem.method
    choose = {"auto": quick_chooser.searched, "greedy": chooser.greedy}.get(method, chooser.decomposition)
    choices = [choose()]
    # The search compares roughly sized lots, so in a near tie its start may be the better choice.
    if method == "auto" and not problem.free_choice:
        start = quick_chooser.decomposition()
        if (start != choices[0]).any() and quick_chooser.profit(start) > (1 - NEAR_TIE) * quick_chooser.profit(
            choices[0]
        ):
            choices.append(start)
    policies = [tidied(problem, chooser.policy(chosen)) for chosen in choices]
    return max(policies, key=lambda policy: simulate(problem, policy, draws)[0].mean()) if choices[1:] else policies[0]


def reference_model(problem: Problem, options: Options | None = None) -> Any:
    """Returns the extensive form as a Pyomo model, on the draws that `solve` would use. It has no service levels."""
    return exportable(extensive_form(problem, solving_draws(problem, options or Options())))


def on_averages(problem: Problem, options: Options) -> Result:
    """Returns the plan that is best if demand and yield come out at their means."""
    return solve(replace(problem, method="auto"), Options(time_limit=options.time_limit), problem.averages())


def solving_draws(problem: Problem, options: Options) -> Draws:
    """Returns the draws that the solver plans for, fixed by the seed."""
    usual = SCENARIOS_IF_SMALL if len(problem.reward) <= SMALL else SCENARIOS
    if problem.method == "exact" and not problem.has_targets:
        usual = EXACT_SCENARIOS
    count = min(options.scenarios or usual, max(MOST_CELLS // len(problem.shortage_cost), 1))
    return problem.draw(generator(options.seed, Stream.SOLVING), count, stratified=True)


def policy_from(problem: Problem, lots: pd.DataFrame, promises: pd.DataFrame) -> Policy:
    """Returns the policy in a plan's tables. An order type is promised by the share of its orders that are."""
    ordered = lots.set_index("design")["lot"].reindex(problem.designs["design"]).fillna(0.0).to_numpy(float)
    promised = problem.type_of_order.index.isin(promises["order"][promises["from_stock"].astype(bool)])
    return Policy(ordered, np.bincount(problem.type_of_order, promised) / np.bincount(problem.type_of_order))


def _exactly(problem: Problem, draws: Draws, start: Policy, clock: Clock) -> tuple[Policy, bool]:
    if (size := len(draws) * len(problem.reward)) > MOST_EXACT_VARIABLES:
        raise NoPlanError(
            f"the exact model would have {size:,} variables, and the limit is {MOST_EXACT_VARIABLES:,}. Lower"
            " scenarios, or set lots_method to auto."
        )
    model = extensive_form(problem, draws)
    start_from(model, start)
    solved = Matrix(model).solve(clock.left, gap=1e-6)
    found = [start] if solved.objective is None else [tidied(problem, policy_of(model, problem)), start]
    return max(found, key=lambda policy: simulate(problem, policy, draws)[0].mean()), solved.optimal
