"""The parts of a plant that have no effect on each other, and so can be simulated apart or side by side."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ...numerics.arrays import Ints
from ..plant.names import NONE
from ..plant.plant import Plant


def departments(plant: Plant) -> tuple[Ints, Ints]:
    """Returns a number for each product, and for each machine.

    Departments share no tool, material, part or operator.
    """
    products, slots, needs = len(plant.products), plant.timeline.slots, plant.materials.needs
    machine, tool, material, pool = products + np.cumsum(
        [0, len(plant.machines), len(plant.tools.names), len(plant.materials.arrivals)]
    )
    has_tool, pooled = plant.tools.of_route != NONE, slots[slots["pool"] != NONE]
    edges = np.hstack(
        [
            (plant.route_product, machine + plant.route_machine),
            (plant.route_product[has_tool], tool + plant.tools.of_route[has_tool]),
            (np.repeat(np.arange(products), np.diff(needs.first)), material + needs.rows["material"]),
            (plant.parts.links["product"], plant.parts.links["part"]),
            (np.arange(products), plant.parts.lead),
            (machine + pooled["machine"], pool + pooled["pool"]),
        ]
    )
    size = pool + len(plant.timeline.operators)
    graph = sp.coo_array((np.ones(edges.shape[1]), tuple(edges)), (size, size))
    numbers = connected_components(graph, directed=False)[1]
    return numbers[:products], numbers[machine:tool]
