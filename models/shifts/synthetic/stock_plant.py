"""A plant that makes to stock, and has no firm orders."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from .customers import Customers
from .presses import PressShop


@dataclass(frozen=True)
class StockPlant:
    """Lines that change colour. It opens with `stock_days` of each product's mean demand."""

    seed: int = 0
    products: int = 18
    machines: int = 3
    load: float = 0.7
    history_weeks: int = 110
    stock_days: float = 7.0

    @cached_property
    def _shop(self) -> dict[str, pd.DataFrame]:
        return PressShop(self.seed, self.products, self.machines, self.load, moulds=False).tables()

    @cached_property
    def customers(self) -> Customers:
        per_day = self._shop["Demand"].groupby("product")["quantity"].sum() / 31
        return Customers(
            self.seed, {str(name): units for name, units in per_day.items()}, pd.Timestamp(PressShop.month)
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        shop, customers = self._shop, self.customers
        products, is_bought = shop["Products"], shop["Products"]["product"].isin(shop["Bill of materials"]["component"])
        stock = (self.stock_days * products["product"].map(customers.per_day)).round().fillna(products["stock"])
        products = products.assign(stock=stock, holding_cost=(products["late_cost"] / 50).round(5))
        return {
            **{name: shop[name] for name in ("Shift log", "Routings", "Changeovers", "Bill of materials", "Crews")},
            "Order history": customers.orders(
                customers.today - pd.Timedelta(weeks=self.history_weeks), customers.today
            ),
            "Products": products.drop(columns="tool").assign(lead_days=pd.Series(5, products.index).where(is_bought)),
            "Settings": pd.DataFrame({"setting": ["month"], "value": [PressShop.month]}),
        }
