"""Synthetic problems: the example, an order book of any size, and the generator of the paper's section 6.1."""

import numpy as np
import pandas as pd

from ..common.networks import Network
from ..interface.steps import Example


def papers_case(slack: float, seed: int, packages: int = 10, resources: int = 5) -> dict[str, pd.DataFrame]:
    """Returns the paper's case, which has one order.

    The paper leaves its slack's unit open: here the due date is the longest chain times 1 + slack.
    """
    rng = np.random.default_rng(seed)
    table, chain = _packages(rng, "O1", packages, 5)
    due = round(chain * (1 + slack))
    hours = rng.integers(0, 21, (resources, due))
    uses = [
        (name, r)
        for name in table["package"]
        for r in rng.choice(resources, rng.integers(3, resources + 1), replace=False)
    ]
    needs = pd.DataFrame(
        [("O1", name, f"R{r + 1}") for name, r in uses], columns=["order", "package", "resource"]
    ).assign(hours=rng.uniform(0.05, 1, len(uses)))
    low, high = rng.uniform(0.5, 1, packages), rng.uniform(1, 2, packages)
    uncertain = rng.permutation(packages) < 4
    mean = needs["package"].map(dict(zip(table["package"], np.where(uncertain, (low + high) / 2, 1), strict=True)))
    needs["hours"] *= 0.7 * hours.sum() / (needs["hours"] * mean).sum()
    table["work_factor"] = [
        f"discrete({a:.4f}, {(a + b) / 2:.4f}, {b:.4f})" if varies else 1
        for a, b, varies in zip(low, high, uncertain, strict=True)
    ]
    capacity = pd.DataFrame(
        [(f"R{r + 1}", t + 1, value) for (r, t), value in np.ndenumerate(hours)],
        columns=["resource", "period", "hours"],
    )
    return {
        "Work orders": pd.DataFrame({"order": ["O1"], "due": [due]}),
        "Work packages": table,
        "Package needs": needs,
        "Capacity": capacity,
    }


def order_book(
    orders: int, packages: int, resources: int, periods: int, uncertain: int, seed: int = 0
) -> dict[str, pd.DataFrame]:
    """Returns the tables of a synthetic order book. Regular hours are about 90% taken."""
    rng, parts, book = np.random.default_rng(seed), [], []
    for number in range(orders):
        table, chain = _packages(rng, f"WO-{number + 1:02}", packages, 3)
        span = min(round(1.5 * chain), periods)
        release = rng.integers(1, periods - span + 2)
        parts.append(table)
        book.append((table["order"][0], release, release + span - 1, 50 * rng.integers(2, 9)))
    table = pd.concat(parts, ignore_index=True)
    table["work_factor"] = np.where(
        rng.permutation(len(table)) < uncertain, "discrete(0.8: 0.3, 1: 0.4, 1.6: 0.3)", "1"
    )
    uses = [
        (order, package, f"R{r + 1}", 10 * rng.integers(2, 12))
        for order, package in zip(table["order"], table["package"], strict=True)
        for r in rng.choice(resources, 2, replace=False)
    ]
    needs = pd.DataFrame(uses, columns=["order", "package", "resource", "hours"])
    regular = (needs.groupby("resource")["hours"].sum() / periods / 0.9).round().reset_index()
    return {
        "Work orders": pd.DataFrame(book, columns=["order", "release", "due", "tardiness_cost"]),
        "Work packages": table,
        "Package needs": needs,
        "Capacity": regular.assign(extra_hours=(0.6 * regular["hours"]).round(), extra_cost=4),
    }


def example() -> Example:
    """Returns the tables of the example workbook."""
    tables = order_book(5, 4, 3, 14, 5, seed=3)
    names = {"R1": "Machining", "R2": "Welding", "R3": "Assembly"}
    for name in ("Package needs", "Capacity"):
        tables[name]["resource"] = tables[name]["resource"].map(names)
    tables["Work orders"]["revenue"] = [np.nan, np.nan, np.nan, 2500, 400]
    tables["Settings"] = pd.DataFrame({"setting": ["max_delay"], "value": [4]})
    return Example("A synthetic job shop: three firm orders and two on offer. Periods are weeks.", tables)


def _packages(rng: np.random.Generator, order: str, count: int, longest: int) -> tuple[pd.DataFrame, int]:
    """Returns two start packages and others with up to two predecessors each, and the longest chain."""
    before = [sorted(rng.choice(at, 2, replace=False).tolist()) if at >= 2 else [] for at in range(count)]
    durations = rng.integers(1, longest + 1, count)
    network = Network.of(before, [True] * count)
    table = pd.DataFrame(
        {
            "order": order,
            "package": [f"P{at + 1}" for at in range(count)],
            "predecessors": [", ".join(f"P{at + 1}" for at in predecessors) for predecessors in before],
        }
    )
    return table.assign(min_duration=durations), int(
        (network.earliest_starts(durations[network.rows]) + durations[network.rows]).max()
    )
