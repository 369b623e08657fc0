"""Works orders: the Run list as lots, each of one product through all its operations, and when to release them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from math import ceil, floor, inf, isfinite
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...interface.outcome import ResultTable
from ...interface.phrases import amount, counted, listed
from ...interface.remarks import Remark
from ...numerics.arrays import Floats
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE, codes, named
from ..plant.plant import Plant
from .evaluated import Evaluation
from .flow import MOST_ORDERS_NAMED
from .progress import SAME_TIME, Share, earliest_starts, hours_ahead
from .works_order_numbers import CLOSED, RELEASED, SHEET, TO_RELEASE, UNDER_WAY, Numbers, order_labels

IN_TIME = 0.95  # the chance that a works order is on the floor before the list reaches it
SURPLUS = 0.02  # the share of a released works order that may go unplanned without a warning
ABOUT = "Each lot on its way through all its operations, and the last day on which to release it to the floor."
NOTES = {
    "works_order": "It keeps this number in later plans. One that Demand gives is kept as it is.",
    "quantity": "Good units that this machine has still to make at this operation, with the allowance for later scrap.",
    "release_by": (
        f"The list reaches it no earlier, {IN_TIME:.0%} of the time. Blank: it is released already, or is not begun"
        " in this period."
    ),
    "expected_start": "Of its changeover, in a typical month. For outside work: when it is sent.",
    "expected_end": "On this machine, or back from the supplier. Blank: not in this period.",
}


class Span(NamedTuple):
    """The units between two counts of a product's last operation, and the number that they have already."""

    low: float
    high: float
    number: str


@dataclass(frozen=True)
class Step:
    """One operation. When the last one has made `count`, this one must have made `offset + factor × count`."""

    item: int
    factor: float
    offset: float
    targets: list[float]  # of its lines, rising

    def at_the_end(self, count: float) -> float:
        """Returns the last operation's count that this one's is enough for."""
        return (count - self.offset) / self.factor


@dataclass
class Lot:
    """One works order, or one part of it."""

    product: int
    number: str | None
    orders: list[str]
    status: str
    counts: dict[int, tuple[float, float]]  # by item, in the order of the operations that are still to do


class WorksOrders:
    """The lots of a judged Run list, in the order of their release."""

    def __init__(self, judged: Evaluation) -> None:
        self._judged, self._flow, self._plant = judged, judged.flow, judged.plant
        self._numbers, self._labels = Numbers(judged.plant), order_labels(judged.plant)
        self._lines_of: dict[int, list[tuple[float, int, int]]] = defaultdict(list)  # target, line and route
        for line, (route, target, standby, fixed) in enumerate(
            judged.lines[["route", "target", "standby", "fixed"]].tolist()
        ):
            if not standby and not fixed:
                self._lines_of[int(self._plant.route_product[route])].append((target, line, route))
        for item_lines in self._lines_of.values():
            item_lines.sort()
        released = self._released_spans()
        lots = [self._lots(steps, released[steps[-1].item]) for steps in self._routes()]
        in_turn = [
            pair
            for of_an_item in lots
            for pair in zip(accumulate(map(self._start_of, of_an_item), max), of_an_item, strict=True)
        ]
        self.lots = [lot for _, lot in sorted(in_turn, key=lambda pair: pair[0])]
        self._of_item: dict[int, list[Lot]] = defaultdict(list)
        for lot in self.lots:
            lot.number = lot.number or self._numbers.new()
            for item in lot.counts:
                self._of_item[item].append(lot)

    def between(self, item: int, low: float, high: float) -> list[str]:
        """Returns the numbers of those that have any of the item's units between these counts."""
        low, high = low + 1e-6 * high, high * (1 - 1e-6)
        overlapping = (
            lot for lot in self._of_item.get(item, ()) if lot.counts[item][0] < high and lot.counts[item][1] > low
        )
        return list(dict.fromkeys(str(lot.number) for lot in overlapping))

    def tables(self) -> dict[str, ResultTable | None]:
        """Returns the sheets Works orders and Closed works orders, if they have rows."""
        return {
            SHEET: ResultTable(self._frame(), ABOUT, NOTES) if self.lots else None,
            CLOSED: self._numbers.closed({str(lot.number) for lot in self.lots}),
        }

    def remarks(self) -> list[Remark]:
        """Warns of released works orders that the plan does not make in full, since nothing needs their units."""
        planned, surplus = defaultdict(float), []
        for lot in self.lots:
            low, high = lot.counts.get(lot.product, (0.0, 0.0))
            planned[lot.number] += high - low
        for released in self._numbers.of_the_erp():
            if (more := released.left - planned[released.number]) > SURPLUS * released.left:
                surplus.append(f"{amount(more)} of {released.number}")
        cause = f"the plan does not make {listed(surplus, 5)}, since no order needs those units in this period"
        cure = "Reduce or close the works order. To have it made all the same, put it on Demand"
        return [Remark(SHEET, cause, cure)] if surplus else []

    def _routes(self) -> Iterator[list[Step]]:
        """Yields the operations of each product of which anything is listed or made."""
        plant, links = self._plant, self._plant.operations.links
        item, part = (codes(links[name], plant.products).tolist() for name in ("product", "component"))
        before, usage = dict(zip(item, part, strict=True)), self._judged.problem.scrap.safe_usage.tolist()
        there = (plant.stock + plant.receipts.sum(1)).tolist()
        for last in sorted(set(range(len(plant.products))) - set(part)):
            steps, at, factor, offset = [], last, 1.0, 0.0
            while at != NONE:
                targets = sorted({target for target, _, _ in self._lines_of.get(at, ())})
                made = self._flow.progress_of(at).highs[-1:]  # pinned runs have no target
                targets += [count for count in made if count > max(targets, default=0.0) * (1 + 1e-6) + 1e-6]
                steps.insert(0, Step(at, factor, offset, targets))
                factor, offset, at = factor * usage[at], offset * usage[at], before.get(at, NONE)
                offset -= there[at]
            if any(step.targets for step in steps):
                yield steps

    def _released_spans(self) -> dict[int, list[Span]]:
        """Returns, by product, the units of the orders that Demand gives a works order."""
        spans = defaultdict(list)
        for number, stages in zip(self._plant.orders["works_order"], self._flow.stages, strict=True):
            if stages and pd.notna(number):
                its_spans, (item, low, high) = spans[stages[-1].product], stages[-1][:3]
                joins = its_spans and its_spans[-1].number == number and abs(its_spans[-1].high - low) <= 1e-6 * high
                spans[item].append(Span(its_spans.pop().low if joins else low, high, number))
        return spans

    def _lots(self, steps: list[Step], released: list[Span]) -> list[Lot]:
        """Returns the lots of one product's route.

        What has a number and is released keeps its units. The rest is cut where the first operation's lines end.
        """
        product, plant = steps[-1].item, self._plant
        highest = max(step.at_the_end(step.targets[-1]) for step in steps if step.targets)
        # Each operation's allowance for scrap is rounded up to whole units.
        slack = 1e-6 * highest + len(steps) * (steps[0].factor > 1)
        known = sorted({*steps[-1].targets, *(count for span in self._flow.spans_of(product) for count in span[1:])})
        whole = bool(plant.process.whole[product])

        def tidy(count: float) -> float:
            return _nearest(count, known, slack) or (floor(count + 1e-6) if whole else count)

        total, kept = tidy(highest), self._numbers.fixed(plant.products[product])
        ends = pairwise([0.0, *accumulate(earlier.left for earlier in kept)])
        fixed = [*released, *(Span(*span, earlier.number) for span, earlier in zip(ends, kept, strict=True))]
        cuts = [count for span in released for count in span[:2]]
        cuts += [span.high for span in fixed[len(released) :] if not _inside(span.high, released)]
        cuts += [count for count in self._natural_cuts(steps, tidy, total) if not _inside(count, fixed)]
        counts = [0.0]
        for count in sorted(cuts):
            if counts[-1] + 1e-6 * total < count < total * (1 - 1e-6):
                counts.append(count)
        lots = [self._lot(steps, low, high, fixed, slack) for low, high in pairwise([*counts, total])]
        lots = [lot for lot in lots if lot.counts]
        unnumbered, taken = [lot for lot in lots if not lot.number], {lot.number for lot in lots if lot.number}
        earlier = self._numbers.handed_on(plant.products[product], [lot.orders for lot in unnumbered], taken)
        for lot, number in zip(unnumbered, earlier, strict=True):
            lot.number = number
        return lots

    def _natural_cuts(self, steps: list[Step], tidy: Callable[[float], float], total: float) -> Iterator[float]:
        """Yields where work in progress ends, and where a line of the first operation does.

        Lines that only pass one order on in steps stay one lot, up to the product's max_lot.
        """
        product, first = steps[-1].item, steps[0]
        orders = [Span(low, high, "") for _, low, high in self._flow.spans_of(product)]
        waiting = [tidy(step.at_the_end(0.0)) for step in steps[:-1]]
        yield from (count for at, count in enumerate(waiting) if at == 0 or not _inside(count, orders))
        counts = [max([*waiting[:1], 0.0]), *(tidy(first.at_the_end(target)) for target in first.targets), total]
        lot_begins = counts[0]
        for before, count, after, target in zip(counts, counts[1:], counts[2:], first.targets, strict=False):
            order = _inside(count, orders)
            goes_on = order is not None and (
                (len(steps) > 1 and (before >= order.low or after <= order.high)) or self._goes_on(first.item, target)
            )
            if not goes_on or after - lot_begins > self._plant.lots.most[product] * (1 + 1e-9):
                lot_begins = count
                yield count

    def _goes_on(self, item: int, count: float) -> bool:
        """Returns whether the item is made on from this count within the same or the next workday."""
        progress = self._flow.progress_of(item)
        before, after = progress.shares(0.999 * count, count), progress.shares(count, 1.001 * count)
        if not before or not after:
            return not before
        return not self._plant.workday[int(before[-1].end // DAY_HOURS) + 1 : int(after[0].start // DAY_HOURS)].any()

    def _lot(self, steps: list[Step], low: float, high: float, fixed: list[Span], slack: float) -> Lot:
        product, counts = steps[-1].item, {}
        for step in steps:
            whole, pieces = self._plant.process.whole[step.item], []
            for count in (step.offset + step.factor * low, step.offset + step.factor * high):
                near = _nearest(count, step.targets, slack * (step is not steps[-1]))
                pieces.append(0.0 if count <= 1e-6 * high else near or (ceil(count - 1e-6) if whole else count))
            if pieces[1] > pieces[0]:
                counts[step.item] = pieces[0], pieces[1]
        span = _inside((low + high) / 2, fixed)
        begun = {earlier.number for earlier in self._numbers.fixed(self._plant.products[product]) if earlier.is_begun}
        status = RELEASED if span else TO_RELEASE
        if steps[0].offset + steps[0].factor * low < -1e-6 * high or (span and span.number in begun):
            status = UNDER_WAY
        orders = [self._labels[order] for order in self._flow.orders_between(product, low, high)]
        return Lot(product, span.number if span else None, list(dict.fromkeys(orders)), status, counts)

    def _start_of(self, lot: Lot) -> float:
        item, counts = next(iter(lot.counts.items()))
        shares = self._flow.progress_of(item).shares(*counts)
        return shares[0].start if shares else inf

    def _shares(self, item: int, low: float, high: float) -> list[Share]:
        """Returns each machine's share of a lot.

        What the typical month leaves undone goes to the machine that has the line for it, and has no end.
        """
        progress = self._flow.progress_of(item)
        shares = progress.shares(low, high)
        if not progress.reaches(high):
            rest, lines = high - low - sum(share.quantity for share in shares), self._lines_of.get(item, [])
            _, line, route = next(
                (listed_line for listed_line in lines if listed_line[0] > high - rest * (1 - 1e-6)), (inf, NONE, NONE)
            )
            its_share = next((share for share in shares if share.route == route), Share(route, line, 0.0, inf, inf))
            shares = [share for share in shares if share is not its_share]
            shares.append(its_share._replace(quantity=its_share.quantity + rest, end=inf))
        if len(shares) > 1 and self._plant.process.whole[item]:
            counts = pairwise(map(round, [0, *accumulate(share.quantity for share in shares)]))
            shares = [share._replace(quantity=b - a) for share, (a, b) in zip(shares, counts, strict=True) if b > a]
        return shares

    def _frame(self) -> pd.DataFrame:
        judged, plant, month, rows = self._judged, self._plant, self._judged.typical, []
        set_up, runs = (
            activities.groupby("line")["start"].min().to_dict() for activities in (month, month[~month["changeover"]])
        )
        ahead, earliest = hours_ahead(judged, IN_TIME).tolist(), earliest_starts(judged, IN_TIME).tolist()
        is_outside = [*plant.process.goes_outside.tolist(), False]
        for lot in self.lots:
            steps_before, needed = [], inf
            for item, counts in lot.counts.items():
                for route, line, quantity, start, end in self._shares(item, *counts):
                    start = set_up[line] if start <= runs.get(line, -inf) + SAME_TIME else start
                    if line != NONE:
                        needed = min(needed, start - ahead[line] if isfinite(start) else earliest[line])
                    steps_before.append(
                        (item, quantity, route, start, self._flow.arrivals.of(route, end) if is_outside[route] else end)
                    )
            release, orders = needed if lot.status == TO_RELEASE else inf, listed(lot.orders, MOST_ORDERS_NAMED)
            rows += [(lot.number, *row, release, orders, lot.status) for row in steps_before]
        number, item, quantity, route, start, end, release, orders, status = zip(*rows, strict=True)
        return pd.DataFrame(
            {
                "works_order": pd.array(number, dtype="str"),
                "product": named(np.array(item), plant.products),
                "operation": None,
                "quantity": np.round(np.array(quantity, float), 6),
                "machine": named(np.r_[plant.route_machine, NONE][list(route)], plant.machines),
                "release_by": _workday_by(plant, np.array(release)),
                "expected_start": plant.timeline.as_moments(np.array(start)),
                "expected_end": plant.timeline.as_moments(np.array(end)),
                "orders": pd.array(orders, dtype="str"),
                "status": pd.array(status, dtype="str"),
            }
        )


def release_headlines(table: ResultTable | None) -> Iterator[str]:
    """Says what must be released first."""
    if table and len(lots := table.frame.dropna(subset="release_by").drop_duplicates("works_order")):
        day = lots["release_by"].min()
        first = lots["works_order"][lots["release_by"] == day]
        later = f", and {len(lots) - len(first):,} more later" if len(lots) > len(first) else ""
        yield f"Release {counted(len(first), 'works order')} by {day:%a %d %B}{later}: see Works orders."


def _workday_by(plant: Plant, hours: Floats) -> pd.DatetimeIndex:
    """Returns the last workday that is not after the day of each time. An infinite time gives a blank."""
    last = np.maximum.accumulate(np.arange(len(plant.days)) * plant.workday)
    day = np.clip(np.where(np.isfinite(hours), hours + SAME_TIME, 0) // DAY_HOURS, 0, len(last) - 1).astype(int)
    return pd.DatetimeIndex(plant.days[last[day]].where(np.isfinite(hours)))


def _nearest(count: float, known: list[float], slack: float) -> float | None:
    """Returns the known count that is nearest, if it is within the slack."""
    at = bisect_left(known, count)
    best = min(known[max(at - 1, 0) : at + 1], key=lambda boundary: abs(boundary - count), default=inf)
    return best if abs(best - count) <= slack else None


def _inside(count: float, spans: list[Span]) -> Span | None:
    """Returns the first span that has units on both sides of the count."""
    return next((span for span in spans if span.low + 1e-6 * count < count < span.high * (1 - 1e-6)), None)
