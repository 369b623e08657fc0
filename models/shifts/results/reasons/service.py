"""Why a product that is made to stock falls short of its service level, where its supply falls behind its target."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from ....interface.phrases import listed
from ....numerics.arrays import Floats, Ints
from ...stock.service import units_late
from ...stock.stocking import Stocking
from ..flow import Stage
from ..judged import Simulated
from ..load import BUSY
from .case import Case, Cause
from .evidence import Evidence
from .inquiry import confirmed_causes
from .lifts import IN_NO_TIME, Changes, Kind, lift
from .trials import Trials


def service_reasons(plan: Simulated, stocking: Stocking, worst_days: Mapping[int, int]) -> dict[int, str]:
    """Returns a reason, or an empty one, for each of these rows of `stocking`.

    Each comes with the day that it lacks most.
    """
    if not worst_days:
        return {}
    plant, evidence, cases = plan.plant, Evidence(plan), []
    for row, day in worst_days.items():
        product = int(stocking.products[row])
        count = (plant.required + plant.for_stock)[product].max() / plant.parts.ratio[product]
        stage = Stage(int(plant.parts.lead[product]), 0.0, float(count), 0.0, np.inf, 0.0, [])
        cases.append(Case(row, product, day, False, [stage]))

    def harm(net: Floats, draws: Ints, _: Changes, rows: Ints) -> Floats:
        products = stocking.products[rows]
        return units_late(net[:, products], plan.draws.sales[np.ix_(draws, rows)], plant.demand[products]).sum(2)[None]

    confirmed = confirmed_causes(Trials(plan, harm), cases, [list(_suspects(evidence, case)) for case in cases])
    return {
        case.order: " ".join(f"{cause.sentence()}." for cause, _ in causes)
        for case, causes in zip(cases, confirmed, strict=True)
    }


def _suspects(evidence: Evidence, case: Case) -> Iterator[Cause]:
    plant, stage, released = evidence.plant, case.stages[0], evidence.released(case)
    for material, _ in plant.materials.of(stage.product):
        if material < len(plant.materials.names):
            lifted = lift(Kind.UNLIMITED, [material]) | evidence.missing_lines(case)
            yield Cause(partial(str, f"It waits for {plant.materials.names[material]}"), lifted, released)
    if links := np.flatnonzero(plant.parts.links["product"] == stage.product).tolist():
        words = "Its earlier operations or components do not keep up"
        yield Cause(partial(str, words), lift(Kind.NO_PART, links), released)
    machines = evidence.machines(evidence.routes(stage.product))
    load = (evidence.booked[:, -1] + evidence.overtime_worked[:, -1]) / np.maximum(evidence.regular[:, -1], 1e-9)
    loads = (f"{plant.machines[machine]} ({load[machine]:.0%} of its regular hours)" for machine in machines)
    words = f"Capacity is short, most of all around {plant.days[case.day]:%d %b}: {listed(loads)}"
    all_work = np.flatnonzero(np.isin(plant.route_machine, machines)).tolist()
    if any(load[machine] >= BUSY for machine in machines):  # a faster machine would help an idle one too
        yield Cause(partial(str, words), lift(Kind.FASTER, all_work, IN_NO_TIME))
