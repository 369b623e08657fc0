"""A synthetic batch plant: chilled sauces that are cooked in kettles, and filled straight from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product as pairs
from typing import Any

import numpy as np
import pandas as pd

from ...forecasts.assumed import exact_rates
from ..plant.plant import Plant
from ..problem import Problem
from .truth import described_routes, draw_shares, true_up_time

# From the mildest to the strongest allergen, with the days that each family keeps.
FAMILIES = {
    "Free-from": (("Tomato", "Salsa", "Barbecue"), 14),
    "Dairy": (("Cheese", "Cream", "Tzatziki"), 8),
    "Egg": (("Aioli", "Caesar", "Tartare"), 12),
    "Nut": (("Pesto", "Satay"), 10),
}
FORBIDDEN = "Nut", "Free-from"
KETTLES = {"Kettle 1": 400, "Kettle 2": 400, "Kettle 3": 400, "Kettle 4": 200}  # cases in a batch
FILLERS = {"Filler 1": ("pot", 200), "Filler 2": ("pot", 160), "Filler 3": ("pouch", 180)}  # and cases an hour
SHIFTS, SHIFT_HOURS = {"Early": ("06:00", "14:00"), "Late": ("14:00", "22:00")}, 8.0
KETTLE_STOPS = {0.5: 0.01, 0.875: 0.04, 1.0: 0.95}
FILLER_STOPS = {0.0: 0.01, 0.5: 0.05, 0.75: 0.17, 0.875: 0.37, 1.0: 0.4}
KETTLE_CLEANING, FILLER_CLEANING = (24, 1.0), (16, 1.5)  # every so many running hours, and for so long
RINSE_HOURS, WASH_HOURS, WASH_COST = 0.25, 1.0, 40.0  # a change to a milder family needs the wash
CHILLING_HOURS, SHIFT_SD, OVERTIME_WAGE = 12.0, 0.08, 60.0
CUSTOMERS = ("Alder Stores", "Birch Markets", "Cedar Catering", "Elm Wholesale")
STOCK_DAYS = 3  # workdays of orders that the opening stock covers, on average


@dataclass(frozen=True)
class BatchPlant:
    """One or more kitchens with the same `KETTLES` and `FILLERS`, and one setter for each kitchen and shift."""

    seed: int = 0
    load: float = 0.75  # hours ordered of the kettles or of the fillers, as a share of theirs, without any cleaning
    size: int = 1  # kitchens
    month: str = "2027-03"
    log_months: int = 3

    def tables(self) -> dict[str, pd.DataFrame]:
        rng, first, routes, machines = self._rng(1), pd.Timestamp(self.month), self.routes, self._machines
        days = pd.bdate_range(first, first + pd.offsets.MonthEnd())
        demand, sold = self._demand(days, rng), routes.drop_duplicates("product").set_index("product")
        per_day = demand.groupby("product")["quantity"].sum().reindex(sold.index, fill_value=0) / len(days)
        late_cost = rng.choice([0.3, 0.5, 0.8], len(sold))
        products = sold[["family", "shelf_life_days"]].assign(
            late_cost=late_cost,
            holding_cost=0.01,
            stock=(STOCK_DAYS * per_day * rng.uniform(0.4, 1.6, len(sold))).round(-1),
            expires=first + pd.to_timedelta(sold["shelf_life_days"] - STOCK_DAYS, unit="D"),
        )
        changeovers = [
            (before, after, *self._changeover(before, after), "no" if (before, after) == FORBIDDEN else None)
            for before, after in pairs(FAMILIES, repeat=2)
        ]
        shifts = [(name, *times, "Mon-Fri", "no", self.size) for name, times in SHIFTS.items()]
        shifts.append(("Early", *SHIFTS["Early"], "Sat", "yes", self.size))
        # Regular pay is due anyway, so only overtime counts against the budget of 0.
        settings = {"month": self.month, "budget": 0, "budget_weight": 1}
        stated = ["product", "operation", "machine", "batch_size", "batch_hours", "rate", "wait_hours"]
        return {
            "Shift log": self.log(first - pd.DateOffset(months=self.log_months), first),
            "Demand": demand,
            "Products": products.reset_index(),
            "Routings": routes[stated],
            "Machines": machines[["holds_batch", "clean_every_hours", "clean_hours"]].reset_index(),
            "Changeovers": pd.DataFrame(changeovers, columns=["from", "to", "hours", "cost", "allowed"]),
            "Shifts": pd.DataFrame(shifts, columns=["shift", "start", "end", "days", "overtime", "setters"]),
            "Crews": pd.DataFrame({"crew": list(SHIFTS), "wage": 0, "overtime_wage": OVERTIME_WAGE}),
            "Settings": pd.DataFrame(settings.items(), columns=["setting", "value"]),
        }

    def truth(self, plant: Plant) -> Problem:
        """Returns the problem whose draws are true months. `plant` is the one that was read from `tables`."""
        true_rate = self.routes.set_index(["product", "machine"])["true_rate"]
        rate = described_routes(plant).join(true_rate, on=["product", "machine"])["true_rate"].to_numpy(float)
        rates = exact_rates(np.repeat(rate, len(plant.duties)), (len(plant.products), len(plant.machines)))
        noise = replace(rates.noise, sd=np.full(len(plant.products), SHIFT_SD))
        stops = [KETTLE_STOPS if holds else FILLER_STOPS for holds in plant.process.holds_batch]
        return Problem(plant, true_up_time(plant, stops), replace(rates, noise=noise))

    def log(self, first: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """Returns the shift log of these days.

        Each machine runs one product for a while, and then any other that may follow it.
        """
        rng, rows = self._rng(2, first.toordinal()), []
        for name, holds in self._machines["holds_batch"].items():
            able: list[Any] = list(self.routes[self.routes["machine"] == name].itertuples())
            job = able[0]
            for day, crew in pairs(pd.bdate_range(first, end, inclusive="left"), SHIFTS):
                before, setup = job, 0.0
                if rng.random() < 0.6:
                    allowed = [other for other in able if (job.family, other.family) != FORBIDDEN]
                    job = allowed[rng.integers(len(allowed))]
                    setup = self._changeover(before.family, job.family)[0] * (job is not before)
                shift = (self._cooked if holds == "yes" else self._filled)(job, setup, rng)
                rows += [(day, crew, name, *row) for row in shift]
        what = ["product", "operation", "setup_hours", "up_hours", "quantity", "scheduled_hours", "activity"]
        log = pd.DataFrame(rows, columns=["date", "crew", "machine", *what])
        return log.sort_values(["date", "crew"], kind="stable", ignore_index=True)

    def _cooked(self, job: Any, setup: float, rng: np.random.Generator) -> list[tuple]:
        """Returns a kettle's log rows for one shift.

        Some batches are part full. The kettle spends the rest of its shift being emptied.
        """
        hours = round(job.batch_size / job.true_rate / (1 + SHIFT_SD * rng.standard_normal()), 2)
        lost = SHIFT_HOURS * (1 - draw_shares(KETTLE_STOPS, rng, 1)[0])
        batches = max(int((SHIFT_HOURS - setup - lost) // (hours + 1.5)), 1)
        filled = batches - 1 + (rng.uniform(0.3, 0.9) if rng.random() < 0.3 else 1.0)
        rows: list[tuple] = [
            (job.product, 10, setup, round(batches * hours, 2), round(filled * job.batch_size), None, None)
        ]
        # A fault counts only while a batch is cooking.
        lost *= batches * hours / SHIFT_HOURS
        return rows + ([(None, None, None, round(lost, 2), None, None, "breakdown")] if lost else [])

    def _filled(self, job: Any, setup: float, rng: np.random.Generator) -> list[tuple]:
        """Returns a filler's log rows for one shift. A filler is given only the hours for which there is sauce."""
        given = round((SHIFT_HOURS - setup) * rng.uniform(0.6, 1.0), 1)
        hours = round(given * draw_shares(FILLER_STOPS, rng, 1)[0], 2)
        made = round(hours * job.true_rate * (1 + SHIFT_SD * rng.standard_normal()))
        return [(job.product, 20, setup, hours, made, given + setup, None)]

    def _demand(self, days: pd.DatetimeIndex, rng: np.random.Generator) -> pd.DataFrame:
        """Returns the month's orders.

        Each product is delivered once or twice a week, on its own weekdays. Now and then it is on offer.
        """
        routes, rows = self.routes, []
        for product in routes["product"].unique():
            weekdays, popularity = rng.permutation(5)[: rng.integers(1, 3)], rng.gamma(3)
            for due in days[days.day_of_week.isin(weekdays)]:
                wanted = popularity / len(weekdays) * rng.gamma(12, 1 / 12) * (2 if rng.random() < 0.08 else 1)
                rows.append((CUSTOMERS[rng.integers(len(CUSTOMERS))], product, due, wanted))
        orders = pd.DataFrame(rows, columns=["customer", "product", "due", "quantity"])
        units = orders.groupby("product")["quantity"].sum()
        hours = (1 / routes.groupby(["operation", "product"])["true_rate"].mean()).unstack(0).mul(units, axis=0)
        up = sum(share * chance for share, chance in FILLER_STOPS.items())
        filling, pack = hours[20] / up, hours.index.str.split().str[1]
        fillers = pd.Series([its_pack for its_pack, _ in FILLERS.values()]).value_counts()
        # A kettle is busy while it is being emptied, too.
        busiest = max((hours[10] + filling).sum() / len(KETTLES), (filling.groupby(pack).sum() / fillers).max())
        scale = self.load * self.size * len(days) * len(SHIFTS) * SHIFT_HOURS / busiest
        orders["quantity"] = np.maximum((orders["quantity"] * scale).round(-1), 20).astype(int)
        orders = orders.sort_values("due", kind="stable", ignore_index=True)
        return orders.assign(order=[f"SO-{3001 + number}" for number in orders.index])

    @cached_property
    def routes(self) -> pd.DataFrame:
        """With the `true_rate` of each. Every sauce is sold in pots, and every second one in pouches too."""
        rng, rows = self._rng(0), []
        sauces = [(name, family, life) for family, (names, life) in FAMILIES.items() for name in names]
        for kitchen in range(self.size):
            speed = {name: rng.lognormal(-0.08, 0.05) for name in (*KETTLES, *FILLERS)}
            for at, (sauce, family, life) in enumerate(sauces):
                cooking, thickness = float(rng.choice([1.0, 1.5, 2.0, 2.5])), rng.lognormal(0, 0.12)
                kettles = sorted(rng.permutation(list(KETTLES))[:3])
                for pack in ("pot", "pouch")[: 2 - at % 2]:
                    product = self._in_kitchen(f"{sauce} {pack}", kitchen), family, life
                    steps = [(10, name, KETTLES[name], cooking, np.nan, np.nan) for name in kettles]
                    steps += [
                        (20, name, np.nan, np.nan, round(rate / thickness), CHILLING_HOURS)
                        for name, (its_pack, rate) in FILLERS.items()
                        if its_pack == pack
                    ]
                    rows += [
                        (*product, step, self._in_kitchen(name, kitchen), *stated, speed[name] * rng.lognormal(0, 0.04))
                        for step, name, *stated in steps
                    ]
        stated = ["batch_size", "batch_hours", "rate", "wait_hours"]
        routes = pd.DataFrame(
            rows, columns=["product", "family", "shelf_life_days", "operation", "machine", *stated, "speed"]
        )
        standard = routes["rate"].fillna(routes["batch_size"] / routes["batch_hours"])
        return routes.assign(true_rate=routes["speed"] * standard)

    @cached_property
    def _machines(self) -> pd.DataFrame:
        rows = [
            (self._in_kitchen(name, kitchen), holds, *cleaning)
            for kitchen in range(self.size)
            for names, holds, cleaning in ((KETTLES, "yes", KETTLE_CLEANING), (FILLERS, "no", FILLER_CLEANING))
            for name in names
        ]
        columns = ["machine", "holds_batch", "clean_every_hours", "clean_hours"]
        return pd.DataFrame(rows, columns=columns).set_index("machine")

    def _changeover(self, before: str, after: str) -> tuple[float, float]:
        """Returns the hours and the cost of changing from one family to another."""
        to_milder = list(FAMILIES).index(after) < list(FAMILIES).index(before)
        return (WASH_HOURS, WASH_COST) if to_milder else (RINSE_HOURS, 0.0)

    def _in_kitchen(self, name: str, kitchen: int) -> str:
        return name if self.size == 1 else f"{name} ({kitchen + 1})"

    def _rng(self, *branch: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *branch])
