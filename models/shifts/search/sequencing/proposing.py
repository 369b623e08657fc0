"""Lists from annealing the order of all lots, which starts from the supervisor's typical month."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....numerics.arrays import Flags, Floats, Ints
from ....numerics.clock import Clock
from ....numerics.cooling import cool_within
from ....numerics.records import Records
from ...floor.lines import NEVER, lines
from ...floor.simulate import Simulator
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from ...plant.plant import Plant
from ...plant.process import BY_SHIFT
from ...problem import Problem
from ..listing import around_what_is_settled
from ..requirements import Requirements
from .annealing import JUST, MoveOdds, Mover, anneal
from .data import MACHINE, SequencingData, hours_variance, sequencing_data
from .lots import Lots, lots_of
from .sequence import Sequence

MINUTE = 1 / 60
ERRATIC_SPREAD = 0.2  # the standard deviation of the logarithm of a job's hours
MANY_PIECES = 50  # in an order, which then passes through its operations much like a flow


@dataclass(frozen=True)
class SequencingParams:
    """The unit of work is timing one lot. Temperatures are shares of what a usual lot costs for a late day."""

    usual_lots: int = 150
    usual_work: float = 1e8
    growth: float = 0.5  # the power of the lots by which a larger plant's work grows
    least_work: float = 2e5
    effort_if_uncertain: float = 0.3
    steps: int = 100
    hottest: float = 2.0
    coldest: float = 0.07
    moves_to_settle: float = 3000  # for each lot; with fewer it starts colder, or it would lose what it was given
    by_the_hour: float = 0.8  # the share of lateness that is priced so in a certain month, until its last steps
    by_the_day_from: float = 0.7  # the share of the work
    cold_from: float = 0.97
    timed_by_a_move: int = 50
    share_beside_flows: float = 0.4  # of the time, where the other annealing runs too


PARAMS = SequencingParams()


def share_for_sequencing(problem: Problem, needs: Requirements) -> float:
    """Returns 1 for a plant of pieces and batches, and 0 for one of flows, which the other annealing knows well.

    A plant of flows that has rules which only this one knows gets both.
    """
    plant, process = problem.plant, problem.plant.process
    is_made, product = needs.total[plant.route_product] > 0, plant.route_product
    is_part, orders = plant.parts.is_part[product], np.maximum(np.count_nonzero(plant.demand, axis=1), 1)
    in_few_pieces = (problem.slow_pieces & (needs.total < MANY_PIECES * orders))[product]
    has_stages = is_part | (plant.parts.stages_before[product] > 0)
    in_lots = (process.batch_size > 0) | plant.moves_whole[product] | (in_few_pieces & has_stages)
    if in_lots[is_made].mean() > 0.5:
        return 1.0
    moves_soon = is_part & (process.transfer[product] != BY_SHIFT)
    has_rules = plant.people.needs_setter.any() or not plant.changeovers.allowed.all() or plant.copies_away.any()
    has_rules = has_rules or process.clean_hours.any()
    is_special = in_lots | moves_soon | process.has_wait | (plant.people.skill_of_route != NONE)
    return PARAMS.share_beside_flows if has_rules or is_special[is_made].any() else 0.0


def hours_are_erratic(problem: Problem, needs: Requirements) -> bool:
    """Returns whether most jobs' hours are so uncertain that no order of lots is likely to last."""
    is_made = needs.total[problem.plant.route_product] > 0
    return bool(np.median(hours_variance(problem)[is_made]) > ERRATIC_SPREAD**2)


def sequenced_lists(
    simulator: Simulator,
    needs: Requirements,
    supervised: Records,
    seeds: list[int],
    effort: float,
    clock: Clock,
    progress: Callable[[float], None],
) -> tuple[list[Records], bool]:
    """Returns several lists for each of the `seeds`, and whether the time was enough.

    `supervised` are the events of the supervisor's typical month.
    """
    problem, chains = simulator.problem, []
    wage_price = _wage_price(problem.plant, supervised)
    lots = lots_of(problem, needs, _batch_ends(problem.plant, needs, supervised))
    data = sequencing_data(problem, needs, lots, simulator.prices, wage_price)
    for at, seed in enumerate(seeds):
        if at == 1 and problem.is_certain and len(lots.rows) < PARAMS.usual_lots:  # few enough to try full batches too
            lots = lots_of(problem, needs, {})
            data = sequencing_data(problem, needs, lots, simulator.prices, wage_price)
        sequence = Sequence.of(data, *_as_supervised(problem, needs, lots, supervised))
        chains.append(_Chain(lots, data, sequence, Mover.of(sequence, seed), problem.is_certain))
    size = len(chains[0].lots.rows) / PARAMS.usual_lots
    effort *= 1.0 if problem.is_certain else PARAMS.effort_if_uncertain
    work = effort * max(PARAMS.usual_work * size ** (PARAMS.growth if size > 1 else 2), PARAMS.least_work)
    finished = cool_within(Clock(0.95 * clock.left), chains, PARAMS.steps, int(work), progress)
    return [listed for chain in chains for listed in _as_lists(problem.plant, needs, chain)], finished


@dataclass(frozen=True)
class _Chain:
    lots: Lots
    data: SequencingData
    sequence: Sequence
    mover: Mover
    is_certain: bool

    def cool(self, share_done: float, work: int) -> None:
        """Anneals for one step of the cooling. The last steps keep only gains, from the best sequence so far."""
        moves = PARAMS.steps * work / len(self.lots.rows) / PARAMS.timed_by_a_move
        hottest = max(PARAMS.hottest * min(moves / PARAMS.moves_to_settle, 1.0) ** 0.5, PARAMS.coldest)
        temperature = hottest * (PARAMS.coldest / hottest) ** (share_done / PARAMS.cold_from)
        by_the_hour = 1.0
        if self.is_certain:
            by_the_hour = PARAMS.by_the_hour * min(max(1 - share_done, 0.0) / (1 - PARAMS.by_the_day_from), 1.0)
        if share_done >= PARAMS.cold_from:
            temperature, by_the_hour = 0.0, 1e-3 if self.is_certain else 1.0
            self.go_to_the_best()
        self.sequence.tally["by_the_hour"] = by_the_hour
        anneal(self.data, self.sequence, self.mover, MoveOdds(), temperature * self.data.facts["scale"][0], work)

    def go_to_the_best(self) -> None:
        """Goes back to the cheapest sequence that was seen.

        In a month that is not certain the slope is a cost as well, so the sequence stays as it is.
        """
        sequence, mover = self.sequence, self.mover
        if (
            self.is_certain
            and mover.counters["lowest"][0] < sequence.tally["cost"][0] - 1e-9 * self.data.facts["scale"][0]
        ):
            sequence.choices[:], sequence.places[:] = mover.best_choices, mover.best_places
            sequence.heads[:] = mover.best_heads
        anneal(self.data, sequence, mover, MoveOdds(), 0.0, 0)


def _wage_price(plant: Plant, events: Records) -> float:
    """Returns what one more unit of wages costs in a month like this one."""
    wages = (
        plant.costs.wages_paid
        + ((events["end"] - events["start"]) * plant.timeline.slots["wage"][events["slot"]]).sum()
    )
    step = max(0.05 * wages, 1.0)
    return float(np.diff(plant.costs.budget_penalty(np.array([wages, wages + step])))[0] / step)


def _batch_ends(plant: Plant, needs: Requirements, events: Records) -> dict[int, Floats]:
    """Returns the counts at which each product's batches end in these events. Their sizes suit the plant's machines."""
    in_house = ~plant.process.is_supplier[plant.route_machine[events["route"]]]
    loads = events[(events["batch"] != NONE) & (events["begun"] > 0) & (events["line"] < 0) & in_house]
    loads = loads[np.argsort(loads["start"], kind="stable")]
    frozen, product = needs.frozen.output.sum(1), plant.route_product[loads["route"]]
    ends = {item: loads["begun"][product == item].cumsum() - frozen[item] for item in np.unique(product).tolist()}
    return {item: counts[counts > 1e-6] for item, counts in ends.items()}


def _as_supervised(problem: Problem, needs: Requirements, lots: Lots, events: Records) -> tuple[Floats, Ints, Flags]:
    """Returns each lot's key, route and overtime in these events. Lots that they do not reach follow by due date."""
    plant, rows = problem.plant, lots.rows
    runs = pd.DataFrame(events[(events["begun"] > 0) & (events["line"] < 0)]).sort_values("start", kind="stable")
    runs = runs.assign(product=plant.route_product[runs["route"]])
    runs["up_to"] = runs.groupby("product")["begun"].cumsum()
    frozen = needs.frozen.output.sum(1)[rows["product"]]
    wanted = pd.DataFrame(
        {"product": rows["product"], "up_to": frozen + rows["low"] + 1e-3 * (rows["high"] - rows["low"])}
    )
    found = pd.merge_asof(
        wanted.sort_values("up_to").reset_index(),
        runs.sort_values("up_to"),
        on="up_to",
        by="product",
        direction="forward",
    )
    found = found.set_index("index").sort_index()
    due = (needs.due[rows["product"]] <= rows["low"][:, None] * (1 + 1e-9)).sum(1)
    key = found["start"].fillna(pd.Series(plant.timeline.end + due)).to_numpy(float, copy=True)
    fastest = np.lexsort((-problem.route_pace, plant.route_product))[plant.first_route[rows["product"]]]
    route = found["route"].fillna(pd.Series(fastest)).to_numpy(np.int64)
    size = plant.process.batch_size
    largest = np.lexsort((-size, plant.route_product))[plant.first_route[rows["product"]]]
    overflows = plant.process.holds_batch[plant.route_machine[route]] & (
        size[route] < rows["high"] - rows["low"] - 1e-6
    )
    route = np.where(overflows, largest, route)
    on_overtime = np.unique(events["route"][plant.timeline.slots["overtime"][events["slot"]]])
    follows = np.flatnonzero(np.diff(rows["product"]) == 0)
    before, after = np.r_[lots.links["source"], follows], np.r_[lots.links["user"], follows + 1]
    while (key[after] <= key[before]).any():
        np.maximum.at(key, after, key[before] + JUST)
    return key, route, np.isin(route, on_overtime)


def _as_lists(plant: Plant, needs: Requirements, chain: _Chain) -> list[Records]:
    """Returns the best sequence as lists.

    In the first, not_before keeps each line from being taken out of turn. In the second, only from being made too soon.
    Where months differ, a third is a timetable for nudging to start from.
    """
    chain.go_to_the_best()
    rows, choices, times = chain.lots.rows, chain.sequence.choices, chain.sequence.times
    first_day = (times["start"] // DAY_HOURS).astype(int)
    last_day = np.minimum(times["end"] // DAY_HOURS, len(plant.days) - 1).astype(int)
    table = pd.DataFrame(
        {
            "machine": plant.route_machine[choices["route"]],
            "route": choices["route"],
            "target": rows["high"] + needs.pinned[rows["product"], np.where(chain.data.lots["has_next"], last_day, -1)],
            "overtime_from": np.where(choices["overtime"] & (first_day < len(plant.days)), first_day, NEVER),
            "held_until": np.maximum(choices["held_until"], rows["release"]),
            "start": times["start"],
            "waited_until": np.where(_has_waited(chain), times["start"], 0.0),
            # A later lot's line could start on the parts of an earlier one.
            "could_start": pd.Series(_first_parts(chain)).groupby(rows["product"]).cummin(),
        }
    ).iloc[np.argsort(choices["key"], kind="stable")]
    table = table.sort_values("machine", kind="stable")
    last_wait = table.groupby("machine")["waited_until"].cummax()
    could_start = _next_open(chain, table["route"], np.maximum(table["could_start"], table["held_until"]))
    timetable = np.floor(table["start"] / MINUTE + 1e-4) * MINUTE
    in_turn = timetable.where(could_start < last_wait - MINUTE / 2, 0.0)
    return [
        around_what_is_settled(plant, needs, _merged(table.assign(not_before=np.maximum(table["held_until"], guard))))
        for guard in ((in_turn, 0.0) if chain.is_certain else (in_turn, 0.0, timetable))
    ]


def _next_open(chain: _Chain, routes: pd.Series | Ints, times: pd.Series | Floats) -> Floats:
    """Returns each time, or the route's next opening if it is closed then, for overtime too."""
    calendars, times = chain.data.calendars, np.asarray(times, float)
    hour = np.minimum(times.astype(int), calendars.at_time.shape[1] - 1)
    slot = calendars.at_time[chain.data.routes["with_overtime"][routes], hour]
    while (is_over := calendars.slots["end"][slot] <= times + 1e-6).any():
        slot = slot + is_over
    return np.maximum(times, calendars.slots["start"][slot])


def _has_waited(chain: _Chain) -> Flags:
    """Returns, for each lot, whether its machine stood open and idle before it."""
    times, before = chain.sequence.times, chain.sequence.places["before"][:, MACHINE]
    return times["start"] > _next_open(chain, chain.sequence.choices["route"], np.r_[times["end"], 0.0][before]) + 1e-6


def _first_parts(chain: _Chain) -> Floats:
    """Returns, for each lot, when the first of its parts are there."""
    links, there = chain.lots.links[chain.lots.links["enters"] == 0], np.zeros(len(chain.lots.rows))
    np.maximum.at(there, links["user"], chain.sequence.times["first"][links["source"]])
    return there


def _merged(table: pd.DataFrame) -> Records:
    """Returns the lots as lines.

    Lots that follow each other on a machine, and differ in nothing that a crew must know, are one line.
    """
    before = table.shift()
    same = (table["route"] == before["route"]) & (table["overtime_from"] == before["overtime_from"])
    line = (~(same & (table["not_before"] <= before["not_before"]))).cumsum()
    by_line = table.groupby(line).agg(
        {**dict.fromkeys(["machine", "route", "not_before", "overtime_from"], "first"), "target": "max"}
    )
    return lines(
        by_line["machine"],
        by_line["route"],
        **{name: by_line[name] for name in ("target", "not_before", "overtime_from")},
    )
