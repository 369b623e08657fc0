"""Read the input, and the plan that was last published from it."""

from dataclasses import dataclass

from ..data_contracts.findings import InputError
from ..data_contracts.reader import Inputs, read_input
from ..models.interface.steps import Plans
from .planners import CONTRACTS
from .publishing.plan_json import latest_plan, tables_of
from .request import Request


@dataclass(frozen=True)
class Ingested:
    inputs: Inputs
    earlier: Plans
    request: Request


def ingest(request: Request) -> Ingested:
    """The first step of every run."""
    inputs = read_input(request.source, CONTRACTS, request.settings, request.only)
    if any(finding.may_pass for finding in inputs.findings):  # refused here, since this step can be tried again
        raise InputError(inputs.findings)
    return Ingested(inputs, tables_of(latest_plan(request.earlier or request.out)), request)
