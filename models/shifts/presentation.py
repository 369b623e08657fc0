"""A plan in a planner's words and pictures."""

from ..interface.outcome import AT_RISK, ORDERS_AT_RISK, TO_DECIDE, TO_DO, Outcome
from .results import demand, pictures, wording
from .results.evaluated import Evaluation
from .results.forecast_checks import changed_machines, track_record_headlines
from .results.gantt import gantt
from .results.machine_lists import handouts
from .results.next_days import NEXT_DAYS
from .results.readers import readers
from .results.reasons.material_balance import lots_without_material
from .results.run_list import line_details
from .results.since_last_plan import last_forecast
from .results.tables import result_tables
from .results.tracking import tracking
from .results.works_orders import WorksOrders


def present(judged: Evaluation) -> Outcome:
    """Returns the judged plan as headlines, figures, tables and charts."""
    works_orders = None if judged.run_list is None else WorksOrders(judged)
    details = None if works_orders is None else line_details(judged, works_orders)
    tables = result_tables(judged, details, works_orders)
    hindsight, hindsight_headlines = last_forecast(judged.problem)
    plant, (fared, demand_headlines) = judged.plant, demand.hindsight(judged.plant.last_demand_forecast)
    headlines = wording.headlines(judged, tables)
    return Outcome(
        title=f"{'Crew schedule' if details is None else 'Run list'} for {judged.plant.period.title}",
        summary=judged.summary,
        headlines=[
            *(headline.text for headline in headlines),
            *demand_headlines,
            *track_record_headlines(judged.problem),
            *hindsight_headlines,
        ],
        brief={
            heading: [headline.text for headline in headlines if headline.heading == heading]
            for heading in (TO_DO, AT_RISK, TO_DECIDE)
        },
        readers=readers(plant),
        figures=wording.figures(judged),
        tables=tables | hindsight | fared,
        watch={
            ORDERS_AT_RISK: wording.orders_at_risk(judged),
            "Drift": changed_machines(judged.problem),
        },
        charts=[*pictures.charts(judged)],
        calendar=pictures.calendar(judged),
        remarks=[
            *judged.remarks,
            *lots_without_material(judged, judged.flow),
            *(works_orders.remarks() if works_orders else ()),
        ],
        gantt=gantt(judged, details),
        handouts=[] if details is None else handouts(judged, details, tables.get(NEXT_DAYS)),
        tracking=tracking(judged),
    )
