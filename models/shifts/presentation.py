"""A plan in a planner's words and pictures."""

from ..interface.outcome import Outcome
from .results import demand, pictures, wording
from .results.comparison import cheaper_rival
from .results.evaluated import Evaluation
from .results.forecast_checks import changed_machines, track_record_headlines
from .results.gantt import gantt
from .results.next_days import NEXT_DAYS
from .results.promises import broken_promises
from .results.reasons.material_balance import lots_without_material
from .results.run_list import handouts, line_details
from .results.since_last_plan import last_forecast
from .results.tables import result_tables
from .results.tracking import tracking
from .results.works_orders import WorksOrders


def present(judged: Evaluation) -> Outcome:
    """The judged plan as headlines, figures, tables and charts."""
    works_orders = None if judged.run_list is None else WorksOrders(judged)
    details = None if works_orders is None else line_details(judged, works_orders)
    tables = result_tables(judged, details, works_orders)
    hindsight, hindsight_headlines = last_forecast(judged.problem)
    plant, (fared, demand_headlines) = judged.plant, demand.hindsight(judged.plant.last_demand_forecast)
    if plant.outlook and judged.demand_forecast:
        demand_headlines.insert(0, demand.forecast_headline(plant.outlook, judged.demand_forecast.frame))
    return Outcome(
        title=f"{'Crew schedule' if details is None else 'Run list'} for {judged.plant.period.title}",
        summary=judged.summary,
        headlines=[
            *broken_promises(plant, judged.deliveries),
            *cheaper_rival(judged),
            *wording.headlines(judged, tables),
            *demand_headlines,
            *track_record_headlines(judged.problem),
            *hindsight_headlines,
        ],
        figures=wording.figures(judged),
        tables=tables | hindsight | fared,
        watch={"Orders at risk": wording.orders_at_risk(judged), "Drift": changed_machines(judged.problem)},
        charts=[*pictures.charts(judged)],
        calendar=pictures.calendar(judged),
        remarks=[*judged.remarks, *lots_without_material(judged, judged.flow)],
        gantt=gantt(judged, details),
        handouts=[] if details is None else handouts(judged, details, tables.get(NEXT_DAYS)),
        tracking=tracking(judged),
    )
