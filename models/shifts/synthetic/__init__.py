"""Synthetic plants whose true behaviour is known: the example, and the test beds for forecasts and plans."""

import pandas as pd

from ...interface.steps import Example
from .batch_plant import BatchPlant
from .customers import Customers
from .job_shop import JobShop
from .lathes import SyntheticPlant
from .machining import MachineShop
from .mixed import MixedPlant
from .presses import PressShop
from .seasonal_plant import SeasonalPlant
from .stock_plant import StockPlant
from .tight_days import tight_days

__all__ = [
    "BatchPlant",
    "Customers",
    "JobShop",
    "MachineShop",
    "MixedPlant",
    "PressShop",
    "SeasonalPlant",
    "StockPlant",
    "SyntheticPlant",
    "batch_example",
    "example",
    "job_shop_example",
    "machining_example",
    "packing_example",
    "seasonal_example",
    "stock_example",
    "tight_days",
]
STOCKED, STOCK_DAYS = 6, 14


def example() -> Example:
    """Returns the example moulding plant.

    Its best sellers are made to stock, and so have firm orders only for the first days.
    """
    tables, first = PressShop().tables(), pd.Timestamp(PressShop.month)
    demand, products = tables["Demand"], tables["Products"].reset_index(drop=True)
    best = demand.groupby("product")["quantity"].sum().nlargest(2 * STOCKED)[1::2]
    per_day = {str(name): ordered / 40 for name, ordered in best.items()}
    stock = (STOCK_DAYS * products["product"].map(per_day)).round(-1).fillna(products["stock"])
    is_bought = products["product"].isin(tables["Bill of materials"]["component"])
    tables |= {
        "Demand": demand[~demand["product"].isin(per_day) | (demand["due"] < first + pd.Timedelta(days=7))],
        "Products": products.assign(stock=stock, lead_days=pd.Series(10, products.index).where(is_bought)),
        "Order history": Customers(0, per_day, first).orders(first - pd.Timedelta(weeks=80), first),
    }
    note = (
        "A synthetic plant: 32 moulded parts on 7 presses, with shared moulds, colour changes and a late resin."
        f" {STOCKED}"
        " of them are made to stock."
    )
    return Example(note, tables)


def packing_example() -> Example:
    """Returns lines that lose hours to every change of colour, the more so from dark to light."""
    note = "A synthetic packing hall: 40 products on 4 lines, with colour changes and a late material."
    tables = PressShop(products=40, machines=4, load=0.92, moulds=False).tables()
    for name, table in tables.items():
        if "machine" in table:
            tables[name] = table.assign(machine=table["machine"].str.replace("Press", "Line"))
    return Example(note, tables)


def stock_example() -> Example:
    """Returns a plant with no firm orders to speak of."""
    return Example(
        "A synthetic plant that makes 18 products to stock, from two years of orders.", StockPlant().tables()
    )


def machining_example() -> Example:
    """Returns a plant whose products pass several machines."""
    note = (
        "A synthetic machine shop: 16 parts of up to four operations and 2 assemblies, with scrap and work in progress."
    )
    return Example(note, MachineShop().tables())


def job_shop_example() -> Example:
    """Returns a plant of one-off parts, which are quoted in hours."""
    note = (
        "A synthetic job shop: about 150 open orders of 1 to 200 pieces on 20 work centres, with one shift, skilled"
        " people and two suppliers."
    )
    return Example(note, JobShop().tables())


def batch_example() -> Example:
    """Returns a plant whose batches hold their tanks, and whose products do not keep."""
    note = (
        "A synthetic batch plant: chilled sauces from 4 kettles and 3 fillers, with allergens, cleaning, one setter and"
        " short shelf lives."
    )
    return Example(note, BatchPlant().tables())


def seasonal_example() -> Example:
    """Returns a plant that has to decide in March how it will meet the peak in June."""
    note = "A synthetic plant whose 12 products sell most in early summer, with six ways to add capacity."
    return Example(note, SeasonalPlant().tables())
