"""Runs the edits on all searches' threads: annealing where the month is certain, and a careful descent where not."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order

from ....numerics.arrays import Flags, Floats, Ints
from ....numerics.clock import Clock
from ....numerics.records import Records
from ....numerics.threads import on_all_cores
from ...cooling import cool_within
from ...floor.draws import Draws
from ...floor.lines import joined
from ...floor.simulate import Simulator
from ...floor.supervisor import OFF_DUTY
from ...plant.plant import Plant
from ..requirements import Requirements
from ..standby import LINE_SHARE
from .draft import Draft
from .edits import EditParams, edit_odds
from .limits import Limits
from .trials import Saved, TrialParams, try_edits


@dataclass(frozen=True)
class ImproverParams:
    """How the last stage spends its work. The unit of work is the simulator's."""

    months: int = 256  # on which an edit must pay
    fewest_months: int = 64  # a plant too large for these gets no edits
    rounds: int = 8  # each has fresh months
    significance: float = 1.5
    patience: float = 0.7
    least_gain: float = 0.1
    tilt: float = 1.0
    certain_line_share: float = 1e-3
    fewest_to_divide: int = 6  # machines, for the searches to take a part of them each
    steps: int = 40  # of cooling
    hottest: float = 0.5  # times the cost per line, if the work is enough to settle again
    coldest: float = 0.005
    edits_to_settle: int = 3000  # per line


PARAMS = ImproverParams()
STATS = []


class Improver:
    """Improves lists of one plant on the simulator itself."""

    def __init__(self, simulator: Simulator, needs: Requirements, rng: np.random.Generator, edit_price: float) -> None:
        """`edit_price` is what any edit must save, which keeps a replan close to the published list."""
        self._simulator, self._pins, self._rng, self._edit_price = simulator, needs.pins, rng, edit_price
        self._limits = Limits.of(simulator.problem, needs)

    def annealed(
        self, starts: list[Records], month: Draws, work: float, clock: Clock, progress: Callable[[float], None]
    ) -> tuple[list[Records], bool]:
        """Returns the best list that each start leads to in one certain month, and whether the time was enough."""
        self._scale = (
            self._simulator.run(joined(starts[0], self._pins), month).total[0] / max(len(starts[0]), 1) + 1e-12
        )
        chains = [self._chain(start, month, np.ones(1), self._limits) for start in starts]
        for chain, start in zip(chains, starts, strict=True):
            edits_per_line = work / self._simulator.work_of(joined(start, self._pins), month) / max(len(start), 1)
            chain.heat = min(edits_per_line / PARAMS.edits_to_settle, 1.0) ** 2 * (self._edit_price == 0)
        finished = cool_within(clock, chains, PARAMS.steps, int(work), progress)
        return [chain.best for chain in chains], finished

    def descended(
        self, listed: Records, draws: Draws, searches: int, work: float, clock: Clock, progress: Callable[[float], None]
    ) -> tuple[Records, bool]:
        """Returns the list with the edits that clearly pay over many months, and whether the time was enough."""
        plant, typical = self._simulator.problem.plant, self._simulator.problem.typical_month()
        affordable = work / PARAMS.rounds / self._simulator.work_of(joined(listed, self._pins), draws) / 8
        if affordable < min(PARAMS.fewest_months, draws.size):
            return listed, True
        count, finished, pace = int(min(PARAMS.months, affordable, draws.size)), True, np.inf
        costs = self._simulator.run(joined(listed, self._pins), draws).total
        self._scale = float(costs.mean()) / max(len(listed), 1) + 1e-12
        for turn in range(PARAMS.rounds):
            chosen, weights = _telling_months(costs, count, self._rng)
            months = Draws(*map(np.concatenate, zip(typical, draws.taken(chosen), strict=True)))
            weights = np.r_[0.0, weights] * (len(weights) + 1) / weights.sum()
            parts = _divided(plant, searches if len(plant.machines) >= PARAMS.fewest_to_divide else 1, self._rng)
            owner = self._rng.integers(len(parts), size=len(plant.products))
            limits = [self._limits.within(machines, owner == at) for at, machines in enumerate(parts)]
            chains = [self._chain(listed, months, weights, own) for own in limits]
            share = min(work / PARAMS.rounds, pace * clock.left / (PARAMS.rounds - turn)) if clock.left else 0.0
            finished &= share == work / PARAMS.rounds
            if not share:
                break
            began = clock.spent
            on_all_cores(lambda chain: chain.descend(int(share)), chains)  # noqa: B023
            pace = share / max(clock.spent - began, 1e-9)
            found = [chain.listed for chain in chains]
            listed = joined(*(own[machines[own["machine"]]] for own, machines in zip(found, parts, strict=True)))
            STATS.extend(c._saved.stats for c in chains)
            progress((turn + 1) / PARAMS.rounds)
        return listed, finished

    def _chain(self, listed: Records, months: Draws, weights: Floats, limits: Limits) -> "_Chain":
        machines, seed = len(limits.machines), int(self._rng.integers(1, 2**63))
        draft = Draft.of(joined(listed, self._pins), machines, seed)
        return _Chain(self._simulator, months, weights, limits, draft, self._edit_price, self._scale)


class _Chain:
    """One list, edited by one thread."""

    def __init__(
        self,
        simulator: Simulator,
        months: Draws,
        weights: Floats,
        limits: Limits,
        draft: Draft,
        edit_price: float,
        scale: float,
    ) -> None:
        self._shop, self._months, self._limits, self._draft = simulator.shop, months, limits, draft
        self._saved, self._edit_price, self.heat = Saved.of(simulator.shop, draft, weights), edit_price, 0.0
        certain = months.size == 1
        self._editing = EditParams(edit_odds(simulator.problem.plant), 0.3 * certain, certain)
        self._scale = scale

    @property
    def listed(self) -> Records:
        return self._draft.listed()

    @property
    def best(self) -> Records:
        return self._saved.best[: self._saved.tally["best_lines"][0]].copy()

    def descend(self, work: int) -> None:
        params = TrialParams(
            edit_price=self._edit_price,
            line_price=LINE_SHARE * self._scale,
            least_gain=PARAMS.least_gain * self._scale,
            significance=PARAMS.significance,
            patience=PARAMS.patience,
        )
        self._try(params, work)

    def cool(self, share_done: float, work: int) -> None:
        temperature = self.heat * self._scale * PARAMS.hottest * (PARAMS.coldest / PARAMS.hottest) ** share_done
        last_price = PARAMS.certain_line_share * self._scale
        params = TrialParams(
            self._edit_price, temperature + last_price, max(temperature, 1e-3 * last_price), last_price
        )
        self._try(params, work)

    def _try(self, params: TrialParams, work: int) -> None:
        arguments = self._months, self._limits, self._draft, self._saved, self._editing, params
        try_edits(self._shop, OFF_DUTY, *arguments, work)


def _telling_months(costs: Floats, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Returns about so many draws, with their weights. They span all costs, and favour the dear months.

    An edit changes most in those, so fewer months tell whether it pays.
    """
    order = np.argsort(costs, kind="stable")
    odds = (costs[order] + 0.1 * costs.mean() + 1e-12) ** PARAMS.tilt
    ends = np.cumsum(odds) / odds.sum() * count
    picked, times = np.unique(np.searchsorted(ends, np.arange(count) + rng.random() * (1 - 1e-9)), return_counts=True)
    shuffled = rng.permutation(len(picked))
    return order[picked[shuffled]], (times / odds[picked])[shuffled]


def _divided(plant: Plant, parts: int, rng: np.random.Generator) -> list[Flags]:
    """Returns the machines in so many parts at random. Those that share products tend to stay together."""
    machines, names = len(plant.machines), rng.permutation(len(plant.machines))
    makes = sp.csr_array(
        (np.ones(len(plant.route_machine)), (names[plant.route_machine], plant.route_product)),
        (machines, len(plant.products)),
    )
    shares, order = makes @ makes.T, []
    for first in range(machines):
        if first not in order:
            order += breadth_first_order(shares, first, return_predecessors=False).tolist()
    return [np.isin(names, part) for part in np.array_split(order, parts)]
