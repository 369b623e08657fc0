"""report.html: one file that needs no network."""

from functools import cache
from importlib.resources import files
from itertools import accumulate

import jinja2

from ...models.interface.outcome import ORDERS_AT_RISK, GridPage
from . import bar_labels, formats, gantt_figures, gantt_layout, handout_columns
from .publication import Publication

MOST_CALENDAR_PAGES, MOST_TABLE_ROWS, MOST_HANDOUTS = 12, 40, 24
MOST_CALENDAR_CELLS, MOST_LISTED_LINES = 5_000, 2_400  # on all pages, and on all machine lists


@cache
def _template() -> jinja2.Template:
    pages = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: files(str(__package__)).joinpath(name).read_text("utf-8")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return pages.get_template("report.html")


def _pages_shown(calendar: list[GridPage]) -> int:
    cells = accumulate(len(page.rows) * len(page.columns) for page in calendar[:MOST_CALENDAR_PAGES])
    return sum(so_far <= MOST_CALENDAR_CELLS for so_far in cells)


def report_page(publication: Publication) -> str:
    """Returns the whole page."""
    from .drawings import as_svg  # commands that publish nothing need not load Matplotlib

    drawings = {name: list(map(as_svg, outcome.charts)) for name, outcome in publication.outcomes.items()}
    return _template().render(
        publication=publication,
        formats=formats,
        orders_at_risk=ORDERS_AT_RISK,
        labels=bar_labels,
        layout=gantt_layout,
        sizes=gantt_figures,
        lists=handout_columns,
        drawings=drawings,
        pages_shown=_pages_shown,
        most_listed=MOST_LISTED_LINES,
        most_rows=MOST_TABLE_ROWS,
        most_handouts=MOST_HANDOUTS,
    )
