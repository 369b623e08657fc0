"""Whether release times can be followed. Reads the table as published, and shares no code with the solver."""

import math

import pandas as pd

from ..interface.breaches import Breach
from .problem import Problem


def broken_rules(problem: Problem, releases: pd.DataFrame) -> list[Breach]:
    """Returns every rule that the published table breaks, read afresh from the input."""
    given = {
        job: (row, problem.axis.offset(when))
        for row, job, when in zip(releases.index, releases["job"], releases["release"], strict=True)
    }
    breaches = [
        Breach("jobs", f"there is no job {job}", (row,)) for job, (row, _) in given.items() if job not in problem.jobs
    ]
    slack = problem.axis.second if problem.axis.start else 1e-6 * problem.mean_times.mean()
    latest = 0.0
    for job, earliest, in_line in zip(problem.jobs, problem.earliest, problem.in_line, strict=True):
        row, time = given.get(job, (None, math.nan))
        if row is None or not math.isfinite(time):
            breaches.append(Breach("jobs", f"job {job} has no release time"))
        elif in_line and abs(time) > slack:
            breaches.append(Breach("at_station", f"job {job} is already in the line", (row,)))
        elif time < earliest - slack:
            breaches.append(Breach("earliest", f"job {job} is released {earliest - time:g} too early", (row,)))
        elif time < latest - slack:
            breaches.append(Breach("sequence", f"job {job} is released before a job that goes ahead of it", (row,)))
        latest = max(latest, time)
    return breaches
