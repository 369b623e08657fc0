"""The page's app, with what guards it, and its place beside Prefect's."""

import threading
from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from ..data_contracts.findings import our_fault
from ..flows.orchestration.access import has_password, readers_secret
from ..tasks.publishing.folder import PublishError
from ..tasks.site.folder import OUT_OF_REACH, Site
from ..tasks.site.plans import published_plans
from ..tasks.site.uploads import MOST_BYTES
from . import board, capacity, data, floor, help, in_force, names, plans, today, uploads, what_ifs
from .rendering import ROOT, Context, render

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; object-src 'none';"
        " base-uri 'none'; form-action 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def with_page(prefect: ASGIApp | None, secret: str | None, site: str, prefect_ui: str) -> ASGIApp:
    """Addresses under /plant go to the page, and all others to Prefect, if this server has it."""
    opened = Site.open(Path(site))
    page = page_app(opened, secret, prefect_ui, readers_secret())
    threading.Thread(target=published_plans, args=[opened], daemon=True).start()  # fills the cache of plans

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        is_the_pages = f"{scope.get('path', '')}/".startswith(f"{ROOT}/")
        await (page if is_the_pages or prefect is None else prefect)(scope, receive, send)

    return app


def page_app(site: Site, secret: str | None = None, prefect_ui: str = "", to_read: str | None = None) -> FastAPI:
    """Returns the web application of the site's page.

    `secret` and `to_read` are each user:password. `prefect_ui` is the address that runs are linked to.
    """
    app = FastAPI(docs_url=None, redoc_url=None, openapi_url=None)  # FastAPI's own pages load from the internet
    app.state.context = Context(site, prefect_ui)
    for part in (today, plans, board, capacity, data, floor, uploads, what_ifs, in_force, names, help):
        app.include_router(part.router, prefix=ROOT)
    app.mount(f"{ROOT}/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for address in ("/", ROOT):
        app.add_route(address, lambda _: RedirectResponse(f"{ROOT}/"))

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        request.state.may_change = not secret or has_password(request.headers, secret)
        request.state.login = secret.partition(":")[0] if secret else ""
        if not (request.state.may_change or (to_read and has_password(request.headers, to_read))):
            challenge = {"WWW-Authenticate": 'Basic realm="Hedgeplan", charset="UTF-8"'}
            return PlainTextResponse("Log in with the site's user and password.", 401, challenge)
        response = _refusal_to_a_reader(request) or _refusal_of_size(request) or await answer(request)
        for name, value in HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    for kind in (HTTPException, PublishError, OSError, Exception):
        app.add_exception_handler(kind, _explained)
    return app


def _refusal_to_a_reader(request: Request) -> Response | None:
    if request.state.may_change or request.method in ("GET", "HEAD"):
        return None
    return _explained(request, HTTPException(403, "You are logged in to read only, so nothing was changed."))


def _refusal_of_size(request: Request) -> Response | None:
    """Refuses a request by its stated length, before its body is read. The server reads no more than that."""
    if "transfer-encoding" in request.headers:
        return _explained(request, HTTPException(411, "An upload must state its length."))
    if int(request.headers.get("content-length", 0)) > MOST_BYTES:
        limit = f"An upload may hold {MOST_BYTES // 1_000_000} MB at most. Send fewer files at a time."
        return _explained(request, HTTPException(413, limit))
    return None


def _explained(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
    elif isinstance(error, PublishError | OSError):
        status, message = 503, f"{OUT_OF_REACH} {error}"
    else:
        status, message = 500, our_fault(error)
    return render(request, "message.html", status, message=message)
