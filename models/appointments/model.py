"""Denton's stochastic LP (3.11) in Pyomo."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from ..numerics.arrays import Floats
from ..numerics.solver import constraints, total
from .problem import Session


def add_session(block: Any, session: Session, durations: Floats) -> Any:
    """Fills a model or block, and returns its cost. Unless the session is convex, this is only a lower bound."""
    jobs, draws = durations.shape
    block.start = pyo.Var(range(jobs), bounds=lambda _, job: (0, durations.max(1).sum() if job else 0))
    block.wait, block.idle = (pyo.Var(range(1, jobs), range(draws), bounds=(0, None)) for _ in range(2))
    block.overtime = pyo.Var(range(draws), bounds=(0, None))
    block.sequence = constraints()
    block.queue = constraints()
    block.day = constraints()
    for job in range(1, jobs):
        block.sequence.add((0, total([(1, block.start[job]), (-1, block.start[job - 1])]), None))
    for (job, draw), duration in np.ndenumerate(durations):
        begins = [(-1, block.start[job]), *([(-1, block.wait[job, draw])] if job else [])]
        if job + 1 < jobs:
            following = [(1, block.start[job + 1]), (1, block.wait[job + 1, draw]), (-1, block.idle[job + 1, draw])]
            block.queue.add((total([*following, *begins]), duration))
        elif session.overtime_cost:
            block.day.add((duration - session.day_length, total([(1, block.overtime[draw]), *begins]), None))
    terms = [(session.waiting_cost[job] / draws, wait) for (job, _), wait in block.wait.items()]
    terms += [(session.idle_cost[job] / draws, idle) for (job, _), idle in block.idle.items()]
    return total([*terms, *((session.overtime_cost / draws, overtime) for overtime in block.overtime.values())])
