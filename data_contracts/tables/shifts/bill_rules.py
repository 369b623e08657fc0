"""How the rows of a bill of materials add up."""

from collections.abc import Iterator

import pandas as pd

from ...declaration import Doubt, Settings
from .order_rules import in_other_units, in_own_units
from .validity import in_force

USE = ["product", "component", "operation"]


def for_one_unit(bill: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Returns the bill with each quantity in the component's own units, and for one unit of the product."""
    return in_own_units(bill.assign(quantity=bill["quantity"] / bill["per"], per=1.0), "quantity")


def added_up(bill: pd.DataFrame) -> pd.DataFrame:
    """Returns one row for each use of a component."""
    return bill.assign(quantity=bill.groupby(USE, dropna=False)["quantity"].transform("sum")).drop_duplicates(USE)


def _listed_again(bill: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    """Yields a doubt about rows that repeat an earlier part of the bill.

    An export may list an assembly's whole bill under each of its users, and two files may both have it.
    """
    rows = bill.assign(sheet=settings["sheet_of"](bill.index))
    alike, product = rows.groupby([*USE, "quantity"], dropna=False), rows["product"]
    times = alike["quantity"].transform("size").groupby(product).transform("min")
    is_whole_bill = (times > 1) & (rows["component"].groupby(product).transform("nunique") > 1)
    is_copy = is_whole_bill & (alike.cumcount() >= alike["quantity"].transform("size") / times)
    is_copy |= rows["sheet"] != alike["sheet"].transform("first")
    cause = "these rows list a product's bill a second time, and are left out"
    cure = "If the product does use more, raise the quantities in the first rows"
    yield Doubt(bill.index[is_copy], (), cause, cure, only_warn=True, leaves_out=True)


def _uses_that_add_up(bill: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    cause = "the product has this component in several rows, and their quantities are added up"
    cure = "If the rows are copies or alternatives, keep one of them"
    yield Doubt(bill.index[bill.duplicated(USE, keep=False)], ("quantity",), cause, cure, only_warn=True)


RULES = (in_force, in_other_units, _listed_again, _uses_that_add_up)
