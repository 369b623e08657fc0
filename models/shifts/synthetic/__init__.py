"""Synthetic plants whose true behaviour is known: the example, and the test beds for forecasts and plans."""

from ...steps import Example
from .lathes import SyntheticPlant
from .machining import MachineShop
from .presses import PressShop
from .tight_days import tight_days

__all__ = ["MachineShop", "PressShop", "SyntheticPlant", "example", "machining_example", "tight_days"]


def example() -> Example:
    note = "A synthetic plant: 32 moulded parts on 7 presses, with shared moulds, colour changes and a late resin."
    return Example(note, PressShop().tables())


def machining_example() -> Example:
    note = (
        "A synthetic machine shop: 16 parts of up to four operations and 2 assemblies, with scrap and work in progress."
    )
    return Example(note, MachineShop().tables())
