"""The last steps to lots that can be ordered: no tiny lots, whole multiples, and the service levels asked for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.clock import Clock
from .problem import Draws, Policy, Problem
from .recourse import simulate

NEGLIGIBLE_LOT, NEAR = 1e-7, 1e-9
PREMIUM_ROUNDS, PREMIUM_RANGE, BISECTIONS, SWEEPS = 8, 6.0, 16, 6  # the range is in powers of e around the costs
WORK = 1e7  # matches × draws that may be simulated to improve the lots


def tidied(problem: Problem, policy: Policy) -> Policy:
    """Drops lots that are negligible beside the design's own demand, and promises that no stock could keep."""
    lots = np.where(policy.lots > NEGLIGIBLE_LOT * _smallest_demand(problem), policy.lots, 0.0)
    on_hand = ((lots > 0) | (problem.column("stock") > 0))[problem.match_design]
    return Policy(lots, policy.from_stock * (np.bincount(problem.match_type, on_hand, len(policy.from_stock)) > 0))


def lacking_service(problem: Problem, policy: Policy, draws: Draws, short: Floats) -> Floats:
    """Returns the share of its demand by which each order type, and then the whole, misses its target.

    It may be below 0.
    """
    servable = np.bincount(problem.match_type, minlength=len(policy.from_stock)) > 0
    demand = draws.demand.mean(0)
    served = demand * policy.from_stock - short.mean(0)
    demand, served = np.r_[demand, demand @ servable], np.r_[served, served.sum()]
    targets = np.r_[problem.type_service_levels + 0.0 * servable, problem.service_level]
    return targets - np.where(demand > 0, served / np.where(demand > 0, demand, 1), 1.0)


class LotAdjuster:
    """Changes a policy to meet the service levels and lot multiples, and judges each change by simulation."""

    def __init__(self, problem: Problem, draws: Draws, clock: Clock) -> None:
        self._problem, self._draws, self._clock = problem, draws, clock
        self._step, self._least, self._most = (problem.column(name) for name in ("lot_multiple", "min_lot", "max_lot"))
        self._simulations_left = WORK / (len(draws) * max(len(problem.reward), 1))

    def for_the_targets(self, policy: Policy, planned_for: Callable[[Problem], Policy]) -> Policy:
        """Returns a policy that meets the service targets.

        A premium on each unit served stands in for a target. It is bisected until the target is just met.
        """
        problem = self._problem
        wanted = self._judged(policy)[1] > NEAR
        scale = max(problem.column("unit_cost").max(), problem.reward.max(initial=0)) or 1.0
        logs, best = np.zeros(len(wanted)), policy
        for turn in range(PREMIUM_ROUNDS if wanted.any() else 0):
            premiums = wanted * scale * np.exp(logs)
            trial = planned_for(replace(problem, reward=problem.reward + premiums[problem.match_type] + premiums[-1]))
            lacking = self._judged(trial)[1] > NEAR
            logs += np.where(lacking, 1, -1) * wanted * PREMIUM_RANGE / 2 ** (turn + 1)
            wanted |= lacking
            best = max(best, trial, key=self._rank)
            if not self._clock.left:
                break
        return best

    def settled(self, policy: Policy) -> Policy:
        """Rounds the lots to their multiples, then improves them one design at a time."""
        if not self._step.any() and not self._problem.has_targets:
            return policy
        policy = replace(policy, lots=self._allowed(policy.lots, np.ceil if self._problem.has_targets else np.round))
        policy = tidied(self._problem, policy)
        designs = np.argsort(self._problem.column("unit_cost"), kind="stable").tolist()
        for _ in range(SWEEPS):
            before = policy
            for design in designs:
                if self._problem.has_targets and (policy.lots[design] > 0 or self._may_add(policy)):
                    policy = self._just_enough(policy, design)
                if self._step[design] and self._simulations_left > 0 and self._clock.left:
                    policy = max(policy, *self._neighbours(policy, design), key=self._rank)
            if np.allclose(policy.lots, before.lots, rtol=1e-4, atol=0):
                break
        return policy

    def _just_enough(self, policy: Policy, design: int) -> Policy:
        """Returns the least of this design that serves the targets as well as plenty of it would."""
        problem, is_met = self._problem, self._rank(policy)[0] == 0
        if not self._clock.left or (is_met and (self._simulations_left <= 0 or not policy.lots[design])):
            return policy
        reach = self._draws.demand[:, problem.match_type[problem.match_design == design]].sum(1).max()
        yields = self._draws.yields[:, design]
        plenty = reach / np.quantile(yields[yields > 0], 0.01) if yields.any() else 0.0
        low, high = 0.0, policy.lots[design] if is_met else max(plenty, policy.lots[design])
        possible = self._rank(self._with(policy, design, high, np.ceil))[0]
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            enough = self._rank(self._with(policy, design, middle, np.ceil))[0] >= possible
            low, high = (low, middle) if enough else (middle, high)
        return max(policy, self._with(policy, design, high, np.ceil), key=self._rank)

    def _neighbours(self, policy: Policy, design: int) -> list[Policy]:
        """Returns a multiple more or less, each with the promises as they are and with all that the design could
        keep."""
        lot, step = policy.lots[design], self._step[design]
        sizes = [lot - step if lot - step >= self._least[design] else 0.0] if lot else []
        sizes += [lot + step] if lot or self._may_add(policy) else []
        is_served = np.isin(
            np.arange(len(policy.from_stock)), self._problem.match_type[self._problem.match_design == design]
        )
        trials = [self._with(policy, design, size, np.round) for size in sizes] or [policy]
        return trials + [
            tidied(self._problem, replace(trial, from_stock=np.maximum(trial.from_stock, is_served)))
            for trial in trials
            if (trial.from_stock < is_served).any()
        ]

    def _with(self, policy: Policy, design: int, lot: float, rounding: Callable[[Floats], Floats]) -> Policy:
        lots = policy.lots.copy()
        lots[design] = lot
        promised = np.maximum(policy.from_stock, np.asarray(self._problem.type_service_levels) > 0)
        return tidied(self._problem, Policy(self._allowed(lots, rounding), promised))

    def _may_add(self, policy: Policy) -> bool:
        return bool(np.count_nonzero(policy.lots) < self._problem.max_designs)

    def _allowed(self, lots: Floats, rounding: Callable[[Floats], Floats]) -> Floats:
        step = np.where(self._step > 0, self._step, 1.0)
        lots = np.where(self._step > 0, rounding(lots / step - 1e-6) * step, lots)
        return np.where(lots > 0, np.minimum(np.maximum(lots, self._least), self._most), 0.0)

    def _rank(self, policy: Policy) -> tuple[float, float]:
        """Returns a key to maximise: the service levels come first, and then the profit."""
        profit, lacking = self._judged(policy)
        return -round(float(lacking[lacking > NEAR].sum()), 9), profit

    def _judged(self, policy: Policy) -> tuple[float, Floats]:
        self._simulations_left -= 1
        profits, short = simulate(self._problem, policy, self._draws)
        return float(profits.mean()), lacking_service(self._problem, policy, self._draws, short)


def _smallest_demand(problem: Problem) -> Floats:
    demand, smallest = problem.demand.mean[problem.match_type], np.full(len(problem.designs), np.inf)
    np.minimum.at(smallest, problem.match_design[demand > 0], demand[demand > 0])
    return np.where(np.isfinite(smallest), smallest, 0.0)
