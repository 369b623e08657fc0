"""What the sheets and the log say of each product: its machines, its tool and its family."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...interface.steps import Tables
from ...numerics.arrays import Flags
from .operations import Operations

PAIR = ["product", "machine"]
PRODUCT_CHANGE, FAMILY_CHANGE, TOOL_CHANGE = range(3)
# Among the restated tables: the tools of each joint run, under its lead, and the item, sheet and row that name each.
JOINT_TOOLS = "Tools of joint runs"
NO_JOINT_TOOLS = pd.DataFrame(columns=[*PAIR, "tool", "item", "sheet", "row"], dtype="str")


@dataclass(frozen=True)
class Catalogue:
    """It holds products that are not ordered too, since a machine may be set up for one of them."""

    # product (an item), name (its product's), usual (the item that it is a copy of), machine, tool, family, skill,
    # setup_hours, able (may be given to it)
    pairs: pd.DataFrame

    @classmethod
    def of(cls, tables: Tables, entries: pd.DataFrame, operations: Operations) -> "Catalogue":
        """Returns all routes that the tables and the log show.

        A tool on Routings goes before one on Products, and that before the one that the log showed last. A joint run
        has the first tool that any of its products names.
        """
        logged, routings = entries.dropna(subset="product"), tables["Routings"].dropna(subset="machine")
        made = (logged["quantity"] > 0) & ~logged["trial"]
        pairs = pd.concat([routings[PAIR].assign(able=True), logged[PAIR].assign(able=made)])
        pairs = pairs.groupby(PAIR, as_index=False).agg({"able": "any"})
        pairs["able"] &= pairs.join(routings.set_index(PAIR)["allowed"], on=PAIR)["allowed"].ne(False)
        pairs["name"] = operations.real_products_of(pairs["product"])
        products = tables["Products"].set_index("product")
        of_joint_runs = tables[JOINT_TOOLS].drop_duplicates(PAIR).set_index(PAIR)["tool"]
        tool = (
            pairs.join(of_joint_runs, on=PAIR)["tool"]
            .fillna(pairs.join(routings.set_index(PAIR)["tool"], on=PAIR)["tool"])
            .fillna(pairs["product"].map(products["tool"]).astype("str"))
            .fillna(pairs.join(logged.groupby(PAIR)["tool"].last(), on=PAIR)["tool"])
            .fillna(pairs["product"].map(logged.groupby("product")["tool"].last()).astype("str"))
        )
        pairs = pairs.assign(tool=tool, family=pairs["product"].map(products["family"]).astype("str"))
        pairs = pairs.join(routings.set_index(PAIR)[["skill", "setup_hours"]], on=PAIR).assign(usual=pairs["product"])
        copies = operations.own_items.merge(pairs)
        copies = copies.assign(product=copies["item"])[pairs.columns]
        return cls(pd.concat([pairs[~pairs["product"].isin(copies["product"])], copies], ignore_index=True))

    def described(self, changes: pd.DataFrame) -> pd.DataFrame:
        """Adds what is known of both ends (from_tool and so on), and kind, to a table of machine, from and to."""
        known = self.pairs.set_index(PAIR)[["tool", "family", "name", "setup_hours"]]
        for end in ("from", "to"):
            changes = changes.join(known.add_prefix(f"{end}_"), on=[end, "machine"])
        kinds = {TOOL_CHANGE: _differs(changes, "tool"), FAMILY_CHANGE: _differs(changes, "family")}
        return changes.assign(kind=np.select(list(kinds.values()), list(kinds), PRODUCT_CHANGE))


def _differs(changes: pd.DataFrame, column: str) -> Flags:
    return (changes[f"from_{column}"].fillna("") != changes[f"to_{column}"].fillna("")).to_numpy()
