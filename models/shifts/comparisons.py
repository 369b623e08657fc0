"""What a plan saves over what a plant would do without it: leave it to the supervisor, or plan on averages."""

from typing import Any

from ..numerics.arrays import Floats
from ..uncertainty.scenarios import with_interval
from .baselines import MARGINS, Baselines
from .simulation.draws import Draws
from .simulation.fixed_runs import pinned_lines
from .simulation.simulate import Months, Simulator
from .simulation.supervisor import DispatchParams

MOST_DRAWS = 1500  # a paired difference needs fewer than the plan's own figures


def gains(simulator: Simulator, months: Months, baselines: Baselines, draws: Draws) -> dict[str, Any]:
    """All meet the same luck: the `draws` that gave the plan's `months`."""
    draws = draws.part(0, MOST_DRAWS)
    ours = months.cost[: draws.size]
    found = _over_supervisor(simulator, ours, draws, baselines.habits)
    for name in MARGINS:
        found |= dict.fromkeys([f"gain_over_{name}", f"gain_over_{name}_interval"])
    for name, lines in baselines.on_averages.items():
        found |= with_interval(f"gain_over_{name}", simulator.run(lines, draws).cost - ours)
    return found


def _over_supervisor(simulator: Simulator, ours: Floats, draws: Draws, habits: DispatchParams) -> dict[str, Any]:
    plant = simulator.problem.plant
    supervised = simulator.run(pinned_lines(plant, plant.pinned), draws, in_detail=bool(plant.stocking), habits=habits)
    found = {
        **with_interval("gain_over_supervisor", supervised.cost - ours),
        "supervisor_overtime_hours": float(supervised.sums["overtime_hours"].mean()),
        "supervisor_changeovers": float(supervised.sums["changeovers"].mean()),
    }
    if plant.stocking:  # more stock buys less lateness, and may cost nothing in these figures
        stock = supervised.net[:, plant.stocking.products] - draws.sales
        found["supervisor_expected_stock"] = float(stock.clip(0).mean((0, 2)).sum())
    return found
