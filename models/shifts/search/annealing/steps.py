"""The counts at which a product's lots may well end, and at which its parts are handed on.

A part has a step for each of its users' steps. So the search knows exactly when the parts for each are there.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats, Ints
from ....numerics.records import Groups, records
from ...plant.names import NONE
from ...problem import Problem
from ..requirements import Requirements

STEP_HOURS, MOST_CUTS = 16.0, 12  # an order of several operations is cut into steps of about this much work
ROUNDING = 1e-7  # of a count


class Steps(NamedTuple):
    counts: Groups  # per product: count, and the day by which it is wanted
    needs: Groups  # per product: product, part, quantity, and where its rows of `sources` begin
    needs_around: Groups  # per product: the rows of `needs` in which it is the user or the part
    sources: Ints  # [row, 2]: for a step of the user, the part's steps with its first and last unit; NONE: from stock


def steps_of(problem: Problem, needs: Requirements) -> Steps:
    """Returns each product's steps, and the steps of its parts that each one needs."""
    plant, products = problem.plant, len(needs.total)
    counts = _counts(problem, needs)
    first = np.cumsum([0, *map(len, counts)])
    days = [
        np.searchsorted(wanted, np.minimum(its_counts, wanted[-1]) * (1 - 1e-12)) - later  # a day for each later stage
        for its_counts, wanted, later in zip(counts, needs.wanted, plant.parts.stages_after, strict=True)
    ]
    sources = [np.zeros((0, 2), int)]
    for need in needs.parts:
        of_the_user, theirs = counts[need.product], counts[need.part]
        last = np.array([need.at(count) for count in of_the_user])
        slack = ROUNDING * need.quantity * of_the_user
        units = np.c_[
            last - need.quantity * np.diff(of_the_user, prepend=0) + np.maximum(slack, need.rounding), last - slack
        ]
        step = np.minimum(np.searchsorted(theirs, units), len(theirs) - 1)
        sources.append(np.where((units > 0) & (step >= 0), first[need.part] + np.minimum(step, step[:, 1:]), NONE))
    product, part = (np.array([need[at] for need in needs.parts], int) for at in range(2))
    quantity = np.array([need.quantity for need in needs.parts], float)
    rows = records(
        len(part), product=product, part=part, quantity=quantity, first=np.cumsum(list(map(len, sources)))[:-1]
    )
    return Steps(
        Groups(first, records(first[-1], count=np.concatenate(counts), day=np.concatenate(days))),
        Groups.of(product, products, rows),
        Groups.of(np.r_[product, part], products, np.tile(np.arange(len(part)), 2)),
        np.concatenate(sources),
    )


def _counts(problem: Problem, needs: Requirements) -> list[Floats]:
    """Returns those that fill orders or keep the safety stock, and those that users ask for."""
    plant, asked, uses = problem.plant, defaultdict(list), defaultdict(list)
    hours = 1 / np.maximum(problem.fastest_pace, 1e-12)
    for need in sorted(needs.parts, key=lambda need: plant.parts.stages_before[need.product]):
        uses[need.product].append(need)
        hours[need.product] = max(hours[need.product], need.quantity * hours[need.part] * plant.has_machine[need.part])
    counts = [np.zeros(0)] * len(needs.total)
    for product in np.argsort(plant.parts.stages_after, kind="stable").tolist():
        total = needs.total[product]
        cuts = _distinct(np.r_[needs.steps(product)[0], needs.wanted[product], asked[product]], total)
        if uses[product] and not asked[product]:
            cuts = _distinct(np.r_[cuts, _cuts(cuts, STEP_HOURS / hours[product])], total)
        for need in uses[product]:
            wanted = np.array([need.at(count) for count in cuts])
            asked[need.part] += list(np.ceil(wanted - ROUNDING) if need.rounding else wanted)
        counts[product] = cuts
    return counts


def _cuts(counts: Floats, size: float) -> Floats:
    """Returns round numbers that cut the stretches between these counts into pieces of about this size."""
    unit = 10 ** np.floor(np.log10(size / 4))
    unit = max(unit, 1.0) if (counts % 1 == 0).all() else unit
    pieces = [
        np.linspace(low, high, min(round((high - low) / size), MOST_CUTS) + 1)[1:-1]
        for low, high in zip(np.r_[0, counts], counts, strict=False)
    ]
    return np.round(np.concatenate([[], *pieces]) / unit) * unit


def _distinct(counts: Floats, total: float) -> Floats:
    counts = np.unique(np.minimum(counts, total))
    return counts[(np.diff(counts, append=np.inf) > 1e-9 * total) & (counts > 1e-9 * total)]
