"""The steps of `shifts`, for the pipeline."""

from ..options import Options
from ..outcome import Outcome
from ..scenarios import Stream, generator
from ..steps import Backtest, Samples, Steps
from . import backtest, pictures, wording
from .calibration import changed_machines, poor_fit_last_month
from .evaluation import evaluate, judging_draws, price
from .prepare import prepare
from .problem import Problem, forecast
from .result_tables import result_tables
from .since_last_plan import last_forecast
from .solving import Result, solve, solving_draws
from .synthetic import example


def _outcome(problem: Problem, result: Result, samples: Samples, options: Options) -> Outcome:
    judged = evaluate(problem, result, samples.judging, options)
    tables, (hindsight, hindsight_headlines) = result_tables(judged), last_forecast(problem)
    return Outcome(
        title=f"Crew schedule for {problem.plant.days[0]:%B %Y}",
        summary=judged.summary,
        headlines=[
            *wording.headlines(judged, tables["Changes"].frame if "Changes" in tables else None),
            *hindsight_headlines,
        ],
        figures=wording.figures(judged),
        tables=tables | hindsight,
        watch={"Orders at risk": wording.orders_at_risk(judged), "Drift": changed_machines(problem)},
        charts=[*pictures.charts(judged)],
        calendar=pictures.calendar(judged),
        remarks=poor_fit_last_month(problem.plant, generator(options.seed, Stream.TESTING_FIT)),
    )


STEPS = Steps(
    prepare=prepare,
    forecast=lambda plant, _: forecast(plant),
    sample=lambda problem, options: Samples(solving_draws(problem, options), judging_draws(problem, options)),
    solve=solve,
    evaluate=_outcome,
    price=price,
    example=example,
    backtest=Backtest(backtest.rounds, backtest.replay, backtest.summarise),
)
