"""Plans known work from any point on."""

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import for_kernels
from ..networks import Network, periods_needed
from ..remarks import NoPlanError
from .annealing import shortest
from .bounds import quick_bound, thorough_bound
from .builders import FAILED, NOTHING, Progress, Site
from .problem import Problem, starts

FEWEST_TRIES = 3  # one for each builder, and one for the hint


class Planner:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self._seed = problem, seed % 2**32
        links = np.array(sorted(problem.network.links), np.int64).reshape(-1, 2)
        site = Site(
            first_link=np.searchsorted(links[:, 0], np.arange(len(problem.factors) + 1)),
            successor=links[:, 1],
            most_share=problem.most_share,
            least_share=problem.least_share,
            interruptible=problem.interruptible,
            needs=problem.needs,
            capacity=problem.capacity.mean.T,
        )
        self._site = for_kernels(site)
        # Alone, an activity is held back by its own limit or by the scarcest resource.
        by_resource = problem.capacity.mean.max(1, initial=0) / np.maximum(problem.needs, 1e-300)
        self.fastest = np.minimum(
            problem.most_share, np.where(problem.needs > 0, by_resource, np.inf).min(1, initial=np.inf)
        )

    def plan(
        self,
        work: Floats,
        tries: int,
        so_far: Floats | None = None,
        first: int = 0,
        favour: Floats = 0.0,
        bound: int = 0,
    ) -> Floats:
        """Keeps `so_far` before period `first`. `favour` raises some priorities; a plan as short as `bound` will do."""
        plan, now = self._progress(work, so_far, first)
        tails = self.problem.network.tails(periods_needed(now.left, self.fastest)) + favour + 0.0
        hint = tails if so_far is None else -starts(so_far) + 1e-3 * tails
        target = max(bound, quick_bound(*self._remaining(now.left), first)) if tries > FEWEST_TRIES else 0
        length = shortest(self._site, now, tails, hint, max(tries, FEWEST_TRIES), int(target), self._seed, plan)
        if length == FAILED:
            raise NoPlanError(
                "the periods listed in Capacity end before the project can. Add later periods, or a row for every"
                " period."
            )
        return plan[:, : max(length, first)].copy()

    def bound(self, work: Floats) -> int:
        return thorough_bound(*self._remaining(work))

    def _progress(self, work: Floats, so_far: Floats | None, first: int) -> tuple[Floats, Progress]:
        plan = np.zeros((len(work), len(self._site.capacity)))
        if so_far is not None:
            plan[:, : min(first, so_far.shape[1])] = so_far[:, :first]
        left = np.maximum(work - plan[:, :first].sum(1), 0)
        running = ~self.problem.interruptible & (left > NOTHING) & (plan[:, first - 1] > 0) & (first > 0)
        return plan, Progress(first, left, running)

    def _remaining(self, left: Floats) -> tuple[Network, Ints, Floats, Floats]:
        problem = self.problem
        hours = np.ascontiguousarray(problem.needs * left[:, None])
        return problem.network, periods_needed(left, self.fastest), hours, problem.capacity.mean
