"""An order that may be late, and the form of a cause that is put forward for it."""

from collections.abc import Callable
from typing import NamedTuple

from ..flow import Stage
from .lifts import NOTHING, Lift


class Case(NamedTuple):
    """An order that may be late."""

    order: int  # its row in the plant's table; for a product that is made to stock, its row among those
    product: int
    day: int  # on which it is due
    is_overdue: bool
    stages: list[Stage]
    is_usually_late: bool = False  # in most months, so that bad luck cannot be the main cause

    @property
    def products(self) -> tuple[int, ...]:
        """Its product, and the items that are made for it."""
        return self.product, *(stage.product for stage in self.stages)

    @property
    def by_then(self) -> str:
        """The words for the end of its due day."""
        return "by the end of the first day" if self.is_overdue else "by then"


class Cause(NamedTuple):
    """What may make an order late, and the lift that would take it away."""

    sentence: Callable[[], str]  # it is worded only if it is confirmed
    lift: Lift
    given: Lift = NOTHING  # what the list must be allowed, before it can make any use of the lift
    stage: Stage | None = None  # at which it holds the order up
    is_vague: bool = False  # it says little, so it is given alone, and only if no other cause is confirmed
