"""All the changes of product that a plant's machines can make. There may be millions, so they are kept as numbers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...numerics.arrays import Ints
from .catalogue import FAMILY_CHANGE, PAIR, PRODUCT_CHANGE, TOOL_CHANGE, Catalogue
from .names import NONE

DESCRIBED = [
    "machine",
    "from",
    "to",
    "kind",
    *(f"{end}_{what}" for end in ("from", "to") for what in ("tool", "family", "name")),
]


@dataclass(frozen=True)
class Changes:
    """Each change leads from one row of `setups` to another of the same machine."""

    setups: pd.DataFrame  # as the catalogue's pairs, with route (or NONE) and choice. A blank product: an empty machine
    before: Ints
    after: Ints

    @classmethod
    def possible(
        cls, catalogue: Catalogue, routes: pd.DataFrame, named: pd.Series, last_product: pd.Series
    ) -> "Changes":
        """Returns the changes into each route from every other product of its machine, and from an empty machine for
        mounting its tool.

        `routes` have their route and choice. `named` are the products that the Changeovers sheet changes from.
        """
        pairs = catalogue.pairs
        matters = pairs["product"].isin([*routes["product"].unique(), *last_product]) | pairs["name"].isin(
            named.dropna()
        )
        # The others count only towards the longest changeover, so one of each kind is enough.
        stands_in = ~pairs.assign(matters=matters, tool=pairs["tool"].notna()).duplicated(
            ["machine", "family", "tool", "matters"]
        )
        setups = pd.concat([pairs[matters | stands_in], routes[["machine"]].drop_duplicates()])
        setups = setups.merge(routes[[*PAIR, "route", "choice"]], how="left").fillna({"route": NONE, "choice": NONE})
        setups = setups.astype({"route": int, "choice": int})
        is_route, is_empty = setups["route"].to_numpy() != NONE, setups["product"].isna().to_numpy()
        has_tool, before, after = setups["tool"].notna().to_numpy(), [np.zeros(0, np.int32)], [np.zeros(0, np.int32)]
        for rows in setups.groupby("machine").indices.values():
            rows = np.asarray(rows, np.int32)
            into = rows[is_route[rows]]
            is_alone = (~is_empty[rows]).sum() == 1
            start, end = np.nonzero(np.where(is_empty[rows, None], has_tool[into] | is_alone, rows[:, None] != into))
            before.append(rows[start])
            after.append(into[end])
        return cls(setups, np.concatenate(before), np.concatenate(after))

    def __len__(self) -> int:
        return len(self.before)

    def only(self, chosen: np.ndarray) -> "Changes":
        """Returns the chosen changes."""
        return Changes(self.setups, self.before[chosen], self.after[chosen])

    @cached_property
    def kind(self) -> Ints:
        """Per change: whether the tool changes, or else the family, or only the product."""
        kind = np.full(len(self), PRODUCT_CHANGE, np.int8)
        for column, kind_if_it_differs in (("family", FAMILY_CHANGE), ("tool", TOOL_CHANGE)):
            if self.setups[column].notna().any():
                kind[self.column(f"from_{column}").codes != self.column(f"to_{column}").codes] = kind_if_it_differs
        return kind

    def column(self, name: str) -> "pd.Categorical[Any]":
        """Returns one of the columns that `Catalogue.described` would give these changes."""
        if name == "kind":
            return pd.Categorical.from_codes(self.kind, pd.RangeIndex(TOOL_CHANGE + 1), validate=False)
        end, _, what = name.partition("_")
        values: Any = pd.Categorical(self.setups["machine" if name == "machine" else what or "product"])
        rows = self.before if end == "from" else self.after
        return pd.Categorical.from_codes(values.codes[rows], values.categories, validate=False)

    def distinct(self, of_before: pd.DataFrame, of_after: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
        """Returns one example for all changes of a kind whose ends agree in these tables, and each change's example.

        The tables have a row for each setup. The examples are as `Catalogue.described` gives them.
        """
        start, end = (
            table.groupby(list(table), dropna=False).ngroup().to_numpy(np.int64) for table in (of_before, of_after)
        )
        example, found = pd.factorize((start * len(end) * 3)[self.before] + (3 * end)[self.after] + self.kind)
        first = np.zeros(len(found), int)
        first[example[::-1]] = np.arange(len(self))[::-1]
        examples = self.only(first)
        table = pd.DataFrame({name: examples.column(name) for name in DESCRIBED})
        return table.astype(dict.fromkeys(DESCRIBED, "str") | {"kind": int}), example
