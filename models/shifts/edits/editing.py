"""The planner's own edits of a Run list. Each gives a new list and says what was done, or says why it cannot be."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...interface.breaches import BrokenPlanError
from ...interface.phrases import amount
from ...numerics.arrays import Floats
from ...numerics.records import Records
from ..floor import state
from ..floor.fixed_runs import pinned_lines
from ..floor.lines import NEVER, joined, listed_lines
from ..floor.simulate import Simulator
from ..floor.typical_month import typical_activities
from ..plant.names import NONE, codes
from ..plant.published import with_times
from ..problem import Problem
from ..results.gantt import line_keys
from ..search.listing import as_run_list, first_starts, overtaken_lines
from ..search.replans.locks import SAME_COUNT
from ..solving import Result, as_edited

SAME_TIME = 1e-3
WHY_IT_WAITS = {
    state.FORBIDDEN: "Changeovers forbids the change to it there",
    state.NO_MATERIAL: "its material or parts are not there yet",
    state.NO_TOOL: "its tool is in another machine",
    state.NO_SETTER: "no setter is free",
    state.NO_SKILL: "nobody with the skill is free",
    state.NO_TIME: "its batch could not end before the machine closes",
    state.NO_FULL_LOAD: "there is not yet enough for a batch",
    state.HELD: "the tank is still full",
}


class RefusedEditError(Exception):
    """Its message is a sentence for the planner."""


@dataclass(frozen=True)
class Edited:
    result: Result  # the checker has passed it
    words: str  # what was done
    key: str  # of the edited line, on the new list
    note: str = ""  # if it does not run quite where it was put


class ListEditor:
    """Edits one line, which is named by its key. Times are those of the typical month."""

    def __init__(self, problem: Problem, run_list: pd.DataFrame, key: str) -> None:
        self._problem, self._plant, self._keys = problem, problem.plant, line_keys(run_list)
        self._lines, self._pins = listed_lines(self._plant, run_list), pinned_lines(self._plant, self._plant.pinned)
        self._locked, self._row = with_times(run_list)["locked_for"].notna().to_numpy(), self._row_of(key)
        self._month = typical_activities(problem, joined(self._lines, self._pins))
        route = self._lines["route"][self._row]
        self._product, self._machine = int(self._plant.route_product[route]), int(self._plant.route_machine[route])
        self._name = f"{self._plant.products[self._product]} on {self._plant.machines[self._machine]}"
        runs = self._month[(self._plant.route_product[self._month["route"]] == self._product)]
        self._own, self._others = runs[runs["line"] == self._row], runs[runs["line"] != self._row]

    def move(self, machine_name: str, before: str | None, moment: pd.Timestamp | None) -> Edited:
        """Puts the line above the line `before`, or last. If the machine is idle at `moment`, it starts then."""
        plant, row, machine = self._plant, self._row, int(codes([machine_name], self._plant.machines)[0])
        self._refuse_if_locked()
        if (route := plant.route_of[self._product, machine]) == NONE:
            product = plant.products[self._product]
            raise RefusedEditError(f"Neither the log nor Routings says that {machine_name} can make {product}.")
        place = len(self._lines) if before is None else self._row_of(before)
        if before is not None and self._lines["machine"][place] != machine:
            raise RefusedEditError(f"That run is not on {machine_name}.")
        start, not_before = self._start_at(machine, place, moment)
        lines = self._lines.copy()
        lines["target"] = self._targets_after_a_move(int(route), start)
        lines["route"][row], lines["machine"][row], lines["standby"][row] = route, machine, False
        lines["not_before"][row] = not_before
        lines["not_before"][row] = max(not_before, first_starts(plant, lines)[row])
        order = np.insert(np.arange(len(lines)), place, -1)
        order = order[(order != row) & ~np.isin(order, self._helpers(int(route)))]
        order[order == -1] = row
        where = f"before {json.loads(before)[1]}" if before else "to the end of the list"
        where = f"to {plant.timeline.as_moments(np.array([start]))[0]:%a %d %b %H:%M}" if not_before else where
        words = f"Move {self._name} {where}" + (f" on {machine_name}" if machine != self._machine else "")
        return self._finished(lines[order], self._locked[order], int(np.argmax(order == row)), words, is_moved=True)

    def split(self, quantity: float) -> Edited:
        """Cuts the line in two, of which the first makes this quantity."""
        self._refuse_if_locked()
        row, making = self._row, self._own[self._own["quantity"] > 0]
        if not 0 < quantity < making["quantity"].sum() * (1 - SAME_COUNT):
            raise RefusedEditError(f"The first part must be over 0 and under {amount(making['quantity'].sum())}.")
        if self._plant.process.whole[self._product] and quantity % 1:
            raise RefusedEditError(f"{self._plant.products[self._product]} is made in whole pieces.")
        count = quantity + _output_by(self._others, _time_of(making, np.array([quantity])))
        order = np.insert(np.arange(len(self._lines)), row, row)
        lines = self._lines[order]
        lines["target"][row] = self._rounded(count)[0] if count[0] > quantity else quantity
        return self._finished(lines, self._locked[order], row + 1, f"Split {self._name} after {amount(quantity)}")

    def lock(self, is_locked: bool) -> Edited:
        """Locks or unlocks the line. A later search leaves a locked line its machine, its target and its time."""
        if is_locked and self._own.empty:
            raise RefusedEditError(
                f"{self._name} does not run in a typical {self._plant.period.noun}, so it has no time."
            )
        locked = self._locked.copy()
        locked[self._row] = is_locked
        return self._finished(self._lines, locked, self._row, f"{'Lock' if is_locked else 'Unlock'} {self._name}")

    def allow_overtime(self, is_allowed: bool) -> Edited:
        """Allows overtime from the first day that is not frozen, or forbids it."""
        slots, lines = self._plant.timeline.slots, self._lines.copy()
        if is_allowed and not slots["overtime"][slots["machine"] == self._machine].any():
            machine = self._plant.machines[self._machine]
            raise RefusedEditError(f"{machine} has no overtime shifts. Try an extra shift under What if.")
        lines["overtime_from"][self._row] = self._plant.frozen_days if is_allowed else NEVER
        words = f"{'Allow' if is_allowed else 'Forbid'} overtime for {self._name}"
        return self._finished(lines, self._locked, self._row, words)

    def _row_of(self, key: str) -> int:
        if key not in self._keys:
            raise RefusedEditError("That run is no longer on the list.")
        return self._keys.index(key)

    def _refuse_if_locked(self) -> None:
        if self._locked[self._row]:
            raise RefusedEditError(f"{self._name} is locked. Unlock it first.")

    def _start_at(self, machine: int, place: int, moment: pd.Timestamp | None) -> tuple[float, float]:
        """Returns about when the line would start at this place, and its not_before."""
        plant, month = self._plant, self._month
        work = month[(plant.route_machine[month["route"]] == machine) & ~month["fixed"] & (month["line"] != self._row)]
        free_from = float(work["end"][work["line"] < place].to_numpy().max(initial=0.0))
        wanted = 0.0 if moment is None else float(np.floor(plant.timeline.as_hours([moment])[0]))
        is_idle = not ((work["line"] >= place) & (work["start"] < wanted)).any()
        gap = np.diff(self._open_hours(machine, np.array([free_from, wanted])))[0]
        if is_idle and gap >= plant.limits.shift_hours and wanted < plant.timeline.end:
            return wanted, wanted
        return free_from, 0.0

    def _open_hours(self, machine: int, times: Floats) -> Floats:
        """Returns the machine's regular hours up to each time."""
        slots = self._plant.timeline.slots
        slots = slots[(slots["machine"] == machine) & ~slots["overtime"]]
        return np.clip(times[:, None] - slots["start"], 0, slots["end"] - slots["start"]).sum(1)

    def _targets_after_a_move(self, route: int, start: float) -> Floats:
        """Targets are running counts. These are such that each of the product's lines makes what it made before."""
        plant, targets, machine = self._plant, self._lines["target"].copy(), int(self._plant.route_machine[route])
        rows = np.flatnonzero(plant.route_product[self._lines["route"]] == self._product)
        old, its_target, everything = targets[rows], targets[self._row], pd.concat([self._own, self._others])
        ends = _time_of(everything, old)
        size = self._own["quantity"].sum()
        size += max(
            its_target - max(everything["quantity"].sum(), old[old < its_target * (1 - SAME_COUNT)].max(initial=0.0)), 0
        )
        if size <= 0:
            return targets
        without_it = old - np.where(np.isinf(ends) & (old >= its_target), size, _output_by(self._own, ends))
        # The moved line's hours are laid out on its new machine, to see how much it has made as each other one ends.
        times = np.unique(np.r_[start, plant.timeline.slots["start"], plant.timeline.slots["end"]])
        hours, needed = self._open_hours(machine, np.r_[start, times]), size / self._problem.route_pace[route]
        shares = np.clip((hours[1:] - hours[0]) / needed, 0, 1)
        new = without_it + size * np.where(np.isinf(ends), 1.0, np.interp(ends, times, shares))
        end = np.interp(needed, hours[1:] - hours[0], times, right=np.inf)
        is_moved = rows == self._row
        new[is_moved] = size + (_output_by(self._others, np.array([end]))[0] if end < np.inf else without_it.max())
        is_last = new >= min(new[is_moved | ~np.isin(rows, self._helpers(route))].max(), old.max()) * (1 - SAME_COUNT)
        targets[rows] = np.where(is_last, old.max(), np.minimum(self._rounded(new), old.max()))
        return targets

    def _rounded(self, counts: Floats) -> Floats:
        """Rounds to the product's lot multiple, or to whole units if its targets have been whole."""
        lots, lines = self._plant.lots, self._lines
        targets = lines["target"][self._plant.route_product[lines["route"]] == self._product]
        step = lots.multiple[self._product] or float(np.allclose(targets, targets.round()))
        offset = lots.begun[self._product] * (lots.multiple[self._product] > 0)
        return offset + step * np.maximum(np.round((counts - offset) / step), offset == 0) if step else counts

    def _helpers(self, route: int) -> list[int]:
        """Returns the lines that make nothing now, and that would take the moved line's work away from it."""
        lines = self._lines
        has_its_target = np.isclose(lines["target"], lines["target"][self._row], SAME_COUNT)
        is_its_product = self._plant.route_product[lines["route"]] == self._product
        is_idle = ~np.isin(np.arange(len(lines)), [*self._month["line"], self._row]) & ~self._locked
        return np.flatnonzero(
            is_idle & is_its_product & (has_its_target | (lines["route"] == route) & lines["standby"])
        ).tolist()

    def _finished(self, lines: Records, locked: np.ndarray, row: int, words: str, is_moved: bool = False) -> Edited:
        """Takes out the lines that the edit has left without work, and has the checker pass the rest."""
        stays = np.flatnonzero(~np.isin(np.arange(len(lines)), overtaken_lines(lines)))
        stays = stays[np.argsort(lines["machine"][stays], kind="stable")]
        if row not in stays:  # it has become part of the line above it, which makes the same product
            row = int(np.flatnonzero(lines["route"][:row] == lines["route"][row])[-1])
        lines, locked, row = lines[stays], locked[stays], int(np.argmax(stays == row))
        month = Simulator(self._problem).run(joined(lines, self._pins), self._problem.typical_month(), in_detail=True)
        starts = month.line_times[0, : len(lines), 0].astype(float)
        note = self._why_not_there(lines, row, starts, int(month.passed_over[0, row])) if is_moved else ""
        table = as_run_list(self._plant, lines)
        # A locked run that the planner's own edit has shifted is locked for its new time.
        locked_for = np.where(locked, np.nan_to_num(starts, nan=self._plant.timeline.end), np.nan)
        try:
            result = as_edited(self._problem, table.assign(locked_for=self._plant.timeline.as_moments(locked_for)))
        except BrokenPlanError as error:
            raise RefusedEditError(f"That would break a rule of the plant: {error}.") from error
        return Edited(result, words, line_keys(table)[row], note)

    def _why_not_there(self, lines: Records, row: int, starts: Floats, passed_over: int) -> str:
        """Refuses a move that has no effect or that the floor cannot follow. Returns a note if it only has to wait."""
        below = (np.arange(len(lines)) > row) & (lines["machine"] == lines["machine"][row])
        is_passed = bool((starts[below] < np.nan_to_num(starts[row], nan=np.inf)).any())
        causes = [words for bit, words in WHY_IT_WAITS.items() if passed_over & bit]
        if lines["not_before"][row] > starts[below][np.isfinite(starts[below])].min(initial=np.inf):
            causes.append("its shelf life or its order's earliest start does not allow it so soon")
        if passed_over & state.FORBIDDEN or (np.isnan(starts[row]) and len(self._own)):
            cause = causes[0] if causes else f"the machine does not get to it in this {self._plant.period.noun}"
            raise RefusedEditError(f"It cannot run there: {cause}.")
        is_the_same = lines["machine"][row] == self._machine and abs(starts[row] - self._own["start"].min()) < SAME_TIME
        if is_the_same:
            raise RefusedEditError(f"It cannot start sooner: {causes[0]}." if causes else "It already runs there.")
        return (
            f"It cannot start when its turn comes, since {causes[0]}. So the next run goes first."
            if is_passed and causes
            else ""
        )


def _output_by(activities: pd.DataFrame, times: Floats) -> Floats:
    """Returns what these activities have made by each time."""
    start, end = activities["start"].to_numpy(float), activities["end"].to_numpy(float)
    return np.clip((times[:, None] - start) / np.maximum(end - start, 1e-9), 0, 1) @ activities["quantity"].to_numpy(
        float
    )


def _time_of(activities: pd.DataFrame, counts: Floats) -> Floats:
    """Returns when these activities have made each count; infinite if they never have."""
    times = np.unique(np.r_[0.0, activities["start"], activities["end"]])
    made = _output_by(activities, times)
    after = np.searchsorted(made, counts * (1 - SAME_COUNT)).clip(1, None)
    is_reached, after = after < len(times), after.clip(None, len(times) - 1)
    share = (counts - made[after - 1]) / np.maximum(made[after] - made[after - 1], 1e-12)
    return np.where(is_reached, times[after - 1] + share.clip(0, 1) * (times[after] - times[after - 1]), np.inf)
