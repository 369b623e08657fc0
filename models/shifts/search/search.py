"""Finds a run list. Annealing and the supervisor propose lists, and the simulator improves and ranks them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from ...numerics.clock import Clock
from ...numerics.records import Records
from ...options import Options
from ...uncertainty.scenarios import Stream, generator
from ..floor.lines import joined
from ..floor.simulate import Simulator
from ..floor.supervisor import DispatchParams
from ..floor.tuning import tuned_supervisor
from ..uncertainty.draws import Draws
from .choosing import Judge
from .improving.improver import Improver
from .listing import around_what_is_settled, tidied
from .nudging.nudger import Nudger
from .proposing import proposed_lists
from .replans.calm import Calm
from .replans.keeping import kept_lists
from .replans.locks import Locks
from .replans.published_start import lines_if_still_right
from .requirements import Requirements, ways_to_share_material
from .sequencing.proposing import hours_are_erratic, sequenced_lists, share_for_sequencing
from .standby import with_standby_lines, with_standby_marked
from .starts.supervised import supervised_lists


@dataclass(frozen=True)
class SearchParams:
    """How the work and the time limit are shared among the stages."""

    searches: int = 2  # not the number of cores, so that the plan does not depend on the computer
    # The share of the time limit by which each stage must be over.
    tuned_by: float = 0.15
    proposed_by: float = 0.75
    sequenced_by: float = 0.42  # in its place, if the list is then nudged
    standby_by: float = 0.82
    improved_by: float = 0.96
    sequencing_beside: float = 0.4  # its share, where a replan also anneals the published list
    nudging_work: float = 7e9
    nudged_months_per_line: float = 150  # the most, for a small list
    seconds_to_begin: float = 1e-3  # for each lot, before annealing makes its first move
    trial_effort: float = 0.05  # for each way to share scarce material
    # The last stage's work, in the simulator's unit, by the length of the list. A long one gains more from annealing.
    improving_lines: tuple[int, ...] = (60, 150, 300)
    improving_work: tuple[float, ...] = (4.5e9, 3e9, 1.6e9)
    months_per_line: float = 6000  # the most months that the last stage simulates for each line of a small list
    certain_months_per_line: float = 50_000  # if the month is certain and costs anything; it is then most of the search
    replanning_work: float = 0.3  # of that; most lines of a replan have been through this stage before
    fewest_lines: int = 4
    few_lines: int = 10  # a shorter list allows far fewer edits, so that less annealing tries them all
    least_certain_work: float = 2.5e9  # at `few_lines`, however quickly a month of a few days is simulated


PARAMS = SearchParams()
FINALISTS = 3  # of the proposals, which stand beside the improved lists in the end
Answer = TypeVar("Answer")


class Found(NamedTuple):
    lists: list[Records]  # the best first
    finished: bool  # the search ran to its end
    habits: DispatchParams | None = None  # of the supervisor, if there was time to tune them
    kept: bool = False  # they are the published list, with nothing moved


class Search:
    """One search for a run list. `draws` shape the lists, and `unseen` draws only rank them in the end."""

    def __init__(self, simulator: Simulator, options: Options, draws: Draws, unseen: Draws, effort: float) -> None:
        self._simulator, self._options, self._draws, self._unseen = simulator, options, draws, unseen
        self._problem, self._plant, self._effort = simulator.problem, simulator.problem.plant, effort
        self._rng, self._finished = generator(options.seed, Stream.SEARCHING), True
        self._searches = self._plant.searches or PARAMS.searches
        self._calm = Calm(simulator)
        self._published, self._stays_close = self._calm.published, self._calm.stays_close

    def run(self, clock: Clock, habits: DispatchParams | None = None) -> Found:
        """Returns the lists that were found. The supervisor is tuned unless its `habits` are given."""
        self._clock, problem, plant = clock, self._problem, self._plant
        ways = ways_to_share_material(problem)
        needs = ways[0]
        if not any(way.total.any() for way in ways):
            return Found([around_what_is_settled(plant, needs, needs.pins[:0])], True)
        self._locks = Locks(self._simulator, needs)
        if same := self._kept(needs):
            return Found(Judge(self._simulator, needs.pins, self._unseen).ranked(same), True, kept=True)
        if habits is None:
            given = self._simulator, needs.pins, self._draws, self._options.seed
            habits = self._timely(tuned_supervisor(*given, self._until(PARAMS.tuned_by)))
        fully_tuned = habits if self._finished else None
        judge = Judge(self._simulator, needs.pins, self._draws, self._calm)
        if len(ways) > 1:
            needs = min(ways, key=lambda way: judge.lowest(self._proposals(way, habits, PARAMS.trial_effort, _ignore)))
        proposals = self._proposals(needs, habits, 1.0, self._progress(0.0, 0.6))
        if len(plant.running):
            proposals = [*(tidied(plant, needs, self._calm.going_on(listed)) for listed in proposals), *proposals]
        without_locks = proposals[:1] if self._locks else []  # a last resort, if the checker refuses all others
        proposals = judge.ranked(self._with_locks(needs, proposals))
        improved = self._improved(needs, proposals)
        found = [
            with_standby_marked(self._simulator, tidied(plant, needs, listed), needs.pins)
            for listed in [*improved, *proposals[:FINALISTS]]
        ]
        if self._published is not None:
            found = [*lines_if_still_right(plant, needs, self._published), *found]
        ranked = Judge(self._simulator, needs.pins, self._unseen, self._calm).ranked(self._with_locks(needs, found))
        return Found([*ranked, *proposals[FINALISTS:], *without_locks], self._finished, fully_tuned)

    def _kept(self, needs: Requirements) -> list[Records]:
        """Returns the ways to leave the published list as it is, if that is asked for. None may alter a locked line."""
        if self._plant.replan != "keep" or self._published is None:
            return []
        lists = [kept for kept in kept_lists(self._problem, needs, self._published) if self._locks.are_all_on(kept)]
        return [listed for listed in lists if self._locks.kept_by(listed)] or lists

    def _with_locks(self, needs: Requirements, lists: list[Records]) -> list[Records]:
        """Returns the lists with the locked lines. If the published one still has them in time, all must."""
        if not self._locks or self._published is None:
            return lists
        lists = [tidied(self._plant, needs, self._locks.imposed_on(listed)) for listed in lists]
        same = [
            published
            for published in lines_if_still_right(self._plant, needs, self._published)
            if self._locks.kept_by(published)
        ]
        return [*same, *filter(self._locks.kept_by, lists)] if same else lists

    def _proposals(
        self, needs: Requirements, habits: DispatchParams, effort: float, progress: Callable[[float], None]
    ) -> list[Records]:
        """Returns the annealed lists and the supervisor's.

        Only the latter are made if there is no time to begin annealing, or if nudging does better to start from them.
        """
        problem, share = self._problem, PARAMS.sequenced_by if self._is_nudged(needs) else PARAMS.proposed_by
        clock = self._until(share * min(4 * effort, 1))
        month = self._simulator.events(needs.pins, problem.typical_month(), habits)
        lists = supervised_lists(problem, needs, month)
        if lending := self._simulator.with_tools_lent():  # a line that ends with its shift frees the tool as well
            lists += supervised_lists(problem, needs, lending.events(needs.pins, problem.typical_month(), habits))
        if not needs.total.any() or (self._is_nudged(needs) and hours_are_erratic(problem, needs)):
            return lists
        if clock.left <= PARAMS.seconds_to_begin * _lots(needs):
            self._finished = False
            return lists
        seeds, effort = self._rng.integers(1, 2**62, self._searches).tolist(), effort * self._effort
        for_sequencing = min(
            share_for_sequencing(problem, needs), PARAMS.sequencing_beside if self._stays_close else 1.0
        )
        if for_sequencing:
            given = self._simulator, needs, month, seeds, effort * for_sequencing
            lists = [*self._timely(sequenced_lists(*given, Clock(for_sequencing * clock.left), progress)), *lists]
        if for_sequencing < 1:
            supervised = None if self._stays_close else month
            given = self._simulator, needs, self._calm, supervised, self._draws, seeds, effort
            lists = [*self._timely(proposed_lists(*given, clock, progress)), *lists]
        return lists

    def _improved(self, needs: Requirements, proposals: list[Records]) -> list[Records]:
        """Returns what the simulator makes of the best proposals."""
        simulator, draws, best = self._simulator, self._draws, proposals[0]
        if not self._until(PARAMS.improved_by).left:
            self._finished = False
            return []
        progress = self._progress(0.6, 1.0)
        if self._is_nudged(needs):
            months = PARAMS.nudged_months_per_line * len(best) * simulator.work_of(joined(best, needs.pins), draws)
            work, clock = self._effort * min(PARAMS.nudging_work, months), self._until(PARAMS.improved_by)
            return self._timely(Nudger(simulator, needs, draws, self._rng).nudged(proposals, work, clock, progress))
        improver = Improver(simulator, needs, self._rng, self._calm, self._locks)
        work = self._effort * self._improving_work(needs, best) * (PARAMS.replanning_work if self._stays_close else 1)
        if draws.size == 1:
            starts = [proposals[at % min(len(proposals), 2)] for at in range(self._searches)]
            return self._timely(improver.annealed(starts, draws, work, self._until(PARAMS.improved_by), progress))
        clock = self._until(PARAMS.standby_by)
        guarded = self._timely(with_standby_lines(simulator, best, needs.pins, draws, self._options.seed, clock))
        clock = self._until(PARAMS.improved_by)
        return [guarded, self._timely(improver.descended(guarded, draws, self._searches, work, clock, progress))]

    def _is_nudged(self, needs: Requirements) -> bool:
        """Returns whether the last stage nudges the list, in place of editing it.

        In a shop of pieces or batches whose months differ, single edits of a long list drown in noise.
        """
        is_shop = share_for_sequencing(self._problem, needs) == 1 and _lots(needs) > PARAMS.improving_lines[0] / 2
        return is_shop and self._draws.size > 1 and not (self._stays_close or self._locks)

    def _improving_work(self, needs: Requirements, listed: Records) -> float:
        """Returns the work that the last stage may spend on the list."""
        simulator, draws, with_pins = self._simulator, self._draws, joined(listed, needs.pins)
        months_per_line, least = PARAMS.months_per_line, 0.0
        if draws.size == 1 and simulator.run(with_pins, draws).cost[0] > 0:
            months_per_line = PARAMS.certain_months_per_line
            least = PARAMS.least_certain_work * min(_lots(needs) / PARAMS.few_lines, 1) ** 4
        lines = max(len(listed), PARAMS.fewest_lines)
        months = months_per_line * lines * (min(lines / PARAMS.few_lines, 1) ** 2 if draws.size == 1 else 1)
        most = float(np.interp(len(listed), PARAMS.improving_lines, PARAMS.improving_work))
        return min(most, max(least, months * simulator.work_of(with_pins, draws)))

    def _until(self, share: float) -> Clock:
        """Returns a clock that runs out when this share of the time limit is gone."""
        return Clock(self._clock.left - (1 - share) * self._options.time_limit)

    def _timely(self, outcome: tuple[Answer, bool]) -> Answer:
        """Returns a stage's answer, and notes whether the time limit cut it short."""
        self._finished &= outcome[1]
        return outcome[0]

    def _progress(self, first: float, last: float) -> Callable[[float], None]:
        return lambda share_done: self._options.progress(first + (last - first) * share_done)


def _lots(needs: Requirements) -> int:
    """Returns how many lots there would be if each product had one for each of its due dates."""
    return int(np.count_nonzero(np.diff(needs.due, prepend=0)))


def _ignore(share_done: float) -> None:
    pass
