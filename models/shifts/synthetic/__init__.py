"""Synthetic plants whose true behaviour is known: the example, and the test beds for forecasts and plans."""

from ...steps import Example
from .lathes import SyntheticPlant
from .presses import PressShop
from .tight_days import tight_days

__all__ = ["PressShop", "SyntheticPlant", "example", "tight_days"]


def example() -> Example:
    note = "A synthetic plant: 32 moulded parts on 7 presses, with shared moulds, colour changes and a late resin."
    return Example(note, PressShop().tables())
