"""The reason for each order that may be late, in a sentence or a few."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ....interface.order_status import SAFE
from ....numerics.arrays import Flags, Floats, Ints
from ...plant.names import codes
from ...plant.plant import Plant
from ..flow import Flow, Stage
from ..judged import Simulated
from .calendar_causes import CalendarCauses
from .capacity_causes import CapacityCauses
from .case import Case, Cause
from .empty_shop import EmptyShop
from .evidence import Evidence
from .inquiry import confirmed_causes
from .lifts import Changes, Kind
from .pace_causes import PaceCauses
from .people_causes import PeopleCauses
from .phrasing import Phrasing
from .process_causes import ProcessCauses
from .supply_causes import SupplyCauses
from .trials import Budget, Trials

MOST_STAGES_TRIED = 3


def reasons(plan: Simulated, flow: Flow, is_late: Flags, overdue: Flags, budget: Budget | None = None) -> list[str]:
    """Returns a reason for each of the plant's orders.

    It is empty if the order is not in doubt, or no cause is confirmed. `is_late` is [draw, order], and `overdue` marks
    the orders that were due before the plan starts.
    """
    plant, found, in_doubt = plan.plant, [""] * len(overdue), ((~is_late).mean(0) < SAFE) | overdue
    if not in_doubt.any():
        return found
    evidence, cases = Evidence(plan), []
    product, day = codes(plant.orders["product"], plant.products), plant.day_of(plant.orders["due"])
    for order in np.flatnonzero(in_doubt).tolist():
        stages, is_usually_late = flow.stages[order], bool(is_late[:, order].mean() > 0.5)
        case = Case(order, int(product[order]), int(day[order]), bool(overdue[order]), stages, is_usually_late)
        found[order] = _never_made(evidence, case)
        if not found[order]:
            cases.append(case)
    if not cases:
        return found
    cases.sort(key=lambda case: case.day)
    harm = partial(_units_late, plant, product, day, _owed_after(plant, product))
    trials = Trials(plan, harm, is_late[:, in_doubt], budget)
    phrasing = Phrasing(evidence)
    for case, confirmed in zip(cases, confirmed_causes(trials, cases, list(_suspects(evidence, cases))), strict=True):
        found[case.order] = phrasing.reason(case, confirmed)
    return found


def _never_made(evidence: Evidence, case: Case) -> str:
    """Returns the reason if the input alone shows that the order cannot be made, or has no cost that would make it
    worth it.
    """
    plant = evidence.plant
    if case.product in plant.obstacles:
        return str(plant.obstacles[case.product])
    if plant.urgency[case.product] == 0 and not evidence.planned_count(case.product):
        return "Its late cost and unmet cost are 0, so it gets no hours."
    stuck = [plant.obstacles[stage.product] for stage in case.stages if stage.product in plant.obstacles]
    return f"The parts in stock are too few. {stuck[0]}" if stuck else ""


def _suspects(evidence: Evidence, cases: Sequence[Case]) -> Iterator[list[Cause]]:
    """Yields, for each case, the causes to try, in the order in which a reason names them."""
    supply, capacity = SupplyCauses(evidence), CapacityCauses(evidence)
    calendar, pace, end = CalendarCauses(evidence), PaceCauses(evidence), evidence.plant.timeline.end
    people, process, empty_shop = PeopleCauses(evidence), ProcessCauses(evidence), EmptyShop(evidence)

    def hours_at(stage: Stage) -> float:
        return min(stage.end, end) - min(stage.parts_done, end)

    for case in cases:
        causes, may_add_lines = list(supply.before_the_work(case)), not supply.lacks_material(case)
        slowest = sorted(case.stages, key=hours_at, reverse=True)
        # An item that goes into the order by two ways has two stages, of which the slower one is tried.
        stages = [stage for at, stage in enumerate(slowest) if all(stage.product != s.product for s in slowest[:at])]
        for stage in [stage for stage in stages if not evidence.is_outside(stage)][:MOST_STAGES_TRIED]:
            causes += [*capacity.of(case, stage, may_add_lines), *people.of(case, stage), *process.of(case, stage)]
            causes += [*calendar.of(case, stage), *pace.of(stage)]
        yield [
            *empty_shop.too_long(case),
            *process.waits(case),
            *capacity.on_its_whole_way(case),
            *causes,
            *process.transfer(case),
            *pace.luck(case),
            *supply.after_the_work(case),
        ]


def _owed_after(plant: Plant, product: Ints) -> Floats:
    """Returns, as [order, day], the units that are due by that day, and are filled after the order."""
    return plant.demand.cumsum(1)[product] - plant.orders.groupby("product")["quantity"].cumsum().to_numpy()[:, None]


def _units_late(
    plant: Plant, product: Ints, day: Ints, owed_after: Floats, net: Floats, _: Ints, changes: Changes, orders: Ints
) -> Floats:
    """Returns the units that each order lacks on its due day, and those summed over all days from then: [2, draw,
    order].
    """
    passed = np.zeros(len(product))
    passed[changes.subjects(Kind.SERVED_FIRST)] = changes.amounts(Kind.SERVED_FIRST)
    quantity = plant.orders["quantity"].to_numpy(float)[orders, None]
    short = np.minimum(-net[:, product[orders]] - (owed_after[orders] + passed[orders, None]), quantity)
    short *= (short > 1e-6 * quantity) & (np.arange(net.shape[2]) >= day[orders, None])
    return np.stack([short[:, np.arange(len(orders)), day[orders]], short.sum(2)])
