"""Asking what if, seeing the answer beside the plan, and adopting it."""

from collections.abc import Mapping

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool

from ..data_contracts.findings import InputError
from ..tasks.site.draft import OvertakenError, add_step
from ..tasks.site.plans import shift_plans
from ..tasks.site.questions import Question, all_questions
from ..tasks.site.what_ifs import KINDS, checked_row, in_words, state_of
from .rendering import name_of, question_of, record, redirect, render, site_of

router = APIRouter()
MOST_LISTED = 10


@router.get("/what-if")
def forms(request: Request, again: str = "") -> Response:
    """Returns the screen with the what-if forms.

    `again` names an earlier what-if, whose form is filled in once more.
    """
    earlier = Question.find(site_of(request), again)
    return _forms(request, earlier.asked.get("given") if earlier else None)


@router.post("/what-if")
async def ask(request: Request) -> Response:
    form = await request.form(max_files=0)
    return await run_in_threadpool(_ask, request, {name: str(value).strip() for name, value in form.items()})


@router.get("/what-if/{token}")
def show(request: Request, token: str) -> Response:
    question = question_of(request, token, "what-if")
    asked, answer, site = question.asked, question.answer, site_of(request)
    if not answer:
        doing = "Waiting for the plan that is being made" if site.drops("working") else "Replanning with the change"
        return render(request, "waiting.html", title=asked["words"], doing=doing)
    is_current = answer.get("state") == state_of(site)
    return render(request, "what_if.html", question=question, asked=asked, answer=answer, is_current=is_current)


@router.post("/what-if/{token}")
def adopt(request: Request, token: str) -> Response:
    """Adopts a what-if.

    If the plan has changed meanwhile, the question is asked again, and its new answer waits for another click.
    """
    question, site = question_of(request, token, "what-if"), site_of(request)
    with question.locked():
        asked, answer = question.asked, question.answer
        label = f"what-if, {KINDS[asked['kind']].title.lower()}"
        if drop := question.drop:
            return redirect("drops", drop)
        if drop := question.hand_in(label, lambda: answer.get("state") == state_of(site)):
            record(request, f"Adopted {asked['words']}", drop)
            return redirect("drops", drop)
        if answer:
            question.ask(asked | {"again": True})
    return redirect("what-if", token)


def _forms(request: Request, given: Mapping[str, str] | None = None, error: str = "") -> Response:
    site = site_of(request)
    earlier = [question for question in all_questions(site) if question.asked.get("for") == "what-if"]
    values = {"plan": next(reversed(shift_plans(site)), None), "given": given or {}, "error": error}
    return render(request, "what_ifs.html", 400 if error else 200, earlier=earlier[:MOST_LISTED], **values)


def _ask(request: Request, given: dict[str, str]) -> Response:
    site, kind = site_of(request), given.get("kind", "")
    if kind not in KINDS or not (plans := shift_plans(site)):
        raise HTTPException(400, "There is no such what-if, or no plan to try it on.")
    try:
        checked_row(kind, given, plans[-1])
    except InputError as error:
        return _forms(request, given, error.findings[0].explanation)
    if given.pop("draft", None):
        try:
            edit = {"do": "what-if", "kind": kind, "given": given, "words": in_words(kind, given)}
            return redirect("draft", add_step(site, None, edit, name_of(request)).question.token)
        except OvertakenError as error:
            return _forms(request, given, f"{error} Go to the board first.")
    question = Question.new(site)
    question.ask({"for": "what-if", "kind": kind, "given": given, "words": in_words(kind, given)})
    return redirect("what-if", question.token)
