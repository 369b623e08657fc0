"""A synthetic machine shop: parts that are sawn, turned, milled and ground, some of them for assemblies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

SHIFTS = {"Early": ("06:00", "14:00"), "Late": ("14:00", "22:00"), "Night": ("22:00", "06:00")}
# Each department's machines, their shifts, the chance that a part goes there, its usual rate, and its scrap.
DEPARTMENTS = {
    "Saw": (1, 2, 0.7, 110, 0.0),
    "Lathe": (3, 3, 1.0, 22, 0.02),
    "Mill": (2, 2, 0.6, 28, 0.015),
    "Grinder": (2, 2, 0.6, 26, 0.03),
    "Assembly": (1, 1, 0.0, 14, 0.0),
}
SHAPES = ["Shaft", "Bush", "Flange", "Spindle", "Hub", "Pin"]
STOP_CHANCE, REPAIR_CHANCE = 0.008, 0.3  # in each shift
PARTS_PER_ASSEMBLY, WAGE = 2, 30.0


@dataclass(frozen=True)
class MachineShop:
    """One or more halls with the same `DEPARTMENTS`. A part stays in its hall."""

    seed: int = 0
    parts: int = 16  # for each hall; a quarter of them go into assemblies
    halls: int = 1
    load: float = 0.9  # running hours ordered, as a share of what the busiest department's workdays give
    month: str = "2027-03"
    log_months: int = 4

    def tables(self) -> dict[str, pd.DataFrame]:
        rng, first, routes, machines = self._rng(1), pd.Timestamp(self.month), self._routes, self._machines
        days = pd.bdate_range(first, first + pd.offsets.MonthEnd())
        demand = self._demand(days, rng)
        hours = (1 / routes.groupby(["product", "operation"])["rate"].mean()).groupby("product").sum()
        late_cost = (rng.choice([10, 20, 40], len(hours)) * hours).round(2)
        bearings = 2 * demand["quantity"][demand["product"].isin(self._bill["product"])].sum()
        soon = demand[(demand["due"] < days[7]) & ~demand["product"].isin(self._bill["product"])]
        begun = (
            routes.groupby("product")["operation"]
            .agg(["min", "max"])
            .join(soon.groupby("product")["quantity"].sum(), how="inner")
        )
        shifts = [
            (shift, *SHIFTS[shift], days, machine, overtime)
            for machine, count in machines["shifts"].items()
            for at, shift in enumerate(list(SHIFTS)[:count])
            for days, overtime in (("Mon-Fri", "no"), ("Sat", "yes"))[: 1 + (at < 2)]
        ]
        settings = {
            "month": self.month,
            "budget": 0,
            "budget_weight": 1,
            "max_products_per_shift": 6,
            "min_run_hours": 1,
        }
        return {
            "Shift log": self.log(first - pd.DateOffset(months=self.log_months), first),
            "Demand": demand,
            "Products": pd.concat(
                [
                    pd.Series(late_cost, name="late_cost").reset_index(),
                    pd.DataFrame({"product": ["Bearing"], "stock": bearings // 2}),
                ]
            ),
            "Routings": routes[["product", "operation", "machine", "rate"]],
            "Changeovers": machines["hours"].reset_index(),
            "Work in progress": begun[begun["min"] < begun["max"]]
            .rename(columns={"min": "operation"})
            .drop(columns="max")
            .reset_index(),
            "Bill of materials": self._bill,
            "Receipts": pd.DataFrame({"product": ["Bearing"], "date": days[10], "quantity": bearings}),
            "Shifts": pd.DataFrame(shifts, columns=["shift", "start", "end", "days", "machine", "overtime"]),
            # Regular pay is due anyway, so only overtime counts against the budget of 0.
            "Crews": pd.DataFrame({"crew": list(SHIFTS), "wage": 0, "overtime_wage": 1.5 * WAGE}),
            "Settings": pd.DataFrame(settings.items(), columns=["setting", "value"]),
        }

    def log(self, first: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """Returns the shift log of these days.

        Each machine runs one of its operations for some shifts, and then any other.
        """
        rng, rows = self._rng(2, first.toordinal()), []
        for name, machine in self._machines.to_dict("index").items():
            able, job, left, down = self._routes[self._routes["machine"] == name].to_dict("records"), {}, 0, False
            for day in pd.bdate_range(first, end - pd.Timedelta(days=1)) if able else ():
                for crew in list(SHIFTS)[: machine["shifts"]]:
                    down, setup = bool(job) and rng.random() < (1 - REPAIR_CHANCE if down else STOP_CHANCE), 0.0
                    if left <= 0 and not down:
                        before, job, left = job, able[rng.integers(len(able))], rng.integers(1, 6)
                        setup = machine["hours"] * (job is not before)
                    left -= 1
                    hours = (
                        np.floor(10 * (8 - setup) * rng.beta(6 * machine["up"], 6 * (1 - machine["up"])))
                        / 10
                        * (not down)
                    )
                    started = round(hours * job["true_rate"] * rng.gamma(50, 1 / 50))
                    scrap = rng.binomial(started, machine["scrap"])
                    rows.append(
                        (day, crew, name, job["product"], job["operation"], hours, setup, started - scrap, scrap)
                    )
        columns = ["date", "crew", "machine", "product", "operation", "up_hours", "setup_hours", "quantity", "scrap"]
        return pd.DataFrame(rows, columns=columns).sort_values("date", kind="stable", ignore_index=True)

    def _demand(self, days: pd.DatetimeIndex, rng: np.random.Generator) -> pd.DataFrame:
        """Returns one to four orders of each part that is sold and of each assembly, sized to the load."""
        routes, bill = self._routes, self._bill
        sold = routes["product"][~routes["product"].isin(bill["component"])].unique()
        orders = pd.DataFrame({"product": np.repeat(sold, rng.integers(1, 5, len(sold)))})
        orders = orders.assign(
            due=days[rng.integers(4, len(days), len(orders))], quantity=rng.gamma(4, size=len(orders))
        )
        units = orders.groupby("product")["quantity"].sum()
        units = pd.concat([units, (bill["product"].map(units) * bill["quantity"]).groupby(bill["component"]).sum()])
        steps = routes.groupby(["product", "department"], as_index=False).agg({"true_rate": "mean"})
        work = (steps["product"].map(units) / steps["true_rate"]).groupby(steps["department"]).sum()
        room = (
            (8 * len(days) * self._machines["shifts"] * self._machines["up"])
            .groupby(self._machines["department"])
            .sum()
        )
        quantity = np.maximum((orders["quantity"] * self.load / (work / room).max()).round(-1), 10).astype(int)
        orders = orders.assign(quantity=quantity).sort_values("due", kind="stable", ignore_index=True)
        return orders.assign(order=[f"SO-{7001 + number}" for number in orders.index])

    @cached_property
    def _machines(self) -> pd.DataFrame:
        rng = self._rng(3)
        rows = [
            (
                f"{name} {hall * count + at + 1}",
                name,
                hall,
                shifts,
                round(rng.uniform(0.5, 2), 1),
                rng.uniform(0.8, 0.9),
                scrap,
            )
            for hall in range(self.halls)
            for name, (count, shifts, _, _, scrap) in DEPARTMENTS.items()
            for at in range(count)
        ]
        columns = ["machine", "department", "hall", "shifts", "hours", "up", "scrap"]
        return pd.DataFrame(rows, columns=columns).set_index("machine")

    @cached_property
    def _bill(self) -> pd.DataFrame:
        """An assembly takes two parts of its hall, and two bought bearings."""
        rows = []
        for hall in range(self.halls):
            for at in range(self.parts // 4 // PARTS_PER_ASSEMBLY):
                first, name = hall * self.parts + PARTS_PER_ASSEMBLY * at, f"Drive unit {len(rows) // 3 + 1}"
                rows += [(name, self._name(first), 1), (name, self._name(first + 1), 2), (name, "Bearing", 2)]
        return pd.DataFrame(rows, columns=["product", "component", "quantity"])

    @cached_property
    def _routes(self) -> pd.DataFrame:
        """Up to two machines of a department can do an operation."""
        rng, machines, rows = self._rng(0), self._machines, []
        assemblies = self._bill["product"].unique()
        ways = [
            (
                self._name(part),
                part // self.parts,
                [name for name, department in DEPARTMENTS.items() if rng.random() < department[2]],
            )
            for part in range(self.parts * self.halls)
        ]
        ways += [(name, at * self.halls // len(assemblies), ["Assembly"]) for at, name in enumerate(assemblies)]
        for product, hall, departments in ways:
            for step, name in enumerate(departments, 1):
                able = machines.index[(machines["department"] == name) & (machines["hall"] == hall)]
                standard = DEPARTMENTS[name][3] * rng.lognormal(0, 0.3)
                for machine in sorted(rng.permutation(able)[:2]):
                    rate = round(standard * rng.lognormal(0, 0.07), 1)
                    rows.append((product, 10 * step, machine, name, rate, rate * rng.lognormal(-0.06, 0.05)))
        return pd.DataFrame(rows, columns=["product", "operation", "machine", "department", "rate", "true_rate"])

    def _name(self, part: int) -> str:
        return f"{SHAPES[part % len(SHAPES)]} {12 + 2 * part}"

    def _rng(self, *branch: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *branch])
