"""What all lists need, whichever stage proposes them, and a list as the published table."""

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats, Ints
from ...numerics.records import Records
from ..floor.lines import NEVER, joined, lines
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.plant import Plant
from ..replanning.frozen import after_the_frozen_days
from .largest_lots import within_largest_lots
from .requirements import Requirements

RUN_LIST_COLUMNS = ["machine", "position", "product", "operation", "target", "not_before", "overtime_from", "standby"]


def around_what_is_settled(plant: Plant, needs: Requirements, listed: Records) -> Records:
    """Returns the lines after the frozen ones, with those that make up for pins, as `tidied` leaves them."""
    listed = after_the_frozen_days(plant, needs.frozen, listed)
    listed = joined(listed, _lines_after_pins(plant, needs, listed))
    whole = plant.process.whole[plant.route_product[listed["route"]]]
    listed["target"][whole] = np.maximum(np.ceil(listed["target"][whole] - 1e-6), 1)
    return tidied(plant, needs, listed)


def tidied(plant: Plant, needs: Requirements, listed: Records) -> Records:
    """Returns the lines without any that never run, with no lot over max_lot and none that may start too early."""
    listed = listed.copy()
    listed["not_before"] = np.maximum(listed["not_before"], first_starts(plant, listed))
    listed["not_before"][listed["not_before"] >= DAY_HOURS * len(plant.days)] = DAY_HOURS * (len(plant.days) - 1)
    listed = within_largest_lots(plant, _without_overtaken(listed), np.ceil(needs.frozen.output.sum(1)))
    return _without_overtaken(listed)


def first_starts(plant: Plant, listed: Records) -> Floats:
    """Returns when each line may start at the soonest, by its product's shelf life and its orders' earliest starts."""
    materials, allowed = plant.materials, np.broadcast_to(plant.shelf_life.fresh_counts, plant.demand.shape)
    holds_back = materials.needs.rows["material"] >= len(materials.names)
    if not (holds_back.any() or plant.shelf_life.perishes.any()):
        return np.zeros(len(listed))
    allowed = allowed.copy()
    np.minimum.at(
        allowed, materials.user[holds_back], materials.arrivals[materials.needs.rows["material"][holds_back]].cumsum(1)
    )
    table = pd.DataFrame({"product": plant.route_product[listed["route"]], "target": listed["target"]})
    counts = table.drop_duplicates().sort_values("target")
    low = table.merge(counts.assign(low=counts.groupby("product")["target"].shift(fill_value=0.0)), how="left")["low"]
    allowed = allowed[table["product"]]
    # A lot's surplus is needed on no day, and goes with the last units that are.
    day = ((allowed <= low.to_numpy()[:, None] * (1 + 1e-6) + 1e-6) & (allowed < allowed[:, -1:])).sum(1)
    return DAY_HOURS * day * (day > plant.frozen_days)


def _without_overtaken(listed: Records) -> Records:
    return np.delete(listed, overtaken_lines(listed))


def overtaken_lines(listed: Records) -> Ints:
    """Returns those that are never worked, since one above has as high a target and is as free to run."""
    table = pd.DataFrame(listed[["route", "target", "not_before", "overtime_from"]]).reset_index()
    suspects = table[table["target"] <= table.groupby("route")["target"].cummax().groupby(table["route"]).shift()]
    pairs = suspects.merge(table, on="route", suffixes=("", "_above"))
    overtaken = (pairs["index_above"] < pairs["index"]) & (pairs["target_above"] >= pairs["target"])
    overtaken &= (pairs["not_before_above"] <= pairs["not_before"]) & (
        pairs["overtime_from_above"] <= pairs["overtime_from"]
    )
    return np.unique(pairs["index"][overtaken].to_numpy(int))


def next_overtime(plant: Plant, days: Ints) -> Ints:
    """Returns the first day of the first stretch of overtime that begins on each day or later; NEVER if none does."""
    firsts = np.array([block.start for block in plant.overtime_blocks()], int)
    return np.r_[firsts, NEVER][np.searchsorted(firsts, days)]


def as_run_list(plant: Plant, listed: Records) -> pd.DataFrame:
    """Returns the lines as the published table, by machine."""
    listed = listed[np.argsort(listed["machine"], kind="stable")]
    table = pd.DataFrame(plant.route_names(listed["route"]))
    allowed = listed["overtime_from"] < NEVER
    return table.assign(
        position=table.groupby("machine").cumcount() + 1,
        operation=None,
        target=listed["target"],
        not_before=plant.timeline.as_moments(np.where(listed["not_before"] > 0, listed["not_before"], np.nan)),
        overtime_from=plant.days[listed["overtime_from"] * allowed].where(allowed),
        standby=listed["standby"],
    )[RUN_LIST_COLUMNS]


def highest_targets(plant: Plant, listed: Records) -> Floats:
    """Returns each product's highest target."""
    highest = np.zeros(len(plant.products))
    np.maximum.at(highest, plant.route_product[listed["route"]], listed["target"])
    return highest


def lacking_products(plant: Plant, needs: Requirements, listed: Records) -> Ints:
    """Returns those of which a published list no longer makes enough."""
    needed = np.minimum(needs.wanted[:, -1], needs.total)
    return np.flatnonzero(highest_targets(plant, listed) < (needed + needs.pinned[:, -1] * (needed > 0)) * (1 - 1e-6))


def _lines_after_pins(plant: Plant, needs: Requirements, listed: Records) -> Records:
    """Returns the lines that follow pinned runs.

    If a product's last pinned run falls short, its machine makes up the rest.
    """
    pins = needs.pins[np.argsort(-needs.pins["until"], kind="stable")]
    pins = pins[np.unique(plant.route_product[pins["route"]], return_index=True)[1]]
    product, highest = plant.route_product[pins["route"]], highest_targets(plant, listed)
    target = (plant.required + plant.for_stock).max(1)[product]
    pins, target = pins[target > highest[product]], target[target > highest[product]]
    return lines(pins["machine"], pins["route"], target=target, not_before=pins["until"])
