"""What there is of each bought material, who takes it in the typical month, and what that leaves for one product."""

from collections.abc import Iterator

import numpy as np

from ....interface.phrases import amount, listed
from ....interface.remarks import Remark
from ....numerics.arrays import Floats
from ...plant.lots import in_multiples
from ..flow import Flow
from ..judged import Simulated

MOST_WARNINGS = 20
LOT_CURE = "Add the missing {material} on Receipts, or lower the min_lot or lot_multiple of {product} on Products"


class MaterialBalance:
    """Quantities are running totals by day."""

    def __init__(self, plan: Simulated) -> None:
        self.plant = plant = plan.plant
        needs, month = plant.materials.needs, plan.typical
        self.made = np.zeros_like(plant.demand)
        np.add.at(self.made, (plant.route_product[month["route"]], month["day"]), month["begun"])
        self.made = self.made.cumsum(1)
        user = np.repeat(np.arange(len(plant.products)), np.diff(needs.first))
        is_bought = needs.rows["material"] < len(plant.materials.names)
        self._user, self._material = user[is_bought], needs.rows["material"][is_bought]
        quantity = needs.rows["quantity"][is_bought] * (1 + plan.problem.scrap.mean[self._user])
        self._per_unit: dict[int, dict[int, float]] = {}
        for product, material, each in zip(self._user.tolist(), self._material.tolist(), quantity, strict=True):
            takes = self._per_unit.setdefault(product, {})
            takes[material] = takes.get(material, 0.0) + each
        self._arrived = plant.materials.arrivals.cumsum(1)
        self._used = np.zeros_like(self._arrived)
        np.add.at(self._used, self._material, self.made[self._user] * quantity[:, None])

    def bought_for(self, product: int) -> list[int]:
        """Returns the bought materials that the product uses."""
        return list(self._per_unit.get(product, ()))

    def too_scarce(self, product: int, count: float) -> list[int]:
        """Returns the materials of which the other products leave too little for this count, in whole lots."""
        wanted = self._in_whole_lots(product, count) * (1 - 1e-6)
        return [material for material in self.bought_for(product) if self._left(material, product)[-1] < wanted]

    def shortage(self, material: int, product: int, count: float, day: int, is_left_short: bool) -> str:
        """Says in what way the material falls short of the product's count on that day. Empty if it does not.

        `is_left_short` says that the list stops before the count, as it must if no whole lot can be made.
        """
        name, alone = self.plant.materials.names[material], self._arrived[material] / self._per_unit[product][material]
        left, wanted = self._left(material, product), count * (1 - 1e-6)
        if is_left_short and (words := self.too_little_for_a_lot(material, product, count)):
            return words[0].upper() + words[1:] if words.startswith("there") else words
        if alone[-1] < wanted:
            return f"There is {name} for only {amount(alone[-1])} units" if alone[-1] else f"There is no {name}"
        if is_left_short and left[-1] < wanted:
            return self._goes_to_others(material, product, -1)
        if alone[day] >= wanted > left[day]:
            return self._goes_to_others(material, product, day)
        enough = int(np.argmax(alone >= wanted))
        return f"Enough {name} is there only from {self.plant.days[enough]:%d %b}" if enough else ""

    def too_little_for_a_lot(self, material: int, product: int, count: float) -> str:
        """Returns a clause that says so if some of the material is left, but too little for the product's next lot."""
        plant, left = self.plant, self._left(material, product)[-1]
        lots, wanted = plant.lots, self._in_whole_lots(product, count)
        if not lots.sized[product] or not self.made[product, -1] * (1 + 1e-6) + 1e-6 < left < wanted * (1 - 1e-6):
            return ""
        name, whose = plant.materials.names[material], plant.products[product]
        if left < lots.least[product]:
            rule = "smallest lot" if lots.least[product] > lots.multiple[product] else "lot multiple"
            limit = f"less than {whose}'s {rule} of {amount(lots.least[product])}"
        elif lots.multiple[product]:
            multiple = amount(lots.multiple[product])
            limit = f"less than the {amount(wanted)} that {whose}'s lot multiple of {multiple} calls for"
        else:
            return ""
        alone = self._arrived[material, -1] / self._per_unit[product][material]
        if left > alone * (1 - 1e-6):
            return f"there is {name} for only {amount(left)} units, which is {limit}"
        taken = self._goes_to_others(material, product, -1)
        return f"{taken}. The rest is enough for {amount(left)} units, which is {limit}"

    def _goes_to_others(self, material: int, product: int, day: int) -> str:
        users = self._user[(self._material == material) & (self._user != product)]
        users = users[self.made[users, day] > 0].tolist()
        users.sort(key=lambda user: -self.made[user, day] * self._per_unit[user][material])
        names = dict.fromkeys(self.plant.products[user] for user in users)
        return f"{self.plant.materials.names[material]} goes to {listed(names, 3)} first"

    def _left(self, material: int, product: int) -> Floats:
        """Returns, for each day, the units of the product that the other products leave material for."""
        left = (self._arrived[material] - self._used[material]) / self._per_unit[product][material]
        return np.maximum(left + self.made[product], 0)

    def _in_whole_lots(self, product: int, count: float) -> float:
        lots = self.plant.lots
        more = max(count - lots.begun[product], lots.least[product] * (lots.begun[product] == 0))
        return float(lots.begun[product] + in_multiples(np.array(more), lots.multiple[product]))


def lots_without_material(plan: Simulated, flow: Flow) -> Iterator[Remark]:
    """Yields a warning for each product that the list leaves short because its material does not reach to a whole
    lot."""
    plant = plan.plant
    if not (plant.lots.sized.any() and plant.materials.names):
        return
    balance, highest = MaterialBalance(plan), np.zeros(len(plant.products))
    listed_lines = plan.lines[~plan.lines["fixed"]]
    np.maximum.at(highest, plant.route_product[listed_lines["route"]], listed_lines["target"])
    highest = np.maximum(highest, balance.made[:, -1])
    short: dict[int, tuple[float, list[int]]] = {}
    for row, stages in zip(plant.orders.index, flow.stages, strict=True):
        for stage in (stage for stage in stages if highest[stage.product] < stage.high * (1 - 1e-6)):
            short.setdefault(stage.product, (stage.high, []))[1].append(row)
    found = [
        (product, material, words, rows)
        for product, (count, rows) in short.items()
        for material in balance.bought_for(product)
        if (words := balance.too_little_for_a_lot(material, product, count))
    ]
    for product, material, words, rows in found[:MOST_WARNINGS]:
        name = plant.products[product]
        cause = f"{words}, so {'no more' if highest[product] else 'no'} {name} is planned"
        cure = LOT_CURE.format(material=plant.materials.names[material], product=name)
        yield Remark("Demand", cause, cure, tuple(dict.fromkeys(rows)), "product")
