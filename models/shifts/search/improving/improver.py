"""Runs the edits on the searches' threads: annealing where the month is certain, and a careful descent where not."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order

from ....numerics.arrays import Flags, Floats, Ints
from ....numerics.clock import Clock
from ....numerics.cooling import cool_within
from ....numerics.records import Records
from ....numerics.threads import on_all_cores
from ...floor.lines import joined
from ...floor.simulate import Simulator
from ...floor.supervisor import OFF_DUTY
from ...plant.plant import Plant
from ...uncertainty.draws import Draws
from ..replans.calm import Calm
from ..replans.locks import Locks
from ..requirements import Requirements
from ..standby import PARAMS as STANDBY
from .draft import Draft
from .edits import EditParams, edit_odds
from .limits import Limits
from .trials import Saved, TrialParams, try_edits


@dataclass(frozen=True)
class AnnealingParams:
    """For a certain month. Prices and temperatures are shares of the start's cost per line."""

    steps: int = 60
    hottest: float = 2.0
    coldest: float = 0.4
    cold_from: float = 0.93  # the share of the work from which only gains are kept
    months_to_settle: int = 30_000  # per line; with less work it starts colder, or it would lose what it was given
    line_price: float = 1e-3
    another_edit: float = 0.3


@dataclass(frozen=True)
class DescentParams:
    """For months that differ."""

    rounds: int = 8  # each has other months, so that no edit can fit their noise for long
    months: int = 256  # over which an edit must pay
    fewest_months: int = 64  # a plant too large for these gets no edits
    fewest_passes: int = 8  # through all of its months, that a round must have the work for
    significance: float = 1.5
    patience: float = 0.7
    least_gain: float = 0.1  # of the cost per line
    fewest_to_divide: int = 4  # machines, for each search to take a part of them


ANNEALING, DESCENT = AnnealingParams(), DescentParams()


class Improver:
    """Improves lists of one plant on the simulator itself. The unit of work is the simulator's."""

    def __init__(
        self, simulator: Simulator, needs: Requirements, rng: np.random.Generator, calm: Calm, locks: Locks
    ) -> None:
        self._simulator, self._pins, self._rng, self._locks = simulator, needs.pins, rng, locks
        self._edit_price = simulator.prices.move * calm.stays_close  # what any edit must save
        self._limits = Limits.of(simulator.problem, needs, calm.route_prices())

    def annealed(
        self, starts: list[Records], month: Draws, work: float, clock: Clock, progress: Callable[[float], None]
    ) -> tuple[list[Records], bool]:
        """Returns the best list that each start leads to in one certain month, and whether the time was enough."""
        first, lines = joined(starts[0], self._pins), max(len(starts[0]), 1)
        scale = self._simulator.run(first, month).total[0] / lines + 1e-12
        settling = min(work / self._simulator.work_of(first, month) / lines / ANNEALING.months_to_settle, 1.0)
        heat = scale * settling**2 * (self._edit_price == 0)
        editors = [self._editor(start, month, np.ones(1), self._limits) for start in starts]
        line_price = max(ANNEALING.line_price * scale, self._simulator.prices.changeover)
        chains = [_Chain(editor, heat, line_price, self._edit_price) for editor in editors]
        finished = cool_within(clock, chains, ANNEALING.steps, int(work), progress)
        return [editor.best() for editor in editors], finished

    def descended(
        self, listed: Records, draws: Draws, searches: int, work: float, clock: Clock, progress: Callable[[float], None]
    ) -> tuple[Records, bool]:
        """Returns the list with the edits that clearly pay over many months, and whether the time was enough."""
        simulator, plant, in_full = self._simulator, self._simulator.problem.plant, work / DESCENT.rounds
        count = int(in_full / simulator.work_of(joined(listed, self._pins), draws) / DESCENT.fewest_passes)
        if count < min(DESCENT.fewest_months, draws.size):
            return listed, True
        costs, typical = simulator.run(joined(listed, self._pins), draws).total, simulator.problem.typical_month()
        scale = float(costs.mean()) / max(len(listed), 1) + 1e-12
        params = TrialParams(
            edit_price=self._edit_price,
            line_price=STANDBY.line_share * scale,
            least_gain=DESCENT.least_gain * scale,
            significance=DESCENT.significance,
            patience=DESCENT.patience,
        )
        finished, pace = True, np.inf
        for turn in range(DESCENT.rounds):
            if not (seconds := clock.left / (DESCENT.rounds - turn)):
                return listed, False
            began, share = clock.spent, min(in_full, pace * seconds)
            chosen, weights = _telling_months(costs, min(count, DESCENT.months, draws.size), self._rng)
            months = typical.followed_by(draws.taken(chosen))
            weights = np.r_[0.0, weights] * months.size / weights.sum()
            parts = _divided(plant, searches if len(plant.machines) >= DESCENT.fewest_to_divide else 1, self._rng)
            listed = self._one_round(listed, months, weights, parts, partial(_Editor.edit, params=params, work=share))
            finished, pace = finished and share == in_full, share / max(clock.spent - began, 1e-9)
            progress((turn + 1) / DESCENT.rounds)
        return listed, finished

    def _one_round(
        self, listed: Records, months: Draws, weights: Floats, parts: list[Flags], edit: Callable[["_Editor"], None]
    ) -> Records:
        """Returns the list after one round of edits.

        Each search edits the lists of its part of the machines, and cuts the lots of its share of the products.
        """
        owner = self._rng.integers(len(parts), size=len(self._limits.products))
        editors = [
            self._editor(listed, months, weights, self._limits.within(machines, owner == at))
            for at, machines in enumerate(parts)
        ]
        on_all_cores(edit, editors)
        edited = [editor.draft.listed() for editor in editors]
        return joined(*(lines[machines[lines["machine"]]] for lines, machines in zip(edited, parts, strict=True)))

    def _editor(self, listed: Records, months: Draws, weights: Floats, limits: Limits) -> "_Editor":
        draft = Draft.of(joined(listed, self._pins), len(limits.machines), int(self._rng.integers(1, 2**63)))
        if self._simulator.prices.move > 0:
            limits = limits.with_jobs_going_on(self._simulator.problem.plant.running, listed)
        limits = limits.with_locks(self._locks, listed) if self._locks else limits
        return _Editor(self._simulator, months, limits, draft, Saved.of(self._simulator.shop, draft, weights))


@dataclass(frozen=True)
class _Editor:
    """One list, as one thread edits it."""

    simulator: Simulator
    months: Draws
    limits: Limits
    draft: Draft
    saved: Saved

    def edit(self, params: TrialParams, work: float) -> None:
        certain = self.months.size == 1
        editing = EditParams(edit_odds(self.simulator.problem.plant), ANNEALING.another_edit * certain, certain)
        given = self.simulator.shop, OFF_DUTY, self.months, self.limits, self.draft, self.saved, editing
        try_edits(*given, TrialParams(*map(float, params)), int(work))

    def best(self) -> Records:
        return self.saved.best[: self.saved.tally["best_lines"][0]].copy()


@dataclass(frozen=True)
class _Chain:
    editor: _Editor
    heat: float
    line_price: float
    edit_price: float

    def cool(self, share_done: float, work: int) -> None:
        cooled = (ANNEALING.coldest / ANNEALING.hottest) ** (share_done / ANNEALING.cold_from)
        temperature = self.heat * ANNEALING.hottest * cooled * (share_done < ANNEALING.cold_from)
        # Chance alone would let the list grow, so a line pays the temperature. An edit that changes nothing is kept.
        line_price, temperature = self.line_price + temperature, max(temperature, 1e-3 * self.line_price)
        self.editor.edit(TrialParams(self.edit_price, line_price, temperature, self.line_price), work)


def _telling_months(costs: Floats, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Returns about so many draws, with their weights. They span all costs, and favour the dear months.

    An edit changes most in those, so fewer months tell whether it pays.
    """
    order = np.argsort(costs, kind="stable")
    odds = costs[order] + 0.1 * costs.mean() + 1e-12
    ends = np.cumsum(odds) / odds.sum() * count
    picked, times = np.unique(np.searchsorted(ends, np.arange(count) + 0.999 * rng.random()), return_counts=True)
    shuffled = rng.permutation(len(picked))
    return order[picked[shuffled]], (times / odds[picked])[shuffled]


def _divided(plant: Plant, parts: int, rng: np.random.Generator) -> list[Flags]:
    """Returns the machines in so many parts at random. Those that share products tend to stay together."""
    machines, names = len(plant.machines), rng.permutation(len(plant.machines))
    routes = names[plant.route_machine], plant.route_product
    makes = sp.csr_array((np.ones(len(plant.route_machine)), routes), (machines, len(plant.products)))
    shares, order = makes @ makes.T, []
    for first in range(machines):
        if first not in order:
            order += np.asarray(breadth_first_order(shares, first, return_predecessors=False)).tolist()
    return [np.isin(names, part) for part in np.array_split(order, parts)]
