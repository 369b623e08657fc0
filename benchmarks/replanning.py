"""A month as it is lived: orders keep coming in, the log grows, and the plan is made again each Monday."""

import shutil
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from hedgeplan.flows import load_problem, plan_untracked
from hedgeplan.models.numerics.records import Record, Records
from hedgeplan.models.shifts.floor.events import run_months
from hedgeplan.models.shifts.floor.lines import joined, listed_lines, no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.state import RUNNING, Instructions, Totals, blank_state
from hedgeplan.models.shifts.floor.supervisor import Supervisor, supervisor_of
from hedgeplan.models.shifts.floor.tuning import tuned_supervisor
from hedgeplan.models.shifts.plant.calendar.timeline import DAY_HOURS
from hedgeplan.models.shifts.plant.names import NONE, named
from hedgeplan.models.shifts.problem import Problem
from hedgeplan.models.shifts.search.replans.calm import main_routes
from hedgeplan.models.shifts.uncertainty.draws import Draws

from .measuring import Rows
from .run_lists import KINDS, Synthetic, truth_of

SEED, LOAD, MONTHS = 11, 0.95, 3
LATE_ORDERS = 0.3  # the share that comes in on the Monday of its week, or of the week before


def replanning() -> Rows:
    """The plants of `run_lists` at the middle load, in three months drawn from their truth. 30% of the orders come in
    only on the Monday of their week or of the week before. Each Monday the log so far and the known orders are planned
    into the folder of the last plan, and the crews follow the new list for a week. The supervisor learns of the same
    orders on the same days, has the same luck, and is tuned on such months. A running job is cut off if its machine
    begins Monday with something else. A waiting job is moved if another machine now makes most of it. So few months
    give the ratio of the costs only roughly."""
    for kind, plant_of in KINDS.items():
        with TemporaryDirectory() as folder:
            yield {"Plant": kind, **_LivedPlant(plant_of(SEED, LOAD), Path(folder)).figures()}


class _LivedPlant:
    def __init__(self, plant: Synthetic, folder: Path) -> None:
        self._tables, self._folder, self._rng = plant.tables(), folder, np.random.default_rng(plant.seed)
        demand = self._tables["Demand"]
        self._tables["Demand"] = demand = demand.assign(order=[f"SO-{number}" for number in range(len(demand))])
        self._truth = truth_of(plant, load_problem(self._tables, "shifts"))
        self._plant, self._simulator = self._truth.plant, Simulator(self._truth)
        self._mondays = np.flatnonzero(self._plant.days.day_of_week == 0).tolist()
        week = self._plant.day_of(pd.to_datetime(demand["due"])) // 7 - self._rng.integers(0, 2, len(demand))
        comes_in = np.where(self._rng.random(len(demand)) < LATE_ORDERS, week, 0)
        self._books = [demand[comes_in <= week] for week in range(len(self._mondays))]
        self._cut_off, self._moved, self._seconds = [], [], []

    def figures(self) -> dict[str, str]:
        months, first = self._truth.draw(self._rng, MONTHS), self._plan(self._folder / "first", 0)
        ours = sum(self._cost_of(months.part(month, month + 1), first) for month in range(MONTHS))
        supervised = _WeekByWeek(self._truth, self._books, self._mondays)
        habits, _ = tuned_supervisor(supervised, no_lines(), self._truth.draw(self._rng, 32), SEED)
        theirs = supervised.run(no_lines(), months, habits=habits).cost.sum()
        return {
            "Cost of a month": f"{ours / MONTHS:,.0f}",
            "Over the supervisor": f"{ours / theirs:.2f}",
            "Running jobs cut off": f"{sum(self._cut_off)} of {len(self._cut_off)}",
            "Waiting jobs moved": f"{sum(self._moved)} of {len(self._moved)}",
            "A replan's search over the first plan's": f"{np.mean(self._seconds) / first['summary']['seconds']:.2f}",
        }

    def _cost_of(self, month: Draws, first: dict[str, Any]) -> float:
        """The crews' whole month is one list, in which each week's lines hold only during that week."""
        out = shutil.copytree(self._folder / "first", self._folder / "out", dirs_exist_ok=True)
        followed, (current, quantities) = no_lines(), self._lines_of(first)
        for week, monday in list(enumerate(self._mondays))[1:]:
            current["until"] = DAY_HOURS * monday
            followed = joined(followed, current)
            past = self._simulator.events(followed, month)
            made = np.bincount(self._plant.route_product[past["route"]], past["quantity"], len(self._plant.products))
            is_waiting = (quantities > 0) & (current["target"] > made[self._plant.route_product[current["route"]]] + 1)
            before, planned_before = current[is_waiting], quantities[is_waiting]

            plan = self._plan(out, week, self._log_of(past, month, monday))
            self._seconds.append(plan["summary"]["seconds"])
            current, quantities = self._lines_of(plan)
            current["target"] += made[self._plant.route_product[current["route"]]]
            current["not_before"] = np.maximum(current["not_before"], DAY_HOURS * monday)

            old = main_routes(self._plant, before["route"], planned_before)
            new = main_routes(self._plant, current["route"], quantities)
            self._moved += (old != new)[(old != NONE) & (new != NONE)].tolist()
            self._count_jobs_cut_off(before, past, self._simulator.events(joined(followed, current), month), monday)
        return float(self._simulator.run(joined(followed, current), month).cost[0])

    def _plan(self, out: Path, week: int, log: pd.DataFrame | None = None) -> dict[str, Any]:
        logged = self._tables["Shift log"]
        tables = self._tables | {"Demand": self._books[week], "Shift log": pd.concat([logged, log], ignore_index=True)}
        settings = {"as_of": f"{self._plant.days[self._mondays[week]]:%Y-%m-%d}"} if week else {}
        return plan_untracked(tables, out, settings=settings)["shifts"]

    def _lines_of(self, plan: dict[str, Any]) -> tuple[Records, np.ndarray]:
        """Returns the plan's lines, and what each makes in a typical month."""
        if not plan["tables"]["Run list"]:
            return no_lines(), np.zeros(0)
        table = self._plant.planned_table(pd.DataFrame(plan["tables"]["Run list"]))
        times = {name: pd.to_datetime(table[name], format="ISO8601") for name in ("not_before", "overtime_from")}
        return listed_lines(self._plant, table.assign(**times)), table["quantity"].fillna(0.0).to_numpy(float)

    def _log_of(self, events: Records, month: Draws, end_day: int) -> pd.DataFrame:
        """Returns the log that the crews would have written. A shift that was lost has a row with no product."""
        plant, slots = self._plant, self._plant.timeline.slots
        hours, is_running = events["end"] - events["start"], events["activity"] == RUNNING
        rows = pd.DataFrame(
            {
                "slot": events["slot"],
                "product": plant.route_names(events["route"])["product"],
                "up_hours": hours * is_running * month.up[0, events["slot"]],
                "setup_hours": hours * ~is_running,
                "scheduled_hours": hours,
                "quantity": events["quantity"],
                "scrap": events["quantity"] * (month.usage[0, plant.route_product[events["route"]]] - 1),
            }
        )
        lost = np.flatnonzero((month.up[0] == 0) & ~slots["overtime"] & (slots["day"] < end_day))
        rows = rows.groupby(["slot", "product"], as_index=False, sort=False).sum()
        rows = pd.concat([rows, pd.DataFrame({"slot": np.setdiff1d(lost, rows["slot"]), "up_hours": 0, "quantity": 0})])
        of_row = slots[rows["slot"].to_numpy()]
        rows = rows.drop(columns="slot").round(3).reset_index(drop=True)
        names = {"crew": named(of_row["duty"], plant.crews), "machine": named(of_row["machine"], plant.machines)}
        return plant.published_table(rows.assign(date=plant.days[of_row["day"]], **names))

    def _count_jobs_cut_off(self, waiting: Records, past: Records, events: Records, monday: int) -> None:
        machine_of = self._plant.route_machine
        to_come = events[events["start"] >= DAY_HOURS * monday]
        for machine in np.unique(waiting["machine"]).tolist():
            route = waiting["route"][waiting["machine"] == machine][0]
            last, following = (part["route"][machine_of[part["route"]] == machine] for part in (past, to_come))
            if len(last) and len(following) and last[-1] == route:
                self._cut_off.append(bool(following[0] != route))


class _WeekByWeek(Simulator):
    """Its supervisor knows, in each week, only the orders that have come in."""

    def __init__(self, truth: Problem, books: list[pd.DataFrame], mondays: list[int]) -> None:
        super().__init__(truth)
        orders, self._weeks = truth.plant.orders, list(pairwise([*mondays, len(truth.plant.days)]))
        plants = (replace(truth.plant, orders=orders[orders["order"].isin(book["order"])]) for book in books)
        self._supervisors = [supervisor_of(replace(truth, plant=plant)) for plant in plants]

    def _run(
        self, plan: Instructions, supervisor: Supervisor, draws: Draws, totals: Totals, months: tuple[int, int]
    ) -> Record:
        state = blank_state(self.shop)
        for month in range(*months):
            for knowing, days in zip(self._supervisors, self._weeks, strict=True):
                state.products["orders_filled"] = 0  # it is a place in the order book, which has changed
                with_habits = knowing._replace(habits=supervisor.habits)
                run_months(self.shop, plan, with_habits, draws, state, totals, (month, month + 1), days)
        return state.flags[0]


STUDIES = [replanning]
