"""What a site's plan.json holds for the page, beyond the tables. Tables are stored by column, which is much shorter."""

from typing import Any

import pandas as pd

from ...models.interface.outcome import MachineGantt, Outcome
from .handout_columns import columns_of


def page_data(outcome: Outcome) -> dict[str, Any] | None:
    """Returns the page's part of plan.json. None for a planner whose page is its report."""
    gantt, tracking, columns = outcome.gantt, outcome.tracking, columns_of(outcome.handouts)
    if gantt is None or tracking is None:
        return None
    return {
        "figures": [vars(figure) for figure in outcome.figures],
        "changed_machines": outcome.watch["Drift"].to_dict("records"),
        "brief": outcome.brief,
        "gantt": stored_gantt(gantt),
        **{name: _by_column(part) for name, part in vars(tracking).items()},
        "lists": [
            {
                "machine": handout.title,
                "note": handout.note,
                "lines": [
                    {name: columns[str(name)].text(value) for name, value in line.items()}
                    for line in handout.frame.to_dict("records")
                ],
            }
            for handout in outcome.handouts
        ],
    }


def stored_gantt(gantt: MachineGantt) -> dict[str, Any]:
    """Returns the chart as the page takes it."""
    return {name: _by_column(part) for name, part in vars(gantt).items()}


def _by_column(part: Any) -> Any:
    return part.to_dict("list") if isinstance(part, pd.DataFrame) else part
