"""The steps of `loading`, for the pipeline."""

from ..interface.steps import Steps
from .evaluation import evaluate, price, sample
from .prepare import prepare
from .presentation import present
from .solving import solve
from .synthetic import example

STEPS = Steps(
    prepare=prepare,
    sample=sample,
    solve=solve,
    evaluate=evaluate,
    present=present,
    price=price,
    example=example,
)
