"""Tables for compiled code: arrays of records, whose fields a kernel reads by name."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .arrays import Ints

Records: TypeAlias = Any
Record: TypeAlias = Any

_TYPES = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64}


def records(shape: int | tuple[int, ...], /, **fields: Any) -> Records:
    """Returns a table that kernels can read.

    Each field is an array or one value for all. Its type is widened, so that Numba compiles for one layout.
    """
    kinds = [(name, _TYPES[np.asarray(values).dtype.kind]) for name, values in fields.items()]
    table = np.zeros(shape, np.dtype(kinds, align=True))
    for name, values in fields.items():
        table[name] = values
    return table


class Groups(NamedTuple):
    """Records in groups of any size: those of group g are `rows[first[g] : first[g + 1]]`."""

    first: Ints
    rows: Records

    @classmethod
    def of(cls, group: Ints, groups: int, rows: Records) -> "Groups":
        """Returns the rows sorted into their groups. Rows keep their order within a group."""
        order = np.argsort(group, kind="stable")
        return cls(np.searchsorted(np.asarray(group)[order], np.arange(groups + 1)), rows[order])
