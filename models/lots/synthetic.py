"""Synthetic problems: the example, and the generator of Denton's Tables 5.1 to 5.3."""

import numpy as np
import pandas as pd

from ..interface.steps import Example

# By table: demand, the chance that an order type comes, and yield.
UNCERTAINTY = {
    "5.1": ("normal(10, 2)", 1, "uniform(0.8, 1)"),
    "5.2": ("normal(10, 1)", 1, "uniform(0.85, 0.95)"),
    "5.3": ("normal(10, 2)", 0.5, "uniform(0.8, 1)"),
}


def thesis_case(
    most: int, designs: int, orders: int, table: str = "5.1", seed: int = 0, density: tuple[float, float] = (0.1, 0.3)
) -> dict[str, pd.DataFrame]:
    """Returns a case with the costs of the thesis's text.

    Table 5.3's Pareto draw k is taken as a match chance of k / 10.
    """
    rng, (demand, probability, yields) = np.random.default_rng(seed), UNCERTAINTY[table]
    pareto = np.arange(1, 11) ** -1.25
    chance = (
        rng.choice(np.arange(1, 11) / 10, designs, p=pareto / pareto.sum())
        if table == "5.3"
        else rng.uniform(*density, designs)
    )
    order, design = np.nonzero(rng.random((orders, designs)) < chance)
    order_names = np.array([f"T{n + 1}" for n in range(orders)])
    design_names = np.array([f"D{n + 1}" for n in range(designs)])
    return {
        "Order types": pd.DataFrame(
            {
                "order": order_names,
                "demand": demand,
                "shortage_cost": rng.uniform(1, 4, orders),
                "probability": probability,
            }
        ),
        "Designs": pd.DataFrame(
            {"design": design_names, "unit_cost": 1, "excess_cost": rng.uniform(1, 4, designs), "yield": yields}
        ),
        "Matches": pd.DataFrame(
            {"order": order_names[order], "design": design_names[design], "reward": rng.uniform(1, 4, len(order))}
        ),
        "Settings": pd.DataFrame({"setting": ["max_designs"], "value": [most]}),
    }


def example() -> Example:
    """Returns a synthetic steel service centre. Wider coils can be slit for narrower orders, at a loss."""
    rng, widths = np.random.default_rng(0), np.arange(900, 1700, 100)
    orders = pd.DataFrame(
        {
            "width": np.sort(rng.choice(np.arange(820, 1600, 20), 16, replace=False)),
            "mean": 10 * rng.integers(4, 30, 16),
        }
    )
    orders["order"] = "Strip " + orders["width"].astype(str)
    designs = pd.DataFrame(
        {"design": [f"Coil {width}" for width in widths], "unit_cost": 52, "excess_cost": -30, "fixed_cost": 900}
    )
    pairs = orders.merge(designs.assign(coil=widths), how="cross")
    pairs = pairs[(pairs["coil"] - pairs["width"]).between(0, 260)]
    ordered = 50 * rng.integers(4, 12, 40)
    tables = {
        "Order types": orders[["order"]].assign(
            demand=[f"gamma({mean}, {round(0.3 * mean)})" for mean in orders["mean"]],
            shortage_cost=20,
            probability=rng.choice([1, 1, 0.8, 0.5], 16),
        ),
        "Designs": designs.assign(
            stock=[0, 120, *[0] * 6], max_lot=[*[np.nan] * 7, 400], **{"yield": [*[None] * 7, "bernoulli(0.95)"]}
        ),
        "Matches": pairs[["order", "design"]].assign(reward=(100 * pairs["width"] / pairs["coil"]).round()),
        "Yields": pd.DataFrame(
            {
                "design": rng.choice(designs["design"][:7], 40),
                "ordered": ordered,
                "good": (ordered * rng.normal(0.94, 0.04, 40)).round(),
            }
        ),
        "Settings": pd.DataFrame({"setting": ["max_designs"], "value": [5]}),
    }
    return Example("A synthetic service centre: 16 strip widths, 8 coil widths, and room for 5.", tables)
