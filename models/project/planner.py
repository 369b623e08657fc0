"""Plans known work from any point on."""

import numpy as np

from ..common.networks import periods_needed
from ..interface.remarks import NoPlanError
from ..numerics.arrays import Floats, Ints
from ..numerics.compiled import for_kernels, seed_kernels
from .annealing import Workspace, shortest
from .bounds import quick_bound, thorough_bound
from .builders import FAILED, ProjectData
from .network import Network
from .problem import Problem

FEWEST_TRIES = 3  # one for each builder, and one for the hint
OUT_OF_PERIODS = (
    "the periods listed in Capacity end before the project can. Add later periods, or a row for every period."
)


class Planner:
    """Annealing and bounds for one problem, with any amounts of work."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed, network = problem, seed % 2**31, problem.network
        before, after, kind, lag = np.array(sorted(network.links), np.int64).reshape(-1, 4).T
        # Alone, an activity is held back by its own limit or by the scarcest resource.
        largest = problem.capacity.mean.max(1, initial=0)
        by_resource = np.where(problem.needs > 0, largest / np.where(problem.needs > 0, problem.needs, 1), np.inf)
        data = ProjectData(
            first_link=np.searchsorted(before, np.arange(len(problem.factors) + 1)),
            successor=after,
            kind=kind,
            lag=lag,
            starts_from=network.starts_from,
            ends_from=network.ends_from,
            is_plain=network.is_plain,
            under_way=problem.under_way,
            closed=problem.closed,
            fastest=np.minimum(problem.most_share, by_resource.min(1, initial=np.inf)),
            most_share=problem.most_share,
            least_share=problem.least_share,
            interruptible=problem.interruptible,
            needs=problem.needs,
            capacity=problem.capacity.mean.T,
        )
        self.data = for_kernels(data)

    def plan(
        self,
        work: Floats,
        tries: int,
        so_far: Floats | None = None,
        first: int = 0,
        bonus: Floats = 0.0,
        bound: int = 0,
    ) -> Floats:
        """Returns the shortest plan found that keeps `so_far` before period `first`.

        `bonus` is added to the priorities. The search stops at a plan as short as `bound`.
        """
        plan, length = self.on_all_periods(so_far)
        first, work = min(first, plan.shape[1]), np.array(work, float)
        if tries > FEWEST_TRIES and (
            not first or not any(link.lag or link.kind for link in self.problem.network.links)
        ):
            bound = max(bound, quick_bound(*self._remaining(np.maximum(work - plan[:, :first].sum(1), 0)), first))
        seed_kernels(self.seed)
        tries, workspace = max(tries, FEWEST_TRIES), Workspace.of(self.data)
        length = shortest(
            self.data, work, np.zeros(len(work)) + bonus, first, length, tries, int(bound), plan, workspace
        )
        if length == FAILED:
            raise NoPlanError(OUT_OF_PERIODS)
        return plan[:, : max(length, first)].copy()

    def on_all_periods(self, shares: Floats | None) -> tuple[Floats, int]:
        """Returns the shares padded to the whole horizon, and the number of periods that they had."""
        plan = np.zeros((len(self.problem.factors), len(self.data.capacity)))
        length = 0 if shares is None else min(shares.shape[1], plan.shape[1])
        plan[:, :length] = 0.0 if shares is None else shares[:, :length]
        return plan, length

    def bound(self, work: Floats) -> int:
        """Returns a length that no plan of this work can beat."""
        return thorough_bound(*self._remaining(work))

    def _remaining(self, left: Floats) -> tuple[Network, Ints, Floats, Floats]:
        problem = self.problem
        hours = np.ascontiguousarray(problem.needs * left[:, None])
        return problem.network, periods_needed(left, self.data.fastest), hours, problem.capacity.mean
