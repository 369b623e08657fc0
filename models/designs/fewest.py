"""The fewest designs that reach a coverage target."""

from dataclasses import replace

import numpy as np

from ..numerics.clock import Clock, status_of
from ..options import Options
from .checker import assignments, coverage
from .choosing import MOST_ROUNDS, QUICK_ROUNDS, Result, choose
from .problem import Problem

NEAR, SHARE_OF_TIME = 1e-9, 0.25


def fewest(problem: Problem, options: Options) -> Result:
    """Doubles the count, bisects it with quick searches, and then steps down with thorough ones.

    Of the designs found at that count, those with the best reward that still reach the target are taken.
    """
    target, clock, plain = (problem.coverage_target or 0) - NEAR, Clock(0.9 * options.time_limit), _by_quantity(problem)
    whole = float(problem.orders["quantity"].sum())

    def attempt(count: int, version: Problem = plain, thorough: bool = False) -> tuple[Result, float]:
        limited = Options(time_limit=max(SHARE_OF_TIME * clock.left, 0.01))
        result = choose(
            replace(version, max_designs=count), limited, MOST_ROUNDS if thorough else QUICK_ROUNDS, thorough
        )
        options.progress(min(clock.spent / options.time_limit, 0.95))
        return result, coverage(problem, assignments(problem, result.designs))

    # Penalties can use up an order's reward, so that a design which fits it does not serve it.
    version = problem if problem.width_penalty or problem.weight_penalty else plain
    least = count = max(len(problem.kept), 1)
    failed, (best, reached) = least - 1, attempt(count, version)
    while reached < target and count < problem.max_designs and len(best.designs) == count:
        failed, count = count, min(2 * count, problem.max_designs)
        best, reached = attempt(count, version)
    if reached < target:
        best, reached = attempt(count, version, thorough=True)
    target, count = min(target, reached - NEAR), max(len(best.designs), least)
    while count - failed > 1:
        trial, share = attempt(middle := (failed + count) // 2, version)
        best, count, failed = (trial, middle, failed) if share >= target else (best, count, middle)
    one_fewer = None
    while count > least and clock.left and one_fewer is None:
        trial, share = attempt(count - 1, version, thorough=True)
        best, count, one_fewer = (trial, count - 1, None) if share >= target else (best, count, trial)
    if count > least and (one_fewer is None or version is not plain):  # the proof is about quantity, not reward
        one_fewer, _ = attempt(count - 1, thorough=True)
    proved = one_fewer is None or one_fewer.bound < target * whole
    by_reward, share = attempt(count, problem, thorough=True)
    best = by_reward if share >= target else best
    reward = float(assignments(problem, best.designs)["reward"].sum())
    status = status_of(
        proved and best is by_reward and by_reward.status == "optimal",
        "time_limit" in (best.status, by_reward.status) or not clock.left,
    )
    return Result(best.designs, reward, max(by_reward.bound, reward), status, clock.spent, bool(proved))


def _by_quantity(problem: Problem) -> Problem:
    """Rewards every order that can be served with its quantity."""
    orders, matches = problem.orders.assign(value=np.sign(problem.orders["value"])), problem.matches
    if matches is not None:
        matches = matches.assign(reward=matches.groupby("order")["reward"].transform("max") * (matches["reward"] > 0))
    return replace(problem, orders=orders, matches=matches, width_penalty=0.0, weight_penalty=0.0)
