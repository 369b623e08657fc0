"""Lets a long step say how far it is, to whoever listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float], None]
_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


def report_progress(share_done: float) -> None:
    for listener in _listeners.get():
        listener(share_done)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)
