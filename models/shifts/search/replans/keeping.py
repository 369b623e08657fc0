"""The published list as it is, with what one product lacks put in at each place where it could go."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....numerics.records import Records
from ...floor.lines import joined, lines, listed_lines
from ...plant.plant import Plant
from ...problem import Problem
from ..listing import highest_targets, lacking_products
from ..requirements import Requirements

MOST_PLACES = 30


def kept_lists(problem: Problem, needs: Requirements, published: pd.DataFrame) -> list[Records]:
    """Returns no list if the published one cannot be kept: several products lack something, or frozen days stand in the
    way.
    """
    plant, listed = problem.plant, listed_lines(problem.plant, published)
    highest, lacking = highest_targets(plant, listed), lacking_products(plant, needs, listed)
    if len(lacking) == 0:
        return [listed]
    if len(lacking) > 1 or plant.frozen_days:
        return []
    product = int(lacking[0])
    more = needs.total[product] + needs.pinned[product, -1] - highest[product]
    is_its_line = plant.route_product[listed["route"]] == product
    longer = [
        _raised(listed, is_its_line & (listed["target"] >= target), more)
        for target in np.unique(listed["target"][is_its_line])
    ]
    if more < needs.least[product] * (1 - 1e-9) and longer:  # too little for a lot of its own
        return longer[::-1]
    starts = pd.Series(plant.timeline.as_hours(published["expected_start"])).groupby(listed["machine"]).ffill()
    inserted = list(_with_a_new_line(plant, listed, starts.fillna(0.0).to_numpy(), product, more))
    return [*longer[::-1], *inserted[:: -(-len(inserted) // MOST_PLACES) or 1]]


def _raised(listed: Records, chosen: np.ndarray, more: float) -> Records:
    raised = listed.copy()
    raised["target"] += more * chosen
    return raised


def _with_a_new_line(plant: Plant, listed: Records, starts: np.ndarray, product: int, more: float) -> Iterator[Records]:
    """Targets are running counts. So the new line adds to what is made before it, and raises the targets after it."""
    is_its_line, standby = plant.route_product[listed["route"]] == product, listed["standby"]
    for route in np.flatnonzero(plant.route_product == product).tolist():
        rows = np.flatnonzero(listed["machine"] == plant.route_machine[route]).tolist()
        for place, start in [*((row, starts[row]) for row in rows if not standby[row]), (len(listed), np.inf)]:
            on_machine, is_above = np.isin(np.arange(len(listed)), rows), np.arange(len(listed)) < place
            before = listed["target"][is_its_line & (((starts < start) & ~standby) | (on_machine & is_above))].max(
                initial=0.0
            )
            never_worked = is_its_line & on_machine & ~is_above & (listed["target"] <= before)
            if (never_worked & ~standby).any():
                continue
            raised = _raised(listed, is_its_line & (listed["target"] > before), more)
            new = lines([plant.route_machine[route]], [route], target=before + more, overtime_from=0)
            yield joined(raised[:place], new, raised[place:][~never_worked[place:]])
