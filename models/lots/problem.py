"""The inventory deployment problem, and its scenarios."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd

from ..interface.remarks import Remark
from ..numerics.arrays import Flags, Floats, Ints
from ..uncertainty.distributions import Distribution, draw


class Demand(Protocol):
    """The demand by order type, from Order types or from the order book."""

    @property
    def mean(self) -> Floats: ...

    def draw(self, rng: np.random.Generator, count: int, stratified: bool) -> Floats:
        """Returns demand as [draw, order type]."""
        ...


@dataclass(frozen=True)
class TypeDemand:
    """Each order type comes with its probability, and then has one of its sizes."""

    sizes: list[Distribution]
    probability: Floats

    @property
    def mean(self) -> Floats:
        return self.probability * [size.mean for size in self.sizes]

    def draw(self, rng: np.random.Generator, count: int, stratified: bool) -> Floats:
        comes = [Distribution("bernoulli", (probability,)) for probability in self.probability]
        return draw(self.sizes, rng, count, stratified) * draw(comes, rng, count, stratified)


@dataclass(frozen=True)
class Draws:
    demand: Floats  # [draw, order type]
    yields: Floats  # [draw, design]

    def __len__(self) -> int:
        return len(self.demand)

    def __getitem__(self, part: slice) -> "Draws":
        return Draws(self.demand[part], self.yields[part])


@dataclass(frozen=True)
class Problem:
    """Matches are parallel arrays, sorted by order type. Orders that the same designs serve alike may share a type."""

    designs: pd.DataFrame  # design, unit_cost, excess_cost, stock, fixed_cost, min_lot, max_lot, lot_multiple
    yields: list[Distribution]
    type_of_order: pd.Series  # by order name
    shortage_cost: Floats
    demand: Demand
    match_type: Ints
    match_design: Ints
    reward: Floats
    max_designs: int
    method: str = "auto"
    service_level: float = 0.0  # of all the demand that some design can serve
    type_service_levels: Floats | float = 0.0
    assumptions: list[str] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)

    def column(self, name: str) -> Floats:
        """Returns one column of `designs`."""
        return self.designs[name].to_numpy(float)

    @property
    def free_choice(self) -> bool:
        """Whether every design may be ordered, at no cost and in any amount."""
        return self.max_designs >= len(self.designs) and not self.has_fixed_cost_or_min_lot.any()

    @property
    def has_fixed_cost_or_min_lot(self) -> Flags:
        """By design. For these, ordering at all is a decision of its own."""
        return (self.column("fixed_cost") > 0) | (self.column("min_lot") > 0)

    @property
    def has_targets(self) -> bool:
        """Whether any service level is asked for."""
        return bool(self.service_level or np.any(self.type_service_levels))

    @property
    def gain(self) -> Floats:
        """Per match: a unit that is used earns its reward, and is neither short nor left over."""
        return self.reward + self.shortage_cost[self.match_type] + self.column("excess_cost")[self.match_design]

    def draw(self, rng: np.random.Generator, count: int, stratified: bool = False) -> Draws:
        return Draws(self.demand.draw(rng, count, stratified), draw(self.yields, rng, count, stratified))

    def averages(self) -> Draws:
        """Returns the one draw of mean demand and yield."""
        return Draws(self.demand.mean[None], np.array([[share.mean for share in self.yields]]))


@dataclass(frozen=True)
class Policy:
    """What is decided before demand and yield are known."""

    lots: Floats
    from_stock: Floats  # 1 for the order types that are promised from stock
