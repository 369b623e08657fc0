"""A machine whose speed falls or rises month after month, as a well's does.

Its runs are restated at the level that it is heading for. Otherwise the trend would be taken for noise, and widen
every interval.
"""

import numpy as np

from ..numerics.arrays import Floats, Ints
from .pooling import group_means
from .rate_noise import Runs

FEWEST_WEEKS, WEEKS_TOGETHER = 16, 4  # the errors of so many weeks are taken to go together
STANDARD_ERRORS = 4.0  # a slope that is less clear than this is left alone
SMOOTHING_WEEKS = 12.0  # over about so many weeks, the trend is a straight line
WEEKS_AHEAD = 2.5  # from the last logged week to the middle of the next month
LEAST_SHARE = 0.2  # of its route's usual rate. A slower run is a failure, and says nothing of the trend


def without_trends(runs: Runs) -> Runs:
    """Returns the runs with each clear trend taken out, at next month's level."""
    usual = group_means(runs.route, runs.rate, runs.length)
    rate, counts = runs.rate.copy(), runs.rate > LEAST_SHARE * usual
    for machine in np.unique(runs.machine):
        is_its = runs.machine == machine
        if (level := _trend(runs.only(is_its & counts), int(runs.weeks_ago[is_its].max()) + 1)) is not None:
            rate[is_its] *= np.exp(-level[runs.weeks_ago[is_its]])
    return runs._replace(rate=rate)


def _trend(runs: Runs, weeks: int) -> Floats | None:
    """Returns the log of each past week's level over next month's, or None if one machine's runs show no trend."""
    if len(np.unique(runs.weeks_ago)) < FEWEST_WEEKS:
        return None
    speed, weight = np.log(runs.rate), np.bincount(runs.weeks_ago, runs.length, weeks)
    if not _is_a_trend(runs, speed):
        return None
    # A Whittaker smoother, fitted in turn with the routes' own levels, so that a change of mix is no trend.
    bends = np.diff(np.eye(weeks), 2, axis=0)
    smoother = np.linalg.inv(
        np.diag(weight) + np.median(weight[weight > 0]) * (SMOOTHING_WEEKS / 2) ** 4 * bends.T @ bends
    )
    level = np.zeros(weeks)
    for _ in range(10):
        of_routes = group_means(runs.route, speed - level[runs.weeks_ago], runs.length)
        level = smoother @ np.bincount(runs.weeks_ago, runs.length * (speed - of_routes), weeks)
    newest, span = int(runs.weeks_ago.min()), min(round(2 * SMOOTHING_WEEKS), weeks - 1 - int(runs.weeks_ago.min()))
    slope = (level[newest] - level[newest + span]) / span
    return level - (level[newest] + WEEKS_AHEAD * slope)


def _is_a_trend(runs: Runs, speed: Floats) -> bool:
    """Returns whether a line through the speeds of each route has a clear slope, and fits better than any single
    step."""

    def within_routes(values: Floats | Ints) -> Floats:
        return (values - group_means(runs.route, values.astype(float), runs.length)) * np.sqrt(runs.length)

    def explained_by(shape: Floats) -> float:
        return float((shape @ speed) ** 2 / (shape @ shape + 1e-9))

    speed, age = within_routes(speed), within_routes(runs.weeks_ago)
    slope = age @ speed / (age @ age + 1e-9)
    errors = np.bincount(runs.weeks_ago // WEEKS_TOGETHER, age * (speed - slope * age))
    # With few months, their errors come out too small, since the line was fitted to them.
    variance = errors @ errors * (len(errors) / max(len(errors) - 2, 1)) ** 2 + age**2 @ (speed - slope * age) ** 2
    if (age @ speed) ** 2 <= STANDARD_ERRORS**2 * variance + 1e-9:
        return False
    steps = (explained_by(within_routes(1.0 * (runs.weeks_ago < week))) for week in np.unique(runs.weeks_ago)[1:])
    return explained_by(age) > max(steps)
