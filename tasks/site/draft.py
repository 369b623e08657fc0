"""The site's one draft: edits and what-ifs that have been tried one after another, and are not yet published.

Each step is a question, whose files are the drop that the draft would be after it. The first only opens the plan.
"""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from filelock import FileLock

from .data_edits import SNAPSHOT
from .folder import Site
from .journal import Change
from .questions import HOME, Question
from .stored_json import read_json, write_json
from .what_ifs import state_of

FOR, OPEN = "draft", {"do": "open"}
NAME = f"{HOME}/draft.json"
TRIED_AGAIN_AFTER = dt.timedelta(minutes=1)
OUTDATED = "The plan or its data has changed since this draft began, so nothing was done."


class OvertakenError(Exception):
    """The draft is no longer as its sender saw it. The message says so to the planner."""


@dataclass(frozen=True)
class Step:
    question: Question

    @cached_property
    def asked(self) -> dict[str, Any]:
        return self.question.asked

    @cached_property
    def answer(self) -> dict[str, Any]:
        return self.question.answer

    @property
    def is_done(self) -> bool:
        return bool(self.answer) and not self.has_failed

    @property
    def has_failed(self) -> bool:
        return "error" in self.answer

    @property
    def snapshot(self) -> dict[str, Any]:
        """The tables and settings after this step. The last step that changed them holds the file."""
        return read_json(self.question.folder.with_name(self.answer["tables_in"]) / SNAPSHOT)

    @property
    def words(self) -> str:
        return self.answer.get("words") or self.asked["edit"].get("words", "")


@dataclass(frozen=True)
class Draft:
    site: Site
    steps: list[Step]

    @classmethod
    def stored(cls, site: Site) -> "Draft":
        """Returns it as it is. One whose steps have passed the time for which questions are kept has none."""
        questions = [Question.find(site, token) for token in read_json(site.path / NAME).get("steps", [])]
        return cls(site, [Step(question) for question in questions if question] if all(questions) else [])

    @classmethod
    def opened(cls, site: Site) -> "Draft":
        """Returns it, and begins a new one on the current plan if there is nothing to lose by that."""
        with _locked(site) as draft:
            return draft.reopened_if_empty()

    @property
    def edits(self) -> list[Step]:
        return self.steps[1:]

    @property
    def last_done(self) -> Step | None:
        return next((step for step in self.steps[::-1] if step.is_done), None)

    @property
    def has_changes(self) -> bool:
        return any(step.is_done for step in self.edits)

    @property
    def is_being_tried(self) -> bool:
        return any(not step.answer for step in self.edits)

    @property
    def is_outdated(self) -> bool:
        """Whether the site's data or its plan has changed since the draft began."""
        return self.steps[0].asked["state"] != state_of(self.site)

    @property
    def revision(self) -> str:
        """A form names the revision that its sender saw. A step that has failed has changed nothing."""
        return next((step for step in self.steps[::-1] if not step.has_failed), self.steps[0]).question.token

    @property
    def _may_open_now(self) -> bool:
        """What kept the plan from being opened, such as a locked file, may have passed."""
        asked_at = dt.datetime.fromisoformat(self.steps[0].asked["at"])
        return self.steps[0].has_failed and dt.datetime.now().astimezone() - asked_at > TRIED_AGAIN_AFTER

    def done_before(self, question: Question) -> Step | None:
        """Returns the step that this one goes on from."""
        tokens = [step.question.token for step in self.steps]
        return Draft(self.site, self.steps[: [*tokens, question.token].index(question.token)]).last_done

    def reopened_if_empty(self) -> "Draft":
        """Returns a new draft in place of one that is missing, or that holds nothing and is of an earlier plan."""
        is_empty = all(step.has_failed for step in self.edits)
        if self.steps and not (is_empty and (self.is_outdated or self._may_open_now)):
            return self
        return self.with_steps([], [(OPEN, "")])

    def with_steps(self, kept: list[Step], new: list[tuple[Mapping[str, Any], str]]) -> "Draft":
        """Stores the draft that has these steps and then the new ones, which are each an edit and who made it."""
        state, questions = (
            kept[0].asked["state"] if kept else state_of(self.site),
            [Question.new(self.site) for _ in new],
        )
        now = dt.datetime.now().astimezone().isoformat(timespec="seconds")
        for question, (edit, by) in zip(questions, new, strict=True):
            question.write_down({"for": FOR, "edit": edit, "by": by, "at": now, "state": state})
        steps = [*kept, *map(Step, questions)]
        write_json(self.site.path / NAME, {"format": 1, "steps": [step.question.token for step in steps]})
        for question in questions:
            question.queue()
        for step in (step for step in self.steps if step not in kept):
            step.question.discard()
        return Draft(self.site, steps)


def add_step(site: Site, seen: str | None, edit: Mapping[str, Any], by: str) -> Step:
    """Has the edit tried. With no revision `seen` it is put after whatever the draft holds."""
    with _locked(site) as stored:
        draft = stored.reopened_if_empty()
        _check(draft, seen or draft.revision, may_be_busy=seen is None)
        kept = [draft.steps[0], *(step for step in draft.edits if not step.has_failed)]
        return draft.with_steps(kept, [(edit, by)]).steps[-1]


def undo_step(site: Site, seen: str) -> None:
    """Takes the last step back."""
    with _locked(site) as draft:
        _check(draft, seen, may_be_busy=True, may_be_outdated=True)
        draft.with_steps([draft.steps[0], *[step for step in draft.edits if not step.has_failed][:-1]], [])


def discard_draft(site: Site, seen: str) -> None:
    """Takes all steps back."""
    with _locked(site) as draft:
        _check(draft, seen, may_be_busy=True, may_be_outdated=True)
        draft.with_steps(draft.steps[:1], [])


def try_draft_again(site: Site, seen: str) -> Step:
    """Takes the same steps on the current plan. Returns the last."""
    with _locked(site) as draft:
        _check(draft, seen, may_be_busy=True, may_be_outdated=True)
        edits = [(step.asked["edit"] | {"words": step.words}, step.asked["by"]) for step in draft.edits]
        return draft.with_steps([], [(OPEN, ""), *edits]).steps[-1]


def publish_draft(site: Site, seen: str) -> tuple[str, list[Change]]:
    """Hands the last step's files in. Returns the drop's name, and the changes that it is made of."""
    with _locked(site) as draft:
        _check(draft, seen)
        if not (draft.has_changes and draft.last_done):
            raise OvertakenError("The draft has no changes to publish.")
        done = [Change(step.asked["at"], step.asked["by"], step.words, None) for step in draft.edits if step.is_done]
        if not (drop := draft.last_done.question.hand_in("draft from the board", lambda: not draft.is_outdated)):
            raise OvertakenError(OUTDATED)
        draft.with_steps([], [])
        return drop, done


def _check(draft: Draft, seen: str, may_be_busy: bool = False, may_be_outdated: bool = False) -> None:
    if not draft.steps or (seen != draft.revision and not draft.edits):
        raise OvertakenError(
            "The draft has been published, undone or begun anew since you saw it, so nothing was done."
        )
    if seen != draft.revision or (draft.is_being_tried and not may_be_busy):
        last = next((step for step in draft.edits[::-1] if not step.has_failed), draft.edits[-1])
        who, what = last.asked["by"] or "Someone", (f" ({last.words})" if last.words else "")
        raise OvertakenError(
            f"{who} has changed the draft since you saw it{what}, so yours was not made. Look, and try again."
        )
    if draft.is_outdated and not may_be_outdated:
        raise OvertakenError(OUTDATED)


@contextmanager
def _locked(site: Site) -> Iterator[Draft]:
    (site.path / HOME).mkdir(exist_ok=True)
    with FileLock(site.path / HOME / "draft.lock"):
        yield Draft.stored(site)
