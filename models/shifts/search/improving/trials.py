"""Prices edits on the simulator, and keeps those that pay.

Each month is saved every few days. An edit is simulated only in the months where a machine could have come upon it, and
only from the last save before that.
"""

import math
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats, Ints
from ....numerics.compiled import inlined, kernel, pasted
from ....numerics.records import Records, records
from ...floor.events import run_months
from ...floor.shop import Shop
from ...floor.state import State, Totals, blank_state, blank_totals
from ...floor.supervisor import Supervisor
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from ...uncertainty.draws import Draws
from .draft import Draft, below, finish_edit, growth, position_of, size_of, uniform
from .edits import EditParams, make_edit
from .limits import Limits, price_of_other_machines, tidy
from .times import note_times, shift_start

MOST_SAVES, SAVED_BYTES = 62, 60e6  # for one search
EDIT_WORK = 600
FIRST_TEST = 4  # months that an edit changes, before it can be given up


class Saved(NamedTuple):
    """The months of the list as it stands. The first is the typical month."""

    weights: Floats  # of the draws; they average 1
    state: State
    totals: Totals  # with when each line was taken, and the events of the first month
    trial: Totals  # for edits, which leave those alone
    memory: Ints  # the state at each save, [draw, save, place]
    counts: Floats  # what each product had reached by then, [draw, save, product]
    restarts: Ints  # per draw: the save from which the edit under way is simulated, or NONE
    best: Records  # the lines of the cheapest list that was seen, by machine
    tally: Records

    @classmethod
    def of(cls, shop: Shop, draft: Draft, weights: Floats) -> "Saved":
        draws = len(weights)
        state, days, lines = blank_state(shop), len(shop.objective.days), len(draft.plan.lines)
        days_per_save = math.ceil(days / np.clip(SAVED_BYTES // (draws * state.memory.nbytes), 1, MOST_SAVES))
        saves, events = math.ceil(days / days_per_save), 2 * len(shop.slots) + 4 * lines
        return cls(
            weights=weights,
            state=state,
            totals=blank_totals(shop, draws, lines, events=events, days_per_bit=days_per_save),
            trial=blank_totals(shop, draws, lines),
            memory=np.zeros((draws, saves, len(state.memory)), np.int64),
            counts=np.zeros((draws, saves, len(shop.products))),
            restarts=np.zeros(draws, np.int64),
            best=draft.plan.lines.copy(),
            tally=records(1, work=0, events=0, kept=0, lowest=np.inf, best_lines=0),
        )


class TrialParams(NamedTuple):
    """When an edit is kept. Prices are what it must save."""

    edit_price: float = 0.0
    line_price: float = 0.0
    # For a single month, whose cost has no noise:
    temperature: float = 0.0
    last_line_price: float = 0.0  # by which the best list so far is told
    # For many months:
    least_gain: float = 0.0  # unless the list gets shorter; a small gain takes as long to prove as a large one
    significance: float = 0.0  # standard errors by which an edit must pay over all months
    patience: float = 0.0  # standard errors by which it may be behind that, while few months are simulated


@kernel
def try_edits(
    shop: Shop,
    supervisor: Supervisor,
    draws: Draws,
    limits: Limits,
    draft: Draft,
    saved: Saved,
    editing: EditParams,
    params: TrialParams,
    work: int,
) -> None:
    """Simulates the list in all months, and then tries edits until `work` is done."""
    tally, months, is_first = saved.tally[0], len(saved.restarts), True
    end = tally.work + work
    while is_first or tally.work < end:
        keep = is_first
        if is_first:
            for draw in range(months):
                saved.restarts[draw] = 0
        else:
            while True:
                make_edit(shop, limits, draft, saved.totals.events[: tally.events], editing)
                tally.work += EDIT_WORK
                if draft.counters[0].failed or uniform(draft) >= editing.another:
                    break
            if tidy(shop, limits, draft):
                _find_restarts(shop, draft, saved)
                keep = _pays(shop, supervisor, draws, draft, saved, params, price_of_other_machines(limits, draft))
                if keep:
                    tally.kept += 1
        for draw in range(months if keep else 0):
            _simulate_for_good(shop, supervisor, draws, draft, saved, draw)
        finish_edit(draft, keep)
        if keep:
            note_times(draft, saved.totals.events, tally.events)
            _remember_if_best(draft, saved, params)
        is_first = False


@inlined
def _find_restarts(shop: Shop, draft: Draft, saved: Saved) -> None:
    """Finds the save from which each month must be simulated again.

    A line that is gone matters from when it was first taken. A new one matters from when its machine first waited or
    took a line below it, unless its target was reached by then.
    """
    plan, totals, saves = draft.plan, saved.totals, saved.memory.shape[1]
    for draw in range(len(saved.restarts)):
        saved.restarts[draw] = saves
    for at in range(draft.counters[0].changed):
        number = draft.changed[at]
        line, note = plan.lines[number], draft.notes[number]
        if note.is_new and note.is_gone:
            continue
        place, product = position_of(draft, number) if note.is_new else 0, shop.routes[line.route].product
        first_day = int(min(shift_start(shop, line.machine, line.not_before), line.not_before) / DAY_HOURS)
        may_start = -1 << min(max(first_day, 0) // totals.days_per_bit, saves - 1)
        on_overtime = -1 << min(line.overtime_from // totals.days_per_bit, saves)
        for draw in range(len(saved.restarts)):
            bits = totals.taken[draw, number]
            if note.is_new:
                bits = totals.waited[draw, line.machine, 0] | (totals.waited[draw, line.machine, 1] & on_overtime)
                for position in range(place + 1, plan.length[line.machine]):
                    below_it = plan.listed[line.machine, position]
                    bits |= 0 if draft.notes[below_it].is_new else totals.taken[draw, below_it]
                bits &= may_start
            save = 0
            while save < saved.restarts[draw] and not bits >> save & 1:
                save += 1
            if save < saves and not (note.is_new and saved.counts[draw, save, product] >= line.target * (1 - 1e-9)):
                saved.restarts[draw] = save
        saved.tally[0].work += len(saved.restarts) * (4 + plan.length[line.machine] - place)
    for draw in range(len(saved.restarts)):
        saved.restarts[draw] = NONE if saved.restarts[draw] == saves else saved.restarts[draw]


@pasted
def _pays(
    shop: Shop, supervisor: Supervisor, draws: Draws, draft: Draft, saved: Saved, params: TrialParams, surcharge: float
) -> bool:
    """Goes through the months from a random one on, and gives the edit up once it is unlikely to pay over all."""
    months, days, days_per_save = len(saved.restarts), len(shop.objective.days), saved.totals.days_per_bit
    longer_by = growth(draft)
    price = params.edit_price + params.line_price * longer_by + (params.least_gain if longer_by > -0.5 else 0.0)
    price += surcharge + params.temperature * math.log(1 - uniform(draft))
    saving, squares, changed, first = 0.0, 0.0, 0, below(draft, months)
    for turn in range(months):
        draw = (first + turn) % months
        saving -= price
        if saved.restarts[draw] == NONE:
            continue
        before, day = saved.totals.sums[draw].total, saved.restarts[draw] * days_per_save
        work = _restore(saved, draw, saved.restarts[draw])
        while day < days:  # costs never fall, so a single month can be given up half way
            until = min(day + 2 * days_per_save, days) if months == 1 else days
            run_months(shop, draft.plan, supervisor, draws, saved.state, saved.trial, (draw, draw + 1), (day, until))
            day = days if saved.state.sums[0].total > before - price else until
        saved.tally[0].work += saved.state.flags[0].work - work
        gain = saved.weights[draw] * (before - saved.state.sums[0].total)
        saving, squares = saving + gain, squares + gain * gain
        if abs(gain) > 1e-9 * before:
            changed += 1
        done = (turn + 1) / months
        expected = params.significance * math.sqrt(done) - params.patience * math.sqrt(1 - done)
        if changed >= FIRST_TEST and saving < expected * math.sqrt(squares):
            return False
    noise = math.sqrt(max(squares - (saving + months * price) ** 2 / months, 0.0))
    return saving > (params.significance * noise if months > 1 else 0.0)


@inlined
def _restore(saved: Saved, draw: int, save: int) -> int:
    """Returns the work that the month had taken by then."""
    state = saved.state
    if save == 0:
        return 0
    for at in range(len(state.memory)):
        state.memory[at] = saved.memory[draw, save, at]
    for machine in range(len(state.machines)):
        state.machines[machine].first_undone = 0  # the lines may have moved
    return state.flags[0].work - len(state.memory)


@pasted
def _simulate_for_good(shop: Shop, supervisor: Supervisor, draws: Draws, draft: Draft, saved: Saved, draw: int) -> None:
    """Brings the month's saves up to date with an edit that is kept."""
    state, totals, first, days = saved.state, saved.totals, saved.restarts[draw], len(shop.objective.days)
    for at in range(draft.counters[0].changed):
        totals.taken[draw, draft.changed[at]] = 0
    if first == NONE:
        return
    earlier = (1 << first) - 1
    for line in range(totals.taken.shape[1]):
        totals.taken[draw, line] &= earlier
    for machine in range(len(state.machines)):
        totals.waited[draw, machine, 0] &= earlier
        totals.waited[draw, machine, 1] &= earlier
    work = _restore(saved, draw, first)
    for save in range(first, saved.memory.shape[1]):
        if save > first:
            for at in range(len(state.memory)):
                saved.memory[draw, save, at] = state.memory[at]
            for product in range(len(state.products)):
                saved.counts[draw, save, product] = state.products[product].made
        span = save * totals.days_per_bit, min((save + 1) * totals.days_per_bit, days)
        run_months(shop, draft.plan, supervisor, draws, state, totals, (draw, draw + 1), span)
        work -= len(state.memory)
    saved.tally[0].work += state.flags[0].work - work
    if draw == 0:
        saved.tally[0].events = min(state.flags[0].events, len(totals.events))


@inlined
def _remember_if_best(draft: Draft, saved: Saved, params: TrialParams) -> None:
    tally, cost = saved.tally[0], saved.totals.sums[0].total
    for machine in range(len(draft.plan.length)):
        for position in range(draft.plan.length[machine]):
            cost += params.last_line_price * size_of(draft.plan.lines[draft.plan.listed[machine, position]])
    if cost < tally.lowest:
        tally.lowest, tally.best_lines = cost, 0
        for machine in range(len(draft.plan.length)):
            for position in range(draft.plan.length[machine]):
                saved.best[tally.best_lines] = draft.plan.lines[draft.plan.listed[machine, position]]
                tally.best_lines += 1
