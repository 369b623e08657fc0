"""What is decided on average hours, before any list is searched: building ahead, whom to serve first, and staffing."""

from dataclasses import replace

from ..problem import Problem
from .build_ahead import with_later_orders
from .service_order import in_order_of_service
from .sold_components import with_components_shared
from .staffing import with_staffing

__all__ = ["rough_cut"]


def rough_cut(problem: Problem) -> Problem:
    """The problem with those decisions made."""
    for step in (with_later_orders, with_components_shared, in_order_of_service, with_staffing):
        problem = replace(problem, plant=step(problem))
    return problem
