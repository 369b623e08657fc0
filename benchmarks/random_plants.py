"""Run lists on random plants with the rules mixed: beside the supervisor, and beside what a hand edit would make."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hedgeplan.flows import load_problem
from hedgeplan.models import shifts
from hedgeplan.models.shifts.floor.lines import no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.tuning import tuned_supervisor
from hedgeplan.models.shifts.synthetic import MixedPlant
from hedgeplan.models.uncertainty.scenarios import Estimate

from .hand_edits import saving_of_the_best_edit
from .measuring import Rows

LOADS, PLANTS_EACH, SHOPS_EACH, MONTHS = {"light": 0.4, "heavy": 0.9}, 50, 15, 1000


def random_plants() -> Rows:
    """Plants of 2 to 6 machines and 4 to 14 products, with any mix of operations, tools, changeovers, lots, scarce
    material, operators, priorities and calendars. Each is judged by the objective in 1,000 fresh months of its own
    forecast, beside a supervisor who is tuned anew on other months. Clearly means beyond the 95% interval of the
    difference."""
    return _tallied(PLANTS_EACH, shop=False)


def random_shops() -> Rows:
    """The same for plants that also have some rules of job shops and batch plants: whole pieces, set-up times, batches,
    waits, outside work, shelf lives, setters, skills and repairs."""
    return _tallied(SHOPS_EACH, shop=True)


def _tallied(plants: int, shop: bool) -> Rows:
    for turn, (name, load) in enumerate(LOADS.items()):
        found = pd.DataFrame(_against_the_supervisor(range(turn * plants, (turn + 1) * plants), load, shop))
        yield {
            "Load": f"{name} ({load})",
            "Plants": len(found),
            "Clearly worse": int((found["verdict"] == "worse").sum()),
            "Clearly better": int((found["verdict"] == "better").sum()),
            "Over the supervisor, median": f"{found['ratio'].median():.2f}",
            "Worst": f"{found['ratio'].max():.2f}",
            "Lists that the checker refused": int(found["refused"].sum()),
        }


def _against_the_supervisor(seeds: range, load: float, shop: bool) -> Iterator[dict]:
    for seed in seeds:
        problem = load_problem(MixedPlant(seed, load, shop=shop).tables(), "shifts")
        rng = np.random.default_rng(seed)
        result, simulator, months = shifts.solve(problem), Simulator(problem), problem.draw(rng, MONTHS)
        habits, _ = tuned_supervisor(simulator, no_lines(), problem.draw(rng, 32), seed + 1)
        ours = simulator.run(result.lines(problem), months).total
        theirs = simulator.run(no_lines(), months, habits=habits).total
        verdict = Estimate.of(ours - theirs).verdict(higher_is_better=False)
        yield {"seed": seed, "verdict": verdict, "ratio": ours.mean() / theirs.mean(), "refused": len(result.remarks)}


def single_edits() -> Rows:
    """The same plants at 1 or 2 machines and a certain week, lightly and heavily loaded in turn. Every line is moved to
    every place on every machine that can make it, swapped, copied, dropped, and given each other overtime date or no
    not_before. Edits that the checker refuses do not count. The saving is in the stated cost, as `score` gives it."""
    savings = []
    for seed in range(100):
        problem = load_problem(MixedPlant(seed, (0.5, 1.0)[seed % 2], tiny=True).tables(), "shifts")
        savings.append(saving_of_the_best_edit(problem, shifts.solve(problem).run_list))
    yield {
        "Plants": len(savings),
        "With an edit that saves over 1%": int((np.array(savings) > 0.01).sum()),
        "Largest saving": f"{max(savings):.1%}",
    }


STUDIES = [random_plants, random_shops, single_edits]
