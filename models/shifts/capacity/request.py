"""Where the capacity plan meets the run list: the plant is read for all the months, and then again with what they
add."""

import hashlib
from dataclasses import dataclass, replace

import pandas as pd

from ...interface.remarks import NoPlanError, any_blocking
from ...interface.steps import Plans, Prepared, Settings, Tables
from ..plant.calendar.period import DAY
from ..plant.capacity_options import SHEET, Additions, Option, plans_the_months_ahead
from ..plant.capacity_plan import MONTHLY, CapacityPlan, decisions_on
from ..plant.plant import Plant
from ..prepare import prepare
from ..problem import forecast
from ..stock.safety_factors import with_published_safety_stocks
from .commitments import Commitments
from .planning import Effort, study
from .reading import Reading, month_starts
from .review import idle_settings, options_still_open, review_options
from .sheets import as_plan

USUAL_MONTHS = 12
DECIDING_SETTINGS = "capacity_months", "risk_aversion", "capacity_scenarios", "capacity_demand_factor"


@dataclass(frozen=True)
class CapacityRequest:
    """The checked input of a plant whose months ahead are to be planned."""

    tables: Tables
    settings: Settings
    earlier: Plans
    options: list[Option]
    plant: Plant  # with nothing added; it looks ahead to the last month's end
    months: int

    @property
    def commitments(self) -> Commitments:
        return Commitments.of(self.options, self.tables, self.earlier.get("shifts", {}), self.plant.days[0])

    @property
    def reading(self) -> Reading:
        problem = forecast(with_published_safety_stocks(self.plant))
        return Reading(problem, self.months, self.settings["capacity_demand_factor"])

    def capacity_plan(self) -> CapacityPlan:
        """Solves the months ahead, checks the solution, and judges it on other years."""
        reading, commitments, settings = self.reading, self.commitments, self.settings
        year = reading.year(self.options, commitments, settings["risk_aversion"])
        effort = Effort(settings["seed"], settings["time_limit"], settings["capacity_scenarios"])
        found = study(year, lambda rng, count: reading.draw(self.options, rng, count), effort)
        plan = as_plan(found, self.plant, commitments)
        about = {"input": _digest(self.tables, settings), "look_ahead_days": self._days_to_look_ahead(plan)}
        return replace(plan, summary=plan.summary | about)

    def planned_plant(self) -> Plant:
        """Returns the period's plant with its capacity plan."""
        prepared = _prepared_with(self.capacity_plan(), self.tables, self.settings, self.earlier)
        if prepared.data is None:
            causes = "; ".join(remark.cause for remark in prepared.remarks if remark.blocking)
            raise NoPlanError(f"the plant cannot be planned with the capacity that was chosen, since {causes}")
        return prepared.data

    def _days_to_look_ahead(self, plan: CapacityPlan) -> int:
        """Returns how many days past the period the run list must look.

        The run list must see the later orders that it is to build ahead.
        """
        plant, orders = self.plant, self.plant.later.orders.sort_values("due", kind="stable")
        ahead = pd.Series(
            plan.built_ahead(plant.products, plant.operations, plant.days[0], plant.days[-1]), plant.products
        )
        ahead = ahead.drop(ahead.index[plant.stocking.products]) if plant.stocking else ahead
        before = orders.groupby("product")["quantity"].cumsum() - orders["quantity"]
        due = orders["due"][before < orders["product"].map(ahead).astype(float) - 0.5]
        return (due.max() - plant.days[-1]).days if len(due) else 1


def prepare_with_capacity(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    """Prepares the plant as `prepare` does, with the capacity that is chosen for it.

    If the months ahead are asked for and not yet planned, its data is a CapacityRequest.
    """
    if not plans_the_months_ahead(tables, settings):
        prepared = prepare(tables, settings, earlier)
        return replace(prepared, remarks=[*prepared.remarks, *idle_settings(settings)])
    last_plan, (options, remarks) = earlier.get("shifts", {}), options_still_open(tables)
    if any_blocking(remarks):
        return Prepared(None, [*remarks, *prepare(tables, settings, earlier).remarks])
    stored = CapacityPlan.stored_in(last_plan, options) if settings["keep_capacity"] else None
    if stored and stored.summary["input"] == _digest(tables, settings):
        prepared = _prepared_with(stored, tables, settings, earlier)
        if (
            isinstance(plant := prepared.data, Plant)
            and month_starts(plant, 1)[0] == stored.sheets[MONTHLY]["month"].min()
        ):
            return replace(prepared, remarks=[*remarks, *prepared.remarks, *review_options(options, tables, plant)])
    # The user's sheets may name what the last plan added, so the remarks are made on the plant that has it.
    prepared = prepare(tables, settings, earlier, Additions.of(options, decisions_on(last_plan)))
    remarks += prepared.remarks
    if not isinstance(plant := prepared.data, Plant):
        return replace(prepared, remarks=remarks)
    months = settings["capacity_months"] or USUAL_MONTHS
    days = max((month_starts(plant, months)[-1] - DAY - plant.days[-1]).days, 1)
    far_ahead = prepare(
        {**tables, "Pinned": tables["Pinned"][:0]}, {**settings, "look_ahead_days": days}, earlier, Additions(options)
    )
    for remark in (remark for remark in far_ahead.remarks if remark.blocking):
        remarks.append(replace(remark, cause=f"over the capacity plan's {months} months, {remark.cause}"))
    remarks += [] if far_ahead.data is None else review_options(options, tables, far_ahead.data)
    request = (
        None
        if far_ahead.data is None or any_blocking(remarks)
        else CapacityRequest(tables, settings, earlier, options, far_ahead.data, months)
    )
    return replace(prepared, data=request, remarks=remarks)


def _prepared_with(plan: CapacityPlan, tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    days = max(settings["look_ahead_days"], plan.summary["look_ahead_days"])
    prepared = prepare(tables, {**settings, "look_ahead_days": days}, earlier, plan.additions)
    if not isinstance(plant := prepared.data, Plant):
        return prepared
    asked = Commitments.of(plan.options, tables, earlier.get("shifts", {}), plant.days[0]).questions
    books = replace(plant.books, questions=pd.concat([plant.books.questions, asked], ignore_index=True))
    return replace(prepared, data=replace(plant, capacity=plan, books=books))


def _digest(tables: Tables, settings: Settings) -> str:
    """Returns a digest of what the capacity plan was asked.

    It changes with the options, the answers about them and the capacity plan's settings.
    """
    answers = tables["Answers"].query("about == 'capacity'")
    parts = [
        tables[SHEET].to_csv(index=False),
        answers.to_csv(index=False),
        *(settings[name] for name in DECIDING_SETTINGS),
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
