"""report.html: one file that needs no network."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.resources import files
from itertools import accumulate

import jinja2

from ...data_contracts.start_up.second_process import hand_over
from ...models.interface.outcome import GridPage
from . import bar_labels, formats, gantt_figures, gantt_layout, handout_columns
from .publication import Publication

MOST_CALENDAR_PAGES, MOST_TABLE_ROWS, MOST_HANDOUTS = 12, 40, 24
MOST_CALENDAR_CELLS, MOST_LISTED_LINES = 5_000, 2_400  # on all pages, and on all machine lists


def load_ahead() -> None:
    """Has the second process import Matplotlib and compile the page's template."""
    hand_over(_load)


def start_report(publication: Publication) -> Callable[[], str]:
    """Hands the page over to be made, and returns what waits for it."""
    return hand_over(_page, publication)


def _load() -> None:
    import_module(".drawings", __package__)
    _template()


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


def _page(publication: Publication) -> str:
    from .drawings import as_svg  # Matplotlib loads only in the process that draws

    drawings = {name: list(map(as_svg, outcome.charts)) for name, outcome in publication.outcomes.items()}
    return _template().render(
        publication=publication,
        formats=formats,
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
