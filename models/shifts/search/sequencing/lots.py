"""Cuts what must be made of each item into lots, and links each lot to those that make its parts."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats
from ....numerics.records import Records, records
from ...plant.calendar.timeline import DAY_HOURS
from ...problem import Problem
from ..requirements import Requirements

ROUNDING = 1e-7  # of a count
FEWEST_DAYS_AHEAD = 3  # of its due day, from which it must be possible to begin a batch
MOST_CUTS = 10_000  # of one product, for batches or for its largest lot


@dataclass(frozen=True)
class Lots:
    """A product's lots stand together, by their counts."""

    rows: Records  # product; low and high, the counts between which it lies; release, before which it lacks material
    # `user` takes parts from `source`. Those parts last from the share `enters` of the user's units to `leaves`.
    links: Records


class _Claim(NamedTuple):
    """What the user's counts from `low` to `high` take of a part: `quantity` for each, up to the part's count `top`."""

    user: int
    low: float
    high: float
    quantity: float
    top: float
    release: float  # when the receipts that it counts on are there


def lots_of(problem: Problem, needs: Requirements, batch_ends: dict[int, Floats]) -> Lots:
    """Returns the lots. A part's lots end where those of its users do, as far as its lot sizes and batches allow.

    `batch_ends` are the counts at which some products' first batches are to end. Other batches are filled up.
    """
    plant, parts = problem.plant, problem.plant.parts
    batch, in_tank = _largest_batches(problem), _made_in_tanks(problem)
    uses = defaultdict(lambda: defaultdict(list))
    for user, part, quantity in parts.links.tolist():
        uses[int(parts.lead[part])][part].append((user, quantity * problem.scrap.safe_usage[user]))
    counts, claims, sizes = {}, {}, _Sizes(problem, needs)
    owed = plant.required + plant.for_stock + plant.shelf_life.waste - needs.pinned[parts.lead] * parts.ratio[:, None]
    for product in np.argsort(parts.stages_after, kind="stable").tolist():
        its_claims = [
            _claims(needs, counts, users, owed[part], parts.ratio[part]) for part, users in uses[product].items()
        ]
        claims[product] = [claim for of_part in its_claims for claim in of_part]
        if needs.total[product] <= 0:
            continue
        ends = np.r_[needs.steps(product)[0], needs.wanted[product], [claim.top for claim in claims[product]]]
        ends = sizes.allowed(product, ends)
        if batch[product] > 0:
            ends = _batch_ends(needs, product, ends, float(batch[product]), batch_ends.get(product, ends[:0]))
            ends = sizes.allowed(product, _in_steps(np.unique(ends), float(batch[product])))
        counts[product] = sizes.allowed(product, _in_steps(ends, float(sizes.most[product])))
        # A user's lot cannot wait for two fillings of a tank, and empties it in one go.
        for user in {claim.user for claim in claims[product]} if in_tank[product] else ():
            its_claims = [claim for claim in claims[product] if claim.user == user]
            filled = [(claim, claim.high - (claim.top - counts[product]) / claim.quantity) for claim in its_claims]
            inside = np.concatenate(
                [at[(at > claim.low) & (at <= claim.high * (1 + ROUNDING))] for claim, at in filled]
            )
            takes_all = len(its_claims) == len(claims[product]) and not batch[user] and np.isinf(sizes.most[user])
            is_last = plant.parts.stages_after[user] == 0 and len(plant.parts.of_product(user)) == 1
            kept = counts[user][: 0 if takes_all and is_last else None]
            counts[user] = sizes.allowed(user, np.r_[kept, sizes.rounded_down(user, inside)])
    return _linked(problem, needs, {product: counts[product].tolist() for product in sorted(counts)}, claims)


class _Sizes:
    """The counts at which the rules for lots let a lot end."""

    def __init__(self, problem: Problem, needs: Requirements) -> None:
        lots = problem.plant.lots
        self._total, self._least = needs.total, needs.least
        self._step = np.where(lots.multiple > 0, lots.multiple, problem.plant.process.whole)
        self._offset = (lots.begun - needs.pinned[:, -1]) * (lots.multiple > 0)
        self.most = lots.most

    def rounded_down(self, product: int, counts: Floats) -> Floats:
        step, offset = self._step[product], self._offset[product]
        return offset + step * np.floor((counts - offset) / step + 1e-6) if step else counts

    def allowed(self, product: int, counts: Floats) -> Floats:
        """Returns these counts rounded up, with the total, and without those that would leave a lot too small."""
        step, offset, total = self._step[product], self._offset[product], self._total[product]
        if step:
            counts = offset + step * np.ceil((counts - offset) / step - 1e-6)
        least, kept = max(self._least[product] * (1 - 1e-9), ROUNDING * total), [0.0]
        for count in np.unique(counts).tolist():
            if min(count - kept[-1], total - count) >= least:
                kept.append(count)
        return np.array([*kept[1:], total])


def _largest_batches(problem: Problem) -> Floats:
    """Returns each product's largest batch, or 0 if it is not made in batches here."""
    plant, largest = problem.plant, np.zeros(len(problem.plant.products))
    np.maximum.at(
        largest, plant.route_product, plant.process.batch_size * ~plant.process.is_supplier[plant.route_machine]
    )
    return largest


def _made_in_tanks(problem: Problem) -> Floats:
    plant = problem.plant
    return np.bincount(plant.route_product, plant.process.holds_batch[plant.route_machine], len(plant.products)) > 0


def _in_steps(ends: Floats, size: float) -> Floats:
    """Returns these ends, with further ones after each `size` in the stretches between them."""
    if not 0 < size < ends[-1] or ends[-1] > MOST_CUTS * size:
        return ends
    return np.concatenate(
        [ends, *(np.arange(low, high, size) for low, high in zip(np.r_[0, ends], ends, strict=False))]
    )


def _batch_ends(needs: Requirements, product: int, ends: Floats, size: float, given: Floats) -> Floats:
    """Returns the counts at which a batch must end. It goes on to later orders if those may be begun in time."""
    due_on = np.searchsorted(needs.due[product], ends * (1 - ROUNDING)).clip(max=needs.due.shape[1] - 1)
    may_reach = needs.supply[product, np.maximum(due_on - FEWEST_DAYS_AHEAD, 0)]
    must_end = (may_reach < np.minimum(ends + size, ends[-1])) & (ends > given.max(initial=0))
    return np.r_[given[given < ends[-1]], ends[must_end], ends[-1]]


def _claims(
    needs: Requirements, counts: dict[int, Floats], users: list[tuple[int, float]], owed: Floats, ratio: float
) -> list[_Claim]:
    """Returns what each user's lots take of a part.

    A part goes to its users' lots by their due days. `owed` is what it lacks on each day for its own orders.
    """
    wanted, taken, claims = [], 0.0, []
    for user, quantity in users:
        taken += quantity * needs.pinned[user, -1]
        ends = counts.get(user, np.zeros(0))
        lows = np.r_[0, ends][:-1]
        days = np.searchsorted(needs.due[user], lows + ROUNDING * ends).clip(max=len(owed) - 1)
        wanted += [(day, user, low, high, quantity) for day, low, high in zip(days, lows, ends, strict=True)]
    for day, user, low, high, quantity in sorted(wanted):
        taken += quantity * (high - low)
        top = taken + owed[day]
        there_on = int(np.argmax(taken + owed <= max(top, 0.0) + ROUNDING * taken))
        claims.append(_Claim(user, low, high, quantity / ratio, top / ratio, DAY_HOURS * there_on))
    return claims


def _linked(problem: Problem, needs: Requirements, counts: dict[int, list], claims: dict[int, list[_Claim]]) -> Lots:
    first = dict(zip(counts, np.cumsum([0, *map(len, counts.values())]).tolist(), strict=False))
    product = np.repeat(list(counts), list(map(len, counts.values())))
    high = np.concatenate(list(counts.values()))
    low = np.where(np.diff(product, prepend=-1) == 0, np.roll(high, 1), 0.0)
    # A lot begins when there is material for the whole of it.
    release = DAY_HOURS * (needs.supply[product] < high[:, None] * (1 - ROUNDING)).sum(1)
    links: dict[tuple[int, int], tuple[float, float]] = {}
    for part, claim in ((part, claim) for part, of_a_part in claims.items() for claim in of_a_part):
        ends, theirs = counts[claim.user], counts.get(part, [])
        # What is less than one of the user's pieces is left over, for its next lot.
        crumbs = claim.quantity * max(ROUNDING * claim.high, 0.999 * problem.plant.process.whole[claim.user])
        for place in range(bisect_right(ends, claim.low * (1 + ROUNDING)), len(ends)):
            user = first[claim.user] + place
            if low[user] >= claim.high * (1 - ROUNDING):
                break
            release[user] = max(release[user], claim.release)
            bottom, top = (claim.top - claim.quantity * (claim.high - count[user]) for count in (low, high))
            last = min(bisect_left(theirs, top - ROUNDING * abs(top)), len(theirs) - 1)
            for at in (
                range(min(bisect_right(theirs, bottom + crumbs), last), last + 1) if theirs and top > 1e-6 else ()
            ):
                source = first[part] + at
                shares = [min(max((count[source] - bottom) / (top - bottom), 0.0), 1.0) for count in (low, high)]
                if shares[1] > shares[0] or at == last:
                    links[user, source] = float(shares[0]), float(shares[1])
    pairs, shares = np.array(list(links), int).reshape(-1, 2), np.array(list(links.values()), float).reshape(-1, 2)
    return Lots(
        records(len(high), product=product, low=low, high=high, release=release.astype(float)),
        records(len(pairs), user=pairs[:, 0], source=pairs[:, 1], enters=shares[:, 0], leaves=shares[:, 1]),
    )
