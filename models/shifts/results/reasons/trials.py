"""Simulates the published plan with causes lifted, in as few runs as the questions allow and within a fixed budget."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ....numerics.arrays import Flags, Floats, Ints
from ...floor.simulate import Simulator
from ..judged import Simulated
from .batches import Batcher, Question
from .lifted_month import lifted_draws, lifted_lines
from .lifted_plant import OF_THE_PLANT, lifted_plant
from .lifts import NOTHING, Changes, Kind, Lift

CLEAR_GAIN = 0.2  # the share of the harm that a lift must take away
HELPED_PER_HARMED = 2  # months that a lift must make better, for each that it makes worse
ENOUGH_BAD_DRAWS = 3  # for one subject

# It takes stock less backlog [draw, product, day], which of the plan's draws those are, the changes in force and some
# subjects. It returns the harm by one measure or more, [measure, draw, subject].
Harm = Callable[[Floats, Ints, Changes, Ints], Floats]


@dataclass(frozen=True)
class Budget:
    """The limits on the work. It is counted in cells, such as one product's day in one draw, and never in seconds."""

    most_draws: int = 48
    fewest_draws: int = 6
    cells_per_run: int = 400_000  # sets the number of draws
    setting_up: int = 300_000  # what a run costs beside its draws
    cells_in_all: int = 160_000_000  # sets the number of runs
    fewest_runs: int = 24


class Trials:
    """Answers questions about one plan. All runs meet the same luck as some of the plan's own draws."""

    def __init__(
        self, plan: Simulated, harm: Harm, is_harmed: Flags | None = None, budget: Budget | None = None
    ) -> None:
        """Prepares trials on the plan's draws.

        `is_harmed` says for each draw and subject whether there is any harm, so that rare harm is not missed.
        """
        plant, budget = plan.plant, budget or Budget()
        self._plan, self._harm, self._batcher = plan, harm, Batcher(plant)
        cells = plan.cells_per_draw
        draws = np.clip(budget.cells_per_run // max(cells, 1), budget.fewest_draws, budget.most_draws)
        draws = 1 if plant.certain and not plant.stocking else min(int(draws), plan.draws.size)
        self._chosen = np.arange(draws) if is_harmed is None else _telling_draws(is_harmed, draws)
        self._draws, self._net = plan.draws.taken(self._chosen), plan.months.net[self._chosen]
        self.runs_left = max(budget.cells_in_all // (budget.setting_up + cells * (draws + 1)), budget.fewest_runs)
        self._simulator, self._simulated_net = lru_cache(4)(self._new_simulator), lru_cache(8)(self._simulate)

    def gains(self, questions: Sequence[Question], share: float, share_if_too_few: float | None = None) -> Floats:
        """Returns, for each question, the share of the harm that its lift takes away, 0 if that is not clear, or NaN if
        not tried.

        This uses at most that `share` of the runs that are left. If those are too few for all the questions, it uses
        only `share_if_too_few`, so that the caller can choose which to ask again.
        """
        gains = np.full(len(questions), np.nan)
        runs = (int(part * self.runs_left) for part in (share, share_if_too_few or share))
        for batch in self._batcher.batches(questions, *runs) if questions else ():
            asked = [questions[at] for at in batch.questions]
            given = NOTHING.union(*{question.given for question in asked})
            lifted = given.union(*{question.lift for question in asked})
            subjects = np.array([question.subject for question in asked])
            published = self._harm_with(NOTHING, subjects)
            before = self._harm_with(given, subjects) if given else published
            gains[batch.questions] = _clear_gains(published, before, self._harm_with(lifted, subjects))
            self.runs_left -= batch.runs
        return gains

    def _harm_with(self, lift: Lift, subjects: Ints) -> Floats:
        on_the_floor = frozenset(change for change in lift if change.kind is not Kind.SERVED_FIRST)
        net = self._simulated_net(on_the_floor) if on_the_floor else self._net
        return self._harm(net, self._chosen, Changes(lift), subjects)

    def _simulate(self, lift: Lift) -> Floats:
        plan, changes = self._plan, Changes(lift)
        simulator = self._simulator(frozenset(change for change in lift if change.kind in OF_THE_PLANT))
        draws = lifted_draws(simulator.problem, plan.plant, self._draws, changes)
        return simulator.run(lifted_lines(plan.plant, plan.lines, changes), draws, in_detail=True).net

    def _new_simulator(self, lift: Lift) -> Simulator:
        problem = self._plan.problem
        return Simulator(replace(problem, plant=lifted_plant(problem.plant, Changes(lift))) if lift else problem)


def _telling_draws(is_harmed: Flags, count: int) -> Ints:
    """Returns the first draws; but up to two thirds of them are chosen for the subjects that those would seldom show
    harmed.
    """
    chosen = list(range(-(-count // 3)))
    seen = is_harmed[chosen].sum(0)
    while len(chosen) < count:
        rare = np.flatnonzero(seen < ENOUGH_BAD_DRAWS)
        worth = is_harmed[:, rare] @ 0.25 ** seen[rare]
        worth[chosen] = -1
        chosen.append(int(worth.argmax()))
        seen += is_harmed[chosen[-1]]
    return np.array(chosen)


def _clear_gains(published: Floats, before: Floats, after: Floats) -> Floats:
    """Returns each subject's gain, by the measure that gains most.

    A lift must beat both the published plan and what it was given.
    """
    total, saved = published.sum(1), before - after
    noise = 1e-6 * total[:, None]
    is_steady = (saved > noise).sum(1) > HELPED_PER_HARMED * (saved < -noise).sum(1)
    share = (np.minimum(total, before.sum(1)) - after.sum(1)) / np.where(total > 0, total, np.inf)
    return np.where(is_steady & (share >= CLEAR_GAIN - 1e-6), share, 0.0).max(0)
