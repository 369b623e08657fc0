"""Two plans for two versions of one plant, judged on the same luck."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from ...interface.order_status import IN_DOUBT, SAFE
from ...interface.outcome import MachineGantt
from ...interface.steps import Tables
from ...numerics.arrays import Floats, Ints
from ...uncertainty.scenarios import Estimate
from ..floor.simulate import Simulator
from ..plant.names import NONE
from ..plant.plant import Plant
from ..plant.published import SCHEDULE_COLUMNS, with_times
from ..problem import Problem
from ..results.deliveries import deliveries
from ..results.evaluated import Traced
from ..results.figures import main_figures
from ..results.flow import Flow
from ..results.gantt import gantt
from ..results.judged import Simulated
from ..results.ready_dates import ready_dates
from ..results.run_list import line_details
from ..search.listing import RUN_LIST_COLUMNS
from ..solving import Result
from ..uncertainty.draws import Draws

NOTABLE_CHANCE, NOTABLE_COST = 0.05, 0.05
ORDER = ["order", "product", "due"]
OUTLOOK = ["on_time_probability", "safe_promise"]


@dataclass(frozen=True)
class Judged:
    cost: Floats  # in each draw
    figures: dict[str, float]
    orders: pd.DataFrame  # as on Deliveries
    lines: pd.DataFrame | None  # the Run list with its quantities and times, if the plan is one
    gantt: MachineGantt

    @classmethod
    def of(cls, problem: Problem, result: Result, draws: Draws, seed: int) -> "Judged":
        """Judges the plan on these draws.

        On a run's judging draws and with its seed, these are the figures that it would publish.
        """
        plan, run_list = Simulated.of(Simulator(problem), result.lines(problem), draws), result.run_list
        flow = Flow(plan)
        orders = deliveries(plan, flow, ready_dates(plan, seed))
        parts = {field.name: getattr(plan, field.name) for field in fields(plan)}
        traced = Traced(**parts, flow=flow, run_list=run_list, deliveries=orders)
        details = None if run_list is None else line_details(traced)
        figures = {"expected_cost": float(plan.months.cost.mean()), **main_figures(plan)}
        orders = problem.plant.operations.own_orders.under_real_names(orders)
        orders = orders if "order" in orders else orders.assign(order=None)
        return cls(plan.months.cost, figures, orders, details, gantt(traced, details))


def stored_result(plant: Plant, tables: Tables) -> Result:
    """Returns the plan that plan.json holds: a Run list if it has one, and otherwise a Schedule."""
    if "Run list" not in tables:
        schedule = tables["Schedule"].reindex(columns=list(dict.fromkeys([*SCHEDULE_COLUMNS, *tables["Schedule"]])))
        return Result(plant.planned_table(schedule.assign(date=pd.to_datetime(schedule["date"]))), "", 0.0)
    stored = tables["Run list"].reindex(columns=list(dict.fromkeys([*RUN_LIST_COLUMNS, *tables["Run list"]])))
    run_list = with_times(plant.planned_table(stored))[[*RUN_LIST_COLUMNS, "locked_for"]]
    return Result(pd.DataFrame(), "", 0.0, run_list[plant.routes_in(run_list) != NONE].reset_index(drop=True))


def starting_from(problem: Problem, lines: pd.DataFrame | None, replan: str) -> Problem:
    """Returns the problem as a replan of these lines, in place of the published ones. `replan` is the setting."""
    plant = replace(problem.plant, replan=replan)
    if plant.published is not None and lines is not None and len(lines):
        plant = replace(plant, published=plant.published.with_lines(lines.drop(columns="all_orders", errors="ignore")))
    return replace(problem, plant=plant)


def lines_moved(before: pd.DataFrame | None, after: pd.DataFrame | None) -> int:
    """Returns how many lines of the new list are on another machine, or follow another product. New ones count too."""
    if before is None or after is None:
        return 0

    def links(lines: pd.DataFrame) -> Counter[tuple[str, ...]]:
        lines = lines[~lines["standby"]]
        above = lines.groupby("machine")["product"].shift().fillna("")
        return Counter(zip(lines["machine"], above, lines["product"], strict=True))

    return (links(after) - links(before)).total()


def with_same_luck(plant: Plant, draws: Draws, before: Plant, its_draws: Draws) -> Draws:
    """Returns the draws, matched to those of the plant before the change.

    Each shift, route and product that the plant had `before` gets the luck that it had there.
    """
    draws = Draws(*(part.copy() for part in draws))
    now, its = _in_common(_slots(plant), _slots(before))
    draws.up[:, now], draws.noise[:, now] = its_draws.up[:, its], its_draws.noise[:, its]
    (now, its), (duty, its_duty) = _in_common(_routes(plant), _routes(before)), _in_common(plant.duties, before.duties)
    draws.rate[:, now[:, None], duty] = its_draws.rate[:, its[:, None], its_duty]
    now, its = _in_common(*(pd.DataFrame({"product": each.products}) for each in (plant, before)))
    draws.noise_sd[:, now], draws.usage[:, now] = its_draws.noise_sd[:, its], its_draws.usage[:, its]
    now, its = _in_common(_stocked(plant), _stocked(before))
    draws.sales[:, now] = its_draws.sales[:, its]
    if draws.setup.size and its_draws.setup.size:
        now, its = _in_common(_routes(plant), _routes(before))
        draws.setup[:, now] = its_draws.setup[:, its]
    now, its = _in_common(*(_routes(each)[each.process.has_wait] for each in (plant, before)))
    draws.wait[:, now] = its_draws.wait[:, its]
    return draws


def compared(before: Judged, after: Judged, paired: Judged) -> dict[str, Any]:
    """Returns the figures of both, the orders that are new, and those whose chance or safe date moves; the worst hit
    first.

    `paired` is the plan `after` on the luck of the one `before`. It decides what has moved, and by how much.
    """
    keyed = [judged.orders.astype({"order": "str"}) for judged in (paired, before)]
    keyed = [orders.assign(turn=orders.groupby(ORDER, dropna=False).cumcount()) for orders in keyed]
    both = keyed[0].merge(keyed[1][[*ORDER, "turn", *OUTLOOK]], "left", [*ORDER, "turn"], suffixes=("", "_before"))
    both = both.rename(columns={"on_time_probability_before": "published_probability"})
    both["change"] = both["on_time_probability"] - both["published_probability"]
    # A safe date that moves matters only while the due date itself is not safe.
    late = [
        both[date].fillna(pd.Timestamp("2200")).clip(lower=both["due"]).mask(both[chance] >= SAFE, both["due"])
        for date, chance in [("safe_promise", "on_time_probability"), ("safe_promise_before", "published_probability")]
    ]
    both["later"] = (late[0] > late[1]) | (both["change"] <= -NOTABLE_CHANCE)
    is_new, moves = both["change"].isna(), (both["change"].abs() >= NOTABLE_CHANCE) | (late[0] != late[1])
    difference = Estimate.of(paired.cost - before.cost[: len(paired.cost)])
    both[after.orders.columns] = after.orders
    return {
        "published": before.figures,
        "what_if": after.figures,
        "difference": difference.mean,
        "difference_interval": difference.interval,
        "draws": len(paired.cost),
        "lines_moved": lines_moved(before.lines, after.lines),
        "orders_in_doubt": int(both["status"].isin(IN_DOUBT).sum()),
        "new_orders": both[is_new].to_dict("records"),
        "moved_orders": both[moves & ~is_new].sort_values("change", kind="stable").to_dict("records"),
    }


def calls_for_a_replan(comparison: dict[str, Any], may_gain: bool) -> bool:
    """Returns whether the change does harm on the published lists or, if it `may_gain`, leaves an order in doubt."""
    is_dearer = comparison["difference_interval"][0] > NOTABLE_COST * comparison["published"]["expected_cost"]
    pushes_out = any(order["later"] for order in comparison["moved_orders"])
    is_late = any(order["status"] in IN_DOUBT for order in comparison["new_orders"])
    return is_dearer or pushes_out or is_late or (may_gain and comparison["orders_in_doubt"] > 0)


def _in_common(first: pd.DataFrame, other: pd.DataFrame) -> tuple[Ints, Ints]:
    """Returns the positions, in each, of the rows that both have."""
    both = first.assign(first=np.arange(len(first))).merge(other.assign(other=np.arange(len(other))))
    return both["first"].to_numpy(int), both["other"].to_numpy(int)


def _slots(plant: Plant) -> pd.DataFrame:
    slots = plant.timeline.slots
    keys = {"machine": np.array(plant.machines)[slots["machine"]], "day": slots["day"]}
    shifts = pd.DataFrame(keys | {"shift": plant.duties["shift"].to_numpy()[slots["duty"]]})
    return shifts.assign(part=shifts.groupby(list(shifts.columns)).cumcount())


def _routes(plant: Plant) -> pd.DataFrame:
    return pd.DataFrame(plant.route_names(np.arange(len(plant.route_product))))


def _stocked(plant: Plant) -> pd.DataFrame:
    """Returns the products that are made to stock.

    With their firm orders: a new one takes up some of the forecast, so the rest must be drawn anew.
    """
    at = plant.stocking.products if plant.stocking else np.zeros(0, int)
    return pd.DataFrame({"product": np.array(plant.products)[at], "firm": plant.demand[at].sum(1)})
