"""A virus scanner, a drive that is away, and a site on a shared drive."""

import errno
import shutil
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest
from typer.testing import CliRunner

from hedgeplan.cli.commands import app
from hedgeplan.flows.site.history import local_history
from hedgeplan.tasks.publishing import renaming
from hedgeplan.tasks.publishing.folder import publish_files, write_whole
from hedgeplan.tasks.site.folder import Site
from hedgeplan.tasks.site.taking_back import take_back

NAMES = "plan.xlsx", "report.html", "plan.json"


def publish(out, version):
    publish_files(out, lambda _, notice: dict.fromkeys(NAMES, version) | {"plan.json": (notice or "").encode()})


def refuse_renames(monkeypatch, is_refused):
    turn = count()

    def scanned(real):
        def rename(source, target):
            if is_refused(next(turn)):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return real(source, target)

        return rename

    for name in ("rename", "replace"):
        monkeypatch.setattr(Path, name, scanned(getattr(Path, name)))


def test_every_rename_outlasts_a_brief_hold(tmp_path, monkeypatch):
    site = Site.open(tmp_path / "site")
    for name in ("00001 good", "00002 bad"):
        (site.path / "working" / name).mkdir()
    refuse_renames(monkeypatch, lambda turn: turn % 2 == 0)
    for version in (b"1", b"2"):
        publish(tmp_path / "out", version)
    write_whole(tmp_path / "note", b"3")
    site.accept(site.path / "working/00001 good")
    site.set_aside(site.path / "working/00002 bad", "rejected", "why")
    take_back(site, "1")
    assert [(tmp_path / name).read_bytes() for name in ("out/plan.xlsx", "out/plan.json", "note")] == [b"2", b"", b"3"]
    assert [len(site.drops(place)) for place in ("working", "rejected", "withdrawn")] == [0, 1, 1]


@pytest.mark.parametrize("renames_that_work", range(7))
def test_a_finished_plan_is_never_lost_to_a_long_hold(tmp_path, monkeypatch, renames_that_work):
    monkeypatch.setattr(renaming, "PATIENCE", 0)
    refuse_renames(monkeypatch, lambda turn: turn >= renames_that_work)
    for version in (b"1", b"2"):
        publish(tmp_path / "out", version)
    folders = [path.parent for path in (tmp_path / "out").rglob("plan.json")]
    whole = {frozenset((folder / name).read_bytes() for name in NAMES[:2]) for folder in folders}
    assert whole >= {frozenset([b"1"]), frozenset([b"2"])}


@pytest.mark.parametrize("lock", ["~$plan.xlsx", ".~lock.plan.xlsx#"])
def test_a_lock_file_left_by_a_crash_is_named_and_diverts_nothing(tmp_path, lock):
    publish(tmp_path / "out", b"1")
    (tmp_path / "out" / lock).touch()
    publish(tmp_path / "out", b"2")
    assert (tmp_path / "out/plan.xlsx").read_bytes() == b"2"
    assert f"The lock file {lock}" in (tmp_path / "out/plan.json").read_text()


@pytest.mark.parametrize("how", ["missing", "failing"])
def test_a_drive_that_is_away_is_the_users_to_mend(tmp_path, monkeypatch, how):
    def exists(_):
        if how == "failing":
            raise OSError(errno.EHOSTDOWN, "The network path was not found")
        return False

    with monkeypatch.context() as away:
        away.setattr(Path, "exists", exists)
        done = CliRunner().invoke(app, ["plan", "plant.xlsx", "--out", str(tmp_path / "z"), "--untracked"])
    assert (done.exit_code, "Connect its drive" in done.stderr) == (2, True)


def serve(site, computer, run):
    """Stands for a server: it adds a run to the history, and returns all runs."""
    with local_history(site, computer) as home, closing(sqlite3.connect(home / "prefect.db")) as database:
        assert site not in home.parents
        database.executescript(
            f"PRAGMA journal_mode=WAL; CREATE TABLE IF NOT EXISTS runs(n); INSERT INTO runs VALUES({run})"
        )
        assert not list(site.rglob("*-wal")) or run == 2
        return [n for (n,) in database.execute("SELECT n FROM runs")]


def test_the_history_is_local_and_follows_its_site(tmp_path):
    site, first, second = tmp_path / "line%201", tmp_path / "first", tmp_path / "second"
    (site / ".prefect").mkdir(parents=True)
    with closing(sqlite3.connect(tmp_path / "prefect.db")) as killed:  # its last run is still in the log
        killed.executescript("PRAGMA journal_mode=WAL; CREATE TABLE runs(n); INSERT INTO runs VALUES(1)")
        for name in ("prefect.db", "prefect.db-wal"):
            shutil.copy(tmp_path / name, site / ".prefect")
    assert serve(site, first, 2) == [1, 2]
    assert serve(site, second, 3) == [1, 2, 3]
    assert serve(site, first, 4) == [1, 2, 3, 4]
    assert serve(shutil.copytree(site, tmp_path / "copy"), first, 9) == [1, 2, 3, 4, 9]
    assert serve(site, first, 5) == [1, 2, 3, 4, 5]
    shutil.rmtree(site)
    assert serve(site, first, 6) == [6]


def test_runs_since_the_last_clean_stop_survive_a_kill(tmp_path, monkeypatch):
    serve(tmp_path / "site", tmp_path / "home", 1)
    with monkeypatch.context() as killed:
        killed.setattr("hedgeplan.flows.site.history._store", lambda *_: None)
        serve(tmp_path / "site", tmp_path / "home", 3)
    assert serve(tmp_path / "site", tmp_path / "home", 4) == [1, 3, 4]
