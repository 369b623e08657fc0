"""The plant, its list and its luck as they go on after the period, so that unfinished orders can be given dates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ...numerics.records import Records
from ..floor.lines import joined, lines
from ..plant.calendar.horizon import Horizon
from ..plant.calendar.period import DAY, daily_totals
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.materials import UNLIMITED, Materials
from ..plant.names import NONE
from ..plant.orders import counts_allowed
from ..plant.plant import Plant
from ..plant.repairs import copies_away_on
from ..problem import Problem
from ..rough_cut.sold_components import with_components_shared
from ..search.listing import highest_targets
from ..search.requirements import requirements
from ..uncertainty.draws import Draws
from .judged import Simulated
from .other_shifts import former_slots, with_shifts


def whole_book(plant: Plant) -> pd.DataFrame:
    """Returns the period's orders, followed by what is not built ahead of each order that is due in the look-ahead
    days.
    """
    later = plant.later.orders
    ahead = plant.orders["quantity"].groupby(level=0).sum().reindex(later.index, fill_value=0.0)
    return pd.concat([plant.orders, later.assign(quantity=later["quantity"] - ahead)]) if len(later) else plant.orders


def longer_problem(problem: Problem, more_days: int) -> Problem:
    """Returns the same forecasts for a plant that works on, in regular shifts and for its firm orders alone."""
    plant, calendar, last = problem.plant, problem.plant.calendar, problem.plant.days[-1]
    period = replace(plant.period, last=last + DAY * more_days)
    days, orders, shifts = period.days, whole_book(plant), calendar.worked_on(period.days)
    workday = Horizon(calendar, period, plant.begins, days[:0], shifts, plant.duties).workday
    # As when building ahead, the next plan should not have to start with overtime.
    longer = with_shifts(plant, calendar, shifts[(shifts["date"] <= last) | ~shifts["overtime"]], days)
    receipts = plant.later.receipts[plant.later.receipts["date"] > last]
    waste = np.broadcast_to(plant.shelf_life.waste, plant.demand.shape)
    longer = replace(
        longer,
        period=period,
        workday=np.r_[plant.workday, workday[len(plant.days) :]],
        downtime=_padded(plant.downtime, more_days),
        orders=orders,
        receipts=_padded(plant.receipts, more_days) + _coming_in(receipts, plant.products, days),
        copies_away=copies_away_on(calendar.repairs, plant.tools, days),
        materials=_longer_materials(plant, receipts, orders, days),
        shelf_life=replace(
            plant.shelf_life, waste=np.pad(waste, ((0, 0), (0, more_days)), "edge"), fresh_counts=UNLIMITED
        ),
        pinned=plant.pinned[:0],  # they are among the published lines already
        stocking=None,
        published=None,
        frozen_days=0,
    )
    return replace(problem, plant=with_components_shared(replace(problem, plant=longer)))


def _padded(values: Floats, more_days: int) -> Floats:
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, more_days)])


def _coming_in(receipts: pd.DataFrame, names: list[str], days: pd.DatetimeIndex) -> Floats:
    return daily_totals(receipts[receipts["quantity"] > 0], "date", names, days)


def _longer_materials(plant: Plant, receipts: pd.DataFrame, orders: pd.DataFrame, days: pd.DatetimeIndex) -> Materials:
    """Returns the materials with the later `receipts`, the purchases whose lead_days end after the period, and the
    later earliest starts.
    """
    materials, period_days = plant.materials, len(plant.days)
    bought, more_days = len(materials.names), len(days) - period_days
    moves = daily_totals(receipts, "date", materials.names, days)
    sold = _coming_in(receipts, materials.names, days) - moves
    longer = replace(
        materials,
        arrivals=_padded(materials.arrivals, more_days),
        on_order=_padded(materials.on_order, more_days) + moves,
        sold=_padded(materials.sold, more_days) + sold,
    )
    # What a component's own orders will take is kept for them.
    free = np.minimum.accumulate(moves.cumsum(1)[:, ::-1], axis=1)[:, ::-1]
    longer.arrivals[:bought] += np.diff(np.maximum(free, 0), prepend=0)
    later = np.arange(period_days, len(days))
    longer.arrivals[:bought, period_days:] += UNLIMITED * (longer.bought_from[:, None] == later)
    needed = materials.needs.rows["material"]
    has_earliest_start = needed >= bought
    if has_earliest_start.any():
        held, rows = materials.user[has_earliest_start], needed[has_earliest_start]
        allowed = counts_allowed(orders, plant.products, plant.stock, plant.lots, plant.operations, days)[held]
        so_far = materials.arrivals[rows].sum(1, keepdims=True)
        longer.arrivals[rows, period_days:] = np.diff(np.maximum(allowed[:, period_days:] - so_far, 0), prepend=0)
    return longer


def listed_counts(plan: Simulated) -> Floats:
    """Returns, for each product, the count that the published lines reach, if they are followed for as long as it
    takes.
    """
    return highest_targets(plan.plant, _open_ended(plan.lines))


def _open_ended(listed: Records) -> Records:
    return listed[~listed["fixed"] & np.isinf(listed["until"])]


def longer_list(plan: Simulated, longer: Problem) -> Records:
    """Returns the published lines, followed from the period's end by lines for all that they leave out, by due date.

    Each of those goes to the machine that would be through with it first. Its other machines help when they are idle.
    """
    plant, needs, listed = longer.plant, requirements(longer), listed_counts(plan)
    period_days, pace = len(plan.plant.days), np.maximum(longer.route_pace, 1e-12)
    made = np.bincount(plant.route_product, plan.by_route(plan.typical, "quantity").sum(1), len(plant.products))
    last_due = np.minimum(needs.due[:, -1], needs.total)
    steps = []
    for product in np.flatnonzero(last_due > listed * (1 + 1e-9)).tolist():
        counts, days = needs.steps(product)
        is_new = (counts > listed[product] * (1 + 1e-9)) & (counts <= last_due[product] * (1 + 1e-9))
        lots = np.diff(np.maximum(counts[is_new], made[product]), prepend=max(listed[product], made[product]))
        stage = plant.parts.stages_before[product]
        steps += [(day, stage, product, *lot) for day, *lot in zip(days[is_new], counts[is_new], lots, strict=True)]
    open_hours = plant.regular[:, :, period_days:].sum((1, 2)) + 1e-9
    work, first_choice, helping = _hours_left(plan, listed, made), [], {}
    for day, _, product, count, lot in sorted(steps):
        routes = np.array(plant.routes_of(product))
        machines = plant.route_machine[routes]
        best = int(((work[machines] + lot / pace[routes] + 1e-6) / open_hours[machines]).argmin())
        work[machines[best]] += lot / pace[routes[best]]
        start = DAY_HOURS * max(period_days, day - plant.shelf_life.days[product])
        first_choice.append((routes[best], count, start))
        helping |= {route: (route, count, start) for route in routes.tolist() if len(routes) > 1}
    route, target, start = np.reshape([*first_choice, *helping.values()], (-1, 3)).T
    route = route.astype(int)
    return joined(plan.lines, lines(plant.route_machine[route], route, target=target, not_before=start))


def _hours_left(plan: Simulated, listed: Floats, made: Floats) -> Floats:
    """Returns, for each machine, about how long its published lines go on after a typical period."""
    plant, open_lines = plan.plant, _open_ended(plan.lines)
    routes = np.unique(
        open_lines["route"][
            ~open_lines["standby"] & (open_lines["target"] > made[plant.route_product[open_lines["route"]]])
        ]
    )
    product = plant.route_product[routes]
    pace = np.bincount(product, plan.problem.route_pace[routes], len(made))[product]
    hours = (listed - made)[product] / np.maximum(pace, 1e-12)
    return np.bincount(plant.route_machine[routes], hours, len(plant.machines)).astype(float)


def longer_draws(longer: Problem, before: Plant, draws: Draws, rng: np.random.Generator) -> Draws:
    """Returns the same luck in the period, and new luck after it.

    Each machine goes on as it does in a new draw whose period went alike, so a long stop or a bad spell carries over.
    """
    new, machine = longer.draw(rng, draws.size), longer.plant.timeline.slots["machine"]
    former = former_slots(longer.plant.timeline, before.timeline)
    known = former != NONE
    up, noise = np.empty_like(new.up), np.empty_like(new.noise)
    for number in np.unique(machine).tolist():
        its_slots = np.flatnonzero(machine == number)
        past = its_slots[known[its_slots]]
        partner = np.arange(draws.size)
        if len(past):
            partner[_worst_first(draws.up[:, former[past]])] = _worst_first(new.up[:, past])
        up[:, its_slots], noise[:, its_slots] = (
            new.up[np.ix_(partner, its_slots)],
            new.noise[np.ix_(partner, its_slots)],
        )
    up[:, known], noise[:, known] = draws.up[:, former[known]], draws.noise[:, former[known]]
    return draws._replace(up=up, noise=noise, sales=new.sales)


def _worst_first(up: Floats) -> np.ndarray:
    """Returns the draws of one machine, by the shifts for which it has been down at the end, and then by its
    up-time."""
    down_for = np.logical_and.accumulate(up[:, ::-1] == 0, axis=1).sum(1)
    return np.lexsort((up.mean(1), -down_for))
