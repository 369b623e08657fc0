"""What a plan has had to infer, as rows of its sheet Questions; and the user's answers."""

import pandas as pd

from ...interface.steps import Tables

QUESTIONS = "Questions"
COLUMNS = ["about", "question", "assumed", "order", "product", "due", "quantity", "subject"]
SUCCESSIVE, ALTERNATIVES, TODAYS, OPENING = "successive", "alternatives", "today's", "opening"


def as_questions(*rows: dict[str, object]) -> pd.DataFrame:
    """Returns them with all the sheet's columns."""
    return pd.DataFrame(list(rows), columns=COLUMNS).astype({"due": "datetime64[s]"})


def stock_question(is_todays: bool | None) -> pd.DataFrame:
    """Returns the row for Questions, given the reading that was guessed. With None there is no row."""
    question = "Is the stock on Products today's count, or that with which the period begins?"
    row: dict[str, object] = {"about": "stock", "question": question, "assumed": TODAYS if is_todays else OPENING}
    return as_questions() if is_todays is None else as_questions(row)


def stock_is_todays(tables: Tables) -> bool | None:
    """Returns the user's answer, or None if there is none."""
    answers = tables["Answers"].query("about == 'stock'")["answer"]
    return answers.iloc[-1] == TODAYS if len(answers) else None


def route_subject(first: str, second: str) -> str:
    """Returns what Questions and Answers call a pair of machines."""
    return f"{first} to {second}"


def route_question(first: str, second: str) -> dict[str, object]:
    """Returns the row that asks whether the second machine works on the first one's parts."""
    question = f"The same quantities pass {first} and then {second}. Are they successive operations, or alternatives?"
    return {"about": "route", "question": question, "assumed": SUCCESSIVE, "subject": route_subject(first, second)}


def answers_about(tables: Tables, about: str) -> dict[str, str]:
    """Returns the answers by their subject, in lower case."""
    answers = tables["Answers"][tables["Answers"]["about"] == about].dropna(subset="subject")
    return {
        " ".join(subject.casefold().split()): answer for subject, answer in answers[["subject", "answer"]].to_numpy()
    }
