"""What is decided on average hours, before any list is searched: building ahead, whom to serve first, and staffing."""

from dataclasses import replace

from ..problem import Problem
from .allowance import Allowance
from .build_ahead import with_later_orders
from .freshness import with_fresh_lots
from .service_order import in_order_of_service
from .sold_components import with_components_shared
from .staffing import with_staffing

__all__ = ["rough_cut"]


def rough_cut(problem: Problem) -> Problem:
    """Returns the problem with those decisions made."""
    allowance = Allowance.of(problem.plant.time_limit)
    problem = replace(problem, plant=with_later_orders(problem, allowance))
    problem = replace(problem, plant=with_components_shared(problem))
    problem = replace(problem, plant=with_fresh_lots(problem))
    problem = replace(problem, plant=in_order_of_service(problem, allowance))
    return replace(problem, plant=with_staffing(problem, allowance))
