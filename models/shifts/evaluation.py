"""Judges a plan on draws that the solver never saw."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from functools import partial

import numpy as np

from ..interface.remarks import Remark
from ..interface.steps import DeferredSamples, Samples
from ..options import Options
from ..uncertainty.scenarios import Stream, draws_within, generator, with_interval
from .baselines import baselines
from .floor.simulate import Simulator
from .problem import Problem
from .results.capacity import capacity_summary
from .results.comparison import saving_by_lending
from .results.deliveries import deliveries, later_orders
from .results.demand import demand_forecast
from .results.evaluated import Evaluation
from .results.figures import cost_parts, main_figures
from .results.flow import Flow
from .results.forecast_checks import far_from_the_log, poor_fit_last_month, stopped_at_the_end, track_record
from .results.judged import Simulated
from .results.load import PeriodLoad
from .results.machine_worth import worth_of_an_hour
from .results.promise_record import promise_record, promise_score
from .results.ready_dates import ready_dates
from .results.stock import stock_plan
from .solving import CERTAIN_DRAWS, Result, solving_draws

MOST_DRAWS, FEWEST_DRAWS, JUDGED_CELLS = 4000, 100, 20_000_000
UP_TIME_DRAWS = 1000


def sample(problem: Problem, options: Options) -> Samples:
    """Returns the draws to judge on, from a stream of their own, and any that the solver is given."""
    plant = problem.plant
    size = max(plant.demand.size, plant.available.size, problem.rate.size)
    count = CERTAIN_DRAWS if plant.certain else draws_within(JUDGED_CELLS, size, FEWEST_DRAWS, MOST_DRAWS)
    judging = partial(problem.draw, generator(options.seed, Stream.JUDGING), count)
    return DeferredSamples(solving_draws(problem, options), judging)


def evaluate(problem: Problem, result: Result, samples: Samples, options: Options) -> Evaluation:
    """Judges the plan and its alternatives."""
    plant, simulator = problem.plant, Simulator(problem)
    rivals = baselines(simulator, result, samples, options)
    with ThreadPoolExecutor(1) as thread:  # the simulations run on while the rest holds the interpreter
        simulated = thread.submit(Simulated.of, simulator, result.lines(problem), samples.judging)
        remarks, workdays = [*result.remarks, *_remarks(problem, options)], int(np.clip(plant.workday.sum(), 1, 31))
        daily_up_time = problem.up_time.draw(generator(options.seed, Stream.JUDGING, 1), UP_TIME_DRAWS, workdays)
        plan = simulated.result()
        load = PeriodLoad.of(plan)
        worth = thread.submit(worth_of_an_hour, simulator, plan, load)
        flow, stock = Flow(plan), stock_plan(plan)
        dates = ready_dates(plan, options.seed, with_later=True)
        orders = deliveries(plan, flow, dates)
    record = promise_record(plant, orders)
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **with_interval("expected_cost", plan.months.cost),
        **main_figures(plan),
        **cost_parts(plan.months),
        "bound": rivals.bound,
        **(stock.summary() if stock else {}),
        **rivals.gains(plan.months),
        **track_record(problem),
        "execution": "hours" if plant.fixed_hours else "quantity",
        "month": f"{plant.days[0]:%Y-%m}",
        "period_from": f"{plant.period.first:%Y-%m-%d}",
        "plan_from": f"{plant.days[0]:%Y-%m-%d}",
        "plan_until": f"{plant.days[-1]:%Y-%m-%d}",
        "cost_unit": "money" if plant.costs.in_money else "points",
        "draws": samples.judging.size,
        **({"past_promises": score} if record and (score := promise_score(record.frame)) else {}),
        **({"capacity": capacity_summary(plant.capacity)} if plant.capacity else {}),
    }
    options.progress(0.8)
    return Evaluation(
        **{field.name: getattr(plan, field.name) for field in fields(plan)},
        schedule=result.schedule,
        run_list=result.run_list,
        summary=summary,
        deliveries=orders,
        later_orders=later_orders(plant, dates),
        flow=flow,
        stock=stock,
        demand_forecast=plant.outlook and demand_forecast(plant.outlook, generator(options.seed, Stream.JUDGING, 2)),
        load=load,
        promise_record=record,
        worth=worth.result(),
        daily_up_time=daily_up_time,
        remarks=[*remarks, *saving_by_lending(plan.months, rivals.with_tools_lent)],
    )


def _remarks(problem: Problem, options: Options) -> list[Remark]:
    return [
        *poor_fit_last_month(problem.plant, generator(options.seed, Stream.TESTING_FIT)),
        *stopped_at_the_end(problem),
        *far_from_the_log(problem),
        *problem.plant.rough_cut_remarks,
    ]
