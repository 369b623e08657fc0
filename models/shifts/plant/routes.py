"""Which machine can make which ordered product, and with which tool."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...numerics.arrays import Ints
from .catalogue import PAIR, Catalogue
from .names import NONE, codes, in_natural_order


@dataclass(frozen=True)
class Tools:
    """The tools that the routes need, and where they are when the plan starts."""

    names: list[str]
    copies: Ints
    of_route: Ints  # NONE if the route needs none
    mounted: Ints  # per machine, when the plan starts
    away: dict[str, str]  # by product: a tool of its that has no copy


def read_routes(
    catalogue: Catalogue, tool_sheet: pd.DataFrame, products: Sequence[str], machines: Sequence[str]
) -> pd.DataFrame:
    """Returns the product, machine and tool of each route, sorted by product and machine.

    A route whose tool is away is none.
    """
    pairs = catalogue.pairs
    routes = pairs[pairs["able"] & pairs["product"].isin(products) & ~_is_away(catalogue, tool_sheet)]
    order = np.lexsort((codes(routes["machine"], machines), codes(routes["product"], products)))
    return routes.iloc[order].reset_index(drop=True)


def read_tools(
    catalogue: Catalogue, routes: pd.DataFrame, tool_sheet: pd.DataFrame, last_runs: pd.DataFrame, machines: list[str]
) -> tuple[Tools, list[str]]:
    """Returns the tools, and the machines that have lost the tool of their last run since it ran elsewhere afterwards.

    `last_runs` has each machine's last product, the latest first.
    """
    held = last_runs[PAIR].merge(catalogue.pairs, how="left").dropna(subset="tool")
    names = in_natural_order([*routes["tool"].dropna(), *held["tool"]])
    copies = tool_sheet.set_index("tool")["copies"].reindex(names).fillna(1).to_numpy(np.int64)
    lost = held.groupby("tool").cumcount().to_numpy() >= copies[codes(held["tool"], names)]
    mounted = np.full(len(machines), NONE)
    mounted[codes(held["machine"][~lost], machines)] = codes(held["tool"][~lost], names)
    away = dict(catalogue.pairs.loc[_is_away(catalogue, tool_sheet), ["product", "tool"]].to_numpy().tolist())
    return Tools(names, copies, codes(routes["tool"], names), mounted, away), list(held["machine"][lost])


def _is_away(catalogue: Catalogue, tool_sheet: pd.DataFrame) -> pd.Series:
    return catalogue.pairs["tool"].isin(tool_sheet.loc[tool_sheet["copies"] == 0, "tool"])
