"""Orders that are planned as products of their own: released works orders, and those that have their own route."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

FOR_ORDER = "for_order"  # the published column that names such an order


def planned_name(product: Any, order: Any) -> Any:
    """Returns the name under which such an order is planned."""
    return product + " (order " + order + ")"


def folded(numbers: pd.Series) -> pd.Series:
    """Returns order numbers as they are compared, whatever their case."""
    return numbers.astype(object).astype("str").str.casefold()


def looked_up(known: pd.DataFrame, products: pd.Series, numbers: pd.Series, column: str) -> pd.Series:
    """Returns the `column` of the first row of `known` that has each product and, under number, that folded number."""
    wanted = pd.DataFrame({"product": products.astype("str").array, "number": folded(numbers).array})
    known = known.dropna(subset="number").drop_duplicates(["product", "number"])[["product", "number", column]]
    return wanted.merge(known, how="left")[column].set_axis(products.index)


@dataclass(frozen=True)
class OwnOrders:
    """Their names in the plan, and the translation from and to the names that users know."""

    # By due date: planned (its name), product, order (its number), route (the folded number of its rows on Routings, or
    # blank if it follows the product's route), is_released and lot (all that was ordered).
    orders: pd.DataFrame
    numbers: pd.DataFrame  # product, number (folded), planned: each order and works_order that stands for one

    @classmethod
    def none(cls) -> "OwnOrders":
        """Returns those of a plant that has none."""
        orders = pd.DataFrame(columns=["planned", "product", "order", "route"], dtype="str")
        numbers = pd.DataFrame(columns=["product", "number", "planned"], dtype="str")
        return cls(orders.assign(is_released=False, lot=0.0), numbers)

    @property
    def on_the_usual_route(self) -> pd.DataFrame:
        """The orders that follow their product's route."""
        return self.orders[self.orders["route"].isna()]

    def named_by(self, products: pd.Series, numbers: pd.Series) -> pd.Series:
        """Returns the planned name for each product and order number. It is blank if that order has none."""
        return looked_up(self.numbers, products, numbers, "planned")

    def real_names(self, planned: pd.Series) -> pd.Series:
        """Returns the product that each planned one is. Others keep their names."""
        return planned.map(self.orders.set_index("planned")["product"]).astype("str").fillna(planned)

    def under_real_names(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns the table for publishing: with the real product, and with a last column that names the order."""
        if self.orders.empty or "product" not in table or FOR_ORDER in table:
            return table
        planned = table["product"].astype("str")
        order = planned.map(self.orders.set_index("planned")["order"]).astype("str")
        return table.assign(product=self.real_names(planned), **{FOR_ORDER: order})

    def under_planned_names(self, table: pd.DataFrame) -> pd.DataFrame:
        """Undoes `under_real_names`. An order that is not known gets a name that nothing can make."""
        if "product" not in table or FOR_ORDER not in table or table[FOR_ORDER].isna().all():
            return table
        product, order = table["product"].astype("str"), table[FOR_ORDER].astype(object).astype("str")
        planned = self.named_by(product, order).fillna(planned_name(product, order)).fillna(product)
        return table.assign(product=planned).drop(columns=FOR_ORDER)

    def among_deliveries(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns a stored Deliveries under planned names. What an order that is gone has shipped is its product's."""
        if FOR_ORDER not in table:
            return table
        return table.assign(product=self.named_by(table["product"], table[FOR_ORDER]).fillna(table["product"]))
