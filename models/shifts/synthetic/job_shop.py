"""A synthetic job shop: one-off parts that are quoted in hours, and that each take their own way through the shop."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...forecasts.assumed import exact_rates
from ...forecasts.rates import Timed
from ...forecasts.scatter import Scatter
from ..plant.plant import Plant
from ..problem import Problem
from ..uncertainty.waits import Waits
from .job_shop_past import SHIFT_HOURS, Past
from .truth import described_routes, draw_shares, true_up_time

# Stations, how busy it is beside the busiest, the share of its hours that set-ups take, its skill, and its overtime.
CENTRES = {
    "Saw": (1, 0.65, 0.2, None, False),
    "Laser": (1, 0.6, 0.2, None, False),
    "Press brake": (1, 0.4, 0.35, None, False),
    "Welding": (2, 0.8, 0.15, "welding", True),
    "CNC lathe": (3, 0.95, 0.25, None, True),
    "Large lathe": (1, 0.8, 0.25, None, True),
    "Manual lathe": (1, 0.45, 0.2, None, False),
    "Vertical mill": (3, 0.95, 0.3, None, True),
    "Horizontal mill": (1, 0.9, 0.3, None, True),
    "Five-axis mill": (1, 1.0, 0.35, "five-axis", True),
    "Boring mill": (1, 0.9, 0.3, None, True),
    "Radial drill": (1, 0.5, 0.25, None, False),
    "Gear hobber": (1, 0.6, 0.35, None, False),
    "Broach": (1, 0.3, 0.4, None, False),
    "Wire EDM": (1, 0.7, 0.15, None, False),
    "Cylindrical grinder": (2, 0.85, 0.25, "grinding", True),
    "Surface grinder": (1, 0.55, 0.2, "grinding", False),
    "Deburring": (1, 0.6, 0.05, None, False),
    "Paint booth": (1, 0.45, 0.3, None, False),
    "Inspection": (1, 0.7, 0.15, None, False),
}
# The workdays that each supplier states, its true factor on them, and the spread.
SUPPLIERS = {"Heat treater": (3, 1.4, 0.3), "Plater": (4, 1.15, 0.2)}
# Each kind of part's share of the orders, and its way: where it may go, with the chance that it does.
KINDS = {
    "Shaft": (
        0.24,
        {"Saw": 1, "CNC lathe": 1, "Vertical mill": 0.5, "Heat treater": 0.35, "Cylindrical grinder": 0.7},
    ),
    "Roller": (0.07, {"Saw": 0.7, "Large lathe": 1, "Radial drill": 0.4, "Cylindrical grinder": 0.5, "Plater": 0.3}),
    "Gear": (0.1, {"Saw": 1, "CNC lathe": 1, "Gear hobber": 1, "Broach": 0.6, "Heat treater": 0.6, "Deburring": 0.5}),
    "Bush": (0.1, {"Saw": 0.8, "Manual lathe": 1, "Broach": 0.3, "Cylindrical grinder": 0.3, "Deburring": 0.5}),
    "Housing": (0.12, {"Horizontal mill": 1, "Boring mill": 0.5, "Radial drill": 0.6, "Deburring": 1, "Plater": 0.2}),
    "Manifold": (0.08, {"Saw": 1, "Vertical mill": 0.6, "Five-axis mill": 1, "Deburring": 1, "Plater": 0.4}),
    "Plate": (0.17, {"Laser": 0.7, "Vertical mill": 1, "Heat treater": 0.2, "Surface grinder": 0.6, "Wire EDM": 0.4}),
    "Frame": (0.12, {"Laser": 1, "Press brake": 0.8, "Welding": 1, "Boring mill": 0.4, "Paint booth": 0.9}),
}
PEOPLE = {
    "Welder A": "welding",
    "Welder B": "welding",
    "Grinder A": "grinding",
    "Grinder B": "grinding",
    "Machinist A": "five-axis",
    "Machinist B": "five-axis, grinding",
}
# How much more than usual each customer minds a late order.
CUSTOMERS = {
    "Alder Pumps": 3,
    "Birch Marine": 2,
    "Cedar Packaging": 1,
    "Elm Mining": 1,
    "Fir Rail": 1,
    "Oak Farms": 0.5,
}
STOPS = {0.0: 0.01, 0.5: 0.015, 0.75: 0.035, 1.0: 0.94}
OPEN_ORDERS, ORDERS_A_DAY, REPEAT_PARTS, REPEAT_SHARE = 150, 7.0, 20, 0.12  # in each hall
WARM_UP_DAYS, COMING_DAYS = 30, 30
PART_SD, SETUP_SD = 0.12, 0.3  # a part that is harder than it looked is so at all its operations
DRYING_HOURS = 12.0
LATE_COST, OVERTIME_WAGE = 2.0, 45.0  # for a day late, by the estimated hour; and for an hour


@dataclass(frozen=True)
class JobShop:
    """One or more halls with the same `CENTRES`. An order stays in its hall, and all halls share the suppliers.

    The open orders, the work in progress and the log all come from working the shop's past.
    """

    seed: int = 0
    load: float = 0.95  # real hours that come in for the busiest work centre, as a share of its regular ones
    size: int = 1  # halls
    month: str = "2027-03"
    log_months: int = 3

    def tables(self) -> dict[str, pd.DataFrame]:
        jobs, centres, first = self._open_jobs, self.centres, pd.Timestamp(self.month)
        orders = jobs.drop_duplicates("order").sort_values("due_day", kind="stable")
        routings = jobs.drop_duplicates(["product", "operation"]).sort_values(["product", "operation"])
        unit_hours = (jobs["setup_hours"] / jobs["quantity"] + jobs["hours_per_unit"]).groupby(jobs["order"]).sum()
        is_released = orders["release_day"] < self._past.days
        demand = orders[["order", "customer", "product", "quantity"]].assign(
            due=self._dates(orders["due_day"]),
            late_cost=(LATE_COST * orders["order"].map(unit_hours) * orders["customer"].map(CUSTOMERS)).round(2),
            earliest=self._dates(orders["release_day"]).where(orders["awaits_material"] & ~is_released),
            works_order=orders["works_order"].where(is_released),
        )
        shifts = [("Day", "07:00", "15:00", "Mon-Fri", None, "no")]
        for name in centres.index[centres["overtime"]]:
            shifts += [
                ("Day", "07:00", "15:00", "Mon-Fri", name, "no"),
                ("Day", "15:00", "17:00", "Mon-Thu", name, "yes"),
                ("Day", "07:00", "12:00", "Sat", name, "yes"),
            ]
        people = [
            (self._in_hall(name, hall), "Day", ", ".join(self._in_hall(skill, hall) for skill in skills.split(", ")))
            for hall in range(self.size)
            for name, skills in PEOPLE.items()
        ]
        week = pd.date_range(first + pd.Timedelta(days=5), periods=1, freq="W-MON")
        absent = [self._in_hall("Grinder B", hall) for hall in range(self.size)]
        # Regular pay is due anyway, so only overtime counts against the budget of 0.
        settings = {"month": self.month, "budget": 0, "budget_weight": 1, "transfer": "lot"}
        stated = ["setup_hours", "hours_per_unit", "wait_hours", "outside_days"]
        return {
            "Shift log": self._log(),
            "Demand": demand.reset_index(drop=True),
            "Routings": routings[["product", "operation", "machine", *stated]].reset_index(drop=True),
            "Work in progress": self._in_progress(),
            "Machines": centres[["stations", "skill"]].reset_index(),
            "Shifts": pd.DataFrame(shifts, columns=["shift", "start", "end", "days", "machine", "overtime"]),
            "People": pd.DataFrame(people, columns=["person", "crew", "skills"]),
            "Downtime": pd.DataFrame({"date": week[0], "until": week[0] + pd.Timedelta(days=4), "person": absent}),
            "Crews": pd.DataFrame({"crew": ["Day"], "wage": 0, "overtime_wage": OVERTIME_WAGE}),
            "Settings": pd.DataFrame(settings.items(), columns=["setting", "value"]),
        }

    def truth(self, plant: Plant) -> Problem:
        """Returns the problem whose draws are true months. `plant` is the one that was read from `tables`."""
        routes, jobs = described_routes(plant), self._jobs
        centre_of_route = self.centres.reindex(routes["machine"]).set_axis(routes.index)
        inside = centre_of_route["factor"].notna().to_numpy()
        # How hard a part is stays as it was, once the shop has worked on it.
        hardness = routes["product"].map(jobs[jobs["made"] > 0].groupby("product")["hardness"].first()).astype(float)
        hours = Scatter.of(
            (routes["product"], PART_SD * (hardness.isna() & inside)),
            (routes["item"], centre_of_route["spread"].fillna(0.0)),
        )
        rate = (routes["rate"] / (centre_of_route["factor"] * hardness.fillna(1.0)).fillna(1.0)).to_numpy(float)
        rates = exact_rates(np.repeat(rate, len(plant.duties)), (len(plant.products), len(plant.machines)))
        rates = rates.with_timed(Timed(np.ones(len(routes), bool), hours), rate, plant.route_product)
        stated = routes.join(
            jobs.groupby(["product", "machine"])["setup_hours"].first().rename("stated"), on=["product", "machine"]
        )["stated"]
        correction = np.ones((len(plant.machines), plant.changeovers.hours.shape[1]))
        correction[plant.route_machine, plant.changeovers.choice] = (
            stated * centre_of_route["setup_factor"] / routes["setup_hours"]
        ).fillna(1.0)
        machine_of_setup = np.r_[plant.route_machine, np.tile(np.arange(len(plant.machines)), 2)]
        changeovers = replace(plant.changeovers, hours=plant.changeovers.hours * correction[machine_of_setup])
        _, factor, spread = np.array([SUPPLIERS.get(name, (0, 1, 0)) for name in routes["machine"]], float).T
        return Problem(
            replace(plant, changeovers=changeovers),
            true_up_time(plant, [STOPS] * len(plant.machines)),
            replace(rates, setups=Scatter.of((routes["item"], SETUP_SD))),
            logged_waits=Waits(factor, Scatter.of((routes["item"], spread))),
        )

    @cached_property
    def centres(self) -> pd.DataFrame:
        """With the truth of each: its factors on the estimated hours of running and of set-up, and its spread."""
        rng = self._rng(0)
        rows = [
            (self._in_hall(name, hall), stations, busy, setups, skill and self._in_hall(skill, hall), overtime)
            for hall in range(self.size)
            for name, (stations, busy, setups, skill, overtime) in CENTRES.items()
        ]
        centres = pd.DataFrame(rows, columns=["machine", "stations", "busy", "setups", "skill", "overtime"])
        return centres.set_index("machine").assign(
            factor=rng.lognormal(0.12, 0.15, len(rows)),
            setup_factor=rng.lognormal(0.2, 0.15, len(rows)),
            spread=rng.uniform(0.12, 0.4, len(rows)),
        )

    @cached_property
    def _orders(self) -> pd.DataFrame:
        """A row for each operation of each order, past or coming, with its hours before they are sized to the load."""
        rng, rows, days = self._rng(1), [], self._days + COMING_DAYS
        count, shares = round(ORDERS_A_DAY * days), [share for share, _ in KINDS.values()]

        def new_part(hall: int, number: int) -> tuple:
            kind = list(KINDS)[rng.choice(len(KINDS), p=shares)]
            way = [name for name, chance in KINDS[kind][1].items() if rng.random() < chance]
            way += ["Inspection"] if way[-1] in SUPPLIERS or rng.random() < 0.7 else []
            lot = int(np.clip(round(rng.lognormal(2.4, 1.3)), 1, 200))
            per_unit = rng.lognormal(0, 0.4) * rng.lognormal(0, 0.4, len(way)) * lot**-0.65
            machines = [name if name in SUPPLIERS else self._in_hall(name, hall) for name in way]
            steps = list(zip(machines, per_unit, rng.lognormal(0, 0.35, len(way)), strict=True))
            customer = list(CUSTOMERS)[rng.integers(len(CUSTOMERS))]
            return f"{kind} {number}", customer, rng.lognormal(-(PART_SD**2) / 2, PART_SD), lot, steps

        for hall in range(self.size):
            repeats = [new_part(hall, 100 + REPEAT_PARTS * hall + at) for at in range(REPEAT_PARTS)]
            for at, day in enumerate(np.sort(rng.integers(days, size=count))):
                number, is_repeat = self.size * at + hall, rng.random() < REPEAT_SHARE
                *part, lot, steps = repeats[rng.integers(REPEAT_PARTS)] if is_repeat else new_part(hall, 4000 + number)
                quantity = int(np.clip(round(lot * rng.choice([0.5, 1, 1, 1.5])), 1, 200)) if is_repeat else lot
                order = f"SO-{20001 + number}", f"WO-{50001 + number}", hall, day, rng.random() < 0.4
                promise = rng.lognormal(0, 0.25)
                rows += [
                    (*order, promise, *part, quantity, 10 * step, *details) for step, details in enumerate(steps, 1)
                ]
        of_order = ["order", "works_order", "hall", "release_day", "awaits_material", "promise"]
        of_part = ["product", "customer", "hardness", "quantity", "operation", "machine", "per_unit", "setup"]
        return pd.DataFrame(rows, columns=[*of_order, *of_part])

    @cached_property
    def _past(self) -> Past:
        rng, jobs = self._rng(2), self._orders
        centre_of_job = self.centres.reindex(jobs["machine"]).set_axis(jobs.index)
        up = sum(share * chance for share, chance in STOPS.items())
        hours = (
            self.load
            * centre_of_job["busy"]
            * centre_of_job["stations"]
            * SHIFT_HOURS
            * up
            * (self._days + COMING_DAYS)
        )
        run, setup = (
            raw.groupby(jobs["machine"]).transform("sum")
            for raw in (jobs["per_unit"] * jobs["quantity"], jobs["setup"])
        )
        per_unit = (
            (jobs["per_unit"] * hours * (1 - centre_of_job["setups"]) / centre_of_job["factor"] / run)
            .round(3)
            .clip(lower=0.005)
        )
        setup = (
            20 * jobs["setup"] * hours * centre_of_job["setups"] / centre_of_job["setup_factor"] / setup
        ).round().clip(lower=1) / 20
        stated, factor, spread = np.array([SUPPLIERS.get(name, (0, 0, 0)) for name in jobs["machine"]], float).T
        dries = jobs["machine"].str.startswith("Paint booth")
        away = np.maximum(np.round(stated * factor * rng.lognormal(-(spread**2) / 2, spread)), 1) + 1
        # Sales promise a few days, and a day and a half for each operation on top of the work itself.
        allowed = (1.5 + (setup + per_unit * jobs["quantity"]).fillna(0.0) / SHIFT_HOURS + stated).groupby(
            jobs["order"]
        )
        sd = centre_of_job["spread"].fillna(0.0)
        jobs = jobs.assign(
            hours_per_unit=per_unit,
            setup_hours=setup,
            wait_hours=np.where(dries, DRYING_HOURS, np.nan),
            outside_days=np.where(stated > 0, stated, np.nan),
            due_day=(jobs["release_day"] + jobs["promise"] * (2 + allowed.transform("sum"))).round().astype(int),
            real_hours=per_unit
            * jobs["quantity"]
            * centre_of_job["factor"]
            * jobs["hardness"]
            * rng.lognormal(-(sd**2) / 2, sd),
            real_setup=setup * centre_of_job["setup_factor"] * rng.lognormal(-(SETUP_SD**2) / 2, SETUP_SD, len(jobs)),
            days_away=np.where(stated > 0, away, dries).astype(int),
        )
        lost = {
            str(name): SHIFT_HOURS * (1 - draw_shares(STOPS, rng, (stations, self._days)))
            for name, stations in self.centres["stations"].items()
        }
        return Past(jobs, lost, self._days).work()

    @cached_property
    def _rows(self) -> pd.DataFrame:
        return pd.DataFrame(self._past.rows, columns=["job", "day", "setup_hours", "up_hours", "quantity"])

    @cached_property
    def _jobs(self) -> pd.DataFrame:
        """With what has passed each operation when the month begins. What is at a supplier counts as having passed."""
        jobs = self._past.jobs
        sent = pd.Series(self._past.sent, dtype=float).reindex(jobs.index)
        made = self._rows.groupby("job")["quantity"].sum().reindex(jobs.index, fill_value=0)
        return jobs.assign(made=made.mask(sent.notna(), jobs["quantity"]), sent=sent, back=sent + jobs["days_away"])

    @cached_property
    def _open_jobs(self) -> pd.DataFrame:
        """Those of the orders in the shop, and of as many coming ones as make up `OPEN_ORDERS`."""
        last = self._jobs.drop_duplicates("order", keep="last")
        unfinished = last[last["made"] < last["quantity"]]
        known = (unfinished.groupby("hall").cumcount() < OPEN_ORDERS) | (unfinished["release_day"] < self._days)
        return self._jobs[self._jobs["order"].isin(unfinished["order"][known])]

    def _in_progress(self) -> pd.DataFrame:
        """Returns the Work in progress sheet.

        The supplier's word for when parts are back is their stated time, or the first day if that has passed.
        """
        jobs = self._open_jobs
        waiting = jobs["made"] - jobs.groupby("order")["made"].shift(-1, fill_value=0)
        promised = np.maximum(jobs["sent"] + jobs["outside_days"] + 1, self._days).fillna(0).astype(int)
        rows = jobs.assign(quantity=waiting, back_on=self._dates(promised).where(jobs["back"] > self._days))
        return rows.loc[waiting > 0, ["order", "product", "operation", "quantity", "back_on"]].reset_index(drop=True)

    def _log(self) -> pd.DataFrame:
        """Returns a row for each job and shift, for each breakdown, and for each trip to a supplier that is over."""
        jobs = self._jobs.assign(order=self._jobs["works_order"])
        names = ["machine", "order", "product", "operation"]
        estimates = jobs[names].assign(
            estimated_hours=(jobs["hours_per_unit"] * jobs["quantity"]).round(3),
            estimated_setup_hours=jobs["setup_hours"],
        )
        worked = self._rows.join(estimates, on="job").round({"setup_hours": 2, "up_hours": 2})
        worked["up_hours"] = worked["up_hours"].clip(lower=0.01 * (worked["quantity"] > 0))
        stops = pd.DataFrame(self._past.stops, columns=["machine", "day", "up_hours"]).assign(activity="breakdown")
        shifts = pd.concat([worked, stops.round(2)], ignore_index=True)
        trips = jobs[jobs["sent"].notna() & (jobs["back"] <= self._days)]
        trips = trips[[*names, "quantity"]].assign(
            day=trips["sent"],
            start=self._dates(trips["sent"]) + pd.Timedelta(hours=15),
            end=self._dates(trips["back"] - 1) + pd.Timedelta(hours=16),
        )
        log = pd.concat([shifts.assign(date=self._dates(shifts["day"]), crew="Day"), trips])
        log = log[log["day"] >= WARM_UP_DAYS].sort_values("day", kind="stable", ignore_index=True)
        hours = ["setup_hours", "up_hours", "quantity", "estimated_setup_hours", "estimated_hours"]
        return log[["date", "crew", *names, *hours, "activity", "start", "end"]]

    @cached_property
    def _days(self) -> int:
        """The workdays before the month."""
        first = pd.Timestamp(self.month)
        return WARM_UP_DAYS + len(
            pd.bdate_range(first - pd.DateOffset(months=self.log_months), first, inclusive="left")
        )

    def _dates(self, days: pd.Series) -> pd.Series:
        dates = np.busday_offset(np.datetime64(self.month, "D"), days.to_numpy(int) - self._days, roll="forward")
        return pd.Series(dates.astype("datetime64[s]"), days.index)

    def _in_hall(self, name: str, hall: int) -> str:
        return name if self.size == 1 else f"{name} {hall + 1}"

    def _rng(self, *branch: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *branch])
