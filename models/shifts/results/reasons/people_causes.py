"""Causes that lie in who is at work: setters, skills and absences."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....interface.phrases import listed
from ...floor.state import NO_SETTER, NO_SKILL
from ...plant.calendar.period import day_by_day
from ...plant.names import NONE
from ...plant.people import SETTER, skills_of
from ..flow import Stage
from .case import Case, Cause
from .day_spans import on_days
from .evidence import Evidence, Places
from .lifts import Kind, lift

MOST_NAMED = 3


class PeopleCauses:
    """Puts these causes forward for any stage of an order of one plan."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.plant, self.people = evidence, evidence.plant, evidence.plant.people
        calendar, days = self.plant.calendar, self.plant.days
        away = day_by_day(calendar.absences.reset_index(drop=True), days)
        self._absences = {
            str(person): (rows.index.unique().tolist(), np.asarray(days.isin(rows["date"])))
            for person, rows in away.groupby("person")
        }
        self._skills_of: dict[str, set[str]] = {}
        for person, skills in zip(calendar.people["person"], skills_of(calendar.people), strict=True):
            self._skills_of.setdefault(person, set()).update(skills)
        self._counts_operators = bool(calendar.pattern["operators"].notna().any())

    def of(self, case: Case, stage: Stage) -> Iterator[Cause]:
        """Yields the causes at this stage."""
        evidence, people = self.evidence, self.people
        routes = evidence.in_house(evidence.working_routes(stage))
        machines, leeway = evidence.machines(routes), evidence.leeway(case)
        skills = sorted(set(people.skill_of_route[list(routes)].tolist()) - {NONE})
        # A list that is planned around a missing person passes no line over, but holds lines back or leaves them out.
        if people.needs_setter.any() and (leeway or (evidence.passed_over_on[list(machines)] & NO_SETTER).any()):
            yield Cause(partial(self._setter_sentence, case, machines), lift(Kind.SETTERS, [0]), leeway, stage)
        for skill in skills:
            if leeway or (evidence.passed_over_on[list(machines)] & NO_SKILL).any():
                its_machines = evidence.machines(route for route in routes if people.skill_of_route[route] == skill)
                yield Cause(
                    partial(self._skill_sentence, case, its_machines, skill),
                    lift(Kind.NO_SKILL, [skill]),
                    leeway,
                    stage,
                )
        wanted = {people.skills[skill] for skill in [*skills, *([SETTER] if people.needs_setter.any() else [])]}
        for person, (rows, away) in self._absences.items():
            is_wanted = self._counts_operators or wanted & self._skills_of.get(person, set())
            if is_wanted and away[: case.day + 1].any():
                words = f"{person} is absent {on_days(self.plant.days, away, case.day)}"
                yield Cause(partial(str, words), lift(Kind.NOT_ABSENT, rows), leeway, stage)

    def _at_work(self, case: Case, machines: Places, skill: int) -> np.ndarray:
        """Returns, as [person, shift], who has the skill and is there, in these machines' regular shifts until the due
        day.
        """
        is_open = self.plant.regular[list(machines), :, : case.day + 1].any(0)
        return self.people.present[:, :, : case.day + 1][:, is_open] & self.people.has_skill[:, [skill]]

    def _setter_sentence(self, case: Case, machines: Places) -> str:
        setters, start = self._at_work(case, machines, SETTER).sum(0), f"Changeovers on {self.evidence.names(machines)}"
        if not setters.any():
            return f"{start} wait for a setter, and none is at work {case.by_then}"
        most, alone = setters.max(), "" if setters.all() else ", and some have none"
        return f"{start} wait for a setter: a shift has only {most} for the whole plant{alone}"

    def _skill_sentence(self, case: Case, machines: Places, skill: int) -> str:
        at_work = self._at_work(case, machines, skill)
        names = list(dict.fromkeys(self.people.names[person] for person in np.flatnonzero(at_work.any(1))))
        words = f"It needs the skill {self.people.skills[skill]} on {self.evidence.names(machines)}"
        if not names:
            return f"{words}, and nobody who has that is at work {case.by_then}"
        without = int((~at_work.any(0)).sum())
        have = "has" if without == 1 else "have"
        gaps = f", and {without} of the {at_work.shape[1]} shifts {case.by_then} {have} nobody who does"
        return (
            f"{words}. Of those at work, only {listed(names, MOST_NAMED)} {'has' if len(names) == 1 else 'have'} it"
            + gaps * bool(without)
        )
