"""Keeps the site's folder `export` at the plan that is in force."""

from pathlib import Path

from filelock import FileLock

from ...data_contracts.findings import InputError
from ..exporting.files import write_exports
from ..exporting.layout import Layout, read_layout
from ..publishing.folder import PublishError, write_whole
from ..publishing.plan_json import read_plan
from ..toml_tables import read_toml
from .folder import Site
from .plans import shift_plans
from .site_file import NAME

FOLDER, MARK = "export", "plan.txt"  # the mark names the plan that the files are of. It is written after them


def update_exports(site: Site) -> str:
    """Writes the files unless they are of the current plan. Returns why that failed, as when one is open in Excel.

    With no plan left in force, the files keep only their headers.
    """
    folder = site.path / FOLDER
    try:
        with FileLock(site.path / ".export.lock"):
            plan, mark = next(reversed(shift_plans(site)), None), folder / MARK
            name = plan.name if plan else ""
            if (mark.read_text("utf-8") if mark.exists() else "") != name:
                write_exports(plan.shifts["tables"] if plan else {}, site.file.export, folder)
                write_whole(mark, name.encode())
    except (InputError, PublishError, OSError) as error:
        return f"The files for the ERP are not up to date. {error}"
    return ""


def export_plan(source: Path, out: Path | None, layout_file: Path | None) -> list[Path]:
    """Writes the files of a plan's folder, or of a site's current plan. Returns them."""
    layout, folder = Layout(), source.parent if source.is_file() else source
    if (folder / NAME).exists():
        site = Site.open(folder, create=False)
        if not (plans := shift_plans(site)):
            raise InputError.at(str(source), "the site has no plan", "Drop the plant's files in first")
        layout, tables = site.file.export, plans[-1].shifts["tables"]
    elif not (tables := (read_plan(folder / "plan.json") or {}).get("shifts", {}).get("tables")):
        cure = "Give the folder that `hedgeplan plan` wrote for shifts, or a site's"
        raise InputError.at(str(source), "there is no production plan here", cure)
    if layout_file:
        if not layout_file.is_file() or "export" not in (given := read_toml(layout_file)):
            raise InputError.at(str(layout_file), "this is no TOML file with a part [export]", "Check the path")
        layout = read_layout(given["export"], str(layout_file))
    return write_exports(tables, layout, out or folder / FOLDER)
