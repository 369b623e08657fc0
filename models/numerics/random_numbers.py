"""Random numbers inside kernels. The generator's state is an array of one unsigned integer, never 0."""

import numpy as np

from .arrays import Ints
from .compiled import inlined


@inlined
def next_uniform(state: Ints) -> float:
    """Returns a number from 0 up to 1, by xorshift64*."""
    bits = state[0]
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    state[0] = bits
    return np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) * 2.0**-53  # type: ignore
