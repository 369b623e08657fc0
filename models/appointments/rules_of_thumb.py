"""Simpler ways to set the times: two from practice, and the thesis's two heuristics (section 3.4)."""

import numpy as np

from ..numerics.arrays import Floats
from .problem import Session

GRID = (np.arange(2000) + 0.5) / 2000


def rules_of_thumb(session: Session) -> dict[str, Floats]:
    """Returns the start times by each simple rule that the plan is compared with."""
    spaced = _from_allowances(session.means[:-1])
    waiting, idle = session.waiting_cost[1:], session.idle_cost[1:]
    fractiles = np.clip(waiting / np.maximum(waiting + idle, 1e-12), 0.001, 0.999)
    separate = [float(session.quantile(at, np.array(level))) for at, level in enumerate(fractiles)]
    # Each allowance starts with the expected wait, so the next wait is that of two jobs alone.
    waits = [
        0.0,
        *(np.maximum(session.quantile(at, GRID) - allowance, 0).mean() for at, allowance in enumerate(separate)),
    ]
    return {
        "mean spacing": spaced,
        "Bailey's rule": np.r_[0.0, spaced[:-1]],
        "separation (SEP)": _from_allowances(separate),
        "sequential Jensen (SJB)": _from_allowances(np.add(separate, waits[:-1])),
    }


def _from_allowances(allowances: Floats) -> Floats:
    return np.r_[0.0, np.cumsum(allowances)]
