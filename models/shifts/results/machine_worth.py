"""What one more hour on each machine would save."""

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ..floor.simulate import Months, Simulator
from ..plant.plant import Plant
from .departments import departments
from .judged import Simulated
from .load import PeriodLoad

MOST_DRAWS, FEWEST_DRAWS, DRAWS_TO_PICK_ON = 400, 3, 200
CELLS_IN_ALL = 40_000_000  # one cell is a product's day in one draw
CELLS_PER_SLOT, CELLS_PER_LINE = 5, 200
FULL, CLEARLY_FULLER = 0.9, 0.1  # of the regular hours: a resource that is so booked binds in place of the machine


def worth_of_an_hour(simulator: Simulator, plan: Simulated, load: PeriodLoad) -> pd.DataFrame:
    """Returns, for each machine, the saving from one more hour's work in a regular shift, with that shift's product and
    day.

    The shift is picked from where backlog lies in the last draws, and the saving then simulated on the first ones.
    Only the machine's own department is simulated, and only if something there is ever short. If the machine waits
    for a tool or for people, the saving is that of their hour, and its own hour is worth nothing.
    """
    plant, (of_product, of_machine) = plan.plant, departments(plan.plant)
    short = (plan.net[-DRAWS_TO_PICK_ON:] < 0).mean(0)
    gain, runs = _gain_per_unit(plant, short), plan.regular[~plan.regular["changeover"]]
    runs = runs.assign(gain=gain[plant.route_product[runs["route"]], runs["day"]] * runs["quantity"] / runs["hours"])
    best = runs.sort_values("gain", ascending=False, kind="stable").drop_duplicates("machine")
    best = best.set_axis(plant.route_machine[best["route"]])
    best = best[np.isin(of_machine[best.index], of_product[short.any(1)])]
    of_line, saving = of_machine[plan.lines["machine"]], np.zeros(len(plant.machines))
    lines_run = np.bincount(of_line, minlength=of_machine.max(initial=0) + 1)[of_machine[best.index]].sum()
    cells = len(best) * (plant.demand.size + CELLS_PER_SLOT * len(plant.timeline.slots)) + CELLS_PER_LINE * lines_run
    draws = plan.draws.part(0, int(np.clip(CELLS_IN_ALL // (cells + 1), FEWEST_DRAWS, MOST_DRAWS)))
    for department in np.unique(of_machine[best.index]):
        lines = plan.lines[of_line == department]
        before = simulator.run(lines, draws)
        for machine, slot in best["slot"][of_machine[best.index] == department].items():
            up = draws.up.copy()
            up[:, slot] *= 1 + 1 / plant.timeline.hours[slot]
            saving[machine] = _saving(plan, before, simulator.run(lines, draws._replace(up=up)))
    best = best[saving[best.index] > 1e-9]
    limits = [_what_binds(load, route, day) for route, day in zip(best["route"], best["day"], strict=True)]
    limited_by = pd.Series(limits, best.index, "str").reindex(range(len(plant.machines)))
    return pd.DataFrame(
        {
            "machine": plant.machines,
            "worth_of_an_hour": saving * limited_by.isna(),
            "best_for_product": best["product"],
            "best_on": pd.Series(plant.days[best["day"]], best.index),
            "limited_by": limited_by,
            "worth_of_their_hour": pd.Series(saving).where(limited_by.notna()),
        },
        limited_by.index,
    )


def _what_binds(load: PeriodLoad, route: int, day: int) -> str | None:
    """Returns the tool or the people that the route's machine waits for, if they are fully booked up to this day."""
    resources = load.resources
    used = (resources.running[:, [route]] + resources.changing[:, [route]]).nonzero()[0]
    so_far, in_all = (
        load.booked[used, days].sum(1) / np.maximum(load.available[used, days].sum(1), 1e-9)
        for days in (slice(day + 1), slice(None))
    )
    binds = (so_far >= FULL) & (in_all > in_all[used < resources.machines].max(initial=0) + CLEARLY_FULLER)
    return resources.names[used[(in_all * binds).argmax()]] if binds.any() else None


def _saving(plan: Simulated, before: Months, after: Months) -> float:
    """Returns the mean saving in one department.

    The wage budget is the whole plant's, so its penalty is worked out anew.
    """
    count = len(before.cost)
    wages = plan.months.sums["wages"][:count] + after.sums["wages"] - before.sums["wages"]
    on_the_budget = plan.months.budget_penalty[:count] - plan.plant.costs.budget_penalty(wages)
    saved = (before.cost - before.budget_penalty) - (after.cost - after.budget_penalty) + on_the_budget
    return max(0.0, float(saved.mean()))


def _gain_per_unit(plant: Plant, short: Floats) -> Floats:
    """Returns, as [product, day], the penalties that one more unit would avoid, until overtime would have made it
    anyway.

    `short` is the chance of a backlog, for the same products and days.
    """
    daily = short * np.where(plant.has_own_costs, plant.urgency, plant.costs.lateness.extra[:, 0])[:, None]
    daily[:, -1] += short[:, -1] * plant.costs.unmet
    for day in reversed(range(len(plant.days) - 1)):
        daily[:, day] += daily[:, day + 1] * (short[:, day + 1] if plant.overtime_day[day + 1] else 1)
    links = plant.parts.links
    for _ in range(plant.parts.stages_after.max(initial=0) + 1):  # a part may be what its user lacks
        np.maximum.at(daily, plant.parts.lead, daily * plant.parts.ratio[:, None])
        np.maximum.at(daily, links["part"], daily[links["product"]] / links["quantity"][:, None])
    return daily
