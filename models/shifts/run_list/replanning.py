"""What is left of the published list, as a start for the search and as the list to stay close to."""

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...records import Records
from ..plant.names import NONE, codes
from ..plant.plant import Plant
from ..plant.timeline import DAY_HOURS
from ..simulation.lines import listed_lines
from .requirements import Requirements
from .start import Lot


def published_list(plant: Plant) -> pd.DataFrame | None:
    """The lines that are not done, with targets counted from the day of the replan. None if there is no such list."""
    table = plant.earlier.get("Run list")
    if plant.published is None or table is None or table.empty:
        return None
    table = table[plant.routes_in(table) != NONE]
    before = table["product"].map(plant.earlier["Product totals"].set_index("product")["opening_stock"])
    target = table["target"] - (plant.stock[codes(table["product"], plant.products)] - before)
    times = ["not_before", "overtime_from", "expected_start", "expected_end"]
    table = table.assign(target=target, **{name: pd.to_datetime(table[name], format="ISO8601") for name in times})
    return table[table["target"] > 1e-9 * before.clip(lower=1)].reset_index(drop=True)


def lines_if_still_right(plant: Plant, needs: Requirements, published: pd.DataFrame) -> list[Records]:
    """The published lines, if they still make what is ordered and no more."""
    lines, highest = listed_lines(plant, published), np.zeros(len(plant.products))
    np.maximum.at(highest, plant.route_product[lines["route"]], lines["target"])
    needed = np.minimum(needs.due[:, -1], needs.total)
    right = (highest >= needed * (1 - 1e-9)) & (
        highest <= np.maximum(needs.total, needs.least) + needs.pinned[:, -1] + 1
    )
    return [lines] if right.all() else []


def links(plant: Plant, lines: Records) -> set[tuple[int, int]]:
    """Each change of product on a list, as the setup that it leaves and the route that it takes."""
    lines = lines[~lines["fixed"]]
    before = pd.Series(lines["route"]).groupby(lines["machine"]).shift()
    setup = before.fillna(pd.Series(plant.first_setup[lines["machine"]])).to_numpy(int)
    return {(a, b) for a, b in zip(setup.tolist(), lines["route"].tolist(), strict=True) if a != b}


def price_of_new_links(plant: Plant, published: pd.DataFrame, price: float) -> Floats:
    """[setup, choice]: a change of product that the published list does not have pays the price."""
    surcharge = np.full(plant.changeovers.hours.shape, price)
    for setup, route in links(plant, listed_lines(plant, published)):
        surcharge[setup, plant.changeovers.choice[route]] = 0
    return surcharge


def published_lots(plant: Plant, needs: Requirements, published: pd.DataFrame, afresh: list[Lot]) -> list[Lot]:
    """A lot for each published target, and those of a fresh start for whatever has been ordered on top."""
    lines = pd.DataFrame(listed_lines(plant, published))
    start, end = (plant.timeline.as_hours(published[name]) / DAY_HOURS for name in ("expected_start", "expected_end"))
    lines["start"], lines["key"] = start, pd.Series(end).groupby(lines["machine"]).ffill().fillna(0.0)
    lines["key"] += 1e-4 * lines.groupby("machine").cumcount()
    lots, listed = [], np.zeros(len(plant.products))
    for product, own in lines.groupby(plant.route_product[lines["route"]]):
        product, key = int(str(product)), -np.inf
        for target in np.unique(np.minimum(own["target"], needs.total[product])[lambda counts: counts > 0]):
            ending = own[np.minimum(own["target"], needs.total[product]) == target]
            key = max(ending["key"].max(), key + 1e-5)
            sharing = pd.concat([ending, own[(own["target"] > target) & (own["start"] < key - 0.01)]])
            sharing = _within_limits(plant, product, sharing.drop_duplicates("route"))
            release = float(sharing["not_before"].min() // DAY_HOURS) * (plant.costs.holding[product] > 0)
            routes, overtime_from = sharing["route"].tolist(), sharing["overtime_from"].tolist()
            lots.append(Lot(product, target - listed[product], key, routes, overtime_from, release))
            listed[product] = target
    for lot in afresh:
        size = lot.size - listed[lot.product]
        listed[lot.product] = max(-size, 0)
        lots += [lot._replace(size=size)] * int(size > 1e-9 * lot.size)
    return lots


def _within_limits(plant: Plant, product: int, lines: pd.DataFrame) -> pd.DataFrame:
    tool = plant.tools.of_route[lines["route"]]
    has_copy = lines.groupby(tool).cumcount().to_numpy() < np.r_[plant.tools.copies, len(lines)][tool]
    return lines[has_copy].head(plant.limits.max_machines[product])
