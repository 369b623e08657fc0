"""From checked tables to a problem, with whatever should be said about them."""

import numpy as np
import pandas as pd

from ..common.time_axis import TimeAxis
from ..forecasts.samples import ENOUGH_VALUES, pooled_durations
from ..interface.phrases import listed
from ..interface.remarks import Remark, about_rows, any_blocking, misspelt_names, unknown_names
from ..interface.steps import Plans, Prepared, Settings, Tables
from ..uncertainty.distributions import Distribution
from .problem import Problem, Session

MOST_PER_LIST = 500


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    """Turns checked tables into the planner's data, with whatever should be said about them."""
    rows, history = tables["Appointments"], tables["Durations"]
    kinds = rows["kind"][rows["duration"].isna()]
    seen = history["kind"].value_counts()
    remarks = unknown_names("Appointments", kinds, list(seen.index), "Durations")
    remarks += misspelt_names("Durations", history["kind"], list(kinds.dropna().unique()), "Appointments")
    thin = kinds[kinds.map(seen) < ENOUGH_VALUES]
    cause = f"under {ENOUGH_VALUES} past durations for {listed(thin.unique())}; the spread is partly borrowed"
    remarks += about_rows("Appointments", thin, "kind", cause, "Add history, or give a duration", blocking=False)
    if settings["overtime_cost"] and settings["day_length"] is None:
        remarks.append(
            Remark("Settings", "with no day_length there is no overtime", "Set day_length", column="overtime_cost")
        )
    if rows.groupby("list", dropna=False).size().max() > MOST_PER_LIST:
        remarks.append(
            Remark(
                "Appointments",
                f"a list has over {MOST_PER_LIST} appointments, which is the limit",
                "Name each room and day under list",
                blocking=True,
            )
        )
    return Prepared(None if any_blocking(remarks) else (tables, settings), remarks)


def forecast(prepared: tuple[Tables, Settings], finished: Plans) -> Problem:
    """Returns the problem, with durations learned from the past ones of each kind."""
    tables, settings = prepared
    learned = pooled_durations(tables["Durations"]["duration"], tables["Durations"]["kind"])
    sessions = [
        Session(
            name=None if pd.isna(rows["list"].iloc[0]) else str(name),
            appointments=list(rows["appointment"]),
            durations=[
                Distribution(*given) if isinstance(given, tuple) else learned[kind]
                for given, kind in zip(rows["duration"], rows["kind"], strict=True)
            ],
            no_show=rows["no_show"].to_numpy().copy(),
            waiting_cost=(rows["waiting_cost"].fillna(settings["waiting_cost"]) * (1 - rows["no_show"]))
            .to_numpy()
            .copy(),
            idle_cost=rows["idle_cost"].fillna(settings["idle_cost"]).to_numpy().copy(),
            day_length=np.inf if settings["day_length"] is None else settings["day_length"],
            overtime_cost=0.0 if settings["day_length"] is None else settings["overtime_cost"],
        )
        for name, rows in tables["Appointments"].groupby("list", sort=False, dropna=False)
    ]
    return Problem(sessions, settings["resequence"], settings["round_to"], TimeAxis.of(settings))
