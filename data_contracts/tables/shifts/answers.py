"""The user's answers to what a plan had to infer."""

from collections.abc import Iterator

import pandas as pd

from ...cells.kinds import TEXT, one_of
from ...declaration import Column, Doubt, Settings, Table

CHOICES = {"route": ("successive", "alternatives"), "stock": ("today's", "opening"), "capacity": ("done", "not done")}
OTHER_WORDS = {"not_done": "not done", "today": "today's", "todays": "today's", "today’s": "today's"}


def _fits_its_question(answers: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    for about, choices in CHOICES.items():
        rows = answers.index[(answers["about"] == about) & ~answers["answer"].isin(choices)]
        yield Doubt(rows, ("answer",), f"this is no answer about {about}", f"Enter {' or '.join(choices)}")


ANSWERS = Table(
    "Answers",
    "Your answers to a plan's sheet Questions, so that they are not asked again. A site keeps them for you.",
    (
        Column("about", one_of(*CHOICES), "As on Questions.", required=True),
        Column("subject", TEXT, "As on Questions. It is blank for the stock."),
        Column(
            "answer",
            one_of(*(choice for choices in CHOICES.values() for choice in choices), **OTHER_WORDS),
            "For a route: whether the machines work one after the other. For the stock: what a figure means that comes"
            " in the middle of a period. For capacity: whether a decision was carried out. Of two answers to one"
            " question, the later row counts.",
            required=True,
        ),
    ),
    rules=(_fits_its_question,),
    added_later=True,
)
