"""Shortens the libraries' imports. It changes the whole process, so only our own processes call it."""

import gc
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# Pyomo, SciPy and Great Expectations import these, for features that we do not use.
RARELY_USED = ("altair", "scipy.integrate", "scipy.spatial", "scipy.stats")


def import_quickly() -> None:
    """Call it before importing the libraries."""
    gc.set_threshold(1_000_000)  # importing makes millions of objects, none of them garbage
    for name in RARELY_USED:
        sys.modules.setdefault(name, _LoadedOnFirstUse(name))


class _LoadedOnFirstUse(ModuleType):
    """importlib's LazyLoader will not do: a second `import` statement already counts as use."""

    def __getattr__(self, name: str) -> Any:
        if name == "__file__":  # asked of every module by whatever inspects the stack
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)
