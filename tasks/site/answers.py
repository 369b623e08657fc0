"""The questions that the current plan leaves open, and the drops that answer them."""

import datetime as dt
from typing import Any

from ...data_contracts.files.sources import ADDS_ROWS
from ...data_contracts.tables.common import FOR_ONE_DROP
from ...models.interface.phrases import amount
from .folder import Site
from .inbox import Inbox
from .own_workbooks import write_sheets
from .plans import Plan
from .questions import Question
from .stored_json import write_json

# By what a question is about: each answer, and what it stands for in the input.
ANSWERS = {"order": {"shipped": "delivered", "cancelled": "cancelled"}, "stock": {"today's": True, "opening": False}}


def open_questions(plan: Plan) -> list[dict[str, Any]]:
    """Returns the rows of its sheet Questions, each with the answers to choose from."""
    return [row | {"answers": list(ANSWERS[row["about"]])} for row in plan.shifts["tables"].get("Questions", [])]


def hand_in_answers(site: Site, plan: Plan, answers: dict[int, str]) -> str | None:
    """`answers` are by the question's place in the plan. Returns the name of the last drop that they become.

    An order comes back as a row of Demand with its status. An answer about the stock is a setting for one run.
    """
    questions, rows, drop = open_questions(plan), [], None
    for question, answer in ((questions[at], answer) for at, answer in answers.items()):
        if question["about"] == "order":
            row = {name: question[name] for name in ("order", "product", "quantity") if question[name] is not None}
            rows.append(row | {"due": dt.date.fromisoformat(question["due"]), "status": ANSWERS["order"][answer]})
    days = {name: plan.record["settings"].get(name) for name in FOR_ONE_DROP}
    if rows:
        staged = Question.new(site)
        write_sheets(staged.files / "answers.xlsx", {"Demand": rows})
        words = "; ".join(
            f"{row.get('order') or amount(row['quantity'])} of {row['product']}: {row['status']}" for row in rows
        )
        write_json(staged.files / ADDS_ROWS, {"format": 1, "settings": days, "kind": "answer", "words": words})
        drop = staged.hand_in("answer, shipped or cancelled")
        staged.discard()
    for answer in (answer for at, answer in answers.items() if questions[at]["about"] == "stock"):
        settings = days | {"open_orders_only": ANSWERS["stock"][answer]}
        drop = Inbox(site).ask_for_a_plan(f"answer, {answer} stock", settings, is_an_answer=True).name
    return drop
