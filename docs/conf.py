"""Builds the manual as a searchable website: `sphinx-build --fail-on-warning docs build/manual`."""

import re

from sphinx.application import Sphinx

project = "Hedgeplan"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title, html_show_copyright = "furo", "The Hedgeplan manual", False
myst_heading_anchors = 3
autodoc_typehints = "none"

LIST_OF_PAGES = re.compile(r"^## (.+)\n\n((?:[^-#].*\n\n)?)((?:- \[.+\)\n)+)", re.MULTILINE)


def _add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """Makes the sidebar from the lists in index.md, so that the contents are stated once."""
    for caption, _, links in LIST_OF_PAGES.findall(source[0]) if name == "index" else ():
        pages = re.findall(r"\((.+)\.md\)", links)
        if "reference/python" in pages:
            pages.append("reference/docstrings")
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```", ""])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_navigation)
