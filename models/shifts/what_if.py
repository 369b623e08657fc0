"""Two plans for two versions of one plant, judged on the same luck."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..interface.order_status import IN_DOUBT
from ..numerics.arrays import Floats, Ints
from ..numerics.records import Records
from ..uncertainty.scenarios import Estimate
from .floor.draws import Draws
from .floor.simulate import Simulator
from .plant.plant import Plant
from .problem import Problem
from .results.deliveries import deliveries
from .results.figures import main_figures
from .results.flow import Flow
from .results.judged import Simulated

NOTABLE_CHANCE, NOTABLE_COST = 0.05, 0.05
ORDER = ["order", "product", "due"]
OUTLOOK = ["on_time_probability", "safe_promise"]


@dataclass(frozen=True)
class Judged:
    cost: Floats  # in each draw
    figures: dict[str, float]
    orders: pd.DataFrame  # as on Deliveries

    @classmethod
    def of(cls, problem: Problem, lines: Records, draws: Draws) -> "Judged":
        plan = Simulated.of(Simulator(problem), lines, draws)
        orders = deliveries(plan, Flow(plan))
        figures = {"expected_cost": float(plan.months.cost.mean()), **main_figures(plan)}
        return cls(plan.months.cost, figures, orders if "order" in orders else orders.assign(order=None))


def with_same_luck(plant: Plant, draws: Draws, before: Plant, its_draws: Draws) -> Draws:
    """Each shift, route and product that the plant had `before` gets the luck that it had there."""
    draws = Draws(*(part.copy() for part in draws))
    own, its = _in_common(_slots(plant), _slots(before))
    draws.up[:, own], draws.noise[:, own] = its_draws.up[:, its], its_draws.noise[:, its]
    (own, its), (duty, its_duty) = _in_common(_routes(plant), _routes(before)), _in_common(plant.duties, before.duties)
    draws.rate[:, own[:, None], duty] = its_draws.rate[:, its[:, None], its_duty]
    own, its = _in_common(*(pd.DataFrame({"product": each.products}) for each in (plant, before)))
    draws.noise_sd[:, own], draws.usage[:, own] = its_draws.noise_sd[:, its], its_draws.usage[:, its]
    own, its = _in_common(_stocked(plant), _stocked(before))
    draws.sales[:, own] = its_draws.sales[:, its]
    if draws.setup.size and its_draws.setup.size:
        own, its = _in_common(_routes(plant), _routes(before))
        draws.setup[:, own] = its_draws.setup[:, its]
    own, its = _in_common(*(_routes(each)[each.process.has_wait] for each in (plant, before)))
    draws.wait[:, own] = its_draws.wait[:, its]
    return draws


def compared(before: Judged, after: Judged) -> dict[str, Any]:
    """The figures of both, the orders that are new, and those whose chance or safe date moves; the worst hit first."""
    keyed = [own.orders.astype({"order": "str"}) for own in (after, before)]
    keyed = [own.assign(turn=own.groupby(ORDER, dropna=False).cumcount()) for own in keyed]
    both = keyed[0].merge(keyed[1][[*ORDER, "turn", *OUTLOOK]], "left", [*ORDER, "turn"], suffixes=("", "_before"))
    both = both.rename(columns={"on_time_probability_before": "published_probability"})
    both["change"] = both["on_time_probability"] - both["published_probability"]
    # A safe date that moves matters only on the late side of the due date.
    late = [
        both[name].fillna(pd.Timestamp("2200")).clip(lower=both["due"]) for name in both.filter(like="safe_promise")
    ]
    both["later"] = (late[0] > late[1]) | (both["change"] <= -NOTABLE_CHANCE)
    is_new, moves = both["change"].isna(), (both["change"].abs() >= NOTABLE_CHANCE) | (late[0] != late[1])
    difference = Estimate.of(after.cost - before.cost[: len(after.cost)])
    return {
        "published": before.figures,
        "what_if": after.figures,
        "difference": difference.mean,
        "difference_interval": difference.interval,
        "draws": len(after.cost),
        "orders_in_doubt": int(both["status"].isin(IN_DOUBT).sum()),
        "new_orders": both[is_new].to_dict("records"),
        "moved_orders": both[moves & ~is_new].sort_values("change", kind="stable").to_dict("records"),
    }


def calls_for_a_replan(comparison: dict[str, Any], may_gain: bool) -> bool:
    """Whether the change does harm on the published lists or, if it `may_gain`, leaves an order in doubt."""
    is_dearer = comparison["difference_interval"][0] > NOTABLE_COST * comparison["published"]["expected_cost"]
    pushes_out = any(order["later"] for order in comparison["moved_orders"])
    is_late = any(order["status"] in IN_DOUBT for order in comparison["new_orders"])
    return is_dearer or pushes_out or is_late or (may_gain and comparison["orders_in_doubt"] > 0)


def _in_common(own: pd.DataFrame, other: pd.DataFrame) -> tuple[Ints, Ints]:
    """The positions, in each, of the rows that both have."""
    both = own.assign(own=np.arange(len(own))).merge(other.assign(other=np.arange(len(other))))
    return both["own"].to_numpy(int), both["other"].to_numpy(int)


def _slots(plant: Plant) -> pd.DataFrame:
    slots = plant.timeline.slots
    keys = {"machine": np.array(plant.machines)[slots["machine"]], "day": slots["day"]}
    shifts = pd.DataFrame(keys | {"shift": plant.duties["shift"].to_numpy()[slots["duty"]]})
    return shifts.assign(part=shifts.groupby(list(shifts.columns)).cumcount())


def _routes(plant: Plant) -> pd.DataFrame:
    return pd.DataFrame(plant.route_names(np.arange(len(plant.route_product))))


def _stocked(plant: Plant) -> pd.DataFrame:
    """With their firm orders: a new one takes up some of the forecast, so the rest must be drawn anew."""
    at = plant.stocking.products if plant.stocking else np.zeros(0, int)
    return pd.DataFrame({"product": np.array(plant.products)[at], "firm": plant.demand[at].sum(1)})
