"""What jobs, set-ups and waits really took, beside what had been estimated for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...interface.steps import Tables
from ..plant.catalogue import PAIR
from ..plant.operations import Operations
from ..plant.outside import SUPPLIER_LOG
from .log import History

COLUMNS = ["date", "product", "item", "centre", "real", "estimated"]
DAY = pd.Timedelta(days=1)
UNDER_WAY = 2 * DAY  # a machine's last job may not be over, if the log has it so near its end


@dataclass(frozen=True)
class PastTimes:
    """Each table has `COLUMNS`, in time order."""

    runs: pd.DataFrame  # in running hours
    setups: pd.DataFrame
    waits: pd.DataFrame  # in the unit of their column on Routings. A supplier's centre is its name
    has_estimates: bool  # the log has its own

    @classmethod
    def of(cls, history: History, tables: Tables, operations: Operations, workdays: list[int]) -> "PastTimes":
        """Returns what the log shows of the real times of jobs, set-ups and waits.

        The tables name items, and Routings names work centres.
        """
        log, routings = tables["Shift log"], tables["Routings"].dropna(subset="machine").drop_duplicates(PAIR)
        has_estimates = bool(log[["estimated_hours", "estimated_setup_hours"]].notna().any(axis=None))
        stated = ["rate", "batch_size", "setup_hours", "wait_hours", "outside_days", "lead_days"]
        if not has_estimates and routings[stated].isna().all(axis=None):
            nothing = pd.DataFrame(columns=COLUMNS)
            return cls(nothing, nothing, nothing, False)
        routings = routings.set_index(PAIR)[stated]
        jobs = _jobs(history.entries, log).join(routings.add_prefix("stated_"), on=["item", "centre"])
        jobs["product"] = operations.real_products_of(jobs["item"])
        waits = [_stays(tables[SUPPLIER_LOG], routings, workdays), _gaps(jobs, routings, operations, workdays)]
        waits[1] = waits[1][~waits[1]["centre"].isin(waits[0]["centre"])]
        both = pd.concat(waits).sort_values("date", kind="stable")
        setups = jobs.assign(real=jobs["setup_hours"], estimated=jobs["estimated_setup_hours"])
        setups["estimated"] = setups["estimated"].fillna(jobs["stated_setup_hours"])
        both = both.assign(product=operations.real_products_of(both["item"].astype("str")))
        return cls(_runs(jobs)[COLUMNS], setups[COLUMNS], both[COLUMNS], has_estimates)


def _jobs(entries: pd.DataFrame, log: pd.DataFrame) -> pd.DataFrame:
    """Returns the log's jobs.

    A job is one order's work on an item at a work centre. With no order, it is a machine's spell on the item.
    """
    rows = entries[entries["product"].notna() & ~entries["trial"]]
    rows = rows.join(log[["order", "estimated_hours", "estimated_setup_hours"]], on="row")
    spell = (rows["product"] != rows.groupby("machine")["product"].shift()).groupby(rows["machine"]).cumsum()
    is_last = spell == spell.groupby(rows["machine"]).transform("max")
    rows = rows.assign(
        job=rows["order"].astype("str").fillna(rows["machine"] + " " + spell.astype("str")),
        made=rows["quantity"] + rows["scrap"].fillna(0.0),
        is_untimed=rows["per_shift"] | rows["hours"].isna(),
        is_under_way=is_last & (rows["date"] > entries["date"].max() - UNDER_WAY),
        opened=rows["date"] + pd.to_timedelta(rows["begins"].astype(float).fillna(0.0), unit="h"),
    )
    jobs = rows.rename(columns={"product": "item"}).groupby(["item", "centre", "job"], as_index=False, sort=False)
    return jobs.agg(
        **{name: (name, "sum") for name in ("hours", "setup_hours", "quantity")},
        **{name: (name, "max") for name in ("date", "ends", "estimated_hours", "estimated_setup_hours")},
        **{name: (name, "any") for name in ("is_untimed", "is_under_way")},
        order=("order", "first"),
        opened=("opened", "min"),
        made=("made", "sum"),
        loads=("made", list),
    ).sort_values("date", kind="stable", ignore_index=True)


def _runs(jobs: pd.DataFrame) -> pd.DataFrame:
    """Returns the jobs from which running times can be learned.

    Hours count against the good units. A batch takes its time however full it is.
    """
    jobs = jobs[~jobs["is_untimed"] & (jobs["quantity"] > 0)]
    size, units = jobs["stated_batch_size"], jobs["quantity"].copy()
    for at in jobs.index[size.notna()]:
        batches = np.ceil(np.array(jobs["loads"][at]) / size[at] - 1e-6).sum()
        units[at] = size[at] * batches * jobs["quantity"][at] / jobs["made"][at]
    jobs = jobs.assign(real=jobs["hours"], estimated=jobs["estimated_hours"].fillna(units / jobs["stated_rate"]))
    return jobs[~jobs["is_under_way"] | size.notna()]


def _stays(log: pd.DataFrame, routings: pd.DataFrame, workdays: list[int]) -> pd.DataFrame:
    """Returns the log's rows at suppliers.

    An item that Routings no longer has counts against its supplier's usual days.
    """
    rows = log.dropna(subset=["start", "end", "machine"])
    stated = rows.join(routings, on=PAIR, suffixes=("", "_stated"))
    usual = routings["outside_days"].groupby("machine").median()
    on_workdays = _workdays_between(rows["start"] + DAY, rows["end"] + DAY, workdays)
    by_calendar = (rows["end"].dt.normalize() - rows["start"].dt.normalize()).dt.days
    real = by_calendar.where(stated["lead_days"].notna(), on_workdays)
    estimated = stated["lead_days"].fillna(stated["outside_days"]).fillna(rows["machine"].map(usual).astype(float))
    return pd.DataFrame(
        {"date": rows["end"], "item": rows["product"], "centre": rows["machine"], "real": real, "estimated": estimated}
    )


def _gaps(jobs: pd.DataFrame, routings: pd.DataFrame, operations: Operations, workdays: list[int]) -> pd.DataFrame:
    """Waits as the gaps between an order's logged operations show them, less the usual gap where there is no wait."""
    waits = routings[["wait_hours", "outside_days"]].dropna(how="all").reset_index().drop_duplicates("product")
    jobs = (
        jobs.dropna(subset="order")
        .groupby(["item", "order"], as_index=False)
        .agg({"opened": "min", "date": "max", "ends": "max"})
    )
    following = operations.links.set_index("component")["product"]
    pairs = jobs.assign(waiting=jobs["item"], later=jobs["item"].map(following).astype("str"))
    # A supplier's operation leaves no row, so the gap reaches over it.
    is_unlogged = pairs["later"].isin(waits["product"]) & ~pairs["later"].isin(jobs["item"])
    pairs["waiting"] = pairs["waiting"].mask(is_unlogged, pairs["later"])
    pairs["later"] = pairs["later"].mask(is_unlogged, pairs["later"].map(following).astype("str"))
    pairs = pairs.merge(jobs[["item", "order", "opened"]].rename(columns={"item": "later", "opened": "taken"}))
    pairs = pairs.merge(waits.rename(columns={"product": "waiting"}), how="left")
    days = _workdays_between(pairs["date"] + DAY, pairs["taken"], workdays)
    hours = (pairs["taken"] - pairs["ends"]).dt.total_seconds() / 3600
    is_plain, is_outside = pairs["machine"].isna(), pairs["outside_days"].notna()
    days, hours = (gap - np.nan_to_num(gap[is_plain].clip(lower=0).median()) for gap in (days, hours))
    # Dates alone say nothing of hours, and a wait that the process needs is never cut short.
    is_clocked = pairs["taken"] != pairs["taken"].dt.normalize()
    real = days.clip(lower=0.5).where(is_outside, hours.clip(lower=pairs["wait_hours"]).where(is_clocked))
    estimated = pairs["outside_days"].fillna(pairs["wait_hours"])
    found = {"date": pairs["taken"], "item": pairs["waiting"], "centre": pairs["machine"]}
    return pd.DataFrame({**found, "real": real, "estimated": estimated})[~is_plain]


def _workdays_between(first: pd.Series, end: pd.Series, workdays: list[int]) -> pd.Series:
    """Counts the workdays from the day of `first` up to, but not including, that of `end`."""
    days = (dates.to_numpy("datetime64[D]") for dates in (first, end))
    return pd.Series(np.busday_count(*days, weekmask=[day in workdays for day in range(7)]), first.index, float)
