"""The part of the published list that a replan leaves alone: what it runs in the frozen days of a typical month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...numerics.arrays import Flags, Floats, Ints
from ...numerics.records import Records
from ..floor.lines import joined, listed_lines, no_lines
from ..floor.typical_month import typical_activities
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE, codes
from ..plant.plant import Plant
from ..problem import Problem


@dataclass(frozen=True)
class Frozen:
    lines: Records  # one that is still running when the frozen days end is cut off there
    output: Floats  # [product, day]
    setup: Ints  # per machine, after them
    idle: Flags  # per machine: it has hours to spare in them


def published_list(plant: Plant) -> pd.DataFrame | None:
    """Returns the lines that are not done, with targets counted from the replan. None if there is no such list.

    It is the list as the floor has it now: a job that is running stands first, wherever it was published.
    """
    if plant.published is None or plant.published.lines is None:
        return None
    table = plant.published.open_lines(plant.products, plant.stock)
    table = table[plant.routes_in(table) != NONE].reset_index(drop=True)
    if not len(plant.running):
        return table
    running = pd.DataFrame(plant.route_names(plant.running["route"])).assign(target=plant.running["target"])
    listed = table.reset_index().drop_duplicates(list(running.columns))
    running = running.merge(listed, how="left").assign(not_before=None, standby=False, expected_start=plant.begins)
    is_moved = running["index"] != running["machine"].map(listed.groupby("machine")["index"].min())
    running["expected_end"] = running["expected_end"].mask(is_moved | running["expected_end"].isna(), plant.begins)
    running = running.fillna({"position": 0, "quantity": running["target"]})
    table = pd.concat([running[table.columns].astype(table.dtypes), table.drop(running["index"].dropna())])
    return table.iloc[np.argsort(codes(table["machine"], plant.machines), kind="stable")].reset_index(drop=True)


def frozen_part(problem: Problem, pins: Records) -> Frozen:
    """Returns the frozen lines. There are none unless there are frozen days and a published list."""
    plant, published = problem.plant, published_list(problem.plant)
    output, setup = np.zeros_like(plant.demand), plant.first_setup
    if published is None or not plant.frozen_days:
        return Frozen(no_lines(), output, setup, np.zeros(len(plant.machines), bool))
    lines = listed_lines(plant, published)
    month = typical_activities(problem, joined(lines, pins))
    month = month[month["day"] < plant.frozen_days]
    machine, product = plant.route_machine[month["route"]], plant.route_product[lines["route"]]
    np.add.at(output, (plant.route_product[month["route"]], month["day"]), month["quantity"])
    setup[machine] = month["route"]
    made = output.sum(1)[product]
    done = lines["target"] <= made * (1 + 1e-6)
    kept = (done & ~lines["standby"]) | (np.isin(np.arange(len(lines)), month["line"]) & (made > 0))
    lines["standby"] = False  # one that is kept is worked
    lines["target"] = np.where(done, lines["target"], made)
    used = np.bincount(machine, month["hours"] * ~month["overtime"], len(plant.machines))
    return Frozen(lines[kept], output, setup, used < plant.regular[..., : plant.frozen_days].sum((1, 2)) - 1e-3)


def after_the_frozen_days(plant: Plant, frozen: Frozen, lines: Records) -> Records:
    """Returns the frozen lines, and then these, which take none of the frozen days' spare hours or overtime."""
    if not plant.frozen_days:
        return lines
    lines, kept = lines.copy(), frozen.lines.copy()
    lines["not_before"] = np.maximum(lines["not_before"], DAY_HOURS * plant.frozen_days * frozen.idle[lines["machine"]])
    lines["overtime_from"] = np.maximum(lines["overtime_from"], plant.frozen_days)
    goes_on = np.zeros(len(lines), bool)
    for machine in np.intersect1d(kept["machine"], lines["machine"]).tolist():
        last, first = np.flatnonzero(kept["machine"] == machine)[-1], np.flatnonzero(lines["machine"] == machine)[0]
        if kept["route"][last] == lines["route"][first] and lines["not_before"][first] <= kept["not_before"][last]:
            kept["target"][last], goes_on[first] = lines["target"][first], True
            if kept["overtime_from"][last] >= plant.frozen_days:
                kept["overtime_from"][last] = lines["overtime_from"][first]
    return joined(kept, lines[~goes_on])
