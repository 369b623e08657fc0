"""The name under which a visitor's changes are recorded. The browser keeps it, and nothing proves it."""

from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from .rendering import LONGEST_NAME, NAME_COOKIE, ROOT, address

router = APIRouter()
KEPT_SECONDS = 365 * 86_400


@router.post("/name")
async def give_a_name(request: Request) -> Response:
    form = await request.form(max_files=0)
    back, name = str(form.get("back", "")), " ".join(str(form.get("name", "")).split())[:LONGEST_NAME]
    response = RedirectResponse(back if back.startswith(f"{ROOT}/") else address(""), 303)
    response.set_cookie(
        NAME_COOKIE, quote(name, errors="replace"), KEPT_SECONDS, path=ROOT, httponly=True, samesite="strict"
    )
    return response
