"""The jobs that machines are in the middle of when a replan starts, and changeovers that are half done."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ...numerics.records import records
from ..plant.names import NONE
from ..plant.plant import Plant
from ..plant.published import Published

DUE_SOON_DAYS = 7  # with no line to go by, a mounted product is taken to be running for an order that is due so soon
LONGEST_PAUSE = pd.Timedelta(days=17)  # two weeks of holidays. An older log does not say what is running


def last_runs_of(
    entries: pd.DataFrame, expected: pd.DataFrame, published: Published | None, products: list[str], stock: Floats
) -> pd.DataFrame:
    """Returns each machine's last product, the latest first. It `is_recent` if it ran on the last regular day.

    `expected` are the runs that the last period's plan still has to make after the log's `entries`.
    """
    runs = entries.dropna(subset="product")
    last_day = runs["date"][runs["regular"]].max()
    if len(expected):
        runs, last_day = pd.concat([runs, expected.assign(ends=expected["date"])]), expected["date"].max()
    elif published is not None and published.lines is not None:
        runs = _in_the_order_of_the_list(runs, published.lines, published.open_lines(products, stock))
    runs = runs.drop_duplicates("machine", keep="last")[::-1]
    return runs.assign(is_recent=runs["date"] >= last_day)


def _in_the_order_of_the_list(runs: pd.DataFrame, listed: pd.DataFrame, open_lines: pd.DataFrame) -> pd.DataFrame:
    """Returns the runs, with the one that the list has last at the end of its shift.

    Rows with neither times nor setups do not show which of a shift's products came last. If one has a line that is done
    and another has the next line, then the latter did.
    """
    route, last = ["machine", "product"], runs.drop_duplicates("machine", keep="last")
    counts = listed.value_counts(route).sub(open_lines.value_counts(route), fill_value=0)
    unsure = last[
        ~last["timed"] & ~(last["setup_hours"] > 0) & last.set_index(route).index.isin(counts.index[counts > 0])
    ]
    next_lines = open_lines[~open_lines["standby"]].drop_duplicates("machine")[route]
    went_on = unsure[["machine", "ends"]].merge(next_lines).set_index([*route, "ends"]).index
    is_last = runs.set_index([*route, "ends"]).index.isin(went_on)
    return pd.concat([runs[~is_last], runs[is_last]])


def with_running_jobs(plant: Plant, last_runs: pd.DataFrame) -> Plant:
    """Returns the plant with its `running` jobs. `last_runs` are as `last_runs_of` gives them."""
    if plant.fixed_hours:
        return plant
    last_runs = last_runs.assign(
        is_recent=last_runs["is_recent"] & (last_runs["date"] >= plant.days[0] - LONGEST_PAUSE)
    )
    open_lines = None
    if plant.published is not None and plant.published.lines is not None:
        open_lines = plant.published.open_lines(plant.products, plant.stock)
    jobs = []
    for route, run in zip(plant.routes_in(last_runs).tolist(), last_runs.to_dict("records"), strict=True):
        if route == NONE:
            continue
        machine, product = plant.route_machine[route], plant.route_product[route]
        if plant.mounted[machine] != product or plant.process.is_supplier[machine]:
            continue
        if open_lines is None:
            target = _next_order(plant, product) if run["is_recent"] else np.nan
        else:
            target = _listed_target(plant, open_lines, product, run)
        jobs += [(machine, route, target)] if target > 0 else []
    machines, routes, targets = np.reshape(jobs, (-1, 3)).T
    running = records(len(jobs), machine=machines.astype(int), route=routes.astype(int), target=targets)
    return _with_unfinished_changeovers(replace(plant, running=running))


def _listed_target(plant: Plant, open_lines: pd.DataFrame, product: int, run: dict) -> float:
    """Returns the count up to which the machine is at work on its last product; NaN if that job is over.

    The floor may have passed lines over, or have taken a job that is not on the machine's list at all.
    """
    assert plant.published is not None and plant.published.lines is not None
    of_machine = open_lines[open_lines["machine"] == run["machine"]]
    first = of_machine[~of_machine["standby"]].head(1)
    if (first["product"] == run["product"]).any() and not (
        first["not_before"] > plant.days[0] + pd.Timedelta(days=1)
    ).any():
        return float(first["target"].iloc[0])
    published, still_open = plant.published.lines, of_machine[of_machine["product"] == run["product"]]
    listed = ((published["machine"] == run["machine"]) & (published["product"] == run["product"])).sum()
    if not run["is_recent"] or not run["ends"] > plant.published.counted_from or listed > len(still_open):
        return np.nan
    elsewhere = open_lines[open_lines["product"] == run["product"]]
    if len(elsewhere):
        return float((still_open if len(still_open) else elsewhere)["target"].min())
    return _next_order(plant, product)


def _next_order(plant: Plant, product: int) -> float:
    """Returns the count that fills the product's next order, if that is begun or is due soon. Otherwise NaN."""
    required = plant.required[product]
    day = int((required > 0).argmax())
    is_begun = required[day] < plant.demand[product, day]
    return float(required[day]) if required[day] > 0 and (is_begun or day < DUE_SOON_DAYS) else np.nan


def _with_unfinished_changeovers(plant: Plant) -> Plant:
    """Returns the plant with the changeovers that are under way.

    A machine whose log ends in a changeover needs only the rest of its hours, and pays no second time for it.
    """
    entries = plant.history.entries.dropna(subset="product")
    entries = entries[entries["ends"] <= plant.begins]
    is_setup = (entries["setup_hours"] > 0) & ~(entries["hours"] > 0) & (entries["quantity"] == 0)
    last = entries.drop_duplicates("machine", keep="last")
    changeovers, mounted = plant.changeovers, plant.mounted.copy()
    hours: Floats = changeovers.hours.copy()
    for route in np.intersect1d(plant.routes_in(last[is_setup[last.index]]), plant.running["route"]).tolist():
        machine = plant.route_machine[route]
        logged = entries[entries["machine"] == plant.machines[machine]]
        is_this_job = (logged["product"] == logged["product"].iloc[-1])[::-1].cummin()[::-1].astype(bool)
        before = plant.routes_in(logged[~is_this_job].tail(1))
        setup = before[0] if len(before) and before[0] != NONE else changeovers.stripped(machine)
        left = changeovers.hours_between(setup, route) - logged["setup_hours"][is_this_job].sum()
        if left > 0 and is_setup[logged.index[is_this_job]].all():
            mounted[machine], hours[changeovers.at_start(machine), changeovers.choice[route]] = NONE, left
    return replace(plant, mounted=mounted, changeovers=replace(changeovers, hours=hours))
