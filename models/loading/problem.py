"""Orders, their packages and the capacity. A plan is an array of shares, [package, period], from period 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Ints
from ..capacity import Capacity, lacking_capacity
from ..distributions import Distribution
from ..networks import Network, cycle_in
from ..remarks import Remark, about_rows, blocks, unknown_names
from ..steps import Plans, Prepared, Settings, Tables

MOST_CELLS = 100_000  # packages × periods


@dataclass(frozen=True)
class Problem:
    orders: pd.DataFrame  # order, release, due, tardiness_cost, revenue
    table: pd.DataFrame  # the Work packages as given, milestones included
    network: Network
    order_of: Ints
    durations: Ints
    factors: list[Distribution]
    needs: Floats  # [package, resource]
    capacity: Capacity
    overload_factor: float
    max_delay: int
    method: str
    sample: str

    @property
    def packages(self) -> pd.DataFrame:
        return self.table.iloc[self.network.rows][["order", "package"]].reset_index(drop=True)

    @property
    def periods(self) -> int:
        return self.capacity.mean.shape[1]

    @cached_property
    def due(self) -> Ints:
        return self.orders["due"].to_numpy(np.int64)

    @cached_property
    def tardiness(self) -> Floats:
        return self.orders["tardiness_cost"].fillna(0.0).to_numpy()

    @cached_property
    def optional(self) -> Flags:
        return self.orders["revenue"].notna().to_numpy()

    @cached_property
    def earliest_starts(self) -> Ints:
        return self.network.earliest_starts(
            self.durations, self.orders["release"].to_numpy(np.int64)[self.order_of] - 1
        )

    @cached_property
    def soonest(self) -> Ints:
        """The first period, from 1, in which each order could end."""
        ends = np.zeros(len(self.orders), np.int64)
        np.maximum.at(ends, self.order_of, self.earliest_starts + self.durations)
        return ends

    @cached_property
    def latest(self) -> Ints:
        """The last period, from 1, for which each order is modelled."""
        may_slip = self.optional | self.orders["tardiness_cost"].notna().to_numpy()
        return np.maximum(self.due, self.soonest) + self.max_delay * may_slip

    @property
    def deadlines(self) -> Ints:
        return np.where(self.orders["tardiness_cost"].isna(), self.due, self.latest)

    @property
    def overload_cost(self) -> Floats:
        """For an hour beyond the extra hours on offer, on top of extra_cost."""
        return (self.overload_factor - 1) * np.where(self.capacity.extra_cost > 0, self.capacity.extra_cost, 1.0)

    def ends(self, plan: Floats) -> Ints:
        """Each order's last period, from 1; 0 if it has no work."""
        ends = np.zeros(len(self.orders), np.int64)
        np.maximum.at(ends, self.order_of, (np.arange(1, plan.shape[1] + 1) * (plan > 0)).max(1))
        return ends

    def tardiness_cost(self, plan: Floats) -> float:
        return float(np.maximum(self.ends(plan) - self.due, 0) @ self.tardiness)

    def declined_revenue(self, plan: Floats) -> float:
        return float(self.orders["revenue"][self.ends(plan) == 0].sum())


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    orders, table, needs = tables["Work orders"], tables["Work packages"], tables["Package needs"]
    position = {key: at for at, key in enumerate(zip(table["order"], table["package"], strict=True))}
    named = [own if isinstance(own, tuple) else () for own in table["predecessors"]]
    before = [
        [position[order, name] for name in own if (order, name) in position]
        for order, own in zip(table["order"], named, strict=True)
    ]
    remarks = [*cycle_in("Work packages", table["package"], before), *_references(tables)]
    if blocks(remarks) or not table["order"].isin(orders["order"]).all():
        return Prepared(None, remarks)
    network = Network.of(before, list(table["min_duration"] > 0))
    rows = table.iloc[network.rows]
    node = pd.MultiIndex.from_frame(rows[["order", "package"]]).get_indexer(
        pd.MultiIndex.from_frame(needs[["order", "package"]])
    )

    def over(periods: int) -> Problem:
        capacity = Capacity.of(tables["Capacity"], periods)
        order_of, factors = (
            pd.Index(orders["order"]).get_indexer(pd.Index(rows["order"])),
            [Distribution.of(given, 1.0) for given in rows["work_factor"]],
        )
        choices = [settings[name] for name in ("overload_factor", "max_delay", "loading_method", "sample")]
        return Problem(
            orders,
            table,
            network,
            order_of,
            rows["min_duration"].to_numpy(np.int64),
            factors,
            capacity.needs(node, needs, len(rows)),
            capacity,
            *choices,
        )

    periods = int(over(1).latest.max())
    if periods * len(rows) > MOST_CELLS:
        return Prepared(
            None,
            [
                Remark(
                    "Work packages",
                    f"packages × periods is past the limit of {MOST_CELLS:,}",
                    "Use longer periods, or fewer orders",
                    blocking=True,
                )
            ],
        )
    problem = over(periods)
    capacity = problem.capacity
    offered = (capacity.mean + capacity.extra_hours).any(1)
    remarks += lacking_capacity("Package needs", needs[node >= 0], dict(zip(capacity.resources, offered, strict=True)))
    remarks += about_rows(
        "Package needs",
        needs[(node < 0) & (needs["hours"] > 0)],
        "hours",
        "a milestone uses no capacity, so these hours are left out",
        "Give it a min_duration of 1 or more",
        False,
    )
    remarks += _impossible_dates(problem)
    return Prepared(None if blocks(remarks) else problem, remarks)


def _references(tables: Tables) -> list[Remark]:
    orders, table, needs = tables["Work orders"], tables["Work packages"], tables["Package needs"]
    empty = orders[~orders["order"].isin(table["order"][table["min_duration"] > 0])]
    remarks = about_rows(
        "Work orders",
        empty,
        "order",
        "the order has no packages that take time",
        "Add them to Work packages, or delete the order",
    )
    for order, own in table.groupby("order", sort=False):
        home, known = f"order {order}", list(own["package"])
        remarks += unknown_names("Work packages", own["predecessors"].explode().dropna(), known, home)
        remarks += unknown_names("Package needs", needs["package"][needs["order"] == order], known, home)
    return remarks


def _impossible_dates(problem: Problem) -> list[Remark]:
    """A firm order with a hard date is an error; any other is only sure to be late or declined."""
    remarks, finishes, names = [], problem.earliest_starts + problem.durations, problem.packages["package"]
    for at in np.flatnonzero(problem.soonest > problem.due).tolist():
        chain = problem.network.longest_chain(finishes, int(np.where(problem.order_of == at, finishes, -1).argmax()))
        order = problem.orders.iloc[at]
        steps = " → ".join(f"{names[node]} ({problem.durations[node]})" for node in chain)
        cause = (
            f"order {order['order']} is due in period {order['due']:g}, but from period {order['release']:g} the chain"
            f" {steps} takes until period {problem.soonest[at]}"
        )
        hard = pd.isna(order["tardiness_cost"]) and pd.isna(order["revenue"])
        remarks += about_rows(
            "Work orders", problem.orders.iloc[[at]], "due", cause, "Move the due date, or shorten the chain", hard
        )
    return remarks
