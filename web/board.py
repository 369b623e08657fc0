"""The planning board: the draft's chart, the edits that are made on it, and publishing them."""

import datetime as dt
import json
import math
import time
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool

from ..tasks.site import draft as drafts
from ..tasks.site.draft import Draft, OvertakenError, Step
from ..tasks.site.journal import record_change
from ..tasks.site.plans import shift_plans
from ..tasks.site.questions import Question
from .data import form_with_errors
from .gantt import gantt_view
from .rendering import name_of, record, redirect, render, site_of

router = APIRouter()
PATIENCE_SECONDS, LOOK_SECONDS = 4.0, 0.02


@router.get("/board")
def show(request: Request) -> Response:
    return _board(request)


@router.post("/board")
async def act(request: Request) -> Response:
    form = await request.form(max_files=0)
    return await run_in_threadpool(_act, request, {name: str(value) for name, value in form.items()})


@router.get("/draft/{token}")
def one_step(request: Request, token: str) -> Response:
    """Waits until the step has been tried, and leads back to where it was asked for."""
    question = Question.find(site_of(request), token)
    if question is None or question.asked.get("for") != drafts.FOR:  # it has been undone or published meanwhile
        return redirect("board")
    step = Step(question)
    edit = step.asked["edit"]
    if not step.answer:
        doing = "Waiting for the plan that is being made" if site_of(request).drops("working") else "Trying it"
        return render(request, "waiting.html", title=step.words or "The draft", doing=doing)
    if edit["do"] not in ("row", "settings"):
        return redirect("board")
    return form_with_errors(request, step) if step.has_failed else redirect("data", edit["table"])


def _act(request: Request, form: Mapping[str, str]) -> Response:
    site, seen = site_of(request), form.get("seen", "")
    if not shift_plans(site):
        raise HTTPException(400, "There is no plan to edit.")
    try:
        match form.get("do"):
            case "undo":
                drafts.undo_step(site, seen)
            case "discard":
                drafts.discard_draft(site, seen)
            case "again":
                return redirect("draft", drafts.try_draft_again(site, seen).question.token)
            case "publish":
                drop, changes = drafts.publish_draft(site, seen)
                for change in changes:
                    record_change(site, change.by, change.what, at=change.at)
                record(request, "Published the draft", drop)
                return redirect("drops", drop)
            case _:
                step = drafts.add_step(site, seen, _edit_in(form), name_of(request))
                if not (form.get("wait") and _is_answered_soon(step.question)):
                    return redirect("draft", step.question.token)
    except OvertakenError as error:
        return _board(request, str(error))
    return redirect("board")


def _edit_in(form: Mapping[str, str]) -> dict[str, Any]:
    """Raises HTTPException for a form that the board cannot have sent."""
    if (do := form.get("do")) == "improve":
        return {"do": do, "words": "Improve the rest"}
    try:
        machine, product, _ = json.loads(form["line"])
        edit = {"do": do, "line": form["line"], "words": f"{str(do).capitalize()} {product} on {machine}"}
        if do == "move":
            at = form.get("at") and dt.datetime.fromisoformat(form["at"]).replace(tzinfo=None).isoformat()
            return edit | {"machine": form["machine"], "before": form.get("before") or None, "at": at}
        if do == "split" and math.isfinite(quantity := float(form["quantity"])):
            return edit | {"quantity": quantity}
        if do in ("lock", "overtime"):
            return edit | {"on": form["on"] == "yes"}
    except (KeyError, TypeError, ValueError):
        pass
    raise HTTPException(400, "That edit is not complete. Go back, choose a run, and fill its form in.")


def _is_answered_soon(question: Question) -> bool:
    """Waits a moment, and returns whether the question has been answered.

    Most edits take a second or so. Waiting for them here spares the planner a screen in between.
    """
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not question.is_answered and time.monotonic() < deadline:
        time.sleep(LOOK_SECONDS)
    return question.is_answered


def _board(request: Request, conflict: str = "") -> Response:
    """Returns the board's screen. Until the plan has been opened for editing, its published chart is shown."""
    site = site_of(request)
    if not (plans := shift_plans(site)):
        return render(request, "board.html", plan=None)
    plan, draft = plans[-1], Draft.opened(site)
    shown = draft.last_done.answer if draft.last_done else {}
    orders = shown["orders"] if shown else plan.shifts["tables"]["Deliveries"]
    gantt = gantt_view(shown.get("gantt") or plan.shifts["page"]["gantt"], orders)
    values = {"plan": plan, "draft": draft, "answer": shown, "gantt": gantt, "orders": orders, "conflict": conflict}
    return render(request, "board.html", 409 if conflict else 200, **values)
