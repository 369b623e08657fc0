"""What is in force on the site, and taking it back."""

from fastapi import APIRouter, HTTPException, Request, Response
from filelock import Timeout

from ..tasks.site.in_force import entries_in
from ..tasks.site.journal import changes_on
from ..tasks.site.plans import standing_plans
from ..tasks.site.taking_back import take_back
from .rendering import record, redirect, render, site_of

router = APIRouter()
MOST_CHANGES = 200


@router.get("/in-force")
def show(request: Request) -> Response:
    site = site_of(request)
    entries, taken_back = entries_in(site, "archive"), entries_in(site, "withdrawn")
    values = {"plans": standing_plans(site)[-1:], "changes": changes_on(site)[::-1][:MOST_CHANGES]}
    return render(request, "in_force.html", entries=entries, taken_back=taken_back, **values)


@router.post("/in-force/{name}/take-back")
def take_one_back(request: Request, name: str) -> Response:
    site = site_of(request)
    if site.place_of(name) != "archive":
        raise HTTPException(409, "That drop is not in force. It may have been taken back already.")
    try:
        taken = take_back(site, name, waits=False)
    except Timeout:
        raise HTTPException(409, "A plan is being made just now. Take the drop back when it is done.") from None
    record(request, f"Took back {name}")
    return redirect("drops", taken.request) if taken.request else redirect("in-force")
