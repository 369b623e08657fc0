"""report.html: one file that needs no network."""

from importlib.resources import files

import jinja2

from . import formats
from .drawings import MOST_GANTT_BARS, as_svg
from .publication import Publication

MOST_CALENDAR_PAGES, MOST_TABLE_ROWS = 12, 40


def report_html(publication: Publication) -> str:
    pages = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined)
    template = pages.from_string(files(str(__package__)).joinpath("report.html").read_text("utf-8"))
    return template.render(
        publication=publication,
        formats=formats,
        as_svg=as_svg,
        most_pages=MOST_CALENDAR_PAGES,
        most_bars=MOST_GANTT_BARS,
        most_rows=MOST_TABLE_ROWS,
    )
