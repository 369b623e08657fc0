"""A product's operations. Each is planned as an item of its own, which the next one uses up.

The last operation's item has the product's name, so orders and stock need no translation.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from .own_orders import OwnOrders

NUMBERED = re.compile(r"(?:op(?:eration)?\W*)?(\d+(?:\.\d+)?)(?:\W.*)?", re.IGNORECASE)
OWN_ITEMS = ["planned", "item", "usual"]


def labels_of(cells: pd.Series) -> pd.Series:
    """Returns each operation's label. `010`, `Op 10` and `10 turn` are all 10. Other text stays as it is."""
    distinct = {text: NUMBERED.fullmatch(text) for text in cells.dropna().astype("str").unique()}
    labels = {text: f"{float(match[1]):.15g}" if match else text for text, match in distinct.items()}
    return cells.astype("str").map(labels).astype("str")


def is_number(label: str) -> bool:
    """Returns whether an operation goes by a number, which then gives its place."""
    return re.fullmatch(r"\d+(\.\d+)?", label) is not None


def item_name(product: Any, label: Any) -> Any:
    """Returns the name under which an operation is planned, unless it is the product's last."""
    return product + " (operation " + label + ")"


@dataclass(frozen=True)
class Operations:
    """The products' routes, and the translation between products with operations and items."""

    steps: pd.DataFrame  # item, product, operation: each product's route in order, for those that have one
    machines: pd.DataFrame  # product, machine, item: where a machine does only one of a product's operations
    from_log: list[str]  # the products whose route no sheet gave
    own_orders: OwnOrders = field(default_factory=OwnOrders.none)
    # planned, item, usual: the items of those that follow their product's route, and that product's items.
    own_items: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=OWN_ITEMS, dtype="str"))

    @classmethod
    def of(cls, routes: dict[str, list[str]], pairs: pd.DataFrame, from_log: list[str]) -> "Operations":
        """Returns the operations of all products.

        `routes` has each product's labels in order, and `pairs` a product, operation and machine in each row.
        """
        rows = [
            (product if label == labels[-1] else item_name(product, label), product, label)
            for product, labels in routes.items()
            for label in labels
        ]
        steps = pd.DataFrame(rows, columns=["item", "product", "operation"], dtype="str")
        known = pairs.merge(steps)[["product", "machine", "item"]].drop_duplicates()
        return cls(steps, known.drop_duplicates(["product", "machine"], keep=False), from_log)

    def with_own_orders(self, own_orders: OwnOrders) -> "Operations":
        """Returns the operations with a copy of its product's route for each such order that has none of its own."""
        rows = own_orders.on_the_usual_route[["product", "planned"]].merge(self.steps, how="left")
        usual = rows["item"].fillna(rows["product"])
        item = rows["planned"].where(usual == rows["product"], item_name(rows["planned"], rows["operation"]))
        rows = rows.assign(product=rows["planned"], item=item, usual=usual)
        machines = rows.merge(self.machines[["machine", "item"]].rename(columns={"item": "usual"}))
        return replace(
            self,
            steps=pd.concat([self.steps, rows.dropna(subset="operation")[self.steps.columns]], ignore_index=True),
            machines=pd.concat([self.machines, machines[self.machines.columns]]),
            own_orders=own_orders,
            own_items=rows[OWN_ITEMS],
        )

    def usual_items(self, items: pd.Series) -> pd.Series:
        """Returns the item that each one is a copy of, for one order. Others stay as they are."""
        return items.map(self.own_items.set_index("item")["usual"]).astype("str").fillna(items)

    def real_products_of(self, items: pd.Series) -> pd.Series:
        """Returns each item's product as the sheets name it, whichever order it is for."""
        return self.own_orders.real_names(self.products_of(items))

    @property
    def links(self) -> pd.DataFrame:
        """As rows of a bill: each operation uses one unit from the operation before."""
        before = self.steps.groupby("product")["item"].shift()
        return pd.DataFrame({"product": self.steps["item"], "component": before, "quantity": 1.0}).dropna()

    @cached_property
    def several(self) -> list[str]:
        """The products that have more than one."""
        return list(self.steps["product"][self.steps["product"].duplicated()].unique())

    def first_items(self, products: pd.Series) -> pd.Series:
        """Returns the item of each product's first operation."""
        return products.map(self.steps.groupby("product")["item"].first()).astype("str").fillna(products)

    def products_of(self, items: pd.Series) -> pd.Series:
        """Returns the product that each item is an operation of."""
        return items.map(self.steps.set_index("item")["product"]).astype("str").fillna(items)

    def short_names(self, items: list[str]) -> dict[str, str]:
        """Returns short names for pictures, such as `Shaft · 20`."""
        steps = self.steps[self.steps["product"].isin(self.several)]
        return dict(zip(items, items, strict=True)) | dict(
            zip(steps["item"], steps["product"] + " · " + steps["operation"], strict=True)
        )

    def items_in(self, table: pd.DataFrame) -> pd.Series:
        """Returns each row's item, by its product and operation or else by its machine.

        Blank if the product's route has neither.
        """
        wanted = table.reindex(columns=["product", "operation", "machine"]).astype(object).astype("str")
        wanted["operation"] = labels_of(wanted["operation"])
        by_label, by_machine = (
            wanted.merge(known, how="left")["item"].set_axis(table.index) for known in (self.steps, self.machines)
        )
        in_route = wanted["product"].isin(self.steps["product"])
        # Where labels are in use, one that the route lacks is another operation, whatever the machine.
        foreign = wanted["operation"].notna() & by_label.notna().groupby(wanted["product"]).transform("any").eq(True)
        plain = ~wanted["product"].isin(self.several) & ~(foreign & in_route)
        return by_label.fillna(by_machine.mask(foreign)).fillna(wanted["product"].where(plain))

    def joined(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns the table with items under product.

        An operation that is not on the route gets a name that nothing can make.
        """
        table = self.own_orders.under_planned_names(table)
        if "product" not in table or self.steps.empty or table.empty:
            return table
        label = labels_of(table["operation"]) if "operation" in table else pd.Series(index=table.index, dtype="str")
        unknown = item_name(table["product"].astype("str"), label).fillna(table["product"])
        return table.assign(product=self.items_in(table).fillna(unknown))

    def parted(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns the table for publishing: with the product, and with its operation as a number if it is one."""
        if "product" not in table or self.steps.empty:
            return self.own_orders.under_real_names(table)
        labels = dict(zip(self.steps["item"], map(_as_written, self.steps["operation"]), strict=True))
        operation = pd.Series([labels.get(item) for item in table["product"]], table.index, object)
        table = table.assign(product=self.products_of(table["product"].astype("str")))
        if "operation" not in table:
            table.insert(list(table.columns).index("product") + 1, "operation", None)
        return self.own_orders.under_real_names(table.assign(operation=operation))


def _as_written(label: str) -> int | float | str:
    return label if not is_number(label) else int(label) if label.isdecimal() else float(label)
