"""What is left of the published list, as a start for the search and as the list to stay close to."""

import numpy as np
import pandas as pd

from ....numerics.records import Records
from ...floor.lines import listed_lines
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.plant import Plant
from ...problem import Problem
from ..listing import highest_targets, lacking_products
from ..requirements import Requirements
from ..starts.allocated import Lot


def lines_if_still_right(plant: Plant, needs: Requirements, published: pd.DataFrame) -> list[Records]:
    """Returns the published lines, if they still make what is ordered and no more."""
    lines = listed_lines(plant, published)
    return [] if makes_too_much(plant, needs, lines) or len(lacking_products(plant, needs, lines)) else [lines]


def makes_too_much(plant: Plant, needs: Requirements, lines: Records) -> bool:
    """Returns whether the lines make more of any product than is needed now."""
    return bool((highest_targets(plant, lines) > np.maximum(needs.total, needs.least) + needs.pinned[:, -1] + 1).any())


def published_lots(problem: Problem, needs: Requirements, published: pd.DataFrame, afresh: list[Lot]) -> list[Lot]:
    """Returns a lot for each published target, and those of a fresh start for whatever has been ordered on top."""
    plant, most, published = problem.plant, needs.most_lines, published[~published["standby"]]
    published = published.reset_index(drop=True)
    lines = pd.DataFrame(listed_lines(plant, published))
    start, end = (plant.timeline.as_hours(published[name]) / DAY_HOURS for name in ("expected_start", "expected_end"))
    lines["start"], lines["key"] = start, pd.Series(end).groupby(lines["machine"]).ffill().fillna(0.0)
    lines["key"] += 1e-4 * lines.groupby("machine").cumcount()
    lines["target"] -= needs.frozen.output.sum(1)[plant.route_product[lines["route"]]]
    lots, listed = [], np.zeros(len(plant.products))
    for product, its_lines in lines.groupby(plant.route_product[lines["route"]]):
        product, key = int(str(product)), -np.inf
        for target in np.unique(
            np.minimum(its_lines["target"], needs.total[product])[lambda counts: counts > 1e-6 * counts.max()]
        ):
            ending = its_lines[np.minimum(its_lines["target"], needs.total[product]) == target]
            key = max(ending["key"].max(), key + 1e-5)
            sharing = pd.concat([ending, its_lines[(its_lines["target"] > target) & (its_lines["start"] < key - 0.01)]])
            sharing = _within_limits(plant, sharing.drop_duplicates("route")).head(most[product])
            routes, overtime_from = sharing["route"].tolist(), sharing["overtime_from"].tolist()
            lots.append(Lot(product, target - listed[product], key, routes, overtime_from))
            listed[product] = target
    for lot in afresh:
        size = lot.size - listed[lot.product]
        listed[lot.product] = max(-size, 0)
        lots += [lot._replace(size=size)] if size > 1e-9 * lot.size else []
    return lots


def _within_limits(plant: Plant, lines: pd.DataFrame) -> pd.DataFrame:
    tool = plant.tools.of_route[lines["route"]]
    has_copy = lines.groupby(tool).cumcount().to_numpy() < np.r_[plant.tools.copies, len(lines)][tool]
    return lines[has_copy]
