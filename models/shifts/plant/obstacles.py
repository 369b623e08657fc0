"""What keeps a product from being made at all."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

if TYPE_CHECKING:
    from .plant import Plant

SENTENCES = {
    "product": "No machine is known to make it: it is in neither the log nor Routings.",
    "operation": "No machine is known for {}.",
    "tool": "Its tool {} has no copy.",
    "component": "There is no stock, receipt or routing for {}.",
    "sold": "All the {} that there is goes to its own orders, which come first by due date.",
    "bought": "Too little {} is there in time. It is bought, and goes by due date to its orders and to what uses it.",
}


@dataclass(frozen=True)
class Obstacle:
    """What is missing. As text, it is a sentence for the user."""

    kind: Literal["product", "operation", "tool", "component", "sold", "bought"]
    name: str

    def __str__(self) -> str:
        return SENTENCES[self.kind].format(self.name)


def obstacles(plant: "Plant") -> dict[int, Obstacle]:
    """Returns the obstacle of each product that cannot be made.

    Such a part stops its user too, unless some is in stock or on its way.
    """
    found, materials, parts, has_machine = {}, plant.materials, plant.parts, plant.has_machine
    steps, there = plant.operations.steps.set_index("item"), plant.stock + plant.receipts.sum(1)
    never_there, parts_of = ~materials.arrivals.any(1), defaultdict(list)
    for user, part, _ in parts.links.tolist():
        parts_of[user].append(part)
    for product in np.argsort(parts.stages_before, kind="stable").tolist():
        lead = int(parts.lead[product])
        name = plant.products[lead]
        if has_machine[lead]:
            bought = [material for material, _ in materials.of(lead) if material < len(materials.names)]
            causes = [
                Obstacle("sold" if materials.supply(material)[-1] > 0 else "component", materials.names[material])
                for material in bought
                if never_there[material]
            ]
            causes += [found[part] for part in parts_of[lead] if part in found and there[part] <= 0]
        elif plant.is_bought[lead]:
            causes = [Obstacle("bought", name)]
        elif name in plant.tools.away:
            causes = [Obstacle("tool", plant.tools.away[name])]
        elif name in steps.index:
            causes = [Obstacle("operation", f"operation {steps['operation'][name]} of {steps['product'][name]}")]
        else:
            causes = [Obstacle("product", name)]
        if causes:
            found[product] = causes[0]
    return found
