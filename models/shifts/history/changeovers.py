"""Changeovers in the log: how long they took, and the up-time and rates that are left without them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...forecasts.pooling import Effect, Pool
from ...numerics.arrays import Floats, Ints
from ..plant.changeovers import ChangeoverRules
from ..plant.changes import Changes
from .log import SHIFT, History, shift_lengths, summarised

FEWEST_CHANGES, FEWEST_STEADY_SHIFTS = 8, 5
MOST_CHANGES_FOR_SIZES = 1500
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

    def hours(self, wanted: Changes) -> Floats:
        """Returns the hours by partial pooling: a change that was seldom or never logged borrows from those like it."""
        seen = self.changes["hours"].to_numpy()
        if len(wanted) == 0 or not seen.any():
            return np.zeros(len(wanted))
        levels = [self.changes.groupby(list(keys)).ngroup().fillna(-1).to_numpy(int) for keys in EFFECTS]
        pool, factor = _fitted(levels, seen / seen.mean() - 1), np.ones(len(wanted))
        for keys, effect in zip(EFFECTS, pool.observed_effects(), strict=True):
            if effect.any():
                factor += _looked_up(self.changes[list(keys)], effect, wanted)
        hours = np.round(seen.mean() * np.maximum(factor, 0), 2)
        return np.where(wanted.column("machine").isin(self.untimed), 0.0, hours)


def _fitted(levels: list[Ints], relative: Floats) -> Pool:
    """Returns the pool of all logged changes.

    Learning the effects' sizes takes many fits, so it uses a sample of them.
    """
    effects = [Effect(level, sd) for level, sd in zip(levels, EFFECTS.values(), strict=True)]
    pool, variance = Pool.of(effects, relative, np.ones(len(relative))), float(relative.var())
    some = np.sort(np.random.default_rng(0).permutation(len(relative))[:MOST_CHANGES_FOR_SIZES])
    sample = replace(pool.of_cells(some, some[:0], np.ones(len(some))), values=relative[some])
    for _ in range(2):  # the noise is what the effects leave unexplained
        sample = replace(sample, precision=np.full(len(some), 1 / (variance + 1e-4))).with_learned_sizes()
        variance = float(((sample.values - sample.means()[0]) ** 2).mean() + variance / len(some))
    return replace(pool, sizes=sample.sizes, precision=np.full(len(relative), sample.precision[0]))


def _looked_up(logged: pd.DataFrame, values: Floats, wanted: Changes) -> Floats:
    """Returns, for each wanted change, the value of a logged one that agrees with it in these columns, or else 0."""
    logged_key, wanted_key = np.zeros(len(logged), np.int64), np.zeros(len(wanted), np.int64)
    is_known = np.ones(len(logged), bool)
    for name in logged.columns:
        column = wanted.column(name)
        code, count = column.categories.get_indexer(pd.Index(logged[name])), len(column.categories) + 1
        logged_key, wanted_key = logged_key * count + code, wanted_key * count + column.codes
        is_known &= code >= 0
    keys, first = np.unique(logged_key[is_known], return_index=True)
    return np.r_[values[is_known][first], 0.0][pd.Index(keys).get_indexer(pd.Index(wanted_key))]


def separate_changeovers(
    history: History, rules: ChangeoverRules, may_learn: bool
) -> tuple[History, LoggedChangeovers]:
    """Returns the history without the time that changeovers took, and those changeovers.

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
    """Returns machine, from and to, with the index of the entry that began the new product."""
    ran = entries.dropna(subset="product")
    before = ran.groupby("machine")["product"].shift()
    changes = pd.DataFrame({"machine": ran["machine"], "from": before, "to": ran["product"]})
    return changes[before.notna() & (before != ran["product"])]


def _logged_hours(entries: pd.DataFrame, changes: pd.DataFrame) -> pd.Series:
    """Returns the setup hours that the log shows for each change.

    All setup time up to the next change counts, since a setup may span shifts. One with no product is the next's.
    """
    began = pd.Series(changes.index, changes.index, float).reindex(entries.index).groupby(entries["machine"]).ffill()
    change = began.fillna(-1).where(entries["product"].notna()).groupby(entries["machine"]).bfill()
    return entries["setup_hours"].groupby(change).sum().reindex(changes.index.astype(float)).set_axis(changes.index)


def _lost_hours(entries: pd.DataFrame, changes: pd.DataFrame, given: Floats) -> pd.Series:
    """Returns by how much shifts with each kind of change fall behind those without, for a log that times no setups."""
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
    """Returns each shift's hours over the machine's usual.

    Where none were logged, its output is set against the product's.
    """

    def against_usual(values: pd.Series, keys: list[str], fewest: int) -> pd.Series:
        groups = [entries[key] for key in keys]
        part_of_the_shift = 1 / steady.groupby(shift).transform("sum").where(
            steady
        )  # a steady shift may have several rows
        shifts = part_of_the_shift.groupby(groups).transform("sum")
        usual = (values / length).where(steady).groupby(groups).transform("sum") / shifts.where(shifts >= fewest)
        return values / length / usual.where(usual > 0)

    by_hours = against_usual(entries["hours"], ["machine"], FEWEST_STEADY_SHIFTS)
    by_output = against_usual(entries["quantity"], ["machine", "product"], 2)
    return by_output.where(entries["per_shift"], by_hours).mask(entries["product"].isna(), 0.0)


def _without_estimated_setups(entries: pd.DataFrame, changes: pd.DataFrame) -> History:
    """Returns the history without the shifts whose setup time is only estimated.

    An estimate is right only on average, so up-time rests on the other shifts where there are enough.
    """
    entries = entries.assign(setup_hours=changes["hours"])
    history = summarised(_rates_without_setups(entries), True)
    shifts = history.shifts
    changed = pd.MultiIndex.from_frame(entries.loc[(entries["setup_hours"] > 0) & ~entries["per_shift"], SHIFT])
    steady = pd.Series(~pd.MultiIndex.from_frame(shifts[SHIFT]).isin(changed), shifts.index)
    return replace(
        history, shifts=shifts[steady | (steady.groupby(shifts["machine"]).transform("sum") < FEWEST_STEADY_SHIFTS)]
    )


def _rates_without_setups(entries: pd.DataFrame) -> pd.DataFrame:
    """Returns the entries with changeover time taken out of their hours.

    Where no hours were logged a run was given the whole shift, which its changeover took part of.
    """
    setup = entries.groupby(SHIFT, dropna=False)["setup_hours"].transform("sum")
    left = (1 - setup / shift_lengths(entries)).clip(0, 1)
    return entries.assign(hours=entries["hours"].mask(entries["per_shift"], entries["hours"] * left))
