"""Published plans, and drops on their way to one."""

from html import escape
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from ..data_contracts.findings import InputError
from ..tasks.exporting.files import FILES, exported
from ..tasks.publishing.folder import PROBLEMS
from ..tasks.site.in_force import entries_in
from ..tasks.site.plans import Plan, outdated_plans, published_plans, standing_plans
from ..tasks.site.run_status import status_of_run
from .gantt import gantt_view
from .rendering import address, redirect, render, site_of

router = APIRouter()
DOWNLOADS = ("plan.xlsx", "plan.json")
REPORT_POLICY = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"}
BACK = (
    "<style>@media print {{ .back {{ display: none; }} }}</style>"
    '<a class="back" href="{}" target="_top">Back to the plan</a>'
)
# On paper it stands in the margin of every page.
NOTICE = (
    '<style>@page {{ @top-center {{ content: "Outdated plan: do not use"; font: bold 12px sans-serif; }} }}</style>'
    '<p style="border: 2px solid #b3261e; padding: .5rem; font-weight: bold">{}</p>'
)


@router.get("/plan")
def latest(request: Request) -> Response:
    plans = standing_plans(site_of(request))
    return redirect("plans", plans[-1].name) if plans else all_plans(request)


@router.get("/plans")
def all_plans(request: Request) -> Response:
    site = site_of(request)
    held = {entry.name: entry.what for place in ("archive", "withdrawn") for entry in entries_in(site, place)}
    return render(request, "plans.html", plans=published_plans(site)[::-1], outdated=outdated_plans(site), held=held)


@router.get("/plans/{name}")
def one_plan(request: Request, name: str) -> Response:
    plan, outdated = _plan(request, name), outdated_plans(site_of(request)).get(name)
    shifts: dict[str, Any] = plan.shifts if plan.days else {}
    gantt = shifts and gantt_view(shifts["page"]["gantt"], shifts["tables"]["Deliveries"])
    return render(request, "plan.html", plan=plan, outdated=outdated, shifts=shifts, gantt=gantt, exports=FILES)


@router.get("/plans/{name}/lists")
def machine_lists(request: Request, name: str, machine: str | None = None) -> Response:
    plan = _plan(request, name)
    lists = [
        handout
        for handout in (plan.shifts["page"]["lists"] if plan.days else [])
        if machine in (None, handout["machine"])
    ]
    if not lists:
        raise HTTPException(404, "The plan has no such list.")
    return render(request, "lists.html", plan=plan, lists=lists, outdated=outdated_plans(site_of(request)).get(name))


@router.get("/plans/{name}/export/{file}")
def file_for_the_erp(request: Request, name: str, file: str) -> Response:
    site, plan = site_of(request), _plan(request, name)
    if file not in FILES or not plan.days:
        raise HTTPException(404, "The plan has no such file.")
    try:
        content = exported(plan.shifts["tables"], site.file.export, file)
    except InputError as error:
        raise HTTPException(409, str(error)) from error
    saved_as = f"OUTDATED {file}" if name in outdated_plans(site) else file
    return Response(
        content, headers={"Content-Disposition": f'attachment; filename="{saved_as}"', "Content-Type": "text/csv"}
    )


@router.get("/plans/{name}/{file}")
def plan_file(request: Request, name: str, file: str) -> Response:
    path = _plan(request, name).folder / file
    if file not in (*DOWNLOADS, "report.html") or not path.is_file():
        raise HTTPException(404, "The plan has no such file.")
    outdated = outdated_plans(site_of(request)).get(name)
    if file in DOWNLOADS:
        return FileResponse(path, filename=f"{('OUTDATED ' if outdated else '')}{name} {file}")
    notice = BACK.format(escape(address("plans", name))) + (NOTICE.format(escape(outdated)) if outdated else "")
    return HTMLResponse(path.read_bytes().replace(b"<body>", f"<body>{notice}".encode(), 1), 200, REPORT_POLICY)


@router.get("/drops/{name}")
def one_drop(request: Request, name: str) -> Response:
    site = site_of(request)
    place = site.place_of(name)
    if place is None:
        raise HTTPException(404, "The site has no drop of that name.")
    if place != "withdrawn" and site.has_plan(name):
        return redirect("plans", name)
    if place == "working":
        status, ahead = status_of_run(site, name), [drop for drop in site.drops(place) if drop.name < name]
        doing = f"Waiting for {ahead[0].name}" if ahead else status.get("step", "Starting")
        return render(request, "waiting.html", title=name, doing=doing, run=name, progress=status)
    folder = site.path / place / name
    problems = (folder / PROBLEMS).is_file() and place == "rejected"
    return render(request, "drop.html", name=name, place=place, why=site.explanation(folder), has_workbook=problems)


@router.get("/drops/{name}/problems.xlsx")
def problems_of_a_drop(request: Request, name: str) -> Response:
    site = site_of(request)
    if site.place_of(name) != "rejected" or not (path := site.path / "rejected" / name / PROBLEMS).is_file():
        raise HTTPException(404, "That drop has no list of problems.")
    return FileResponse(path, filename=PROBLEMS)


def _plan(request: Request, name: str) -> Plan:
    """Returns the plan of this name.

    The name is compared with the plans' and never made into a path, so that it cannot lead out of the site.
    """
    for plan in published_plans(site_of(request)):
        if plan.name == name:
            return plan
    raise HTTPException(404, "The site has no plan of that name.")
