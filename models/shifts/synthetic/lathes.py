"""A synthetic plant of lathes, with no tools or changeovers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

CREWS = ["A", "B", "C"]
WAGE = 32.0


@dataclass(frozen=True)
class SyntheticPlant:
    """Lathes that stop at random. One wears out in mid-log, and one crew slowly gains speed."""

    seed: int = 0
    products: int = 35
    machines: int = 6
    load: float = 1.0  # demand, as a share of what workdays can make
    month: str = "2027-03"
    log_months: int = 4
    worn_up_time: float = 0.74  # the worn machine's, relative to before
    worn_weeks: int = 7

    @property
    def worn_machine(self) -> int:
        return self.machines // 3

    def tables(self) -> dict[str, pd.DataFrame]:
        rng = self._rng(1)
        routes = self._routes()
        first = pd.Timestamp(self.month)
        log = self.log(first - pd.DateOffset(months=self.log_months), first)
        days = pd.bdate_range(first, first + pd.offsets.MonthEnd())
        per_day = 24 * self._availability(first).mean(1).sum() * self.load
        pace = routes.groupby("product")[["true_rate", "popularity"]].mean()
        orders = []
        for week in (week for _, week in days.to_series().groupby(days.to_period("W"))):
            wanted = pace["popularity"] * rng.gamma(4, size=len(pace)) * (rng.random(len(pace)) < 0.7)
            quantity = (wanted / wanted.sum() * per_day * len(week) * pace["true_rate"] / 10).round() * 10
            orders += [(product, week.iloc[-1], units) for product, units in quantity.items() if units]
        demand = pd.DataFrame(orders, columns=["product", "due", "quantity"])
        # A plant with no warehouse still starts the month with a few days of its first orders.
        stock = (demand[demand["due"] == demand["due"].min()].set_index("product")["quantity"] * 0.025).round() * 10
        products = pd.DataFrame({"product": pace.index, "late_cost": rng.choice([0.6, 1.0, 1.8], len(pace))})
        stop = {
            "date": [days[7], days[13]],
            "machine": [routes["machine"].max(), None],
            "crew": [None, CREWS[0]],
            "hours": [None, 2],
        }
        settings = {"month": self.month, "budget": round(1.08 * per_day * len(days) * WAGE, -3)}
        return {
            "Shift log": log,
            "Demand": demand,
            "Products": products.assign(stock=products["product"].map(stock)),
            "Crews": pd.DataFrame({"crew": CREWS, "wage": [WAGE, WAGE, WAGE + 3]}),
            "Routings": routes[["product", "machine", "rate"]],
            "Downtime": pd.DataFrame(stop),
            "Settings": pd.DataFrame(settings.items(), columns=["setting", "value"]),
        }

    def log(self, first: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """Returns the shifts of any stretch of days, later ones too. A day's rows are the same whatever the stretch."""
        routes, rows = self._routes(), []
        skill = self._rng(3).lognormal(0, 0.04, (len(routes), len(CREWS)))
        choices = [
            (name, its_routes.index.to_numpy(), (its_routes["popularity"] / its_routes["popularity"].sum()).to_numpy())
            for name, its_routes in routes.groupby("machine")
        ]
        names = routes["product"].to_numpy()
        true_rate = routes["true_rate"].to_numpy()
        for day in pd.bdate_range(first, end - pd.Timedelta(days=1)):
            rng = self._rng(2, day.toordinal())
            availability = self._availability(day)
            learning = 1 + 0.01 * min((day - pd.Timestamp(self.month)).days / 30, 0) * (np.arange(len(CREWS)) == 2)
            for (number, (machine, its_routes, chances)), crew in (
                (m, c) for m in enumerate(choices) for c in range(len(CREWS))
            ):
                route = its_routes[np.searchsorted(chances.cumsum()[:-1], rng.random())]
                hours = rng.binomial(8, rng.beta(5 * availability[number, crew], 5 * (1 - availability[number, crew])))
                speed = true_rate[route] * skill[route, crew] * learning[crew] * rng.gamma(36, 1 / 36)
                rows.append((day, CREWS[crew], machine, names[route], hours, round(hours * speed)))
        return pd.DataFrame(rows, columns=["date", "crew", "machine", "product", "up_hours", "quantity"])

    def _routes(self) -> pd.DataFrame:
        rng, rows = self._rng(0), []
        for number in range(self.products):
            standard, popularity = rng.lognormal(np.log(38), 0.3), rng.gamma(2.5)
            others = rng.permutation(np.delete(np.arange(self.machines), number % self.machines))[
                : rng.choice([1, 1, 2])
            ]
            for machine in sorted([number % self.machines, *others]):
                rate = round(standard * rng.lognormal(0, 0.08))
                name = f"Lathe {machine + 1:0{len(str(self.machines))}}"
                rows.append((f"Shaft {101 + number}", name, rate, rate * rng.lognormal(-0.1, 0.06), popularity))
        return pd.DataFrame(rows, columns=["product", "machine", "rate", "true_rate", "popularity"])

    def _availability(self, day: pd.Timestamp) -> np.ndarray:
        """Returns the availability as [machine, crew]."""
        rng = self._rng(4)
        share = rng.uniform(0.74, 0.86, (self.machines, 1)) + rng.normal(0, 0.02, (self.machines, len(CREWS)))
        if day >= pd.Timestamp(self.month) - pd.Timedelta(weeks=self.worn_weeks):
            share[self.worn_machine] *= self.worn_up_time
        return np.clip(share, 0.05, 0.97)

    def _rng(self, *branch: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *branch])
