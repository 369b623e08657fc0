"""The steps of `shifts`, for the pipeline."""

from collections.abc import Callable
from typing import Any

from ..interface.steps import Backtest, Samples, Steps
from .backtest.rounds import replay, rounds
from .backtest.summary import summarise
from .capacity.request import CapacityRequest, prepare_with_capacity
from .edits.scoring import price
from .evaluation import evaluate, sample
from .plant.plant import Plant
from .presentation import present
from .problem import Problem, forecast
from .reading import orders_only
from .results import forecast_only
from .rough_cut import rough_cut
from .solving import solve
from .stock.safety_factors import with_published_safety_stocks
from .synthetic import (
    batch_example,
    example,
    job_shop_example,
    machining_example,
    packing_example,
    seasonal_example,
    stock_example,
)


def _either(planning: Callable[..., Any], forecasting: Callable[..., Any]) -> Callable[..., Any]:
    """Returns a step that plans or only forecasts, as the data allow.

    Order history alone goes through the same steps, with nothing to solve.
    """
    return lambda data, *more: (forecasting if isinstance(data, orders_only.OrdersOnly) else planning)(data, *more)


def _problem(data: Plant | CapacityRequest) -> Problem:
    """Returns the problem to solve.

    The months ahead are planned first, since the run list works with the capacity that they get.
    """
    plant = data.planned_plant() if isinstance(data, CapacityRequest) else data
    return rough_cut(forecast(with_published_safety_stocks(plant)))


STEPS = Steps(
    prepare=lambda tables, *more: (orders_only.prepare if orders_only.applies(tables) else prepare_with_capacity)(
        tables, *more
    ),
    forecast=_either(lambda data, _: _problem(data), lambda data, _: data),
    sample=_either(sample, lambda *_: Samples(None, None)),
    solve=_either(solve, lambda *_: None),
    evaluate=_either(
        lambda *given: present(evaluate(*given)), lambda data, *more: forecast_only.outcome(data, more[-1])
    ),
    present=lambda outcome: outcome,
    price=price,
    price_edits=price,
    example=example,
    examples_by_plant={
        "moulding": example,
        "packing": packing_example,
        "machining": machining_example,
        "stock": stock_example,
        "jobshop": job_shop_example,
        "batch": batch_example,
        "seasonal": seasonal_example,
    },
    backtest=Backtest(rounds, replay, summarise),
)
