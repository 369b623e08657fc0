"""Working through a long column, in which most values repeat."""

from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd

Answer = TypeVar("Answer")


def for_each_value(values: pd.Series, function: Callable[[Any], Answer]) -> list[Answer]:
    """Returns the function's answer for each of the values. It is asked only once for equal values."""
    if values.dtype == object:  # its values may be lists, or equal and yet of different types
        return list(map(function, values.tolist()))
    places, distinct = pd.factorize(values, use_na_sentinel=False)
    answers = list(map(function, distinct.tolist()))
    return [answers[place] for place in places.tolist()]
