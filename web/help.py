"""Help: the manual that is installed with the product, so that it works offline."""

from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse
from markdown_it import MarkdownIt
from mdit_py_plugins.anchors.index import anchors_plugin

from .rendering import redirect, render

MANUAL = Path(__file__).parents[1] / "docs"
# Each file has its own path as its address, so that the manual's links work as they are written.
FILES = {path.relative_to(MANUAL).as_posix(): path for kind in ("*.md", "*.png") for path in MANUAL.rglob(kind)}
MARKDOWN = MarkdownIt("js-default").use(anchors_plugin, max_level=3)

router = APIRouter()


@router.get("/help")
def contents() -> Response:
    return redirect("help", "index.md")


@router.get("/help/{name:path}")
def manual(request: Request, name: str) -> Response:
    if name not in FILES:
        raise HTTPException(404, "The manual has no such page. Help lists all its pages.")
    if name.endswith(".png"):
        return FileResponse(FILES[name])
    text = FILES[name].read_text("utf-8")
    title = text.partition("\n")[0].removeprefix("# ")
    return render(request, "help.html", title=title, html=MARKDOWN.render(text), is_contents=name == "index.md")
