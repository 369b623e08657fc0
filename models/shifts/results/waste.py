"""What is thrown away because it has passed its shelf life."""

from collections.abc import Iterator

import numpy as np

from ...interface.phrases import amount, listed, percent
from ...numerics.arrays import Floats
from .judged import Simulated

LARGE = 0.05  # of a product's stock, receipts and output


def expected_waste(plan: Simulated) -> Floats:
    """Returns each product's waste, in units."""
    return plan.months.wasted.mean(0, dtype=float)


def waste_headlines(plan: Simulated) -> Iterator[str]:
    """Names the products of which much is thrown away, the largest share first."""
    plant = plan.plant
    if not np.isfinite(plant.shelf_life.days).any():
        return
    made = plan.months.made.mean(0)[plant.parts.lead] * plant.parts.ratio
    waste, supply = expected_waste(plan), np.maximum(plant.stock, 0) + plant.receipts.clip(0).sum(1) + made
    share = waste / np.maximum(supply, 1e-9)
    if large := [at for at in np.argsort(-share, kind="stable") if share[at] >= LARGE]:
        each = (f"{amount(waste[at])} of {plant.products[at]} ({percent(min(share[at], 1))})" for at in large)
        yield f"Expect to throw away {listed(each, 4)}, past their shelf life: see Product totals."
