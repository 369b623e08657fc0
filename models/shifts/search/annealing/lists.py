"""From the annealing's lots to the lines that crews follow."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ....numerics.arrays import Floats, Ints
from ....numerics.records import Records
from ...floor.lines import lines
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE, codes
from ...plant.plant import Plant
from ..listing import around_what_is_settled, next_overtime
from ..requirements import Requirements
from .chain import Chain
from .state import ARRIVAL, END, SAME_TIME

ROUNDING_HOURS = 0.2
SHORTEST_STEP = 8.0  # hours
GUARD_MARGIN = 0.5  # days before the earliest start in any draw
GUARD_SHARE = 0.05  # or the time that so few draws beat


def lists_of(plant: Plant, needs: Requirements, chain: Chain) -> Iterator[Records]:
    """Yields the chain's list, with more and more lines kept by not_before from being taken out of turn.

    A machine that must wait takes a later line, which the search does not foresee. That may help or harm.
    """
    table = _as_table(plant, needs, chain)
    table["overtime_from"] = _tidied_overtime(plant, table)
    machine = table.groupby("machine")
    release = table["release"].where(table["release"] > table["earliest"] + SAME_TIME, 0.0)  # else it never waits
    held_back = np.maximum(release.groupby(table["machine"]).cummax(), table["material_day"])
    repeated = table.duplicated(["machine", "product"]) & (table["product"] != machine["product"].shift())
    # Lines behind one that may lack its tool, since another machine has that before it.
    moves = table.sort_values("key").groupby("copy")["machine"].diff().fillna(0).ne(0) & (table["copy"] != NONE)
    behind = moves.sort_index().groupby(table["machine"]).cumsum() > moves.sort_index()
    early = table["earliest"] - GUARD_MARGIN
    guards = [0.0, early * repeated, early * (repeated | behind), table["seldom_before"] * (repeated | behind)]
    ways = [(guard, _merged) for guard in guards]
    # Any line may lack its parts, and a machine that took a later one should come back soon.
    if len(chain.data.sources):
        ways = [(guard, way) for way in (_merged, partial(_step_by_step, chain)) for guard in (0.0, early)]
    for guard, as_lines in ways:
        day = np.asarray(np.maximum(held_back, guard))
        guarded = as_lines(table.assign(not_before=_clock_hours(plant, table["machine"].to_numpy(), day)))
        listed = lines(
            guarded["machine"],
            guarded["route"],
            **{name: guarded[name] for name in ("target", "not_before", "overtime_from")},
        )
        yield around_what_is_settled(plant, needs, listed)


def _tidied_overtime(plant: Plant, table: pd.DataFrame) -> pd.Series:
    """Returns each line's first day of overtime.

    Where no draw decides: a line that would be late may have overtime, and one that is far ahead may not.
    """
    blocks = plant.overtime_blocks()
    overtime_from = pd.Series(next_overtime(plant, table["overtime_from"].to_numpy()), table.index)
    for block in blocks:
        following = int(next_overtime(plant, np.array(block.stop)))
        not_reached = (table["earliest"] >= block.stop).groupby(table["machine"]).cummax()
        overtime_from = overtime_from.mask(not_reached & (overtime_from == block.start), following)
        done_by_then = (table["latest"] <= block.start) | (overtime_from <= block.start)
        in_reach = done_by_then.groupby(table["machine"]).cummin()
        wanted = (
            (in_reach & (table["due"] < min(following, len(plant.days))))[::-1].groupby(table["machine"]).cummax()[::-1]
        )
        overtime_from = overtime_from.mask(wanted & (overtime_from > block.start), block.start)
    return overtime_from


def _as_table(plant: Plant, needs: Requirements, chain: Chain) -> pd.DataFrame:
    """Returns a row per line, by machine and key."""
    state, blocks = chain.state, chain.most_blocks
    chain.price(np.arange(blocks))
    lot, place = np.nonzero(np.arange(state.lines.shape[1]) < state.lots["lines"][:, None])
    values = state.values[np.arange(blocks)[:, None], lot, state.marks["side"][:blocks, lot]]
    product, route, its_target = (
        state.lots["product"][lot],
        state.lines["route"][lot, place],
        state.marks["target"][0, lot],
    )
    last_day = np.clip(np.ceil(values[:, :, END].mean((0, 2))).astype(int) - 1, 0, len(plant.days) - 1)
    slowest = np.full(len(plant.products), np.inf)
    np.minimum.at(slowest, plant.route_product, chain.data.routes["pace"])
    material_day = (needs.supply[product] < its_target[:, None] * (1 - 1e-9)).sum(1)
    most = (needs.supply + needs.pinned[:, -1:])[product, np.minimum(material_day, len(plant.days) - 1)]
    table = pd.DataFrame(
        {
            "machine": plant.route_machine[route],
            "key": state.lots["key"][lot],
            "route": route,
            "product": product,
            "target": np.minimum(
                _rounded(plant, needs, product, its_target + needs.pinned[product, last_day], slowest[product]), most
            ),
            "overtime_from": state.lines["overtime_from"][lot, place],
            "release": state.lots["release"][lot],
            "material_day": material_day,
            "earliest": values[:, :, ARRIVAL].min((0, 2)),
            "seldom_before": np.quantile(values[:, :, ARRIVAL], GUARD_SHARE, axis=(0, 2)),
            "sharing": state.lots["lines"][lot],
            "count": its_target,
            "size": state.lots["size"][lot],
            "copy": state.lines["copy"][lot, place],
            "latest": values[:, :, END].max((0, 2)),
            "due": (needs.due[product] <= (its_target - state.lots["size"][lot])[:, None] * (1 + 1e-9)).sum(1)
            - plant.parts.stages_after[product],
        }
    )
    return table.sort_values(["machine", "key"], kind="stable").reset_index(drop=True)


def _rounded(plant: Plant, needs: Requirements, product: Ints, targets: Floats, pace: Floats) -> Floats:
    """Rounds to the count that fills an order, if there is one.

    Else up to a round number, by a few minutes' output at most.
    """
    required = (plant.required + plant.for_stock)[product]
    stocked = required + plant.lots.safety_stock[product, None]
    own_costs = plant.orders["own_costs"].to_numpy(bool)
    ordered = codes(plant.orders["product"], plant.products)[own_costs]
    turn = pd.Series(ordered).groupby(ordered).cumcount().to_numpy()
    single = np.zeros((len(plant.products), turn.max(initial=-1) + 1))
    single[ordered, turn] = plant.order_counts[own_costs]
    required = np.c_[
        required,
        stocked,
        (needs.due + needs.pinned[:, -1:])[product],
        needs.total[product] + needs.pinned[product, -1],
        single[product],
    ]
    next_order = np.where(required >= targets[:, None] * (1 - 1e-9), required, np.inf).min(1)
    hours = min(ROUNDING_HOURS, plant.limits.min_run_hours / 10 or np.inf)
    step = 10.0 ** np.floor(np.log10(hours * pace))
    step = np.where((np.abs(required - np.round(required)) < 1e-9).all(1), np.maximum(step, 1), step)
    rounded = np.minimum(np.ceil(targets / step - 1e-6) * step, next_order)
    in_chain = plant.parts.is_part | (plant.parts.stages_before > 0)  # its counts must stay in step with the others
    rounded = np.where((plant.lots.sized | in_chain)[product], targets.round(9), rounded)
    return np.where(next_order <= targets * (1 + 1e-9), next_order, rounded)


def _clock_hours(plant: Plant, machine: Ints, days: Floats) -> Floats:
    """Returns the search's times on the timeline, down to a whole hour of the shift; 0 for a machine's first moment."""
    slots, first_slot, hours = plant.timeline.slots, plant.timeline.first_slot, np.zeros(len(days))
    for number in np.unique(machine[days > 0]).tolist():
        mine, chosen = slots[first_slot[number] : first_slot[number + 1]], (machine == number) & (days > 0)
        time = DAY_HOURS * days[chosen] + 0.01
        if len(mine) == 0:
            continue
        slot = mine[np.maximum(np.searchsorted(mine["start"], time, "right") - 1, 0)]
        in_shift = np.maximum(slot["start"] + np.floor(time - slot["start"]), time - time % DAY_HOURS)
        time = np.where(time < slot["end"], in_shift, np.maximum(slot["end"], time - time % DAY_HOURS))
        hours[chosen] = time * (time > mine["start"][0])
    return hours


def _merged(table: pd.DataFrame) -> pd.DataFrame:
    """Returns the lots as lines.

    Lots that follow each other on a machine, and differ in nothing that a crew must know, are one line.
    """
    # Rounding can leave a tiny lot with the target of the one before it.
    table = table[table["target"] > table.groupby("route")["target"].cummax().groupby(table["route"]).shift().fillna(0)]
    before = table.shift()
    same_overtime = (table["overtime_from"] == before["overtime_from"]) | (before["latest"] <= before["overtime_from"])
    same = (table["route"] == before["route"]) & same_overtime
    line = (~(same & (table["not_before"] <= before["not_before"]))).cumsum()
    firsts = dict.fromkeys(["machine", "route", "not_before"], "first")
    return table.groupby(line).agg({**firsts, "target": "max", "overtime_from": "last"})


def _step_by_step(chain: Chain, table: pd.DataFrame) -> pd.DataFrame:
    """Returns a line for each step of a lot, so that the machine looks at the top of its list again after each."""
    steps, products, rows = chain.data.steps, chain.data.products, []
    for line in table.to_dict("records"):
        its_product, count = products[line["product"]], line["count"] - line["size"]
        for step in steps.rows["count"][steps.first[line["product"]] : steps.first[line["product"] + 1]].tolist():
            least = max(
                its_product["least"], SHORTEST_STEP * chain.data.routes["pace"][line["route"]] * line["sharing"]
            )
            if (
                its_product["in_chain"]
                and not its_product["multiple"]
                and min(step - count, line["count"] - step) >= least
            ):
                rows.append(line | {"target": round(line["target"] - (line["count"] - step), 9)})
                count = step
        rows.append(line)
    return pd.DataFrame(rows)
