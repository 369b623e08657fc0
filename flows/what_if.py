"""Tries a change on a site's plan with the steps of a real run, and publishes nothing.

Adopting it drops the same files into the inbox. The same input and seed then give the plan that was shown.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..data_contracts.findings import Finding, InputError
from ..data_contracts.parsing.drops import OpenedDrops
from ..data_contracts.reader import Inputs, PreopenedDrops
from ..data_contracts.tables.common import FOR_ONE_DROP
from ..models.interface.steps import Samples
from ..models.shifts.edits.what_if import (
    Judged,
    calls_for_a_replan,
    compared,
    starting_from,
    stored_result,
    with_same_luck,
)
from ..models.shifts.problem import Problem
from ..models.shifts.solving import Result
from ..tasks.ingest import ingest
from ..tasks.planners import CONTRACTS
from ..tasks.planning import forecast, sample, solve
from ..tasks.publishing.plan_json import tables_of
from ..tasks.request import Request
from ..tasks.site.folder import Site
from ..tasks.site.plans import Plan
from ..tasks.site.what_ifs import KINDS, PLACE, checked_row, write_what_if
from ..tasks.validate import Job, validate
from .runner import Runner

AS_PLANNED = (*FOR_ONE_DROP, "follow_the_log")  # the settings that the published plan is read with again
SAME_CAPACITY = {"keep_capacity": True}


@dataclass(frozen=True)
class Trial:
    """Some drops, taken through a run's steps up to the solve."""

    drops: OpenedDrops
    inputs: Inputs
    job: Job
    problem: Problem
    samples: Samples

    @classmethod
    def of(cls, folders: list[Path], plan: Plan, settings: Mapping[str, Any]) -> "Trial":
        """Reads and forecasts these folders for a trial. `plan` is the one that it goes on from."""
        if not folders:
            raise InputError.at(PLACE, "the plan's data has been withdrawn", "Drop it in again")
        run, drops = Runner(), PreopenedDrops.open(folders, CONTRACTS, settings, only_what_is_new=False)
        ingested = run(ingest, Request(drops, plan.folder, ["shifts"], settings))
        if not (jobs := run(validate, ingested)):
            raise InputError.at(PLACE, "that would leave nothing to plan", "Keep at least one order")
        problem = run(forecast, jobs[0], {})
        if not isinstance(problem, Problem):
            raise InputError.at(PLACE, "that would leave nothing to make", "Keep at least one order")
        return cls(drops.opened, ingested.inputs, jobs[0], problem, run(sample, jobs[0], problem))

    def solved(self, replan: str, start: pd.DataFrame | None = None) -> Result:
        """Returns the trial's plan.

        `replan` is the setting. It starts from the published list, unless another is given.
        """
        return Runner()(solve, self.job, starting_from(self.problem, start, replan), self.samples)

    def judged(self, result: Result) -> Judged:
        """Returns the figures that a run would publish."""
        return Judged.of(self.problem, result, self.samples.judging, self.job.options.seed)


@dataclass(frozen=True)
class Baseline:
    """The published plan on the site's data. It serves every what-if and edit until either changes."""

    plan: Plan
    drops: list[Path]
    trial: Trial
    judged: Judged

    @classmethod
    def of(cls, site: Site, plan: Plan) -> "Baseline":
        drops = site.data()
        trial = Trial.of(drops, plan, {name: plan.record["settings"].get(name) for name in AS_PLANNED} | SAME_CAPACITY)
        return cls(
            plan, drops, trial, trial.judged(stored_result(trial.problem.plant, tables_of(plan.record)["shifts"]))
        )

    @property
    def settings(self) -> dict[str, Any]:
        """For a replan of the very same days, which a new order must not shift."""
        period = self.trial.problem.plant.period
        days = {"month": period.first} if period.is_month else {"plan_from": period.first, "plan_until": period.last}
        days |= {"as_of": period.as_of} if period.as_of else {}
        written = {name: f"{day:%Y-%m-%d}" for name, day in days.items()}
        return (
            dict.fromkeys(FOR_ONE_DROP)
            | written
            | SAME_CAPACITY
            | {"replan": "keep", "follow_the_log": self.plan.record["settings"].get("follow_the_log")}
        )

    def with_changes(self, folder: Path | None) -> Trial:
        """Returns the site's data as a replan would read it, with this drop on top."""
        return Trial.of([*self.drops, *([folder] if folder else [])], self.plan, self.settings)

    def news_in(self, trial: Trial) -> list[Finding]:
        """Returns its warnings that the published plan's data does not give."""
        known = {finding.explanation for finding in self.trial.inputs.findings}
        return [finding for finding in trial.inputs.findings if finding.explanation not in known]

    def beside(self, trial: Trial, result: Result, judged: Judged) -> dict[str, Any]:
        """Compares the result with the published plan. If the plant has other draws now, it meets the old luck too."""
        now, earlier = trial.samples.judging, self.trial.samples.judging
        count, paired = min(now.size, earlier.size), judged
        draws = with_same_luck(
            trial.problem.plant, now.part(0, count), self.trial.problem.plant, earlier.part(0, count)
        )
        if not all(map(np.array_equal, draws, now)):
            paired = Judged.of(trial.problem, result, draws, trial.job.options.seed)
        found = compared(self.judged, judged, paired)
        return found | {"status": result.status, "kept": result.kept, "in_money": trial.problem.plant.costs.in_money}

    def check_that_it_counts(self, trial: Trial, kind: str, before: Trial) -> None:
        """Refuses a stop or an extra shift that changes no shift, with the reader's warning about it as the reason."""
        if kind == "rush" or not np.array_equal(
            trial.problem.plant.timeline.slots, before.problem.plant.timeline.slots
        ):
            return
        sheet = trial.inputs.records[KINDS[kind].table].bodies[-1].sheet  # the change is in the newest drop
        about = [
            finding for finding in self.news_in(trial) if any(cell_ref.sheet is sheet for cell_ref in finding.cell_refs)
        ]
        reasons = [Finding(PLACE, finding.cause, finding.cure) for finding in about]
        raise InputError(reasons or [Finding(PLACE, "this changes no shift of the plan", "Check the days")])


def try_what_if(baseline: Baseline, kind: str, given: Mapping[str, str], folder: Path) -> dict[str, Any]:
    """Writes the change into `folder`, and sets its outcome beside the published plan.

    The published run lists are tried first, since a search would also move lines for gains unrelated to the change.
    """
    row = checked_row(kind, given, baseline.plan)
    write_what_if(folder, kind, row, baseline.plan, baseline.settings)
    trial = baseline.with_changes(folder)
    baseline.check_that_it_counts(trial, kind, baseline.trial)

    def outcome(replan: str) -> dict[str, Any]:
        result = trial.solved(replan)
        return baseline.beside(trial, result, trial.judged(result))

    answer = outcome("keep")
    if answer["kept"] and calls_for_a_replan(answer, may_gain=kind == "shift"):
        replanned, answer["was_searched"] = outcome("yes"), True
        if replanned["difference"] < answer["difference"]:
            answer = replanned | {"on_the_same_lists": answer}
            write_what_if(folder, kind, row, baseline.plan, baseline.settings | {"replan": "yes"})
    return answer | {"warnings": [finding.explanation for finding in baseline.news_in(trial)]}
