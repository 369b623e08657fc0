"""Example and blank workbooks, and the example as a database."""

import io
from pathlib import Path

from ..data_contracts.findings import InputError
from ..data_contracts.reader import check_planners_exist
from ..data_contracts.writing.template import template
from ..models.interface.steps import Example
from .databases.example import as_database, as_source
from .planners import CONTRACTS, steps_of
from .publishing.folder import write_whole
from .site import site_file

DATABASES = (".sqlite", ".db")


def write_demo(folder: Path) -> Path:
    """Writes the demo's workbook, and returns its path.

    A demo workbook that is already there may have been edited, so it is planned as it is.
    """
    path = folder / "plant.xlsx"
    if not path.exists():
        write_example("shifts", path)
    return path


def write_example(planner: str, path: Path, blank: bool = False, plant: str | None = None) -> None:
    """Writes an example input.

    It never overwrites a file. A database gets a site.toml beside it, which makes its folder a site.
    """
    check_planners_exist([planner], CONTRACTS)
    is_database = path.suffix.lower() in DATABASES and not blank
    if path.suffix.lower() != ".xlsx" and not is_database:
        cure = "Give a name that ends in .xlsx" + ("" if blank else ", or in .sqlite for a database")
        raise InputError.at(str(path), "examples are Excel workbooks", cure)
    for file in [path, path.with_name(site_file.NAME)] if is_database else [path]:
        if file.exists():
            cure = "Choose another name, or delete it" if file == path else "Choose a new folder"
            raise InputError.at(str(file), "the file already exists, and is left as it is", cure)
    example = Example("", {}) if blank else _example(planner, plant)
    if is_database:
        write_whole(path, as_database(example.tables))
        source = as_source(example.tables, path.name).encode()
        write_whole(path.with_name(site_file.NAME), site_file.new_site_file(path.resolve().parent) + source)
        return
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
