"""A screen for each machine: what to run now, what comes next, and how many are still to make."""

import datetime as dt
from typing import Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, HTTPException, Request, Response

from ..tasks.site.plans import Plan, shift_plans
from .gantt import bars_of
from .rendering import render, site_of

router = APIRouter()
Job = dict[str, Any]


@router.get("/floor")
def show(request: Request, machine: str | None = None) -> Response:
    """Returns a machine's screen for the floor. Without a `machine`, it is one line for each."""
    if not (plans := shift_plans(site_of(request))):
        return render(request, "floor.html", plan=None)
    now = _time_at(plans[-1])
    # Next month's plan may be out already, and the floor is still on this month's.
    plan = next((plan for plan in plans[::-1] if _covers(plan, now)), plans[-1])
    page = plan.shifts["page"]
    if machine is not None and machine not in page["gantt"]["machines"]:
        raise HTTPException(404, "The plan has no machine of that name.")
    jobs = jobs_by_machine(page["gantt"], now)
    if machine is None:
        return render(request, "floor.html", plan=plan, now=now, jobs=jobs)
    note = next((handout["note"] for handout in page["lists"] if handout["machine"] == machine), "")
    return render(
        request,
        "machine.html",
        plan=plan,
        now=now,
        machine=machine,
        jobs=jobs[machine],
        note=note,
        start=page["gantt"]["start"],
    )


def jobs_by_machine(gantt: dict[str, Any], now: dt.datetime) -> dict[str, dict[str, list[Job]]]:
    """Returns each machine's runs of a typical month, as those that should be `done` by now and those `to_come`.

    The parts of a line that pauses are one job.
    """
    jobs: dict[str, list[Job]] = {machine: [] for machine in gantt["machines"]}
    for bar in bars_of(gantt["runs"]):
        its_jobs, quantity = jobs[bar["machine"]], bar.get("quantity")
        if its_jobs and bar.get("key") and its_jobs[-1]["key"] == bar["key"]:
            orders = list(dict.fromkeys([*its_jobs[-1]["orders"], *bar["orders"]]))
            its_jobs[-1] |= {"end": bar["end"], "quantity": its_jobs[-1]["quantity"] + quantity, "orders": orders}
        else:
            its_jobs.append({"key": None, **bar, "quantity": quantity, "orders": bar["orders"] or []})
    return {
        machine: {
            "done": [job for job in its_jobs if job["end"] <= now],
            "to_come": [job for job in its_jobs if job["end"] > now],
        }
        for machine, its_jobs in jobs.items()
    }


def _time_at(plan: Plan) -> dt.datetime:
    """Returns the time on the plant's clocks."""
    zone = plan.record["settings"].get("time_zone")
    return dt.datetime.now(ZoneInfo(zone) if zone else None).replace(tzinfo=None)


def _covers(plan: Plan, now: dt.datetime) -> bool:
    return plan.days is not None and plan.days[0] <= f"{now:%Y-%m-%d}" <= plan.days[1]
