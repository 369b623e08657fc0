"""Finds out which of the causes that are put forward hold: each alone, and then together."""

import math
from collections.abc import Sequence

import numpy as np

from .batches import Question
from .case import Case, Cause
from .lifts import NOTHING
from .trials import Trials

FOR_SINGLE_CAUSES = 0.85  # the share of the runs
SHARES_IF_TOO_FEW = 0.4, 0.5, 0.9  # of the runs that are left, in each round
STILL_AS_GOOD = 0.7  # of the gain from all causes together; a cause without which this much remains is not needed

Confirmed = list[tuple[Cause, float]]  # each with its gain


def confirmed_causes(trials: Trials, cases: Sequence[Case], suspects: Sequence[list[Cause]]) -> list[Confirmed]:
    """Returns, for each case, those of its suspects that a lift confirms, in the order given."""
    found = _one_at_a_time(trials, cases, suspects)
    telling = [[(cause, gain) for cause, gain in confirmed if not cause.is_vague] for confirmed in found]
    open_cases = {
        at: [cause for cause in suspects[at] if not cause.is_vague] for at in range(len(cases)) if not telling[at]
    }
    together = _together(trials, cases, {at: causes for at, causes in open_cases.items() if len(causes) > 1})
    return [telling[at] or together.get(at) or found[at][:1] for at in range(len(cases))]


def _one_at_a_time(trials: Trials, cases: Sequence[Case], suspects: Sequence[list[Cause]]) -> list[Confirmed]:
    """Returns the causes that trials confirm singly, for each case.

    A cause with nothing to lift follows from the input alone, and holds without a trial. If the runs are too few for
    all causes, the later rounds keep them for the cases that have no cause yet.
    """
    gains = [[np.nan if cause.lift else 1.0 for cause in causes] for causes in suspects]
    for share_if_too_few in SHARES_IF_TOO_FEW:
        unexplained = [at for at, found in enumerate(gains) if not any(gain > 0 for gain in found)]
        is_first_round = share_if_too_few == SHARES_IF_TOO_FEW[0]
        places, questions = [], []
        for at in range(len(cases)) if is_first_round else unexplained:
            subject, products = cases[at].order, cases[at].products
            for place, (cause, gain) in enumerate(zip(suspects[at], gains[at], strict=True)):
                if math.isnan(gain):
                    places.append((at, place))
                    questions.append(Question(subject, products, cause.lift, cause.given))
        answers = trials.gains(questions, FOR_SINGLE_CAUSES, share_if_too_few).tolist()
        for (at, place), gain in zip(places, answers, strict=True):
            gains[at][place] = gain
    return [
        [(cause, gain) for cause, gain in zip(causes, found, strict=True) if gain > 0]
        for causes, found in zip(suspects, gains, strict=True)
    ]


def _together(trials: Trials, cases: Sequence[Case], suspects: dict[int, list[Cause]]) -> dict[int, Confirmed]:
    """Lifts all of a case's causes at once. If that helps, it drops one after another while the rest still help.

    A case whose trials do not all fit into the budget gets no answer.
    """

    def gains_of(tried: dict[int, list[Cause]], share: float) -> dict[int, float]:
        questions = []
        for at, causes in tried.items():
            lifted, given = NOTHING.union(*(c.lift for c in causes)), NOTHING.union(*(c.given for c in causes))
            questions.append(Question(cases[at].order, cases[at].products, lifted, given - lifted))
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
