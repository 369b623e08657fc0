"""From the rows of Activities to a network: summaries, milestones and finished work only pass their links on."""

import math
from graphlib import TopologicalSorter

import numpy as np
import pandas as pd

from ..common.networks import cycle_in
from ..interface.remarks import Remark, about_rows
from .network import FF, FS, ORIGIN, SS, Link, Moment, Network

NOW: Moment = {(ORIGIN, False): 0}


class Outline:
    """Event `row` is a row's end, or all of it. Event `len(table) + row` is the start of a summary."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table, self._count = table, len(table)
        self._done, self._duration = table["done"].to_numpy(), table["min_duration"].to_numpy()
        self._parents = _parents(table["outline_level"].ffill().fillna(1).tolist())
        self._leaves: dict[int, list[int]] = {parent: [] for parent in self._parents if parent is not None}
        for row in (row for row in range(self._count) if row not in self._leaves):
            parent = self._parents[row]
            while parent is not None:
                self._leaves[parent].append(row)
                parent = self._parents[parent]
        self._waits_for = self._incoming()

    @property
    def summaries(self) -> np.ndarray:
        """Whether each row has rows under it."""
        return np.isin(np.arange(self._count), list(self._leaves))

    def remarks(self) -> list[Remark]:
        """Returns errors for FF links into a summary, and for circles."""
        table = self._table
        rows = table[self.summaries & [any(link.kind == "FF" for link in links) for links in table["links"]]]
        cause, cure = "a summary cannot have an FF link", "Give the link to the last row under it"
        before = [[event for event, _, _ in self._waits_for.get(number, [])] for number in range(2 * self._count)]
        names = pd.concat([table["activity"]] * 2)
        return about_rows("Activities", rows, "predecessors", cause, cure) + cycle_in("Activities", names, before)

    def network(self) -> Network:
        """Returns the rows that are still to be worked, with the links that reach them through the others."""
        earliest = self._table["earliest"].fillna(1).to_numpy(int) - 1
        starts: dict[int, Moment] = {}
        ends: dict[int, Moment] = {}
        rows, links, limits = [], [], []
        graph = {later: [event for event, _, _ in waits] for later, waits in self._waits_for.items()}
        for event in TopologicalSorter(graph).static_order():
            row = event % self._count
            done = 0.0 if row in self._leaves else self._done[row]
            to_start, to_end = (
                {(ORIGIN, False): 0 if done or event in self._leaves else max(int(earliest[row]), 0)},
                dict(NOW),
            )
            for other, kind, lag in self._waits_for[event]:
                _delay(to_end if kind == "FF" else to_start, (starts if kind == "SS" else ends)[other], lag)
            takes_time = row not in self._leaves and self._duration[row] > 0
            if not takes_time:
                to_start, to_end = NOW, _delay(to_end, to_start, 0)
            # A milestone that waits is placed in its period, so that the project lasts until it is reached.
            if done < 1 and row not in self._leaves and (takes_time or max(to_end.values()) > 0):
                links += [Link(a, len(rows), SS if at_start else FS, lag) for (a, at_start), lag in to_start.items()]
                links += [_to_its_end(a, len(rows), at_start, lag) for (a, at_start), lag in to_end.items()]
                limits.append((to_start[ORIGIN, False], to_end[ORIGIN, False]))
                starts[event], ends[event] = {(len(rows), takes_time): 0}, {(len(rows), False): 0}
                rows.append(row)
            else:
                starts[event] = ends[event] = to_end if done < 1 else NOW
            if done:
                starts[event] = {(ORIGIN, False): -math.floor(done * self._duration[row] + 1e-9)}
        place = {row: at for at, row in enumerate(rows)}
        members = [
            [place[leaf] for leaf in self._leaves.get(row, [row]) if leaf in place] for row in range(self._count)
        ]
        starts_from, ends_from = np.array(limits, np.int64).reshape(-1, 2).T
        links = [link for link in links if link.before != ORIGIN]
        return Network(
            np.array(rows, np.int64), links, starts_from, ends_from, [ends[row] for row in range(self._count)], members
        )

    def _incoming(self) -> dict[int, list[tuple[int, str, int]]]:
        """Returns the events before each event, with kind and lag. What has begun waits for no start."""
        position = {name: row for row, name in enumerate(self._table["activity"])}
        waits: dict[int, list[tuple[int, str, int]]] = {row: [] for row in range(self._count)}
        for row, (links, parent) in enumerate(zip(self._table["links"], self._parents, strict=True)):
            resolved = [
                (self._first_under(position[name]) if kind == "SS" else position[name], kind, lag)
                for name, kind, lag in links
                if name in position
            ]
            if parent is not None:
                resolved.append((self._count + parent, "FS", 0))
                waits[parent].append((row, "FS", 0))
            if row in self._leaves:
                waits[self._count + row] = resolved
            else:
                waits[row] = [
                    link for link in resolved if not self._done[row] or (link[1] == "FF" and self._done[row] < 1)
                ]
        return waits

    def _first_under(self, row: int) -> int:
        """Returns the activity that stands for the start of this row. A summary has started once this row has."""
        return max(self._leaves.get(row, [row]), key=lambda leaf: self._done[leaf] > 0)


def _parents(levels: list[float]) -> list[int | None]:
    parents, above = [], []
    for row, level in enumerate(levels):
        above = [parent for parent in above if levels[parent] < level]
        parents.append(above[-1] if above else None)
        above.append(row)
    return parents


def _delay(moment: Moment, until: Moment, lag: int) -> Moment:
    """Makes `moment` no earlier than `lag` after `until`, in place."""
    for key, last_period in until.items():
        moment[key] = max(moment.get(key, last_period + lag), last_period + lag)
    return moment


def _to_its_end(before: int, after: int, at_start: bool, lag: int) -> Link:
    """Returns a link that holds back an end.

    Through a milestone, an end can depend on a start. That becomes an SS link, which is exact for one period of work.
    """
    return Link(before, after, SS, lag - 1) if at_start else Link(before, after, FF, lag)
