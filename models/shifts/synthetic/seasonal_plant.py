"""A plant whose demand peaks in early summer, beyond what its two shifts can make."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats

TODAY = pd.Timestamp("2027-03-01")
WEEKS_BEFORE, WEEKS_AFTER, LOGGED_DAYS = 156, 110, 56
PEAK_WEEK, PEAK_WIDTH = 25, 7.0  # of the year, and in weeks
LEVEL_STEP, LEVEL_FADING = 0.025, 0.99  # of the whole market, from week to week
OWN_STEP, ORDER_SD = 0.015, 0.25  # of one product
UP_SHARES = {0.0: 0.02, 0.5: 0.06, 0.75: 0.12, 0.875: 0.3, 1.0: 0.5}
WAGE, MACHINE_HOURS_A_WEEK = 30.0, 80


@dataclass(frozen=True)
class SeasonalPlant:
    """Each product has a mould and two machines.

    `load` is the mean over the year, of the hours that have an operator.
    """

    seed: int = 0
    products: int = 12
    machines: int = 4
    load: float = 1.05
    peak: float = 1.2  # by how much demand rises in it

    def tables(self, today: pd.Timestamp = TODAY) -> dict[str, pd.DataFrame]:
        """Returns the workbook as it would be on the first day of a month."""
        rng, routings, operators = np.random.default_rng([self.seed, 1]), self.routings, self._operators
        value = 90 / routings.groupby("product", sort=False)["rate"].max() * rng.uniform(0.7, 1.3, self.products)
        orders = self.orders[self.orders["date"] < today]
        stock = orders[orders["date"] >= today - pd.Timedelta(days=14)].groupby("product")["quantity"].sum()
        products = pd.DataFrame({"tool": [f"Mould {name}" for name in value.index]}, value.index)
        products = products.assign(late_cost=(value / 12).round(4), holding_cost=(value / 350).round(5), stock=stock)
        shifts = [("Early", "06:00", "14:00", "Mon-Fri", "no"), ("Late", "14:00", "22:00", "Mon-Fri", "no")]
        shifts.append(("Saturday", "06:00", "14:00", "Sat", "yes"))
        return {
            "Shift log": self._log(today),
            "Order history": orders,
            "Products": products.reset_index(),
            "Routings": routings,
            "Shifts": pd.DataFrame(shifts, columns=["shift", "start", "end", "days", "overtime"]).assign(
                operators=operators
            ),
            "Crews": pd.DataFrame({"crew": ["Early", "Late", "Saturday"], "wage": WAGE, "overtime_wage": 2 * WAGE}),
            "Capacity options": self._options(value),
            "Settings": pd.DataFrame({"setting": ["month", "tool_change_hours"], "value": [f"{today:%Y-%m}", 2]}),
        }

    @cached_property
    def routings(self) -> pd.DataFrame:
        """The rates are the true ones."""
        rng, rows = np.random.default_rng([self.seed, 2]), []
        for product in range(self.products):
            first, rate = product % self.machines, rng.uniform(60, 240)
            second = (first + rng.integers(1, max(min(self.machines, 4), 2))) % self.machines
            for machine, share in {int(second): rng.uniform(0.75, 0.95), first: 1.0}.items():
                rows.append((f"P{product + 1:02}", f"Press {machine + 1}", round(share * rate)))
        return pd.DataFrame(rows, columns=["product", "machine", "rate"])

    @cached_property
    def orders(self) -> pd.DataFrame:
        """What is truly ordered, for three years before the example's month and two after it."""
        rng, weeks = np.random.default_rng([self.seed, 3]), WEEKS_BEFORE + WEEKS_AFTER
        mondays = pd.date_range(TODAY - pd.Timedelta(weeks=WEEKS_BEFORE), periods=weeks, freq="7D")
        season = 1 + self.peak * np.exp(-0.5 * ((mondays.day_of_year.to_numpy() / 7 - PEAK_WEEK) / PEAK_WIDTH) ** 2)
        steps = LEVEL_STEP * rng.standard_normal(weeks) + OWN_STEP * rng.standard_normal((self.products, weeks))
        for week in range(1, weeks):
            steps[:, week] += LEVEL_FADING * steps[:, week - 1]
        level, rate = (
            np.exp(steps - steps[:, [WEEKS_BEFORE]]),
            self.routings.groupby("product", sort=False)["rate"].max(),
        )
        hours = rng.dirichlet(np.full(self.products, 6.0)) * self.load * self._operators * MACHINE_HOURS_A_WEEK
        mean = (hours * rate.to_numpy() * self.up_share * 0.92)[:, None] * level * season / season.mean()
        units = rng.gamma(ORDER_SD**-2, mean * ORDER_SD**2).round(-1)
        days = mondays.to_numpy() + rng.integers(0, 5, units.shape) * np.timedelta64(1, "D")
        return pd.DataFrame({"product": np.repeat(rate.index, weeks), "date": days.ravel(), "quantity": units.ravel()})

    @property
    def up_share(self) -> float:
        """The true mean share of a shift that runs."""
        return sum(share * chance for share, chance in UP_SHARES.items())

    def draw_up_shares(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        """Returns the true share that runs of so many shifts."""
        return rng.choice(list(UP_SHARES), size, p=list(UP_SHARES.values()))

    @property
    def _operators(self) -> int:
        return max(round(0.75 * self.machines), 1)

    def _log(self, today: pd.Timestamp) -> pd.DataFrame:
        rng, days = (
            np.random.default_rng([self.seed, 4, today.month]),
            pd.bdate_range(end=today - pd.Timedelta(days=1), periods=LOGGED_DAYS * 5 // 7),
        )
        rows = []
        for machine, its_routes in self.routings.groupby("machine"):
            for turn, (day, crew) in enumerate((day, crew) for day in days for crew in ("Early", "Late")):
                product, rate = its_routes[["product", "rate"]].to_numpy()[turn // 6 % len(its_routes)]
                setup = 2.0 if turn % 6 == 0 and len(its_routes) > 1 else 0.0
                hours = (8 - setup) * self.draw_up_shares(rng, 1)[0]
                rows.append((day, crew, machine, product, hours, round(hours * rate * rng.gamma(150, 1 / 150)), setup))
        return pd.DataFrame(rows, columns=["date", "crew", "machine", "product", "up_hours", "quantity", "setup_hours"])

    def _options(self, value: pd.Series) -> pd.DataFrame:
        spare, best_seller = self.machines - self._operators, self.orders.groupby("product")["quantity"].sum().idxmax()
        a_month = 175 * WAGE
        rows = [
            ("Early temp", "operator", "Early", 1.1 * a_month, 1200, None, 21, 2, max(spare, 1) + 1),
            ("Late temp", "operator", "Late", 1.15 * a_month, 1200, None, 21, 2, max(spare, 1) + 1),
            ("Night", "shift", "Late", 1.3 * a_month * self._operators, 2000 * self._operators, None, 56, 3, None),
            ("Rented press", "machine", "Press 1", 2500, 4000, None, 84, 4, None),
            ("Second mould", "tool", f"Mould {best_seller}", None, 18000, None, 90, 1, None),
            ("Trade moulder", "outside", best_seller, None, None, round(value[str(best_seller)], 2), 28, 1, None),
        ]
        names = [
            "option",
            "add",
            "like",
            "cost_per_month",
            "one_off_cost",
            "cost_per_unit",
            "lead_days",
            "min_months",
            "most",
        ]
        return pd.DataFrame(rows, columns=names).round(2)
