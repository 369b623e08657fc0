"""The numbers of works orders. They last from one plan to the next, and none is given twice."""

import re
from collections import defaultdict
from typing import NamedTuple

import pandas as pd

from ...interface.outcome import ResultTable
from ..plant.plant import Plant

SHEET, CLOSED = "Works orders", "Closed works orders"
UNDER_WAY, RELEASED, TO_RELEASE = "under way", "released", "to release"
OURS = re.compile(r"WO-(\d+)", re.IGNORECASE)


class Earlier(NamedTuple):
    """A works order of the last plan, or of the ERP, that is not yet done."""

    number: str
    left: float  # units that its last operation has still to make
    orders: str
    is_begun: bool
    is_released: bool = False  # the ERP says so

    def serves(self, order: str) -> bool:
        """Returns whether the works order serves this order.

        `orders` is a list in words, and a name in it may have a comma or an "and" of its own.
        """
        return f", {order}, ".replace(" and ", ", ") in f", {self.orders}, ".replace(" and ", ", ")


class Numbers:
    """Hands the last plan's numbers on to the lots that they stood for, and gives new ones to the rest."""

    def __init__(self, plant: Plant) -> None:
        self._rows = plant.earlier.get(SHEET, pd.DataFrame()).reindex(
            columns=["works_order", "product", "quantity", "orders", "status"]
        )
        self._closed = plant.earlier.get(CLOSED, pd.DataFrame()).reindex(columns=["works_order", "product", "outcome"])
        self._rows["whole"] = plant.operations.products_of(self._rows["product"].astype("str"))
        self.released = {*plant.orders["works_order"].dropna(), *plant.later.orders["works_order"].dropna()}
        given = [
            *self._rows["works_order"],
            *self._closed["works_order"],
            *self.released,
            *plant.released["works_order"],
        ]
        self._last = max(map(_count_in, [*given, ""]))
        self._done: set[str] = set()
        self._open = self._still_open(plant)
        self._add_those_of_the_erp(plant)

    def fixed(self, product: str) -> list[Earlier]:
        """Returns the product's works orders that keep their units: those under way, and then the released ones."""
        fixed = (lot for lot in self._open.get(product, ()) if lot.is_begun or lot.is_released)
        return sorted(fixed, key=lambda lot: not lot.is_begun)

    def of_the_erp(self) -> list[Earlier]:
        """Returns those that the sheet Works orders gives as released."""
        return [lot for lots in self._open.values() for lot in lots if lot.is_released]

    def handed_on(self, product: str, lots: list[list[str]], taken: set[str]) -> list[str | None]:
        """Returns an earlier number for each of a product's lots, which are given by their orders; None where none
        fits.

        A lot takes that of the first works order that served one of its orders. Lots for stock follow each other.
        """
        free = [
            lot for lot in self._open.get(product, ()) if lot.number not in taken and lot.number not in self.released
        ]
        numbers = []
        for orders in lots:
            fits = (lot for lot in free if (any(map(lot.serves, orders)) if orders else not lot.orders))
            if match := next(fits, None):
                free.remove(match)
            numbers.append(match.number if match else None)
        return numbers

    def new(self) -> str:
        self._last += 1
        return f"WO-{self._last:04d}"

    def closed(self, in_use: set[str]) -> ResultTable | None:
        """Returns the sheet of earlier works orders that this plan lacks. It keeps the highest number ever given."""
        gone = self._rows[~self._rows["works_order"].isin(in_use)].drop_duplicates("works_order")
        rows = [
            (number, product, "done" if number in self._done else "no longer planned")
            for number, product in zip(gone["works_order"], gone["whole"], strict=True)
        ]
        highest = max(map(_count_in, [*in_use, *gone["works_order"], ""]))
        rows += [row for row in self._closed.itertuples(index=False) if _count_in(row[0]) == self._last > highest]
        about = "Works orders of an earlier plan that are not in this one. Their numbers are not used again."
        notes = {"outcome": "done: the log shows it finished. Otherwise withdraw it, unless it has been made."}
        return (
            ResultTable(pd.DataFrame(rows, columns=self._closed.columns, dtype="str"), about, notes) if rows else None
        )

    def _add_those_of_the_erp(self, plant: Plant) -> None:
        """Adds the works orders that the ERP has released.

        One that the last plan knew keeps its place, and what the log has shown of its progress.
        """
        places = {lot.number: (name, at) for name, lots in self._open.items() for at, lot in enumerate(lots)}
        for number, product, left in plant.released.itertuples(index=False):
            if number in places:
                name, at = places[number]
                earlier = self._open[name][at]
                self._open[name][at] = earlier._replace(
                    left=min(left, earlier.left) if earlier.is_begun else left, is_released=True
                )
            elif number not in self._done:
                self._open.setdefault(_planned_name(plant, product, self._open), []).append(
                    Earlier(number, left, "", False, True)
                )

    def _still_open(self, plant: Plant) -> dict[str, list[Earlier]]:
        """Returns the earlier works orders that are not finished, by item.

        What the log shows since the last plan goes to each item's works orders in their order.
        """
        lots: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
        said, found = {}, defaultdict(list)
        for number, item, quantity, orders, status, product in self._rows.itertuples(index=False):
            lots[product, number][item] += quantity
            said[product, number] = "" if pd.isna(orders) else orders, status
        made, labels = _made_since_the_last_plan(plant) if lots else {}, set(order_labels(plant))
        for (product, number), quantities in lots.items():
            is_logged = any(made.get(item, 0.0) > 1e-6 for item in quantities)
            left = quantities.get(product, 0.0) - max(made.get(product, 0.0), 0.0)
            for item, quantity in quantities.items():
                made[item] = made.get(item, 0.0) - quantity
            orders, status = said[product, number]
            earlier = Earlier(number, left, orders, is_logged)
            if left <= 1e-6 * quantities.get(product, 0.0):
                self._done.add(number)
            elif status == UNDER_WAY and not is_logged:  # with no log to say so, it is over when its orders are
                found[product].append(earlier._replace(is_begun=not orders or any(map(earlier.serves, labels))))
            else:
                found[product].append(earlier)
        return found


def _planned_name(plant: Plant, product: str, taken: dict[str, list[Earlier]]) -> str:
    """Returns the name under which the product is planned.

    A product that is made only for orders with routes of their own is planned under their names.
    """
    unreleased = plant.operations.own_orders.orders.query("not is_released")
    free = (
        name
        for name in unreleased["planned"][unreleased["product"] == product]
        if not any(lot.is_released for lot in taken.get(name, ()))
    )
    return product if product in plant.products else next(free, product)


def order_labels(plant: Plant) -> list[str]:
    """Returns each order's number, or else its due date."""
    return plant.orders["order"].astype("str").fillna("due " + plant.orders["wanted_on"].dt.strftime("%d %b")).tolist()


def _made_since_the_last_plan(plant: Plant) -> dict[str, float]:
    """Returns what has been made of each item since the last plan.

    A piece in hand counts as a trace, and outside work as done once the operation before it is.
    """
    totals, entries = plant.earlier.get("Product totals", pd.DataFrame()), plant.history.entries
    if "counted_from" not in totals:
        return {}
    since = entries[entries["ends"].between(pd.Timestamp(totals["counted_from"].iloc[0]), plant.begins, "right")]
    made = {str(item): float(units) for item, units in since.groupby("product")["quantity"].sum().items()}
    outside = set(plant.route_names(plant.process.is_supplier[plant.route_machine].nonzero()[0])["product"])
    for item, before, _ in plant.operations.links.itertuples(index=False):
        if item in outside:
            made[item] = max(made.get(item, 0.0), made.get(before, 0.0))
    for item in since["product"][since["hours"] > 0].dropna().unique():
        made[item] = made[item] or 1e-3
    return made


def _count_in(number: str) -> int:
    match = OURS.fullmatch(str(number))
    return int(match[1]) if match else 0
