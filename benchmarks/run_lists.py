"""Run lists on synthetic plants whose true behaviour is known, beside what a plant could do instead."""

import math
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from hedgeplan.flows import load_problem, plan_untracked
from hedgeplan.models import shifts
from hedgeplan.models.numerics.clock import Clock
from hedgeplan.models.numerics.solver import Matrix
from hedgeplan.models.numerics.threads import on_all_cores
from hedgeplan.models.shifts.baselines import MARGINS, plan_on_averages
from hedgeplan.models.shifts.cost import AssumedPrices
from hedgeplan.models.shifts.floor.lines import no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.tuning import tuned_supervisor
from hedgeplan.models.shifts.linear.exact import exact_model
from hedgeplan.models.shifts.problem import Problem, forecast, forecast_empirically
from hedgeplan.models.shifts.solving import Yardstick
from hedgeplan.models.shifts.synthetic import MachineShop, PressShop, SyntheticPlant, example, tight_days

from .measuring import Rows, alone
from .public_data import CASES


class Lathes(SyntheticPlant):
    """With no opening stock and a tight budget; otherwise a run list costs next to nothing, and ratios mean little."""

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = super().tables()
        settings = dict(tables["Settings"].to_numpy().tolist())
        settings["budget"] = round(0.85 * settings["budget"], -3)
        given = pd.DataFrame(settings.items(), columns=["setting", "value"])
        return tables | {"Products": tables["Products"].drop(columns="stock"), "Settings": given}


Synthetic = MachineShop | PressShop | SyntheticPlant
KINDS = {
    "lathes, no changeovers": lambda seed, load, times=1: Lathes(seed, 35 * times, 6 * times, load + 0.1),
    "presses with moulds": lambda seed, load, times=1: PressShop(seed, 48 * times, 8 * times, load),
    "lines with colour changes": lambda seed, load, times=1: PressShop(seed, 40 * times, 4 * times, load, moulds=False),
    "machine shop with operations": lambda seed, load, times=1: MachineShop(seed, 24, times, load),
}
LOADS = {11: 0.95, 12: 0.85, 13: 1.05}  # by seed
MONTHS = 1000


def run_lists() -> Rows:
    """The run list's cost over that of each alternative, in 1,000 months drawn from each plant's truth: two later years
    of its log, which no planner sees. Stops are drawn from our fit to that log, whose longest ones outlast the plant's.
    Each row adds up three plants, at loads of 0.85, 0.95 and 1.05, and 0.1 more for the lathes. The supervisor's habits
    are tuned against the truth. The list on averages is the better, on the truth, of two: with and without a 15%
    margin. So is CP-SAT's, each of whose two runs gets our seconds and both cores. It plans regular hours, and gets the
    best of ten ways to add overtime and helping machines. Fixed hours refuse moulds, colours and operations."""
    for kind, plant_of in KINDS.items():
        costs = pd.DataFrame([_costs(plant_of(seed, load), alternatives=True) for seed, load in LOADS.items()])
        total = costs.sum()
        others = "supervisor", "list on averages", "CP-SAT on averages", "fixed hours"
        yield {
            "Plant": kind,
            "Seconds": f"{costs['seconds'].min():.1f} to {costs['seconds'].max():.1f}",
            "Cost": f"{total['ours']:,.0f}",
            **{f"Over {name}": f"{total['ours'] / total[name]:.2f}" if name in total else "" for name in others},
            "Promised over true cost": f"{total['promised'] / total['ours']:.2f}",
        }


def run_list_growth() -> Rows:
    """Ten times the products and machines, at the middle load and with the default time limit. Memory is the peak of a
    process that reads, solves and judges the larger plant."""
    for kind, plant_of in KINDS.items():
        (small, _), (large, peak) = (alone(_costs, plant_of(11, 0.95, times)) for times in (1, 10))
        yield {
            "Plant": kind,
            "Seconds": f"{small['seconds']:.1f} → {large['seconds']:.1f}",
            "Ratio": f"{large['seconds'] / small['seconds']:.1f}",
            "MB": peak,
            "Over supervisor": " → ".join(f"{costs['ours'] / costs['supervisor']:.2f}" for costs in (small, large)),
        }


def run_list_gaps() -> Rows:
    """The search beside the exact model's proved optimum, on twenty certain plants of four products, three tools, two
    machines and three overfull days."""
    costs = []
    for seed in range(20):
        problem = forecast_empirically(load_problem(tight_days(seed), "shifts").plant).on_averages()
        best = Matrix(exact_model(problem)).solve(120)
        ours = Simulator(problem).run(shifts.solve(problem).lines(problem), problem.typical_month()).cost[0]
        costs += [(ours, best.objective)] if best.optimal else []
    ours, best = np.transpose(costs)
    gaps = ours / best - 1
    yield {
        "Proved": len(gaps),
        "Within 3%": int((gaps <= 0.03).sum()),
        "Median gap": f"{np.median(gaps):.1%}",
        "Worst": f"{gaps.max():.0%}",
        "Of the total cost": f"{ours.sum() / best.sum() - 1:.1%}",
    }


def reported_gains() -> Rows:
    """What the report says of the rivals, in months drawn from the plan's own forecast. Savings are in the objective,
    with their 95% intervals; the stated part leaves the assumed prices out. The real plants are those of
    `real_forecasts`."""
    cases: dict[str, tuple] = {f"Example, seed {seed}": (example().tables, {"seed": seed}) for seed in range(5)}
    for name, folder in {"Real moulding plant": "moulding-tools", "Real machine shop": "machine-shop"}.items():
        if (CASES / folder).exists():
            cases[name] = CASES / folder, {}
    for name, (source, settings) in cases.items():
        with TemporaryDirectory() as out:
            summary = plan_untracked(source, out, settings=settings)["shifts"]["summary"]
        row = {"Plant": name, "Cost": f"{summary['expected_cost']:,.0f}"}
        for rival, key in {"the supervisor": "supervisor", "the padded list": "padded_averages"}.items():
            saving = summary[f"gain_over_{key}"], *summary[f"gain_over_{key}_interval"]
            row[f"Saved against {rival}"] = "{:,.0f} ({:,.0f} to {:,.0f})".format(*saving)
            row[f"Stated, against {rival}"] = f"{summary[f'stated_gain_over_{key}']:,.0f}"
        yield row


def _costs(plant: Synthetic, alternatives: bool = False) -> dict[str, float]:
    problem, rng = load_problem(plant.tables(), "shifts"), np.random.default_rng(plant.seed)
    result, truth = shifts.solve(problem), truth_of(plant, problem)
    simulator, months = Simulator(truth), truth.draw(rng, MONTHS)
    habits, _ = tuned_supervisor(simulator, no_lines(), truth.draw(rng, 32), plant.seed)

    def cheapest(*plans: np.ndarray) -> float:
        return min(simulator.run(lines, months).cost.mean() for lines in plans)

    costs = {
        "seconds": result.seconds,
        "ours": cheapest(result.lines(problem)),
        "promised": Simulator(problem).run(result.lines(problem), problem.draw(rng, MONTHS)).cost.mean(),
        "supervisor": simulator.run(no_lines(), months, habits=habits).cost.mean(),
    }
    if alternatives:
        yardstick = Yardstick(AssumedPrices.of(problem), result.habits, problem.draw(rng, 128))
        plan = partial(plan_on_averages, problem, 0, Clock(math.inf), yardstick)
        costs["list on averages"] = cheapest(*on_all_cores(plan, MARGINS.values()))
    if alternatives and find_spec("ortools"):
        from .cp_sat import lists_on_averages

        costs["CP-SAT on averages"] = cheapest(
            *(lines for margin in (0, 0.15) for lines in lists_on_averages(problem, margin, result.seconds))
        )
    if alternatives and isinstance(plant, SyntheticPlant):
        calendar = load_problem(plant.tables(), "shifts", {"execution": "hours"})
        costs["fixed hours"] = cheapest(shifts.solve(calendar).lines(calendar))
    return costs


def truth_of(plant: Synthetic, problem: Problem) -> Problem:
    """So much log leaves no doubt about the means; only the luck of each month is drawn."""
    first = pd.Timestamp(plant.month)
    log = plant.log(first, first + pd.DateOffset(months=24))
    later = load_problem(plant.tables() | {"Shift log": log}, "shifts").plant.history
    truth = forecast(replace(problem.plant, history=later, memory_months=1e9))
    stops, known = truth.up_time.long_stops, problem.up_time.long_stops
    # A machine that is down when the later log ends is not down when the plan starts.
    stops = stops and replace(stops, down_for=known.down_for if known else 0 * stops.down_for)
    up_time = replace(truth.up_time, drift=0.0, long_stops=stops)
    return replace(truth, rates=replace(truth.rates, pool=None), up_time=up_time)


STUDIES = [run_lists, reported_gains, run_list_growth, run_list_gaps]
