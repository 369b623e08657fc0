"""The first screen, and the same for monitors."""

from typing import Any

from fastapi import APIRouter, Request, Response

from ..flows.site.schedule import next_monthly_run
from ..tasks.site.questions import Question
from ..tasks.site.today import today
from .rendering import question_of, redirect, render, site_of

router = APIRouter()


@router.get("/today.json")
def as_json(request: Request) -> dict[str, Any]:
    site = site_of(request)
    return today(site, next_monthly_run(site.file))


@router.get("/")
def as_page(request: Request) -> Response:
    return render(request, "today.html", today=as_json(request))


@router.post("/example")
def ask_for_the_example(request: Request) -> Response:
    question = Question.new(site_of(request))
    question.ask({"for": "example"})
    return redirect("example", question.token)


@router.get("/example/{token}")
def wait_for_the_example(request: Request, token: str) -> Response:
    question = question_of(request, token, "example")
    if drop := question.drop:
        return redirect("drops", drop)
    if error := question.answer.get("error"):
        return render(request, "message.html", message=error)
    return render(request, "waiting.html", title="The example plant", doing="Writing its workbook")
