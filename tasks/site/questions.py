"""What the page asks of the site: to look over an upload, to try a what-if or an edit, or to write the example.

Each question is a folder, with the files that may become a drop. Another process answers them in turn.
"""

import itertools
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from ..publishing.renaming import rename
from .folder import Site
from .inbox import Inbox
from .stored_json import read_json, write_json

HOME, QUEUE, BEGUN = ".questions", "queue", ".begun"
TOKEN = re.compile(r"[0-9a-f]{16}")
KEPT_SECONDS = 30 * 86_400
_NUMBERS = itertools.count()


@dataclass(frozen=True)
class Question:
    site: Site
    token: str

    @classmethod
    def new(cls, site: Site) -> "Question":
        question = cls(site, secrets.token_hex(8))
        question.files.mkdir(parents=True)
        return question

    @classmethod
    def find(cls, site: Site, token: str) -> "Question | None":
        return cls(site, token) if TOKEN.fullmatch(token) and cls(site, token).asked else None

    @property
    def folder(self) -> Path:
        return self.site.path / HOME / self.token

    @property
    def files(self) -> Path:
        return self.folder / "your files"

    @property
    def asked(self) -> dict[str, Any]:
        return read_json(self.folder / "question.json")

    @property
    def answer(self) -> dict[str, Any]:
        """Empty until there is one."""
        return read_json(self.folder / "answer.json")

    @property
    def is_answered(self) -> bool:
        return (self.folder / "answer.json").exists()

    @property
    def drop(self) -> str | None:
        """The name of the drop that its files became."""
        return read_json(self.folder / "drop.json").get("name")

    def locked(self) -> FileLock:
        """Returns the lock on this question. Two people, or two clicks, may act on one question at once."""
        return FileLock(self.folder / ".lock")

    def ask(self, asked: dict[str, Any]) -> None:
        self.write_down(asked)
        self.queue()

    def write_down(self, asked: dict[str, Any]) -> None:
        write_json(self.folder / "question.json", asked)
        (self.folder / "answer.json").unlink(missing_ok=True)

    def queue(self) -> None:
        """Puts the question in the queue.

        Windows' clock may give two questions the same time, so each also gets a number.
        """
        (_queue(self.site) / f"{time.time_ns()}_{next(_NUMBERS):09}-{self.token}").touch()

    def reply(self, answer: dict[str, Any]) -> None:
        write_json(self.folder / "answer.json", answer)

    def hand_in(self, label: str, is_wanted: Callable[[], bool] = lambda: True) -> str | None:
        """Moves the question's files into the inbox. Returns the drop's name."""
        if drop := Inbox(self.site).hand_in(self.files, label, is_wanted):
            write_json(self.folder / "drop.json", {"name": drop.name})
        return self.drop

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def all_questions(site: Site) -> list[Question]:
    """Returns all questions, the newest first."""
    paths = sorted((site.path / HOME).glob("*/question.json"), key=lambda path: -path.stat().st_mtime)
    return [Question(site, path.parent.name) for path in paths]


def waiting_questions(site: Site, is_due: Callable[[Question], bool]) -> Iterator[Question]:
    """Yields the waiting questions in order.

    Each is marked as begun while it is worked on, so that `tidy_questions` finds it after a crash.
    """
    for ticket in sorted(ticket for ticket in _queue(site).iterdir() if ticket.suffix != BEGUN):
        try:
            question = Question.find(site, ticket.name.partition("-")[2])
            goes_now = question is not None and is_due(question)
        except OSError:  # its file is locked, so it keeps its place until the next look
            continue
        if question is None:
            ticket.unlink()
        elif goes_now:
            ticket = rename(ticket, ticket.with_suffix(BEGUN))
            yield question
            ticket.unlink()


def tidy_questions(site: Site) -> None:
    """Tidies the site's questions.

    One that was begun may have killed its process, so it is not tried again unasked. Old ones are removed.
    """
    for ticket in _queue(site).glob(f"*{BEGUN}"):
        if (question := Question.find(site, ticket.stem.partition("-")[2])) and not question.answer:
            question.reply({"error": "The work on this was stopped, perhaps for lack of memory. Try again."})
        ticket.unlink()
    for folder in (site.path / HOME).iterdir():
        if TOKEN.fullmatch(folder.name) and time.time() - folder.stat().st_mtime > KEPT_SECONDS:
            Question(site, folder.name).discard()


def _queue(site: Site) -> Path:
    (queue := site.path / HOME / QUEUE).mkdir(parents=True, exist_ok=True)
    return queue
