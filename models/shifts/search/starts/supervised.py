"""The supervisor's typical month, as a list that crews can follow and as lots to anneal."""

from collections import defaultdict

import numpy as np
import pandas as pd

from ....numerics.arrays import Floats, Ints
from ....numerics.records import Records
from ...floor.lines import NEVER, joined, lines
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.plant import Plant
from ...problem import Problem
from ..listing import around_what_is_settled, highest_targets
from ..requirements import Requirements
from .allocated import Lot, chosen_routes

BEGUN = 0.3  # of a lot; one of which the supervisor makes less goes to the end
MINUTE = 1 / 60


def supervised_lists(problem: Problem, needs: Requirements, events: Records) -> list[Records]:
    """Returns the jobs of these events as lists.

    One has the supervisor's own targets. The others end each job where it ended, and the last keeps its times too.
    """
    plant, slots = problem.plant, problem.plant.timeline.slots[events["slot"]]
    month = pd.DataFrame({name: events[name] for name in ("route", "target", "changeovers", "start", "count")})
    month = month.assign(machine=slots["machine"], overtime_from=np.where(slots["overtime"], slots["day"], NEVER))
    month = month[(events["line"] < 0) & (slots["day"] >= plant.frozen_days)]
    by_job = month.groupby(month[["route", "target", "changeovers"]].diff().ne(0).any(axis=1).cumsum())
    jobs = by_job.min().assign(count=by_job["count"].max())
    route, start, target, count = (jobs[name].to_numpy() for name in ("route", "start", "target", "count"))
    product, opens = (
        plant.route_product[route],
        plant.timeline.slots["start"][plant.timeline.first_slot[jobs["machine"]]],
    )
    reached = np.where(needs.in_whole_units[product], np.floor(count + 1e-6), count.round(6))
    reached = np.where(count >= target * (1 - 1e-7), target, reached)
    lists = []
    for targets, not_before in ((target, 0.0), (reached, 0.0), (reached, (start > opens) * (start // MINUTE * MINUTE))):
        targets = _in_whole_lots(plant, needs, product, targets)
        listed = lines(
            jobs["machine"], route, target=targets, not_before=not_before, overtime_from=jobs["overtime_from"]
        )
        listed = listed[targets > 0]
        lists.append(around_what_is_settled(plant, needs, joined(listed, _what_is_left(problem, needs, listed))))
    return lists


def _in_whole_lots(plant: Plant, needs: Requirements, product: Ints, targets: Floats) -> Floats:
    """Returns the targets within each product's total, each raised to the next that leaves no lot too small."""
    total = (needs.total + needs.pinned[:, -1]) * (needs.total > 0)
    targets = np.minimum(targets, total[product])
    for sized in np.flatnonzero(needs.least > 0).tolist():
        rows, kept = np.flatnonzero(product == sized), total[sized]
        rows = rows[targets[rows] > 0]
        for row in rows[np.argsort(-targets[rows], kind="stable")].tolist():
            least, multiple = needs.least[sized] * (1 - 1e-9), plant.lots.multiple[sized]
            lots = (targets[row] - plant.lots.begun[sized]) / multiple if multiple else 0.0
            if least <= targets[row] <= kept - least and abs(lots - round(lots)) < 1e-6:
                kept = targets[row]
            targets[row] = kept
    return targets


def _what_is_left(problem: Problem, needs: Requirements, listed: Records) -> Records:
    """Returns a line on its fastest machine for each product that the supervisor does not get to finish."""
    plant, total = problem.plant, needs.total + needs.pinned[:, -1]
    left = np.flatnonzero((needs.total > 0) & (highest_targets(plant, listed) < total * (1 - 1e-9)))
    by_pace = np.lexsort((-problem.route_pace, plant.route_product))
    route = by_pace[plant.first_route[left]]
    return lines(plant.route_machine[route], route, target=total[left])


def supervised_lots(problem: Problem, needs: Requirements, lots: list[Lot], events: Records) -> list[Lot]:
    """Returns the same lots, with the keys, routes and overtime that they have in these events."""
    plant, events = problem.plant, events[(events["quantity"] > 0) & (events["line"] < 0)]
    events = events[np.argsort(events["start"] + events["end"], kind="stable")]
    rows_of = pd.Series(events["route"]).groupby(plant.route_product[events["route"]]).indices
    made, dispatched, blocks = defaultdict(float), [], plant.overtime_blocks()
    for lot in sorted(lots, key=lambda lot: lot.key):
        runs, low = events[rows_of.get(lot.product, slice(0))], made[lot.product]
        made[lot.product] += lot.size
        share = np.diff(np.clip(np.r_[0, runs["quantity"].cumsum()], low, low + lot.size))
        if share.sum() < BEGUN * lot.size:
            dispatched.append(lot._replace(key=len(plant.days) + lot.key / 100))
            continue
        routes = np.array(plant.routes_of(lot.product))
        room = min(lot.size / max(needs.least[lot.product], 1e-12), needs.most_lines[lot.product])
        chosen = chosen_routes(problem, routes, (runs["route"] == routes[:, None]) @ share, room)
        key = float(np.average(runs["start"] + runs["end"], weights=share)) / (2 * DAY_HOURS)
        slots = plant.timeline.slots[runs["slot"][share > 0]]
        days = set(slots["day"][slots["overtime"]].tolist())
        overtime_from = next((block.start for block in blocks if days & set(block)), NEVER)
        dispatched.append(Lot(lot.product, lot.size, key, chosen, [overtime_from] * len(chosen)))
    return dispatched
