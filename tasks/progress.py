"""Lets a long step say how far it is, to whoever listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float], None]
_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())
_step_listener: ContextVar[Callable[[str], None] | None] = ContextVar("step listener", default=None)


def report_progress(share_done: float) -> None:
    """Reports how much of the step under way is done, from 0 to 1."""
    for listener in _listeners.get():
        listener(share_done)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Has the listener hear of progress for as long as this lasts."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


def report_step(doing: str) -> None:
    """Says in words which step begins."""
    if listener := _step_listener.get():
        listener(doing)


@contextmanager
def listening_to_steps(listener: Callable[[str], None]) -> Iterator[None]:
    """Has the listener hear of each step for as long as this lasts."""
    token = _step_listener.set(listener)
    try:
        yield
    finally:
        _step_listener.reset(token)
