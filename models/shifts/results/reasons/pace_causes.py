"""Causes that lie in luck, and in a rate or an up-time that is poor or barely known."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ...plant.catalogue import PAIR
from ..flow import Stage
from .case import Case, Cause
from .evidence import Evidence
from .lifts import Kind, lift

UNSURE_RATE = 0.15  # the standard deviation of its logarithm
SLOW_RATE = 0.75  # of the standard
POOR_UP_TIME = 0.85  # of the median machine's
Z80 = 1.2816


class PaceCauses:
    """Puts these causes forward for any order of one plan."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.plant, problem = evidence, evidence.plant, evidence.problem
        self._doubt = np.sqrt(problem.rates.log_variance.reshape(problem.rate.shape).mean(1))
        routes = pd.DataFrame(self.plant.route_names(np.arange(len(self.plant.route_product))))
        standard = routes.join(self.plant.standards.groupby(PAIR)["rate"].first(), on=PAIR)["rate"]
        self._of_standard = problem.rate.mean(1) / standard.to_numpy(float, na_value=np.nan)
        self._up_time = problem.up_time.mean.mean(1)
        self._usual_up_time = float(np.median(self._up_time[~self.plant.process.is_supplier].tolist() or [1.0]))

    def luck(self, case: Case) -> Iterator[Cause]:
        """Yields bad luck on any of the order's machines."""
        evidence = self.evidence
        routes = (route for stage in case.stages for route in evidence.working_routes(stage))
        machines = evidence.machines(evidence.in_house(routes))

        def sentence() -> str:
            what = "Stops" if evidence.problem.up_time.long_stops is None else "A long stop"
            where = evidence.names(machines) if len(machines) <= 3 else f"its {len(machines)} machines"
            return f"{what} or a slow spell on {where} can make it {'later still' if case.is_usually_late else 'late'}"

        if machines and not self.plant.certain:
            yield Cause(sentence, evidence.on_machines(Kind.TYPICAL_LUCK, machines), is_vague=case.is_usually_late)

    def of(self, stage: Stage) -> Iterator[Cause]:
        """Yields the causes on the route that makes most of this stage's product."""
        plant, routes = self.plant, self.evidence.in_house(self.evidence.working_routes(stage))
        if not routes:
            return
        route = max(routes, key=lambda route: self.evidence.made[route, -1])
        machine = self.evidence.route_machine[route]
        name, product = plant.machines[machine], plant.products[stage.product]
        if (doubt := self._doubt[route]) > UNSURE_RATE:
            words = f"The rate of {product} on {name} is barely known (±{min(Z80 * doubt, 0.99):.0%})"
            yield Cause(partial(str, words), lift(Kind.KNOWN_RATE, [route]), stage=stage)
        if 0 < (share := self._of_standard[route]) < SLOW_RATE:
            words = f"{product} is slow on {name}: {share:.0%} of its standard rate"
            yield Cause(partial(str, words), lift(Kind.FASTER, [route], 1 / share), stage=stage)
        if 0 < (up_time := self._up_time[machine]) < POOR_UP_TIME * self._usual_up_time:
            words = f"{name} runs only {up_time:.0%} of its hours, where {self._usual_up_time:.0%} is usual"
            yield Cause(
                partial(str, words), lift(Kind.MORE_UP_TIME, [machine], self._usual_up_time / up_time), stage=stage
            )
