"""Each order's chance of being on time and, where that is in doubt, why."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..phrases import amount, counted, listed
from .play import NOTHING, Months
from .problem import Problem
from .runs import Runs

SAFE, LIKELY_LATE = 0.9, 0.5  # chances of being on time
FULL = 0.93
UNSURE_RATE, SLOW_RATE, POOR_UP_TIME = 0.15, 0.75, 0.85


def deliveries(problem: Problem, runs: Runs, months: Months) -> pd.DataFrame:
    """A product's orders are filled in order of due date, then of row."""
    plant, orders = problem.plant, problem.plant.orders
    product = pd.Index(plant.products).get_indexer(pd.Index(orders["product"]))
    day = np.maximum((orders["due"] - plant.days[0]).dt.days.to_numpy(int), 0)
    up_to = orders.groupby("product")["quantity"].cumsum().to_numpy()
    reasons = _Reasons(problem, runs)
    rows = []
    dates = [*plant.days, pd.NaT]
    for p in np.unique(product):
        supply = months.net[:, p] + plant.demand[p].cumsum()
        for at in np.flatnonzero(product == p):
            slack = NOTHING * max(up_to[at], 1)
            missing = np.clip(up_to[at] - supply[:, day[at]], 0, orders["quantity"].iloc[at])
            chance = float((missing <= slack).mean())
            in_stock = plant.stock[p] >= up_to[at] - slack
            ready = np.searchsorted((supply >= up_to[at] - slack).mean(0), [0.5, 0.9])
            overdue = orders["due"].iloc[at] < plant.days[0] and not in_stock
            reason = reasons.of(p, day[at], up_to[at], overdue) if chance < SAFE or overdue else ""
            status = _status(chance, in_stock, bool(plant.plannable[p]), overdue)
            rows.append((at, status, chance, float(missing.mean()), dates[ready[0]], dates[ready[1]], reason))
    columns = ["at", "status", "on_time_probability", "expected_short", "likely_ready", "safe_promise", "reason"]
    judged = pd.DataFrame(rows, columns=columns).set_index("at").sort_index()
    named = ["order"] if orders["order"].notna().any() else []
    return pd.concat(
        [orders[[*named, "product", "due", "quantity"]].reset_index(drop=True), judged.reset_index(drop=True)], axis=1
    )


def fill_rate(plant_demand: Floats, net: Floats) -> float:
    """The share of ordered units that are ready on their day."""
    product, day = np.nonzero(plant_demand)
    return 1 - float(np.clip(-net[:, product, day], 0, plant_demand[product, day]).mean(0).sum() / plant_demand.sum())


def _status(chance: float, in_stock: bool, plannable: bool, overdue: bool) -> str:
    if in_stock:
        return "in stock"
    if not plannable:
        return "unplanned"
    if overdue:
        return "overdue"
    return "on time" if chance >= SAFE else "at risk" if chance >= LIKELY_LATE else "likely late"


@dataclass
class _Reasons:
    problem: Problem
    runs: Runs

    def __post_init__(self) -> None:
        plant, runs = self.problem.plant, self.runs
        self._hours = np.zeros((len(plant.route_product), len(plant.days)))
        np.add.at(
            self._hours,
            (runs.route, runs.day),
            runs.hours + plant.limits.changeover_hours * runs.changes_product(plant),
        )
        self._hours = self._hours.cumsum(1)
        self._open = (plant.available * plant.workday).sum(1).cumsum(1)

    def of(self, product: int, day: int, needed: float, overdue: bool) -> str:
        plant = self.problem.plant
        if not plant.plannable[product]:
            return "No machine is known to make it: it is in neither the log nor Routings."
        if plant.costs.urgency[product] == 0:
            return "Its late_cost and unmet_cost are 0, so it gets no hours."
        routes = np.array(plant.routes_of(product))
        used = routes[self._hours[routes, day] > 0]
        lacking = [*self._too_large(product, routes, day, needed)] or [*self._machines_full(routes, day)]
        others = [*self._downtime(routes, day), *self._doubtful_pace(product, used if len(used) else routes)]
        reasons = ["It was already due when the plan starts"] * overdue + lacking + others
        return ". ".join(reasons if lacking or overdue else [self._not_worth_more(product), *others]) + "."

    def _too_large(self, product: int, routes: np.ndarray, day: int, needed: float) -> Iterator[str]:
        plant = self.problem.plant
        tools, machines = plant.limits.max_machines[product], plant.route_machine[routes]
        fastest = np.sort(self.problem.pace[routes].mean(1))[-tools:]
        hours = (needed - plant.stock[product]) / max(fastest.mean(), 1e-12)
        possible = np.sort(plant.available[machines, :, : day + 1], axis=0)[-tools:].sum()
        if hours > 0.85 * possible:
            limit = f"its {counted(tools, 'tool')} (max_machines)" if tools < len(routes) else self._names(machines)
            yield (
                f"It needs about {amount(hours)} h by then; {limit} can give {amount(possible)} h at most, overtime"
                " included"
            )

    def _machines_full(self, routes: np.ndarray, day: int) -> Iterator[str]:
        plant, hours = self.problem.plant, self._hours[:, day]
        machines = plant.route_machine[routes]
        booked = np.bincount(plant.route_machine, hours, len(plant.machines))
        full = machines[booked[machines] >= FULL * self._open[machines, day]]
        if len(full):
            rivals = np.bincount(plant.route_product, hours * np.isin(plant.route_machine, full), len(plant.products))
            rivals[plant.route_product[routes[0]]] = 0
            largest = [plant.products[p] for p in np.argsort(-rivals, kind="stable")[:2] if rivals[p] > 0]
            which = (
                f"All {len(full)} of its machines are"
                if len(full) == len(machines) > 3
                else f"{self._names(full)} {'is' if len(full) == 1 else 'are'}"
            )
            yield f"{which} full until then" + (f", mostly with {listed(largest)}" if largest else "")

    def _downtime(self, routes: np.ndarray, day: int) -> Iterator[str]:
        plant = self.problem.plant
        machines = plant.route_machine[routes]
        lost = plant.downtime[machines, :, : day + 1].sum((1, 2))
        if lost.sum() > 0.05 * self._open[machines, day].sum():
            yield f"Planned downtime takes {amount(lost.sum())} h from {self._names(machines[lost > 0])}"

    def _doubtful_pace(self, product: int, routes: np.ndarray) -> Iterator[str]:
        problem, plant = self.problem, self.problem.plant
        route = routes[self._hours[routes, -1].argmax()]
        machine, name = plant.route_machine[route], plant.products[product]
        doubt = np.sqrt(problem.rates.log_variance.reshape(problem.rate.shape)[route].mean())
        if doubt > UNSURE_RATE:
            yield f"Its rate on {plant.machines[machine]} is barely known (±{min(1.28 * doubt, 0.99):.0%})"
        standards = plant.standards
        for standard in standards["rate"][
            (standards["product"] == name) & (standards["machine"] == plant.machines[machine])
        ]:
            if problem.rate[route].mean() < SLOW_RATE * standard:
                yield f"It is slow: {problem.rate[route].mean() / standard:.0%} of its standard rate"
        up = problem.up_time.mean.mean(1)
        if up[machine] < POOR_UP_TIME * np.median(up):
            yield f"{plant.machines[machine]} runs only {up[machine]:.0%} of its hours"

    def _not_worth_more(self, product: int) -> str:
        costs = self.problem.plant.costs
        price = "spare hours" if costs.budget is None else "wages over budget"
        if costs.holding[product] > 0:
            price = "holding cost"
        return f"Up-time and rates vary, and a larger reserve would cost more in {price} than it saves"

    def _names(self, machines: np.ndarray) -> str:
        return listed((self.problem.plant.machines[machine] for machine in machines), 3)
