"""Which machines need attention next. They are put in `due_now`, in the order of their numbers."""

import numpy as np

from ...numerics.compiled import inlined
from ..plant.names import NONE
from .state import GROUP_SIZE, State

UNKNOWN = 0.0  # in place of a group's earliest event; a month begins with all of them so
RIGHT_NOW = -np.inf  # the event of a machine that is in `due_now`


@inlined
def reschedule(state: State, number: int, time: float) -> None:
    """Sets when the machine next needs attention."""
    state.machines[number].event = time
    state.first_events[number // GROUP_SIZE] = UNKNOWN


@inlined
def next_event(state: State) -> tuple[float, int]:
    """Returns the time of the next event, and how many machines it concerns."""
    now, count = state.flags[0].next_arrival, 0
    for group in range(len(state.first_events)):
        if state.first_events[group] == UNKNOWN:
            earliest = np.inf
            for number in range(group * GROUP_SIZE, _end_of(state, group)):
                earliest = min(earliest, state.machines[number].event)
            state.first_events[group] = earliest
        now = min(now, state.first_events[group])
    for group in range(len(state.first_events)):
        if state.first_events[group] == now:
            for number in range(group * GROUP_SIZE, _end_of(state, group)):
                if state.machines[number].event == now:
                    state.due_now[count], count = number, count + 1
    state.flags[0].work += len(state.first_events) + min(len(state.machines), 2 * GROUP_SIZE)
    return now, count


@inlined
def _end_of(state: State, group: int) -> int:
    return min((group + 1) * GROUP_SIZE, len(state.machines))


@inlined
def alert(state: State, number: int) -> None:
    """Notes that something has changed which the machine may be waiting for."""
    flags = state.flags[0]
    if not state.machines[number].alerted:
        state.machines[number].alerted = True
        state.alerts[flags.alerts], flags.alerts = number, flags.alerts + 1


@inlined
def forget_alerts(state: State) -> None:
    """Takes all alerts back, once the machines have been woken."""
    for at in range(state.flags[0].alerts):
        state.machines[state.alerts[at]].alerted = False
    state.flags[0].alerts = 0


@inlined
def wake_machines(state: State, count: int) -> int:
    """Adds the waiting machines that have something new to see to the `count` that are due. Returns the new count."""
    flags = state.flags[0]
    if flags.released:
        count = 0
        for number in range(len(state.machines)):
            if state.machines[number].event == RIGHT_NOW or _is_waiting(state, number):
                state.due_now[count], count = number, count + 1
                reschedule(state, number, RIGHT_NOW)
        return count
    for at in range(flags.alerts):
        number = state.alerts[at]
        if state.machines[number].event != RIGHT_NOW and _is_waiting(state, number):
            place = count
            while place and state.due_now[place - 1] > number:
                state.due_now[place], place = state.due_now[place - 1], place - 1
            state.due_now[place], count = number, count + 1
            reschedule(state, number, RIGHT_NOW)
    return count


@inlined
def _is_waiting(state: State, number: int) -> bool:
    machine = state.machines[number]
    return machine.open and (machine.route == NONE or machine.waits)
