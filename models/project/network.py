"""The activities that are still to be worked, and the links between them. Periods count from 0."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints

FS, SS, FF = range(3)
SOME_WORK = 1e-4  # is left for the last period of an activity whose end must wait
ORIGIN = -1  # in place of an activity: the start of the plan

Moment = dict[tuple[int, bool], int]  # the latest of some lags, each after an activity's end or, with True, its start


class Link(NamedTuple):
    before: int
    after: int
    kind: int
    lag: int


@dataclass(frozen=True)
class Network:
    """Predecessors come first, and the links are sorted by successor."""

    rows: Ints  # positions in the table
    links: list[Link]
    starts_from: Ints
    ends_from: Ints
    ends_of_rows: list[Moment]  # of every row in the table
    members: list[list[int]]  # the activities that each row stands for

    @property
    def is_plain(self) -> bool:
        """Whether every activity waits for the ends of its predecessors."""
        return all(link.kind == FS and link.lag >= 0 for link in self.links) and not self.ends_from.any()

    def earliest(self, durations: Floats) -> tuple[Floats, Floats]:
        """Starts and ends. An activity may be stretched to end later."""
        starts = self.starts_from.astype(durations.dtype)
        ends = np.maximum(self.ends_from, starts + durations)
        for before, after, kind, lag in self.links:
            moment = (starts if kind == SS else ends)[before] + lag
            starts[after] = starts[after] if kind == FF else max(starts[after], moment)
            ends[after] = max(ends[after], starts[after] + durations[after], moment if kind == FF else 0)
        return starts, ends

    def allows(self, starts: Ints, ends: Ints) -> bool:
        """Returns whether these starts and ends keep to every link, and to `ends_from`."""
        return bool((ends >= self.ends_from).all()) and all(
            (ends if kind == FF else starts)[after] >= (starts if kind == SS else ends)[before] + lag
            for before, after, kind, lag in self.links
        )

    def tails(self, durations: Ints) -> Ints:
        """Returns the periods that must follow each activity's last."""
        after_end, after_start = np.zeros(len(self.rows), np.int64), durations.copy()
        for before, after, kind, lag in reversed(self.links):
            rest = lag + (after_end if kind == FF else after_start)[after]
            after_end[before] = after_end[before] if kind == SS else max(after_end[before], rest)
            after_start[before] = max(after_start[before], after_end[before] + durations[before], rest * (kind == SS))
        return after_end

    def longest_chain(self, durations: Ints) -> tuple[list[int], int]:
        """Returns the activities of a critical path, and its length."""
        starts, ends = self.earliest(durations)
        chain, by_its_end = [int(ends.argmax())], True
        while True:
            first = chain[0]
            stretched = by_its_end and ends[first] > starts[first] + durations[first]
            binding = [
                link
                for link in self.links
                if link.after == first
                and (link.kind == FF) == stretched
                and (starts if link.kind == SS else ends)[link.before] + link.lag
                == (ends if stretched else starts)[first]
            ]
            if not binding:
                return chain, int(ends.max())
            chain, by_its_end = [binding[0].before, *chain], binding[0].kind != SS


def reached(moment: Moment, starts: Ints, ends: Ints) -> Ints:
    """Returns the time of the moment in each draw, from arrays of [draw, activity]."""
    times = [
        lag + (np.zeros(len(ends), int) if activity == ORIGIN else (starts if at_start else ends)[:, activity])
        for (activity, at_start), lag in moment.items()
    ]
    return np.max(times, axis=0)
