"""Precedence networks and their time windows. Project plans and resource loading share them."""

from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from ..interface.remarks import Remark
from ..numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Network:
    """The rows of a table that take time, each after its predecessors. Milestones are passed through."""

    rows: Ints  # positions in the table
    predecessors: list[list[int]]

    @classmethod
    def of(cls, predecessors: Sequence[Sequence[int]], takes_time: Sequence[bool]) -> "Network":
        place: dict[int, int] = {}
        real: dict[int, list[int]] = {}
        for row in TopologicalSorter(dict(enumerate(predecessors))).static_order():
            real[row] = sorted(
                {p for before in predecessors[row] for p in ([place[before]] if takes_time[before] else real[before])}
            )
            if takes_time[row]:
                place[row] = len(place)
        return cls(np.array(list(place), np.int64), [real[row] for row in place])

    @property
    def links(self) -> list[tuple[int, int]]:
        """(before, after), sorted by successor."""
        return [(before, node) for node, predecessors in enumerate(self.predecessors) for before in predecessors]

    def earliest_starts(self, durations: Ints, releases: Ints | None = None) -> Ints:
        """Returns the earliest starts that the links and the releases allow, with periods from 0."""
        starts = np.zeros(len(self.rows), np.int64) if releases is None else np.array(releases, np.int64)
        for before, node in self.links:
            starts[node] = max(starts[node], starts[before] + durations[before])
        return starts

    def tails(self, durations: Ints) -> Ints:
        """Returns the periods that must follow each node's last."""
        tails = np.zeros(len(self.rows), np.int64)
        for before, node in reversed(self.links):
            tails[before] = max(tails[before], durations[node] + tails[node])
        return tails

    def longest_chain(self, finishes: Ints, last: int) -> list[int]:
        """Returns the chain that ends in `last`, by the predecessor that finishes latest at each step."""
        chain = [last]
        while self.predecessors[chain[0]]:
            chain.insert(0, max(self.predecessors[chain[0]], key=lambda before: finishes[before]))
        return chain


def cycle_in(table: str, names: pd.Series, predecessors: Sequence[Sequence[int]]) -> list[Remark]:
    """Returns an error that spells out a circle of predecessors, if there is one."""
    try:
        TopologicalSorter(dict(enumerate(predecessors))).prepare()
    except CycleError as error:
        cycle = error.args[1]
        cause = f"these wait for each other in a circle: {' → '.join(names.iloc[cycle])}"
        return [
            Remark(table, cause, "Remove one of the predecessors", tuple(names.index[cycle[:-1]]), "predecessors", True)
        ]
    return []


def periods_needed(work: Floats, most_per_period: Floats) -> Ints:
    """Returns the whole periods that the work takes at full speed."""
    return np.ceil(work / most_per_period - 1e-7).astype(np.int64)
