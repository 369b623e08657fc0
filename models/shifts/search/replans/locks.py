"""Lines that the planner has locked. Each keeps its machine and its target, and its time as nearly as it can."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....interface.remarks import Remark
from ....numerics.arrays import Flags, Floats
from ....numerics.records import Records
from ...floor.lines import joined, listed_lines, no_lines
from ...floor.simulate import Simulator
from ...plant.calendar.timeline import DAY_HOURS
from ...replanning.frozen import published_list
from ..requirements import Requirements

SAME_COUNT = 1e-7  # as a share


class Locks:
    """A target is a running count, so a lock also holds its product's earlier lines. Those make the count up to it."""

    def __init__(self, simulator: Simulator, needs: Requirements) -> None:
        self._simulator, self._plant, self._needs = simulator, simulator.problem.plant, needs
        plant, published = self._plant, published_list(self._plant)
        self.top = np.zeros(len(plant.products))  # per product: its highest locked target
        self._locked = no_lines()
        if published is None:
            return
        starts = plant.timeline.as_hours(published["locked_for"].fillna(published["expected_start"]))
        is_free = ~(starts < DAY_HOURS * plant.frozen_days) | (not plant.frozen_days)  # the others are kept anyway
        lines, is_locked = listed_lines(plant, published), published["locked_for"].notna().to_numpy() & is_free
        np.maximum.at(self.top, plant.route_product[lines["route"][is_locked]], lines["target"][is_locked])
        held = np.flatnonzero(is_locked | (self._is_covered(lines) & (published["quantity"] > 0).to_numpy() & is_free))
        held = held[np.argsort(starts[held], kind="stable")]
        self._locked, self._locked_for = lines[is_locked], np.maximum(starts[is_locked], 0)
        self._held, self._held_from = lines[held], np.maximum(np.nan_to_num(starts[held], nan=plant.timeline.end), 0)
        self._done_by, ends = np.zeros(len(self.top)), plant.timeline.as_hours(published["expected_end"].iloc[held])
        np.fmax.at(self._done_by, plant.route_product[self._held["route"]], ends)

    def __bool__(self) -> bool:
        return len(self._locked) > 0

    def positions_in(self, listed: Records) -> Flags:
        """Returns which of these lines are locked."""
        return _are_the_same(listed, self._locked).any(1)

    def are_all_on(self, listed: Records) -> bool:
        """Returns whether the list has each locked line, with its machine and its target."""
        return bool(_are_the_same(listed, self._locked).any(0).all())

    def kept_by(self, listed: Records) -> bool:
        """Returns whether the list has each locked line, and a typical month begins it within a shift of its time."""
        if not self:
            return True
        is_same = _are_the_same(listed, self._locked)
        starts = np.where(is_same, self._typical_spans(listed)[0][:, None], np.inf).min(0, initial=np.inf)
        return bool((np.abs(starts - self._locked_for) <= self._plant.limits.shift_hours).all())

    def imposed_on(self, listed: Records) -> Records:
        """Returns the list as it is if it keeps the locks, and otherwise with the held lines put back in."""
        if self.kept_by(listed):
            return listed
        listed = self._beyond_the_locks(listed)
        product = self._plant.route_product[listed["route"]]
        # A later line of the product could otherwise make the locked one's units, and leave it nothing to do.
        on_its_machine = np.isin(listed["route"], self._locked["route"])
        waits_for = np.zeros(len(self.top))
        np.maximum.at(waits_for, self._plant.route_product[self._locked["route"]], self._locked_for)
        earliest = np.where(on_its_machine, waits_for[product], self._done_by[product])
        listed["not_before"] = np.maximum(listed["not_before"], earliest * ~self._is_frozen(listed))
        for at, start in enumerate(self._held_from.tolist()):
            listed = self._with_line(listed, self._held[at : at + 1].copy(), start)
        return listed[np.argsort(listed["machine"], kind="stable")]

    def _beyond_the_locks(self, listed: Records) -> Records:
        """Returns the lines that no lock covers. A product's first lot after a lock is no smaller than it may be."""
        listed = listed[~self._is_covered(listed) | self._is_frozen(listed)]
        smallest = ((self.top + self._needs.least) * (self.top > 0))[self._plant.route_product[listed["route"]]]
        listed["target"] = np.maximum(listed["target"], smallest * ~self._is_frozen(listed))
        return listed

    def _is_frozen(self, listed: Records) -> Flags:
        frozen = np.bincount(self._needs.frozen.lines["machine"], minlength=len(self._plant.machines))
        return pd.Series(listed["machine"]).groupby(listed["machine"]).cumcount().to_numpy() < frozen[listed["machine"]]

    def _with_line(self, listed: Records, line: Records, start: float) -> Records:
        """Puts the line between two others, where the typical month comes nearest to `start`."""
        rows = np.flatnonzero(listed["machine"] == line["machine"][0])
        ends = np.fmax.accumulate(np.r_[0.0, self._typical_spans(listed)[1][rows]])
        is_on_its_route = listed["route"][rows] == line["route"][0]
        after = np.flatnonzero(is_on_its_route & (listed["target"][rows] < line["target"][0])).max(initial=-1) + 1
        if len(rows) and listed["route"][rows[0]] in self._plant.running["route"] and not is_on_its_route[0]:
            after = max(after, 1)
        after = max(after, int(self._is_frozen(listed)[rows].sum()))
        before = np.flatnonzero(is_on_its_route & (listed["target"][rows] > line["target"][0])).min(initial=len(rows))
        place = int(np.clip(np.abs(ends - start).argmin(), min(after, before), before))
        if ends[place] < start and not (ends[place:] > ends[place]).any():  # the machine has nothing else left to do
            line["not_before"] = np.maximum(line["not_before"], start)
        at = np.r_[rows, rows.max(initial=len(listed) - 1) + 1][place]
        return joined(listed[:at], line, listed[at:])

    def _is_covered(self, lines: Records) -> Flags:
        return lines["target"] <= self.top[self._plant.route_product[lines["route"]]] * (1 + SAME_COUNT)

    def _typical_spans(self, listed: Records) -> tuple[Floats, Floats]:
        """Returns when each line starts, or infinity; and when it ends, or NaN."""
        month = self._simulator.run(
            joined(listed, self._needs.pins), self._simulator.problem.typical_month(), in_detail=True
        )
        starts, ends = month.line_times[0, : len(listed)].astype(float).T
        return np.nan_to_num(starts, nan=np.inf), ends


def with_locks(table: pd.DataFrame, source: pd.DataFrame | None) -> pd.DataFrame:
    """Returns a Run list with the column locked_for, if it has any of the lines that are locked on `source`."""
    if source is None or source["locked_for"].isna().all():
        return table
    locked_for = pd.Series(pd.NaT, table.index, "datetime64[s]")
    for line in source.dropna(subset="locked_for").to_dict("records"):
        is_same = (table["machine"] == line["machine"]) & (table["product"] == line["product"])
        locked_for[table.index[is_same & np.isclose(table["target"], line["target"], SAME_COUNT)][:1]] = line[
            "locked_for"
        ]
    return table.assign(locked_for=locked_for) if locked_for.notna().any() else table


def lost_locks(table: pd.DataFrame, source: pd.DataFrame | None) -> Iterator[Remark]:
    """Yields a warning for each line that is locked on `source`, and that this Run list has no lock for."""
    kept = table.reindex(columns=["machine", "product", "locked_for"]).dropna().to_numpy().tolist()
    for line in [] if source is None else source[["machine", "product", "locked_for"]].dropna().to_numpy().tolist():
        if line not in kept:
            cause = f"the locked run of {line[1]} on {line[0]} cannot be kept as it was, and is no longer locked"
            yield Remark("Run list", cause, "See where it runs now, and lock it again on the board")


def _are_the_same(lines: Records, others: Records) -> Flags:
    """Returns whether two lines are the same, as [line, other]."""
    same_target = np.isclose(lines["target"][:, None], others["target"], SAME_COUNT)
    return (lines["route"][:, None] == others["route"]) & same_target
