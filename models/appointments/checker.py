"""Whether times can be handed out. Reads the table as published, and shares no code with the solver."""

import pandas as pd

from ..interface.breaches import Breach
from .problem import Problem


def broken_rules(problem: Problem, times: pd.DataFrame) -> list[Breach]:
    """Returns every rule that the published table breaks, read afresh from the input."""
    lists = times["list"].astype("str").fillna("") if "list" in times else [""] * len(times)
    given = {
        (name, who): (row, start)
        for row, name, who, start in zip(times.index, lists, times["appointment"], times["start"], strict=True)
    }
    breaches = []
    for session in problem.sessions:
        latest = 0.0
        for who in session.appointments:
            row, start = given.pop((session.name or "", who), (None, 0.0))
            if row is None or not start >= 0:
                breaches.append(Breach("appointments", f"{who} has no time"))
                continue
            if start < latest - 1e-9 and not problem.resequence:
                breaches.append(Breach("resequence", f"{who} comes before an appointment listed ahead of it", (row,)))
            if problem.round_to and abs(start / problem.round_to - round(start / problem.round_to)) > 1e-6:
                breaches.append(Breach("round_to", f"{who}: {start:g} is no multiple of {problem.round_to:g}", (row,)))
            latest = max(latest, start)
    return breaches + [
        Breach("appointments", f"there is no appointment {who}", (row,)) for (_, who), (row, _) in given.items()
    ]
