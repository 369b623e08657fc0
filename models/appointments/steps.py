"""The steps of `appointments`, for the pipeline."""

from ..interface.steps import Steps
from .evaluation import evaluate, price, price_edits, sample
from .prepare import forecast, prepare
from .presentation import present
from .solving import solve
from .synthetic import example

STEPS = Steps(
    prepare=prepare,
    forecast=forecast,
    sample=sample,
    solve=solve,
    evaluate=evaluate,
    present=present,
    price=price,
    price_edits=price_edits,
    example=example,
)
