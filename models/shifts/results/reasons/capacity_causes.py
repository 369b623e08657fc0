"""Causes that lie in the hours of an order's machines, tools and operators, and in how the list uses those hours."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import pandas as pd

from ....interface.phrases import amount, counted, listed
from ....numerics.arrays import Floats
from ...floor.state import FORBIDDEN
from ...plant.lots import in_multiples
from ...plant.names import NONE
from ..flow import Stage
from .case import Case, Cause
from .day_spans import on_days
from .evidence import Evidence, Places
from .lifts import IN_NO_TIME, NOTHING, Kind, Lift, lift

FULL, FULL_TOOL = 0.93, 0.85  # of the regular hours
TOO_LARGE = 0.85  # of all hours, overtime included
NOTABLE_HOURS = 0.01


class CapacityCauses:
    """Puts these causes forward for any stage of an order of one plan."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.plant = evidence, evidence.plant
        self._tool_of: list[int] = self.plant.tools.of_route.tolist()
        self._machines_with: dict[int, set[int]] = defaultdict(set)
        for tool, machine in zip(self._tool_of, evidence.route_machine, strict=True):
            self._machines_with[tool].add(machine)
        self._tool_hours, self._most_hours = cache(self._hours_of_tool), cache(self._hours_on_offer)

    def of(self, case: Case, stage: Stage, may_add_lines: bool) -> Iterator[Cause]:
        """Yields the causes at this stage. Unless `may_add_lines`, a missing line is no cause in itself."""
        routes = self.evidence.in_house(self.evidence.working_routes(stage))
        if not routes:
            return
        machines = self.evidence.machines(routes)
        yield from self._too_large(case, stage)
        yield from self._tools(case, stage)
        yield from self._repairs(case, stage)
        yield from self._rivals(case, stage, routes, machines)
        yield from self._products_per_shift(case, stage, machines)
        yield from self._max_machines(stage)
        yield from self._operators(stage, machines)
        yield from self._changeovers(case, stage, machines)
        yield from self._forbidden_changeovers(case, stage)
        yield from self._held_back(stage)
        if may_add_lines:
            yield from self._no_line(case, stage)

    def on_its_whole_way(self, case: Case) -> Iterator[Cause]:
        """Yields the cause of other work at all stages together, for an order that no single stage holds up."""
        evidence = self.evidence
        routes = set(evidence.in_house(route for stage in case.stages for route in evidence.routes(stage.product)))
        machines, chain = evidence.machines(routes), {stage.product for stage in case.stages}

        def sentence() -> str:
            rows = evidence.work_on(machines)
            rivals = evidence.rivals(rows[evidence.month["start"][rows] < case.stages[-1].end], chain)
            return f"Its {len(case.stages)} stages wait behind other work" + (f", mostly {rivals}" if rivals else "")

        if len(case.stages) > 1 and evidence.route_count[list(machines)].sum() > len(routes):
            given = self._no_limit_per_shift(machines) | evidence.released(case)
            yield Cause(sentence, lift(Kind.NO_RIVALS, routes), given, is_vague=True)

    def _no_limit_per_shift(self, machines: Places) -> Lift:
        """Returns the lift that removes these machines' limit on products in a shift.

        Work that takes no time would still count towards max_products_per_shift, so that is lifted beforehand.
        """
        limit, routes = self.plant.limits.max_products_per_shift, self.evidence.route_count
        limited = tuple(machine for machine in machines if limit[machine] < routes[machine])
        return NOTHING if self.plant.fixed_hours else self.evidence.on_machines(Kind.ANY_PRODUCTS, limited)

    def _too_large(self, case: Case, stage: Stage) -> Iterator[Cause]:
        plant, evidence, routes = self.plant, self.evidence, self.evidence.routes(stage.product)
        if len(evidence.in_house(routes)) < len(routes):
            return
        tools = sorted({self._tool_of[route] for route in routes})
        copies = len(routes) if NONE in tools else int(plant.tools.copies[tools].sum())
        at_once = min(int(plant.limits.max_machines[stage.product]), copies, len(routes))
        machines, paces = evidence.machines(routes), sorted(evidence.pace[route] for route in routes)
        size = plant.process.batch_size[list(routes)].min()
        units = float(in_multiples(np.array(stage.high), size))  # a batch takes as long however full it is
        hours = units * at_once / max(sum(paces[-at_once:]), 1e-12)
        possible = self._most_hours(machines, at_once)[case.day]

        def sentence() -> str:
            limit = evidence.names(machines)
            if at_once == copies < len(routes):
                limit = f"its tool {listed(plant.tools.names[tool] for tool in tools)}"
            elif at_once < len(routes):
                limit = f"{counted(at_once, 'machine')} at a time"
            if not possible:
                return (
                    f"It needs about {amount(hours)} h, and {evidence.names(machines)} can work no shift {case.by_then}"
                )
            subject = "With the orders ahead of it, it" if stage.low > 0 else "It"
            overtime = ", overtime included" if evidence.overtime[list(machines), case.day].any() else ""
            return (
                f"{subject} needs about {amount(hours)} h {case.by_then}; {limit} can give {amount(possible)} h at"
                f" most{overtime}"
            )

        if hours > TOO_LARGE * possible > 0:
            yield Cause(sentence, lift(Kind.FASTER, routes, IN_NO_TIME), stage=stage)
        elif not possible:  # no lift of its own work can help, and none is needed to see it
            yield Cause(sentence, NOTHING, stage=stage)

    def _hours_on_offer(self, machines: Places, at_once: int) -> Floats:
        """Returns, by day, the most hours so far, if only so many of the machines can work in the same shift."""
        return np.sort(self.plant.available[list(machines)], axis=0)[-at_once:].sum((0, 1)).cumsum()

    def _tools(self, case: Case, stage: Stage) -> Iterator[Cause]:
        """Yields the tools that may have held the order up.

        More copies may be of use only with lines on more machines, so they are tried with and without those.
        """
        evidence = self.evidence
        for tool in sorted({self._tool_of[route] for route in evidence.routes(stage.product)} - {NONE}):
            if self.plant.tools.copies[tool] >= len(self._machines_with[tool]):
                continue
            sentence, copies = partial(self._tool_sentence, case, stage, tool), lift(Kind.SPARE_COPIES, [tool])
            released, more_lines = evidence.released(case), evidence.lines_elsewhere(stage)
            if self._tool_is_full(tool, case.day):  # more lines alone could then only take it from another order
                yield Cause(sentence, copies | more_lines | released, stage=stage)
            else:
                for given in dict.fromkeys([released, released | more_lines]):
                    yield Cause(sentence, copies, given, stage)

    def _repairs(self, case: Case, stage: Stage) -> Iterator[Cause]:
        plant, evidence = self.plant, self.evidence

        def sentence(tool: int) -> str:
            away = plant.copies_away[tool]
            what = "Its tool" if away.max() >= plant.tools.copies[tool] else "A copy of its tool"
            return f"{what} {plant.tools.names[tool]} is away for repair {on_days(plant.days, away > 0, case.day)}"

        for tool in sorted({self._tool_of[route] for route in evidence.routes(stage.product)} - {NONE}):
            if plant.copies_away[tool, : case.day + 1].any():
                yield Cause(partial(sentence, tool), lift(Kind.NO_REPAIR, [tool]), evidence.leeway(case), stage)

    def _hours_of_tool(self, tool: int) -> tuple[Floats, Floats]:
        """Returns, by day, the regular hours so far that the tool has worked, and those that its copies could have
        worked.
        """
        plant, month, slots = self.plant, self.evidence.month, self.plant.timeline.slots
        machines = list(self._machines_with[tool])
        rows = (plant.tools.of_route[month["route"]] == tool) & ~slots["overtime"][month["slot"]]
        worked = np.bincount(month["day"][rows], month["hours"][rows], len(plant.days))
        chosen = slots[np.isin(slots["machine"], machines) & ~slots["overtime"]]
        # Between one opening or closing of a machine and the next, as many copies can work as machines are open.
        times, steps = np.r_[chosen["start"], chosen["end"]], np.repeat([1, -1], len(chosen))
        order = np.argsort(times, kind="stable")
        working = np.minimum(steps[order].cumsum()[:-1], plant.tools.copies[tool])
        possible = np.bincount(np.tile(chosen["day"], 2)[order][:-1], working * np.diff(times[order]), len(plant.days))
        return worked.cumsum(), possible.cumsum()

    def _tool_is_full(self, tool: int, day: int) -> bool:
        worked, possible = self._tool_hours(tool)
        return bool(worked[day] >= FULL_TOOL * possible[day] > 0)

    def _tool_sentence(self, case: Case, stage: Stage, tool: int) -> str:
        plant, month = self.plant, self.evidence.month
        rows = np.flatnonzero((plant.tools.of_route[month["route"]] == tool) & (month["day"] <= case.day))
        name, rivals = plant.tools.names[tool], self.evidence.rivals(rows, [stage.product])
        if self._tool_is_full(tool, case.day):
            is_mostly_theirs = 2 * month["hours"][rows] @ (plant.route_product[month["route"][rows]] != stage.product)
            whose = "mostly" if is_mostly_theirs >= month["hours"][rows].sum() else "also"
            return f"Its tool {name} is in use until then" + (f", {whose} for {rivals}" if rivals else "")
        copies = "1 copy" if plant.tools.copies[tool] == 1 else f"{plant.tools.copies[tool]} copies"
        machines = self.evidence.names(sorted(self._machines_with[tool]))
        return (
            f"Its tool {name} has {copies} for {machines}"
            + ("" if plant.limits.lend_tools else ", and a machine keeps the tool until it leaves its line")
            + (f"; the tool also makes {rivals}" if rivals else "")
        )

    def _rivals(self, case: Case, stage: Stage, routes: Places, machines: Places) -> Iterator[Cause]:
        evidence = self.evidence
        spared = {route for step in case.stages for route in evidence.routes(step.product)}
        spared = [route for route in spared if evidence.route_machine[route] in machines]
        if sum(evidence.route_count[machine] for machine in machines) > len(spared):

            def sentence() -> str:
                return self._rivals_sentence(case, stage, machines) + self._why_rivals_go_first(stage, routes)

            yield Cause(sentence, lift(Kind.NO_RIVALS, spared), self._no_limit_per_shift(machines), stage)

    def _why_rivals_go_first(self, stage: Stage, routes: Places) -> str:
        """Returns a further sentence, if the work just ahead of the stage may not follow it."""
        plant, month = self.plant, self.evidence.month
        for route in routes:
            rows = self.evidence.work_on((self.evidence.route_machine[route],))
            ahead = month["route"][rows[month["start"][rows] < stage.start]]
            for rival in ahead[ahead != route][-1:].tolist():
                if not plant.changeovers.allowed[route, plant.changeovers.choice[rival]]:
                    name, other = plant.products[stage.product], plant.products[plant.route_product[rival]]
                    return f". {plant.machines[plant.route_machine[route]]} may not change from {name} to {other}"
        return ""

    def _rivals_sentence(self, case: Case, stage: Stage, machines: Places) -> str:
        evidence, month, chain = self.evidence, self.evidence.month, {step.product for step in case.stages}
        rows, names = evidence.work_on(machines), evidence.names(machines)
        booked, regular = (hours[list(machines), case.day].sum() for hours in (evidence.booked, evidence.regular))
        so_far = rows[month["day"][rows] <= case.day]
        theirs = so_far[self.plant.route_product[month["route"][so_far]] != stage.product]
        pinned = 0.0 if self.plant.fixed_hours else month["hours"][theirs] @ month["fixed"][theirs]
        pins = f". Pinned runs take {amount(pinned)} h of that" if pinned else ""
        if not case.is_overdue and booked >= FULL * regular > 0 and (rivals := evidence.rivals(so_far, chain)):
            their_hours, all_hours = (month["hours"][some] @ ~month["changeover"][some] for some in (theirs, so_far))
            is_mostly_theirs = 2 * their_hours >= all_hours * (1 - 1e-6)
            subject = f"Its {len(machines)} machines" if len(machines) > 3 else names
            whose = f"{'mostly' if is_mostly_theirs else 'partly'} with {rivals}"
            return f"{subject} {'is' if len(machines) == 1 else 'are'} full until then, {whose}{pins}"
        ahead = rows[month["start"][rows] < stage.end]
        while_it_waits = ahead[month["end"][ahead] > stage.parts_done]
        rivals = evidence.rivals(while_it_waits, chain) or evidence.rivals(ahead, chain)
        return f"On {names} it waits behind other work" + (f", mostly {rivals}" if rivals else "") + pins

    def _products_per_shift(self, case: Case, stage: Stage, machines: Places) -> Iterator[Cause]:
        evidence, limit = self.evidence, self.plant.limits.max_products_per_shift
        bound = tuple(
            m for m in machines if evidence.route_count[m] > limit[m] <= evidence.most_products_run[m, case.day]
        )

        def sentence() -> str:
            most = counted(int(max(limit[machine] for machine in bound)), "product")
            return f"{evidence.names(bound)} may run no more than {most} in a shift"

        if bound:
            yield Cause(sentence, evidence.on_machines(Kind.ANY_PRODUCTS, bound), evidence.spare_hours(stage), stage)

    def _max_machines(self, stage: Stage) -> Iterator[Cause]:
        most, routes = int(self.plant.limits.max_machines[stage.product]), self.evidence.routes(stage.product)
        if most < len(routes):
            words = f"It may run on only {most} of its {len(routes)} machines in a shift"
            lifted = lift(Kind.ANY_MACHINES, [stage.product])
            yield Cause(partial(str, words), lifted, self.evidence.lines_elsewhere(stage), stage)

    def _operators(self, stage: Stage, machines: Places) -> Iterator[Cause]:
        if pooled := tuple(machine for machine in machines if self.evidence.shares_operators[machine]):
            words = f"There are too few operators to run {self.evidence.names(pooled)} beside the other machines"
            yield Cause(partial(str, words), self.evidence.on_machines(Kind.OPERATORS, pooled), stage=stage)

    def _changeovers(self, case: Case, stage: Stage, machines: Places) -> Iterator[Cause]:
        evidence = self.evidence
        if changing := tuple(m for m in machines if evidence.changing[m, case.day] > NOTABLE_HOURS):

            def sentence() -> str:
                hours = sum(evidence.changing[machine, case.day] for machine in changing)
                return f"Changeovers take {amount(hours)} h on {evidence.names(changing)} {case.by_then}"

            lifted = evidence.on_machines(Kind.NO_CHANGEOVERS, changing)
            yield Cause(sentence, lifted, evidence.spare_hours(stage), stage)

    def _forbidden_changeovers(self, case: Case, stage: Stage) -> Iterator[Cause]:
        """Yields the forbidden changeovers that may have held the order up.

        A list that is planned around them is never held up by one, so the order's line is also tried at its top.
        """
        plant, evidence, changeovers = self.plant, self.evidence, self.plant.changeovers
        for route in evidence.working_routes(stage):
            machine, allowed = evidence.route_machine[route], changeovers.allowed[:, changeovers.choice[route]]
            is_passed_over = evidence.passed_over[route] & FORBIDDEN
            if allowed[plant.first_setup[machine]] and not is_passed_over:
                continue
            rows = evidence.work_on((machine,))
            ran = pd.unique(evidence.month["route"][rows[evidence.month["start"][rows] < stage.start]])
            before = [plant.products[plant.route_product[setup]] for setup in ran if not allowed[setup]]
            if not allowed[plant.first_setup[machine]]:
                mounted = plant.mounted[machine]
                before.insert(0, "what it ran last" if mounted == NONE else plant.products[mounted])
            earlier = listed(dict.fromkeys(before), 3) or "what runs before"
            words = (
                f"{plant.machines[machine]} may not change from {earlier}"
                f" to {plant.products[stage.product]} (Changeovers)"
            )
            at_the_top = evidence.leeway(case) | lift(Kind.TOP_LINE, [route], stage.high)
            for given in (evidence.leeway(case), at_the_top) if is_passed_over else (at_the_top,):
                yield Cause(partial(str, words), lift(Kind.ANY_CHANGE, [machine]), given, stage)

    def _held_back(self, stage: Stage) -> Iterator[Cause]:
        plant, lines = self.plant, self.evidence.lines_of(stage.product)
        if not lines["not_before"].any():
            return
        lines = lines[lines["target"] > stage.low * (1 + 1e-6)]
        # Lines with higher targets than the first that fills the order are for later orders.
        filling = lines["target"][(lines["target"] >= stage.high * (1 - 1e-6)) & ~lines["standby"]].min(initial=np.inf)
        held = lines[(lines["target"] <= filling) & (lines["not_before"] > 0)]
        held = held if held["standby"].all() else held[~held["standby"]]

        def sentence() -> str:
            line = held[held["not_before"].argmax()]
            start = plant.timeline.as_moments(np.array([line["not_before"]]))[0]
            kind = "standby line" if line["standby"] else "line"
            words = f"The list holds its {kind} on {plant.machines[line['machine']]} back until {start:%d %b %H:%M}"
            saves_stock = plant.costs.holding[stage.product] > 0 and not line["standby"]
            return words + (", and an earlier start would add to its holding cost" if saves_stock else "")

        if len(held):
            yield Cause(sentence, lift(Kind.RELEASED, [stage.product]), stage=stage)

    def _no_line(self, case: Case, stage: Stage) -> Iterator[Cause]:
        plant, evidence, added = self.plant, self.evidence, self.evidence.lines_elsewhere(stage)
        routes = sorted(change.subject for change in added)
        if not routes or any(
            self._tool_is_full(tool, case.day) for tool in {self._tool_of[route] for route in routes} - {NONE}
        ):
            return
        machines, is_short = evidence.machines(routes), evidence.is_left_short(stage)

        def sentence() -> str:
            names, planned = evidence.names(machines), evidence.planned_count(stage.product)
            if plant.fixed_hours:
                idle = sum(evidence.regular[m, case.day] - evidence.booked[m, case.day] for m in machines)
                return f"The calendar leaves {names} idle for {amount(max(idle, 0))} h {case.by_then}"
            if not is_short:
                return f"{names} can make it too, but the list has no line for it there"
            name = plant.products[stage.product]
            if not planned:
                return f"The list has no line for {name}"
            return f"The list makes only {amount(planned)} {name} of the {amount(stage.high)} that are needed"

        yield Cause(sentence, added | evidence.missing_lines(case), stage=stage)
