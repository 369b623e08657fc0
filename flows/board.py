"""Tries one step of the draft: an edit of the lists or of the data, a what-if, or a search around the locks.

The step's files are the drop that would publish it. That drop holds the lists themselves, so nothing is solved again.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from ..data_contracts.findings import InputError
from ..data_contracts.parsing.row_texts import as_typed
from ..data_contracts.tables.common import SETTINGS
from ..models.interface.breaches import BrokenPlanError
from ..models.shifts.edits.editing import Edited, ListEditor, RefusedEditError
from ..models.shifts.edits.what_if import Judged, stored_result
from ..models.shifts.floor.lines import listed_lines
from ..models.shifts.search.replans.published_start import makes_too_much
from ..models.shifts.search.requirements import requirements
from ..models.shifts.solving import Result
from ..tasks.publishing.page_data import stored_gantt
from ..tasks.publishing.plan_json import tables_of
from ..tasks.site.data_edits import SNAPSHOT, DataEdits, snapshot
from ..tasks.site.draft import Step
from ..tasks.site.questions import Question
from ..tasks.site.stored_json import write_json
from ..tasks.site.what_ifs import KINDS, checked_row
from .what_if import Baseline, Trial

Answer = dict[str, Any]


class Board:
    """It keeps the data of the last step ready, so that an edit of the lists takes only a simulation."""

    def __init__(self, baseline: Baseline) -> None:
        self._baseline = baseline
        self._ready: tuple[DataEdits, Trial] | None = None

    def take(self, question: Question, before: Step | None) -> Answer:
        """Returns the draft as it is after this step, or why the step cannot be taken."""
        edit = question.asked["edit"]
        if edit["do"] == "open":
            return self._open(question)
        if before is None:
            return {"error": "The plan could not be opened for editing. Try again in a minute."}
        try:
            if edit["do"] in ("row", "settings", "what-if"):
                return self._edit_data(question, before, edit)
            return self._edit_lists(question, before, edit)
        except RefusedEditError as error:
            return {"error": str(error)}

    def _open(self, question: Question) -> Answer:
        trial = self._trial(DataEdits(), question)
        write_json(question.folder / SNAPSHOT, snapshot(trial.drops))
        stored = tables_of(self._baseline.plan.record)["shifts"]
        is_a_list = len(stored.get("Run list", ())) > 0
        return _view(self._baseline.judged) | {
            "run_list": stored["Run list"] if is_a_list else None,
            "data": asdict(DataEdits()),
            "tables_in": question.token,
            "history": [],
        }

    def _edit_lists(self, question: Question, before: Step, edit: Mapping[str, Any]) -> Answer:
        data = DataEdits(**before.answer["data"])
        trial = self._trial(data, before.question)
        if (start := _lines_of(trial, before)) is None:
            raise RefusedEditError("Only the lines of a Run list can be edited, and this plan has none.")
        if edit["do"] == "improve":
            result = trial.solved("yes", start)
            return self._after(question, before, trial, data, result, "Improve the rest around what is locked")
        run_list = stored_result(trial.problem.plant, {"Run list": pd.DataFrame(before.answer["run_list"])}).run_list
        assert run_list is not None
        edited = _edited(ListEditor(trial.problem, run_list, edit["line"]), edit)
        answer = self._after(question, before, trial, data, edited.result, edited.words)
        return answer | {"line": edited.key, "note": edited.note}

    def _edit_data(self, question: Question, before: Step, edit: Mapping[str, Any]) -> Answer:
        earlier, table = DataEdits(**before.answer["data"]), edit.get("table", SETTINGS.name)
        if edit["do"] == "settings":
            data = earlier.with_settings(edit["given"])
        elif edit["do"] == "row":
            self._check_that_the_row_is_there(before, table, edit["old"])
            data = earlier.with_row(table, edit["old"], edit["given"])
        else:
            orders = [row["shown"] for row in before.snapshot["tables"]["Demand"]]
            table, row = (
                KINDS[edit["kind"]].table,
                checked_row(edit["kind"], edit["given"], self._baseline.plan, orders),
            )
            data = earlier.with_row(table, None, {name: as_typed(cell) for name, cell in row.items()})
        trial_before = self._trial(earlier, before.question) if edit["do"] == "what-if" else None
        data.write(question.files, "", self._baseline.settings)
        try:
            trial = self._trial(data, question)
        except InputError as error:
            problems = [
                (data.field_of(finding, table), finding.explanation) for finding in error.findings if finding.blocking
            ]
            at_fields = {name: text.replace(name, name.replace("_", " ")) for name, text in problems[::-1] if name}
            return {"error": " ".join(dict.fromkeys(text for _, text in problems)), "fields": at_fields}
        if trial_before:
            self._baseline.check_that_it_counts(trial, edit["kind"], trial_before)
        write_json(question.folder / SNAPSHOT, snapshot(trial.drops))
        result = _on_the_same_lists(trial, _lines_of(trial, before))
        answer = self._after(question, before, trial, data, result, edit["words"]) | {"tables_in": question.token}
        is_searched = answer["run_list"] is not None and not result.kept
        return answer | {
            "note": ("The lists no longer fitted the data, so they were searched again." if is_searched else "")
        }

    def _check_that_the_row_is_there(self, before: Step, table: str, old: Mapping[str, str] | None) -> None:
        """Refuses an edit of a row that the table does not have.

        It may be gone when a draft is tried again on new data.
        """
        rows = before.snapshot["tables"][table]
        if old is not None and not any(old == (row["stored"] or row["shown"]) for row in rows):
            raise RefusedEditError(f"That row of {table} is no longer as it was.")

    def _after(
        self, question: Question, before: Step, trial: Trial, data: DataEdits, result: Result, words: str
    ) -> Answer:
        baseline, judged, history = self._baseline, trial.judged(result), [*before.answer["history"], words]
        lines = None
        if judged.lines is not None and len(judged.lines):
            lines = trial.problem.plant.published_table(judged.lines.drop(columns=["at_risk", "all_orders"]))
        data.write(question.files, "; ".join(history), baseline.settings, plan=baseline.plan.name, run_list=lines)
        warnings = [finding.explanation for finding in baseline.news_in(trial)] + [
            f"{remark.cause}." for remark in result.remarks
        ]
        return {
            **baseline.beside(trial, result, judged),
            **_view(judged),
            "words": words,
            "history": history,
            "run_list": lines,
            "data": asdict(data),
            "tables_in": before.answer["tables_in"],
            "warnings": warnings,
        }

    def _trial(self, data: DataEdits, holder: Question) -> Trial:
        """Returns the data with these edits, read and forecast. `holder` is the step whose files have these edits."""
        if self._ready is None or self._ready[0] != data:
            self._ready = data, self._baseline.with_changes(holder.files if data else None)
        return self._ready[1]


def _view(judged: Judged) -> Answer:
    return {"gantt": stored_gantt(judged.gantt), "orders": judged.orders.sort_values("due", kind="stable")}


def _lines_of(trial: Trial, step: Step) -> pd.DataFrame | None:
    rows = step.answer["run_list"]
    return trial.problem.plant.planned_table(pd.DataFrame(rows)) if rows else None


def _edited(editor: ListEditor, edit: Mapping[str, Any]) -> Edited:
    match edit["do"]:
        case "move":
            return editor.move(edit["machine"], edit["before"], pd.Timestamp(edit["at"]) if edit["at"] else None)
        case "split":
            return editor.split(edit["quantity"])
        case "lock":
            return editor.lock(edit["on"])
        case _:
            return editor.allow_overtime(edit["on"])


def _on_the_same_lists(trial: Trial, start: pd.DataFrame | None) -> Result:
    """Keeps the draft's lists if they can still be run and make no more than is needed. Otherwise it searches."""
    try:
        result = trial.solved("keep", start)
    except BrokenPlanError:
        return trial.solved("yes", start)
    if result.kept and result.run_list is not None:
        plant = trial.problem.plant
        if makes_too_much(plant, requirements(trial.problem), listed_lines(plant, result.run_list)):
            return trial.solved("yes", start)
    return result
