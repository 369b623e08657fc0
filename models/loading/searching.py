"""Good dates by the shadow-price heuristic (section 5.2)."""

from collections.abc import Iterator

import numpy as np

from ..numerics.arrays import Floats
from .master import Dates, Loaded, Master

ROUNDINGS = (0.5, 0.8, 0.98)  # a package ends once this much of it is done in the relaxation
TRIAL_ROUNDS = 4


def rounded(master: Master, plan: Floats, accepted: Floats) -> Iterator[Dates]:
    """Yields dates from the relaxation, one set for each way of rounding it."""
    done = plan.cumsum(1) / np.maximum(plan.sum(1, keepdims=True), 1e-12)
    for share in ROUNDINGS:
        yield master.repaired(
            np.where(plan.any(1), (done < share).sum(1) + 1, 0), accepted > 0.5, backwards=share > 0.6
        )


def improve(master: Master, best: Loaded, solves: int) -> Loaded:
    """Moves ends by a period, in the order that the shadow prices favour, for as long as that pays.

    Moves in different orders are first tried together, which saves most of the solves on a large problem.
    """
    last_solve = master.solves + solves
    refused = set()
    together = len(master.problem.orders) // 3 + 1
    while master.solves < last_solve and master.clock.left:
        moves = [(key, dates) for key, dates in _promising(master, best) if key not in refused]
        if not moves:
            break
        chosen = list({key[0]: (key, dates) for key, dates in reversed(moves)}.values())
        chosen = sorted(chosen, key=lambda move: [key for key, _ in moves].index(move[0]))[:together]
        ends = best.dates.ends + sum(dates.ends - best.dates.ends for _, dates in chosen)
        accepted = best.dates.accepted ^ np.any([dates.accepted != best.dates.accepted for _, dates in chosen], axis=0)
        better = master.load(
            Dates(ends, accepted), best.value - master.allowed_error(master.tolerance / 10, best.value), TRIAL_ROUNDS
        )
        if better:
            best, together = better, together + 1
            refused = {
                key
                for key in refused
                if len(master.problem.orders) > 3 and key[0] not in {move[0] for move, _ in chosen}
            }
        elif len(chosen) == 1:
            refused.add(chosen[0][0])
        else:
            together = len(chosen) // 2
    return master.load(best.dates, best.value) or best


def _promising(master: Master, now: Loaded) -> list[tuple[tuple[int, int, int], Dates]]:
    """Keys are (order, package, step); a package of -1 takes or declines the order."""
    problem, dates, moves = master.problem, now.dates, []
    price_until = np.column_stack([np.zeros(len(now.prices)), now.prices.cumsum(1)])
    packages = np.arange(len(dates.ends))
    for package in np.flatnonzero(dates.accepted[problem.order_of]).tolist():
        end, order = dates.ends[package], int(problem.order_of[package])
        for step in (1, -1):
            if (
                not problem.earliest_starts[package] + problem.durations[package]
                <= end + step
                <= master.deadlines[order] - master.tails[package]
            ):
                continue
            if step * now.prices[package, end - (step < 0)] < -1e-9:
                moved = master.repaired(dates.ends + step * (packages == package), dates.accepted, backwards=step < 0)
                moves.append(
                    (
                        (price_until[packages, moved.ends] - price_until[packages, dates.ends]).sum(),
                        (order, package, step),
                        moved,
                    )
                )
    for order in np.flatnonzero(master.may & ~master.must).tolist():
        moves.append(
            (0.0, (order, -1, 0), Dates(dates.ends, dates.accepted ^ (np.arange(len(dates.accepted)) == order)))
        )
    return [(key, moved) for _, key, moved in sorted(moves, key=lambda move: move[:2])]


def reassign_idle_periods(master: Master, best: Loaded, turns: int) -> Loaded:
    """Hands the idle periods between packages to the successors, then to the predecessors, and loads them again."""
    problem, failures = master.problem, 0
    for turn in range(turns):
        worked = best.plan > 0
        ends = np.where(worked.any(1), worked.shape[1] - worked[:, ::-1].argmax(1), 0)
        if turn % 2:
            ends = np.minimum(np.maximum(problem.ends(best.plan), problem.due), master.deadlines)[problem.order_of]
            for before, after in problem.network.links:
                ends[before] = min(ends[before], worked[after].argmax())
        if failures == 2 or not master.clock.left:
            break
        to_beat = best.value - master.allowed_error(master.tolerance / 10, best.value)
        better = master.load(master.repaired(ends, best.dates.accepted), to_beat, 2 * TRIAL_ROUNDS)
        best, failures = better or best, 0 if better else failures + 1
    return best
