"""Forecasts for what is stated as a time: one-off jobs, slow pieces, batches, set-ups, waits and suppliers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...forecasts.overruns import CENTRE, PLANT, Overruns, fit_overruns
from ...forecasts.rates import Rates, Timed
from ...forecasts.scatter import Scatter
from ...numerics.arrays import Flags, Floats
from ..history.estimates import PastTimes
from ..plant.catalogue import PAIR
from ..plant.plant import Plant
from ..plant.process import QUICK_PIECES
from .waits import Waits

# What jobs may have in common, with the typical size of each effect on the log scale.
RUN_EFFECTS = {PLANT: 0.1, CENTRE: 0.1, ("product",): 0.07, ("item", "centre"): 0.05}
SETUP_EFFECTS = {PLANT: 0.15, CENTRE: 0.12}
WAIT_EFFECTS = {CENTRE: 0.2}
# From one job to the next, until the log shows it.
JOB_SD, BATCH_SD, SETUP_SD, SUPPLIER_SD = 0.2, 0.05, 0.25, 0.15
FEW_PIECES = 8
FEW_RUNS = 5  # a route with no more logged shifts than this has no history to speak of


def with_real_setups(routings: pd.DataFrame, past: PastTimes) -> pd.DataFrame:
    """Returns Routings with each work centre's setup_hours scaled by how its set-ups have compared with them."""
    stated = (routings["setup_hours"] > 0).to_numpy()
    factor = np.ones(len(routings))
    if stated.any():
        wanted = pd.DataFrame({"centre": routings["machine"][stated]})
        factor[stated] = fit_overruns(past.setups, wanted, SETUP_EFFECTS, SETUP_SD).mean
    return routings.assign(setup_hours=routings["setup_hours"] * factor)


def with_timed_routes(plant: Plant, rates: Rates) -> Rates:
    """Returns the rates with forecasts of hours, in place of output, for the routes that are stated as a time."""
    routes, past, process = _routes(plant), plant.past_times, plant.process
    if (has_setup := (routes["setup_hours"] > 0).to_numpy()).any():
        setups = fit_overruns(past.setups, routes[has_setup], SETUP_EFFECTS, SETUP_SD)
        rates = replace(rates, setups=_for_all(setups.scatter, has_setup))
    is_sent = process.is_supplier[plant.route_machine]
    is_batch = (process.batch_size > 0) & ~is_sent
    is_slow = process.whole[plant.route_product] & (routes["rate"] < QUICK_PIECES).to_numpy()
    is_estimated = (is_slow | routes["hours_per_unit"].notna() | past.has_estimates) & (routes["runs"] <= FEW_RUNS)
    # Where a shift finishes only a few pieces, its output says little of the rate.
    is_estimated |= is_slow & (routes["rate"] < FEW_PIECES / plant.limits.shift_hours)
    # Without hours in the log, only the output of whole shifts shows how a machine compares with its standards.
    is_job = is_estimated.to_numpy() & routes["rate"].notna().to_numpy() & ~is_batch & ~is_sent
    is_job &= (len(past.runs) > 0) | plant.history.runs.empty
    factor, shift_sd, scatters = np.ones(len(routes)), np.zeros(len(routes)), []
    for chosen, assumed_sd in ((is_job, JOB_SD), (is_batch, BATCH_SD)):
        if chosen.any():
            are_batches = past.runs["item"].isin(routes["item"][is_batch])
            jobs = past.runs[are_batches == (chosen is is_batch)]
            found = fit_overruns(jobs, routes[chosen], RUN_EFFECTS, assumed_sd)
            # An item is one job in a month, but many batches.
            factor[chosen], shift_sd[chosen] = found.mean, found.job_sd * (chosen is is_batch)
            scatters.append(
                _for_all(found.lasting if chosen is is_batch else _by_centre(found, routes[chosen]), chosen)
            )
    scatters.append(Scatter.of((np.zeros(len(routes)), 0.0)))
    hours = Scatter(np.vstack([scatter.level for scatter in scatters]), np.vstack([scatter.sd for scatter in scatters]))
    rate = routes["rate"].to_numpy(float) / factor
    return rates.with_timed(Timed(is_job | is_batch | is_sent, hours), rate, plant.route_product, shift_sd)


def forecast_waits(plant: Plant) -> Waits:
    """Returns the forecast of waits and outside times.

    A supplier's time always has a spread. A wait has one only where the log shows it.
    """
    routes, past = _routes(plant), plant.past_times.waits.dropna(subset="real")
    chosen = plant.process.goes_outside | (plant.process.has_wait & routes["centre"].isin(past["centre"]).to_numpy())
    if not chosen.any():
        return Waits.as_stated(plant)
    found, mean = fit_overruns(past, routes[chosen], WAIT_EFFECTS, SUPPLIER_SD), np.ones(len(routes))
    mean[chosen] = found.mean
    return Waits(mean, _for_all(_by_centre(found, routes[chosen]), chosen))


def _routes(plant: Plant) -> pd.DataFrame:
    """Returns each route with what Routings states, under the names that past jobs have, and with its number of logged
    runs.
    """
    routes = pd.DataFrame(plant.route_names(np.arange(len(plant.route_product))))
    stated = plant.standards.set_index(PAIR)[["rate", "hours_per_unit", "setup_hours"]].astype(float)
    item, centre = plant.operations.usual_items(routes["product"]), plant.calendar.stations.centre_of(routes["machine"])
    return routes.join(stated, on=PAIR).assign(
        planned=routes["product"],
        product=plant.operations.real_products_of(routes["product"]),
        item=item,
        centre=centre,
        runs=item.map(plant.history.runs["product"].value_counts()).astype(float).fillna(0),
    )


def _by_centre(found: Overruns, routes: pd.DataFrame) -> Scatter:
    """Returns the scatter of each route's hours. A job takes as long on any station of its work centre."""
    scatter = found.scatter
    scatter.level[-1] = routes.groupby(["planned", "centre"]).ngroup()
    return scatter


def _for_all(scatter: Scatter, chosen: Flags) -> Scatter:
    """Returns the scatter of the chosen routes as one of all routes, in which the others have none."""
    level = np.zeros((len(scatter.level), len(chosen)), int)
    sd: Floats = np.zeros(level.shape)
    level[:, chosen], sd[:, chosen] = scatter.level, scatter.sd
    return Scatter(level, sd)
