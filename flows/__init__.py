"""The pipelines. `plan` and `backtest` are Prefect flows; the other names need no Prefect server."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .. import tasks  # noqa: F401  (it turns telemetry off, before Prefect is imported)

if TYPE_CHECKING:
    from ..data_contracts.findings import InputError
    from ..models.interface.remarks import NoPlanError
    from .tracked import backtest, plan, plan_plants
    from .untracked import check, load_problem, plan_untracked, score

__all__ = [
    "InputError",
    "NoPlanError",
    "backtest",
    "check",
    "load_problem",
    "plan",
    "plan_plants",
    "plan_untracked",
    "score",
]
_HOMES = {
    "plan": ".tracked",
    "backtest": ".tracked",
    "plan_plants": ".tracked",
    "InputError": "..data_contracts.findings",
    "NoPlanError": "..models.interface.remarks",
}


def __getattr__(name: str) -> Any:
    """Imports each name when it is first used, since Prefect alone takes seconds."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, ".untracked"), __name__), name)
