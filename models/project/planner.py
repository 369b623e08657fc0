"""Plans known work from any point on, and says how short such a plan could be at best."""

import numpy as np

from ..arrays import Floats
from ..compiled import for_kernels
from ..networks import periods_needed
from ..remarks import NoPlanError
from .annealing import shortest
from .builders import FAILED, NOTHING, Progress, Site
from .problem import Problem, starts


class Planner:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self._seed = problem, seed % 2**32
        before = problem.network.predecessors
        links = np.cumsum([0, *map(len, before)]), np.array([p for own in before for p in own], np.int64)
        self._site = for_kernels(
            Site(
                *links,
                problem.most_share,
                problem.least_share,
                problem.interruptible,
                problem.needs,
                problem.capacity.mean.T,
            )
        )
        # Alone, an activity is held back by its own limit or by the scarcest resource.
        by_resource = problem.capacity.mean.max(1, initial=0) / np.maximum(problem.needs, 1e-300)
        self.fastest = np.minimum(
            problem.most_share, np.where(problem.needs > 0, by_resource, np.inf).min(1, initial=np.inf)
        )

    def plan(
        self, work: Floats, tries: int, so_far: Floats | None = None, first: int = 0, favour: Floats = 0.0
    ) -> Floats:
        """Keeps `so_far` before period `first`. `favour` raises some activities' priority."""
        plan, now = self._progress(work, so_far, first)
        tails = self.problem.network.tails(periods_needed(now.left, self.fastest)) + favour + 0.0
        hint = tails if so_far is None else -starts(so_far) + 1e-3 * tails
        length = shortest(
            self._site, now, tails, hint, max(tries, 3), self._bound(now) if tries > 3 else 0, self._seed, plan
        )
        if length == FAILED:
            raise NoPlanError(
                "the periods listed in Capacity end before the project can. Add later periods, or a row for every"
                " period."
            )
        return plan[:, : max(length, first)].copy()

    def bound(self, work: Floats, so_far: Floats | None = None, first: int = 0) -> int:
        return self._bound(self._progress(work, so_far, first)[1])

    def _progress(self, work: Floats, so_far: Floats | None, first: int) -> tuple[Floats, Progress]:
        plan = np.zeros((len(work), len(self._site.capacity)))
        if so_far is not None:
            plan[:, : min(first, so_far.shape[1])] = so_far[:, :first]
        left = np.maximum(work - plan[:, :first].sum(1), 0)
        running = ~self.problem.interruptible & (left > NOTHING) & (plan[:, first - 1] > 0) & (first > 0)
        return plan, Progress(first, left, running)

    def _bound(self, now: Progress) -> int:
        """The critical path and, for each resource, the work that lies between any head and tail."""
        network, periods = self.problem.network, periods_needed(now.left, self.fastest)
        heads, tails = network.earliest_starts(periods) + now.first, network.tails(periods)
        bound, (head_values, head), (tail_values, tail) = (
            int((heads + periods + tails).max()),
            np.unique(heads, return_inverse=True),
            np.unique(tails, return_inverse=True),
        )
        for needs, capacity in zip(self.problem.needs.T, self.problem.capacity.mean, strict=True):
            work = np.zeros((len(head_values), len(tail_values)))
            np.add.at(work, (head, tail), needs * now.left)
            work, offered = work[::-1, ::-1].cumsum(0).cumsum(1)[::-1, ::-1], np.r_[0.0, capacity.cumsum()]
            done = np.searchsorted(
                offered, offered[np.minimum(head_values, len(capacity))][:, None] + work * (1 - 1e-7)
            )
            bound = max(bound, int((done + tail_values)[work > 1e-7].max(initial=0)))
        return bound
