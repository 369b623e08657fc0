"""What one more hour on each machine would save."""

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ..floor.simulate import Simulator
from ..plant.plant import Plant
from .judged import Simulated

MOST_DRAWS, FEWEST_DRAWS, SIMULATED_SLOTS = 400, 24, 25_000_000


def worth_of_an_hour(simulator: Simulator, plan: Simulated) -> pd.DataFrame:
    """Per machine: the saving from one more hour's work in a regular shift, with that shift's product and day.

    The shift is picked from where backlog lies in the later draws, and the saving then simulated on the first ones.
    """
    plant, net = plan.plant, plan.net
    count = int(
        np.clip(SIMULATED_SLOTS / (len(plant.machines) * len(plant.timeline.slots) + 1), FEWEST_DRAWS, MOST_DRAWS)
    )
    gain = _gain_per_unit(plant, net[count:] if len(net) > count else net)
    runs = plan.regular[~plan.regular["changeover"]]
    runs = runs.assign(gain=gain[plant.route_product[runs["route"]], runs["day"]] * runs["quantity"] / runs["hours"])
    best = runs.sort_values("gain", ascending=False, kind="stable").drop_duplicates("machine").set_index("machine")
    draws, before, rows = plan.draws.part(0, count), plan.months.cost[:count].mean(), []
    for machine in plant.machines:
        saving = 0.0
        if machine in best.index:
            slot, up = int(best["slot"][machine]), draws.up.copy()
            up[:, slot] *= 1 + 1 / plant.timeline.hours[slot]
            saving = max(0.0, before - simulator.run(plan.lines, draws._replace(up=up)).cost.mean())
        use = (best["product"][machine], plant.days[best["day"][machine]]) if saving > 1e-9 else (None, pd.NaT)
        rows.append((machine, saving, *use))
    return pd.DataFrame(rows, columns=["machine", "worth_of_an_hour", "best_for_product", "best_on"])


def _gain_per_unit(plant: Plant, net: Floats) -> Floats:
    """[product, day]: the penalties that one more unit would avoid, until overtime would have made it anyway."""
    short = (net < 0).mean(0)
    daily = short * np.where(plant.has_own_costs, plant.urgency, plant.costs.lateness.extra[:, 0])[:, None]
    daily[:, -1] += short[:, -1] * plant.costs.unmet
    for day in reversed(range(len(plant.days) - 1)):
        daily[:, day] += daily[:, day + 1] * (short[:, day + 1] if plant.overtime_day[day + 1] else 1)
    links = plant.parts.links
    for _ in range(plant.parts.stages_after.max(initial=0) + 1):  # a part may be what its user lacks
        np.maximum.at(daily, plant.parts.lead, daily * plant.parts.ratio[:, None])
        np.maximum.at(daily, links["part"], daily[links["product"]] / links["quantity"][:, None])
    return daily
