"""The days on which orders are ready. For those that the period does not finish, the list is followed beyond it.

They are days of the calendar: what a night shift finishes after midnight is ready on the next one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...interface.order_status import SAFE
from ...interface.phrases import amount
from ...numerics.arrays import Flags, Floats, Ints
from ...uncertainty.scenarios import Stream, generator
from ..cost import AssumedPrices
from ..floor.simulate import Simulator
from ..plant.calendar.period import DAY
from ..plant.names import codes
from ..plant.plant import Plant
from .judged import Simulated
from .longer_plant import longer_draws, longer_list, longer_problem, whole_book
from .past_orders import NOTHING

LIKELY = 0.5
NO_DAY = -1
CELLS_AT_A_TIME = 2_000_000
MORE_DAYS = 35, 120, 365  # after the last due date; the next is tried only for orders that still have no date
MOST_DRAWS, FEWEST_DRAWS = 400, 30
CELLS_PER_RUN, MOST_CELLS = 15_000_000, 40_000_000  # they set the draws, and end the search for a date
DATES = ["likely_ready", "safe_promise", "finished_on"]
HOW_OFTEN = " in most months", " in over 1 month of 10", " in a typical month"  # if that date is blank
BY_NIGHT = "It may be finished after midnight, in the night shift of its due day. That counts as on time."


@dataclass(frozen=True)
class ReadyDates:
    """Both have the three dates and a date_note, and are in the order of the plant's tables.

    An order that is judged on a day after the period also has its on_time_probability and expected_short.
    """

    orders: pd.DataFrame
    later: pd.DataFrame  # of the orders that are due in the look-ahead days


class _Queue(NamedTuple):
    """Each order's place among those of its product."""

    product: Ints
    up_to: Floats  # the supply that fills it

    @classmethod
    def of(cls, plant: Plant, orders: pd.DataFrame) -> "_Queue":
        up_to = orders.groupby("product")["quantity"].cumsum().to_numpy(float)
        return cls(codes(orders["product"], plant.products), up_to - NOTHING * np.maximum(up_to, 1))

    def only(self, rows: Ints) -> "_Queue":
        return _Queue(self.product[rows], self.up_to[rows])

    def least_net(self, plant: Plant) -> Floats:
        """Returns, as [order, day], the stock less backlog at which it is ready."""
        return self.up_to[:, None] - plant.demand.cumsum(1)[self.product]


def ready_dates(plan: Simulated, seed: int = 0, with_later: bool = False) -> ReadyDates:
    """Returns each order's likely and safe dates.

    A product's orders are filled in the order of the plant's table. Later orders are dated only `with_later`.
    """
    plant, count, book = plan.plant, len(plan.plant.orders), whole_book(plan.plant)
    queue, period_days = _Queue.of(plant, book), len(plant.days)
    first_ones = queue.only(np.arange(count))
    chances = _chance_of_being_ready(plan.months.net_at_midnight, first_ones.product, first_ones.least_net(plant))
    days = np.full((len(book), len(DATES)), NO_DAY)
    days[:count] = _days(chances, plan.typical_net[first_ones.product] >= first_ones.least_net(plant))
    (on_time, short), notes = np.full((2, len(book)), np.nan), np.full(len(book), "", object)
    due, quantity = plant.day_of(book["wanted_on"]), book["ordered"].to_numpy(float)
    is_judged_later = (due >= period_days) & ((np.arange(len(book)) >= count) | (book["quantity"] == quantity))
    is_wanted = (np.arange(len(book)) < count) | with_later
    # No more days can help an order that has no machine or no tool.
    stuck = [at for at, obstacle in plant.obstacles.items() if obstacle.kind in ("product", "operation", "tool")]
    is_hopeless = np.isin(queue.product, stuck) & (np.arange(len(book)) < count)
    for row in np.flatnonzero(is_hopeless & (days == NO_DAY).any(1)).tolist():
        notes[row] = str(plant.obstacles[queue.product[row]])
    for more_days in MORE_DAYS:
        rows = np.flatnonzero(is_wanted & ~is_hopeless & (days == NO_DAY).any(1))
        cells = plan.cells_per_draw * (1 + (more_days + len(plant.later.days)) / period_days)
        if not len(rows) or (more_days > MORE_DAYS[0] and cells * FEWEST_DRAWS > MOST_CELLS):
            break
        draws = 1 if plant.certain else int(np.clip(CELLS_PER_RUN // cells, FEWEST_DRAWS, MOST_DRAWS))
        run = _LongerRun(plan, more_days + len(plant.later.days), min(draws, plan.draws.size), seed)
        found = run.chances(queue.only(rows), chances[rows[rows < count]])
        days[rows] = np.where(days[rows] == NO_DAY, _days(found, run.typically_ready(queue.only(rows))), days[rows])
        by_midnight = found[np.arange(len(rows)), due[rows]]
        on_time[rows] = np.minimum(by_midnight + run.chance_by_night(queue.only(rows), due[rows]), 1)
        short[rows] = run.units_short(queue.only(rows), due[rows], quantity[rows])
        notes[rows] = [run.note(queue.product[row], queue.up_to[row], days[row], row < count) for row in rows.tolist()]
        is_hopeless[rows] = run.lacks_supply(queue.only(rows))
    notes[(notes == "") & _is_on_time_by_night(plan, first_ones, due[:count], days[:count], len(book))] = BY_NIGHT
    dates = {name: (plant.days[0] + DAY * pd.Series(days[:, at])) for at, name in enumerate(DATES)}
    frame = pd.DataFrame(dates).where(days != NO_DAY).astype(plant.days.dtype)
    frame = frame.assign(
        on_time_probability=np.where(is_judged_later, on_time, np.nan),
        expected_short=np.where(is_judged_later, short, np.nan),
        date_note=pd.array(notes, dtype="str"),
    )
    return ReadyDates(frame[:count], frame[count:].reset_index(drop=True))


def _is_on_time_by_night(plan: Simulated, queue: _Queue, due: Ints, days: Ints, size: int) -> Flags:
    """Returns, for each order of the whole book, whether it is safe for its due day, though its safe date is the day
    after.
    """
    rows = np.flatnonzero((days[:, DATES.index("safe_promise")] == due + 1) & (due < len(plan.plant.days)))
    least_net = queue.only(rows).least_net(plan.plant)[np.arange(len(rows)), due[rows]]
    is_safe = (plan.months.net[:, queue.product[rows], due[rows]] >= least_net).mean(0) >= SAFE
    return np.isin(np.arange(size), rows[is_safe & (plan.plant.orders["due"].iloc[rows] >= plan.plant.days[0])])


class _LongerRun:
    """The plan followed for some days more, in a typical month and in the first of the months that judged it."""

    def __init__(self, plan: Simulated, more_days: int, draws: int, seed: int) -> None:
        problem = longer_problem(plan.problem, more_days)
        self._plan, self._plant, self._lines = plan, problem.plant, longer_list(plan, problem)
        simulator = Simulator(problem, AssumedPrices.of(plan.problem))
        luck = longer_draws(problem, plan.plant, plan.draws.part(0, draws), generator(seed, Stream.JUDGING, 3))
        months = simulator.run(self._lines, luck, in_detail=True)
        self._net, self._net_at_midnight = months.net, months.net_at_midnight
        self._typical = simulator.run(self._lines, problem.typical_month(), in_detail=True).net_at_midnight[0]

    def chances(self, queue: _Queue, in_the_period: Floats) -> Floats:
        """Returns the chances of being ready, as [order, day].

        The first orders have their chances `in_the_period` from far more draws. Those chances stand, and these draws
        only say when the months end that the period leaves unfinished.
        """
        least_net, (count, days) = queue.least_net(self._plant), in_the_period.shape
        chances = _chance_of_being_ready(self._net_at_midnight, queue.product, least_net)
        here, there = chances[:count, days - 1 : days].copy(), in_the_period[:, -1:]
        finishing = (chances[:count, days:] - here) / np.maximum(1 - here, 1e-9) + (here == 1)
        chances[:count] = np.c_[in_the_period, there + (1 - there) * np.clip(finishing, 0, 1)]
        return chances

    def chance_by_night(self, queue: _Queue, day: Ints) -> Floats:
        """Returns, for each order, the chance that this day's night shift finishes it after midnight."""
        least_net, cell = queue.least_net(self._plant)[np.arange(len(day)), day], np.s_[:, queue.product, day]
        return ((self._net[cell] >= least_net) & (self._net_at_midnight[cell] < least_net)).mean(0)

    def units_short(self, queue: _Queue, day: Ints, quantity: Floats) -> Floats:
        """Returns what each order lacks on this day, on average."""
        short = queue.least_net(self._plant)[np.arange(len(day)), day] - self._net[:, queue.product, day]
        return np.where(short > 0, np.minimum(short + NOTHING * np.maximum(queue.up_to, 1), quantity), 0).mean(0)

    def typically_ready(self, queue: _Queue) -> Flags:
        """Returns whether an order is ready in the typical month, as [order, day]."""
        return self._typical[queue.product] >= queue.least_net(self._plant)

    def lacks_supply(self, queue: _Queue) -> Flags:
        """Returns, for each order, whether it lacks something that is on no later receipt and cannot be bought."""
        plant, receipts = self._plant, self._plant.later.receipts
        if (receipts["date"] > plant.days[-1]).any() or (plant.materials.buying["lead_days"] >= len(plant.days)).any():
            return np.zeros(len(queue.product), bool)
        return np.array([bool(self._missing(*order)) for order in zip(*queue, strict=True)], bool)

    def note(self, product: int, up_to: float, days: Ints, is_due_in_the_period: bool) -> str:
        """Returns what a reader should know of an order's dates: why one is blank, or what those after the period rest
        on.
        """
        period, end = self._plan.plant, self._plant.days[-1]
        if (days == NO_DAY).any():
            how_often = "" if period.certain else HOW_OFTEN[int((days == NO_DAY).argmax())]
            return self._missing(product, up_to) or f"It is still not ready on {end:%d %b %Y}{how_often}."
        if not is_due_in_the_period:
            return ""
        return (
            f"The plan ends on {period.days[-1]:%d %b}. Later dates hold if its work is finished first, in regular"
            " shifts; new orders are not in them."
        )

    def _missing(self, product: int, up_to: float) -> str:
        """Returns a sentence, if the input alone shows that the product's supply cannot reach this count."""
        plant = self._plant
        if product in plant.obstacles:
            return str(plant.obstacles[product])
        if plant.urgency[product] == 0:
            return "Its late cost and unmet cost are 0, so it gets no hours."
        wanted, there = [(product, up_to)], plant.stock + plant.receipts.sum(1)
        while wanted:
            item, count = wanted.pop()
            if (count := (count - there[item]) / plant.parts.ratio[item]) <= 0:
                continue
            if item in plant.obstacles:
                return str(plant.obstacles[item])
            for material, each in plant.materials.of(plant.parts.lead[item]):
                units = plant.materials.arrivals[material].sum()
                if material < len(plant.materials.names) and units < count * each:
                    return (
                        f"It needs {amount(count * each)} {plant.materials.names[material]} with the orders ahead of"
                        f" it, and the stock and all receipts come to {amount(units)}."
                    )
            wanted += [(part, count * each) for part, each in plant.parts.of_product(item)]
        return ""


def chance_of_being_ready_on(plan: Simulated, dates: pd.Series) -> Floats:
    """Returns the chance of each order of the plant, for its own date.

    It is NaN where that is blank, or is not in the period.
    """
    plant, chance = plan.plant, np.full(len(dates), np.nan)
    rows = np.flatnonzero(dates.between(plant.days[0], plant.days[-1]))
    queue, day = _Queue.of(plant, plant.orders).only(rows), plant.day_of(dates.iloc[rows])
    least_net = queue.least_net(plant)[np.arange(len(rows)), day]
    chance[rows] = (plan.months.net_at_midnight[:, queue.product, day] >= least_net).mean(0)
    return chance


def _chance_of_being_ready(net: Floats, product: Ints, least_net: Floats) -> Floats:
    """Returns, as [order, day], the chance that the product's supply has reached the order's place in the queue."""
    count, step = np.zeros(least_net.shape), max(CELLS_AT_A_TIME // max(least_net.size, 1), 1)
    for first in range(0, len(net), step):
        count += (net[first : first + step].take(product, 1) >= least_net).sum(0, np.int32)
    return count / len(net)


def _days(chances: Floats, typically_ready: Flags) -> Ints:
    """Returns the days as [order, one of DATES]."""
    return np.c_[_first_day(chances >= LIKELY), _first_day(chances >= SAFE), _first_day(typically_ready)]


def _first_day(is_ready: Flags) -> Ints:
    """Returns, for each order, the first day from which it stays ready, or NO_DAY.

    Goods that expire may be ready before that.
    """
    day = np.logical_or.accumulate(~is_ready[:, ::-1], axis=1).sum(1)
    return np.where(day < is_ready.shape[1], day, NO_DAY)
