"""Shares as users write them."""

from typing import Any

import numpy as np


def as_share(given: Any) -> Any:
    """Returns the number as a share. A number above 1 is a percent."""
    return given / np.where(given > 1, 100, 1)
