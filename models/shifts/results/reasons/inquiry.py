"""Finds out which of the causes that are put forward hold: each alone, and then together."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from .case import Case, Cause
from .lifts import NOTHING
from .trials import Question, Trials

FOR_SINGLE_CAUSES = 0.75  # the share of the runs
STILL_AS_GOOD = 0.7  # of the gain from all causes together; a cause without which this much remains is not needed

Confirmed = list[tuple[Cause, float]]  # each with its gain


def confirmed_causes(trials: Trials, cases: Sequence[Case], suspects: Sequence[list[Cause]]) -> list[Confirmed]:
    """For each case, those of its suspects that a lift confirms, in the order given."""
    found = _one_at_a_time(trials, cases, suspects)
    telling = [[(cause, gain) for cause, gain in confirmed if not cause.is_vague] for confirmed in found]
    open_cases = {
        at: [cause for cause in suspects[at] if not cause.is_vague] for at in range(len(cases)) if not telling[at]
    }
    together = _together(trials, cases, {at: causes for at, causes in open_cases.items() if len(causes) > 1})
    return [telling[at] or together.get(at) or found[at] for at in range(len(cases))]


def _one_at_a_time(trials: Trials, cases: Sequence[Case], suspects: Sequence[list[Cause]]) -> list[Confirmed]:
    """A cause with nothing to lift follows from the input alone, and holds without a trial."""
    questions = []
    for case, causes in zip(cases, suspects, strict=True):
        turns: Counter[object] = Counter()  # one order's two materials, say, must not be lifted in the same run
        for cause in (cause for cause in causes if cause.lift):
            kinds = frozenset(change.kind for change in cause.lift)
            questions.append(Question(case.order, case.product, cause.lift, cause.given, turns[kinds]))
            turns[kinds] += 1
    gains = iter(trials.gains(questions, FOR_SINGLE_CAUSES).tolist())
    return [
        [(cause, gain) for cause in causes if (gain := next(gains) if cause.lift else 1.0) > 0] for causes in suspects
    ]


def _together(trials: Trials, cases: Sequence[Case], suspects: dict[int, list[Cause]]) -> dict[int, Confirmed]:
    """Lifts all of a case's causes at once. If that helps, it drops one after another while the rest still help.

    A case whose trials do not all fit into the budget gets no answer.
    """

    def gains_of(tried: dict[int, list[Cause]], share: float) -> dict[int, float]:
        questions = []
        for at, causes in tried.items():
            lifted, given = NOTHING.union(*(c.lift for c in causes)), NOTHING.union(*(c.given for c in causes))
            questions.append(Question(cases[at].order, cases[at].product, lifted, given - lifted))
        return dict(zip(tried, trials.gains(questions, share).tolist(), strict=True))

    full_gain = {at: gain for at, gain in gains_of(suspects, 0.25).items() if gain > 0}
    needed = {at: suspects[at] for at in full_gain}
    rounds = max(map(len, needed.values()), default=0)
    for done in range(rounds):
        without = {
            at: [cause for cause in causes if cause is not suspects[at][-1 - done]]
            for at, causes in needed.items()
            if done < len(suspects[at]) and len(causes) > 2  # no cause has helped alone
        }
        for at, gain in gains_of(without, min(2 / (rounds - done), 1)).items():
            if np.isnan(gain):
                del needed[at]
            elif gain >= STILL_AS_GOOD * full_gain[at]:
                needed[at] = without[at]
    return {at: [(cause, np.inf) for cause in causes] for at, causes in needed.items()}
