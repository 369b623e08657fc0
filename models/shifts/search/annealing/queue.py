"""The lots that a move has reached, as a heap by key. `direction` is 1 to take the earliest first, -1 the latest."""

from ....numerics.compiled import inlined
from .state import State


@inlined
def start_queue(state: State) -> None:
    """Empties the queue for a new pass."""
    counters = state.counters[0]
    counters.pass_, counters.heap = counters.pass_ + 1, 0


@inlined
def push(state: State, lot: int, direction: int) -> None:
    """Queues the lot to be timed. A lot is queued once in a pass."""
    counters, heap = state.counters[0], state.heap
    if state.lots[lot].queued_in == counters.pass_:
        return
    state.lots[lot].queued_in, key, at = counters.pass_, direction * state.lots[lot].key, counters.heap
    counters.heap += 1
    while at and heap[(at - 1) >> 1].key > key:
        heap[at], at = heap[(at - 1) >> 1], (at - 1) >> 1
    heap[at].key, heap[at].lot = key, lot


@inlined
def pop(state: State) -> int:
    """Takes the first entry off the heap."""
    counters, heap = state.counters[0], state.heap
    counters.heap -= 1
    first, last, at = heap[0].lot, counters.heap, 0
    while 2 * at + 1 < last:
        left = 2 * at + 1
        child = left + 1 if left + 1 < last and heap[left + 1].key < heap[left].key else left
        if heap[child].key >= heap[last].key:
            break
        heap[at], at = heap[child], child
    heap[at] = heap[last]
    return first
