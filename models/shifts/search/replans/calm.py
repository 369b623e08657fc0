"""What it costs to depart from the floor and from the published list, so that a replan changes little."""

import numpy as np
import pandas as pd

from ....numerics.arrays import Floats, Ints
from ....numerics.records import Records
from ...cost import OTHER_MACHINE, STOPPED_JOB
from ...floor.lines import NEVER, joined, lines, listed_lines
from ...floor.simulate import Simulator
from ...plant.names import NONE
from ...plant.plant import Plant
from ...replanning.frozen import published_list


class Calm:
    """A new change of product has a price. So have a further lot, a job on another machine, and a job that stops."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator, self._plant, self._move = simulator, simulator.problem.plant, simulator.prices.move
        plant, self.published = self._plant, published_list(self._plant)
        self._lines = None if self.published is None else listed_lines(plant, self.published)
        self._links = set() if self._lines is None else _links(plant, self._lines)
        self._main_routes = np.full(len(plant.products), NONE)
        if self.published is not None and self._lines is not None:
            quantity = self.published["quantity"].fillna(0.0).to_numpy(float)
            self._main_routes = main_routes(plant, self._lines["route"], quantity)

    @property
    def stays_close(self) -> bool:
        """Whether the search starts from the published list."""
        return self.published is not None and self._move > 0

    def price_of(self, listed: Records, pins: Records) -> float:
        """Returns what the list pays for all that it changes in a typical month."""
        plant, changes = self._plant, 0.0
        if self._lines is None and not len(plant.running):
            return 0.0
        month = self._simulator.events(joined(listed, pins), self._simulator.problem.typical_month())
        if self._lines is not None and listed.tolist() != self._lines.tolist():
            now, before = main_routes(plant, month["route"], month["quantity"]), self._main_routes
            changes = 1 + len(_links(plant, listed) - self._links)
            changes += _further_lots(plant, listed, self._lines)
            changes += OTHER_MACHINE * ((now != before) & (now != NONE) & (before != NONE)).sum()
        return self._move * (changes + STOPPED_JOB * len(stopped_jobs(plant, month["route"])))

    def route_prices(self) -> Floats:
        """Returns, for each route, the price of a line there, if the published list makes its product mainly on another
        machine.
        """
        main = self._main_routes[self._plant.route_product]
        return OTHER_MACHINE * self._move * ((main != NONE) & (main != np.arange(len(main))))

    def changeover_prices(self) -> Floats:
        """Returns the prices as [setup, choice], for annealing, which sees only changeovers.

        A change that the published list lacks pays. Annealing starts a machine with a running job from the setup
        `at_start`. To leave that for another route, or to lose the tool before the job has gone on, is to stop the job.
        """
        plant, changeovers, running = self._plant, self._plant.changeovers, self._plant.running
        by_machine = np.zeros((len(plant.machines), changeovers.hours.shape[1]))
        by_machine[plant.route_machine, changeovers.choice] = self.route_prices() + self._move * self.stays_close
        prices = np.vstack([by_machine[plant.route_machine], by_machine, by_machine])
        for setup, route in self._links:
            prices[setup, changeovers.choice[route]] = 0
        if not plant.frozen_days:
            at_start, going_on = changeovers.at_start(running["machine"]), changeovers.choice[running["route"]]
            prices[at_start] += STOPPED_JOB * self._move
            prices[changeovers.stripped(running["machine"]), going_on] += STOPPED_JOB * self._move
        return prices

    def going_on(self, listed: Records) -> Records:
        """Returns the list with each running job first on its machine, up to its product's lowest target."""
        plant, firsts = self._plant, []
        for machine, route, _ in plant.running.tolist() if not plant.frozen_days else ():
            of_machine = listed[listed["machine"] == machine]
            of_product = listed[plant.route_product[listed["route"]] == plant.route_product[route]]
            if len(of_machine) and of_machine["route"][0] == route:
                first = of_machine[:1].copy()
            elif len(of_product):
                overtime_from = of_machine["overtime_from"][:1].min(initial=NEVER)
                first = lines([machine], [route], target=of_product["target"].min(), overtime_from=overtime_from)
            else:
                continue
            first["not_before"] = 0.0
            firsts.append(first)
        listed = joined(*firsts, listed)
        return listed[np.argsort(listed["machine"], kind="stable")]


def main_routes(plant: Plant, routes: Ints, quantities: Floats) -> Ints:
    """Returns, for each product, the route that makes most of these quantities, or NONE."""
    output = np.bincount(routes, quantities, len(plant.route_product))
    rising = np.argsort(output, kind="stable")[np.sort(output) > 0]
    main = np.full(len(plant.products), NONE)
    main[plant.route_product[rising]] = rising
    return main


def stopped_jobs(plant: Plant, routes: Ints) -> Records:
    """Returns the running jobs that are not their machine's first work, though more of their product is made.

    `routes` are those of a month's activities, by machine and time.
    """
    machines, first = np.unique(plant.route_machine[routes], return_index=True)
    first_route = np.full(len(plant.machines), NONE)
    first_route[machines] = routes[first]
    is_made = np.isin(plant.route_product[plant.running["route"]], plant.route_product[routes])
    return plant.running[is_made & (first_route[plant.running["machine"]] != plant.running["route"])]


def _further_lots(plant: Plant, listed: Records, published: Records) -> int:
    """Returns how many more lots the list has than the published one.

    Without a price on these, a lot of one piece could stay in the old place and make the change seem smaller.
    """
    now, before = (
        np.bincount(plant.route_product[some_lines["route"][~some_lines["standby"]]], minlength=len(plant.products))
        for some_lines in (listed, published)
    )
    return int(np.maximum(now - before, 0)[before > 0].sum())


def _links(plant: Plant, listed: Records) -> set[tuple[int, int]]:
    """Returns each change of product on a list, as the setup that it leaves and the route that it takes."""
    listed = listed[~listed["fixed"] & ~listed["standby"]]
    before = pd.Series(listed["route"]).groupby(listed["machine"]).shift()
    setup = before.fillna(pd.Series(plant.first_setup[listed["machine"]])).to_numpy(int)
    return {(a, b) for a, b in zip(setup.tolist(), listed["route"].tolist(), strict=True) if a != b}
