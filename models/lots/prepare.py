"""From checked tables to a problem: from Order types, or from the order book and the designs just chosen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..forecasts.samples import pooled_empirical
from ..interface.phrases import amount, counted, listed
from ..interface.remarks import Remark, about_rows, any_blocking, misspelt_names, unknown_names
from ..interface.shares import as_share
from ..interface.steps import Plans, Prepared, Settings, Tables
from ..uncertainty.distributions import Distribution
from .order_book import BookDemand, matches_of, types_of
from .problem import Problem, TypeDemand

MOST_MATCHES = 500_000
THIN_MONTH = 0.25  # of a usual month


@dataclass(frozen=True)
class Input:
    tables: Tables
    settings: Settings
    defaults: dict[str, float]
    month: pd.Period | None = None  # only when planning from Orders


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    """Turns checked tables into the planner's data, with whatever should be said about them."""
    if not tables["Order types"].empty:
        given = Input(tables, settings, _defaults(settings, unit_cost=np.nan, shortage_cost=0.0))
        remarks = [*_references(given), *_lot_limits(given)]
        return Prepared(None if any_blocking(remarks) else given, remarks)
    orders = tables["Orders"]
    month = pd.Period(settings["month"] or orders["due"].max(), "M")
    if not (orders["due"].dt.to_period("M") == month).any():
        cure = (
            f"To plan lots, set month to one with orders; they are due from {orders['due'].min():%Y-%m} to"
            f" {orders['due'].max():%Y-%m}"
        )
        return Prepared(
            None, [Remark("Settings", f"no order is due in {month}, so no lots are planned", cure, column="month")]
        )
    reward = orders["value"].mean() if settings["reward"] is None else settings["reward"]
    given = Input(tables, settings, _defaults(settings, unit_cost=reward / 2, shortage_cost=reward / 4), month)
    remarks = [*_lot_limits(given), *_doubts_about_the_month(orders, month, settings)]
    remarks += misspelt_names("Yields", tables["Yields"]["design"], list(tables["Designs"]["design"]), "Designs")
    return Prepared(None if any_blocking(remarks) else given, remarks, str(month))


def forecast(given: Input, finished: Plans) -> Problem:
    """Returns the problem, from Order types or else from the order book and the designs just chosen."""
    return (
        _from_order_types(given)
        if given.month is None
        else _from_order_book(given, finished["designs"]["Stock designs"])
    )


def _defaults(settings: Settings, **fallbacks: float) -> dict[str, float]:
    return {
        name: fallback if settings[name] is None else settings[name]
        for name, fallback in (fallbacks | {"excess_cost": 0.0}).items()
    }


def _references(given: Input) -> list[Remark]:
    types, designs, matches = (given.tables[name] for name in ("Order types", "Designs", "Matches"))
    remarks = unknown_names("Matches", matches["design"], list(designs["design"]), "Designs")
    remarks += unknown_names("Matches", matches["order"], list(types["order"]), "Order types")
    remarks += unknown_names(
        "Yields", given.tables["Yields"]["design"], list(designs["design"]), "Designs", blocking=False
    )
    for table, frame, name in (("Designs", designs, "unit_cost"), ("Matches", matches, "reward")):
        blank = frame[frame[name].isna() & (given.settings[name] is None)]
        remarks += about_rows(
            table, blank, name, f"{name} is blank", f"Fill it in, or give a default {name} in Settings"
        )
    unserved = types[~types["order"].isin(matches["order"])]
    remarks += about_rows(
        "Order types",
        unserved,
        "order",
        f"no design serves {listed(unserved['order'])}: made to order",
        "Add rows to Matches",
        False,
    )
    if len(matches) > MOST_MATCHES:
        remarks.append(
            Remark(
                "Matches",
                f"over {MOST_MATCHES:,} rows, which is the limit",
                "Merge like orders, or let designs choose first",
                blocking=True,
            )
        )
    return remarks


def _doubts_about_the_month(orders: pd.DataFrame, month: pd.Period, settings: Settings) -> list[Remark]:
    cause = "due is blank, so the order is in no month's lots, except as a replacement"
    remarks = about_rows("Orders", orders[orders["due"].isna()], "due", cause, "Fill it in", False)
    counts = orders["due"].dt.to_period("M").value_counts()
    others = counts.drop(month)
    if settings["month"] is None and len(others) and counts[month] < THIN_MONTH * others.median():
        full = others[others >= THIN_MONTH * others.median()].index.max()
        cause = (
            f"the lots are for {month}, the last month, which is nearly empty: it has"
            f" {counted(counts[month], 'order')}, and a usual one {amount(others.median())}"
        )
        rows = orders[orders["due"].dt.to_period("M") == month]
        remarks += about_rows(
            "Orders", rows, "due", cause, f"Check these dates, or set month, for instance to {full}", False
        )
    return remarks


def _lot_limits(given: Input) -> list[Remark]:
    rows = given.tables["Designs"]
    designs, yields = _designs(given, [*rows["design"], *([""] if given.month is not None else [])])
    endless = (
        (designs["unit_cost"] + designs["excess_cost"] * [share.mean for share in yields] < -1e-12)
        & np.isinf(designs["max_lot"])
    ).to_numpy()
    cause = "the salvage value is above the unit cost, so the best lot is endless"
    cure = "Correct excess_cost or unit_cost"
    remarks = about_rows("Designs", rows[endless[: len(rows)]], "excess_cost", cause, f"{cure}, or give a max_lot")
    if endless[len(rows) :].any():  # the design that stands for those with no row
        remarks.append(Remark("Settings", cause, cure, column="excess_cost", blocking=True))
    closed = ((designs["min_lot"] > designs["max_lot"]) | (designs["max_lot"] == 0)).to_numpy()[: len(rows)]
    cause = "no lot lies between min_lot and max_lot, in whole multiples"
    remarks += about_rows("Designs", rows[closed & (rows["max_lot"] > 0)], "max_lot", cause, "Correct one of them")
    return remarks


def _designs(given: Input, names: list[str]) -> tuple[pd.DataFrame, list[Distribution]]:
    blanks = {"stock": 0.0, "fixed_cost": 0.0, "min_lot": 0.0, "max_lot": np.inf, "lot_multiple": 0.0} | {
        name: given.defaults[name] for name in ("unit_cost", "excess_cost")
    }
    designs = (
        given.tables["Designs"]
        .set_index("design")
        .reindex(pd.Index(names, dtype="str", name="design"))
        .reset_index()
        .fillna(blanks)
    )
    step = designs["lot_multiple"].mask(designs["lot_multiple"] == 0, float(given.settings["whole_units"]))
    designs = designs.assign(
        lot_multiple=step,
        min_lot=(np.ceil(designs["min_lot"] / step - 1e-9) * step).where(step > 0, designs["min_lot"]),
        max_lot=(np.floor(designs["max_lot"] / step + 1e-9) * step).where(step > 0, designs["max_lot"]),
    )
    history = given.tables["Yields"]
    if history.empty:
        learned = [Distribution.of(given.settings["yield"], 1.0)] * len(names)
    else:
        learned = pooled_empirical(history["good"] / history["ordered"], history["ordered"], history["design"], names)
    yields = [
        Distribution(*given) if isinstance(given, tuple) else other
        for given, other in zip(designs["yield"], learned, strict=True)
    ]
    return designs.drop(columns="yield"), yields


def _from_order_types(given: Input) -> Problem:
    types, matches, settings = given.tables["Order types"], given.tables["Matches"], given.settings
    designs, yields = _designs(given, list(given.tables["Designs"]["design"]))
    order = pd.Index(types["order"]).get_indexer(pd.Index(matches["order"]))
    by_type = np.argsort(order, kind="stable")
    blank = {
        "shortage_cost": types["shortage_cost"],
        **{name: given.tables["Designs"][name] for name in ("unit_cost", "excess_cost")},
    }
    used = [f"{name} {amount(given.defaults[name])}" for name, values in blank.items() if values.isna().any()]
    return Problem(
        designs=designs,
        yields=yields,
        type_of_order=pd.Series(np.arange(len(types)), pd.Index(types["order"])),
        shortage_cost=types["shortage_cost"].fillna(given.defaults["shortage_cost"]).to_numpy(float),
        demand=TypeDemand(
            [Distribution(*notation) for notation in types["demand"]], types["probability"].to_numpy(float)
        ),
        match_type=order[by_type],
        match_design=pd.Index(designs["design"]).get_indexer(pd.Index(matches["design"]))[by_type],
        reward=matches["reward"].fillna(settings["reward"] or 0.0).to_numpy(float)[by_type],
        max_designs=settings["max_designs"] or len(designs),
        method=settings["lots_method"],
        service_level=float(as_share(settings["service_level"] or 0.0)),
        type_service_levels=as_share(types["service_level"].fillna(0.0).to_numpy(float)),
        assumptions=[f"Where the sheets are blank, the plan takes {listed(used)}."] if used else [],
    )


def _from_order_book(given: Input, chosen: pd.DataFrame) -> Problem:
    orders, settings = given.tables["Orders"], given.settings
    designs, yields = _designs(given, list(chosen["design"]))
    valued = orders if settings["reward"] is None else orders.assign(value=settings["reward"])
    matches = matches_of(
        valued,
        chosen[["design", "grade", "quality", "width", "weight"]],
        (settings["width_penalty"], settings["weight_penalty"]),
    )
    order_type = types_of(matches, len(orders))
    matches = (
        matches.assign(type=order_type[matches["position"]])
        .drop_duplicates(["type", "design"])
        .sort_values("type", kind="stable")
    )
    planned = (orders["due"].dt.to_period("M") == given.month).to_numpy()
    size = Distribution("normal", (1.0, settings["size_sd"]))
    figures = {
        "reward": valued["value"].mean(),
        **given.defaults,
        "yield": np.mean([share.mean for share in yields] or [1]),
    }
    assumptions = [
        (
            f"The lots are for the {counted(int(planned.sum()), 'order')} due in {given.month}, if each has a"
            f" {settings['swap_probability']:.0%} chance of being replaced and sizes vary by {settings['size_sd']:.0%}."
        ),
        f"Per unit, the plan takes {listed(f'{name} {amount(value)}' for name, value in figures.items())}."
        + (" These costs are placeholders: put your own in Settings." if settings["unit_cost"] is None else ""),
    ]
    return Problem(
        designs=designs,
        yields=yields,
        type_of_order=pd.Series(order_type, pd.Index(orders["order"])),
        shortage_cost=np.full(order_type.max() + 1, float(given.defaults["shortage_cost"])),
        demand=BookDemand(
            orders["quantity"].to_numpy(float),
            order_type,
            np.flatnonzero(planned),
            np.flatnonzero(~planned),
            settings["swap_probability"],
            size,
        ),
        match_type=matches["type"].to_numpy(np.int64),
        match_design=pd.Index(designs["design"]).get_indexer(pd.Index(matches["design"])),
        reward=matches["reward"].to_numpy(float),
        max_designs=len(designs),
        method=settings["lots_method"],
        service_level=float(as_share(settings["service_level"] or 0.0)),
        assumptions=assumptions,
        remarks=unknown_names(
            "Designs", given.tables["Designs"]["design"], list(designs["design"]), "Stock designs", blocking=False
        ),
    )
