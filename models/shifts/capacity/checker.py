"""Whether a capacity plan keeps its rules in every scenario. It reads the model's data, and none of its equations."""

from collections.abc import Iterator

import numpy as np

from ...interface.breaches import Breach
from ...numerics.arrays import Floats
from .solution import Solution

SLACK = 1e-4


def broken_capacity_rules(solution: Solution) -> list[Breach]:
    """Returns each rule that the solution breaks in some scenario."""
    return [*_counts(solution), *_hours(solution), *_stock(solution)]


def _counts(solution: Solution) -> Iterator[Breach]:
    paths = solution.tree.path[solution.tree.leaves]
    for number, choice in enumerate(solution.year.choices):
        option, counts = choice.option, solution.counts[paths, number]
        if ((counts < choice.least - SLACK) | (counts > choice.most + SLACK)).any():
            yield Breach("most", f"{option.name} has a count that its limits or earlier decisions do not allow")
        for month, decided_in in enumerate(choice.decided_in):
            known = paths[:, decided_in - 1] if decided_in > 0 else np.zeros(len(paths))
            if any(np.ptp(counts[known == node, month]) > SLACK for node in np.unique(known)):
                yield Breach("lead_days", f"{option.name} reacts to something that is not known when it is decided")
        if option.add == "outside":
            continue
        if (counts % 1 != 0).any():
            yield Breach("count", f"{option.name} has a count that is no whole number")
        added = np.maximum(np.diff(counts, prepend=choice.had_before), 0) * (choice.decided_in >= 0)
        for month in range(counts.shape[1]):
            if (counts[:, month] < added[:, max(month - option.min_months + 1, 0) : month + 1].sum(1)).any():
                yield Breach("min_months", f"{option.name} is given up too soon")


def _hours(solution: Solution) -> Iterator[Breach]:
    year, machines = solution.year, solution.year.machines
    for node, month in enumerate(solution.tree.month):
        available, worked = year.hours[..., month].copy(), solution.worked[node]
        for choice, count in zip(year.choices, solution.counts[node], strict=True):
            available += choice.gain[..., month] * count
        for choice, count in zip(year.choices, solution.counts[node], strict=True):
            if choice.opens >= 0 and count == 0:
                available[:, choice.opens] = 0
        available, needed = np.maximum(available, 0), year.use @ solution.hours[node]
        for at, (name, kind) in enumerate(zip(year.resources, year.kinds, strict=True)):
            if at < machines:
                fits = _fits(worked[at], available[at]) and _fits(
                    needed[at], worked[at].sum() * solution.tree.efficiency[node, at]
                )
            elif kind == "operator":
                fits = _fits(year.operators_needed @ worked, available[at])
            else:
                on_overtime = np.minimum(available[at], worked[year.works_on[at]].sum(0))
                fits = _fits(needed[at], np.where(year.is_overtime, on_overtime, available[at]).sum())
            if not fits:
                yield Breach("hours", f"{name} works more hours than there are in {year.starts[month]:%B %Y}")


def _stock(solution: Solution) -> Iterator[Breach]:
    year, tree = solution.year, solution.tree
    closing = solution.ahead + year.usual_stock.T[tree.month]
    before = np.vstack([closing, year.opening])[tree.parent]
    coming = (year.output @ solution.hours.T).T + year.receipts.T[tree.month]
    for number, choice in enumerate(year.choices):
        if choice.option.add == "outside":
            coming[:, choice.supplies] += solution.counts[:, number]
    size = 1 + abs(year.output).sum(1) + np.abs(before) + tree.demand
    for item in np.flatnonzero((np.abs(before + coming - tree.demand - closing) > SLACK * size).any(0)):
        yield Breach("stock", f"the stock of {year.items[item]} does not follow from what is made and sold")


def _fits(hours: Floats, available: Floats) -> bool:
    return bool(np.all(hours <= available * (1 + SLACK) + SLACK))
