"""A synthetic order book for steel slabs: popular sizes with a long tail."""

import numpy as np
import pandas as pd

from ..interface.steps import Example


def order_book(count: int, grades: int, seed: int = 0) -> pd.DataFrame:
    """Returns orders that cluster around popular sizes."""
    rng = np.random.default_rng(seed)

    def popular(choices: int) -> np.ndarray:
        return rng.choice(choices, count, p=(chances := 1 / np.arange(1, choices + 1)) / chances.sum())

    grade, size = popular(grades), popular(12)
    usual = rng.uniform([850, 12], [1650, 26], (grades, 12, 2))[grade, size]
    width = 5 * np.round(rng.normal(usual[:, 0], 22) / 5)
    weight = np.round(rng.normal(usual[:, 1], 1.1), 1)
    return pd.DataFrame(
        {
            "order": [f"SO-{number:05}" for number in range(1, count + 1)],
            "due": pd.Timestamp("2026-10-01") + pd.to_timedelta(np.sort(rng.integers(0, 182, count)), "D"),
            "grade": [f"G{number + 1:02}" for number in grade],
            "width_min": width,
            "width_max": width + rng.choice([40, 50, 75], count),
            "weight_min": np.round(0.86 * weight, 1),
            "weight_max": weight,
            "quantity": np.round(weight * rng.geometric(0.35, count), 1),
            "customer": [f"Customer {number + 1:02}" for number in popular(14)],
        }
    )


def example() -> Example:
    """Returns the tables of the example workbook."""
    settings = {
        "max_designs": 20,
        "reward": 90,
        "unit_cost": 40,
        "shortage_cost": 25,
        "excess_cost": -15,
        "yield": "uniform(0.88, 1)",
    }
    current = {
        "design": ["Slab A", "Slab B"],
        "grade": "G01",
        "width": [1250, 1000],
        "weight": [16.0, 20.0],
        "keep": ["yes", "no"],
    }
    tables = {
        "Orders": order_book(1500, 5),
        "Current designs": pd.DataFrame(current),
        "Settings": pd.DataFrame(settings.items(), columns=["setting", "value"]),
    }
    return Example("A synthetic order book: 1,500 orders for steel slabs over six months.", tables)
