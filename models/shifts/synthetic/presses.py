"""A synthetic moulding shop: shared moulds, colour changes, a late resin, and stops that last for days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

CREWS = ["Early", "Late", "Night"]
COLOURS = ["clear", "white", "red", "blue", "black"]  # from light to dark
SHAPES = ["Cap", "Lid", "Tub", "Clip", "Tray", "Knob", "Plug", "Cup"]
WAGE, MOULD_CHANGE_HOURS = 28.0, 2.5
STOP_CHANCE, REPAIR_CHANCE = 0.008, 0.3  # in each shift


@dataclass(frozen=True)
class PressShop:
    """Without `moulds` it is a row of lines that only change colour."""

    seed: int = 0
    products: int = 32
    machines: int = 7
    load: float = 0.97  # running hours ordered, as a share of what workdays give; changeovers come on top
    month: str = "2027-03"
    log_months: int = 4
    moulds: bool = True

    def tables(self) -> dict[str, pd.DataFrame]:
        rng, first, routes = self._rng(1), pd.Timestamp(self.month), self._routes
        days = pd.bdate_range(first, first + pd.offsets.MonthEnd())
        products = routes.groupby("product", sort=False).agg({"tool": "first", "family": "first", "true_rate": "mean"})
        demand = self._demand(products["true_rate"], days, rng)
        late_cost = (rng.choice([25, 40, 90], len(products)) / products["true_rate"]).round(3)
        clear = demand[demand["product"].map(products["family"]) == COLOURS[0]]
        resin = pd.DataFrame({"product": clear["product"].unique(), "component": "Clear resin, kg", "quantity": 0.02})
        first_delivery = 0.02 * clear["quantity"][clear["due"] < days[8]].sum()
        wages = self.load * 24 * len(days) * self._availability.mean(1).sum() * WAGE
        settings = {
            "month": self.month,
            "budget": round(1.08 * wages, -3),
            "budget_weight": 0.5,
            "max_products_per_shift": 3,
        }
        return {
            "Shift log": self.log(first - pd.DateOffset(months=self.log_months), first),
            "Demand": demand,
            "Products": pd.concat(
                [
                    products[["tool", "family"]].assign(late_cost=late_cost).reset_index(),
                    pd.DataFrame({"product": resin["component"][:1], "stock": round(0.8 * first_delivery)}),
                ]
            ),
            "Routings": routes[["product", "machine", "rate"]],
            "Tools": pd.DataFrame({"tool": routes["tool"].dropna().unique()[:1], "copies": 2}),
            "Changeovers": pd.DataFrame(
                [(a, b, self._purge_hours(a, b), 12 * self._purge_hours(a, b)) for a in COLOURS for b in COLOURS],
                columns=["from", "to", "hours", "cost"],
            ).query("`from` in @products.family and to in @products.family"),
            "Bill of materials": resin,
            "Receipts": pd.DataFrame(
                {
                    "product": resin["component"][:1],
                    "date": days[5],
                    "quantity": np.ceil(0.02 * clear["quantity"].sum()),
                }
            ),
            "Crews": pd.DataFrame({"crew": CREWS, "wage": [WAGE, WAGE, WAGE + 3]}),
            "Downtime": pd.DataFrame({"date": [days[12]], "machine": routes["machine"].max()}),
            "Settings": pd.DataFrame(
                (settings | ({"tool_change_hours": MOULD_CHANGE_HOURS} if self.moulds else {})).items(),
                columns=["setting", "value"],
            ),
        }

    def log(self, first: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """Returns the shift log of these days.

        Each press runs a job for some shifts, and then any other whose mould is free.
        """
        rng, routes, rows = self._rng(2, first.toordinal()), self._routes.to_dict("records"), []
        names = sorted(self._routes["machine"].unique())
        able = [[route for route in routes if route["machine"] == name] for name in names]
        job, shifts_left, down = [{}] * len(names), np.zeros(len(names)), np.zeros(len(names), bool)
        for day in pd.bdate_range(first, end - pd.Timedelta(days=1)):
            for crew, machine in np.ndindex(len(CREWS), len(names)):
                down[machine] = bool(job[machine]) and rng.random() < (
                    1 - REPAIR_CHANCE if down[machine] else STOP_CHANCE
                )
                setup = 0.0
                if shifts_left[machine] <= 0 and not down[machine]:
                    in_use = {other.get("tool") for at, other in enumerate(job) if at != machine and self.moulds}
                    free = [route for route in able[machine] if route["tool"] not in in_use] or able[machine]
                    before, job[machine] = job[machine], free[rng.integers(len(free))]
                    setup, shifts_left[machine] = self._changeover_hours(before, job[machine]), rng.integers(2, 9)
                shifts_left[machine] -= 1
                usual = float(self._availability[machine, crew])
                hours = round((8 - setup) * float(rng.beta(6 * usual, 6 * (1 - usual))) * (not down[machine]), 1)
                made = round(hours * job[machine]["true_rate"] * rng.gamma(50, 1 / 50))
                rows.append(
                    (day, CREWS[crew], names[machine], job[machine]["product"], min(hours, 8 - setup), made, setup)
                )
        return pd.DataFrame(rows, columns=["date", "crew", "machine", "product", "up_hours", "quantity", "setup_hours"])

    def _demand(self, rate: pd.Series, days: pd.DatetimeIndex, rng: np.random.Generator) -> pd.DataFrame:
        """Returns one to four orders of each product, sized so that the work falls due about as fast as it can be
        done."""
        product = np.repeat(np.arange(len(rate)), rng.integers(1, 5, len(rate)))
        hours = rng.gamma(4, size=len(product)) * rng.gamma(8, size=len(rate))[product]
        turn = rng.permutation(len(product))
        share_done = hours[turn].cumsum() / hours.sum()
        due = days[np.ceil(2 + share_done * (len(days) - 3) - 1e-9).astype(int)]
        hours *= self.load * 24 * len(days) * self._availability.mean(1).sum() / hours.sum()
        quantity = np.maximum((hours * rate.to_numpy()[product])[turn].round(-2), 100).astype(int)
        orders = [f"SO-{4101 + number}" for number in range(len(turn))]
        return pd.DataFrame({"product": rate.index[product[turn]], "due": due, "quantity": quantity, "order": orders})

    @cached_property
    def _routes(self) -> pd.DataFrame:
        """A mould fits three presses of about its size, and makes its shape in one to three colours."""
        rng, rows, mould = self._rng(0), [], 0
        while len({row[0] for row in rows}) < self.products:
            shape, standard = f"{SHAPES[mould % len(SHAPES)]} {20 + 4 * mould}", rng.lognormal(np.log(420), 0.35)
            room = self.products - len({row[0] for row in rows})
            presses = sorted({(mould + step) % self.machines for step in range(3 if self.moulds else 2)})
            for colour in sorted(rng.choice(len(COLOURS), min(rng.choice([1, 2, 2, 3]), room), replace=False)):
                for press in presses:
                    rate, name = (
                        round(standard * rng.lognormal(0, 0.06), -1),
                        f"Press {press + 1:0{len(str(self.machines))}}",
                    )
                    tool = f"Mould {shape}" if self.moulds else None
                    rows.append(
                        (
                            f"{shape} {COLOURS[colour]}",
                            name,
                            tool,
                            COLOURS[colour],
                            rate,
                            rate * rng.lognormal(-0.08, 0.05),
                        )
                    )
            mould += 1
        return pd.DataFrame(rows, columns=["product", "machine", "tool", "family", "rate", "true_rate"])

    @cached_property
    def _availability(self) -> np.ndarray:
        """Outside long stops, [machine, crew]."""
        rng = self._rng(4)
        return rng.uniform(0.8, 0.9, (self.machines, 1)) + rng.normal(0, 0.015, (self.machines, len(CREWS)))

    def _changeover_hours(self, before: dict, after: dict) -> float:
        if not before or before["product"] == after["product"]:
            return 0.0
        new_mould = self.moulds and before["tool"] != after["tool"]
        return max(self._purge_hours(before["family"], after["family"]), MOULD_CHANGE_HOURS * new_mould)

    def _purge_hours(self, before: str, after: str) -> float:
        """Returns the hours of a change of colour. Going darker is quick; going lighter needs a purge."""
        lighter = COLOURS.index(before) - COLOURS.index(after)
        return 0.3 if lighter == 0 else 0.5 if lighter < 0 else 1.0 + 0.8 * lighter

    def _rng(self, *branch: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *branch])
