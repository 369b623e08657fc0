"""The job shop's past, worked by a foreman who takes the earliest due date first.

It gives the log and the work in progress. Time is counted in working hours from the first day.
"""

import heapq
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats

SHIFT_HOURS = 8.0


@dataclass
class Past:
    """Works the `jobs`, which are each order's operations in turn.

    They have machine, quantity, release_day, due_day, real_setup, real_hours (of running), and days_away: the
    mornings that pass before the next operation can begin. A machine that has no `lost_hours` is a supplier.
    """

    jobs: pd.DataFrame
    lost_hours: dict[str, Floats]  # by breakdowns at the start of each shift, [station, day]
    days: int
    rows: list[tuple] = field(default_factory=list)  # job, day, setup_hours, up_hours, quantity
    stops: list[tuple] = field(default_factory=list)  # machine, day, hours
    sent: dict[int, int] = field(default_factory=dict)  # by job at a supplier: the day on which it left

    def work(self) -> "Past":
        jobs: list[Any] = list(self.jobs.itertuples(index=False))
        free = {name: list(range(len(lost))) for name, lost in self.lost_hours.items()}
        queues: dict[str, list] = {name: [] for name in free}
        first = np.flatnonzero(self.jobs["order"] != self.jobs["order"].shift())
        # An event is a job that arrives, or one that leaves this station.
        events = sorted((SHIFT_HOURS * jobs[at].release_day, int(at), -1) for at in first)
        while events and events[0][0] < SHIFT_HOURS * self.days:
            now, at, station = heapq.heappop(events)
            job, today = jobs[at], int(now // SHIFT_HOURS)
            is_outside = job.machine not in free
            if is_outside:
                self.sent[at] = today
            elif station < 0:
                heapq.heappush(queues[job.machine], (job.due_day, at))
            else:
                free[job.machine].append(station)
            if (is_outside or station >= 0) and at + 1 < len(jobs) and jobs[at + 1].order == job.order:
                heapq.heappush(events, (SHIFT_HOURS * (today + job.days_away) if job.days_away else now, at + 1, -1))
            while not is_outside and free[job.machine] and queues[job.machine]:
                station, (_, chosen) = free[job.machine].pop(0), heapq.heappop(queues[job.machine])
                heapq.heappush(events, (self._run(chosen, jobs[chosen], station, now), chosen, station))
        return self

    def _run(self, at: int, job: Any, station: int, now: float) -> float:
        """Logs the job shift by shift, with the whole pieces that each finished. Returns when it ends."""
        spent, made, total = 0.0, 0, job.real_setup + job.real_hours
        while spent < total - 1e-9 and now < SHIFT_HOURS * self.days:
            day = int(now // SHIFT_HOURS)
            stopped = max(SHIFT_HOURS * day + self.lost_hours[job.machine][station, day] - now, 0.0)
            self.stops += [(job.machine, day, stopped)] if stopped > 0 else []
            left = SHIFT_HOURS * (day + 1) - now - stopped
            hours = min(total - spent, left)
            setup, spent = min(max(job.real_setup - spent, 0.0), hours), spent + hours
            done = int(job.quantity * max(spent - job.real_setup, 0.0) / job.real_hours + 1e-6)
            self.rows += [(at, day, setup, hours - setup, done - made)] if hours > 1e-9 else []
            made, now = done, now + stopped + hours if hours < left else SHIFT_HOURS * (day + 1)
        return now
