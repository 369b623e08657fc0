"""Puts an order's confirmed causes into one reason, stage by stage."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ..flow import Stage
from .case import Case
from .evidence import Evidence
from .inquiry import Confirmed

MOST_CAUSES_NAMED = 3
OVERDUE = "It was already due when the plan starts"


class Phrasing:
    """For the orders of one plan."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, operations = evidence, evidence.plant.operations
        steps = operations.steps[operations.steps["product"].isin(operations.several)]
        self._steps = {item: (product, operation) for item, product, operation in steps.itertuples(index=False)}

    def reason(self, case: Case, confirmed: Confirmed) -> str:
        """Names the causes that gain most. Those that hold only together have an infinite gain, and are all named."""
        by_gain = sorted(range(len(confirmed)), key=lambda at: -round(confirmed[at][1], 2))
        named = [at for place, at in enumerate(by_gain) if place < MOST_CAUSES_NAMED or confirmed[at][1] == np.inf]
        main_stage = confirmed[named[0]][0].stage if named else None
        causes = [confirmed[at][0] for at in sorted(named)]
        if main_stage:
            causes.sort(key=lambda cause: cause.stage is not main_stage)
        sentences = [OVERDUE] * case.is_overdue
        for stage, at_this_stage in groupby(causes, lambda cause: cause.stage):
            sentences += self._place(case, stage, stage is main_stage) if stage else ()
            sentences += [cause.sentence() for cause in at_this_stage]
        return " ".join(f"{sentence}." for sentence in sentences)

    def _place(self, case: Case, stage: Stage, is_main: bool) -> Iterator[str]:
        """The sentence that says which stage the next ones are about. An order with one plain stage needs none."""
        evidence, plant = self._evidence, self._evidence.plant
        name = plant.products[stage.product]
        product, operation = self._steps.get(name, (name, None))
        at = f" at operation {operation}" * (operation is not None)
        if stage.product == plant.parts.lead[case.product] != case.product:
            yield f"It comes out of the run of {name}"
        elif len(case.stages) > 1 or at:
            machines = evidence.names(evidence.machines(evidence.working_routes(stage)))
            if product != plant.products[case.product]:
                yield f"It {'waits longest' if is_main else 'also waits'} for its component {product}{at} ({machines})"
            else:
                yield f"It is {'held up most' if is_main else 'also held up'}{at or ' at its last stage'} ({machines})"
