"""Demand scenarios from an order book (Denton, section 5.5.2), for the designs that `designs` chose."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..common.design_fit import reward_per_unit
from ..numerics.arrays import Floats, Ints
from ..uncertainty.distributions import Distribution


@dataclass(frozen=True)
class BookDemand:
    """Each planned order may be swapped for one from another month, and every order's size may change."""

    quantity: Floats
    order_type: Ints
    planned: Ints
    replacements: Ints
    swap_probability: float
    size: Distribution

    @property
    def mean(self) -> Floats:
        swapped = self.swap_probability if len(self.replacements) else 0.0
        comes = np.zeros(len(self.quantity))
        comes[self.planned] = 1 - swapped
        comes[self.replacements] = swapped * len(self.planned) / max(len(self.replacements), 1)
        return np.bincount(self.order_type, comes * self.quantity) * self.size.mean

    def draw(self, rng: np.random.Generator, count: int, stratified: bool) -> Floats:
        demand = np.zeros((count, self.order_type.max() + 1))
        for row in demand:
            orders = self.planned.copy()
            swapped = np.flatnonzero(
                rng.random(len(orders)) < (self.swap_probability if len(self.replacements) else 0.0)
            )
            if len(swapped):
                orders[swapped] = rng.choice(
                    self.replacements, len(swapped), replace=len(swapped) > len(self.replacements)
                )
            row[:] = np.bincount(
                self.order_type[orders], self.quantity[orders] * self.size.quantile(rng.random(len(orders))), len(row)
            )
        return demand


def matches_of(orders: pd.DataFrame, designs: pd.DataFrame, penalties: tuple[float, float]) -> pd.DataFrame:
    """Returns order (by position), design and reward per unit."""
    group = {"grade": "str", "quality": "str"}
    pairs = (
        orders.reset_index(drop=True)
        .reset_index(names="position")
        .merge(designs.astype(group), on=list(group), suffixes=("", "_design"))
    )
    pairs["reward"] = reward_per_unit(pairs, *penalties)
    return pairs.loc[pairs["reward"] > 0, ["position", "design", "reward"]].sort_values(["position", "design"])


def types_of(matches: pd.DataFrame, orders: int) -> Ints:
    """Returns the type of each order.

    Orders with the same designs and rewards are one type; so are all that nothing serves.
    """
    signatures: list[tuple] = [()] * orders
    for position, design, reward in matches.itertuples(index=False):
        signatures[position] += (design, round(reward, 9))
    numbers: dict[tuple, int] = {}
    return np.array([numbers.setdefault(signature, len(numbers)) for signature in signatures])
