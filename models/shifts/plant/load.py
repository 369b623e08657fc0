"""Hours needed against hours available, as the sheets Load and Monthly load give them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from .calendar.period import DAY

NOTABLE_HOURS, NOTABLE_SHARE = 1.0, 0.01  # a smaller shortage is rounding


@dataclass(frozen=True)
class Load:
    """Arrays are [resource, span]. A span is a week or a month."""

    names: list[str]
    kinds: list[str]
    starts: pd.DatetimeIndex  # of each span, and of the one after the last
    needed: Floats
    available: Floats  # in regular shifts
    possible_overtime: Floats
    overtime: Floats  # as planned
    drawn: Floats  # [draw, resource, span]: the hours that may turn out to be needed by the span's end

    def as_table(self) -> pd.DataFrame:
        """Returns the rows of the Load sheet.

        The most heavily loaded resources come first. One that no work needs is left out, unless it is a machine.
        """
        with_overtime = (self.available + self.possible_overtime).cumsum(1)
        share = self.needed.sum(1) / np.maximum(self.available.sum(1), 1e-9)
        shown = [
            at for at in np.argsort(-share.round(6), kind="stable") if share[at] > 0 or self.kinds[at] == "machine"
        ]
        figures = {
            "needed_hours": self.needed,
            "available_hours": self.available,
            "overtime_hours": self.overtime,
            "short_probability": (self.drawn > with_overtime * (1 + 1e-6) + 1e-3).mean(0),
            "short_hours": np.maximum(self.needed.cumsum(1) - self.available.cumsum(1), 0),
        }
        spans = len(self.starts) - 1
        return pd.DataFrame(
            {
                "resource": np.repeat(np.array(self.names)[shown], spans),
                "from": np.tile(self.starts[:-1], len(shown)),
                "until": np.tile(self.starts[1:] - DAY, len(shown)),
                **{name: values[shown].ravel().round(4) + 0.0 for name, values in figures.items()},
                "kind": np.repeat(np.array(self.kinds)[shown], spans),
            }
        )


def shortages(load: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows of a load sheet by whose end the regular hours have fallen notably short."""
    so_far = load.groupby(["kind", "resource"], sort=False)["available_hours"].cumsum()
    return load[load["short_hours"] > np.maximum(NOTABLE_SHARE * so_far, NOTABLE_HOURS)]


def with_operators_counted(hours: Floats, kinds: list[str], operators_needed: Floats) -> Floats:
    """Takes hours [resource, ...]. Operators whom nobody counts get the hours that their machines need."""
    hours = hours.copy()
    for at in (at for at, kind in enumerate(kinds) if kind == "operator"):
        hours[at] = np.where(
            np.isinf(hours[at]), np.tensordot(operators_needed, hours[: len(operators_needed)], 1), hours[at]
        )
    return hours
