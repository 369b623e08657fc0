"""Recomputes what a list of designs earns, from the tables alone. Shares no code with the solver."""

import numpy as np
import pandas as pd

from ..interface.breaches import Breach
from .problem import DESIGN_COLUMNS, Problem


def servings(problem: Problem, designs: pd.DataFrame) -> pd.DataFrame:
    """Returns every order and design that go together, with the reward."""
    if problem.matches is not None:
        return problem.matches[problem.matches["design"].isin(designs["design"])][["order", "design", "reward"]]
    orders = problem.orders
    designs = designs.astype({"grade": "str", "quality": "str"}).fillna({"grade": "", "quality": ""})
    alike = orders.groupby([orders[key].fillna("") for key in ("grade", "quality")]).indices
    narrowest, widest, lightest, heaviest, quantity, value = (
        orders[name].to_numpy(float)
        for name in ("width_min", "width_max", "weight_min", "weight_max", "quantity", "value")
    )
    best_width = narrowest if problem.width_penalty < 0 else widest
    best_weight = lightest if problem.weight_penalty < 0 else heaviest
    rows, names, rewards = [], [], []
    for name, grade, quality, width, weight in designs[DESIGN_COLUMNS].itertuples(index=False):
        served = np.asarray(alike.get((grade, quality), []), int)
        served = served[
            (narrowest[served] <= width)
            & (width <= widest[served])
            & (lightest[served] <= weight)
            & (weight <= heaviest[served])
        ]
        lost = abs(problem.width_penalty) * abs(best_width[served] - width)
        lost += abs(problem.weight_penalty) * abs(best_weight[served] - weight)
        rows += served.tolist()
        names += [name] * len(served)
        rewards += (quantity[served] * np.maximum(value[served] - lost, 0)).tolist()
    return orders.iloc[rows][["order"]].assign(design=pd.array(names, "str"), reward=np.array(rewards, float))


def assignments(problem: Problem, designs: pd.DataFrame) -> pd.DataFrame:
    """Returns the orders that are served, each with its best design; on a tie, the one listed first."""
    served = servings(problem, designs)
    best = served[served["reward"] > 0].sort_values("reward", ascending=False, kind="stable").drop_duplicates("order")
    return problem.orders.merge(best, on="order")


def coverage(problem: Problem, served: pd.DataFrame) -> float:
    """Returns the share of the ordered quantity that is served from stock."""
    return float(served["quantity"].sum() / (problem.orders["quantity"].sum() or 1))


def broken_rules(problem: Problem, designs: pd.DataFrame, claimed_reward: float | None = None) -> list[Breach]:
    """Returns every rule that the published table breaks, read afresh from the input."""
    breaches = []
    if len(designs) > problem.max_designs:
        what = f"{len(designs)} designs are {len(designs) - problem.max_designs} too many"
        breaches.append(Breach("max_designs", what, tuple(designs.index[problem.max_designs :])))
    sizes = ["width", "weight"] if problem.matches is None else []
    stocked = set(designs[["design", *sizes]].itertuples(index=False, name=None))
    for design in problem.kept[["design", *sizes]].itertuples(index=False, name=None):
        if design not in stocked:
            breaches.append(Breach("keep", f"{design[0]} must be kept as it is"))
    known = [*problem.current["design"], *(() if problem.matches is None else problem.matches["design"].unique())]
    vague = designs[designs[sizes].isna().any(axis=1) if sizes else ~designs["design"].isin(known)]
    breaches += [
        Breach("designs", f"{name} {'lacks a width or weight' if sizes else 'is not in Matches'}", (row,))
        for row, name in zip(vague.index, vague["design"], strict=True)
    ]
    if claimed_reward is not None and not np.isclose(
        earned := assignments(problem, designs)["reward"].sum(), claimed_reward, atol=0
    ):
        breaches.append(Breach("reward", f"the designs earn {earned}, not {claimed_reward}"))
    return breaches
