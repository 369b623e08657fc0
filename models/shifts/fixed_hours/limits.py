"""The plant's rules in the simpler form that a calendar of fixed hours can keep, and what it must refuse."""

import math
from collections.abc import Iterator

import numpy as np

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Settings, Tables
from ...numerics.arrays import Ints
from ..plant.names import NONE
from ..plant.plant import Plant

CURE = "Leave execution blank to get a run list, which plans it"
ONLY_FOR_LISTS = {
    "Demand": ["priority", "late_cost", "earliest"],
    "Products": ["min_lot", "lot_multiple", "safety_stock"],
}


def changeover_hours(plant: Plant) -> float:
    """Returns the one length that all changeovers have."""
    return float(plant.changeovers.hours.max(initial=0))


def min_run_hours(plant: Plant) -> int:
    """Returns the shortest run in whole hours, as a calendar counts them."""
    return max(1, math.ceil(plant.limits.min_run_hours))


def max_products(plant: Plant) -> int:
    """Returns the most products in a shift. A calendar has one limit for all machines, the strictest."""
    return int(plant.limits.max_products_per_shift.min())


def max_machines(plant: Plant) -> Ints:
    """Returns the most machines that each product may be on at once.

    A tool that only one product uses is a limit on that product's machines.
    """
    most, with_tool = plant.limits.max_machines.copy(), plant.tools.of_route != NONE
    np.minimum.at(most, plant.route_product[with_tool], plant.tools.copies[plant.tools.of_route[with_tool]])
    return most


def without_list_rules(tables: Tables) -> tuple[Tables, list[Remark]]:
    """Removes the columns that only a run list plans.

    A workbook made for calendars may have them, so they do not stop it.
    """
    remarks, tables = [], dict(tables)
    for sheet, columns in ONLY_FOR_LISTS.items():
        for column in columns:
            given = tables[sheet][tables[sheet][column].notna()]
            remarks += about_rows(sheet, given, column, f"a calendar of fixed hours ignores {column}", CURE, False)
        blank = [*columns, *(["weight"] if sheet == "Demand" else [])]
        tables[sheet] = tables[sheet].assign(**{name: tables[sheet][name][:0] for name in blank})
    return tables, remarks


def _shifts_keep_one_order(plant: Plant) -> bool:
    slots = plant.timeline.slots
    same_day = (np.diff(slots["machine"]) == 0) & (np.diff(slots["day"]) == 0)
    return bool((np.diff(slots["duty"])[same_day] > 0).all())


def refusals(plant: Plant, tables: Tables, settings: Settings) -> Iterator[Remark]:
    """Refuses whatever the calendar's search would have to ignore."""
    uses = np.unique(np.c_[plant.tools.of_route, plant.route_product][plant.tools.of_route != NONE], axis=0)
    shared = [plant.tools.names[tool] for tool in np.flatnonzero(np.bincount(uses[:, 0]) > 1)]
    routings, products = (
        tables[name][tables[name]["product"].isin(plant.products)] for name in ("Routings", "Products")
    )
    process = plant.process
    beyond = {
        f"tools that products share ({listed(shared, 4)})": shared,
        "the Changeovers sheet": len(tables["Changeovers"]),
        "tool_change_hours": settings["tool_change_hours"] not in (None, settings["changeover_hours"] or 0),
        "the Bill of materials": plant.materials.names,
        "several operations, or components that are made here": len(plant.parts.links),
        "products that come out of one run": plant.parts.follows.any(),
        "Receipts of ordered products": plant.receipts.any(),
        "shifts with too few operators": plant.timeline.is_pooled,
        "batches (batch_size, batch_hours)": (process.batch_size > 0)[~process.is_supplier[plant.route_machine]].any(),
        "waits (wait_hours)": process.wait_hours.any(),
        "outside work (outside_days, lead_days)": process.is_supplier.any() or process.outside_days.any(),
        "setup_hours on Routings": (routings["setup_hours"] > 0).any(),
        "a route for one order (order on Routings, works_order on Demand)": len(plant.operations.own_orders.orders),
        "tanks (holds_batch)": process.holds_batch.any(),
        "cleaning (clean_every_hours)": np.isfinite(process.clean_every_hours).any(),
        "largest lots (max_lot)": np.isfinite(plant.lots.most).any(),
        "shelf life (shelf_life_days, expires)": products[["shelf_life_days", "expires"]].notna().any(axis=None),
        "setters": plant.people.needs_setter.any(),
        "skills": (plant.people.skill_of_route != NONE).any(),
        "tools that are away (tool on Downtime)": plant.copies_away.any(),
        "overtime on workdays": (plant.overtime_day & plant.workday).any(),
        "shifts with breaks, or in another order on some machines": not _shifts_keep_one_order(plant),
    }
    if found := [what for what, there in beyond.items() if there]:
        yield Remark(
            "Settings", f"a calendar of fixed hours cannot plan {listed(found, None)}", CURE, (), "execution", True
        )
