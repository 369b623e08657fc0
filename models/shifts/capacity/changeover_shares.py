"""The share of a route's hours that goes on changing over to it, for a model that knows no sequence."""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ...forecasts.demand.buckets import MONTH
from ...numerics.arrays import Floats
from ..plant.names import codes
from ..problem import Problem

DAYS_OF_ONE_LOT = 14  # orders that are due so close together are usually made in one lot
SHELF_LIFE_USED = 1 / 3  # what does not keep is made in lots for so much of its shelf life
QUICKER_SHARE = 0.25  # a good sequence takes the quicker ways into a route: the mean of this share of them
MOST = 0.9


def changeover_shares(problem: Problem, orders: pd.DataFrame, demand: Floats) -> Floats:
    """Returns the share for each route. `demand` is what is expected of each item, [item, month]."""
    plant, takes = problem.plant, problem.plant.parts.in_all(problem.scrap.safe_usage)
    days_of_a_lot = np.clip(SHELF_LIFE_USED * plant.shelf_life.days, 1, DAYS_OF_ONE_LOT)
    day = (orders["due"] - plant.days[0]).dt.days.clip(lower=0)
    turn = day // days_of_a_lot[codes(orders["product"], plant.products)]
    lots = turn.groupby(orders["product"]).nunique().reindex(plant.products, fill_value=0).to_numpy(float, copy=True)
    if plant.outlook:
        is_forecast = pd.Index(plant.products).isin(plant.outlook.products)
        lots[is_forecast] = MONTH / days_of_a_lot[is_forecast] * (demand[is_forecast] > 0).sum(1)
    lots = sp.csr_array(takes.astype(bool).multiply(lots)).max(1).toarray().ravel()
    units = plant.parts.for_the_leads(takes @ demand.sum(1))
    size = np.clip(units / np.maximum(lots, 1), plant.lots.least, plant.lots.most)[plant.route_product]
    running = size / np.maximum(problem.route_pace, 1e-12)
    machine = plant.route_machine
    changing = _hours_into(problem) + running * (plant.process.clean_hours / plant.process.clean_every_hours)[machine]
    changing += plant.process.batch_hours / 2 * (plant.process.batch_size > 0)  # a lot's last batch is half full
    return np.minimum(np.divide(changing, changing + running, np.zeros_like(running), where=running > 0), MOST)


def _hours_into(problem: Problem) -> Floats:
    """Returns, for each route, the usual hours of a changeover into it. A machine that makes only one item has none."""
    plant, hours = problem.plant, np.zeros(len(problem.plant.route_machine))
    for machine in np.unique(plant.route_machine):
        routes = np.flatnonzero(plant.route_machine == machine)
        if len(routes) > 1:
            between = plant.changeovers.hours_between(routes[:, None], routes[None]).astype(float)
            np.fill_diagonal(between, np.inf)
            hours[routes] = np.sort(between, axis=0)[: max(round(QUICKER_SHARE * (len(routes) - 1)), 1)].mean(0)
    return hours
