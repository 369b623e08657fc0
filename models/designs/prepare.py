"""From checked tables to a problem, with whatever should be said about them."""

import pandas as pd

from ..interface.phrases import counted
from ..interface.remarks import Remark, about_rows, any_blocking, unknown_names
from ..interface.shares import as_share
from ..interface.steps import Plans, Prepared, Settings, Tables
from .problem import Problem

MOST_DESIGNS = 5000


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    """Turns checked tables into the planner's data, with whatever should be said about them."""
    orders, matches, current = tables["Orders"], tables["Matches"], tables["Current designs"]
    if orders.empty:
        remarks = about_rows("Matches", matches[matches["reward"].isna()], "reward", "reward is blank", "Fill it in")
        remarks += unknown_names(
            "Current designs", current["design"], list(matches["design"].unique()), "Matches", False
        )
        best = matches.groupby("order", sort=False)["reward"].max()
        orders = pd.DataFrame({"order": best.index, "quantity": best.to_numpy(), "value": 1.0}).reindex(
            columns=orders.columns
        )
    else:
        matches, remarks = None, _current_designs_fit(current, orders)
    target = settings["coverage_target"] and float(as_share(settings["coverage_target"]))
    most = MOST_DESIGNS if target and "max_designs" not in settings["given"] else settings["max_designs"]
    problem = Problem(orders, matches, current, most, settings["width_penalty"], settings["weight_penalty"], target)
    if len(problem.kept) > problem.max_designs:
        cause = f"{counted(len(problem.kept), 'design')} must be kept, but max_designs is {problem.max_designs}"
        remarks += about_rows(
            "Current designs", problem.kept, "keep", cause, "Raise max_designs, or set keep to no for some"
        )
    return Prepared(None if any_blocking(remarks) else problem, remarks)


def _current_designs_fit(current: pd.DataFrame, orders: pd.DataFrame) -> list[Remark]:
    remarks = []
    for size in ("width", "weight"):
        remarks += about_rows("Current designs", current[current[size].isna()], size, f"{size} is blank", "Fill it in")
    both = current.reset_index().merge(orders, on=["grade", "quality"])
    serves = both["width"].between(both["width_min"], both["width_max"]) & both["weight"].between(
        both["weight_min"], both["weight_max"]
    )
    idle = current.drop(both.loc[serves, "index"].unique()).dropna(subset=["width", "weight"])
    return remarks + about_rows(
        "Current designs",
        idle,
        "design",
        "serves none of the orders",
        "Check its grade, quality, width and weight",
        False,
    )
