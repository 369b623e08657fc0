"""Denton's model (4.3)-(4.7) in Pyomo."""

from typing import Any, cast

import numpy as np
import pyomo.core as pyo

from ..numerics.solver import constraints, new_model, total


def covering_model(gains: Any, most: int, plain: bool = False) -> Any:
    """Returns the MIP that stocks at most `most` designs, for sparse `gains`, [design, order].

    Designs with one reward for an order share its variable.
    """
    model, by_order = new_model("designs"), gains.tocsc()
    model.stocked = pyo.Var(range(gains.shape[0]), within=pyo.Binary)
    model.served = cast(Any, pyo.VarList(bounds=(0, 1)))
    model.room = constraints()
    model.needs_a_design = constraints()
    model.served_once = constraints()
    stocked, rewards = list(model.stocked.values()), {}
    model.room.add((None, total((1, design) for design in stocked), most))
    for order in np.flatnonzero(np.diff(by_order.indptr)):
        entries = slice(by_order.indptr[order], by_order.indptr[order + 1])
        designs, gain = by_order.indices[entries], by_order.data[entries]
        levels = [designs[gain == level] for level in np.unique(gain)]
        # Unless plain, orders that the same designs serve, in the same order of merit, are one order.
        key = order if plain else tuple(level.tobytes() for level in levels)
        rewards[key] = levels, np.unique(gain) + rewards.get(key, (None, 0.0))[1]
    earned = []
    for levels, values in rewards.values():
        shares = [model.served.add() for _ in levels]
        for share, designs in zip(shares, levels, strict=True):
            model.needs_a_design.add((None, total([(1, share), *((-1, stocked[design]) for design in designs)]), 0))
        if len(shares) > 1:
            model.served_once.add((None, total((1, share) for share in shares), 1))
        earned += zip(values, shares, strict=True)
    model.reward = pyo.Objective(expr=total(earned), sense=pyo.maximize)
    return model
