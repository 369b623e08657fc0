"""The questions that the current plan leaves open, and the drops that answer them."""

import datetime as dt
from collections import defaultdict
from typing import Any

from ...data_contracts.files.sources import ADDS_ROWS
from ...data_contracts.tables.common import FOR_ONE_DROP
from ...data_contracts.tables.shifts.answers import CHOICES as LASTING_CHOICES
from ...models.interface.phrases import amount
from .folder import Site
from .own_workbooks import write_sheets
from .plans import Plan
from .questions import Question
from .stored_json import write_json

STATUSES = {"shipped": "delivered", "cancelled": "cancelled"}  # what each answer about an order stands for on Demand
CHOICES = {"order": tuple(STATUSES), **LASTING_CHOICES}


def open_questions(plan: Plan) -> list[dict[str, Any]]:
    """Returns the rows of its sheet Questions, each with the answers to choose from."""
    return [row | {"answers": list(CHOICES[row["about"]])} for row in plan.shifts["tables"].get("Questions", [])]


def hand_in_answers(site: Site, plan: Plan, answers: dict[int, str]) -> str | None:
    """Puts the planner's answers into the inbox.

    `answers` are by the question's place in the plan. Returns the name of the drop that they become. An order comes
    back as a row of Demand with its status. The other answers are rows of Answers, and so they last.
    """
    questions, sheets, said = open_questions(plan), defaultdict(list), []
    settings = {name: plan.record["settings"].get(name) for name in FOR_ONE_DROP}
    for question, answer in ((questions[at], answer) for at, answer in answers.items()):
        if question["about"] == "order":
            row = {name: question[name] for name in ("order", "product", "quantity") if question[name] is not None}
            sheets["Demand"].append(row | {"due": dt.date.fromisoformat(question["due"]), "status": STATUSES[answer]})
            said.append(f"{row.get('order') or amount(row['quantity'])} of {row['product']}: {STATUSES[answer]}")
        else:
            sheets["Answers"].append({"about": question["about"], "subject": question.get("subject"), "answer": answer})
            said.append(f"{question.get('subject') or 'The stock'}: {answer}")
        if question["about"] == "stock":
            settings["open_orders_only"] = answer == "today's"
    if not sheets:
        return None
    staged = Question.new(site)
    write_sheets(staged.files / "answers.xlsx", sheets)
    write_json(
        staged.files / ADDS_ROWS, {"format": 1, "settings": settings, "kind": "answer", "words": "; ".join(said)}
    )
    drop = staged.hand_in("answers")
    staged.discard()
    return drop
