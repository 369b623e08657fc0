"""A schedule under search, with the running totals that make a move cheap to price and to take back."""

from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats, Ints
from ....numerics.compiled import inlined
from ....numerics.random_numbers import next_uniform
from .data import EMPTY, SearchData

ROUTE, HOURS = 0, 1
CHANGEOVERS, RAGGEDNESS, MOVED = range(3)  # a slot's marks
PENALTY, OVERTIME_WAGES, OVERTIME_PRICE = range(3)  # a product's account
RESERVE, TARGET, EARLY = range(3)  # a weekend's outlook
WAGES, BUDGET_PENALTY = range(2)  # totals
SLOTS_EDITED, PRODUCTS_TOUCHED, MOVE_NUMBER = range(3)  # counters


class State(NamedTuple):
    """The schedule and its running totals. The constants above name the last index of its arrays."""

    grid: Ints  # [machine, slot, place, (ROUTE, HOURS)]; empty places last
    reserved: Floats  # overtime hours that a route may count on, [route, weekend]
    marks: Floats
    machines_on: Ints  # [product, slot]
    output: Floats  # [product, day, (mean, variance)]
    route_output: Floats
    accounts: Floats
    route_load: Floats  # expected overtime hours, [route, weekend]
    machine_load: Floats
    outlook: Floats  # scratch, for the product being priced
    totals: Floats
    random: Ints


class UndoLog(NamedTuple):
    """What the move in hand has overwritten."""

    counters: Ints
    slot_stamp: Ints
    edited: Ints  # [entry, (machine, slot)]
    grid: Ints
    marks: Floats
    product_stamp: Ints
    touched: Ints
    accounts: Floats
    route_load: Floats
    reserved: Floats


class MovePrices(NamedTuple):
    """The temperature, and the prices and factors with which a move is judged."""

    temperature: float
    changeover_price: float
    raggedness_price: float
    caution: float  # scales variances; real output has a longer lower tail than the normal
    weekend_full: float  # the load at which overtime on a machine starts to crowd other overtime out


def blank_state(data: SearchData, seed: int) -> State:
    """Returns a state with nothing scheduled. Each product counts on its fastest route for overtime."""
    shop, weekends = data.shop, data.weekends
    (machines, slots), (products, days) = shop.capacity.shape, data.orders.demand.shape
    grid = np.zeros_like(shop.pinned)
    grid[..., ROUTE] = EMPTY
    best = np.zeros(products)
    np.maximum.at(best, shop.route_product, weekends.pace)
    reserved = weekends.hours[shop.route_machine] * (weekends.pace == best[shop.route_product])[:, None]
    return State(
        grid,
        np.ascontiguousarray(reserved),
        np.zeros((machines, slots, 3)),
        np.zeros((products, slots), np.int64),
        np.zeros((products, days, 2)),
        np.zeros(len(reserved)),
        np.zeros((products, 3)),
        np.zeros(reserved.shape),
        np.zeros(weekends.hours.shape),
        np.zeros((len(weekends.last), 3)),
        np.zeros(2),
        np.array([seed | 1], np.uint64),
    )


def blank_undo_log(state: State) -> UndoLog:
    """Returns a log with room to undo a move that changes everything."""
    machines, slots, places, _ = state.grid.shape
    entries, products = machines * slots, len(state.accounts)
    return UndoLog(
        np.zeros(3, np.int64),
        np.zeros((machines, slots), np.int64),
        np.zeros((entries, 2), np.int64),
        np.zeros((entries, places, 2), np.int64),
        np.zeros((entries, 3)),
        np.zeros(products, np.int64),
        np.zeros(products, np.int64),
        np.zeros_like(state.accounts),
        np.zeros_like(state.route_load),
        np.zeros_like(state.reserved),
    )


@inlined
def uniform(state: State) -> float:
    """Returns a random number from 0 up to 1."""
    return next_uniform(state.random)


@inlined
def below(state: State, count: int) -> int:
    """Returns a random whole number from 0 up to, but not including, `count`."""
    return int(uniform(state) * count)


@inlined
def begin_move(undo_log: UndoLog) -> None:
    """Forgets what the last move changed."""
    undo_log.counters[SLOTS_EDITED], undo_log.counters[PRODUCTS_TOUCHED] = 0, 0
    undo_log.counters[MOVE_NUMBER] += 1


@inlined
def edit(state: State, undo_log: UndoLog, machine: int, slot: int) -> None:
    """Saves a slot in the undo log, once a move. Call it before changing the slot."""
    if undo_log.slot_stamp[machine, slot] != undo_log.counters[MOVE_NUMBER]:
        undo_log.slot_stamp[machine, slot] = undo_log.counters[MOVE_NUMBER]
        entry = undo_log.counters[SLOTS_EDITED]
        undo_log.counters[SLOTS_EDITED] += 1
        undo_log.edited[entry, 0], undo_log.edited[entry, 1] = machine, slot
        for place in range(state.grid.shape[2]):
            undo_log.grid[entry, place, ROUTE] = state.grid[machine, slot, place, ROUTE]
            undo_log.grid[entry, place, HOURS] = state.grid[machine, slot, place, HOURS]
        for mark in range(3):
            undo_log.marks[entry, mark] = state.marks[machine, slot, mark]


@inlined
def touch(data: SearchData, state: State, undo_log: UndoLog, product: int) -> None:
    """Saves a product in the undo log, once a move. Call it before changing its output or its overtime."""
    if undo_log.product_stamp[product] != undo_log.counters[MOVE_NUMBER]:
        undo_log.product_stamp[product] = undo_log.counters[MOVE_NUMBER]
        undo_log.touched[undo_log.counters[PRODUCTS_TOUCHED]] = product
        undo_log.counters[PRODUCTS_TOUCHED] += 1
        for line in range(3):
            undo_log.accounts[product, line] = state.accounts[product, line]
        for route in range(data.shop.first_route[product], data.shop.first_route[product + 1]):
            for weekend in range(state.reserved.shape[1]):
                undo_log.route_load[route, weekend] = state.route_load[route, weekend]
                undo_log.reserved[route, weekend] = state.reserved[route, weekend]


@inlined
def runs_in(state: State, machine: int, slot: int) -> int:
    """Returns the number of runs in the slot."""
    count = 0
    for place in range(state.grid.shape[2]):
        if state.grid[machine, slot, place, ROUTE] != EMPTY:
            count += 1
    return count


@inlined
def hours_in(state: State, machine: int, slot: int) -> int:
    """Returns the hours that the slot's runs take."""
    hours = 0
    for place in range(state.grid.shape[2]):
        hours += state.grid[machine, slot, place, HOURS]
    return hours
