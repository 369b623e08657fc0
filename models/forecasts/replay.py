"""Lets a plant's own history decide how to forecast it.

The log's last weeks are cut into windows, and each is forecast from what came before it. The errors weigh three
forecasts against each other, and set how far a month's level may drift. Each window is also forecast with what the
earlier ones taught, which shows honestly how often the intervals hold.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..numerics.arrays import Floats, Ints
from .scores import inside_interval

CANDIDATES = ("Bayesian", "empirical", "recent")
LONGEST_WINDOW_WEEKS, MOST_WINDOWS, DRAWS = 4, 10, 200
RECENT_MONTHS = 0.7  # the memory of the third forecast
WEIGHTS = np.array([(a, b, 4 - a - b) for a, b in product(range(5), repeat=2) if a + b <= 4]) / 4
BAYESIAN_LOG_ODDS = 3.0  # the log odds of the Bayesian forecast alone against either of the others, before any replay
DRIFTS = np.geomspace(0.02, 1.6, 20)  # the sd of a month's level, in sds of one shift
LEAST_DRIFT, DRIFT_LOG_SD = 0.1, 0.7
STEADY_CHANCES, SOME_PERSISTENCE = (0.6, 0.1), 0.15  # of no drift at all: with no persistence, and from this much on
WEEKS_TO_TELL = (8, 16)  # a shorter log cannot show that a plant is steady, and a longer one can
UNSEEN_DRIFT = 0.4  # from month to month, which windows of a week or two cannot show
# Errors are judged as Student-t, so that an outlier counts little, scaled to have the normal's 80% interval.
FREEDOM, SCALE = 8, 1.2816 / 1.3968


@dataclass(frozen=True)
class Choice:
    """How to combine the candidates, and the sd of a month's level in sds of one shift."""

    weights: Floats  # of the CANDIDATES
    drift: float


@dataclass(frozen=True)
class TrackRecord:
    """How the replayed forecasts fared."""

    outcomes: int = 0
    held: float = np.nan  # the share of them inside their 80% interval
    weeks: int = 0  # that were replayed
    weights: tuple[float, ...] = (1.0, 0.0, 0.0)


class Window(NamedTuple):
    """One replayed window. The arrays run over its outcomes."""

    errors: Floats  # of each candidate, [candidate, outcome]
    variance: Floats  # that the Bayesian forecast expects of them, without drift
    shift_sd: Floats
    machine: Ints
    actual: Floats
    draw: Callable[[Choice, np.random.Generator], Floats]  # [draw, outcome]


def window_weeks(weeks_ago: Ints) -> int:
    """Returns the length of a window: four weeks, or fewer if the log would not hold four windows."""
    return int(np.clip((weeks_ago.max(initial=0) + 1) // 4, 1, LONGEST_WINDOW_WEEKS))


def replay(
    weeks_ago: Ints, forecast: Callable[[int, int], Window | None], persistence: float, weighs: bool
) -> tuple[Choice, TrackRecord]:
    """Forecasts each window in turn, oldest first, and learns the choice from the errors.

    `forecast(a, b)` covers from a to under b weeks ago. A higher `persistence` from shift to shift raises the prior
    drift. Unless it `weighs`, only the Bayesian forecast is used, and only the drift is learned.
    """
    length, rng = window_weeks(weeks_ago), np.random.default_rng(0)
    count = min(round((weeks_ago.max(initial=0) + 1) / length) - 1, MOST_WINDOWS)
    log_posterior = BAYESIAN_LOG_ODDS * WEIGHTS[:, :1] + np.log(_drift_prior(persistence, weeks_ago.max(initial=0) + 1))
    log_posterior = log_posterior if weighs else np.where(WEIGHTS[:, :1] == 1, log_posterior, -np.inf)
    inside = [np.zeros(0)]
    for newest in range(length * (count - 1), -1, -length):
        if window := forecast(newest, newest + length):
            inside.append(inside_interval(window.draw(_choice(log_posterior), rng), window.actual))
            log_posterior = log_posterior + _log_likelihood(window)
    held, choice = np.concatenate(inside), _choice(log_posterior)
    weeks, weights = length * (len(inside) - 1), tuple(choice.weights.tolist())
    unseen = UNSEEN_DRIFT * (1 - length / LONGEST_WINDOW_WEEKS)
    return Choice(choice.weights, float(np.hypot(choice.drift, unseen))), TrackRecord(
        len(held), held.mean() if len(held) else np.nan, weeks, weights
    )


def _drift_prior(persistence: float, weeks: int) -> Floats:
    """Returns the chance of each of DRIFTS.

    No drift at all is likely if, over months, a shift has said nothing about those that follow it.
    """
    expected = np.hypot(persistence**0.5, LEAST_DRIFT)
    chances = softmax(-((np.log(DRIFTS / expected) / DRIFT_LOG_SD) ** 2) / 2)
    steady = np.interp(persistence, [0, SOME_PERSISTENCE], STEADY_CHANCES) * np.interp(weeks, WEEKS_TO_TELL, [0, 1])
    return (1 - steady) * chances + steady * (DRIFTS[0] == DRIFTS)


def _choice(log_posterior: Floats) -> Choice:
    chance = softmax(log_posterior)
    return Choice(chance.sum(1) @ WEIGHTS, float(np.sqrt(chance.sum(0) @ DRIFTS**2)))


def _log_likelihood(window: Window) -> Floats:
    """Returns the log likelihood of the window's outcomes, as [weights, drift].

    A machine's outcomes are correlated, so they count for less than their number.
    """
    variance = SCALE**2 * (window.variance + (DRIFTS[:, None] * window.shift_sd) ** 2) + 1e-8
    squares = (WEIGHTS @ window.errors)[:, None] ** 2
    each = np.log(variance) + (FREEDOM + 1) * np.log1p(squares / variance / FREEDOM)
    return -each @ np.bincount(window.machine)[window.machine] ** -0.5 / 2
