"""From dropped files, through matching and mending, into the inbox."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile

from ..data_contracts.files import limits
from ..data_contracts.files.formats import SUFFIXES
from ..data_contracts.findings import InputError
from ..models.interface.phrases import listed
from ..tasks.site.own_workbooks import write_sheets
from ..tasks.site.questions import Question, all_questions
from ..tasks.site.uploads import MATCHING, Upload, save_uploads, uploaded_files
from . import matching_form
from .rendering import question_of, record, redirect, render, site_of

router = APIRouter()
MOST_FIELDS, MOST_LISTED = 50_000, 10


@router.get("/uploads")
def start(request: Request) -> Response:
    open_ones = [
        question
        for question in all_questions(site_of(request))
        if question.asked.get("for") == "upload" and not question.drop
    ]
    return render(request, "uploads.html", suffixes=SUFFIXES, open_ones=open_ones[:MOST_LISTED])


@router.post("/uploads")
@router.post("/uploads/{token}/files")
async def receive(request: Request) -> Response:
    async with request.form(max_files=limits.FILES) as form:
        files = [file for file in form.getlist("files") if isinstance(file, UploadFile) and file.filename]
        uploads = [Upload(file.filename or "", file.size or 0, file.file) for file in files]
        return await run_in_threadpool(_save, request, request.path_params.get("token"), uploads, form)


@router.get("/uploads/{token}")
def review(request: Request, token: str) -> Response:
    question = question_of(request, token, "upload")
    if drop := question.drop:
        return redirect("drops", drop)
    if not (answer := question.answer):
        return render(request, "waiting.html", title="Your files", doing="Reading and checking them")
    return render(request, "review.html", question=question, answer=answer, form=matching_form, suffixes=SUFFIXES)


@router.post("/uploads/{token}")
async def act(request: Request, token: str) -> Response:
    return await run_in_threadpool(_act, request, token, await request.form(max_fields=MOST_FIELDS, max_files=0))


def _save(request: Request, token: str | None, uploads: list[Upload], form: FormData) -> Response:
    question = question_of(request, token, "upload") if token else Question.new(site_of(request))
    try:
        with _as_last_seen(question, form) if token else question.locked():
            save_uploads(question.files, uploads)
            _ask_again(question)
    except InputError as error:
        if not token:
            question.discard()
        raise HTTPException(400, str(error)) from error
    return redirect("uploads", question.token)


def _act(request: Request, token: str, form: FormData) -> Response:
    question = question_of(request, token, "upload")
    with _as_last_seen(question, form, is_done_if_dropped=True):
        if question.drop:
            return redirect("uploads", token)
        answer, files = question.answer, uploaded_files(question.files)
        if "remove" in form:
            for path in (path for path in files if path.name == form["remove"]):
                path.unlink()
        elif "matching" in answer and (sheets := matching_form.sheets_from(answer["matching"], form)) is not None:
            write_sheets(question.files / MATCHING, sheets)
        elif "plan" in form and answer.get("planners"):
            record(request, f"Dropped {listed(path.name for path in files)}", question.hand_in(files[0].stem))
            return redirect("uploads", token)
        is_empty = not uploaded_files(question.files)
        if not is_empty:
            _ask_again(question)
    if is_empty:
        question.discard()
    return redirect("uploads") if is_empty else redirect("uploads", token)


@contextmanager
def _as_last_seen(question: Question, form: FormData, is_done_if_dropped: bool = False) -> Iterator[None]:
    """Refuses a form that was filled in before someone else changed the upload."""
    with question.locked():
        is_current = question.answer and form.get("revision") == str(question.asked["revision"])
        if not (is_done_if_dropped if question.drop else is_current):
            raise HTTPException(
                409, "These files have been changed or planned since you opened them. Go back and reload."
            )
        yield


def _ask_again(question: Question) -> None:
    names = [path.name for path in uploaded_files(question.files)]
    question.ask({"for": "upload", "files": names, "revision": question.asked.get("revision", 0) + 1})
