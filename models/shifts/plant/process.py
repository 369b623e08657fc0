"""How each item is worked and moved on: in pieces or batches, with the waits after it, here or at a supplier."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...interface.steps import Settings, Tables
from ...numerics.arrays import Flags, Floats
from .catalogue import PAIR
from .materials import UNLIMITED
from .stations import Stations

LONGEST_BREAK_HOURS = 1.0  # within a shift, through which a batch goes on
QUICK_PIECES = 10 * (1 - 1e-6)  # an hour. A slower piece is followed on its own, and these as a flow
SENDING_HOURS = 1 / 60  # for handing any quantity to a supplier
# When finished units move on. A `transfer` above 0 moves so many at a time, and the rest when the line is done.
BY_LINE_AND_SHIFT, BY_LOT, BY_SHIFT = 0.0, -1.0, -2.0
TRANSFERS = {None: BY_LINE_AND_SHIFT, "lot": BY_LOT, "shift": BY_SHIFT}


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
    def of(
        cls, tables: Tables, settings: Settings, routes: pd.DataFrame, stations: Stations, whole: pd.Series
    ) -> "Process":
        """Returns how each route is worked.

        `routes` has the product and the machine of each route, and `whole` is by product.
        """
        sheet = tables["Routings"].dropna(subset="machine")
        stated = routes[PAIR].merge(sheet, how="left")
        machines = tables["Machines"].set_index("machine").reindex(stations.centres)
        is_supplier, is_sent = pd.Index(stations.names).isin(stations.suppliers), stated["is_supplier"].eq(True)
        transfers = sheet.dropna(subset="transfer").groupby("product")["transfer"].first()
        transfer = [transfers.get(product, settings["transfer"]) for product in whole.index]

        def filled(column: str) -> Floats:
            return stated[column].astype(float).fillna(0.0).to_numpy(float, copy=True)

        return cls(
            whole=whole.to_numpy(bool, copy=True),
            transfer=np.array([TRANSFERS.get(given, given) for given in transfer], float),
            batch_size=np.where(is_sent, UNLIMITED, filled("batch_size")),
            batch_hours=np.where(is_sent, SENDING_HOURS, filled("batch_hours")),
            wait_hours=filled("wait_hours"),
            outside_days=filled("outside_days"),
            lead_days=filled("lead_days"),
            is_supplier=is_supplier,
            holds_batch=machines["holds_batch"].eq(True).to_numpy(bool) & ~is_supplier,
            clean_every_hours=np.where(is_supplier, np.inf, machines["clean_every_hours"].astype(float).fillna(np.inf)),
            clean_hours=np.where(is_supplier, 0.0, machines["clean_hours"].astype(float).fillna(0.0)),
        )

    @property
    def goes_outside(self) -> Flags:
        """Per route: whether its units go to a supplier."""
        return self.outside_days + self.lead_days > 0

    @property
    def has_wait(self) -> Flags:
        """Per route: whether its units take time to reach the next operation or the stock."""
        return self.wait_hours + self.outside_days + self.lead_days > 0
