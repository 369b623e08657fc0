"""Causes that lie in how an order is worked and moved on: waits, suppliers, batches, tanks, cleaning and transfer."""

import math
from collections.abc import Iterator
from functools import partial

from ....interface.phrases import amount, listed
from ...floor.state import HELD, NO_TIME
from ...plant.process import BY_LINE_AND_SHIFT, BY_LOT, BY_SHIFT
from ..flow import Stage
from .case import Case, Cause
from .evidence import Evidence
from .lifts import Kind, lift

MOST_WAITS_TRIED = 3
SMALL_MOVES = 16  # an order that moves on in at least so many parts stands for one that moves on piece by piece
WHEN_PARTS_MOVE = {
    BY_LINE_AND_SHIFT: "only when a line is done or a shift ends",
    BY_LOT: "only when the whole lot is done",
    BY_SHIFT: "only at the end of a shift",
}


class ProcessCauses:
    """Puts these causes forward for any order of one plan."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.plant, self.process = evidence, evidence.plant, evidence.plant.process
        self._has_wait: list[bool] = self.process.has_wait.tolist()
        self._wait_length = self.process.wait_hours + 24 * (self.process.outside_days + self.process.lead_days)

    def waits(self, case: Case) -> Iterator[Cause]:
        """Yields the longest waits on the order's way, and the chance that they take longer than usual."""
        evidence, by_item = self.evidence, {}
        for stage in case.stages:
            if routes := [route for route in evidence.working_routes(stage) if self._has_wait[route]]:
                by_item[stage.product] = max(routes, key=self._wait_length.__getitem__), routes
        for longest, routes in sorted(by_item.values(), key=lambda pair: -self._wait_length[pair[0]])[
            :MOST_WAITS_TRIED
        ]:
            yield Cause(partial(self._wait_sentence, case, longest), lift(Kind.NO_WAIT, routes), evidence.leeway(case))
            if not evidence.problem.waits.is_certain:
                what = "The supplier's work" if self._is_outside(longest) else "The wait after the work"
                words = f"{what} on {self._name(case, longest)} may take longer than usual"
                yield Cause(partial(str, words), lift(Kind.USUAL_WAIT, routes))

    def _is_outside(self, route: int) -> bool:
        return bool(self.process.outside_days[route] + self.process.lead_days[route])

    def _name(self, case: Case, route: int) -> str:
        """Returns `it`, `operation 20`, `its component C` or `operation 20 of C`."""
        item = self.plant.products[self.plant.route_product[route]]
        product, operation = self.evidence.steps.get(item, (item, None))
        if product == self.plant.products[case.product]:
            return "it" if operation is None else f"operation {operation}"
        return f"its component {product}" if operation is None else f"operation {operation} of {product}"

    def _wait_sentence(self, case: Case, route: int) -> str:
        process, name, factor = self.process, self._name(case, route), self.evidence.problem.waits.mean[route]
        stated = {"workday": process.outside_days[route], "day": process.lead_days[route]}
        times = [f"{amount(days)} {unit}{('s' if days != 1 else '')}" for unit, days in stated.items() if days]
        times += [f"{amount(process.wait_hours[route])} h"] if process.wait_hours[route] else []
        logged = f", and {factor:.1f} times that by the log" if abs(factor - 1) >= 0.1 else ""
        if self._is_outside(route):
            return f"{name[0].upper()}{name[1:]} takes {listed(times)} at a supplier{logged}"
        after = "After it is made, it" if name == "it" else f"After {name}, it"
        after = f"After {name} is made, that" if name.startswith("its") else after
        return f"{after} has to wait {listed(times)}{logged}"

    def of(self, case: Case, stage: Stage) -> Iterator[Cause]:
        """Yields the causes on this stage's machines."""
        evidence, process = self.evidence, self.process
        routes = evidence.in_house(evidence.working_routes(stage))
        machines, leeway = evidence.machines(routes), evidence.leeway(case)
        batched = [route for route in routes if process.batch_size[route]]
        if batched and (leeway or (evidence.passed_over_on[list(machines)] & NO_TIME).any()):
            hours = amount(process.batch_hours[batched].min())
            names = evidence.names(evidence.machines(batched))
            words = f"A batch takes {hours} h, and is begun on {names} only if it can end before closing time"
            yield Cause(partial(str, words), lift(Kind.ANY_TIME, batched), leeway, stage)
        if held := tuple(machine for machine in machines if evidence.passed_over_on[machine] & HELD):
            each = "is held until the next operation has emptied it"
            words = f"{evidence.names(held)} {each}" if len(held) == 1 else f"Each of {evidence.names(held)} {each}"
            yield Cause(partial(str, words), evidence.on_machines(Kind.NOT_HELD, held), leeway, stage)
        if cleaned := tuple(machine for machine in machines if evidence.cleaning[machine, -1] > 0):
            yield Cause(
                partial(self._cleaning_sentence, cleaned),
                evidence.on_machines(Kind.NO_CLEANING, cleaned),
                leeway,
                stage,
            )

    def _cleaning_sentence(self, machines: tuple[int, ...]) -> str:
        hours, every = self.process.clean_hours, self.process.clean_every_hours
        rules = (
            f"{amount(hours[machine])} h after every {amount(every[machine])} h of running" for machine in machines
        )
        return f"Cleaning on {self.evidence.names(machines)} takes {' or '.join(dict.fromkeys(rules))}"

    def transfer(self, case: Case) -> Iterator[Cause]:
        """Yields a cause if moving parts on sooner might help.

        Finished units lie at their machine, while the next operation or the wait could have begun.
        """
        evidence, process, sizes = self.evidence, self.process, {}
        for stage in case.stages:
            routes, units = list(evidence.working_routes(stage)), stage.high - stage.low
            # A power of two, so that orders of like size can be tried together.
            size = 2.0 ** math.floor(math.log2(units / SMALL_MOVES))
            size = max(size, 1.0) if process.whole[stage.product] else size
            moves = stage is not case.stages[-1] or any(self._has_wait[route] for route in routes)
            if moves and not process.batch_size[routes].all() and not 0 < process.transfer[stage.product] <= size:
                sizes[stage.product] = size
        if not sizes or self.plant.fixed_hours:
            return
        rules = dict.fromkeys(process.transfer[list(sizes)].tolist())
        when = " or ".join(WHEN_PARTS_MOVE.get(rule) or f"only {amount(rule)} at a time" for rule in rules)
        lifted = frozenset().union(*(lift(Kind.MOVES_SOONER, [product], size) for product, size in sizes.items()))
        # The usual rule holds nearly every order up a little, and is no news to a planner.
        is_vague = list(rules) == [BY_LINE_AND_SHIFT]
        yield Cause(
            partial(str, f"Its parts move on {when} (transfer)"), lifted, evidence.released(case), None, is_vague
        )
