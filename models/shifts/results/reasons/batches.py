"""Which questions can be asked in the same run of the simulator, without one's lift being taken for another's."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from ...plant.names import NONE
from ...plant.plant import Plant
from ..departments import departments
from .lifted_plant import OF_THE_PLANT
from .lifts import NOTHING, Kind, Lift


class Question(NamedTuple):
    """Whether `lift` helps the subject, beyond any help that it gets from `given` alone."""

    subject: int  # an order, or whatever else the harm is measured for
    products: tuple[int, ...]  # the items that it needs
    lift: Lift
    given: Lift = NOTHING


class Packing(NamedTuple):
    """How closely questions are packed."""

    by_department: bool  # lifts in one run are in different departments; else they only keep off each other's machines
    turns: int | None  # the questions about rivals on the same machines are asked in so many turns; None: one by one


PACKINGS = Packing(True, None), Packing(True, 8), Packing(True, 3), Packing(False, 8), Packing(False, 3)


class _Traits(NamedTuple):
    group: Hashable  # lifts that change the plant in the same ways are put together, since a new plant takes time
    rivals_on: frozenset[int] | None  # the machines, if the lift does nothing but take rivals out of the way
    lifts_material: bool
    frees_setters: bool


@dataclass
class Batch:
    """Questions that are asked together. `reach` has a bit for each department, machine or material that they use."""

    has_given: bool
    questions: list[int] = field(default_factory=list)
    reach: int = 0

    @property
    def runs(self) -> int:
        """One with the lifts, and one without them if anything is given."""
        return 1 + self.has_given


class Batcher:
    """For the questions about one plant."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._department = plant, departments(plant)[0].tolist()
        self._machine: list[int] = plant.route_machine.tolist()
        slots, operators = plant.timeline.slots, 1 << len(plant.machines)
        pooled = set(np.unique(slots["machine"][slots["pool"] != NONE]).tolist())
        bits = [1 << machine | operators * (machine in pooled) for machine in self._machine]
        # A supplier takes any quantity at once, so the orders that go there do not meet.
        bits = [
            bit * (not plant.process.is_supplier[machine]) for bit, machine in zip(bits, self._machine, strict=True)
        ]
        of_skill: dict[int, int] = defaultdict(int)
        skills = plant.people.skill_of_route.tolist()
        for skill, bit in zip(skills, bits, strict=True):
            of_skill[skill] |= bit * (skill != NONE)
        self._setters = operators * bool(plant.people.needs_setter.any())
        of_tool: dict[int, int] = defaultdict(int)
        tools = plant.tools.of_route.tolist()
        for tool, bit in zip(tools, bits, strict=True):
            of_tool[tool] |= bit * (tool != NONE)
        of_product = [0] * len(plant.products)
        for product, tool, skill, bit in zip(plant.route_product.tolist(), tools, skills, bits, strict=True):
            of_product[product] |= bit | of_tool[tool] | of_skill[skill]
        self._near = [of_product[lead] for lead in plant.parts.lead.tolist()]

    def batches(self, questions: Sequence[Question], runs: int, runs_if_too_few: int) -> list[Batch]:
        """Returns the loosest packing that fits into the `runs`.

        If none does, these are the batches of the closest packing that answer most with `runs_if_too_few`.
        """
        describe, batches = cache(self._describe), []
        traits = [describe(question.given, question.lift) for question in questions]
        for packing in PACKINGS:
            batches, is_complete = self._packed(questions, traits, packing, runs)
            if is_complete and sum(batch.runs for batch in batches) <= runs:
                return batches
        batches.sort(key=lambda batch: -len(batch.questions) / batch.runs)
        spent = np.cumsum([batch.runs for batch in batches])
        return batches[: np.searchsorted(spent, runs_if_too_few, "right")]

    def _describe(self, given: Lift, lift: Lift) -> _Traits:
        kinds, rivals_on = {change.kind for change in lift}, None
        if kinds == {Kind.NO_RIVALS}:
            rivals_on = frozenset(self._machine[change.subject] for change in lift)
        return _Traits(
            (bool(given), frozenset(kinds & OF_THE_PLANT)),
            rivals_on,
            Kind.UNLIMITED in kinds,
            Kind.NO_CHANGEOVERS in kinds,
        )

    def _reach(self, question: Question, traits: _Traits, packing: Packing) -> int:
        """Returns the question's department; or its machines, those that share their tools or people, and its
        materials.
        """
        if packing.by_department:
            return 1 << self._department[question.products[0]]
        reach, first_material = self._setters * traits.frees_setters, len(self._plant.machines) + 1
        for product in question.products:
            reach |= self._near[product]
            for material, _ in self._plant.materials.of(product) if traits.lifts_material else ():
                reach |= 1 << first_material + material
        return reach

    def _packed(
        self, questions: Sequence[Question], traits: Sequence[_Traits], packing: Packing, runs: int
    ) -> tuple[list[Batch], bool]:
        """Returns the batches, and whether all lifts found a place.

        Each lift goes into the first batch that it does not disturb. Several orders may ask together about their rivals
        on the same machines. The work of each then stays in the others' way, so that a cause may be missed, but none is
        made up.
        """
        alike: dict[Hashable, Batch] = {}
        turns: dict[Hashable, dict[Lift, int]] = defaultdict(dict)
        for at, (question, its_traits) in enumerate(zip(questions, traits, strict=True)):
            key: Hashable = question.given, question.lift
            if packing.turns and its_traits.rivals_on:
                family = question.given, its_traits.rivals_on
                key = family, turns[family].setdefault(question.lift, len(turns[family])) % packing.turns
            if key not in alike:
                alike[key] = Batch(bool(question.given))
            alike[key].questions.append(at)
            alike[key].reach |= self._reach(question, its_traits, packing)
        groups: dict[Hashable, list[Batch]] = defaultdict(list)
        is_complete = True
        for same_lift in sorted(alike.values(), key=lambda batch: -len(batch.questions)):
            group = groups[traits[same_lift.questions[0]].group]
            if home := next((batch for batch in group if not batch.reach & same_lift.reach), None):
                home.questions += same_lift.questions
                home.reach |= same_lift.reach
            elif len(group) < runs:
                group.append(same_lift)
            else:
                is_complete = False
        return [batch for group in groups.values() for batch in group], is_complete
