"""The steps of `shifts`, for the pipeline."""

from ..steps import Backtest, Steps
from .backtest.rounds import replay, rounds
from .backtest.summary import summarise
from .evaluation import evaluate, sample
from .prepare import prepare
from .presentation import present
from .problem import forecast
from .rough_cut import rough_cut
from .scoring import price
from .solving import solve
from .synthetic import example, machining_example

STEPS = Steps(
    prepare=prepare,
    forecast=lambda plant, _: rough_cut(forecast(plant)),
    sample=sample,
    solve=solve,
    evaluate=evaluate,
    present=present,
    price=price,
    price_edits=price,
    example=example,
    examples_by_plant={"moulding": example, "machining": machining_example},
    backtest=Backtest(rounds, replay, summarise),
)
