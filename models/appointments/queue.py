"""Waiting, idling and overtime, (3.4)-(3.8), with the gradient by the dual recursion (3.16)."""

import numpy as np

from ..common.pathwise import JITTER, CostFunction, has_kinks, in_pieces, typical_spread
from ..numerics.arrays import Floats
from ..numerics.compiled import compiled
from .problem import Session

BLOCK = 512  # draws at a time: it fits the cache, and the loops over it vectorise


def cost_function(session: Session, durations: Floats, weights: Floats | None = None) -> CostFunction:
    """Returns the cost of start times on these [appointment, draw] durations. `weights` of the draws average 1."""
    count, jobs = durations.shape[1], len(durations)
    scale = np.ones(count) if weights is None else weights
    prices = session.waiting_cost, session.idle_cost, float(session.overtime_cost), float(session.day_length)

    def cost(starts: Floats, blur: float) -> tuple[Floats, Floats]:
        return in_pieces(
            lambda piece: _costs(durations, scale, piece.start, min(piece.stop, count), starts, blur, *prices),
            count,
            durations.size // 4,
        )

    # With nothing to lose by idling, later is always better; nobody need be booked after the longest possible day.
    latest = np.r_[0.0, np.full(jobs - 1, durations.max(1).sum())]
    return CostFunction(
        cost,
        np.zeros(jobs),
        latest,
        typical_spread(session.durations),
        has_kinks(session.durations) or session.no_show.any(),
    )


def delays(durations: Floats, starts: Floats) -> Floats:
    """Returns how late the room is free for each appointment (below 0: idle) and, in the last row, when the day
    ends."""
    late = np.zeros((len(starts) + 1, durations.shape[1]))
    for at, (start, following) in enumerate(zip(starts, [*starts[1:], 0.0], strict=True)):
        late[at + 1] = start + np.maximum(late[at], 0) + durations[at] - following
    return late


@compiled
def _costs(
    durations: Floats,
    weights: Floats,
    first: int,
    end: int,
    starts: Floats,
    blur: float,
    waiting: Floats,
    idle: Floats,
    overtime: float,
    day: float,
) -> tuple[Floats, Floats]:
    jobs = len(starts)
    costs = np.zeros(end - first)
    slopes = np.zeros(jobs)
    late = np.empty((jobs, BLOCK))
    for low in range(first, end, BLOCK):
        size = min(BLOCK, end - low)
        cost = costs[low - first : low - first + size]
        weight = weights[low : low + size]
        free = starts[0] + durations[0, low : low + size]
        for job in range(1, jobs):
            lateness = late[job]
            took = durations[job, low : low + size]
            jitter = JITTER[(low * 7 + job * 613) % (len(JITTER) - BLOCK) :]
            for draw in range(size):
                start = starts[job] + blur * jitter[draw]
                lateness[draw] = free[draw] - start
                cost[draw] += waiting[job] * max(lateness[draw], 0.0) + idle[job] * max(-lateness[draw], 0.0)
                free[draw] = max(free[draw], start) + took[draw]
        cost += overtime * np.maximum(free - day, 0.0)
        cost *= weight
        price = np.where(free > day, float(overtime), 0.0)  # of the room being free one unit later
        for job in range(jobs - 1, 0, -1):
            lateness, slope = late[job], 0.0
            for draw in range(size):
                waits = lateness[draw] > 0
                slope += weight[draw] * (-waiting[job] if waits else idle[job] + price[draw])
                price[draw] = waiting[job] + price[draw] if waits else -idle[job]
            slopes[job] += slope
    return costs, slopes
