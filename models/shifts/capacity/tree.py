"""Possible years as a tree, in which years that look alike so far share their decisions so far."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import Floats, Ints
from ..plant.names import NONE
from .year import Paths, Year

GROWTH = 2.0  # the number of branches rises with this power of the time
FEWEST_FIRST_BRANCHES = 3
LOADED = 4  # the power of its load by which a resource counts in telling years apart
MEMORY = 0.5  # the weight of a month in that, against the month after it


@dataclass(frozen=True)
class Tree:
    """A node is one month of the years that have not yet been told apart, and has their means. Parents come first."""

    month: Ints
    parent: Ints  # NONE in the first month
    probability: Floats
    demand: Floats  # [node, item]
    efficiency: Floats  # [node, machine]

    @classmethod
    def of(cls, year: Year, paths: Paths, scenarios: int) -> "Tree":
        """Returns the scenario tree of these drawn years.

        Each month, the widest groups of years are split by how heavy their load has been up to that month.
        """
        pressure, nodes = _pressure(year, paths), []
        groups: list[tuple[int, Ints]] = [(NONE, np.arange(len(pressure)))]
        for month in range(year.months):
            wanted = max(
                round(scenarios * ((month + 1) / year.months) ** GROWTH), min(scenarios, FEWEST_FIRST_BRANCHES)
            )
            groups = _split(groups, pressure[:, month], wanted)
            first = len(nodes)
            for parent, members in groups:
                means = (values[members, :, month].mean(0) for values in paths)
                nodes.append((month, parent, len(members) / len(pressure), *means))
            groups = [(first + at, members) for at, (_, members) in enumerate(groups)]
        return cls(*map(np.array, zip(*nodes, strict=True)))

    @cached_property
    def path(self) -> Ints:
        """[node, month]: the node that it was in that month, and NONE for later months."""
        path = np.full((len(self.month), self.month.max() + 1), NONE)
        for node, (month, parent) in enumerate(zip(self.month, self.parent, strict=True)):
            path[node, :month], path[node, month] = path[parent, :month], node
        return path

    @property
    def leaves(self) -> Ints:
        """Each stands for a scenario."""
        return np.flatnonzero(self.month == self.month.max())

    def known_at_the_start_of(self, month: int, node: int) -> int:
        """Returns the last of the node's months that is over by then, or NONE if that is now."""
        return int(self.path[node, month - 1]) if month > 0 else NONE

    def mean_by_month(self, values: Floats) -> Floats:
        """Turns [node, ...] into the expected [..., month]."""
        weights = self.probability * (self.month == np.arange(self.month.max() + 1)[:, None])
        return np.moveaxis(np.tensordot(weights, values, 1), 0, -1)

    def sum_by_scenario(self, values: Floats) -> Floats:
        """Turns a value for each node into one for each leaf."""
        return values[self.path[self.leaves]].sum(1)


def _pressure(year: Year, paths: Paths) -> Floats:
    """Returns, as [draw, month], the load of the busy resources so far. It uses nothing that comes after the month."""
    hours = hours_per_unit(year)
    needed = np.einsum("ri,dim->drm", hours, paths.demand)
    needed[:, : year.machines] /= np.maximum(paths.efficiency, 0.05)
    regular = year.hours[:, ~year.is_overtime].sum(1)
    load = needed / np.maximum(regular.mean(1, keepdims=True), 1.0)
    weight = np.minimum(load.mean(0).max(1), 1.5) ** LOADED
    # A month out of season says as much about the level of demand as one in season does.
    surprise = np.tensordot(load, weight, (1, 0))
    surprise = surprise / np.maximum(surprise.mean(0), 1e-12)
    for month in range(1, year.months):
        surprise[:, month] += MEMORY * surprise[:, month - 1]
    return surprise


def hours_per_unit(year: Year, route_hours: Floats | None = None) -> Floats:
    """Returns, as [resource, item], what a unit takes with all its parts, if items are spread over their routes as in
    these hours.

    Without any hours, each of an item's routes gets the same.
    """
    made, used = year.output.maximum(0), -year.output.minimum(0)
    weights = np.ones(year.routes) if route_hours is None else route_hours + 1e-9
    per_unit = made.astype(bool).multiply(weights).multiply(1 / np.maximum(made @ weights, 1e-300)[:, None]).T.tocsr()
    hours, level = (year.use @ per_unit).toarray(), used @ per_unit
    total = hours.copy()
    for _ in year.items:
        if not hours.any():
            break
        hours = hours @ level
        total += hours
    return total


def _split(groups: list[tuple[int, Ints]], pressure: Floats, wanted: int) -> list[tuple[int, Ints]]:
    """Splits the groups of years into the wanted number of branches.

    Each new branch goes to the group whose branches would otherwise be the widest.
    """
    sizes, spreads = (np.array([measure(pressure[members]) for _, members in groups]) for measure in (len, np.var))
    parts = np.ones(len(groups), int)
    for _ in range(wanted - len(groups)):
        gain = np.where(parts < sizes, sizes * spreads * (1 / parts**2 - 1 / (parts + 1) ** 2), 0.0)
        if gain.max() <= 1e-12:
            break
        parts[gain.argmax()] += 1
    return [
        (parent, part)
        for (parent, members), count in zip(groups, parts, strict=True)
        for part in np.array_split(members[np.argsort(pressure[members], kind="stable")], count)
    ]
