"""The site's tables and settings, to see and to edit. An edit is a step of the draft."""

import json
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool

from ..data_contracts.parsing.row_texts import RowText, as_typed
from ..data_contracts.tables.common import SETTINGS
from ..models.interface.phrases import listed
from ..tasks.publishing.formats import heading
from ..tasks.site.data_edits import OFFERED, TABLES
from ..tasks.site.draft import Draft, OvertakenError, Step, add_step
from ..tasks.site.plans import shift_plans
from .rendering import name_of, redirect, render, site_of

router = APIRouter()
PAGE_ROWS, MOST_NAMED_CELLS = 200, 3
PREFIX = "cell-"  # of the fields that are a row's cells, or settings


@router.get("/data")
def start(request: Request) -> Response:
    return redirect("data", SETTINGS.name)


@router.get("/data/{name}")
def show(request: Request, name: str, find: str = "", page: int = 1, row: str = "") -> Response:
    """Returns the screen of one table. `row` is the number of the row whose form is open, or `new`."""
    return _screen(request, name, find, max(page, 1), row)


@router.post("/data/{name}")
async def edit(request: Request, name: str) -> Response:
    form = await request.form(max_files=0)
    return await run_in_threadpool(_edit, request, name, {key: str(value).strip() for key, value in form.items()})


def form_with_errors(request: Request, step: Step) -> Response:
    """Shows a refused edit's form again as it was sent, with each error at its field."""
    edit, answer = step.asked["edit"], step.answer
    return _screen(request, edit["table"], refused=edit, error=answer["error"], errors=answer.get("fields", {}))


def _edit(request: Request, name: str, form: Mapping[str, str]) -> Response:
    given = {key.removeprefix(PREFIX): text for key, text in form.items() if key.startswith(PREFIX)}
    try:
        before = json.loads(form.get("before") or "null")
        edit = _edit_of_settings(given, before) if name == SETTINGS.name else _edit_of_a_row(name, given, before, form)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise HTTPException(400, "That form is not complete. Go back, and reload it.") from None
    if edit is None:
        return redirect("data", name)
    try:
        return redirect(
            "draft", add_step(site_of(request), form.get("seen") or "none", edit, name_of(request)).question.token
        )
    except OvertakenError as error:
        return _screen(request, name, refused=edit, error=str(error), status=409)


def _edit_of_settings(given: Mapping[str, str], before: Mapping[str, str]) -> dict[str, Any] | None:
    """Returns the edit that the form of settings asks for, or None.

    Only what the sender has changed is taken, so that another person's setting is not put back.
    """
    changed = {name: text for name, text in given.items() if name in OFFERED and text != before.get(name, "")}
    words = listed(f"{heading(name).lower()} to {text or 'its default'}" for name, text in changed.items())
    return {"do": "settings", "table": SETTINGS.name, "given": changed, "words": f"Set {words}"} if changed else None


def _edit_of_a_row(name: str, given: Mapping[str, str], before: Any, form: Mapping[str, str]) -> dict[str, Any] | None:
    """Returns the edit that a row's form asks for, or None.

    `before` is the row as the snapshot has it, or None for a new one.
    """
    shown: RowText = before["shown"] if before else {}
    new = {column.name: given[column.name] for column in TABLES[name].columns if given.get(column.name)}
    telling = (column.name for column in TABLES[name].columns if column.required or column.name == "order")
    which = (
        ", ".join([(shown or new)[column] for column in telling if column in (shown or new)][:MOST_NAMED_CELLS])
        or "a row"
    )
    edit = {"do": "row", "table": name, "before": before, "old": before and (before["stored"] or shown)}
    if before and form.get("remove"):
        return edit | {"given": None, "words": f"{name}: remove {which}"}
    changed = [
        f"{heading(key).lower()} to {new.get(key, 'blank')}"
        for key in {**shown, **new}
        if new.get(key) != shown.get(key)
    ]
    words = f"{name}: for {which}, set {listed(changed)}" if before else f"{name}: add {which}"
    return edit | {"given": new or None, "words": words} if changed else None


def _screen(
    request: Request,
    name: str,
    find: str = "",
    page: int = 1,
    row: str = "",
    refused: Mapping[str, Any] | None = None,
    error: str = "",
    errors: Mapping[str, str] | None = None,
    status: int = 200,
) -> Response:
    site = site_of(request)
    if name != SETTINGS.name and name not in TABLES:
        raise HTTPException(404, "There is no table of that name.")
    if not shift_plans(site):
        return render(request, "data.html", draft=None)
    draft = Draft.opened(site)
    if draft.last_done is None:
        if draft.steps[0].has_failed:
            raise HTTPException(503, draft.steps[0].answer["error"])
        return render(request, "waiting.html", title=name, doing="Reading the site's data")
    stored = draft.last_done.snapshot
    values = {"draft": draft, "name": name, "sizes": {table: len(rows) for table, rows in stored["tables"].items()}}
    values |= {"error": error, "errors": errors or {}, "prefix": PREFIX, "as_typed": as_typed}
    if name == SETTINGS.name:
        given = stored["settings"] | (refused["given"] if refused else {})
        return render(
            request, "settings.html", status, **values, settings=OFFERED, before=stored["settings"], given=given
        )
    rows = stored["tables"][name]
    form = None
    if refused:
        form = {"before": refused["before"], "given": refused["given"] or refused["before"]["shown"]}
    elif row == "new" or (row.isdecimal() and int(row) < len(rows)):
        form = (
            {"before": None, "given": {}}
            if row == "new"
            else {"before": rows[int(row)], "given": rows[int(row)]["shown"]}
        )
    found = [
        (at, row["shown"])
        for at, row in enumerate(rows)
        if find.casefold() in " ".join(row["shown"].values()).casefold()
    ]
    used = {column for row in rows for column in row["shown"]}
    values |= {"table": TABLES[name], "used": used, "form": form, "find": find, "page": page, "count": len(found)}
    return render(
        request,
        "data.html",
        status,
        **values,
        rows=found[(page - 1) * PAGE_ROWS : page * PAGE_ROWS],
        per_page=PAGE_ROWS,
    )
