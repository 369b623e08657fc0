"""The tool that a joint run holds. It needs the tools of all its products, and a route holds one."""

from collections import defaultdict
from dataclasses import replace

import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark
from ...interface.steps import Tables
from .catalogue import JOINT_TOOLS, PAIR, Catalogue

Route = tuple[str, str]  # product and machine


def with_scarcest_tools(catalogue: Catalogue, tables: Tables, products: list[str]) -> tuple[Catalogue, list[Remark]]:
    """Returns the catalogue in which each joint run holds the one of its tools that can keep it waiting.

    A run of these `products` that could wait for either of two tools gets an error.
    """
    pairs, named = catalogue.pairs, tables[JOINT_TOOLS]
    planned = pairs.loc[pairs["able"] & pairs["product"].isin(products), [*PAIR, "tool"]]
    named = named.merge(planned[PAIR])
    several = named[named.duplicated(PAIR, keep=False)]
    if several.empty:
        return catalogue, []
    copies = defaultdict(lambda: 1, zip(tables["Tools"]["tool"], tables["Tools"]["copies"], strict=True))
    routes_of_tool: dict[str, set[Route]] = defaultdict(set)
    for product, machine, tool in pd.concat([planned, named[[*PAIR, "tool"]]]).dropna().to_numpy().tolist():
        routes_of_tool[tool].add((product, machine))
    held, remarks = {}, []
    for route, rows in several.groupby(PAIR):
        scarce = _scarce(sorted(rows["tool"]), routes_of_tool, copies)
        if len(scarce) > 1:
            remarks.append(_two_scarce_tools(rows[rows["tool"].isin(scarce)]))
        elif scarce:
            held[route] = scarce[0]
    tools = [held.get((product, machine), tool) for product, machine, tool in pairs[[*PAIR, "tool"]].to_numpy()]
    return replace(catalogue, pairs=pairs.assign(tool=pd.array(tools, dtype="str"))), list(dict.fromkeys(remarks))


def _scarce(tools: list[str], routes_of_tool: dict[str, set[Route]], copies: dict[str, int]) -> list[str]:
    """Returns those of a run's tools that it may have to wait for, though the others are free."""
    if away := [tool for tool in tools if copies[tool] == 0]:
        return away[:1]
    scarce = [tool for tool in tools if copies[tool] < len({machine for _, machine in routes_of_tool[tool]})]
    for tool in scarce[::-1]:
        # A tool is always free if it is only ever used beside another, of which there are no more copies.
        if any(
            other != tool and routes_of_tool[tool] <= routes_of_tool[other] and copies[other] <= copies[tool]
            for other in scarce
        ):
            scarce.remove(tool)
    return scarce


def _two_scarce_tools(rows: pd.DataFrame) -> Remark:
    last, uses = rows.iloc[-1], listed(rows["tool"] + " for " + rows["item"])
    cause = f"one run needs the tools {uses}. Other runs need each of them too, and a run can wait for only one tool"
    cure = "Name only the scarcest of these tools for the products of this run, or give the others more copies on Tools"
    return Remark(last["sheet"], cause, cure, (int(last["row"]),), "tool", blocking=True)
