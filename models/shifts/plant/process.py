"""How each item is worked and moved on: in pieces or batches, with the waits after it, here or at a supplier."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Flags, Floats

# When finished units move on. A `transfer` above 0 moves so many at a time, and the rest when the line is done.
BY_LINE_AND_SHIFT, BY_LOT, BY_SHIFT = 0.0, -1.0, -2.0


@dataclass(frozen=True)
class Process:
    """A supplier is planned as a machine that takes any quantity as one short batch, and then has a wait."""

    # Per product:
    whole: Flags  # it is made and moved in whole pieces
    transfer: Floats
    # Per route:
    batch_size: Floats  # the most that a batch holds; 0 if the route makes no batches
    batch_hours: Floats
    wait_hours: Floats  # on the clock, from when the units leave the machine
    outside_days: Floats  # whole workdays after that of leaving. The units are back when the next day begins
    lead_days: Floats  # calendar days from the day of leaving to the day on whose start the units are back
    # Per machine:
    is_supplier: Flags
    holds_batch: Flags  # it is busy until the next operation has emptied it
    clean_every_hours: Floats  # of running; infinite if it is never cleaned
    clean_hours: Floats

    @classmethod
    def plain(cls, products: int, routes: int, machines: int) -> "Process":
        """Returns the process of a plant that has no pieces, batches or waits."""
        return cls(
            np.zeros(products, bool),
            np.full(products, BY_LINE_AND_SHIFT),
            *np.zeros((5, routes)),
            *np.zeros((2, machines), bool),
            np.full(machines, np.inf),
            np.zeros(machines),
        )

    @property
    def has_wait(self) -> Flags:
        """Per route: whether its units take time to reach the next operation or the stock."""
        return self.wait_hours + self.outside_days + self.lead_days > 0
