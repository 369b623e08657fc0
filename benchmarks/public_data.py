"""Other people's data, from the folder that HEDGEPLAN_OUTSIDE_DATA names. Without it these studies are left out."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from hedgeplan.flows import load_problem
from hedgeplan.flows.untracked import backtest_untracked
from hedgeplan.models import appointments
from hedgeplan.models.appointments.queue import cost_function
from hedgeplan.models.appointments.rules_of_thumb import rules_of_thumb
from hedgeplan.models.releases.line import cost_function as line_costs
from hedgeplan.models.shifts.backtest.rounds import forecast_checks, rounds
from hedgeplan.models.shifts.problem import forecast
from hedgeplan.models.shifts.results.calibration import forecast_scores
from hedgeplan.tasks.ingest import ingest
from hedgeplan.tasks.request import Request
from hedgeplan.tasks.validate import validate

from .measuring import Rows, extensive, solved

CASES = Path(os.environ.get("HEDGEPLAN_OUTSIDE_DATA", "no outside data")) / "cases"
PAPERS_RELEASES = np.fromstring(
    "10 39 93 183 205 234 305 342 379 412 508 524 596 658 712 743 792 822 858 899 947 983 1051 1100 1154", sep=" "
)
REAL_LOGS = ("oee-lines", "moulding-tools", "lathe-shop", "machine-shop")


def public_cases() -> Rows:
    """Steel: U. T. Tshimauswu's temper-line coils, with synthetic ranges. Circuit line: Homem-de-Mello, Shapiro and
    Spearman, 1999. Surgery: VitalDB (Lee and others, 2022), with a synthetic list."""
    if not CASES.exists():
        return
    for count in (10, 20, 50):
        result, seconds = solved("designs", CASES / "steel", max_designs=count)
        plain, plain_seconds = extensive("designs", CASES / "steel", max_designs=count)
        yield _row(
            f"Steel, {count} designs",
            seconds,
            f"{result.reward:,.1f}, {result.status}",
            f"plain MIP: {plain.objective:,.1f} in {plain_seconds / seconds:.0f} times as long",
        )
    result, seconds = solved("releases", CASES / "circuit-line", one_failure_per_job=True)
    problem = load_problem(CASES / "circuit-line", "releases", {"one_failure_per_job": True})
    draws = problem.draw(np.random.default_rng(1), 100_000)
    costs_of = line_costs(problem, draws.work + draws.repairs)
    yield _row(
        "Circuit line",
        seconds,
        f"{costs_of.mean(result.times):,.0f} on 100,000 fresh draws",
        f"the paper's plan on the same draws: {costs_of.mean(PAPERS_RELEASES):,.0f}",
    )
    yield _surgery()


def real_forecasts() -> Rows:
    """Each month of four real logs, forecast from the months before it, as `hedgeplan backtest` does: four lines with a
    row a day (HxRJILI, OEE-FORECAST), an injection-moulding plant (ThuyHaLE, OptiMoldIQ), and a machine shop and its
    lathes (Dafna Levy, 4TU, 2014). The lines have ten test months, and the others one. CRPS is a share of the
    mean outcome."""
    for plant in REAL_LOGS if CASES.exists() else ():
        job = validate.fn(ingest.fn(Request.of(CASES / plant)), for_backtest=True)[0]
        months = [month for month in rounds(job.tables, job.settings)[0] if month.repeat == 0]
        checks = pd.concat(
            [forecast_checks(month, forecast(month.plant), np.random.default_rng(0)) for month in months]
        )
        for what, scores in forecast_scores(checks).groupby("forecast_of"):
            scores = scores.set_index("method")
            ours = scores.loc["Bayesian"]
            yield {
                "Log": plant,
                "Forecast of": what,
                "Outcomes": ours["forecasts"],
                "Inside 80%": f"{ours['inside_share']:.0%}",
                "Bias": f"{ours['bias']:+.1%}",
                "CRPS": f"{ours['crps']:.1%}",
                **{f"Over {name}": f"{ours['crps'] / crps:.2f}" for name, crps in scores["crps"][1:].items()},
            }


def backtests() -> Rows:
    """`hedgeplan backtest` on the same logs. Where there is one test month, the paired 95% intervals cover only the
    luck of six repeats."""
    for plant in REAL_LOGS if CASES.exists() else ():
        with tempfile.TemporaryDirectory() as folder:
            tables = backtest_untracked(CASES / plant, folder, {"time_limit": 600})["shifts"]["tables"]
        ours = tables["Comparisons"][0]["method"]
        saved = {
            row["against"]: "{saving:,.0f} ({low:,.0f} to {high:,.0f})".format(**row)
            for row in tables["Comparisons"]
            if row["method"] == ours
        }
        for row in tables["Methods"]:
            cost = f"{row['cost']:,.0f}"
            yield {
                "Log": plant,
                "Method": row["method"],
                "Cost": cost,
                f"Saved by {ours}": saved.get(row["method"], ""),
            }


def _surgery() -> dict[str, str]:
    tables = {path.stem: pd.read_csv(path) for path in (CASES / "surgery").glob("*.csv")}
    history, rng = tables["Durations"], np.random.default_rng(0)
    learned = tables | {"Durations": history.iloc[::2]}
    unseen = history.iloc[1::2].groupby("kind")["duration"]
    problem = load_problem(learned, "appointments")
    result, session = appointments.solve(problem), problem.sessions[0]
    days = np.array([rng.choice(unseen.get_group(kind).to_numpy(), 200_000) for kind in tables["Appointments"]["kind"]])
    ours = cost_function(session.reordered(result.orders[0]), days[result.orders[0]]).mean(result.starts[0])
    spaced = cost_function(session, days).mean(rules_of_thumb(session)["mean spacing"])
    return _row(
        "Surgery, learned on half",
        result.seconds,
        f"{ours:,.1f} on the other half",
        f"mean spacing: {spaced:,.1f}, so {1 - ours / spaced:.1%} is saved",
    )


def _row(case: str, seconds: float, ours: str, beside: str) -> dict[str, str]:
    return {"Case": case, "Seconds": f"{seconds:.2f}", "Objective": ours, "Beside": beside}


STUDIES = [public_cases, real_forecasts, backtests]
