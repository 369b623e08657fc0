"""Changeovers in the log: how long they took, and the up-time and rates that are left without them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...forecasts.pooling import Effect, Pool
from ...numerics.arrays import Floats
from ..plant.changeovers import ChangeoverRules
from .log import SHIFT, History, shift_lengths, summarised

FEWEST_CHANGES, FEWEST_STEADY_SHIFTS = 8, 5
STANDARD_ERRORS = 2.5  # by which shifts with a change must fall behind, before the loss is believed
# What a changeover's length may depend on, with the typical size of each effect as a share of the mean.
EFFECTS = {
    ("kind",): 0.7,
    ("machine",): 0.15,
    ("kind", "machine"): 0.15,
    ("kind", "to"): 0.1,
    ("kind", "to_tool"): 0.15,
    ("from_family", "to_family"): 0.3,
    ("from", "to"): 0.1,
}


@dataclass(frozen=True)
class LoggedChangeovers:
    """The changeovers that the log shows, from which the hours of others are estimated."""

    changes: pd.DataFrame  # as `Catalogue.described` gives them, with hours
    untimed: tuple[str, ...] = ()  # machines that often change product and, unlike others, never log a setup

    def hours(self, wanted: pd.DataFrame) -> Floats:
        """Partial pooling: a change that was seldom or never logged borrows from those like it."""
        seen = self.changes["hours"].to_numpy()
        if len(wanted) == 0 or not seen.any():
            return np.zeros(len(wanted))
        cells = pd.concat([self.changes, wanted], ignore_index=True)
        effects = [
            Effect(cells.groupby(list(keys)).ngroup().fillna(-1).to_numpy(int), sd) for keys, sd in EFFECTS.items()
        ]
        relative = seen / seen.mean() - 1
        pool, variance = Pool.of(effects, relative, np.ones(len(seen))), float(relative.var())
        for _ in range(2):  # the noise is what the effects leave unexplained
            pool = replace(pool, precision=np.full(len(seen), 1 / (variance + 1e-4))).with_learned_sizes()
            variance = float(((relative - pool.means()[0]) ** 2).mean() + variance / len(seen))
        hours = np.round(seen.mean() * np.maximum(1 + pool.means()[1], 0), 2)
        return np.where(wanted["machine"].isin(self.untimed), 0.0, hours)


def separate_changeovers(
    history: History, rules: ChangeoverRules, may_learn: bool
) -> tuple[History, LoggedChangeovers]:
    """The history without the time that changeovers took, and those changeovers.

    If the plan will give changeovers no time, their loss stays in the up-time. Either way it is counted once.
    """
    entries = history.entries
    changes = rules.catalogue.described(_product_changes(entries))
    given = rules.given_hours(changes)
    if not (np.nan_to_num(given, nan=float(may_learn)) > 0).any():
        return history, LoggedChangeovers(changes[:0].assign(hours=0.0))
    untimed = ()
    if (entries["setup_hours"] > 0).any():
        changes["hours"] = _logged_hours(entries, changes)
        timed = entries["setup_hours"].notna().groupby(entries["machine"]).any()
        untimed = tuple(
            timed.index[~timed & (changes["machine"].value_counts().reindex(timed.index) >= FEWEST_CHANGES)]
        )
        changes = changes[changes["machine"].map(timed).astype(bool)]
        separated = summarised(_rates_without_setups(entries), True)
    else:
        changes["hours"] = _lost_hours(entries, changes, given)
        separated = _without_estimated_setups(entries, changes)
    return separated, LoggedChangeovers(changes if may_learn else changes[:0], untimed)


def _product_changes(entries: pd.DataFrame) -> pd.DataFrame:
    """Machine, from and to, with the index of the entry that began the new product."""
    ran = entries.dropna(subset="product")
    before = ran.groupby("machine")["product"].shift()
    changes = pd.DataFrame({"machine": ran["machine"], "from": before, "to": ran["product"]})
    return changes[before.notna() & (before != ran["product"])]


def _logged_hours(entries: pd.DataFrame, changes: pd.DataFrame) -> pd.Series:
    """All setup time up to the next change counts, since a setup may span shifts. One with no product is the next's."""
    began = pd.Series(changes.index, changes.index, float).reindex(entries.index).groupby(entries["machine"]).ffill()
    change = began.fillna(-1).where(entries["product"].notna()).groupby(entries["machine"]).bfill()
    return entries["setup_hours"].groupby(change).sum().reindex(changes.index.astype(float)).set_axis(changes.index)


def _lost_hours(entries: pd.DataFrame, changes: pd.DataFrame, given: Floats) -> pd.Series:
    """For a log that times no setups: by how much shifts with each kind of change fall behind those without."""
    shift = entries.groupby(SHIFT, dropna=False).ngroup()
    count = pd.Series(entries.index.isin(changes.index), entries.index).groupby(shift).transform("sum")
    length = shift_lengths(entries)
    steady = (count == 0) & entries["product"].notna() & entries["hours"].notna() & (length > 0)
    work = _share_of_a_steady_shift(entries, steady, shift, length).groupby(shift).transform("sum", skipna=False)
    lost = (length * (1 - work) / count)[changes.index]
    kinds = lost.groupby(changes["kind"])
    mean, seen = kinds.transform("mean"), kinds.transform("count")
    error = np.sqrt(kinds.transform("var") * (1 / seen + 1 / max(steady.sum(), 1)))
    hours = mean.where((seen >= FEWEST_CHANGES) & (mean > STANDARD_ERRORS * error + 1e-6), 0.0)
    # With nothing to compare, the given hours are believed if every such shift stood still for that long.
    stood = ((length - entries["hours"].groupby(shift).transform("sum")) / count)[changes.index]
    fits = (stood >= given - 0.05).groupby(changes["kind"]).transform("all")
    return hours.mask((seen < FEWEST_CHANGES) & fits, given)


def _share_of_a_steady_shift(
    entries: pd.DataFrame, steady: pd.Series, shift: pd.Series, length: pd.Series
) -> pd.Series:
    """By hours against the machine's usual, or where none were logged by output against the product's."""

    def against_usual(values: pd.Series, keys: list[str], fewest: int) -> pd.Series:
        groups = [entries[key] for key in keys]
        own = 1 / steady.groupby(shift).transform("sum").where(steady)  # a steady shift may have several rows
        shifts = own.groupby(groups).transform("sum")
        usual = (values / length).where(steady).groupby(groups).transform("sum") / shifts.where(shifts >= fewest)
        return values / length / usual.where(usual > 0)

    by_hours = against_usual(entries["hours"], ["machine"], FEWEST_STEADY_SHIFTS)
    by_output = against_usual(entries["quantity"], ["machine", "product"], 2)
    return by_output.where(entries["per_shift"], by_hours).mask(entries["product"].isna(), 0.0)


def _without_estimated_setups(entries: pd.DataFrame, changes: pd.DataFrame) -> History:
    """An estimate is right only on average, so up-time rests on the other shifts where there are enough."""
    entries = entries.assign(setup_hours=changes["hours"])
    history = summarised(_rates_without_setups(entries), True)
    shifts = history.shifts
    changed = pd.MultiIndex.from_frame(entries.loc[(entries["setup_hours"] > 0) & ~entries["per_shift"], SHIFT])
    steady = pd.Series(~pd.MultiIndex.from_frame(shifts[SHIFT]).isin(changed), shifts.index)
    return replace(
        history, shifts=shifts[steady | (steady.groupby(shifts["machine"]).transform("sum") < FEWEST_STEADY_SHIFTS)]
    )


def _rates_without_setups(entries: pd.DataFrame) -> pd.DataFrame:
    """Where no hours were logged a run was given the whole shift, which its changeover took part of."""
    setup = entries.groupby(SHIFT, dropna=False)["setup_hours"].transform("sum")
    left = (1 - setup / shift_lengths(entries)).clip(0, 1)
    return entries.assign(hours=entries["hours"].mask(entries["per_shift"], entries["hours"] * left))
