"""Quality on the papers' own classes of instances. Times quoted from a paper are from other, older hardware."""

import itertools
from dataclasses import replace

import numpy as np

from hedgeplan.flows import load_problem
from hedgeplan.models import appointments, loading, lots, project
from hedgeplan.models.appointments.queue import cost_function
from hedgeplan.models.loading.scenarios import exact_cost, mean_scenario
from hedgeplan.models.loading.synthetic import papers_case
from hedgeplan.models.lots.synthetic import thesis_case
from hedgeplan.models.options import Options
from hedgeplan.models.project.synthetic import random_project

from .extensive_forms import clinic
from .measuring import Rows, timed

_WAITING_9_TO_1 = [{"waiting_cost": cost, "idle_cost": 10 - cost} for cost in range(9, 0, -1)]
_WITH_OVERTIME = [
    {"overtime_cost": over, "idle_cost": idle, "waiting_cost": 10 - idle, "day_length": 7}
    for over in (7, 5, 3)
    for idle in (7, 5, 3)
]
THESIS_TABLES = [  # name, jobs, duration, costs, lower figures, upper figures
    (
        "3.2",
        7,
        "uniform(0, 2)",
        _WAITING_9_TO_1[::-1],
        [8.963, 13.423, 15.726, 16.656, 16.4, 15.139, 12.906, 9.674, 5.394],
        [9.985, 14.619, 17.326, 17.789, 17.259, 15.812, 13.345, 9.896, 5.501],
    ),
    (
        "3.3",
        7,
        "uniform(0, 2)",
        _WITH_OVERTIME,
        [22.167, 26.546, 28.236, 20.486, 24.225, 24.829, 18.716, 21.507, 20.812],
        [25.045, 29.114, 30.699, 22.754, 26.457, 26.438, 20.547, 23.282, 21.891],
    ),
    (
        "3.5",
        7,
        "normal(5, 1)",
        _WAITING_9_TO_1,
        [10.602, 17.251, 22.097, 25.369, 27.129, 27.496, 25.97, 22.215, 15.03],
        [11.54, 19.324, 24.804, 28.453, 30.661, 30.892, 29.34, 25.553, 18.365],
    ),
    ("3.6", 5, "gamma(3, 0.70711)", _WAITING_9_TO_1[::4], [5.577, 13.059, 6.341], [5.779, 13.225, 6.422]),
    ("3.6", 5, "uniform(1.775, 4.225)", _WAITING_9_TO_1[::4], [4.421, 13.286, 6.736], [4.422, 13.323, 6.779]),
    ("3.6", 5, "normal(3, 0.70711)", _WAITING_9_TO_1[::4], [5.056, 12.734, 6.657], [5.073, 12.83, 6.736]),
    (
        "3.7",
        19,
        "normal(5, 1)",
        _WAITING_9_TO_1,
        [0] * 9,
        [32.283, 53.688, 69.959, 81.825, 89.79, 97.085, 95.964, 82.168, 57.108],
    ),
    (
        "3.8",
        19,
        "gamma(2, 1.41421)",
        _WAITING_9_TO_1,
        [0] * 9,
        [59.896, 93.825, 116.825, 134.879, 146.353, 155.561, 152.143, 121.938, 78.17],
    ),
]


def lots_gaps() -> Rows:
    """Gap to the exact model's bound-proved optimum on 25 scenarios, over six instances after Denton's Tables 5.1 and
    5.3. The thesis reports 0.65% on average."""
    gaps = {"auto": [], "decomposition": [], "greedy": []}
    options = Options(scenarios=25, time_limit=120)
    for table, size in itertools.product(("5.1", "5.3"), [(5, 10, 20), (5, 20, 40), (10, 20, 30)]):
        problem = load_problem(thesis_case(*size, table, seed=sum(size)), "lots")
        exact = lots.solve(replace(problem, method="exact"), options)
        for method, its_gaps in gaps.items() if exact.status == "optimal" else ():
            its_gaps.append(
                1 - lots.solve(replace(problem, method=method), options).sample_profit / exact.sample_profit
            )
    for method, its_gaps in gaps.items():
        yield {
            "Method": method,
            "Proved instances": len(its_gaps),
            "Mean gap": f"{np.mean(its_gaps):.3%}",
            "Worst": f"{max(its_gaps):.3%}",
        }


def appointment_tables() -> Rows:
    """Our cost on 400,000 fresh draws against every column of Denton's tables: his bounds, or in 3.7 and 3.8 the better
    of his two heuristics. A cost counts as inside if it is within three standard errors."""
    for name, jobs, duration, columns, lows, highs in THESIS_TABLES:
        costs, errors = [], []
        for settings in columns:
            problem = load_problem(clinic(jobs, duration), "appointments", settings)
            ground = cost_function(problem.sessions[0], problem.sessions[0].draw(np.random.default_rng(1), 400_000))
            simulated = ground.cost(appointments.solve(problem).starts[0], 0.0)[0]
            costs.append(simulated.mean())
            errors.append(3 * simulated.std() / len(simulated) ** 0.5)
        above = np.subtract(costs, errors) > highs
        below = np.add(costs, errors) < lows
        yield {
            "Table": name,
            "Jobs": f"{jobs} × {duration}",
            "Inside": (~above & ~below).sum(),
            "Above": above.sum(),
            "Below": below.sum(),
            "Worst, over the upper figure": f"{max(np.divide(costs, highs)) - 1:+.1%}",
        }


def project_class() -> Rows:
    """Alfieri's class: 10 activities and 25 scenarios, with ten networks for each pair of seriality and tightness.
    The bound lets every scenario be planned alone. The paper took minutes to hours for each, on other hardware."""
    for tightness in (0.25, 0.5, 0.75):
        gaps, times = [], []
        for seed, seriality in enumerate([0.25, 0.5, 0.75] * 10):
            result = project.solve(
                load_problem(random_project(10, seriality, tightness, seed=seed + round(100 * tightness)), "project")
            )
            gaps.append(result.model_makespan / result.bound - 1)
            times.append(result.seconds)
        yield {
            "Tightness": tightness,
            "Within 0.5%": f"{sum(gap <= 0.005 for gap in gaps)} of {len(gaps)}",
            "Mean gap": f"{np.mean(gaps):.2%}",
            "Worst": f"{max(gaps):.2%}",
            "Median, seconds": f"{np.median(times):.1f}",
            "Longest": f"{max(times):.1f}",
        }


def loading_class() -> Rows:
    """Ninety instances after Wullink's section 6.1, each with 30 s. The gain is in exact expected cost, over the plan
    on averages. The paper proved 28 in 30 minutes each, on other hardware, and gained 11.2%."""
    for slack in (0.2, 0.5, 1):
        proved, gains, times = 0, [], []
        for seed in range(30):
            problem = load_problem(papers_case(slack, seed), "loading")
            result, seconds = timed(lambda problem=problem: loading.solve(problem, Options(time_limit=30)))
            on_averages = exact_cost(problem, result.on_averages)
            gains.append(1 - exact_cost(problem, result.plan) / on_averages if on_averages > 1e-9 else 0.0)
            proved, times = proved + (result.status == "optimal"), [*times, seconds]
        yield {
            "Slack": slack,
            "Proved": f"{proved} of {len(gains)}",
            "Median, seconds": f"{np.median(times):.1f}",
            "Longest": f"{max(times):.1f}",
            "Mean gain": f"{np.mean(gains):.1%}",
            "Least gain": f"{min(gains):.1%}",
        }


def loading_gains() -> Rows:
    """Why the paper gains more. Each row has 20 instances, solved by the paper's heuristic. Unavoidable is the share of
    the expected cost of the plan on averages that it would have even at mean work, which no plan can save. The paper
    gives its slack no unit. Its load is 70%. On the 28 instances that it proved, it gained 6.9%; at its least slack,
    5.0%."""
    for slack, load in [(0.2, 0.7), (1, 0.7), (1, 0.5), (1, 0.35)]:
        figures = []
        for seed in range(20):
            tables = papers_case(slack, seed)
            tables["Package needs"]["hours"] *= load / 0.7
            problem = load_problem(tables, "loading", {"loading_method": "heuristic"})
            result = loading.solve(problem, Options(time_limit=30))
            ours, theirs = (exact_cost(problem, plan) for plan in (result.plan, result.on_averages))
            if theirs < 1e-9:
                continue
            figures.append(
                (1 - ours / theirs, mean_scenario(problem).expected_cost(problem, result.on_averages) / theirs)
            )
        gain, unavoidable = np.transpose(figures)
        yield {
            "Slack": slack,
            "Load": f"{load:.0%}",
            "Unavoidable": f"{unavoidable.mean():.0%}",
            "Mean gain": f"{gain.mean():.1%}",
            "Largest": f"{gain.max():.0%}",
        }


def project_industrial_case() -> Rows:
    """Alfieri's machining centre, as far as section 5 gives it: ten activities, a seriality of 0.67, one resource with
    a tightness of 0.8, and two triangular work factors with five points each. Its durations, links and ranges are not
    published, so these are 30 synthetic networks with those measures and a range of ±25%."""
    found = []
    for seed in range(30):
        result = project.solve(load_problem(random_project(10, 0.67, 0.8, seed=seed), "project"))
        plan, plain = result.plan, result.on_averages
        saved, chances = plain.makespans - plan.makespans, plan.scenarios.chances
        found.append((chances @ saved / (chances @ plain.makespans), chances @ (saved > 0)))
    gain, shorter = np.transpose(found)
    yield {
        "Case": "The paper: 24.368 weeks against 24.585",
        "Gain over averages": "0.9%",
        "Orders that end sooner": "3 of 9",
    }
    spread = f"{gain.mean():.2%}, from {gain.min():.1%} to {gain.max():.1%}"
    yield {
        "Case": "Networks with its measures",
        "Gain over averages": spread,
        "Orders that end sooner": f"{shorter.mean():.0%}, and at most {shorter.max():.0%}",
    }


STUDIES = [lots_gaps, appointment_tables, project_class, project_industrial_case, loading_class, loading_gains]
