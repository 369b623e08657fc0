"""What earlier capacity plans have settled. A decision whose day has passed is taken as carried out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...interface.phrases import amount
from ...interface.steps import Tables
from ...numerics.arrays import Floats, Ints
from ..plant.capacity_options import OUTSIDE, Option
from ..plant.capacity_plan import decisions_on
from ..plant.names import NONE
from ..plant.questions import answers_about, as_questions

DONE, NOT_DONE = "done", "not done"
ONE_MONTH = pd.DateOffset(months=1)


@dataclass(frozen=True)
class Commitments:
    today: pd.Timestamp  # the plan's first day
    rows: pd.DataFrame  # option, month, count and decide_by, where the count is above 0
    questions: pd.DataFrame

    @classmethod
    def of(cls, options: list[Option], tables: Tables, last_plan: Tables, today: pd.Timestamp) -> "Commitments":
        """Returns what earlier plans have settled.

        An addition that the user answers is not done is struck off, with all the months for which it would stay.
        """
        rows = decisions_on(last_plan)
        rows = rows[(rows["decide_by"] < today) & (rows["count"] > 0)]
        answers, kept, questions = answers_about(tables, "capacity"), [], []
        for option in options:
            months = rows[rows["option"] == option.name]
            goes_on = (months["month"] == months["month"].shift() + ONE_MONTH) & (option.add != OUTSIDE)
            steps = months["count"] - months["count"].shift().where(goes_on, 0.0)
            counts, struck = months["count"].copy(), 0.0
            for row, month, step in zip(months.index, months["month"], steps, strict=True):
                subject = f"{option.name} from {month:%B %Y}"
                answer = answers.get(" ".join(subject.casefold().split()))
                struck = struck if goes_on[row] else 0.0
                if step > 0 and answer == NOT_DONE:
                    struck += step
                elif step > 0 and answer is None and month + ONE_MONTH > today:
                    question = f"An earlier plan decided on {amount(step)} of {subject}. Has that been done?"
                    questions.append({"about": "capacity", "question": question, "assumed": DONE, "subject": subject})
                counts[row] = max(counts[row] - struck - _on_receipts(option, month, tables["Receipts"]), 0.0)
            kept.append(months.assign(count=counts)[counts > 0])
        return cls(today, pd.concat([rows[:0], *kept]), as_questions(*questions))

    def decide_by(self, option: Option, month: pd.Timestamp) -> pd.Timestamp:
        """Returns the last day on which the option can be chosen for this month.

        While nothing is settled, a plan that begins in the middle of a month can still add to the rest of it.
        """
        return option.decide_by(max(month, self.today) if self.rows.empty else month)

    def limits(self, option: Option, starts: pd.DatetimeIndex) -> tuple[Ints, Floats, Floats, float]:
        """Returns a choice's decided_in, least, most and had_before, for months that have these starts."""
        months, counts = starts[:-1], self.rows[self.rows["option"] == option.name].set_index("month")["count"]
        days = pd.DatetimeIndex([self.decide_by(option, month) for month in months])
        is_settled = days < self.today
        decided_in = np.where(is_settled, NONE, np.searchsorted(months, days, "right") - 1)
        most = np.where([option.is_offered_in(max(month, self.today)) for month in months], option.most, 0.0)
        least = np.zeros(len(months))
        for month, count in counts.items() if option.add != OUTSIDE else ():
            first = pd.Timestamp(str(month))
            added = count - counts.get(first - ONE_MONTH, 0.0)
            least += max(added, 0.0) * (months < first + pd.DateOffset(months=option.min_months))
        settled = counts.reindex(months, fill_value=0.0).to_numpy(float)
        had_before = float(counts.get(months[0] - ONE_MONTH, 0.0))
        return (
            decided_in,
            np.where(is_settled, settled, np.minimum(least, most)),
            np.where(is_settled, settled, most),
            had_before,
        )


def _on_receipts(option: Option, month: pd.Timestamp, receipts: pd.DataFrame) -> float:
    """Returns the units of outside work that the ERP lists as on order by now. They must not count twice."""
    is_listed = (receipts["product"] == option.like) & receipts["date"].between(month, month + ONE_MONTH, "left")
    return float(receipts["quantity"][is_listed].sum()) if option.add == OUTSIDE else 0.0
