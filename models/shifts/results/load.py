"""The sheet Load: the hours that the period's work needs of machines, tools and people, and the hours that they
have."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ...interface.outcome import Chart, ResultTable, Series
from ...interface.phrases import amount, chance, listed
from ...numerics.arrays import Floats
from ..mrp.netting import net_off
from ..plant.calendar.period import DAY
from ..plant.capacity_options import MACHINE, OPERATOR, SETTER
from ..plant.load import Load, shortages, with_operators_counted
from ..plant.plant import Plant
from ..plant.resources import Hours, Resources
from ..rough_cut.loads import Loads
from .judged import Simulated

LOAD = "Load"
MOST_WEEKS = 10  # a longer period is shown by month
DRAWN_CELLS, FEWEST_DRAWS, MOST_DRAWS = 5_000_000, 50, 1000
ROWS_ON_A_PAGE = 40
BUSY = 0.8  # of its regular hours, before a resource is called a bottleneck
NOTES = {
    "needed_hours": "For the orders and stock targets of these days, with changeovers and usual stops.",
    "available_hours": "In regular shifts. For operators and setters, these are the hours of all of them.",
    "overtime_hours": "As planned, in a typical month.",
    "short_probability": (
        "The chance that all that is due by then takes more hours than there are, even with all overtime."
    ),
    "short_hours": "By how much all that is due by then passes all regular hours until then.",
}


@dataclass(frozen=True)
class PeriodLoad:
    """Arrays are [resource, day]."""

    resources: Resources
    needed: Floats
    available: Floats
    booked: Floats  # in the regular shifts of the typical month
    table: pd.DataFrame

    @classmethod
    def of(cls, plan: Simulated) -> "PeriodLoad":
        plant, resources, month = plan.plant, Resources.of(plan.plant), plan.typical
        hours = Hours.of(plant, resources, plant.calendar, plant.days)
        by_shift = with_operators_counted(hours.available, resources.kinds, resources.operators_needed)
        is_overtime = hours.shifts["overtime"].to_numpy(bool)
        regular, possible = by_shift[:, ~is_overtime].sum(1), by_shift[:, is_overtime].sum(1)
        running, changing = _route_hours_due(plan)
        needed = np.diff(resources.running @ running + resources.changing @ changing, prepend=0)

        def worked(activities: pd.DataFrame) -> Floats:
            runs, changes = (
                plan.by_route(activities[flags], "hours")
                for flags in (~activities["changeover"], activities["changeover"])
            )
            return resources.running @ runs + resources.changing @ changes

        firsts = _first_days_of_spans(plant)
        lasts = np.r_[firsts[1:], len(plant.days)] - 1
        sums = [
            np.add.reduceat(daily, firsts, axis=1)
            for daily in (needed, regular, possible, worked(month[month["overtime"]]))
        ]
        drawn = _drawn_hours(plan, resources, running[:, lasts], lasts) + resources.changing @ changing[:, lasts]
        starts = pd.DatetimeIndex([*plant.days[firsts], plant.days[-1] + DAY])
        load = Load(resources.names, resources.kinds, starts, *sums, drawn=drawn)
        return cls(resources, needed, regular, worked(month[~month["overtime"]]), load.as_table())

    def sheet(self) -> ResultTable:
        about = (
            "The hours that machines, tools and people are needed for, and that they have. Only the busiest are"
            " printed."
        )
        spans = max(self.table["from"].nunique(), 1)
        return ResultTable(self.table, about, NOTES, printed_rows=max(ROWS_ON_A_PAGE // spans, 1) * spans)

    def shortage(self, plant: Plant) -> Iterator[str]:
        """Yields how large the worst shortage of hours is, and when it begins."""
        if (short := shortages(self.table)).empty:
            return
        worst = short.sort_values("short_hours", ascending=False, kind="stable").iloc[0]
        first = short[(short["resource"] == worst["resource"]) & (short["kind"] == worst["kind"])].iloc[0]
        at = list(zip(self.resources.kinds, self.resources.names, strict=True)).index(
            (worst["kind"], worst["resource"])
        )
        lacking = (self.needed[at] - self.available[at]).cumsum()
        day = int(((lacking > 1e-3) & (plant.days >= first["from"])).argmax())
        stock = " These hours include those for the stock targets." if plant.stocking else ""
        begins = f" The shortage begins on {plant.days[day]:%d %B}, with {amount(lacking[day])} h."
        yield (
            shortage_in_words(short, worst)
            + (begins if first["until"] < worst["until"] else "")
            + stock
            + f" See {LOAD}."
        )

    def bottleneck(self, plan: Simulated) -> Iterator[str]:
        """Yields the machine, tool or people with the most work for their regular hours."""
        plant, names, month = plan.plant, self.resources.names, plan.typical
        route_hours = plan.by_route(month, "hours").sum(1)
        overtime = self.table.groupby(["kind", "resource"])["overtime_hours"].sum()
        overtime = overtime.reindex(list(zip(self.resources.kinds, names, strict=True)), fill_value=0.0).to_numpy()
        load = ((self.booked.sum(1) + overtime) / np.maximum(self.available.sum(1), 1e-9)).round(6)
        if not load.any():
            return
        busiest = int(load.argmax())
        used = sp.csr_array(self.resources.running + self.resources.changing)[[busiest]].toarray()[0] > 0
        hours = pd.Series(used * route_hours)
        by_item = (
            hours.groupby(np.array(plant.products)[plant.route_product])
            .sum()
            .sort_values(ascending=False, kind="stable")
        )
        others = [name for at, name in enumerate(names) if at != busiest and BUSY <= load[at] >= load[busiest] - 0.1]
        role = "The bottleneck" if load[busiest] >= BUSY else "Nothing is full over the whole period. The busiest"
        is_people = self.resources.kinds[busiest] in (OPERATOR, SETTER)
        who = f"the {names[busiest].lower()}" if is_people else names[busiest]
        yield (
            f"{role} is {who}, with work for {load[busiest]:.0%} of {'their' if is_people else 'its'} regular"
            " hours, mostly"
            f" {listed(by_item[by_item > 0].index[:2])}."
            + (f" Close behind: {listed(others, 4)}." if others else "")
            + (
                " A tank is also busy until it is emptied, which this leaves out."
                if plant.process.holds_batch.any()
                else ""
            )
        )

    @property
    def is_bound_by_more_than_machines(self) -> bool:
        """Whether a tool or some people are a bottleneck."""
        load = self.booked.sum(1) / np.maximum(self.available.sum(1), 1e-9)
        return bool(load.max(initial=0) >= BUSY and self.resources.kinds[int(load.round(6).argmax())] != MACHINE)


def shortage_in_words(short: pd.DataFrame, worst: pd.Series) -> str:
    """Returns a sentence on the `worst` of these rows of a load sheet."""
    verb = "are" if worst["kind"] in (OPERATOR, SETTER) else "is"
    others = short["resource"][short["resource"] != worst["resource"]].unique()
    return (
        f"{worst['resource']} {verb} {amount(worst['short_hours'])} regular hours short by {worst['until']:%d %B %Y}."
        f" The chance that overtime cannot make up for it is {chance(worst['short_probability'])}."
        + (f" Also short: {listed(others, 4)}." if len(others) else "")
    )


def load_chart(load: pd.DataFrame) -> list[Chart]:
    """Returns a chart of the most heavily loaded resource on a load sheet, if it has any."""
    if load.empty:
        return []
    rows = load[(load["resource"] == load["resource"].iloc[0]) & (load["kind"] == load["kind"].iloc[0])]
    is_monthly = (rows["until"] - rows["from"]).max().days > 7
    labels = [f"{day:%b %y}" if is_monthly else f"{day:%d %b}" for day in rows["from"]]
    series = [
        Series("Needed", rows["needed_hours"].to_numpy(), "bar"),
        Series("Available", rows["available_hours"].to_numpy(), "bar"),
        *(
            [Series("Planned overtime", rows["overtime_hours"].to_numpy(), "bar")]
            if rows["overtime_hours"].any()
            else []
        ),
    ]
    title = f"Load by {'month' if is_monthly else 'week'}: {rows['resource'].iloc[0]}"
    caption = "The most heavily loaded resource. Work is counted when it is due, though it may be made earlier."
    return [Chart(title, caption, labels, "", "Hours", series)]


def _first_days_of_spans(plant: Plant) -> np.ndarray:
    is_first = plant.days.day_of_week == 0 if len(plant.days) <= 7 * MOST_WEEKS else plant.days.day == 1
    return np.union1d([0], np.flatnonzero(is_first))


def _route_hours_due(plan: Simulated) -> tuple[Floats, Floats]:
    """Returns the running hours and the changeover hours for all that is due so far, each [route, day].

    Units count on the routes that make them in the typical month. What that leaves unmade is spread evenly.
    """
    problem, plant, month = plan.problem, plan.plant, plan.typical
    due = net_off(problem).due
    share, due = Loads.of(problem, due).share, plant.parts.for_the_leads(due)
    runs, changes = month[~month["changeover"]], month[month["changeover"]]
    made = np.zeros((len(plant.products), len(plant.days) + 1))
    np.add.at(made[:, 1:], plant.route_product, plan.by_route(runs, "quantity").cumsum(1))
    hours = np.pad(
        np.array([plan.by_route(runs, "hours"), plan.by_route(changes, "hours")]).cumsum(2), ((0, 0), (0, 0), (1, 0))
    )
    found = np.zeros((2, len(plant.route_product), len(plant.days)))
    for route in np.flatnonzero(hours[:, :, -1].any(0)):
        item = plant.route_product[route]
        found[:, route] = [np.interp(due[item], made[item], so_far) * (due[item] > 0) for so_far in hours[:, route]]
    unmade = np.maximum(due - made[:, -1:], 0)[plant.route_product]
    return found[0] + unmade * (share / np.maximum(problem.route_pace, 1e-12))[:, None], found[1]


def _drawn_hours(plan: Simulated, resources: Resources, running: Floats, lasts: np.ndarray) -> Floats:
    """Returns, as [draw, resource, span], the `running` hours of each route at the speeds, up-times and sales of each
    draw.
    """
    problem, plant, slots = plan.problem, plan.plant, plan.plant.timeline.slots
    count = int(np.clip(DRAWN_CELLS // max(running.size + len(slots), 1), FEWEST_DRAWS, MOST_DRAWS))
    draws = plan.draws.part(0, count)
    up_hours = np.zeros((len(plant.machines), len(lasts), draws.size))
    np.add.at(up_hours, (slots["machine"], np.searchsorted(lasts, slots["day"])), (draws.up * plant.timeline.hours).T)
    up_hours = up_hours.cumsum(1).transpose(2, 0, 1) + 1e-6
    speed = draws.rate.mean(2)
    luck = (speed / np.maximum(speed.mean(0), 1e-12))[..., None] * (up_hours / up_hours.mean(0))[:, plant.route_machine]
    hours = np.tile(running, (draws.size, 1, 1))
    if plant.stocking:
        surprise = np.zeros((draws.size, len(plant.products), len(lasts)))
        surprise[:, plant.stocking.products] = draws.sales[..., lasts] - draws.sales[..., lasts].mean(0)
        units = np.bincount(plant.route_product, running[:, -1] * problem.route_pace, len(plant.products))
        hours += (
            surprise[:, plant.route_product] * (running[:, -1] / np.maximum(units, 1e-9)[plant.route_product])[:, None]
        )
    return np.array([resources.running @ one for one in np.maximum(hours, 0) / np.maximum(luck, 0.01)])
