"""Loads what a plan needs before anyone is waiting for it."""

import pandas as pd

from ..data_contracts.checks import expectations
from .ingest import ingest
from .planning import forecast, sample, solve
from .publishing import report
from .request import Request
from .validate import validate


def load_libraries() -> None:
    """Great Expectations and Matplotlib, in the second process."""
    expectations.load_ahead()
    report.load_ahead()


def load_solver() -> None:
    """Numba loads or compiles code only when it is called, so this plans a plant of one machine and one order."""
    days = pd.bdate_range("2027-02-01", periods=20)
    log = {"date": days, "crew": "A", "machine": "M", "product": "P", "up_hours": 7, "quantity": range(70, 90)}
    demand = {"product": ["P"], "due": ["2027-03-05"], "quantity": [100]}
    sheets = {"Shift log": pd.DataFrame(log), "Demand": pd.DataFrame(demand)}
    for job in validate(ingest(Request.of(sheets, settings={"scenarios": 16}))):
        problem = forecast(job, {})
        solve(job, problem, sample(job, problem))
