"""Hands one period's plan over to the next: the stock that it leaves, and what its machines run last.

The next period is usually planned before this one is over. The log then gives the days so far, and the published plan
the rest. As long as nobody changes the stock on Products, the books go on from one period to the next.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...interface.remarks import Remark
from ...interface.steps import Settings, Tables
from ..plant.calendar.period import DAY, Period, published_period
from ..plant.questions import stock_is_todays, stock_question
from ..plant.stock import CARRIED_OVER, TO_BE_SURE, stock_at_start, stock_has_changed, used_up
from ..reading.items import Structure

COLUMNS = {"product": "str", "date": "datetime64[s]", "machine": "str", "quantity": float, "stock": float}


@dataclass(frozen=True)
class Handover:
    tables: Tables  # with the opening stock on Products
    carried: pd.DataFrame | None = None  # the sheet Stock carried over
    # In place of a published plan of the new period: the orders that the last one knew to be due in it.
    foreseen: Tables = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    questions: pd.DataFrame = field(default_factory=lambda: stock_question(None))

    @property
    def expected_runs(self) -> pd.DataFrame:
        """Those of the last plan that the log does not hold yet, in time order."""
        return _typed(self.carried).dropna(subset="machine")


def hand_over(
    tables: Tables,
    settings: Settings,
    period: Period,
    entries: pd.DataFrame,
    stored: Tables,
    structure: Structure,
    made_here: set[str],
) -> Handover:
    """Returns what a new period takes over from the last plan.

    `entries` are the log's, and `stored` holds the tables of the last plan.
    """
    before = published_period(stored) if settings["follow_the_log"] else None
    if before is None or period.first not in (before.first, before.last + DAY):
        return Handover(tables)
    books = _Books(tables, _with_joint_output(entries, structure), entries["date"].max(), structure)
    carried = books.still_valid(stored.get(CARRIED_OVER))
    if period.first == before.first:
        is_counted = settings["open_orders_only"] and period.as_of
        return books.opened(None if is_counted else carried, period)
    if len(stored.get("Outside work", ())):
        cause = "the last plan has work at suppliers, which no log shows, so no stock is carried over from it"
        return Handover(tables, remarks=[Remark("Products", cause, "Give the opening stock and Work in progress")])
    if settings["open_orders_only"]:
        return books.opened(None if period.as_of else books.rows(books.given * 0, stored, period), period)
    old = books.opened(carried, before).tables
    logged = books.entries[books.entries["date"].between(before.first, before.last)]
    with_parts = pd.concat([logged, used_up(tables["Bill of materials"], logged, made_here)])
    if carried is None and (CARRIED_OVER in stored or stock_has_changed(books.given, with_parts, stored)):
        if period.as_of or settings["open_orders_only"] is False or books.expected(stored).empty:
            return Handover(tables)
        if (is_todays := stock_is_todays(tables)) is not None:
            return books.opened(books.rows(books.given * 0, stored, period), period) if is_todays else Handover(tables)
        cause = f"the stock has changed since the last plan, and is taken to be that of {period.first:%d %b}"
        return Handover(tables, remarks=[Remark("Products", cause, TO_BE_SURE)], questions=stock_question(False))
    expected = books.expected(stored)
    done = pd.concat([logged, _with_joint_output(expected.assign(scrap=0.0, ends=expected["date"] + DAY), structure)])
    last_day = Period(before.first, period.first, as_of=period.first)
    deliveries = stored["Deliveries"].reindex(columns=["order", "product", "due", "quantity"])
    ending = {**stored, "Deliveries": deliveries[pd.to_datetime(deliveries["due"]) <= before.last]}
    shipped = stock_at_start(old, settings, last_day, done, ending, made_here, is_carried_over=True)[0].shipped
    closing = _stock_in(old).add(books.flow(done), fill_value=0.0).sub(shipped, fill_value=0.0)
    closing = closing.clip(upper=_most_to_carry(closing.index, old, stored, period, made_here))
    balance = closing.sub(books.given, fill_value=0.0).sub(books.flow(done[len(logged) :]), fill_value=0.0)
    foreseen = {"Deliveries": stored.get("Later orders", pd.DataFrame()), "Product totals": pd.DataFrame()}
    return replace(books.opened(books.rows(balance, stored, period), period), foreseen=foreseen)


@dataclass(frozen=True)
class _Books:
    tables: Tables
    entries: pd.DataFrame  # product, date, ends, quantity and scrap
    log_ends: pd.Timestamp  # NaT if there is no log
    structure: Structure

    @property
    def given(self) -> pd.Series:
        return _stock_in(self.tables)

    def still_valid(self, carried: pd.DataFrame | None) -> pd.DataFrame | None:
        """Returns the stored rows, unless the stock on Products is no longer the one that they add to."""
        if carried is None:
            return None
        then = _typed(carried).dropna(subset="stock").groupby("product")["stock"].first()
        return None if (self.given.sub(then, fill_value=0.0).abs() > 1e-6).any() else _typed(carried)

    def expected(self, stored: Tables) -> pd.DataFrame:
        """Returns the published plan's runs after the log's last day."""
        runs = pd.concat([stored.get(name, pd.DataFrame()) for name in ("Schedule", "Overtime schedule")])
        runs = runs.sort_values("start", kind="stable") if "start" in runs else runs
        runs = _typed(runs.rename(columns={"expected_quantity": "quantity"})).sort_values("date", kind="stable")
        return runs[~(runs["date"] <= self.log_ends)]

    def flow(self, runs: pd.DataFrame) -> pd.Series:
        """Returns, for each product, what these runs make of it, less what they use of it."""
        bill = self.tables["Bill of materials"]
        return pd.concat([runs, used_up(bill, runs, set(bill["component"]))]).groupby("product")["quantity"].sum()

    def rows(self, balance: pd.Series, stored: Tables, period: Period) -> pd.DataFrame:
        """Returns the sheet Stock carried over."""
        balances = pd.DataFrame({"quantity": balance, "stock": self.given}).fillna(0.0).round(6)
        balances = balances[balances.any(axis=1)].rename_axis("product").reset_index()
        day = self.log_ends if self.log_ends < period.first else period.first - DAY
        return pd.concat([_typed(balances.assign(date=day)), self.expected(stored)], ignore_index=True)

    def opened(self, carried: pd.DataFrame | None, period: Period) -> Handover:
        """Returns the tables with the period's opening stock. Runs that the log now holds replace those expected."""
        if carried is None:
            return Handover(self.tables)
        balances, expected = carried[carried["machine"].isna()], carried.dropna(subset="machine")
        since = min([period.first, *(balances["date"] + DAY), *expected["date"]])
        logged = self.entries[self.entries["date"].between(since, period.first, inclusive="left")]
        balance = balances.groupby("product")["quantity"].sum().add(self.flow(logged), fill_value=0.0)
        expected = expected[~(expected["date"] <= self.log_ends)]
        to_come = _with_joint_output(expected.assign(scrap=0.0, ends=expected["date"]), self.structure)
        stock = self.given.add(balance, fill_value=0.0).add(self.flow(to_come), fill_value=0.0)
        rows = pd.concat([self.rows(balance, {}, period), expected], ignore_index=True)
        return Handover(_with_stock(self.tables, stock.round(6), period), rows)


def _most_to_carry(names: pd.Index, tables: Tables, stored: Tables, period: Period, made_here: set[str]) -> pd.Series:
    """Returns the most stock of each product that can be carried over.

    Output beyond the last plan's went to orders that we never saw, as did what it expected to sell from stock.
    """
    totals, demand = stored["Product totals"].set_index("product"), tables["Demand"]
    unshipped = demand[demand["due"] < period.first].groupby("product")["open"].sum().reindex(names, fill_value=0.0)
    planned = totals["expected_closing_stock"].reindex(names).fillna(_stock_in(tables)).fillna(0.0)
    is_sold = names.isin(
        [*demand["product"], *stored["Deliveries"].get("product", []), *tables["Order history"]["product"]]
    )
    is_part = names.isin(tables["Bill of materials"]["component"]) & ~is_sold
    return (planned + unshipped).where(names.isin(list(made_here)) & ~is_part, np.inf)


def _with_stock(tables: Tables, stock: pd.Series, period: Period) -> Tables:
    """Returns the tables with this opening stock.

    What was used beyond the stock came out of the receipts before the period. It is not owed to anyone.
    """
    products, receipts = tables["Products"], tables["Receipts"]
    least = _stock_in(tables).reindex(stock.index, fill_value=0.0).clip(upper=0)
    past = receipts["quantity"].where(receipts["date"] < period.first, 0.0)
    overdrawn = receipts["product"].map((least - stock).clip(lower=0)).astype(float).fillna(0.0)
    taken = (overdrawn - past.groupby(receipts["product"]).cumsum() + past).clip(0, past)
    stock = stock.clip(lower=least)
    added = pd.DataFrame({"product": stock.index[(stock > 0) & ~stock.index.isin(products["product"])]}, dtype="str")
    added.index += int(max(products.index, default=0)) + 1
    products = pd.concat([products, added]).astype(products.dtypes)
    products["stock"] = products["product"].map(stock).astype(float).fillna(products["stock"])
    receipts = receipts.assign(quantity=receipts["quantity"] - taken)
    return {**tables, "Products": products, "Receipts": receipts[(taken == 0) | (receipts["quantity"] > 0)]}


def _with_joint_output(runs: pd.DataFrame, structure: Structure) -> pd.DataFrame:
    """Returns the runs with a row for each product that comes out of another's run, in its usual proportion."""
    runs = runs[["product", "date", "ends", "quantity", "scrap"]]
    joint = runs.merge(structure.joint[["item", "lead", "ratio"]], left_on="product", right_on="lead")
    joint = joint.assign(product=joint["item"], quantity=joint["quantity"] * joint["ratio"], scrap=0.0)
    return pd.concat([runs, joint[runs.columns]], ignore_index=True)


def _stock_in(tables: Tables) -> pd.Series:
    return tables["Products"].set_index("product")["stock"].dropna()


def _typed(table: pd.DataFrame | None) -> pd.DataFrame:
    return (pd.DataFrame() if table is None else table).reindex(columns=list(COLUMNS)).astype(COLUMNS)
