"""What a replan changes for each machine in the next two working days, in a few sentences with their causes.

The published list is followed from now on, in the same months as the new one. A cause is a difference between the two.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...interface.outcome import ResultTable
from ...interface.phrases import amount, counted, listed
from ...numerics.arrays import Floats
from ..floor.lines import joined, listed_lines, no_lines
from ..floor.simulate import Simulator
from ..plant.names import NONE, codes
from ..replanning.frozen import published_list
from ..search.replans.calm import main_routes, stopped_jobs
from .evaluated import Evaluation
from .judged import Simulated
from .works_order_numbers import order_labels

NEXT_DAYS, DAYS, DRAWS = "Next two days", 2, 100
MOST_SENTENCES, MOST_HEADLINES = 3, 4  # for one machine; and machines that get a headline
NOTABLE_DAYS = 0.05  # by which an order is less late on average, for a change to be put down to it


def next_days(judged: Evaluation) -> ResultTable | None:
    """Returns the sheet Next two days. None unless there is a published list or a running job to depart from."""
    plant, published = judged.plant, published_list(judged.plant)
    if judged.run_list is None or (published is None and not len(plant.running)):
        return None
    changes = _Changes(judged, published)
    rows = [
        (
            name,
            " ".join(sentences[:MOST_SENTENCES])
            + (" Its list has more changes." if len(sentences) > MOST_SENTENCES else ""),
        )
        for machine, name in enumerate(plant.machines)
        if not plant.process.is_supplier[machine] and (sentences := list(changes.of_machine(machine)))
    ]
    about = f"What changes until {plant.days[changes.last_day]:%a %d %b}, and why. Other machines go on as they were."
    return ResultTable(pd.DataFrame(rows, columns=["machine", "change"], dtype="str"), about)


def next_days_headlines(table: ResultTable | None) -> Iterator[str]:
    """Yields the changes themselves if they are few."""
    if table is None:
        return
    if len(table.frame) > MOST_HEADLINES:
        yield f"The next two days change on {counted(len(table.frame), 'machine')}: see {NEXT_DAYS}."
    else:
        yield from (f"{machine}: {change}" for machine, change in table.frame[["machine", "change"]].to_numpy())


class _Changes:
    def __init__(self, judged: Evaluation, published: pd.DataFrame | None) -> None:
        self._judged, self._plant, plant = judged, judged.plant, judged.plant
        self.last_day = int(np.r_[0, np.flatnonzero(plant.regular.any((0, 1)))[:DAYS]][-1])
        self._has_list, simulator = published is not None, Simulator(judged.problem)
        listed_before = no_lines() if published is None else listed_lines(plant, published)
        draws = judged.draws.part(0, DRAWS)
        self._before = Simulated.of(simulator, joined(listed_before, judged.lines[judged.lines["fixed"]]), draws)
        self._stopped = stopped_jobs(plant, judged.typical["route"].to_numpy(int))["route"]
        self._main_before, self._main_now = (
            main_routes(plant, month["route"].to_numpy(int), month["quantity"].to_numpy(float))
            for month in (self._before.typical, judged.typical)
        )
        self._gain = self._days_late(self._before.months.net) - self._days_late(judged.months.net[:DRAWS])
        self._saving = float((self._before.months.total - judged.months.total[:DRAWS]).mean())
        self._labels = [
            f"order {label}" if pd.notna(number) else f"order for {product} {label}"
            for label, number, product in zip(
                order_labels(plant), plant.orders["order"], plant.orders["product"], strict=True
            )
        ]
        self._orders_of: dict[int, list[int]] = {}
        for order, stages in enumerate(judged.flow.stages):
            for item in {stage.product for stage in stages}:
                self._orders_of.setdefault(item, []).append(order)

    def of_machine(self, machine: int) -> Iterator[str]:
        """Yields a sentence for each change, the most urgent first."""
        before, now = (self._routes(plan, machine) for plan in (self._before, self._judged))
        stopped = [route for route in self._stopped.tolist() if self._plant.route_machine[route] == machine]
        for route in stopped:
            instead = f", and run {self._name(now[0])} first" if now else ""
            yield f"Stop {self._name(route)}{instead}{self._cause(now[:1] or [route])}. {self._whereabouts(route)}"
        if not self._has_list:
            return
        added = [route for route in now[len(stopped) :] if route not in before]
        for route in added:
            place = f"after {self._name(now[now.index(route) - 1])}" if now.index(route) else "first"
            yield f"Run {self._name(route)} {place}{self._origin(route)}{self._cause([route])}."
        gone = [route for route in before if route not in now and route not in stopped]
        for route in gone:
            if self._main_now[self._plant.route_product[route]] == NONE:
                yield f"Leave {self._name(route)} out, since the new plan makes no more of it."
            else:
                why = f", to make room for {self._name(added[0])}" if added else self._cause([*now, route])
                yield f"Leave {self._name(route)} for now{why}. {self._whereabouts(route)}"
        if not (stopped or added or gone) and now != before:
            yield f"Run {listed(map(self._name, now))} in this order{self._cause(now)}."

    def _routes(self, plan: Simulated, machine: int) -> list[int]:
        """Returns what the machine works on in these days of the typical month, in order."""
        routes = plan.typical["route"][plan.typical["day"] <= self.last_day].to_numpy(int)
        return list(dict.fromkeys(routes[self._plant.route_machine[routes] == machine].tolist()))

    def _name(self, route: int) -> str:
        return self._plant.products[self._plant.route_product[route]]

    def _origin(self, route: int) -> str:
        main = self._main_before[self._plant.route_product[route]]
        if main in (NONE, route):
            return ""
        other, stays = (
            self._plant.machines[self._plant.route_machine[main]],
            main in self._judged.typical["route"].array,
        )
        return f" ({'as well as' if stays else 'in place of'} on {other})"

    def _whereabouts(self, route: int) -> str:
        """Returns a sentence on where and when the route's product is made now."""
        month, plant = self._judged.typical, self._plant
        here = month[month["route"] == route]
        runs = here if len(here) else month[month["product"] == self._name(route)]
        first = runs.sort_values("start").iloc[0]
        return f"It runs {'here' if len(here) else f'on {first.machine}'} from {plant.days[first.day]:%a %d %b}."

    def _cause(self, routes: list[int]) -> str:
        """Returns a clause on the order that gains most from these routes' products, or else on what is saved."""
        plant = self._plant
        orders = [order for route in routes for order in self._orders_of.get(plant.route_product[route], [])]
        gaining = [order for order in orders if self._gain[order] >= NOTABLE_DAYS]
        if gaining:
            order = min(gaining, key=lambda order: plant.orders["due"].iloc[order])
            if not self._has_list:
                return f", for {self._labels[order]}"
            if plant.orders["is_new"].iloc[order]:
                return f", for the new {self._labels[order]}"
            return f", since the old list would leave {self._labels[order]} later"
        if self._has_list and self._saving > 0:
            return f", as part of changes that together save about {amount(self._saving)}"
        return ""

    def _days_late(self, net: Floats) -> Floats:
        """Returns, for each order, the days by which its units are late within the period, on average."""
        plant, orders = self._plant, self._plant.orders
        product, quantity = codes(orders["product"], plant.products), orders["quantity"].to_numpy(float)
        up_to, due = orders.groupby("product")["quantity"].cumsum().to_numpy(float), plant.day_of(orders["due"])
        ordered, late = plant.demand.cumsum(1), np.zeros(len(orders))
        for day in range(len(plant.days)):
            late += np.clip(up_to - ordered[product, day] - net[:, product, day], 0, quantity).mean(0) * (day >= due)
        return late / quantity
