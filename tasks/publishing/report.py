"""report.html: one file that needs no network."""

from collections.abc import Callable
from importlib.resources import files

import jinja2

from ...data_contracts.start_up.second_process import hand_over
from ...models.interface.outcome import Chart, Gantt
from . import bar_labels, formats, gantt_figures, gantt_layout, handout_columns
from .publication import Publication

MOST_CALENDAR_PAGES, MOST_TABLE_ROWS, MOST_HANDOUTS = 12, 40, 24


def load_ahead() -> None:
    """Has the second process import Matplotlib."""
    hand_over(_drawn, [])


def start_report(publication: Publication) -> Callable[[], str]:
    """Hands the charts over to be drawn, and returns what finishes the page."""
    drawings = {name: hand_over(_drawn, outcome.charts) for name, outcome in publication.outcomes.items()}
    return lambda: _page(publication, {name: drawn() for name, drawn in drawings.items()})


def _drawn(charts: list[Chart | Gantt]) -> list[str]:
    from .drawings import as_svg  # Matplotlib loads only in the process that draws

    return [as_svg(chart) for chart in charts]


def _page(publication: Publication, drawings: dict[str, list[str]]) -> str:
    pages = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: files(str(__package__)).joinpath(name).read_text("utf-8")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return pages.get_template("report.html").render(
        publication=publication,
        formats=formats,
        labels=bar_labels,
        layout=gantt_layout,
        sizes=gantt_figures,
        lists=handout_columns,
        drawings=drawings,
        most_pages=MOST_CALENDAR_PAGES,
        most_rows=MOST_TABLE_ROWS,
        most_handouts=MOST_HANDOUTS,
    )
