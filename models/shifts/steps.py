"""The steps of `shifts`, for the pipeline."""

from collections.abc import Callable
from typing import Any

from ..interface.steps import Backtest, Samples, Steps
from . import forecast_only
from .backtest.rounds import replay, rounds
from .backtest.summary import summarise
from .evaluation import evaluate, sample
from .prepare import prepare
from .presentation import present
from .problem import forecast
from .rough_cut import rough_cut
from .scoring import price
from .solving import solve
from .stock.safety_factors import with_published_safety_stocks
from .synthetic import batch_example, example, job_shop_example, machining_example, packing_example, stock_example


def _either(planning: Callable[..., Any], forecasting: Callable[..., Any]) -> Callable[..., Any]:
    """Order history alone goes through the same steps, with nothing to solve."""
    return lambda data, *more: (forecasting if isinstance(data, forecast_only.OrdersOnly) else planning)(data, *more)


STEPS = Steps(
    prepare=lambda tables, *more: (forecast_only.prepare if forecast_only.applies(tables) else prepare)(tables, *more),
    forecast=_either(lambda plant, _: rough_cut(forecast(with_published_safety_stocks(plant))), lambda data, _: data),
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
    },
    backtest=Backtest(rounds, replay, summarise),
)
