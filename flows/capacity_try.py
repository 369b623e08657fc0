"""Plans a site's months ahead once more with a change, and publishes nothing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..data_contracts.files.sources import ADDS_ROWS
from ..models.shifts.plant.capacity_options import SHEET
from ..models.shifts.plant.capacity_plan import MONTHLY_LOAD, PLAN, WORTH, CapacityPlan
from ..models.shifts.results.capacity import capacity_summary
from ..tasks.site.capacity import checked_try
from ..tasks.site.own_workbooks import write_sheets
from ..tasks.site.stored_json import write_json
from .what_if import Baseline, Trial


def try_capacity(baseline: Baseline, given: Mapping[str, str], folder: Path) -> dict[str, Any]:
    """Returns the capacity plan with the change, and the cost without it. The change is written into `folder`."""
    tried, drops = checked_try(given, baseline.plan), list(baseline.drops)
    if tried.option:
        write_sheets(folder / "try.xlsx", {SHEET: [tried.option]})
        write_json(folder / ADDS_ROWS, {"format": 1})
        drops.append(folder)
    trial = Trial.of(drops, baseline.plan, baseline.settings | tried.settings)
    before, plan = baseline.trial.problem.plant.capacity, _capacity_of(trial)
    if before is None:
        months = {"capacity_months": tried.settings["capacity_months"]}
        before = _capacity_of(Trial.of(baseline.drops, baseline.plan, baseline.settings | months))
    return {
        "plan": baseline.plan.name,
        "cost_before": before.summary["expected_cost"],
        "summary": capacity_summary(plan),
        "tables": {name: plan.sheets[name] for name in (PLAN, WORTH, MONTHLY_LOAD)},
        "warnings": [finding.explanation for finding in baseline.news_in(trial)],
    }


def _capacity_of(trial: Trial) -> CapacityPlan:
    assert trial.problem.plant.capacity
    return trial.problem.plant.capacity
