"""Causes that lie in what an order needs before it can run: material, parts, and leave to start."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ....interface.phrases import amount, counted, listed
from ...plant.calendar.timeline import DAY_HOURS
from ..flow import Stage
from .case import Case, Cause
from .evidence import Evidence
from .lifts import Kind, lift
from .material_balance import MaterialBalance

AFTER_FROZEN_DAYS = 2  # an order that is due this soon after them may still be held up by them
MUCH_SCRAP = 0.05


class SupplyCauses:
    """Puts these causes forward for any order of one plan."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.plant, self.balance = evidence, evidence.plant, MaterialBalance(evidence.plan)
        orders = self.plant.orders
        self._whose = self.plant.operations.products_of(pd.Series(self.plant.products, dtype="str")).to_numpy()
        self._links_to: dict[int, list[int]] = defaultdict(list)
        for link, part in enumerate(self.plant.parts.links["part"].tolist()):
            self._links_to[part].append(link)
        self._first_day = self.plant.day_of(orders["earliest"].fillna(self.plant.days[0]))
        self._orders_of = orders.groupby("product").indices if self.plant.has_own_costs.any() else {}
        self._late_cost, self._due, self._quantity = (
            orders[name].to_numpy() for name in ("late_cost", "due", "quantity")
        )

    def before_the_work(self, case: Case) -> Iterator[Cause]:
        """Yields the causes that keep the order from starting."""
        yield from self._earliest_start(case)
        for stage in case.stages:
            yield from self._material(case, stage)
        yield from self._shelf_life(case)
        yield from self._parts(case)
        yield from self._frozen_days(case)

    def after_the_work(self, case: Case) -> Iterator[Cause]:
        """Yields the causes that keep what is made from reaching the order."""
        yield from self._used_by_others(case, case.product, "Part of the supply of {part} goes into {users} first")
        yield from self._served_later(case)
        yield from self._scrap(case)

    def lacks_material(self, case: Case) -> bool:
        """Returns whether the list leaves the order short of a stage for which no material is left."""
        short = (stage for stage in case.stages if self.evidence.is_left_short(stage))
        return any(self.balance.too_scarce(stage.product, stage.high) for stage in short)

    def _earliest_start(self, case: Case) -> Iterator[Cause]:
        plant, first_day = self.plant, self._first_day[case.order]
        if not first_day or not case.stages:
            return

        def sentence() -> str:
            routes = list(self.evidence.routes(case.stages[0].product))
            hours = plant.available[plant.route_machine[routes], :, first_day : case.day + 1].sum((1, 2))
            most, start = hours @ self.evidence.pace[routes], plant.orders["earliest"].iloc[case.order]
            is_tight = len(case.stages) == 1 and bool(most < 2 * self._quantity[case.order])
            return f"It may not start before {start:%d %b}" + (
                f", which leaves time for {amount(most)} units" if is_tight else ""
            )

        # Earliest starts are kept by artificial materials, which come after the bought ones.
        needs = (material for stage in case.stages for material, _ in plant.materials.of(stage.product))
        if lifted := lift(Kind.UNLIMITED, (material for material in needs if material >= len(plant.materials.names))):
            yield Cause(sentence, lifted | self.evidence.missing_lines(case), self.evidence.released(case))

    def _material(self, case: Case, stage: Stage) -> Iterator[Cause]:
        for material in self.balance.bought_for(stage.product):
            is_left_short = self.evidence.is_left_short(stage)
            if words := self.balance.shortage(material, stage.product, stage.high, case.day, is_left_short):
                lifted = lift(Kind.UNLIMITED, [material]) | self.evidence.missing_lines(case)
                yield Cause(partial(str, words), lifted, self.evidence.released(case))

    def _shelf_life(self, case: Case) -> Iterator[Cause]:
        """Yields the shelf lives that may have held the order up.

        Stock gets too old before it can be used, or what is made must not be made sooner.
        """
        plant, life = self.plant, self.plant.shelf_life
        parts = (part for product in case.products for part, _ in plant.parts.of_product(product))
        items = list(dict.fromkeys([*case.products, *parts]))

        def sentence(item: int) -> str:
            name, until = plant.products[item], life.stock_until[item]
            if life.spoiled[item] > 0:
                return f"{amount(life.spoiled[item])} of the {name} in stock are too old when the plan starts"
            if plant.stock[item] > 0 and until < case.day:
                return f"The {name} in stock can be used only until {plant.days[int(until)]:%d %b}"
            who = "It" if item == case.product else f"Its component {name}"
            return f"{who} keeps only {counted(int(life.days[item]), 'day')}, so it cannot be made further ahead"

        for item in items:
            if life.spoiled[item] > 0 or min(life.days[item], life.stock_until[item]) < case.day:
                # The earlier operations of a perishable product are held back too.
                held = [other for other in items if other == item or self._whose[other] == self._whose[item]]
                yield Cause(partial(sentence, item), lift(Kind.KEEPS, held), self.evidence.leeway(case))

    def _parts(self, case: Case) -> Iterator[Cause]:
        """Yields the parts that may have held the order up.

        Other products take one of the order's parts, or its parts simply come late.
        """
        links = self.plant.parts.links
        if not len(links) or not case.stages:
            return
        for part in dict.fromkeys(links["part"][np.isin(links["product"], case.products[1:])].tolist()):
            yield from self._used_by_others(case, part, "Its component {part} goes into {users} first")
        if len(case.stages) > 1:
            needed = np.flatnonzero(links["product"] == case.stages[-1].product).tolist()
            sentence = partial(self._earlier_stages, case)
            yield Cause(sentence, lift(Kind.NO_PART, needed), self.evidence.released(case), is_vague=True)

    def _used_by_others(self, case: Case, part: int, words: str) -> Iterator[Cause]:
        links = self.plant.parts.links
        taken = [
            link
            for link in self._links_to.get(part, ())
            if (user := links["product"][link]) not in case.products and self.balance.made[user, case.day] > 0
        ]
        if taken:
            users = listed(dict.fromkeys(self._whose[links["product"][taken]]), 3)
            sentence = partial(words.format, part=self.plant.products[part], users=users)
            yield Cause(sentence, lift(Kind.NO_PART, taken), self.evidence.released(case))

    def _earlier_stages(self, case: Case) -> str:
        hours = sum(
            (stage.high - stage.low) / max(self.evidence.pace[list(self.evidence.routes(stage.product))].max(), 1e-12)
            for stage in case.stages
            if self.evidence.routes(stage.product)
        )
        return (
            f"Its {len(case.stages)} stages take about {amount(hours)} h of machine time, and the last has to wait for"
            " the parts of the others"
        )

    def _frozen_days(self, case: Case) -> Iterator[Cause]:
        days = self.plant.frozen_days
        if 0 < days > case.day - AFTER_FROZEN_DAYS and case.stages:
            routes, last = self.evidence.routes(case.stages[0].product), self.plant.days[:days][-1]
            lifted = lift(Kind.FIRST_LINE, routes, DAY_HOURS * days) | self.evidence.released(case)
            yield Cause(partial(str, f"The published plan is frozen through {last:%d %b}"), lifted)

    def _served_later(self, case: Case) -> Iterator[Cause]:
        order, rows = case.order, self._orders_of.get(self.plant.products[case.product])
        if rows is None:
            return
        rows = np.asarray(rows, int)
        ahead = rows[(rows < order) & (self._late_cost[rows] > self._late_cost[order])]
        ahead = ahead[self._due[ahead] >= self._due[order]]

        def sentence() -> str:
            first = self.plant.orders.iloc[ahead]
            names = first["order"].fillna("the order due " + first["due"].dt.strftime("%d %b"))
            return f"It is filled after {listed(names.unique(), 3)}, whose lateness costs more"

        if len(ahead):
            yield Cause(sentence, lift(Kind.SERVED_FIRST, [order], float(self._quantity[ahead].sum())))

    def _scrap(self, case: Case) -> Iterator[Cause]:
        for stage in case.stages:
            if (scrap := self.evidence.problem.scrap.mean[stage.product]) > MUCH_SCRAP:
                words = f"{scrap / (1 + scrap):.0%} of {self.plant.products[stage.product]} is scrap"
                yield Cause(partial(str, words), lift(Kind.NO_SCRAP, [stage.product]))
