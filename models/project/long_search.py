"""Spends the remaining time on a project of known work, for as long as its plan is longer than the bound."""

import numpy as np

from ..common.networks import periods_needed
from ..numerics.arrays import Floats, Ints
from ..numerics.clock import Clock
from ..numerics.compiled import for_kernels, seed_kernels
from ..numerics.threads import on_all_cores
from .genetic import FAILED, GUARDS, Direction, Jobs, Population, breed
from .network import FF, SS
from .planner import Planner
from .problem import Problem, makespan

ISLANDS, EPOCHS, STALLED_ROUNDS = 2, 50, 3  # fixed, so that the plan does not depend on the cores
# Children on each island: a quick run, and then as many as suit the size or, at this pace, the time limit.
QUICK_RUN, CHILDREN_PER_PAIR, JOBS_A_SECOND = 3000, 60, 3e6
LARGEST_AMOUNT = 2**15 - 1


def shortened(
    planner: Planner, work: Floats, plan: Floats, bound: int, tries: int, clock: Clock, time_limit: float
) -> Floats:
    """Returns a plan no longer than `plan`: by the genetic search at a fixed pace, then by annealing if the pace may
    vary.
    """
    problem, count = planner.problem, len(work)
    rigid = bool((~problem.interruptible & (problem.least_share >= problem.most_share - 1e-12)).all())
    children = min(CHILDREN_PER_PAIR * count**2, JOBS_A_SECOND * time_limit / count) / (1 if rigid else 6)
    fixed = _FixedPace(problem, work, 2 * makespan(plan))
    for run, size in enumerate((min(QUICK_RUN, children), children)):
        if (
            makespan(plan) > bound
            and clock.left
            and (found := fixed.evolved(size, bound, clock, planner.seed + run)) is not None
        ):
            found = found if rigid else min(found, planner.plan(work, tries, found, bound=bound), key=makespan)
            plan = min(plan, found, key=makespan)
    stalled, seeds = STALLED_ROUNDS * rigid, planner.seed + 1 + np.arange(ISLANDS)
    while makespan(plan) > bound and clock.left and stalled < STALLED_ROUNDS:
        found = on_all_cores(
            lambda seed, plan=plan: Planner(problem, seed).plan(work, tries, plan, bound=bound), seeds.tolist()
        )
        found = min(plan, *found, key=makespan)
        plan, stalled, seeds = found, (stalled + 1) * (found is plan), seeds + ISLANDS
    return plan


class _FixedPace:
    """The project as the classic RCPSP. Closed periods are left out of its time axis, so that they are no pause."""

    def __init__(self, problem: Problem, work: Floats, horizon: int) -> None:
        self._work, self._open = work, np.flatnonzero(~problem.closed[:horizon])
        capacity, needs, network = problem.capacity.mean[:, self._open], problem.needs, problem.network
        fits = np.where(needs > 0, np.median(capacity, 1) / np.where(needs > 0, needs, 1), np.inf).min(
            1, initial=np.inf
        )
        self._pace = np.clip(fits, problem.least_share, problem.most_share)
        durations = periods_needed(work, self._pace)
        before, after, kind, lag = np.array(network.links, np.int64).reshape(-1, 4).T
        lag = np.maximum(lag, 0) if problem.closed[:horizon].any() else lag
        gap = lag + (kind != SS) * durations[before] - (kind == FF) * durations[after]
        release = np.maximum(
            np.searchsorted(self._open, network.starts_from),
            np.searchsorted(self._open, network.ends_from - 1) + 1 - durations,
        )
        order, none = np.arange(len(work)), np.zeros(len(work), np.int64)
        forward = _side(order, before, after, gap, release, problem.under_way + none)
        backward = _side(order[::-1], after, before, gap + durations[after] - durations[before], none, none)
        packed = _packed(needs.T * np.minimum(self._pace, work), capacity)
        self._jobs = for_kernels(Jobs(forward, backward, durations, *packed))

    def evolved(self, children: float, target: int, clock: Clock, seed: int) -> Floats | None:
        """Returns the genetic search's best plan, or None if none fits at this pace.

        The distance kept between members falls to 0 as the children, or the time, run out.
        """
        size, count, seconds = int(np.clip(children**0.5 / 4, 8, 150)), len(self._work), clock.left
        islands = [Population(np.zeros((size, 2, count), np.int32), np.full(size, FAILED)) for _ in range(ISLANDS)]
        target, widest = int(np.searchsorted(self._open, target)), 0.8 * self._jobs.durations.mean()
        for epoch in range(EPOCHS):
            # Only in the last third of the time does the clock take over.
            progress = max(epoch / EPOCHS, 1 - 3 * clock.left / seconds)

            def run(island: int, epoch: int = epoch, progress: float = progress) -> None:
                seed_kernels(int(np.random.SeedSequence([seed, epoch, island]).generate_state(1)[0]))
                breed(self._jobs, islands[island], int(children / EPOCHS) + 1, widest * (1 - progress), target)

            on_all_cores(run, range(ISLANDS))
            if not clock.left or min(island.lengths.min() for island in islands) <= target:
                break
        best = min(islands, key=lambda island: island.lengths.min())
        return None if best.lengths.min() == FAILED else self._as_plan(best.starts[best.lengths.argmin(), 0])

    def _as_plan(self, starts: Ints) -> Floats:
        plan = np.zeros((len(starts), self._open[-1] + 1))
        for activity, (start, duration) in enumerate(zip(starts, self._jobs.durations, strict=True)):
            pace = self._pace[activity]
            plan[activity, self._open[start : start + duration]] = np.minimum(
                pace, self._work[activity] - pace * np.arange(duration)
            )
        return plan[:, : makespan(plan)]


def _side(order: Ints, before: Ints, after: Ints, gap: Ints, release: Ints, urgent: Ints) -> Direction:
    by_activity = np.argsort(after, kind="stable")
    first_link = np.searchsorted(after[by_activity], np.arange(len(order) + 1))
    return Direction(order, first_link, before[by_activity], gap[by_activity], release, urgent)


def _packed(demands: Floats, capacity: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Returns hours as whole numbers, rounded to the safe side, four resources to a word.

    Both arrays are [resource, any].
    """

    def words(amounts: Floats) -> np.ndarray:
        lanes = np.zeros((4 * (max(len(amounts) - 1, 0) // 4 + 1), amounts.shape[1]), np.uint16)
        lanes[: len(amounts)] = np.minimum(amounts, LARGEST_AMOUNT)
        return np.ascontiguousarray(lanes.T).view(np.uint64).T

    scales = np.array([_scale(*pair) for pair in zip(demands, capacity, strict=True)]).reshape(-1, 1)
    return words(np.ceil(demands * scales - 1e-7)), words(np.floor(capacity * scales + 1e-7)) | GUARDS


def _scale(demands: Floats, capacity: Floats) -> float:
    """Returns the factor from hours to whole numbers: the largest that fits, and leaves every amount whole if any
    does."""
    largest = max(capacity.max(), 1e-300)
    shares = np.unique(np.r_[demands, capacity] / largest)[:200]
    steps = np.arange(LARGEST_AMOUNT, LARGEST_AMOUNT // 2, -1)
    for share in shares:
        whole = np.abs((share * steps + 0.5) % 1 - 0.5) < 1e-7
        steps = steps[whole] if whole.any() else steps
    return steps[0] / largest
