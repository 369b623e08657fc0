"""Adds rules of job shops and batch plants, at random, to the sheets of a mixed plant."""

import numpy as np
import pandas as pd

from .dice import Dice

Sheets = dict[str, pd.DataFrame]
CHANCE = 0.3  # of each rule


def with_shop_rules(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> Sheets:
    """Returns the sheets with some of the rules. `days` are the plant's workdays."""
    tables = {name: table.reset_index(drop=True) for name, table in tables.items()}
    tables["Machines"] = pd.DataFrame({"machine": tables["Routings"]["machine"].unique()})
    for rule in RULES:
        if dice.chance(CHANCE):
            rule(dice, tables, days)
    return tables


def _append(tables: Sheets, name: str, **columns: object) -> None:
    tables[name] = pd.concat([tables.get(name), pd.DataFrame(columns)], ignore_index=True)


def _per_operation(dice: Dice, routings: pd.DataFrame, *choices: object) -> pd.Series:
    """Returns a column that is the same on all the machines of an operation."""
    number = routings.groupby(["product", "operation"]).ngroup()
    return number.map({at: dice.one_of(*choices) for at in range(number.max() + 1)})


def _set_ups(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    tables["Routings"]["setup_hours"] = _per_operation(dice, tables["Routings"], 0.25, 0.5, 1.5, np.nan)


def _waits(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    tables["Routings"]["wait_hours"] = _per_operation(dice, tables["Routings"], 2, 20, np.nan, np.nan)


def _transfers(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    tables["Routings"]["transfer"] = _per_operation(dice, tables["Routings"], "lot", "shift", 20, None)


def _batches(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    """Adds batches to the tables. One machine works in batches, at the pace that it had. It may be a tank."""
    routings, machines = tables["Routings"], tables["Machines"]
    machine, hours = dice.one_of(*machines["machine"]), dice.one_of(1, 2, 3)
    is_its_route = routings["machine"] == machine
    routings["batch_hours"] = np.where(is_its_route, hours, np.nan)
    routings["batch_size"] = routings["batch_hours"] * routings["rate"]
    routings["rate"] = routings["rate"].mask(is_its_route)
    if "transfer" in routings:
        routings["transfer"] = routings["transfer"].mask(is_its_route.groupby(routings["product"]).transform("any"))
    machines["holds_batch"] = np.where((machines["machine"] == machine) & dice.chance(0.5), "yes", "no")


def _cleaning(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    every = dice.for_some(1.0, [dice.one_of(6, 20)] * len(tables["Machines"]))
    tables["Machines"] = tables["Machines"].assign(clean_every_hours=every, clean_hours=0 * every + 1)


def _outside_work(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    """Adds a step at a supplier to the tables.

    The step comes after the first operation, and some parts may be away already.
    """
    product = dice.one_of(*tables["Routings"]["product"])
    _append(tables, "Routings", product=[product], operation=15, outside_days=dice.between(1, 3))
    if dice.chance(0.5):
        _append(tables, "Work in progress", product=[product], operation=15, quantity=10, back_on=days[2])


def _forbidden_changeover(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    before, after = dice.rng.permutation(tables["Routings"]["product"].unique())[:2]
    _append(tables, "Changeovers", **{"from": [before], "to": after, "allowed": "no"})


def _setters(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    tables["Shifts"]["setters"] = 1


def _skills(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    """Adds a skill to the tables. Each shift has one welder, and one of them takes two days off."""
    tables["Machines"]["skill"] = pd.Series("welding", tables["Machines"].index[:2])
    crews = tables["Shifts"]["shift"].unique()
    _append(tables, "People", person=[f"Welder {crew}" for crew in crews], crew=crews, skills="welding")
    _append(tables, "Downtime", date=[days[2]], until=days[3], person=f"Welder {crews[0]}")


def _repair(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    _append(tables, "Downtime", date=days[1], until=days[2], tool=tables["Routings"]["tool"].dropna()[:1].tolist())


def _shelf_life(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    products = tables["Products"]
    life = dice.for_some(1.0, [dice.one_of(5, 9)] * len(products))
    products["shelf_life_days"] = life.where(products["product"].isin(tables["Routings"]["product"]))


def _largest_lots(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    products = tables["Products"]
    usual = products["product"].map(tables["Demand"].groupby("product")["quantity"].mean())
    products["max_lot"] = 25 * np.ceil(np.fmax(0.6 * usual, products["min_lot"]) / 25)


def _phantom(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    """Adds a phantom to the tables. The last product takes a kit, and ten kits take one of the first product."""
    first, *_, last = tables["Demand"]["product"].unique()
    _append(tables, "Bill of materials", product=[last, "Kit"], component=["Kit", first], quantity=1, per=[1, 10])


def _released_orders(dice: Dice, tables: Sheets, days: pd.DatetimeIndex) -> None:
    """Adds works orders to the tables.

    Some orders have their works orders already, and the first has a route of its own.
    """
    demand, routings = tables["Demand"], tables["Routings"]
    demand["order"] = [f"SO{at}" for at in demand.index]
    demand["works_order"] = dice.for_some(1.0, [f"W{at}" for at in demand.index])
    route = routings[routings["product"] == demand["product"][0]].drop_duplicates("operation")
    tables["Routings"] = pd.concat([routings, route.assign(order="SO0")], ignore_index=True)


RULES = (
    *(_set_ups, _waits, _transfers, _batches, _cleaning, _outside_work, _forbidden_changeover),
    *(_setters, _skills, _repair, _shelf_life, _largest_lots, _phantom, _released_orders),
)
