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
        self._evidence = evidence

    def reason(self, case: Case, confirmed: Confirmed) -> str:
        """Names the causes that gain most. Those that hold only together have an infinite gain, and are all named."""
        worded: dict[tuple[str, int], tuple[Stage | None, float]] = {}  # one cause may be confirmed in two ways
        for cause, gain in confirmed:
            worded.setdefault((cause.sentence(), id(cause.stage)), (cause.stage, round(gain, 2)))
        found = [(sentence, stage, gain) for (sentence, _), (stage, gain) in worded.items()]
        by_gain = sorted(range(len(found)), key=lambda at: -found[at][2])
        named = [at for place, at in enumerate(by_gain) if place < MOST_CAUSES_NAMED or found[at][2] == np.inf]
        at_stages = [at for at in named if found[at][1]]
        main_stage = found[at_stages[0]][1] if at_stages else None
        # The main stage's causes go before those of the other stages.
        named.sort(key=lambda at: (min(at_stages) - 0.5 if at_stages and found[at][1] is main_stage else at, at))
        sentences = [OVERDUE] if case.is_overdue else []
        for turn, (stage, group) in enumerate(groupby(named, lambda at: found[at][1])):
            sentences += self._place(case, stage, turn == 0) if stage else ()
            sentences += [found[at][0] for at in group]
        return " ".join(f"{sentence}." for sentence in sentences)

    def _place(self, case: Case, stage: Stage, is_main: bool) -> Iterator[str]:
        """Yields the sentence that says which stage the next ones are about.

        An order with one plain stage needs none.
        """
        evidence, plant = self._evidence, self._evidence.plant
        name, also = plant.products[stage.product], ("" if is_main else "also ")
        product, operation = evidence.steps.get(name, (name, None))
        at = f" at operation {operation}" if operation is not None else ""
        if stage.product == plant.parts.lead[case.product] != case.product:
            yield f"It comes out of the run of {name}"
        elif len(case.stages) > 1 or at:
            machines = evidence.names(evidence.machines(evidence.working_routes(stage)))
            if product != plant.products[case.product]:
                yield f"It {also}waits{(' longest' if is_main else '')} for its component {product}{at} ({machines})"
            else:
                yield f"It is {also}held up{(' most' if is_main else '')}{at or ' at its last stage'} ({machines})"
