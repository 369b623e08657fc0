"""A project, and the scenarios for its work. A plan is an array of shares, [activity, period], from period 0."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Ints
from ..capacity import Capacity, lacking_capacity
from ..distributions import Distribution, draw
from ..forecasts.samples import pooled_durations
from ..networks import Network, cycle_in
from ..remarks import Remark, about_rows, blocks
from ..steps import Plans, Prepared, Settings, Tables

LEAST_SHARE, LEAST_FACTOR = 1e-3, 0.01  # an activity always takes a period, so that it has a start
MOST_ACTIVITIES, LONGEST_HORIZON, TAIL = 2000, 20_000, 0.001


@dataclass(frozen=True)
class Scenarios:
    factors: Floats  # [scenario, activity]
    chances: Floats
    complete: bool  # not sampled


@dataclass(frozen=True)
class Problem:
    table: pd.DataFrame  # the Activities as given, milestones included
    network: Network
    most_share: Floats
    least_share: Floats
    interruptible: Flags
    factors: list[Distribution]
    needs: Floats  # hours for the planned work, [activity, resource]
    capacity: Capacity
    method: str
    scenario_points: int

    @property
    def activities(self) -> list[str]:
        return list(self.table["activity"].iloc[self.network.rows])

    @property
    def uncertain(self) -> Flags:
        """Those whose real work may differ from the planned."""
        return np.array([not (factor.is_certain and factor.mean == 1) for factor in self.factors], bool)

    @property
    def mean_factors(self) -> Floats:
        return np.maximum([factor.mean for factor in self.factors], LEAST_FACTOR)

    def scenarios(self, rng: np.random.Generator, most: int) -> Scenarios:
        """Every combination of the rounded factors or, if those are too many, a sample."""
        points = [_rounded(factor, self.scenario_points) for factor in self.factors]
        if math.prod(len(values) for values, _ in points) > most:
            return self.draw(rng, most, stratified=True)
        values, chances = (np.array(list(product(*part))) for part in zip(*points, strict=True))
        return Scenarios(np.maximum(values, LEAST_FACTOR), chances.prod(1), True)

    def draw(self, rng: np.random.Generator, count: int, stratified: bool = False) -> Scenarios:
        return Scenarios(
            np.maximum(draw(self.factors, rng, count, stratified), LEAST_FACTOR), np.full(count, 1 / count), False
        )


def makespan(plan: Floats) -> int:
    return int(np.flatnonzero(plan.any(0)).max(initial=-1)) + 1


def starts(plan: Floats) -> Ints:
    return (plan > 0).argmax(1)


def reveal_period(problem: Problem, baseline: Floats) -> int:
    """When the first uncertain activity starts. Until then every revision is the baseline."""
    return int(starts(baseline)[problem.uncertain].min(initial=makespan(baseline)))


def _rounded(factor: Distribution, points: int) -> tuple[Floats, Floats]:
    """The paper's rounding method: equal intervals, each standing at its midpoint with its own probability."""
    if factor.outcomes and len(factor.outcomes[0]) <= max(points, 10):
        return factor.outcomes
    bounded = factor.family in ("uniform", "triangular")
    low, high = (
        np.maximum([factor.parameters[0], factor.parameters[-1]], 0)
        if bounded
        else factor.quantile(np.array([TAIL, 1 - TAIL]))
    )
    edges, fine = np.linspace(low, high, points + 1), factor.quantile((np.arange(10_000) + 0.5) / 10_000)
    chances = np.bincount(np.searchsorted(edges[1:-1], fine), minlength=points) / len(fine)
    return ((edges[1:] + edges[:-1]) / 2)[chances > 0], chances[chances > 0]


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    table, needs = tables["Activities"], tables["Activity needs"]
    position = {name: at for at, name in enumerate(table["activity"])}
    before = [
        [position[name] for name in own if name in position] if isinstance(own, tuple) else []
        for own in table["predecessors"]
    ]
    remarks = cycle_in("Activities", table["activity"], before)
    if not 0 < (table["min_duration"] > 0).sum() <= MOST_ACTIVITIES:
        remarks.append(
            Remark(
                "Activities",
                f"from 1 to {MOST_ACTIVITIES:,} activities must take time",
                "Correct min_duration, or plan in parts",
                blocking=True,
            )
        )
    if remarks:
        return Prepared(None, remarks)
    network = Network.of(before, list(table["min_duration"] > 0))
    rows, history = table.iloc[network.rows], tables["Activity history"]
    learned = pooled_durations(history["actual_hours"] / history["planned_hours"], history["activity"])
    factors = [
        Distribution(*given) if isinstance(given, tuple) else learned.get(name, Distribution.constant(1.0))
        for name, given in zip(rows["activity"], rows["work_factor"], strict=True)
    ]
    node, most = (
        pd.Index(rows["activity"]).get_indexer(pd.Index(needs["activity"])),
        1 / rows["min_duration"].to_numpy(),
    )
    capacity = _long_enough(tables, node, most, factors)
    hours, least = capacity.needs(node, needs, len(rows)), np.clip(rows["min_share"].to_numpy(), LEAST_SHARE, most)
    problem = Problem(
        table,
        network,
        most,
        least,
        rows["interruptible"].to_numpy(bool),
        factors,
        hours,
        capacity,
        settings["project_method"],
        settings["scenario_points"],
    )
    remarks = _review(problem, tables, node)
    return Prepared(None if blocks(remarks) else problem, remarks)


def _long_enough(tables: Tables, node: Ints, most_share: Floats, factors: list[Distribution]) -> Capacity:
    """Enough periods for one activity at a time, at its largest work, after the last listed period."""
    listed, needs = int(tables["Capacity"]["period"].fillna(0).to_numpy().max(initial=0)), tables["Activity needs"]
    after = Capacity.of(tables["Capacity"], listed + 1)
    lasting = needs["resource"].map(dict(zip(after.resources, after.mean[:, -1], strict=True))).to_numpy(float)
    periods = 1 / most_share
    np.maximum.at(
        periods,
        node[(node >= 0) & (lasting > 0)],
        (needs["hours"].to_numpy() / np.where(lasting > 0, lasting, 1))[(node >= 0) & (lasting > 0)],
    )
    largest = [max(float(factor.quantile(np.array(1 - 1e-9))), 1.0) for factor in factors]
    return Capacity.of(tables["Capacity"], min(listed + int(np.ceil(periods * largest).sum()) + 2, LONGEST_HORIZON))


def _review(problem: Problem, tables: Tables, node: Ints) -> list[Remark]:
    needs, capacity = tables["Activity needs"], problem.capacity
    largest = dict(zip(capacity.resources, capacity.mean.max(1), strict=True))
    remarks = lacking_capacity("Activity needs", needs[node >= 0], {name: hours > 0 for name, hours in largest.items()})
    remarks += about_rows(
        "Activity needs",
        needs[(node < 0) & (needs["hours"] > 0)],
        "hours",
        "a milestone uses no capacity, so these hours are left out",
        "Give it a min_duration of 1 or more",
        False,
    )
    most = needs["resource"].map(largest).to_numpy(float)
    too_big = needs[
        (node >= 0) & (most > 0) & (needs["hours"].to_numpy() * problem.least_share[node] > most * (1 + 1e-9))
    ]
    remarks += about_rows(
        "Activity needs",
        too_big,
        "hours",
        "the activity's min_share of these hours is more than any period has",
        "Lower min_share, or add capacity",
    )
    varying = (
        tables["Capacity"][[not Distribution(*hours).is_certain for hours in tables["Capacity"]["hours"]]]
        if len(capacity.resources)
        else []
    )
    return remarks + about_rows(
        "Capacity",
        varying,
        "hours",
        "a project plan takes these hours at their mean",
        "Enter the hours that can be relied on",
        False,
    )
