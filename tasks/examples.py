"""Example and blank workbooks."""

import io
from pathlib import Path

from ..data_contracts.findings import InputError
from ..data_contracts.reader import check_planners_exist
from ..data_contracts.writing.template import template
from ..models.interface.steps import Example
from .planners import CONTRACTS, steps_of
from .publishing.folder import write_whole


def write_demo(folder: Path) -> Path:
    """A demo workbook that is already there may have been edited, so it is planned as it is."""
    path = folder / "plant.xlsx"
    if not path.exists():
        write_example("shifts", path)
    return path


def write_example(planner: str, path: Path, blank: bool = False, plant: str | None = None) -> None:
    """It never overwrites a file."""
    check_planners_exist([planner], CONTRACTS)
    if path.suffix.lower() != ".xlsx":
        raise InputError.at(str(path), "examples are Excel workbooks", "Give a name that ends in .xlsx")
    if path.exists():
        raise InputError.at(
            str(path), "the file already exists, and is left as it is", "Choose another name, or delete it"
        )
    example = Example("", {}) if blank else _example(planner, plant)
    followers = [contract for contract in CONTRACTS if planner in contract.builds_on.values()]
    contracts = [contract for contract in CONTRACTS if contract.planner == planner]
    data = io.BytesIO()
    template(contracts, example.tables, example.note, followers).save(data)
    write_whole(path, data.getvalue())


def _example(planner: str, plant: str | None) -> Example:
    steps = steps_of(planner)
    if plant is not None and plant not in steps.examples_by_plant:
        cure = f"Use {' or '.join(steps.examples_by_plant)}" if steps.examples_by_plant else "Leave it out"
        raise InputError.at("--plant", f'{planner} has no example "{plant}"', cure)
    return steps.example() if plant is None else steps.examples_by_plant[plant]()
