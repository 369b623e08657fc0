"""Learns rates from past runs, pooled on the log scale."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..numerics.arrays import Floats, Ints
from .memory import Memory, fade, fade_at_fixed_rate, step_sizes
from .pooling import Effect, Pool, group_means
from .rate_noise import RateNoise, Runs, fit_rate_noise
from .rates import Drift, Rates
from .replay import DRAWS, LONGEST_WINDOW_WEEKS, RECENT_MONTHS, Choice, Window, replay, window_weeks
from .trend import without_trends

CELL = ["product", "machine", "crew"]
RESTATED_RUN_WEIGHT = 0.3  # a run from before a machine changed is restated at today's level and still counts this much
NEXT_PERIOD = -1
MOST_CELLS_FOR_SIZES, FEWEST_PRODUCTS_FOR_SIZES = 2500, 30
RECENT_PRIOR_SHIFTS = 3.0  # what the Bayesian forecast is worth to the recent one
MOST_DRIFT = 0.6  # on the log scale
# The cap on a cell's relative residual in each round of the regression. The first are low, or it overshoots.
RESIDUAL_CAPS = (2, 2, 4, 20, 20, 20)
LEAST_OUTPUT = 0.05  # of the forecast; a replayed route that made less counts as that, which has a logarithm


class Candidates(NamedTuple):
    """The three forecasts that the replay weighs: Bayesian, empirical and recent."""

    bayesian: Rates
    factors: Floats  # on its means, [candidate, cell]
    drift: Drift  # if it is one sd of a shift

    def combined(self, choice: Choice) -> Rates:
        """Returns their weighted mean, with the chosen drift."""
        log_sd = np.minimum(choice.drift * self.drift.log_sd, MOST_DRIFT)
        return replace(
            self.bayesian,
            mean=self.bayesian.mean * (choice.weights @ self.factors),
            log_variance=self.bayesian.log_variance + log_sd**2,
            drift=self.drift._replace(log_sd=log_sd),
        )


def fit_rates(runs: pd.DataFrame, wanted: pd.DataFrame, shape: tuple[int, int], memory_months: float | None) -> Rates:
    """Forecasts the `wanted` cells from past `runs`, for `shape` products and machines.

    Both tables have product, machine and crew as indices, and standard (NaN if the product has none);
    `runs` also has rate, length (in shifts) and weeks_ago. Where crews rotate, `crew` counts duties, and both tables
    give the duty's real crew and its shift as `team` and `shift`.
    """
    regression = _Regression(runs, wanted, shape, memory_months)
    now = regression.candidates(0, np.arange(len(wanted)) + regression.logged_cells)
    noise = now.bayesian.noise
    # The pool has good and bad periods of its own, which need no drift on top.
    typical_sd = np.median(noise.shift_sd(regression.runs.product, regression.runs.machine)) if len(runs) else 1.0
    persistence = max(noise.spells.persistence - (regression.period_sd / typical_sd) ** 2, 0.0)
    choice, record = replay(regression.runs.weeks_ago, regression.window, persistence, weighs=memory_months is None)
    return replace(now.combined(choice), record=record)


def empirical_rates(runs: pd.DataFrame, wanted: pd.DataFrame, shape: tuple[int, int]) -> Rates:
    """Returns all-history averages, taken as certain: the cell's, else the route's, the product's, the standard, the
    plant's.
    """
    made = runs.assign(made=runs["rate"] * runs["length"])
    mean = pd.Series(np.nan, wanted.index)
    for keys in (CELL, CELL[:2], CELL[:1]):
        totals = made.groupby(keys)[["made", "length"]].sum()
        average = (totals["made"] / totals["length"]).where(totals["made"] > 0).rename("average")
        mean = mean.fillna(wanted.join(average, on=keys)["average"])
    mean = mean.fillna(pd.Series(_base(wanted, runs), wanted.index)).to_numpy()
    noise = fit_rate_noise(as_runs(runs), shape)
    noise = RateNoise(noise.sd, np.full(shape[0], 1e9), noise.short_run_power, noise.machine_factor)
    memory = fade_at_fixed_rate(runs["weeks_ago"].to_numpy(), np.inf, shape[1])
    return Rates(mean, np.zeros(len(mean)), noise, memory, None)


def as_runs(table: pd.DataFrame) -> Runs:
    """Returns the table's columns as arrays, with a number for each route and cell."""
    whole = {name: table[name].to_numpy(np.int64) for name in ("product", "machine", "weeks_ago")}
    real = {name: table[name].to_numpy(float) for name in ("rate", "length")}
    return Runs(**whole, **real, route=_level(table, *CELL[:2]), cell=_level(table, *CELL))


class _Regression:
    """Has a cell for each product, machine, crew and period of the log, and then the wanted ones.

    The first fit learns the sizes of the effects. Replays keep those, and hide the later runs.
    """

    def __init__(
        self, runs: pd.DataFrame, wanted: pd.DataFrame, shape: tuple[int, int], memory_months: float | None
    ) -> None:
        self.runs, self._shape, self._memory_months = as_runs(runs), shape, memory_months
        runs = runs.assign(period=self.runs.weeks_ago // window_weeks(self.runs.weeks_ago))
        _, first, self._cell_of_run = np.unique(_level(runs, *CELL, "period"), return_index=True, return_inverse=True)
        cells = pd.concat([runs.iloc[first], wanted.assign(period=NEXT_PERIOD)], ignore_index=True)
        self.logged_cells, self._base = len(first), _base(cells, runs)
        self._product, self._machine = (cells[name].to_numpy(np.int64) for name in CELL[:2])
        self._route, self._has_standard = _level(cells, *CELL[:2]), cells["standard"].notna().to_numpy()
        self._pool, self._learned = Pool.of(_effects(cells), np.zeros(len(cells)), np.zeros(len(cells))), False

    @property
    def period_sd(self) -> float:
        """The size of the effect of good and bad periods."""
        return float(self._pool.sizes[-1])

    def candidates(self, weeks_earlier: int, wanted: Ints) -> Candidates:
        """Returns the forecasts of the `wanted` cells from the log as it was `weeks_earlier` weeks ago."""
        known = self.runs.weeks_ago >= weeks_earlier
        runs, cell = self.runs.only(known, weeks_earlier), self._cell_of_run[known]
        runs = without_trends(runs) if self._memory_months is None else runs
        noise = fit_rate_noise(runs, self._shape)
        precision = noise.precision(runs)
        memory, restated, kept = _at_present_levels(runs, precision, self._shape[1], self._memory_months)
        pool = self._fit(cell, restated, runs.length, precision, kept, wanted)
        log_variance = pool.variances()
        # If no logged run has a standard rate, the standards are taken as the means.
        untried = self._has_standard[wanted] & ~self._has_standard[cell].any()
        mean = self._base[wanted] * np.exp(pool.means()[1] + ~untried * log_variance / 2)
        shift_sd = noise.shift_sd(self._product[wanted], self._machine[wanted])
        factors = _factors(runs, self._route[cell], self._route[wanted], mean)
        # The replay's weights allow for older steps in a machine's level, but not for one in the last month.
        apply = np.where(memory.changed_weeks_ago <= LONGEST_WINDOW_WEEKS, memory.weight_of_others, 1.0)
        factors = 1 + apply[self._machine[wanted]] * (factors - 1)
        drift = Drift(shift_sd, self._machine[wanted], np.unique(self._route[wanted], return_inverse=True)[1])
        return Candidates(Rates(mean, log_variance, noise, memory, pool), factors, drift)

    def window(self, newest: int, oldest: int) -> Window | None:
        """Returns the forecast and the outcomes of one past stretch of the log.

        An outcome is a route's output in its hours. Products of which nothing was known then are left out.
        """
        runs, past = self.runs, self.runs.weeks_ago >= oldest
        known = np.isin(runs.product, runs.product[past]) | self._has_standard[self._cell_of_run]
        chosen = (runs.weeks_ago >= newest) & ~past & known
        if not (past.any() and chosen.any()) or np.allclose(runs.rate, group_means(runs.cell, runs.rate)):
            return None
        cells, cell = np.unique(self._cell_of_run[chosen], return_inverse=True)
        _, first, route = np.unique(runs.route[chosen], return_index=True, return_inverse=True)
        later, then = runs.only(chosen, newest)._replace(cell=cell, route=route), self.candidates(oldest, cells)
        actual = np.bincount(route, later.rate * later.length)
        drawn = then.bayesian.draw_output(np.random.default_rng(0), DRAWS, later)
        expected = np.bincount(route, then.bayesian.mean[cell] * later.length)
        low, middle, high = np.log(np.quantile(drawn / expected, [0.1, 0.5, 0.9], axis=0).clip(LEAST_OUTPUT))
        errors = np.log((actual / expected).clip(LEAST_OUTPUT)) - middle - np.log(then.factors[:, cell[first]])

        def draw(choice: Choice, rng: np.random.Generator) -> Floats:
            return then.combined(choice).draw_output(rng, DRAWS, later)

        variance = ((high - low) / (2 * 1.2816)) ** 2
        return Window(errors, variance, then.drift.log_sd[cell[first]], later.machine[first], actual, draw)

    def _fit(self, cell: Ints, rate: Floats, length: Floats, precision: Floats, kept: Floats, wanted: Ints) -> Pool:
        """Returns the pooled model of the logged rates.

        A cell's rate is its output over its hours, however the rows divide them.
        """
        cells, cell_of_run = np.unique(cell, return_inverse=True)
        weight = kept * length
        ratio = np.bincount(cell_of_run, weight * rate) / np.bincount(cell_of_run, weight) / self._base[cells]
        precision = np.bincount(cell_of_run, weight) ** 2 / np.bincount(cell_of_run, weight**2 / (kept * precision))
        # Gamma regression by reweighting: unlike a plain logarithm, it takes zero output and keeps the mean.
        typical = group_means(self._product[cells], ratio, precision)
        fitted = np.log(np.where(typical > 0, typical, 1.0))
        if not self._learned:
            self._learn_sizes(cells, fitted + np.minimum(ratio / np.exp(fitted) - 1, RESIDUAL_CAPS[0]), precision)
        pool = self._pool.of_cells(cells, wanted, precision)
        fit = pool.fitter()
        for most in RESIDUAL_CAPS:
            pool = replace(pool, values=fitted + np.minimum(ratio / np.exp(fitted) - 1, most))
            fitted = fit(pool.values)
        return pool

    def _learn_sizes(self, cells: Ints, values: Floats, precision: Floats) -> None:
        """Learns the effects' sizes. That takes about a hundred fits, so a large plant samples its products."""
        product = self._product[cells]
        share = max(
            MOST_CELLS_FOR_SIZES / max(len(cells), 1), FEWEST_PRODUCTS_FOR_SIZES / max(len(np.unique(product)), 1)
        )
        some = np.random.default_rng(0).random(self._shape[0])[product] < share
        pool = replace(self._pool.of_cells(cells[some], cells[:0], precision[some]), values=values[some])
        self._pool, self._learned = replace(self._pool, sizes=pool.with_learned_sizes().sizes), True


def _factors(runs: Runs, route: Ints, wanted: Ints, mean: Floats) -> Floats:
    """Returns factors on each wanted cell's `mean`, [candidate, cell]: 1, to its route's average, and to its last
    weeks.
    """
    routes = max(route.max(initial=0), wanted.max(initial=0)) + 1
    forecast = group_means(wanted, mean)
    recent = runs.length * fade_at_fixed_rate(runs.weeks_ago, RECENT_MONTHS, 0).weights
    factors = [np.ones(len(mean))]
    for weight, borrowed in ((runs.length, 1e-3), (recent, RECENT_PRIOR_SHIFTS)):
        made, length = (np.bincount(route, values, routes)[wanted] for values in (weight * runs.rate, weight))
        factors.append(np.where(made > 0, (made / forecast + borrowed) / (length + borrowed), 1.0))
    return np.array(factors)


def _base(cells: pd.DataFrame, runs: pd.DataFrame) -> Floats:
    """Returns what the effects multiply: the engineering standard or, failing that, the plant's typical rate."""
    known = runs[runs["rate"] > 0].groupby("product")["rate"].mean()
    if known.empty:
        known = cells["standard"].dropna()
    return cells["standard"].fillna(np.exp(np.log(known.to_numpy()).mean()) if len(known) else 1.0).to_numpy()


def _at_present_levels(
    runs: Runs, precision: Floats, machines: int, months: float | None
) -> tuple[Memory, Floats, Floats]:
    """Returns the memory, the runs' rates restated at each machine's present level, and how much each still counts.

    Old runs are restated and not dropped, since some products have not been made since.
    """
    machine = runs.machine
    if months is not None:
        # Relative to each product's newest run, for the same reason.
        newest = pd.Series(runs.weeks_ago).groupby(runs.product).transform("min").to_numpy()
        kept = fade_at_fixed_rate(runs.weeks_ago - newest, months, machines).weights
        return fade_at_fixed_rate(runs.weeks_ago, months, machines), runs.rate, np.maximum(kept, 1e-6)

    usual = group_means(runs.route, runs.rate, precision)
    level = np.divide(runs.rate, usual, out=np.ones(len(usual)), where=usual > 0)
    memory = fade(machine, runs.weeks_ago, level, precision, machines)
    restated = runs.rate * np.exp(-step_sizes(memory, machine, runs.route, level - 1, precision))
    return memory, restated, 1 - (1 - RESTATED_RUN_WEIGHT) * (1 - memory.weights)


def _level(cells: pd.DataFrame, *keys: str) -> Ints:
    return cells.groupby(list(keys)).ngroup().to_numpy(np.int64)


def _effects(cells: pd.DataFrame) -> list[Effect]:
    level = partial(_level, cells)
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
        Effect(level("product", "machine", "period"), 0.02),  # good and bad months, the coming one included
    ]
