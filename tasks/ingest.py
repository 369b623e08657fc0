"""Read the input, and the plan that was last published from it."""

from dataclasses import dataclass
from hashlib import sha256
from importlib.metadata import version

import pandas as pd
from prefect import task

from ..data_contracts.findings import InputError
from ..data_contracts.reader import Inputs, read_input
from ..models.interface.phrases import counted
from ..models.interface.steps import EDITED_LIST, Plans
from .planners import CONTRACTS
from .publishing.plan_json import as_earlier_plan, latest_plan
from .request import Request
from .step import NOT_STORED, TRIED_AGAIN, announce, log_for_the_operator


@dataclass(frozen=True)
class Ingested:
    inputs: Inputs
    earlier: Plans
    request: Request
    fingerprint: str  # of all that the plan depends on


@task(task_run_name="ingest", **NOT_STORED, **TRIED_AGAIN)
def ingest(request: Request) -> Ingested:
    """Reads the input's tables and settings, and the last published plan."""
    announce("Reading the input")
    inputs = read_input(request.source, CONTRACTS, request.settings, request.only)
    if any(finding.may_pass for finding in inputs.findings):  # refused here, since this step can be tried again
        raise InputError(inputs.findings)
    log_for_the_operator(
        ", ".join(
            f"{name}: {counted(len(records.frame), 'row')}"
            for name, records in inputs.records.items()
            if len(records.frame)
        )
    )
    earlier = latest_plan(request.earlier or request.out)
    given = version("hedgeplan"), inputs.files, inputs.settings, earlier and earlier["created"]
    plans = dict(as_earlier_plan(earlier))
    if request.edited_list:
        plans["shifts"] = {**plans.get("shifts", {}), EDITED_LIST: pd.DataFrame(request.edited_list)}
    return Ingested(inputs, plans, request, sha256(repr(given).encode()).hexdigest())
