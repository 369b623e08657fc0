"""The sheets by which one plan hands its account of the stock to the next, and the questions that it leaves open."""

from ...interface.outcome import ResultTable
from ..plant.closed_orders import CLOSED_ORDERS
from ..plant.plant import Plant
from ..plant.questions import QUESTIONS
from ..plant.stock import CARRIED_OVER


def book_tables(plant: Plant) -> dict[str, ResultTable]:
    """Returns those that the plan has."""
    books, tables = plant.books, {}
    if len(books.questions):
        about = "What the input does not say. The plan takes the safer answer, and a site asks on Today."
        tables[QUESTIONS] = ResultTable(
            books.questions,
            about,
            {"subject": "To answer without a site, put about, subject and your answer on a sheet Answers."},
        )
    if books.closed_orders is not None:
        about = "What has left Demand in this period. A row with no due date sums up what no single order accounts for."
        notes = {
            "shipped": "The units that came off the stock for it.",
            "assumed": "The input does not say whether it was shipped or cancelled.",
        }
        tables[CLOSED_ORDERS] = ResultTable(books.closed_orders, about, notes)
    if books.carried_over is not None:
        about = (
            "What the last period adds to the stock on Products. A row with no machine is the balance of its books on"
            " that date. The others are runs that its plan still had to make; the log replaces them as it comes in."
        )
        notes = {
            "stock": "On Products. Once that changes, it counts as the opening stock, and nothing is carried over."
        }
        tables[CARRIED_OVER] = ResultTable(books.carried_over, about, notes)
    return tables
