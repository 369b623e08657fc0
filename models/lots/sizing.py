"""The best lots and promises for one part of the network, once it is known which designs may be ordered."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from ..numerics.arrays import Flags, Floats
from ..numerics.clock import Clock
from ..numerics.solver import quiet_highs, run_highs
from .recourse import Part

FLIPS_TRIED, CUT_GROUPS, MOST_CUT_ROUNDS = 6, 5, 150
TOLERANCE, TOLERANCE_IF_LARGE, LARGE = 1e-6, 1e-4, 200_000  # relative to the profit; far below sampling error
SMALL, MOST_SMALL, BISECTIONS = 0.003, 20, 24  # small: what is at stake in a lot, beside the largest
LEAST_YIELD_SHARE = 0.02  # of the mean yield; a lot is not sized to make up for a lower one


@dataclass(frozen=True)
class Sized:
    lots: Floats
    promised: Floats
    profit: float


class LotSizer:
    """Maximises one part's mean profit over its lots and promises."""

    def __init__(self, part: Part, max_lot: Floats, clock: Clock) -> None:
        """Prepares the sizing of one part.

        `max_lot` is 0 for a design that may not be ordered. Any other gets at least its min_lot.
        """
        self.part, self.clock, self.least = part, clock, np.minimum(part.min_lot, max_lot)
        self._tolerance = TOLERANCE_IF_LARGE if part.size > LARGE else TOLERANCE
        reach = np.bincount(part.match_design, part.demand.max(0)[part.match_type], len(part.designs))
        worst_yield = np.maximum(
            np.where(part.yields > 0, part.yields, np.inf).min(0), LEAST_YIELD_SHARE * part.yields.mean(0)
        )
        pays_unused = part.unit_cost + part.excess_cost * part.yields.mean(0) < 0
        self.limit = np.where(pays_unused & np.isfinite(max_lot), max_lot, np.minimum(max_lot, reach / worst_yield))
        self.limit = np.maximum(self.limit, self.least)
        # Steps and tolerances go by each design's own size, so that a small one is not lost beside a large one.
        mean, variance = (
            np.bincount(part.match_design, values[part.match_type], len(reach))
            for values in (part.mean_demand, part.demand.var(0))
        )
        rivals = np.bincount(part.match_type)[part.match_type]
        shared = np.bincount(part.match_design, rivals, len(reach)) / np.maximum(
            np.bincount(part.match_design, minlength=len(reach)), 1
        )
        self._unit = np.where(mean > 0, (np.sqrt(variance) + 0.05 * mean) / np.maximum(shared, 1), 1.0)
        worth = np.zeros(len(reach))
        np.maximum.at(worth, part.match_design, np.abs(part.gain[part.place]))
        self._stakes = self._unit * np.maximum(worth, part.unit_cost) * (mean > 0)
        self._profit_unit = float(self._stakes.max()) or 1.0

    def rough(self) -> Sized:
        """Takes quasi-Newton steps on the lots, in turn with promises that follow the sign of their slope."""
        best = self._ascend(*self._on_averages())
        for _ in range(5):
            wrong = self._wrong_promises(best)
            better = None
            while len(wrong) and better is None and self.clock.left:
                better = self._if_better(best, wrong)
                wrong = wrong[: len(wrong) // 2]
            if better is None:
                break
            best = better
        return best

    def polished(self, best: Sized) -> Sized:
        """Tries doubtful promises both ways, then settles the lots by the L-shaped method.

        Denton's Proposition 2 fails with pooling or stock: a promise can be worth keeping only in part, so its slope
        does not decide it.
        """
        tried: set[int] = set()
        while (
            self.clock.left
            and len(tried) < FLIPS_TRIED
            and (left := [flip for flip in self._wrong_promises(best) if flip not in tried])
        ):
            tried.add(left[0])
            best = self._if_better(best, np.array(left[:1])) or best
        best = self._l_shaped(best)
        for design in np.flatnonzero((self._stakes < SMALL * self._profit_unit) & (self.limit > self.least))[
            :MOST_SMALL
        ]:
            best = self._sized_alone(best, design) if self.clock.left else best
        return best

    def _sized_alone(self, best: Sized, design: int) -> Sized:
        """Bisects on one lot's slope, with the promises that it can serve as they are and then all made."""
        is_served = np.isin(np.arange(len(best.promised)), self.part.match_type[self.part.match_design == design])
        for promised in (
            best.promised,
            *([np.maximum(best.promised, is_served)] if (best.promised < is_served).any() else []),
        ):
            lots, low, high = best.lots.copy(), self.least[design], self.limit[design]
            for _ in range(BISECTIONS):
                lots[design] = (low + high) / 2
                rising = self.part.value(lots, promised).lot_slopes[:, design].mean() > 0
                low, high = (lots[design], high) if rising else (low, lots[design])
            for lots[design] in (low, high):
                if (profit := float(self.part.value(lots, promised).profits.mean())) > best.profit:
                    best = Sized(lots.copy(), promised, profit)
        return best

    def _on_averages(self) -> tuple[Floats, Floats]:
        """Returns the lots that the averages suggest.

        Each order goes to the design with the best margin, if that is positive or there is stock.
        """
        part = self.part
        mean_yield = np.maximum(part.yields.mean(0), 1e-9)
        cost = np.where(self.limit > 0, part.unit_cost / mean_yield, np.inf)
        margin = part.reward - np.where(part.stock > 0, np.minimum(cost, -part.excess_cost), cost)[part.match_design]
        by_margin = np.lexsort((-margin, part.match_type))
        best = by_margin[np.flatnonzero(np.diff(part.match_type[by_margin], prepend=-1))]
        promised = (margin[best] > 0).astype(float)
        needed = np.bincount(part.match_design[best], promised * part.mean_demand, len(cost))
        return np.clip((needed - part.stock) / mean_yield, self.least, self.limit), promised

    def _wrong_promises(self, sized: Sized) -> Floats:
        """Returns the order types whose promise has the wrong sign of slope, the worst first."""
        slopes = self.part.value(sized.lots, sized.promised).promise_slopes
        regret = np.where(sized.promised > 0, -slopes, slopes)
        stakes = self.part.mean_demand * np.bincount(self.part.match_type, np.abs(self.part.gain[self.part.place]))
        regret = np.where(regret > np.minimum(self._tolerance * abs(sized.profit), 0.01 * stakes), regret, 0.0)
        return np.argsort(-regret, kind="stable")[: np.count_nonzero(regret)]

    def _if_better(self, best: Sized, flips: Flags) -> Sized | None:
        promised = best.promised.copy()
        promised[flips] = 1 - promised[flips]
        trial = self._ascend(best.lots, promised)
        return trial if trial.profit > best.profit else None

    def _ascend(self, lots: Floats, promised: Floats) -> Sized:
        part, unit, profit_unit = self.part, self._unit, self._profit_unit
        best = Sized(lots, promised, -np.inf)

        def loss(scaled: Floats) -> tuple[float, Floats]:
            nonlocal best
            value = part.value(scaled * unit, promised)
            if value.profits.mean() > best.profit:
                best = Sized(np.clip(scaled * unit, self.least, self.limit), promised, float(value.profits.mean()))
            return -value.profits.mean() / profit_unit, -value.lot_slopes.mean(0) * unit / profit_unit

        bounds = np.column_stack([self.least / unit, self.limit / unit])
        minimize(
            loss,
            lots / unit,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxfun": 40, "ftol": 1e-6, "gtol": 1e-4, "maxls": 8},
        )
        return best

    def _l_shaped(self, best: Sized) -> Sized:
        """Cuts for a few groups of draws, within a box around the best lots so far."""
        part, count = self.part, len(best.lots)
        groups = np.array_split(np.arange(len(part.demand)), min(CUT_GROUPS, len(part.demand)))
        master, columns = quiet_highs(), np.arange(count, dtype=np.int32)
        master.addVars(count + len(groups), np.full(count + len(groups), -np.inf), np.full(count + len(groups), np.inf))
        for number, group in enumerate(groups):
            master.changeColCost(count + number, -len(group) / len(part.demand))
        trial, unit, profit_unit, level = best.lots, self._unit, self._profit_unit, best.profit
        radius = 0.005 * np.maximum(best.lots, 2 * unit)
        for _ in range(MOST_CUT_ROUNDS):
            value = part.value(trial, best.promised)
            for number, group in enumerate(groups):
                slope = value.lot_slopes[group].mean(0)
                master.addRow(
                    -np.inf,
                    (value.profits[group].mean() - level - slope @ trial) / profit_unit,
                    count + 1,
                    np.r_[columns, count + number],
                    np.r_[-slope * unit / profit_unit, 1.0],
                )
            if value.profits.mean() > best.profit:
                radius *= 2 if (np.abs(trial - best.lots) > 0.99 * radius).any() else 1
                best = Sized(trial, best.promised, float(value.profits.mean()))
            low, high = np.maximum(best.lots - radius, self.least), np.minimum(best.lots + radius, self.limit)
            master.changeColsBounds(count, columns, low / unit, high / unit)
            run_highs(master)
            upper_bound = level - profit_unit * master.getObjectiveValue()
            if upper_bound - best.profit <= self._tolerance * abs(best.profit) or not self.clock.left:
                break
            trial = np.clip(unit * master.getSolution().col_value[:count], self.least, self.limit)
        return best
