"""Output per running hour for each product, machine and crew, pooled on the log scale."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import Floats
from .memory import Memory, fade, fade_at_fixed_rate
from .pooling import Effect, Pool
from .rate_noise import RateNoise, fit_rate_noise

CELL = ["product", "machine", "crew"]
RESTATED_RUN_WEIGHT = 0.3  # a run from before a machine changed is restated at today's level and still counts this much
NEXT_MONTH = -1


@dataclass(frozen=True)
class Rates:
    mean: Floats  # per wanted cell
    log_variance: Floats  # of the month's mean rate
    noise: RateNoise
    memory: Memory
    pool: Pool | None  # None: the means are taken as certain

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """The month's mean rates as [draw, cell]. Cells that share an uncertain effect err together."""
        if self.pool is None:
            return np.tile(self.mean, (count, 1))
        return self.mean * np.exp(self.pool.errors(rng, count) - self.log_variance / 2)

    def without_spread(self) -> "Rates":
        noise = replace(self.noise, sd=np.zeros_like(self.noise.sd))
        return replace(self, log_variance=np.zeros_like(self.mean), noise=noise, pool=None)


def fit_rates(runs: pd.DataFrame, wanted: pd.DataFrame, shape: tuple[int, int], memory_months: float | None) -> Rates:
    """Forecast the `wanted` cells from past `runs`, for `shape` products and machines.

    Both tables have product, machine and crew as indices, and standard (NaN if the product has none);
    `runs` also has rate, length (in shifts), weeks_ago and months_ago. Where crews rotate, `crew` counts duties, and
    both tables give the duty's real crew and its shift as `team` and `shift`.
    """
    noise = fit_rate_noise(runs, shape[0])
    runs = runs.assign(precision=noise.precision(runs), base=_base(runs, runs))
    wanted = wanted.assign(months_ago=NEXT_MONTH, base=_base(wanted, runs))
    memory, runs = _follow_machines(runs, shape[1], memory_months)
    pool = _pool(runs, wanted)
    log_variance = pool.variances()
    mean = wanted["base"].to_numpy() * np.exp(pool.means()[1] + log_variance / 2)
    return Rates(mean, log_variance, noise, memory, pool)


def empirical_rates(runs: pd.DataFrame, wanted: pd.DataFrame, shape: tuple[int, int]) -> Rates:
    """All-history averages, taken as certain: the cell's, else the route's, the product's, the standard, the
    plant's.
    """
    made = runs.assign(made=runs["rate"] * runs["length"])
    mean = pd.Series(np.nan, wanted.index)
    for keys in (CELL, CELL[:2], CELL[:1]):
        totals = made.groupby(keys)[["made", "length"]].sum()
        average = (totals["made"] / totals["length"]).where(totals["made"] > 0).rename("average")
        mean = mean.fillna(wanted.join(average, on=keys)["average"])
    mean = mean.fillna(pd.Series(_base(wanted, runs), wanted.index)).to_numpy()
    noise = replace(fit_rate_noise(runs, shape[0]), degrees_of_freedom=np.full(shape[0], 1e9))
    memory = fade_at_fixed_rate(runs["weeks_ago"].to_numpy(), np.inf, shape[1])
    return Rates(mean, np.zeros(len(mean)), noise, memory, None)


def _base(cells: pd.DataFrame, runs: pd.DataFrame) -> Floats:
    """What the effects multiply: the engineering standard or, failing that, the plant's typical rate."""
    known = runs[runs["rate"] > 0].groupby("product")["rate"].mean()
    if known.empty:
        known = cells["standard"].dropna()
    return cells["standard"].fillna(np.exp(np.log(known.to_numpy()).mean()) if len(known) else 1.0).to_numpy()


def _follow_machines(runs: pd.DataFrame, machines: int, months: float | None) -> tuple[Memory, pd.DataFrame]:
    """Restate old runs at each machine's present level. Dropping them would forget products not made since."""
    machine = runs["machine"].to_numpy()
    weeks_ago = runs["weeks_ago"].to_numpy()
    precision, rate = runs["precision"].to_numpy(), runs["rate"].to_numpy()
    if months is not None:
        memory = fade_at_fixed_rate(weeks_ago, months, machines)
        # Relative to each product's newest run, for the same reason.
        newest = runs.groupby("product")["weeks_ago"].transform("min").to_numpy()
        weights = fade_at_fixed_rate(weeks_ago - newest, months, machines).weights
        return memory, runs.assign(precision=precision * np.maximum(weights, 1e-6))

    route = runs.groupby(CELL[:2]).ngroup().to_numpy()
    usual = _weighted_mean(route, rate, precision)
    level = np.divide(rate, usual, out=np.ones(len(rate)), where=usual > 0)
    memory = fade(machine, weeks_ago, level, precision, machines)
    old = 1 - memory.weights
    # The step is measured within routes, so that a change of product mix is not taken for one.
    contrast = old - _weighted_mean(route, old, precision)
    slope = np.bincount(machine, precision * contrast * (level - 1), machines) / (
        np.bincount(machine, precision * contrast**2, machines) + 0.3**-2
    )
    restated = rate * np.exp(-slope[machine] * old)
    return memory, runs.assign(rate=restated, precision=precision * (1 - (1 - RESTATED_RUN_WEIGHT) * old))


def _weighted_mean(group: Floats, values: Floats, weights: Floats) -> Floats:
    return np.bincount(group, weights * values)[group] / np.bincount(group, weights)[group]


def _pool(runs: pd.DataFrame, wanted: pd.DataFrame) -> Pool:
    groups = runs.assign(total=runs["precision"] * runs["rate"] / runs["base"]).groupby([*CELL, "months_ago"])
    same = dict.fromkeys(runs.columns.intersection(["standard", "team", "shift"]), "first")
    cells = groups.agg({"total": "sum", "precision": "sum", **same})
    ratio = (cells["total"] / cells["precision"]).to_numpy()
    precision = cells["precision"].to_numpy()
    effects = _effects(pd.concat([cells.reset_index(), wanted], ignore_index=True))
    # Gamma regression by reweighting: unlike a plain logarithm, it takes zero output and keeps the mean.
    typical = _weighted_mean(cells.index.get_level_values("product").to_numpy(), ratio, precision)
    fitted = np.log(np.where(typical > 0, typical, 1.0))
    pool = Pool.of(effects, fitted, precision)
    for step in range(6):
        pool = replace(pool, values=fitted + np.minimum(ratio / np.exp(fitted) - 1, 2))
        if step == 0:
            pool = pool.with_learned_sizes()
        fitted = pool.means()[0]
    return pool


def _effects(cells: pd.DataFrame) -> list[Effect]:
    def level(*keys: str) -> Floats:
        return cells.groupby(list(keys)).ngroup().to_numpy()

    has_standard = cells["standard"].notna().to_numpy()
    apart = [("team",), ("shift",), ("machine", "shift")] if "shift" in cells else []
    return [
        *(Effect(level(*keys), 0.05 / len(keys)) for keys in apart),
        Effect(np.where(has_standard, 0, -1), 0.3, learned=False),  # how the plant fares against its standards
        Effect(np.where(has_standard, -1, 0), 1.0, learned=False),
        Effect(np.where(has_standard, level("product"), -1), 0.1),
        Effect(np.where(has_standard, -1, level("product")), 0.7),
        Effect(level("machine"), 0.05),
        Effect(level("crew"), 0.01 if apart else 0.03),
        Effect(level("product", "machine"), 0.06),
        Effect(level(*CELL), 0.04),
        Effect(level("product", "machine", "months_ago"), 0.03),  # good and bad months, the coming one included
    ]
