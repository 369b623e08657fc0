"""A crew schedule in a planner's words and pictures."""

from ..outcome import Outcome
from . import pictures, wording
from .calibration import changed_machines
from .evaluation import Evaluation
from .result_tables import result_tables
from .since_last_plan import last_forecast


def present(judged: Evaluation) -> Outcome:
    tables = result_tables(judged)
    changes = tables["Changes"].frame if "Changes" in tables else None
    hindsight, hindsight_headlines = last_forecast(judged.problem)
    return Outcome(
        title=f"Crew schedule for {judged.problem.plant.days[0]:%B %Y}",
        summary=judged.summary,
        headlines=[*wording.headlines(judged, changes), *hindsight_headlines],
        figures=wording.figures(judged),
        tables=tables | hindsight,
        watch={"Orders at risk": wording.orders_at_risk(judged), "Drift": changed_machines(judged.problem)},
        charts=[*pictures.charts(judged)],
        calendar=pictures.calendar(judged),
        remarks=judged.remarks,
    )
