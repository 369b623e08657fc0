"""A synthetic plant that is small enough for the exact model."""

import numpy as np
import pandas as pd

NAMES = list("PQRS")
MAKES = {"M1": "RQP", "M2": "PRS"}


def tight_days(seed: int) -> dict[str, pd.DataFrame]:
    """Returns four products with three tools on two machines, and about as much work as the month's last three days can
    hold.

    Everything takes whole hours, and no changeover is quicker by way of a third product.
    """
    rng, days = np.random.default_rng(seed), pd.bdate_range("2027-01-04", "2027-02-26")
    log = [
        (day, "A", machine, products[at % 3], 8, 80)
        for machine, products in MAKES.items()
        for at, day in enumerate(days)
    ]
    orders = [
        (product, pd.Timestamp(2027, 3, day), 10 * rng.integers(2, 9))
        for product in NAMES
        for day in rng.choice([29, 30, 31], 2, replace=False)
    ]
    products = pd.DataFrame({"product": NAMES, "late_cost": rng.integers(1, 6, 4), "tool": list("TTUV")})
    changes = [(a, b, rng.integers(1, 3), rng.integers(5, 10)) for a in NAMES for b in NAMES if a != b]
    settings = {"as_of": "2027-03-29", "min_run_hours": 0, "max_products_per_shift": 8}
    return {
        "Shift log": pd.DataFrame(log, columns=["date", "crew", "machine", "product", "up_hours", "quantity"]),
        "Demand": pd.DataFrame(orders, columns=["product", "due", "quantity"]),
        "Products": products,
        "Changeovers": pd.DataFrame(changes, columns=["from", "to", "hours", "cost"]),
        "Settings": pd.DataFrame(settings.items(), columns=["setting", "value"]),
    }
