"""A file that is locked for a moment, as by a virus scanner, is not remembered as missing or empty."""

import errno
import shutil
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest
from helpers import ROOT, steady_plant, table

from hedgeplan.flows import InputError
from hedgeplan.tasks.ingest import ingest
from hedgeplan.tasks.request import Request
from hedgeplan.tasks.site import plans
from hedgeplan.tasks.site.folder import Site

WHAT_IF = "00002 what-if, a rush order"


@contextmanager
def locked(name):
    read_bytes = Path.read_bytes

    def refusing(path):
        if path.name == name:
            raise PermissionError(errno.EACCES, "Another program is using the file", str(path))
        return read_bytes(path)

    with patch.object(Path, "read_bytes", refusing):
        yield


@pytest.fixture
def stored(visitor):
    shutil.copytree(ROOT / "tests/stored/page_1", visitor.site.path, dirs_exist_ok=True)
    return visitor


def test_a_plan_that_was_locked_when_first_seen_appears_afterwards(stored):
    with locked("plan.json"):
        assert stored.get("today.json").json()["plan"] is None
    assert stored.get("today.json").json()["plan"]["name"] == WHAT_IF


def test_a_known_plan_that_was_locked_when_read_again_is_shown_afterwards(stored):
    plans.published_plans(stored.site)
    plans._record.cache_clear()  # as when newer plans have pushed it out
    with locked("plan.json"):
        assert stored.get(f"plans/{WHAT_IF}").status_code == 503
    assert stored.text(f"plans/{WHAT_IF}").startswith("Run list for March 2027")


def test_a_locked_question_keeps_its_place_in_the_queue(visitor):
    content = table("appointment duration", ("A", 10), ("B", 20)).to_csv(index=False).encode()
    review = visitor.request("POST", "uploads", files={"files": ("Appointments.csv", content)}).url
    with locked("question.json"):
        visitor.answerer.answer_waiting()
    visitor.answerer.answer_waiting()
    assert "Ready to plan: appointments" in visitor.text(review)


def test_a_what_if_whose_settings_are_locked_waits_and_is_not_planned_without_them(stored):
    shutil.rmtree(stored.site.path / "outbox" / WHAT_IF)
    (stored.site.path / "archive" / WHAT_IF).rename(stored.site.path / "working" / WHAT_IF)
    # The search for a duplicate reads the file too, so the lock is to come after it.
    with locked("what-if.json"), patch.object(Site, "twin_of", return_value=None), pytest.raises(PermissionError):
        stored.work()
    assert (stored.site.place_of(WHAT_IF), stored.site.has_plan(WHAT_IF)) == ("working", False)


def test_a_replan_does_not_start_afresh_because_the_last_plan_is_locked(stored):
    folder = plans.published_plans(stored.site)[-1].folder
    with locked("plan.json"), pytest.raises(InputError, match="Close it in other programs") as refusal:
        ingest.fn(Request.of(steady_plant(("P", 5, 100)), folder))
    assert refusal.value.findings[0].may_pass
