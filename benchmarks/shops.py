"""Job shops and batch plants: the two examples against their truth, and the field's standard job shops."""

import json
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from hedgeplan.flows import plan_untracked
from hedgeplan.models.shifts.floor.lines import no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.supervisor import DispatchParams
from hedgeplan.models.shifts.floor.tuning import tuned_supervisor
from hedgeplan.models.shifts.problem import Problem
from hedgeplan.models.shifts.solving import lines_of_list
from hedgeplan.models.shifts.synthetic import BatchPlant, JobShop
from hedgeplan.models.shifts.uncertainty.draws import Draws
from hedgeplan.tasks.ingest import ingest
from hedgeplan.tasks.planning import evaluate, forecast, frames_of, sample, solve
from hedgeplan.tasks.request import Request
from hedgeplan.tasks.validate import validate

from .measuring import Rows, alone
from .outside_judge import ask
from .public_data import CASES
from .reliability import chances_by

JUDGE = CASES.parent / "tools" / "jobshop.py"
SEEDS, MONTHS, TUNINGS = (0, 1, 2), 400, 3


def shop_examples() -> Rows:
    """The list's stated cost over the supervisor's, with a time limit of 30 s, in 400 months of each plant's truth. The
    supervisor has the best habits from three tunings against that truth. Seed 0 is the example, and the others are
    plants of its kind. A safe date holds if the order is complete by then; the share is over all orders whose safe date
    is in the period, and then over those of them that are not certain to be on time."""
    for name, kind in {"Job shop": JobShop, "Batch plant": BatchPlant}.items():
        for seed in SEEDS:
            yield {"Plant": f"{name}, seed {seed}", **against_the_truth(kind(seed), time_limit=30)}


def large_job_shop() -> Rows:
    """The same for ten times the job shop, with the default time limit. Memory is the peak of a process that reads,
    solves and judges it."""
    figures, peak = alone(against_the_truth, JobShop(size=10))
    yield {**figures, "MB": peak}


def against_the_truth(plant: JobShop | BatchPlant, **settings: float) -> dict[str, str]:
    (job,) = validate.fn(ingest.fn(Request.of(plant.tables(), None, None, settings)))
    problem = forecast.fn(job, {})
    samples = sample.fn(job, problem)
    result = solve.fn(job, problem, samples)
    outcome, truth = evaluate.fn(job, problem, result, samples), plant.truth(problem.plant)
    simulator, rng = Simulator(truth), np.random.default_rng(plant.seed)
    habits = _best_habits(simulator, truth.draw(rng, 32))
    months = truth.draw(rng, MONTHS // plant.size)
    ours = simulator.run(lines_of_list(truth, result.run_list), months, in_detail=True)
    deliveries = frames_of(outcome)["Deliveries"]
    held = _chances_by_the_safe_date(truth, ours.net, deliveries)
    return {
        "Seconds": f"{outcome.summary['seconds']:.0f}",
        "Cost": f"{ours.cost.mean():,.0f}",
        "Over the supervisor": f"{ours.cost.mean() / simulator.run(no_lines(), months, habits=habits).cost.mean():.2f}",
        "Promised over true cost": f"{outcome.summary['expected_cost'] / ours.cost.mean():.2f}",
        "Safe dates that hold": f"{held.mean():.0%}",
        "Of those in doubt": f"{held[deliveries['on_time_probability'] < 0.99].mean():.0%}",
    }


def _best_habits(simulator: Simulator, months: Draws) -> DispatchParams:
    """One tuning can stop at poor habits, most of all in a batch plant."""
    tuned = [tuned_supervisor(simulator, no_lines(), months, seed)[0] for seed in range(TUNINGS)]
    return min(tuned, key=lambda habits: simulator.run(no_lines(), months, habits=habits).total.mean())


def _chances_by_the_safe_date(truth: Problem, net: np.ndarray, deliveries: pd.DataFrame) -> pd.Series:
    """Per row of Deliveries. It is blank where the date is not in the period."""
    orders = truth.plant.orders
    chances = chances_by(truth, net, orders["order"].map(deliveries.set_index("order")["safe_promise"]))
    return deliveries["order"].map(pd.Series(chances, orders["order"]))


def standard_job_shops() -> Rows:
    """Weighted days late on job shops of Brandimarte and of Hurink, Jurisch and Thole, with due dates after Singer and
    Pinedo. A judge that shares no code with us follows our list, and runs CP-SAT and a tuned dispatcher. We and CP-SAT
    get 20 s each."""
    ratios = []
    for file in sorted((CASES / "job-shops").glob("*.fjs")) if JUDGE.exists() and find_spec("ortools") else ():
        with TemporaryDirectory() as folder:
            shop, result = Path(folder, "shop"), Path(folder, "result.json")
            ask(JUDGE, "make", file, shop)
            result.write_text(
                json.dumps(plan_untracked(shop, Path(folder, "out"), settings={"time_limit": 20})), "utf-8"
            )
            judged = json.loads(ask(JUDGE, "judge", file, result))
        ratios.append(judged["cost"] / judged["cp_sat"])
        figures = {"Promised": "promised", "Followed": "cost", "Dispatcher": "dispatcher", "CP-SAT": "cp_sat"}
        row = {name: f"{judged[key]:.0f}" for name, key in figures.items()}
        yield {"File": file.stem, **row, "Over CP-SAT": f"{ratios[-1]:.2f}"}
    if ratios:
        yield {
            "File": "Geometric mean",
            **dict.fromkeys(row, ""),
            "Over CP-SAT": f"{np.exp(np.log(ratios).mean()):.2f}",
        }


STUDIES = [standard_job_shops, shop_examples, large_job_shop]
