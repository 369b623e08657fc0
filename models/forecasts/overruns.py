"""Learns how real times compare with their estimates, pooled on the log scale.

A job that has no history of its own takes the record of its work centre or its supplier.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..numerics.arrays import Floats
from .pooling import Effect, Pool
from .scatter import Scatter

MOST_JOBS = 3000  # the latest; more would only slow the fit
PRIOR_JOBS = 6.0  # what the plant's spread is worth to a work centre's, and the assumed spread to the plant's
WIDEST_RATIO = 8.0  # a job that is further off was booked wrongly, and counts as this
PLANT, CENTRE = ("plant",), ("centre",)


class Overruns(NamedTuple):
    """For each wanted job."""

    mean: Floats  # the expected real time over the estimate
    lasting: Scatter  # what is not known about this kind of job
    job_sd: Floats  # by which one job then differs from the next, on the log scale

    @property
    def scatter(self) -> Scatter:
        """Both together, for a job that is done once."""
        cells = np.arange(len(self.mean))
        return Scatter(np.vstack([self.lasting.level, cells]), np.vstack([self.lasting.sd, self.job_sd]))


def fit_overruns(
    jobs: pd.DataFrame, wanted: pd.DataFrame, effects: Mapping[tuple[str, ...], float], assumed_sd: float
) -> Overruns:
    """Forecasts the `wanted` jobs from past `jobs`, which have real and estimated times and stand in time order.

    Both tables have a centre, and the columns by which `effects` are shared. Those come with their typical sizes.
    """
    jobs = jobs[(jobs["real"] > 0) & (jobs["estimated"] > 0)].tail(MOST_JOBS)
    keys = list(dict.fromkeys(key for effect in (CENTRE, *effects) for key in effect))
    both = pd.concat([table.assign(plant=0)[keys] for table in (jobs, wanted)], ignore_index=True)
    levels = [both.groupby(list(effect), dropna=False).ngroup().to_numpy(np.int64) for effect in (CENTRE, *effects)]
    centre, past = levels.pop(0), len(jobs)
    if not past or wanted.empty:
        lasting = Scatter.of(*((level[past:], sd) for level, sd in zip(levels, effects.values(), strict=True)))
        return Overruns(np.ones(len(wanted)), lasting, np.full(len(wanted), assumed_sd))
    values = np.log((jobs["real"] / jobs["estimated"]).clip(1 / WIDEST_RATIO, WIDEST_RATIO).to_numpy(float))
    shared = [Effect(level, sd, effect != PLANT) for level, (effect, sd) in zip(levels, effects.items(), strict=True)]
    variance = _within_centres(values, centre, assumed_sd)
    pool = Pool.of(shared, values, 1 / variance[:past]).with_learned_sizes()
    # What the finer effects explain is no part of the spread from job to job.
    finer = sum(size**2 for size, effect in zip(pool.sizes, effects, strict=True) if effect not in (PLANT, CENTRE))
    variance = np.maximum(variance - finer, variance / 4)
    pool = replace(pool, precision=1 / variance[:past])
    unknown = pool.variances()
    lasting = _shared_out(unknown, [level[past:] for level in levels], [level[:past] for level in levels], pool.sizes)
    return Overruns(np.exp(pool.means()[1] + (unknown + variance[past:]) / 2), lasting, np.sqrt(variance[past:]))


def _within_centres(values: Floats, centre: np.ndarray, assumed_sd: float) -> Floats:
    """Returns the variance of the jobs at each row's centre. The first rows of `centre` are those of the `values`."""
    centre_of_job, centres = centre[: len(values)], centre.max() + 1
    count = np.bincount(centre_of_job, minlength=centres)
    errors = values - (np.bincount(centre_of_job, values, centres) / np.maximum(count, 1))[centre_of_job]
    squares, freedom = np.bincount(centre_of_job, errors**2, centres), np.maximum(count - 1, 0)
    usual = (squares.sum() + assumed_sd**2) / (freedom.sum() + 1)
    return np.maximum((squares + PRIOR_JOBS * usual) / (freedom + PRIOR_JOBS), 1e-6)[centre]


def _shared_out(variance: Floats, wanted: list[np.ndarray], past: list[np.ndarray], sizes: Floats) -> Scatter:
    """Divides each wanted job's variance among its effects, by how little of each the log has shown."""
    seen = [np.bincount(old, minlength=new.max() + 1)[new] for new, old in zip(wanted, past, strict=True)]
    shares = np.array([size**2 / (1 + count) for size, count in zip(sizes, seen, strict=True)])
    return Scatter.of(*zip(wanted, np.sqrt(variance * shares / shares.sum(0)), strict=True))
