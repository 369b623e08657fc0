"""What the synthetic job shop and batch plant share: their stops, and their truth as a `Problem`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...forecasts.assumed import exact_up_time
from ...forecasts.up_time import CERTAIN, UpTime
from ...numerics.arrays import Floats
from ..plant.plant import Plant

Stops = Mapping[float, float]  # the share of a shift that runs, and its chance


def draw_shares(stops: Stops, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
    return rng.choice(list(stops), size, p=list(stops.values()))


def true_up_time(plant: Plant, stops: Sequence[Stops]) -> UpTime:
    """Returns the up-time that is known to be true.

    Each machine's shifts follow its `stops`, each shift on its own. A supplier never stops.
    """
    by_machine = [
        {1.0: 1.0} if outside else chances for chances, outside in zip(stops, plant.process.is_supplier, strict=True)
    ]
    chances = pd.DataFrame(by_machine).fillna(0.0).sort_index(axis=1)
    counts = np.repeat(CERTAIN * chances.to_numpy()[:, None], len(plant.duties), axis=1)
    return UpTime(chances.columns.to_numpy(float), counts, exact_up_time((len(by_machine), 1)).memory)


def described_routes(plant: Plant) -> pd.DataFrame:
    """Returns the plant's routes in its own order, with the product and the work centre as the sheets name them."""
    names = pd.DataFrame(plant.route_names(np.arange(len(plant.route_product))))
    stated = plant.standards.drop_duplicates(["product", "machine"]).set_index(["product", "machine"])
    routes = names.join(stated[["rate", "setup_hours"]], on=["product", "machine"])
    return routes.assign(
        item=names["product"],
        product=plant.operations.products_of(names["product"]),
        machine=plant.calendar.stations.centre_of(names["machine"]),
    )
