"""Causes that lie in the shifts which an order's machines do not work."""

from collections.abc import Iterator

import numpy as np

from ....interface.phrases import amount, counted, listed
from ..flow import Stage
from .case import Case, Cause
from .evidence import Evidence, Places
from .lifts import Kind

NOTABLE_HOURS = 0.01
BUSY = 0.8  # of its regular hours; a machine that works less does not lack overtime


class CalendarCauses:
    """Puts these causes forward for any stage of an order of one plan."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.plant = evidence, evidence.plant
        calendar = self.plant.calendar
        dates = calendar.machines.set_index("machine").reindex(calendar.stations.centres)
        self._from, self._until = dates["from"].tolist(), dates["until"].tolist()
        self._comes_late = (dates["from"] > self.plant.days[0]).tolist()
        self._last_day = (dates["until"] - self.plant.days[0]).dt.days.fillna(np.inf).tolist()
        self._days_off = (~self.plant.workday).cumsum()

    def of(self, case: Case, stage: Stage) -> Iterator[Cause]:
        """Yields the causes at this stage."""
        evidence = self.evidence
        all_machines = evidence.machines(evidence.in_house(evidence.routes(stage.product)))
        working = evidence.machines(evidence.in_house(evidence.working_routes(stage)))
        yield from self._downtime(case, stage, all_machines)
        yield from self._not_there(case, stage, all_machines)
        yield from self._overtime_not_allowed(case, stage, working)
        yield from self._no_overtime_shifts(case, stage, working)

    def _downtime(self, case: Case, stage: Stage, machines: Places) -> Iterator[Cause]:
        evidence = self.evidence
        if stopped := tuple(machine for machine in machines if evidence.downtime[machine, case.day] > 0):

            def sentence() -> str:
                hours = sum(evidence.downtime[machine, case.day] for machine in stopped)
                return f"Planned downtime takes {amount(hours)} h from {evidence.names(stopped)} {case.by_then}"

            lifted = evidence.on_machines(Kind.NO_DOWNTIME, stopped)
            yield Cause(sentence, lifted, evidence.lines_elsewhere(stage) | evidence.released(case), stage)

    def _not_there(self, case: Case, stage: Stage, machines: Places) -> Iterator[Cause]:
        evidence, centres = self.evidence, self.plant.calendar.stations.centres
        away = tuple(machine for machine in machines if self._comes_late[machine] or self._last_day[machine] < case.day)

        def clause(machine: int) -> str:
            limits = [f"from {self._from[machine]:%d %b}"] if self._comes_late[machine] else []
            limits += [f"until {self._until[machine]:%d %b}"] if self._last_day[machine] < case.day else []
            return f"{centres[machine]} is there only {' '.join(limits)}"

        if away:
            lifted = evidence.on_machines(Kind.ALWAYS_THERE, away)
            given = evidence.lines_elsewhere(stage) | evidence.released(case)
            yield Cause(lambda: listed(dict.fromkeys(map(clause, away)), None), lifted, given, stage)

    def _overtime_not_allowed(self, case: Case, stage: Stage, machines: Places) -> Iterator[Cause]:
        evidence, day = self.evidence, case.day
        unused = {m: evidence.overtime[m, day] - evidence.overtime_worked[m, day] for m in machines}
        spare = tuple(machine for machine, hours in unused.items() if hours > NOTABLE_HOURS)

        def sentence() -> str:
            hours, who = sum(unused[machine] for machine in spare), "calendar" if self.plant.fixed_hours else "list"
            return f"The {who} leaves {amount(hours)} h of overtime on {evidence.names(spare)} unused {case.by_then}"

        if spare:
            yield Cause(sentence, evidence.on_machines(Kind.ALL_OVERTIME, spare), evidence.spare_hours(stage), stage)

    def _no_overtime_shifts(self, case: Case, stage: Stage, machines: Places) -> Iterator[Cause]:
        evidence, days_off = self.evidence, int(self._days_off[case.day])
        busy = (m for m in machines if evidence.booked[m, case.day] >= BUSY * evidence.regular[m, case.day])
        closed = tuple(machine for machine in busy if not evidence.overtime[machine, -1])

        def sentence() -> str:
            return (
                f"No overtime is allowed on {evidence.names(closed)} on the {counted(days_off, 'day')} off until then"
            )

        if days_off and closed:
            lifted = evidence.on_machines(Kind.DAYS_OFF, closed) | evidence.on_machines(Kind.ALL_OVERTIME, closed)
            yield Cause(sentence, lifted, evidence.spare_hours(stage), stage)
