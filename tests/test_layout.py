import ast
import tomllib
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT

MAY_IMPORT = {
    "cli": {"flows", "tasks", "models", "data_contracts"},
    "web": {"flows", "tasks", "models", "data_contracts"},
    "flows": {"tasks", "models", "data_contracts"},
    "tasks": {"models", "data_contracts"},
    "models": set(),
    "data_contracts": set(),
}
PLANNERS = {path.parent.name for path in ROOT.glob("models/*/solving.py")}


def imports(path, for_types_too=True):
    package, module = path.relative_to(ROOT).parts[:-1], ast.parse(path.read_text("utf-8"))
    if not for_types_too:
        module.body = [node for node in module.body if not ast.unparse(node).startswith("if TYPE_CHECKING:")]
    for node in ast.walk(module):
        if isinstance(node, ast.Import):
            yield from (tuple(name.name.split(".")) for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            yield from ((*base, *filter(None, (node.module or "").split(".")), name.name) for name in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    used = {name[0] for path in (ROOT / layer).rglob("*.py") for name in imports(path)}
    assert used & {*MAY_IMPORT, "hedgeplan"} <= {layer, *MAY_IMPORT[layer]}


def test_models_need_neither_files_nor_prefect():
    used = {name[0] for path in (ROOT / "models").rglob("*.py") for name in imports(path)}
    assert not used & {"prefect", "openpyxl", "python_calamine", "pathlib", "great_expectations"}


@pytest.mark.parametrize("planner", sorted(PLANNERS))
def test_planners_do_not_import_each_other(planner):
    used = {
        name[1] for path in (ROOT / "models" / planner).rglob("*.py") for name in imports(path) if name[0] == "models"
    }
    assert used & PLANNERS <= {planner}


@pytest.mark.parametrize("planner", sorted(PLANNERS))
def test_checkers_use_only_the_problems_data(planner):
    files = [*(ROOT / "models" / planner).glob("checker.py"), *(ROOT / "models" / planner).glob("checker/*.py")]
    used = {name[2] for path in files for name in imports(path) if name[:2] == ("models", planner)}
    assert used - {"checker"} in ({"plant"}, {"problem"}, {"plant", "problem"})


@pytest.mark.parametrize("planner", sorted(PLANNERS))
def test_planners_have_one_shape(planner):
    shape = {"problem", "prepare", "model", "solving", "checker", "evaluation", "presentation", "synthetic", "steps"}
    assert shape <= {path.stem for path in (ROOT / "models" / planner).iterdir()}


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = [path.parent.relative_to(ROOT) for layer in MAY_IMPORT for path in (ROOT / layer).rglob("__init__.py")]
    assert set(listed) == {"hedgeplan.docs", *(".".join(["hedgeplan", *folder.parts]) for folder in folders)}


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too. Python runs a package's `__init__` first, but that is no dependency."""
    files = {
        tuple(part for part in path.relative_to(ROOT).with_suffix("").parts if part != "__init__"): path
        for layer in MAY_IMPORT
        for path in (ROOT / layer).rglob("*.py")
    }
    needs = {
        module: {name if name in files else name[:-1] for name in imports(path, for_types_too=False)}
        & files.keys() - {module}
        for module, path in files.items()
    }
    assert len(list(TopologicalSorter(needs).static_order())) == len(files)


def test_the_folders_of_shifts_import_one_way():
    """The plant holds its history and its stock, which read its calendar and names. So those three are one layer."""
    home, one_layer, needs = ROOT / "models/shifts", {"history": "plant", "stock": "plant"}, {}
    for path in home.rglob("*.py"):
        part = path.relative_to(home).parts[0].removesuffix(".py")
        used = {name[2] for name in imports(path) if name[:2] == ("models", "shifts")} - {part}
        layer = one_layer.get(part, part)
        needs.setdefault(layer, set()).update({one_layer.get(other, other) for other in used} - {layer})
    order = list(TopologicalSorter(needs).static_order())
    assert order.index("plant") < order.index("floor") < order.index("search") < order.index("results")
