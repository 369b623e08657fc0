"""Fills the templates. Every value is escaped, so users' text stays text."""

import datetime as dt
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import jinja2
from fastapi import HTTPException, Request
from fastapi.responses import HTMLResponse, RedirectResponse

from ..models.interface.order_status import IN_DOUBT
from ..models.interface.phrases import amount, chance, counted, percent
from ..tasks.publishing import formats
from ..tasks.site.folder import Site
from ..tasks.site.journal import record_change
from ..tasks.site.questions import Question
from ..tasks.site.run_status import status_of_run

ROOT, NAME_COOKIE, LONGEST_NAME = "/plant", "hedgeplan_name", 60
# The columns that hold dates. JSON stores them as text, and a product's name may look like one.
DATES = {"due", "date", "from", "until", "since", "likely_ready", "safe_promise", "safe_promise_before"}
DATES |= {"needed_by", "order_by", "promised", "broken_promise", "finished_on", "arrives_on", "decide_by"}


class Context(NamedTuple):
    site: Site
    prefect_ui: str


def site_of(request: Request) -> Site:
    return request.app.state.context.site


def name_of(request: Request) -> str:
    """Returns the name that the visitor has given, or else the one that they logged in with."""
    return unquote(request.cookies.get(NAME_COOKIE, ""))[:LONGEST_NAME] or getattr(request.state, "login", "")


def record(request: Request, what: str, drop: str | None = None) -> None:
    """Notes the change in the site's journal, under the visitor's name."""
    record_change(site_of(request), name_of(request), what, drop)


def question_of(request: Request, token: str, *purposes: str) -> Question:
    """Returns a question that was asked for one of these purposes. Any other is not found."""
    question = Question.find(site_of(request), token)
    if question is None or question.asked.get("for") not in purposes:
        raise HTTPException(404, "This is no longer here. What is not planned or adopted is kept for 30 days.")
    return question


def address(*parts: str) -> str:
    """Returns an address of the page, with each part quoted."""
    return f"{ROOT}/" + "/".join(quote(part, safe="", errors="replace") for part in parts)


def help_address(page: str) -> str:
    """Returns the address of a page of the manual, which is given as its path and perhaps a #heading."""
    return f"{ROOT}/help/{page}"


def redirect(*parts: str) -> RedirectResponse:
    return RedirectResponse(address(*parts), 303)


def render(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    """Returns the template as a response."""
    site, prefect_ui = request.app.state.context

    def run_address(name: str) -> str | None:
        flow_run = status_of_run(site, name).get("flow_run")
        return flow_run and f"{prefect_ui}/runs/flow-run/{flow_run}"

    visitor = {
        "may_change": getattr(request.state, "may_change", False),
        "who": name_of(request),
        "here": request.url.path,
    }
    page = _TEMPLATES.get_template(template).render(
        site=site, prefect_ui=prefect_ui, run_address=run_address, **visitor, **values
    )
    return HTMLResponse(page.encode(errors="replace"), status)


def _cell(value: Any, column: str) -> str:
    if column == "month":
        return _month(value)
    if column in DATES and isinstance(value, str):
        value = dt.datetime.fromisoformat(value)
    return formats.as_text(column, value)


def _month(value: str) -> str:
    first = dt.datetime.fromisoformat(value)
    return f"{first:%b %Y}" if first.day == 1 else f"{first:%d %b %Y}"


def _when(value: str | dt.datetime) -> str:
    return f"{dt.datetime.fromisoformat(value) if isinstance(value, str) else value:%a %d %b %Y, %H:%M}"


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals.update(address=address, help_address=help_address, counted=counted, IN_DOUBT=IN_DOUBT)
_TEMPLATES.filters.update(
    cell=_cell, month=_month, when=_when, amount=amount, chance=chance, percent=percent, heading=formats.heading
)
