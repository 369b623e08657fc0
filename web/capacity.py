"""The months ahead, and trying another machine, another mould or more demand on them."""

from collections.abc import Mapping

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool

from ..data_contracts.findings import InputError
from ..tasks.site.capacity import FOR, checked_try, names_to_try
from ..tasks.site.plans import shift_plans
from ..tasks.site.questions import Question, all_questions
from .rendering import question_of, redirect, render, site_of

router = APIRouter()
MOST_LISTED = 10


@router.get("/capacity")
def show(request: Request) -> Response:
    return _screen(request)


@router.post("/capacity")
async def ask(request: Request) -> Response:
    form = await request.form(max_files=0)
    return await run_in_threadpool(_ask, request, {name: str(value).strip() for name, value in form.items()})


@router.get("/capacity/{token}")
def show_a_try(request: Request, token: str) -> Response:
    question = question_of(request, token, FOR)
    if not (answer := question.answer):
        return render(request, "waiting.html", title=question.asked["words"], doing="Planning the months ahead")
    return render(request, "capacity_try.html", asked=question.asked, answer=answer)


def _screen(request: Request, given: Mapping[str, str] | None = None, error: str = "") -> Response:
    site = site_of(request)
    plan = next(reversed(shift_plans(site)), None)
    earlier = [question for question in all_questions(site) if question.asked.get("for") == FOR][:MOST_LISTED]
    values = {"plan": plan, "names": plan and names_to_try(plan), "given": given or {}, "error": error}
    return render(request, "capacity.html", 400 if error else 200, earlier=earlier, **values)


def _ask(request: Request, given: dict[str, str]) -> Response:
    if not (plans := shift_plans(site_of(request))):
        raise HTTPException(400, "There is no plan to try it on.")
    try:
        words = checked_try(given, plans[-1]).words
    except InputError as error:
        return _screen(request, given, error.findings[0].explanation)
    question = Question.new(site_of(request))
    question.ask({"for": FOR, "given": given, "words": words})
    return redirect("capacity", question.token)
