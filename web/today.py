"""The first screen, and the same for monitors."""

from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from ..flows.site.schedule import next_monthly_run
from ..models.interface.phrases import counted
from ..tasks.site.answers import hand_in_answers, open_questions
from ..tasks.site.plans import shift_plans
from ..tasks.site.questions import Question
from ..tasks.site.reads import ask_for_a_read
from ..tasks.site.today import today
from .rendering import question_of, record, redirect, render, site_of

router = APIRouter()


@router.get("/today.json")
def as_json(request: Request) -> dict[str, Any]:
    site = site_of(request)
    return today(site, next_monthly_run(site.file))


@router.get("/")
def as_page(request: Request) -> Response:
    return render(request, "today.html", today=as_json(request))


@router.post("/answers")
async def answer(request: Request) -> Response:
    return await run_in_threadpool(_answer, request, await request.form(max_files=0))


@router.post("/read")
def read_the_databases(request: Request) -> Response:
    site = site_of(request)
    if not site.file.sources:
        raise HTTPException(404, "site.toml names no database.")
    drop = ask_for_a_read(site).name
    record(request, "Read the databases", drop)
    return redirect("drops", drop)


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


def _answer(request: Request, form: FormData) -> Response:
    site = site_of(request)
    plans = shift_plans(site)
    if not plans or plans[-1].name != form.get("plan") or site.drops("working"):
        raise HTTPException(409, "The plan has changed since these questions were shown. Go back to Today.")
    given = {at: (str(form.get(f"answer-{at}")), question) for at, question in enumerate(open_questions(plans[-1]))}
    answers = {at: answer for at, (answer, question) in given.items() if answer in question["answers"]}
    if not (drop := hand_in_answers(site, plans[-1], answers)):
        raise HTTPException(400, "No answer was chosen. Go back, and choose one.")
    record(request, f"Answered {counted(len(answers), 'question')}", drop)
    return redirect("drops", drop)
