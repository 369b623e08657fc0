"""Chooses a baseline by how well each scenario can be finished from it."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.clock import Clock
from ..numerics.solver import Matrix
from ..numerics.threads import on_all_cores
from .long_search import shortened
from .model import shares_of, two_stage_model
from .planner import FEWEST_TRIES, Planner
from .problem import Problem, Scenarios, ends, makespan, reveal_period, starts
from .proving import tighten

OTHER_BASELINES = 6
WORK, MOST_TRIES, MOST_TRIES_IF_CERTAIN = 1.5e8, 4500, 30_000  # work: activities² × tries, over all scenarios
PROVABLE_CELLS, TOLERANCE, FIRST_ROUNDS = 1200, 0.003, 3  # cells: activities × periods
SEARCH_SHARE, PROVING_SHARE = 0.8, 0.12  # of the time limit
MOST_EXACT_CELLS, EXTRA_PERIODS = 60_000, 4


@dataclass(frozen=True)
class Plan:
    """A baseline, and its revision for each scenario."""

    baseline: Floats
    revisions: list[Floats]
    scenarios: Scenarios

    @property
    def makespans(self) -> Ints:
        return np.array([makespan(revision) for revision in self.revisions])

    @property
    def expected(self) -> float:
        """The expected makespan."""
        return float(self.scenarios.chances @ self.makespans)


class Search:
    """Starts by planning each scenario alone, which gives the bound and the other baselines worth trying."""

    def __init__(self, planner: Planner, scenarios: Scenarios, time_limit: float) -> None:
        self.planner, self.problem, self.scenarios = planner, planner.problem, scenarios
        self.clock = Clock(SEARCH_SHARE * time_limit)
        activities = len(self.problem.factors)
        self._count = len(scenarios.chances)
        most_tries = MOST_TRIES if self._count > 1 else MOST_TRIES_IF_CERTAIN
        self._tries = int(np.clip(WORK / activities**2 / (self._count + 4), 10, most_tries))
        self.bounds = np.array([planner.bound(work) for work in scenarios.factors])
        self._with_foresight = self._finished_from(None, 0, self._tries)
        self._provable = activities * max(map(makespan, self._with_foresight)) <= PROVABLE_CELLS
        self._proving = Clock(min(self.clock.left, PROVING_SHARE * time_limit) if self._provable else 0)
        tighten(
            self.problem,
            scenarios,
            self._with_foresight,
            self.bounds,
            self._proving,
            TOLERANCE / 2,
            rounds=FIRST_ROUNDS,
        )
        if self._count == 1 and makespan(self._with_foresight[0]) > self.bounds[0]:
            work, bound = scenarios.factors[0], int(self.bounds[0])
            self._with_foresight = [
                shortened(planner, work, self._with_foresight[0], bound, self._tries, self.clock, time_limit)
            ]

    @property
    def bound(self) -> float:
        """On the expected makespan of any baseline."""
        return float(self.scenarios.chances @ self.bounds)

    @property
    def cut_short(self) -> bool:
        return not self.clock.left or (self._provable and not self._proving.left)

    def best_and_on_averages(self) -> tuple[Plan, Plan]:
        """Returns the best plan found, and the one whose baseline is made for mean work."""
        for_means = (
            self.planner.plan(self.problem.mean_factors, self._tries) if self._count > 1 else self._with_foresight[0]
        )
        plain = self.baseline_from(for_means)
        weights = self.scenarios.chances * [makespan(plan) for plan in self._with_foresight]
        best = self._best_of([plain, *self._suited_to(weights), *self._uncertain_work_first()])
        on_averages = best if best.baseline is plain else self._revised(plain, self._tries)
        best = min(best, on_averages, key=_expected)
        if self._provable:
            best = self._tightened(best)
        return best, on_averages

    def _tightened(self, best: Plan) -> Plan:
        """Tries shorter revisions, then a higher bound, then the baselines of the scenarios that still lose most."""
        self._shorten_revisions(best)
        self._with_foresight = [
            min(pair, key=makespan) for pair in zip(self._with_foresight, best.revisions, strict=True)
        ]
        tighten(self.problem, self.scenarios, self._with_foresight, self.bounds, self._proving, TOLERANCE / 2)
        if best.expected <= (1 + TOLERANCE) * self.bound:
            return best
        regrets = self.scenarios.chances * (best.makespans - [makespan(plan) for plan in self._with_foresight])
        if not regrets.any():
            return best
        rival = self._best_of(self._suited_to(regrets))
        self._shorten_revisions(rival)
        return min(best, rival, key=_expected)

    def _shorten_revisions(self, plan: Plan) -> None:
        first = reveal_period(self.problem, plan.baseline)
        bounds = self.bounds.copy()  # what is proved here holds only for this baseline
        tighten(self.problem, self.scenarios, plan.revisions, bounds, self._proving, TOLERANCE, plan.baseline, first)

    def baseline_from(self, shares: Floats, otherwise: Floats | None = None) -> Floats:
        """Returns a baseline that follows `shares` up to the first period of uncertain work, then does the planned
        work.

        If `shares` were made for other work, that can break a rule. The baseline is then `otherwise`, or made afresh.
        """
        if not self.problem.uncertain.any():
            return shares
        planned, tries = np.ones(len(shares)), min(self._tries, MOST_TRIES)
        baseline = self.planner.plan(planned, tries, np.minimum(shares, 1), reveal_period(self.problem, shares) + 1)
        if _keeps_its_pace(self.problem, baseline) and self.problem.network.allows(starts(baseline), ends(baseline)):
            return baseline
        return self.planner.plan(planned, tries) if otherwise is None else otherwise

    def _finished_from(self, baseline: Floats | None, first: int, tries: int) -> list[Floats]:
        def finish(at: int) -> Floats:
            affordable = tries if self.clock.left else FEWEST_TRIES
            return self.planner.plan(self.scenarios.factors[at], affordable, baseline, first, bound=self.bounds[at])

        return on_all_cores(finish, range(self._count))

    def _revised(self, baseline: Floats, tries: int) -> Plan:
        """Returns the baseline with its revisions.

        A scenario's own best plan is a revision too, if it begins as the baseline does.
        """
        first = reveal_period(self.problem, baseline)
        if first == makespan(baseline):  # nothing is uncertain
            return Plan(baseline, [baseline], self.scenarios)
        revisions = self._finished_from(baseline, first, tries)
        for at, foreseen in enumerate(self._with_foresight):
            if foreseen.shape[1] >= first and np.allclose(foreseen[:, :first], baseline[:, :first], atol=1e-9):
                revisions[at] = min(revisions[at], foreseen, key=makespan)
        return Plan(baseline, revisions, self.scenarios)

    def _suited_to(self, weights: Floats) -> list[Floats]:
        """Returns the baselines from the own best plans of the scenarios with the largest weights."""
        heaviest = np.argsort(-weights, kind="stable")[: min(OTHER_BASELINES, np.count_nonzero(weights))]
        return [self.baseline_from(self._with_foresight[at]) for at in heaviest]

    def _uncertain_work_first(self) -> list[Floats]:
        """Returns a baseline that starts the uncertain work as soon as it can, so as to know it early."""
        leads_there = self.problem.uncertain
        if not leads_there.any():
            return []
        for before, after, *_ in reversed(self.problem.network.links):
            leads_there[before] |= leads_there[after]
        shares = self.planner.plan(self.problem.mean_factors, FEWEST_TRIES, bonus=1e3 * leads_there)
        return [self.baseline_from(shares)]

    def _best_of(self, baselines: list[Floats]) -> Plan:
        """Compares the baselines with few tries each, and revises the best one with all."""
        by_opening: dict[bytes, Floats] = {}
        for baseline in baselines:
            by_opening.setdefault(baseline[:, : reveal_period(self.problem, baseline)].round(9).tobytes(), baseline)
        distinct = list(by_opening.values())
        if len(distinct) > 1:
            distinct.sort(key=lambda baseline: self._revised(baseline, self._tries // 5).expected)
        return self._revised(distinct[0], self._tries)


def _keeps_its_pace(problem: Problem, shares: Floats) -> bool:
    """Returns whether no unbroken activity pauses, and only a last remainder is under the least share."""
    worked = shares > 0
    spells = (np.diff(worked[:, ~problem.closed[: worked.shape[1]]].astype(int), prepend=0) > 0).sum(1)
    more_to_come = worked[:, ::-1].cumsum(1)[:, ::-1] > 1
    too_small = worked & more_to_come & (shares < problem.least_share[:, None] - 1e-6)
    return not too_small.any() and bool((problem.interruptible | (spells <= 1)).all())


def _expected(plan: Plan) -> float:
    return plan.expected


def exactly(search: Search, best: Plan) -> tuple[Plan, float] | None:
    """Solves the whole two-stage model for as long as time allows. Returns the better plan and a bound.

    None if it is too large.
    """
    scenarios, activities = search.scenarios, len(best.baseline)
    # No better plan can spend more than the whole gap on one scenario.
    needed = search.bounds + np.floor((best.expected - search.bound) / scenarios.chances + 1e-9).astype(int)
    horizons = np.minimum(needed, best.makespans + EXTRA_PERIODS)
    leaves_no_plan_out = bool((horizons == needed).all())
    horizons[0] = max(horizons[0], makespan(best.baseline) + EXTRA_PERIODS)
    if horizons.sum() * activities > MOST_EXACT_CELLS:
        return None
    model = two_stage_model(search.problem, scenarios, horizons)
    for length, least in zip(model.makespan.values(), search.bounds, strict=True):
        length.setlb(int(least))
    solved = Matrix(model).solve(search.clock.left, mip_feasibility_tolerance=1e-8)
    bound = max(search.bound, min(solved.bound, best.expected)) if leaves_no_plan_out else search.bound
    if solved.objective is None or solved.objective >= best.expected - 1e-9:
        return best, bound
    shares = shares_of(model.baseline, activities, horizons.max())
    baseline = search.baseline_from(shares, otherwise=shares)  # the model does not care how a baseline ends
    revisions = [shares_of(model.revision[at], activities, periods) for at, periods in enumerate(horizons)]
    return Plan(baseline, revisions, scenarios), bound
