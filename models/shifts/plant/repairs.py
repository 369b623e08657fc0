"""The days on which tools are away for repair."""

import numpy as np
import pandas as pd

from ...interface.remarks import Remark
from ...interface.steps import Tables
from ...numerics.arrays import Ints
from .routes import Tools


def copies_away(tables: Tables, tools: Tools, days: pd.DatetimeIndex) -> tuple[Ints, list[Remark]]:
    """Returns how many copies of each tool are away on each day, [tool, day]."""
    return np.zeros((len(tools.names), len(days)), np.int64), []
