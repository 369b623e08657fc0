"""The list of planners. Each is a contract in data_contracts/tables and a folder of the same name in models."""

from importlib import import_module

from ..data_contracts.declaration import Contract
from ..models.interface.steps import Steps

NAMES = ["shifts", "designs", "lots", "releases", "appointments", "project", "loading"]

CONTRACTS: list[Contract] = [import_module(f"..data_contracts.tables.{name}", __package__).CONTRACT for name in NAMES]


def steps_of(planner: str) -> Steps:
    """Imports the planner's steps when they are needed, since its mathematics takes a second or two to load."""
    return import_module(f"..models.{planner}.steps", __package__).STEPS
