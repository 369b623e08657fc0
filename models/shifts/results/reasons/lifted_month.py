"""The list and the luck as they would be with a lift's changes."""

import numpy as np

from ....numerics.arrays import Ints
from ....numerics.records import Records
from ...floor.lines import joined, lines
from ...plant.names import NONE
from ...plant.plant import Plant
from ...problem import Problem
from ...uncertainty.draws import Draws
from ..other_shifts import former_slots
from .lifts import IN_NO_TIME, Changes, Kind


def lifted_lines(plant: Plant, published: Records, changes: Changes) -> Records:
    """Returns a copy of the published lines with those of the changes that concern them."""
    first, last = changes.subjects(Kind.FIRST_LINE), changes.subjects(Kind.LAST_LINE)
    until, top = changes.amounts(Kind.FIRST_LINE), changes.subjects(Kind.TOP_LINE)
    listed = joined(
        lines(plant.route_machine[first], first, until=until, overtime_from=0),
        lines(plant.route_machine[top], top, target=changes.amounts(Kind.TOP_LINE)),
        published,
        lines(plant.route_machine[last], last, target=changes.amounts(Kind.LAST_LINE)),
    )
    is_listed = ~listed["fixed"]
    on_overtime = is_listed & np.isin(listed["machine"], changes.subjects(Kind.ALL_OVERTIME))
    listed["overtime_from"][on_overtime], listed["wage_limit"][on_overtime] = 0, np.inf
    released = np.isin(plant.route_product[listed["route"]], changes.subjects(Kind.RELEASED))
    listed["not_before"][is_listed & released & np.isinf(listed["until"])] = 0.0
    _hand_over_fixed_lines(plant, listed, changes.subjects(Kind.NO_RIVALS), np.inf)
    _hand_over_fixed_lines(plant, listed, first, until.max(initial=0))
    return listed


def _hand_over_fixed_lines(plant: Plant, listed: Records, routes: Ints, until: float) -> None:
    """Gives these routes, in turn, the other fixed lines of their machines. A fixed line ends only by the clock."""
    others = listed["fixed"] & (listed["not_before"] < until) & ~np.isin(listed["route"], routes)
    for machine in np.intersect1d(plant.route_machine[routes], listed["machine"][others]):
        taken = others & (listed["machine"] == machine)
        listed["route"][taken] = np.resize(routes[plant.route_machine[routes] == machine], taken.sum())


def lifted_draws(problem: Problem, before: Plant, draws: Draws, changes: Changes) -> Draws:
    """Returns the draws that were made for the plant `before`, fitted to the lifted problem and with the changes to
    luck.
    """
    plant, slots = problem.plant, problem.plant.timeline.slots
    former, steady = former_slots(plant.timeline, before.timeline), changes.subjects(Kind.TYPICAL_LUCK)
    up, noise = (np.zeros((draws.size, len(slots)), values.dtype) for values in (draws.up, draws.noise))
    is_drawn = (former != NONE) & ~np.isin(slots["machine"], steady)
    up[:] = problem.up_time.mean[slots["machine"], slots["duty"]]
    up[:, is_drawn], noise[:, is_drawn] = draws.up[:, former[is_drawn]], draws.noise[:, former[is_drawn]]
    more_up_time = np.ones(len(plant.machines), up.dtype)
    more_up_time[changes.subjects(Kind.MORE_UP_TIME)] = changes.amounts(Kind.MORE_UP_TIME)
    up *= more_up_time[slots["machine"]]

    rate, noise_sd, usage = draws.rate.copy(), draws.noise_sd.copy(), draws.usage.copy()
    steady_routes, spared = np.flatnonzero(np.isin(plant.route_machine, steady)), changes.subjects(Kind.NO_RIVALS)
    known = np.r_[steady_routes, changes.subjects(Kind.KNOWN_RATE)]
    rate[:, known], noise_sd[:, plant.route_product[steady_routes]] = problem.rate[known], 0.0
    factor = np.where(np.isin(plant.route_machine, plant.route_machine[spared]), IN_NO_TIME, 1.0)
    factor[spared] = 1.0
    factor[changes.subjects(Kind.FASTER)] *= changes.amounts(Kind.FASTER)
    rate *= factor[:, None]
    usage[:, changes.subjects(Kind.NO_SCRAP)] = 1.0
    waiting, wait = np.flatnonzero(before.process.has_wait), draws.wait.copy()
    is_usual = np.isin(waiting, changes.subjects(Kind.USUAL_WAIT))
    wait[:, is_usual] = problem.waits.mean[waiting[is_usual]]
    wait = np.ascontiguousarray(wait[:, plant.process.has_wait[waiting]])
    return draws._replace(up=up, noise=noise, rate=rate, noise_sd=noise_sd, usage=usage, wait=wait)
