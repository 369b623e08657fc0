"""Forecasts from standard rates alone: exact ones, and ones with an assumed spread for a plant that has no log yet."""

import numpy as np
import pandas as pd

from ..numerics.arrays import Floats
from .memory import Memory, fade_at_fixed_rate
from .pooling import Effect, Pool
from .rate_noise import RateNoise
from .rates import Rates
from .up_time import CERTAIN, UpTime

# The share of a shift that runs, and its chance; worth as much as this many logged shifts.
SHIFT_CHANCES, SHIFTS_SEEN = {0.0: 0.02, 0.5: 0.06, 0.75: 0.1, 0.875: 0.2, 1.0: 0.62}, 20.0
UP_SHARE = sum(share * chance for share, chance in SHIFT_CHANCES.items())
LEVEL_SD = {"plant": 0.07, "product": 0.05, "route": 0.05}  # of the true rates around their standards
RATE_SD = sum(sd**2 for sd in LEVEL_SD.values()) ** 0.5
SHIFT_SD = 0.15


def exact_up_time(shape: tuple[int, int]) -> UpTime:
    """Returns machines that never stop."""
    return UpTime(np.ones(1), np.full((*shape, 1), CERTAIN), _no_memory(shape[0]))


def exact_rates(rates: Floats, shape: tuple[int, int]) -> Rates:
    """Returns rates that are known exactly. `shape` counts the products and the machines."""
    return Rates(rates, np.zeros(len(rates)), _noise(shape, 0.0), _no_memory(shape[1]), None)


def assumed_up_time(shape: tuple[int, int]) -> UpTime:
    """Returns the up-time of a plant that has no log."""
    counts = SHIFTS_SEEN * np.array(list(SHIFT_CHANCES.values()))
    return UpTime(np.array(list(SHIFT_CHANCES)), np.tile(counts, (*shape, 1)), _no_memory(shape[0]))


def assumed_rates(wanted: pd.DataFrame, shape: tuple[int, int]) -> Rates:
    """Returns the rates of a plant that has no log.

    `wanted` has product, machine and standard. The standards hold on average.
    """
    levels = [np.zeros(len(wanted), int), wanted["product"], wanted.groupby(["product", "machine"]).ngroup()]
    effects = [Effect(np.asarray(level), sd) for level, sd in zip(levels, LEVEL_SD.values(), strict=True)]
    pool = Pool.of(effects, np.zeros(0), np.zeros(0)) if len(wanted) else None
    variance = np.full(len(wanted), RATE_SD**2)
    return Rates(wanted["standard"].to_numpy(float), variance, _noise(shape, SHIFT_SD), _no_memory(shape[1]), pool)


def _noise(shape: tuple[int, int], sd: float) -> RateNoise:
    return RateNoise(np.full(shape[0], sd), np.full(shape[0], CERTAIN), 0.0, np.ones(shape[1]))


def _no_memory(machines: int) -> Memory:
    return fade_at_fixed_rate(np.zeros(0, int), np.nan, machines)
