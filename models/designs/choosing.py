"""The best designs for a given count."""

from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd

from ..interface.breaches import refuse_if_broken
from ..numerics.clock import Clock, status_of
from ..options import Options
from .candidates import candidates_of
from .checker import assignments, broken_rules
from .problem import DESIGN_COLUMNS, Problem
from .search import Search

MOST_ROUNDS, QUICK_ROUNDS, STALLED_ROUNDS, SEARCH_SHARE = 60, 3, 5, 0.5
GOOD_GAP = 0.003  # above it, the search is three times as patient
TIME_SHARE = 0.7  # of the time limit: HiGHS can overrun by some seconds on a large model


@dataclass(frozen=True)
class Result:
    """Checked designs, with an upper bound on the reward of any as many."""

    designs: pd.DataFrame  # design, grade, quality, width, weight, origin
    reward: float
    bound: float
    status: str
    seconds: float
    is_fewest: bool = False  # proved, for a coverage target


def choose(problem: Problem, options: Options, rounds: int, exactly: bool) -> Result:
    """Returns the best designs found for the allowed count, with a bound on their reward."""
    clock = Clock(TIME_SHARE * options.time_limit)
    search = Search(candidates_of(problem), problem.max_designs - len(problem.kept))
    search.construct()
    gaps, in_time = [], True
    while not search.proven and len(gaps) < rounds and not _stalled(gaps, search.reached):
        if gaps and clock.spent > SEARCH_SHARE * options.time_limit:
            in_time = False
            break
        search.tighten()
        gaps.append(search.bound - search.reached)
        options.progress(0.7 * len(gaps) / rounds)
    if exactly and in_time and not search.proven:
        in_time = search.close_gap(clock)
    kept = float(search.candidates.baseline.sum())
    designs = _named(problem, search.candidates.describe(search.chosen))
    refuse_if_broken(broken_rules(problem, designs, kept + search.reached))
    bound = kept + (search.reached if search.proven else search.bound)
    return Result(designs, kept + search.reached, bound, status_of(search.proven, not in_time), clock.spent)


def _stalled(gaps: list[float], reached: float) -> bool:
    """Returns whether the gap has shrunk by under 7% in the last rounds."""
    rounds = STALLED_ROUNDS * (1 if gaps and gaps[-1] < GOOD_GAP * reached else 3)
    return len(gaps) > 2 * STALLED_ROUNDS + rounds and gaps[-1] > 0.93 * gaps[-1 - rounds]


def _named(problem: Problem, chosen: pd.DataFrame) -> pd.DataFrame:
    """Returns the designs with their names, the kept ones first.

    A current design that is as good as a new one stays; new ones are numbered by size.
    """
    chosen = chosen.reindex(columns=DESIGN_COLUMNS).astype({"grade": "str", "quality": "str"})
    if problem.matches is None:
        chosen = chosen.sort_values(DESIGN_COLUMNS[1:])
        taken = {name.casefold() for name in problem.current["design"]}
        names = (
            name
            for number in count(1)
            if (name := f"D{number:0{len(str(problem.max_designs))}}").casefold() not in taken
        )
        chosen["design"] = pd.array([next(names) for _ in chosen.index], "str")
    designs = pd.concat([problem.kept[DESIGN_COLUMNS], chosen], ignore_index=True)
    for row in problem.current.index.difference(problem.kept.index):
        designs = _with_if_no_worse(problem, designs, problem.current.loc[[row], DESIGN_COLUMNS])
    origin = np.where(designs["design"].isin(problem.current["design"]), "current", "new")
    return designs.assign(origin=origin)


def _with_if_no_worse(problem: Problem, designs: pd.DataFrame, current: pd.DataFrame) -> pd.DataFrame:
    """Swaps a current design in for the new one that serves most of its orders, if no reward is lost."""
    if current["design"].isin(designs["design"]).any():
        return designs
    served = assignments(problem, designs)
    rivals = served["design"][
        served["order"].isin(assignments(problem, current)["order"]) & ~served["design"].isin(problem.current["design"])
    ]
    for rival in rivals.value_counts().index[:1]:
        swapped = pd.concat([designs[designs["design"] != rival], current], ignore_index=True)
        if assignments(problem, swapped)["reward"].sum() >= served["reward"].sum() * (1 - 1e-12):
            return swapped
    return designs
