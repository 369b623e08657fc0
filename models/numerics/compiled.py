"""How hot loops are compiled."""

import hashlib
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event, types

from .clock import WORKING_TIME

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Answer = TypeVar("Answer")

MODELS = __name__.rsplit(".", 2)[0]  # the package whose code is compiled
# Without reference counts (_nrt) a kernel cannot allocate, but handing it a tuple of arrays is free.
_BARE: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}

ONCE = "Compiling for this computer. This happens once, and takes a few minutes."
EVERY_TIME = (
    "Compiling, which takes a few minutes. To do so only once, set NUMBA_CACHE_DIR to a folder that you can write to."
)


class _Cache(caching.FunctionCache):
    """Numba's own looks only at the kernel's file, and would keep old code that was inlined from another.

    The digest is in the files' names: Numba cannot even open an old index whose types have since been renamed.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = f"{self._impl.filename_base}.{_digest_of_models()}"
        self._cache_file = caching.IndexDataCacheFile(self._cache_path, name, _digest_of_models())

    def save_overload(self, sig: Any, data: Any) -> None:
        super().save_overload(sig, data)
        prefix = self._impl.filename_base.partition("-")[0] + "-"  # the module and the function, without its line
        for entry in list(os.scandir(self._cache_path)):
            if entry.name.startswith(prefix) and _digest_of_models() not in entry.name:
                with suppress(OSError):
                    os.remove(entry)  # noqa: PTH107


@cache
def _digest_of_models() -> str:
    return hashlib.sha256(b"".join(_sources_in(files(MODELS)))).hexdigest()[:12]


def _sources_in(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py"):
            yield entry.read_bytes()
        elif entry.is_dir() and entry.name != "__pycache__":
            yield from _sources_in(entry)


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher: Any = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError):  # no folder can be written to, so each run compiles anew
        dispatcher._cache = _Cache(function)
    return dispatcher


def compiled(function: Callable[..., Answer]) -> Callable[..., Answer]:
    """Compiles the function. It is cached on disk, and free of the GIL so that threads run it side by side."""
    return _cached(function)


def kernel(function: Function) -> Function:
    """Compiles as `compiled` does, for a loop that allocates nothing and passes many arrays around."""
    return cast(Function, _cached(function, **_BARE))


def inlined(function: Function) -> Function:
    """Compiles a part of a kernel, which Python never calls."""
    options: Any = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_BARE}
    dispatcher: Any = numba.njit(**options)(function)
    # Numba would compile it again, with all that it calls, for each constant that is passed to it.
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, named: template_for(tuple(map(types.unliteral, args)), named)
    return cast(Function, dispatcher)


def pasted(function: Function) -> Function:
    """Compiles a short part of a kernel that calls another kernel.

    Numba pastes it into its caller. As a function of its own, it would have the other kernel optimised once more.
    """
    return cast(Function, numba.njit(inline="always", **_BARE)(function))


def warm_up() -> None:
    """Makes Numba's first call. Numba's first call takes a third of a second, whatever it calls."""
    _nothing()


@compiled
def _nothing() -> None:
    pass


@compiled
def seed_kernels(seed: int) -> None:
    """Seeds the kernels' random numbers in this thread. Compiled code has a random stream of its own in each thread."""
    np.random.seed(seed)


def for_kernels(record: Item) -> Item:
    """Returns a named tuple with fresh, plain arrays: Numba compiles anew for each layout, and for read-only ones."""
    parts: Any = record
    if isinstance(parts, tuple):
        return cast(Any, type(parts))(*map(for_kernels, parts))
    return cast(Item, np.array(parts, order="C")) if isinstance(parts, np.ndarray) else record


class _SaysWhyItIsSlow(event.Listener):
    """Says once what is going on, and then names each kernel as its turn comes."""

    said = False

    def on_start(self, event: Any) -> None:
        dispatcher, log = event.data["dispatcher"], logging.getLogger("hedgeplan")
        function = dispatcher.py_func
        if not function.__module__.startswith(MODELS) or function.__module__ == __name__:
            return
        if not self.said:
            self.said = True
            log.info(ONCE if isinstance(dispatcher._cache, _Cache) else EVERY_TIME)
        if not dispatcher.targetoptions.get("forceinline"):
            log.info(f"  compiling: {function.__name__.strip('_').replace('_', ' ')}")

    def on_end(self, event: Any) -> None:
        pass


class _StopsTheClocks(event.Listener):
    def on_start(self, event: Any) -> None:
        WORKING_TIME.pause()

    def on_end(self, event: Any) -> None:
        WORKING_TIME.resume()


_ANNOUNCER = _SaysWhyItIsSlow()
event.register("numba:compile", _ANNOUNCER)
event.register("numba:compiler_lock", _StopsTheClocks())
