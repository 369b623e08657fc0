"""The hours and the cost of every changeover. The rest of the planner only looks them up."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, unknown_names
from ...interface.steps import Settings
from ...numerics.arrays import Flags, Floats, Ints
from .catalogue import TOOL_CHANGE, Catalogue
from .changes import Changes
from .names import NONE, codes

MOST_TIES_NAMED = 20


@dataclass(frozen=True)
class Changeovers:
    """Tables of [setup, choice]: from what a machine is set up for, to one of its routes.

    A setup is a route; or `at_start(machine)`; or `stripped(machine)`, after it lost its tool or broke a changeover
    off. `choice` is a route's place among its machine's routes.
    """

    hours: Floats
    cost: Floats
    allowed: Flags  # by what the machine last ran, which it may do after losing its tool too
    choice: Ints
    machines: int
    learned: bool  # some of the hours come from the log

    def at_start(self, machine: Ints) -> Ints:
        """Returns the setup of a machine that starts the plan on none of its routes."""
        return len(self.choice) + machine

    def stripped(self, machine: Ints) -> Ints:
        """Returns the setup of a machine that lost its tool or broke a changeover off."""
        return len(self.choice) + self.machines + machine

    def hours_between(self, setup: Ints, route: Ints) -> Floats:
        """Returns the hours to change from this setup to this route of the same machine."""
        return self.hours[setup, self.choice[route]]


@dataclass(frozen=True)
class ChangeoverRules:
    """A row of the sheet goes before the settings, and those before what the log shows.

    setup_hours on Routings go before all of them, but for a row that has both from and to.
    """

    sheet: pd.DataFrame
    settings: Settings
    catalogue: Catalogue

    def given_hours(self, changes: pd.DataFrame) -> Floats:
        """Returns the hours for a table that `Catalogue.described` made, with NaN where nothing is given."""
        return _or_setups(*self._by_sheet_or_settings(changes), changes["to_setup_hours"].to_numpy(float))

    def _by_sheet_or_settings(self, changes: pd.DataFrame) -> tuple[Floats, Flags]:
        """Returns the hours, and whether they come from a row that names both ends."""
        plain, with_tool = (self.settings[name] for name in ("changeover_hours", "tool_change_hours"))
        plain = np.nan if plain is None else plain
        by_settings = np.where(changes["kind"] == TOOL_CHANGE, plain if with_tool is None else with_tool, plain)
        row = self._most_specific(changes, "hours")
        # A row about colours or a machine says nothing of the tool, which takes its time as well.
        with_the_tool = (changes["kind"] == TOOL_CHANGE) & ~row.names_a_product
        by_sheet = np.where(with_the_tool, np.maximum(row.values, with_tool or 0), row.values)
        return np.where(np.isnan(by_sheet), by_settings, by_sheet), row.names_both_ends

    def tabulate(
        self,
        routes: pd.DataFrame,
        machines: list[str],
        last_product: pd.Series,
        stripped: list[str],
        suppliers: list[str],
        from_log: Callable[[Changes], Floats],
    ) -> tuple[Changeovers, list[Remark]]:
        """Returns the hours and cost of every possible changeover.

        `last_product` is by machine; a machine that has none starts set up for whatever it runs first.
        """
        routes = routes.assign(route=np.arange(len(routes)), choice=routes.groupby("machine").cumcount())
        changes = Changes.possible(self.catalogue, routes, self.sheet["from"], last_product)
        examples, example = changes.distinct(*(self._told_apart(changes.setups, end) for end in ("from", "to")))
        setups, (hours, names_both_ends) = changes.setups, self._by_sheet_or_settings(examples)
        stated = setups["setup_hours"].to_numpy(float)[changes.after]
        hours = _or_setups(hours[example], names_both_ends[example], stated)
        # A supplier needs no changeover, and nor do two orders of one item.
        usual, is_ours = pd.factorize(setups["usual"])[0], ~setups["machine"].isin(suppliers).to_numpy()
        is_a_change = (usual[changes.before] != usual[changes.after]) & is_ours[changes.after]
        unknown = np.isnan(hours) & is_a_change
        hours[unknown] = from_log(changes.only(unknown))
        rows = {name: self._most_specific(examples, name) for name in ("hours", "cost", "allowed")}
        table_of_hours, table_of_costs = (
            _as_table(changes, np.where(is_a_change, values, 0.0), machines, last_product, stripped)
            for values in (hours, np.nan_to_num(rows["cost"].values)[example])
        )
        bans = _as_table(changes, (rows["allowed"].values == 0)[example] & is_a_change, machines, last_product, [])
        remarks = [*(tie for row in rows.values() for tie in row.ties), *self._unknown_names(machines)]
        choice, learned = routes["choice"].to_numpy(), bool(hours[unknown].any())
        return Changeovers(table_of_hours, table_of_costs, bans == 0, choice, len(machines), learned), remarks

    def _told_apart(self, setups: pd.DataFrame, end: str) -> pd.DataFrame:
        """Returns the names of each setup that the sheet uses at this `end` of a change. The others are left blank."""
        used = {"name": self.sheet[end], "family": self.sheet[end], "machine": self.sheet["machine"]}
        return pd.DataFrame({name: setups[name].where(setups[name].isin(cells)) for name, cells in used.items()})

    def _most_specific(self, changes: pd.DataFrame, column: str) -> "_WinningRows":
        """Returns what the row that fits each change best says in this column."""
        won = _WinningRows(
            np.full(len(changes), np.nan), np.zeros(len(changes), bool), np.zeros(len(changes), bool), []
        )
        found = list(self._matches(changes.assign(change=np.arange(len(changes))), column))
        if not found:
            return won
        matches = pd.concat(found, ignore_index=True)
        best = matches[matches["rank"] == matches.groupby("change")["rank"].transform("max")]
        won.values[best["change"]], won.names_a_product[best["change"]] = best["value"], best["rank"] % 3 > 0
        won.names_both_ends[best["change"]] = best["both_ends"]
        tied = best[best.groupby("change")["value"].transform("nunique") > 1]
        examples = (
            tied.groupby("change")["row"].agg(lambda rows: tuple(sorted(rows))).drop_duplicates()[:MOST_TIES_NAMED]
        )
        return won._replace(ties=[_tie(changes.iloc[int(str(at))], rows, column) for at, rows in examples.items()])

    def _matches(self, changes: pd.DataFrame, column: str) -> Iterator[pd.DataFrame]:
        """Yields each way in which rows can fit a change: by product, by family or by a blank."""
        sheet = self.sheet.dropna(subset=column)
        rows = sheet[["from", "to", "machine"]].assign(row=sheet.index, value=sheet[column].astype(float))
        for filled, alike in rows.groupby([rows[name].notna() for name in ("from", "to", "machine")]):
            has_from, has_to, has_machine = map(bool, filled)  # type: ignore[arg-type]
            for start in ("from_name", "from_family") if has_from else (None,):
                for end in ("to_name", "to_family") if has_to else (None,):
                    keys = {"from": start, "to": end, "machine": "machine" if has_machine else None}
                    keys = {name: key for name, key in keys.items() if key}
                    wanted = pd.DataFrame({name: changes[key] for name, key in {**keys, "change": "change"}.items()})
                    fitting = wanted.merge(alike, on=list(keys)) if keys else wanted.merge(alike, how="cross")
                    rank = 3 * len(keys) + (start == "from_name") + (end == "to_name")
                    yield fitting[["change", "row", "value"]].assign(rank=rank, both_ends=has_from and has_to)

    def _unknown_names(self, machines: list[str]) -> Iterator[Remark]:
        pairs = self.catalogue.pairs
        known = [*pairs["name"].unique(), *pairs["family"].dropna().unique()]
        for column in ("from", "to"):
            unmatched = self.sheet[self.sheet[column].notna() & ~self.sheet[column].isin(known)]
            if len(unmatched):
                cause = f"no product or family that is made here is called {listed(unmatched[column].unique(), 5)}"
                cure = "Correct the name, or give products this family on Products. Until then the row does nothing"
                yield Remark("Changeovers", cause, cure, tuple(unmatched.index), column)
        yield from unknown_names("Changeovers", self.sheet["machine"], machines, "the log or Routings", False)


class _WinningRows(NamedTuple):
    """All but the ties are per change."""

    values: Floats  # NaN if no row fits
    names_a_product: Flags
    names_both_ends: Flags
    ties: list[Remark]  # errors for rows that fit equally well, and differ


def _or_setups(hours: Floats, names_both_ends: Flags, setup_hours: Floats) -> Floats:
    return np.where(np.isnan(setup_hours) | names_both_ends, hours, setup_hours)


def _tie(change: pd.Series, rows: tuple[int, ...], column: str) -> Remark:
    before = "an empty machine" if pd.isna(change["from"]) else change["from"]
    cause = f"these rows fit the change from {before} to {change['to']} on {change['machine']} equally well, and differ"
    return Remark("Changeovers", cause, "Add a more specific row for it, or delete one", rows, column, blocking=True)


def _as_table(
    changes: Changes, values: Floats | Flags, machines: list[str], last_product: pd.Series, stripped: list[str]
) -> Floats:
    """Returns the values by setup and choice. A stripped machine gets the highest of all changes into a product."""
    setups = changes.setups
    route, choice, machine = setups["route"].to_numpy(), setups["choice"].to_numpy(), codes(setups["machine"], machines)
    is_route = route != NONE
    table = np.zeros((is_route.sum() + 2 * len(machines), choice.max(initial=0) + 1))
    if not values.any():
        return table
    at_start, bare = table[is_route.sum() :].reshape(2, len(machines), -1)
    between = is_route[changes.before]
    table[route[changes.before[between]], choice[changes.after[between]]] = values[between]
    first = (setups["product"] == setups["machine"].map(last_product)).to_numpy()[changes.before]
    at_start[machine[changes.after[first]], choice[changes.after[first]]] = values[first]
    longest = np.zeros(len(setups))
    np.maximum.at(longest, changes.after, values)
    bare[machine[is_route], choice[is_route]] = longest[is_route]
    at_start[codes(stripped, machines)] = bare[codes(stripped, machines)]
    return table
