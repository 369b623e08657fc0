"""The process that answers the page's questions, so that the page itself never waits for a solver."""

import re
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...data_contracts.checks.changes import changes_by_the_newest
from ...data_contracts.findings import Finding, InputError, as_sentence, our_fault
from ...data_contracts.reader import PreopenedDrops
from ...models.interface.remarks import NoPlanError
from ...tasks.errors import EXPLAINED
from ...tasks.examples import write_example
from ...tasks.planners import CONTRACTS
from ...tasks.publishing.folder import PublishError
from ...tasks.publishing.problems import value_at
from ...tasks.request import Request
from ...tasks.site import capacity, draft
from ...tasks.site.folder import OUT_OF_REACH, Site
from ...tasks.site.matching import describe_matching
from ...tasks.site.plans import plan_before, shift_plans
from ...tasks.site.questions import Question, tidy_questions, waiting_questions
from ...tasks.site.receipts import write_receipt
from ...tasks.site.what_ifs import AS_A_SITE, PLACE, state_of
from ..orchestration.processes import end_with_the_site
from ..untracked import check_request

LOOK_SECONDS, LOOKS_PER_REFRESH = 0.05, 20
ON_THE_PLAN = ("what-if", draft.FOR, capacity.FOR)
MOST_PROBLEMS, MOST_CELLS = 200, 6
MAPPING_ADVICE = re.compile(r"(?:^|(?<=\. ))[^.]*`hedgeplan map`.*")  # from the sentence that names the command


class Answerer:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._state: list[str] | None = None
        self._baseline: Any = None
        self._board: Any = None

    def answer_waiting(self) -> None:
        """Answers the questions that are waiting.

        A what-if or an edit waits while a drop is planned, which would outdate it at once.
        """
        is_idle = self._is_idle()
        for question in waiting_questions(
            self._site, lambda question: is_idle or question.asked["for"] not in ON_THE_PLAN
        ):
            question.reply(self._answer(question))

    def load_ahead(self) -> None:
        """Loads the latest plan, so that a what-if need not wait for it. If that fails, the what-if will say why."""
        if self._is_idle() and self._state != state_of(self._site):
            with suppress(Exception):
                self._load_baseline()

    def _is_idle(self) -> bool:
        return not self._site.drops("working")

    def _answer(self, question: Question) -> dict[str, Any]:
        work = {
            "upload": self._review,
            "what-if": self._what_if,
            "example": self._example,
            draft.FOR: self._step,
            capacity.FOR: self._capacity,
        }
        try:
            return work[question.asked["for"]](question)
        except InputError as error:
            return {"error": " ".join(finding.explanation for finding in error.findings if finding.blocking)}
        except EXPLAINED as error:
            return {"error": f"No plan: {error}" if isinstance(error, NoPlanError) else str(error)}
        except OSError as error:
            return {"error": f"{OUT_OF_REACH} {error}"}
        except Exception as error:
            traceback.print_exc()
            return {"error": our_fault(error)}

    def _review(self, question: Question) -> dict[str, Any]:
        """Makes the checks of a real run, on the site's data with the upload on top."""
        write_receipt(question.files)
        drops = PreopenedDrops.open([*self._site.data(), question.files], CONTRACTS, AS_A_SITE)
        matching = describe_matching(drops.opened.newest)
        request = Request(drops, question.folder, settings=AS_A_SITE, earlier=plan_before(self._site))
        try:
            verdict, problems = check_request(request), []
        except InputError as error:
            verdict, problems = {}, [_problem(finding) for finding in error.findings if finding.blocking]
        warnings = [_for_the_page(warning) for warning in verdict.get("warnings", [])]
        answer = {**verdict, "warnings": warnings, "problems": problems[:MOST_PROBLEMS], "problem_count": len(problems)}
        changes = changes_by_the_newest(drops.opened, CONTRACTS) if verdict else []
        return answer | {"matching": matching, "changes": [change._asdict() for change in changes]}

    def _what_if(self, question: Question) -> dict[str, Any]:
        from ..what_if import try_what_if

        baseline = self._current_baseline()
        answer = try_what_if(baseline, question.asked["kind"], question.asked["given"], question.files)
        return answer | {"state": self._state, "plan": baseline.plan.name}

    def _capacity(self, question: Question) -> dict[str, Any]:
        from ..capacity_try import try_capacity

        return try_capacity(self._current_baseline(), question.asked["given"], question.files)

    def _step(self, question: Question) -> dict[str, Any]:
        from ..board import Board

        if question.asked["state"] != state_of(self._site):
            return {"error": draft.OUTDATED}
        baseline = self._current_baseline()
        self._board = self._board or Board(baseline)
        return self._board.take(question, draft.Draft.stored(self._site).done_before(question))

    def _example(self, question: Question) -> dict[str, Any]:
        write_example("shifts", question.files / "example plant.xlsx")
        # Two people may have asked at once, and real data may have come meanwhile.
        if not question.hand_in("example plant", lambda: not state_of(self._site)):
            return {"error": "The site is no longer empty, so the example was not added."}
        return {"done": True}

    def _current_baseline(self) -> Any:
        return self._baseline if self._baseline and self._state == state_of(self._site) else self._load_baseline()

    def _load_baseline(self) -> Any:
        self._state, self._baseline, self._board = state_of(self._site), None, None
        if not (plans := shift_plans(self._site)):
            raise InputError.at(PLACE, "there is no plan to start from", "Drop the plant's files in first")
        from ..what_if import Baseline  # a site with no production plan need not load the solver

        self._baseline = Baseline.of(self._site, plans[-1])
        return self._baseline


def _problem(finding: Finding) -> dict[str, Any]:
    cells = [
        {"address": cell_ref.address, "value": str(value_at(cell_ref.sheet.rows[cell_ref.row], cell_ref.column))}
        for cell_ref in finding.cell_refs[:MOST_CELLS]
        if cell_ref.column is not None and cell_ref.row < len(cell_ref.sheet.rows)
    ]
    cause, cure = as_sentence(finding.cause), _for_the_page(as_sentence(finding.cure))
    return {"where": finding.where, "cause": cause, "cure": cure, "cells": cells}


def _for_the_page(advice: str) -> str:
    """Returns the advice as the page words it. The page has lists in place of the command `hedgeplan map`."""
    return MAPPING_ADVICE.sub("Match the sheets and columns below.", advice)


def _serve(site: Site) -> None:
    end_with_the_site()
    tidy_questions(site)
    answerer = Answerer(site)
    while True:
        with suppress(OSError, PublishError):  # a share that is away for a moment
            for _ in range(LOOKS_PER_REFRESH):
                time.sleep(LOOK_SECONDS)
                answerer.answer_waiting()
            answerer.load_ahead()


if __name__ == "__main__":
    _serve(Site.open(Path(sys.argv[1])))
