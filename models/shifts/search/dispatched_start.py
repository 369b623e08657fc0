"""A second start for plants with operations: the first lots, where and when a supervisor would run them.

An order passes several machines, so no single move brings it forward, and annealing keeps much of its start.
"""

from collections import defaultdict

import numpy as np

from ...numerics.records import Records
from ..floor.draws import Draws
from ..floor.lines import NEVER
from ..floor.simulate import Simulator
from ..floor.tuning import tuned_supervisor
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.plant import Plant
from ..problem import Problem
from .annealing.data import most_lines
from .requirements import Requirements
from .start import Lot, chosen_routes

TUNING_SLOTS, FEWEST_DRAWS, MOST_DRAWS = 8000, 2, 8
BEGUN = 0.3  # of a lot; one of which the supervisor makes less goes to the end


def dispatched_lots(problem: Problem, needs: Requirements, lots: list[Lot], draws: Draws, seed: int) -> list[Lot]:
    """The same lots, with the keys, routes and overtime of the supervisor's typical month."""
    plant, simulator, most = problem.plant, Simulator(problem), most_lines(problem, needs)
    count = int(np.clip(TUNING_SLOTS // max(draws.up.shape[1], 1), FEWEST_DRAWS, MOST_DRAWS))
    habits = tuned_supervisor(simulator, needs.pins, draws.part(0, count), seed)
    events = simulator.events(needs.pins, problem.typical_month(), habits)
    events = events[(events["quantity"] > 0) & (events["line"] < 0)]
    events = events[np.argsort(events["start"] + events["end"], kind="stable")]
    made, dispatched = defaultdict(float), []
    for lot in sorted(lots, key=lambda lot: lot.key):
        runs, low = events[plant.route_product[events["route"]] == lot.product], made[lot.product]
        made[lot.product] += lot.size
        share = np.diff(np.clip(np.r_[0, runs["quantity"].cumsum()], low, low + lot.size))
        if share.sum() < BEGUN * lot.size:
            dispatched.append(lot._replace(key=len(plant.days) + lot.key / 100))
            continue
        routes = np.array(plant.routes_of(lot.product))
        room = min(lot.size / max(needs.least[lot.product], 1e-12), most[lot.product])
        own = chosen_routes(problem, routes, (runs["route"] == routes[:, None]) @ share, room)
        key = float(np.average(runs["start"] + runs["end"], weights=share)) / (2 * DAY_HOURS)
        dispatched.append(Lot(lot.product, lot.size, key, own, [_first_overtime(plant, runs[share > 0])] * len(own)))
    return dispatched


def _first_overtime(plant: Plant, runs: Records) -> int:
    slots = plant.timeline.slots[runs["slot"]]
    days = set(slots["day"][slots["overtime"]].tolist())
    return next((block.start for block in plant.overtime_blocks() if days & set(block)), NEVER)
