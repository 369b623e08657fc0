"""Upgrades, threads, consoles and shells."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import packages_distributions
from unittest.mock import Mock, patch

import numpy as np
from helpers import ROOT, steady_plant

from hedgeplan.flows import load_problem
from hedgeplan.models.numerics import solver


def printed(program, **env):
    done = subprocess.run([sys.executable, "-B", "-c", program], capture_output=True, env=os.environ | env)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_after_an_upgrade_no_old_compiled_code_runs(tmp_path):
    """Only an inlined part's file changes, which Numba alone would not notice. The kernel's type is renamed too."""
    package = tmp_path / "upgraded"
    shutil.copytree(ROOT / "models/numerics", package / "numerics", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    (package / "search.py").write_text(
        "from .numerics.compiled import kernel\nfrom .part import price\n@kernel\ndef search(data): return price()"
    )
    answers = []
    for price in (1, 1, 2):
        (package / "part.py").write_text(
            "from typing import NamedTuple\nfrom .numerics.compiled import inlined\n"
            f"class Data{price}(NamedTuple): size: int\ndata = Data{price}(0)\n@inlined\ndef price(): return {price}"
        )
        program = "from upgraded import part, search as s; print(s.search(part.data), len(s.search.stats.cache_hits))"
        answers.append(printed(program, PYTHONPATH=str(tmp_path)))
    assert answers == [b"1 0", b"1 1", b"2 0"]
    assert len(list(package.rglob("*.nbi"))) == 1


def test_a_thread_leaves_no_workers_of_highs_behind():
    with patch.object(solver, "highspy") as highspy, ThreadPoolExecutor(1) as thread:
        thread.submit(solver.run_highs, Mock()).result()
    highspy.Highs.resetGlobalScheduler.assert_called_once_with(False)


def test_an_old_code_page_gets_plain_stand_ins():
    program = r"from hedgeplan.cli import show; show.spell_out_what_the_console_lacks(); print('A \u2192 \xe9 \u010d')"
    assert printed(program, PYTHONIOENCODING="cp437") == "A -> é c".encode("cp437")


def test_days_of_a_long_period_do_not_share_their_luck():
    plant = steady_plant(("P", 5, 100))
    plant["Shift log"]["quantity"] += np.random.default_rng(0).integers(-20, 20, len(plant["Shift log"]))
    problem = load_problem(plant, "shifts", {"plan_from": "2027-03-01", "plan_until": "2027-05-31"})
    noise = problem.draw(np.random.default_rng(0), 500).noise
    noise = noise[:, noise.std(0) > 0]
    assert noise.shape[1] > 64
    assert np.triu(np.corrcoef(noise.T), 1).max() < 0.9


def test_the_readmes_commands_parse_in_windows_powershell():
    """Version 5.1 knows no && or ||, and pip's scripts are often not on the path."""
    lines = re.search(r"```sh\n(.*?)\n```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1].splitlines()
    assert len(lines) == 2
    assert all(re.fullmatch(r"python -m [\w -]+", part) for line in lines for part in line.split("; "))


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    wanted = [*project["project"]["dependencies"], *project["project"]["optional-dependencies"]["dask"]]
    declared, homes, imported = (
        {re.match(r"[\w-]+", requirement)[0] for requirement in wanted},
        packages_distributions(),
        set(),
    )
    for folder in project["tool"]["pyright"]["include"]:
        for node in (n for path in (ROOT / folder).rglob("*.py") for n in ast.walk(ast.parse(path.read_bytes()))):
            if isinstance(node, ast.Import):
                imported |= {name.name.partition(".")[0] for name in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    libraries = imported - sys.stdlib_module_names
    assert {n for n in libraries if not declared & {package.lower().replace("_", "-") for package in homes[n]}} == set()
