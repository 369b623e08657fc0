"""What an option is worth: the year is planned with it and without it, and the other options make up the difference."""

from dataclasses import dataclass, replace

import numpy as np

from ...numerics.arrays import Floats
from .solution import Solution
from .solving import Solver
from .year import Choice

TAKEN = 0.05  # an option with a lower chance of being taken is tried in its best months instead


@dataclass(frozen=True)
class Worth:
    """Arrays are per scenario."""

    chance: float  # that the plan takes it at all
    saving: Floats  # over all months, after its own costs
    one_off_cost: Floats
    running_cost: Floats
    months_had: Floats

    @property
    def payback_months(self) -> Floats:
        """The months that it takes to earn its one-off cost, at its pace in the months in which it is had."""
        earned = self.saving + self.one_off_cost
        never = np.full(len(earned), np.inf)
        return np.divide(
            self.one_off_cost * self.months_had,
            earned,
            never,
            where=(earned > 1e-6 * self.one_off_cost) & (self.months_had > 0),
        )


def worth_of(number: int, judge: Solver, plan: Solution) -> Worth:
    """Returns what one option is worth. `plan` is the judge's solution with today's decisions fixed."""
    tree, choice = judge.tree, judge.year.choices[number]
    is_more = plan.counts[:, number] > choice.least[tree.month] + 1e-6
    chance = float(tree.probability[tree.leaves] @ (tree.sum_by_scenario(is_more) > 0))

    def solved_with(limits: Choice) -> Solution:
        return judge.solve([limits if at == number else other for at, other in enumerate(judge.year.choices)])

    if chance >= TAKEN:
        with_it, without = plan, solved_with(choice.not_taken())
    else:
        tried = _in_its_best_months(choice, np.bincount(tree.month, plan.marginal_cost[:, number]))
        with_it, without = solved_with(tried) if tried else plan, plan
    one_off, running = (
        tree.sum_by_scenario((a - b)[:, number]) for a, b in zip(with_it.spent, without.spent, strict=True)
    )
    is_had = with_it.counts[:, number] > without.counts[:, number] + 1e-6
    months = tree.sum_by_scenario(is_had * judge.year.share_paid[tree.month])
    return Worth(chance, without.scenario_costs - with_it.scenario_costs, one_off, running, months)


def _in_its_best_months(choice: Choice, marginal_cost: Floats) -> Choice | None:
    """Returns the choice with one more for its least duration, or to the end if it costs nothing to keep.

    Returns None for outside work, of which any amount could be given, and if no month allows one more.
    """
    months, option = np.arange(len(marginal_cost)), choice.option
    length = option.min_months if option.cost_per_month else len(months)
    spans = [(months >= first) & (months < first + length) for first in months]
    spans = [span for span in spans if (choice.most >= choice.least + 1)[span].all()]
    if choice.is_outside or not spans:
        return None
    best = min(spans, key=lambda span: marginal_cost @ span) if option.cost_per_month else spans[0]
    return replace(choice, least=choice.least + best)
