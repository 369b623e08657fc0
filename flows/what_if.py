"""Tries a change on a site's plan with the steps of a real run, and publishes nothing.

Adopting it drops the same files into the inbox. The same input and seed then give the plan that was shown.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..data_contracts.files.sources import Drops
from ..data_contracts.findings import Finding, InputError
from ..data_contracts.parsing.records import Records
from ..data_contracts.reader import Inputs
from ..data_contracts.tables.common import FOR_ONE_DROP
from ..models.shifts.floor.draws import Draws
from ..models.shifts.problem import Problem
from ..models.shifts.scoring import published_lines
from ..models.shifts.what_if import Judged, calls_for_a_replan, compared, with_same_luck
from ..tasks.ingest import ingest
from ..tasks.planning import forecast, sample, solve
from ..tasks.publishing.plan_json import tables_of
from ..tasks.request import Request
from ..tasks.scoring import with_dates
from ..tasks.site.folder import Site
from ..tasks.site.plans import Plan
from ..tasks.site.what_ifs import KINDS, PLACE, checked_row, write_what_if
from ..tasks.validate import Job, validate
from .runner import Runner

AS_PLANNED = (*FOR_ONE_DROP, "follow_the_log")  # the settings that the published plan is read with again


@dataclass(frozen=True)
class Baseline:
    """The published plan on the site's data. It serves every what-if until either changes."""

    plan: Plan
    drops: list[Path]
    problem: Problem
    draws: Draws
    judged: Judged
    warnings: set[str]

    @classmethod
    def of(cls, site: Site, plan: Plan) -> "Baseline":
        drops, run = site.data(), Runner()
        job, inputs = _read(drops, plan, {name: plan.record["settings"].get(name) for name in AS_PLANNED})
        problem = run(forecast, job, {})
        draws = run(sample, job, problem).judging
        lines = published_lines(problem, with_dates(tables_of(plan.record)["shifts"], inputs.contracts[0]))
        return cls(plan, drops, problem, draws, Judged.of(problem, lines, draws), set(map(str, inputs.findings)))

    @property
    def settings(self) -> dict[str, Any]:
        """For a replan of the very same days, which a new order must not shift."""
        period = self.problem.plant.period
        days = {"month": period.first} if period.is_month else {"plan_from": period.first, "plan_until": period.last}
        days |= {"as_of": period.as_of} if period.as_of else {}
        written = {name: f"{day:%Y-%m-%d}" for name, day in days.items()}
        return (
            dict.fromkeys(FOR_ONE_DROP)
            | written
            | {"replan": "keep", "follow_the_log": self.plan.record["settings"].get("follow_the_log")}
        )


def try_what_if(baseline: Baseline, kind: str, given: Mapping[str, str], folder: Path) -> dict[str, Any]:
    """Writes the change into `folder`, and sets its outcome beside the published plan.

    The published run lists are tried first, since a search would also move lines for gains unrelated to the change.
    """
    before, run, row = baseline.problem.plant, Runner(), checked_row(kind, given, baseline.plan)
    write_what_if(folder, kind, row, baseline.plan, baseline.settings)
    job, inputs = _read([*baseline.drops, folder], baseline.plan, baseline.settings)
    news = [finding for finding in inputs.findings if str(finding) not in baseline.warnings]
    problem = run(forecast, job, {})
    if kind != "rush" and np.array_equal(problem.plant.timeline.slots, before.timeline.slots):
        reasons = _about_the_added_row(news, inputs.records[KINDS[kind].table])
        raise InputError(reasons or [Finding(PLACE, "this changes no shift of the plan", "Check the days")])
    samples = run(sample, job, problem)
    count = min(samples.judging.size, baseline.draws.size)
    draws = with_same_luck(problem.plant, samples.judging.part(0, count), before, baseline.draws.part(0, count))

    def outcome(replan: str) -> dict[str, Any]:
        own = replace(problem, plant=replace(problem.plant, replan=replan))
        result = run(solve, job, own, samples)
        judged = Judged.of(own, result.lines(own), draws)
        return compared(baseline.judged, judged) | {"status": result.status, "kept": result.kept}

    answer = outcome("keep")
    if answer["kept"] and calls_for_a_replan(answer, may_gain=kind == "shift"):
        replanned, answer["was_searched"] = outcome("yes"), True
        if replanned["difference"] < answer["difference"]:
            answer = replanned | {"on_the_same_lists": answer}
            write_what_if(folder, kind, row, baseline.plan, baseline.settings | {"replan": "yes"})
    return answer | {"warnings": [finding.explanation for finding in news]}


def _read(drops: list[Path], plan: Plan, settings: Mapping[str, Any]) -> tuple[Job, Inputs]:
    if not drops:
        raise InputError.at(PLACE, "the plan's data has been withdrawn", "Drop it in again")
    run = Runner()
    ingested = run(ingest, Request(Drops(drops, False), plan.folder, ["shifts"], settings))
    return run(validate, ingested)[0], ingested.inputs


def _about_the_added_row(findings: list[Finding], records: Records) -> list[Finding]:
    """The warnings that name it, as errors. The what-if is the newest drop, so its sheet is the table's last."""
    sheet = records.bodies[-1].sheet
    about = [own for own in findings if any(cell_ref.sheet is sheet for cell_ref in own.cell_refs)]
    return [Finding(PLACE, own.cause, own.cure) for own in about]
