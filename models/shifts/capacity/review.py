"""What should be said about the rows of Capacity options."""

from collections.abc import Iterator

import pandas as pd

from ...interface.remarks import Remark, about_rows, unknown_names
from ...interface.steps import Settings, Tables
from ..plant.additions import overlaps, shifts_of
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.capacity_options import MACHINE, OPERATOR, OUTSIDE, SETTER, SHEET, SHIFT, TOOL, Option
from ..plant.names import NONE
from ..plant.plant import Plant

NOTHING_GAINED = "so one more would change nothing"


def idle_settings(settings: Settings) -> Iterator[Remark]:
    """Yields a warning for each setting of the capacity plan that is given, though there is no such plan."""
    for name, default in {"risk_aversion": 0, "capacity_scenarios": None, "capacity_demand_factor": 1}.items():
        if settings[name] != default:
            cause = "it is for the capacity plan, and there is none, so it does nothing"
            yield Remark("Settings", cause, f"Fill in {SHEET}, or set capacity_months", column=name)


def options_still_open(tables: Tables) -> tuple[list[Option], list[Remark]]:
    """Leaves out a shift or a machine that the plant's own sheets have by now.

    Refuses an unknown machine or product.
    """
    sheet, remarks = tables[SHEET], []
    for kind, home, column in [
        (SHIFT, "Shifts", "shift"),
        (MACHINE, "Routings", "machine"),
        (MACHINE, "Machines", "machine"),
    ]:
        is_there = (sheet["add"] == kind) & sheet["option"].isin(tables[home][column])
        for row, name in zip(sheet.index[is_there], sheet["option"][is_there], strict=True):
            cause = f"{name} is on {home} already, so the option is taken as carried out for good, and is left out"
            remarks.append(Remark(SHEET, cause, "Delete this row, or give the option another name", (row,), "option"))
        sheet = sheet[~is_there]
    machines, tools = (
        _names_in(tables, column, "Shift log", "Routings", "Products", "Tools") for column in (MACHINE, TOOL)
    )
    products = _names_in(tables, "product", "Shift log", "Routings", "Products", "Demand", "Order history")
    for kind, known in {MACHINE: machines, TOOL: tools, OUTSIDE: products}.items():
        remarks += _unknown(sheet[sheet["add"] == kind], known, "product" if kind == OUTSIDE else kind)
    return Option.all_on(sheet), remarks


def review_options(options: list[Option], tables: Tables, plant: Plant) -> list[Remark]:
    """Returns the remarks that need the plant's calendar and its costs."""
    pattern, sheet = plant.calendar.pattern, tables[SHEET].loc[[option.row for option in options]]
    pattern = pattern[
        ~pattern["shift"].isin(sheet["option"]) & ~pattern["machine"].isin(plant.calendar.stations.suppliers)
    ]
    regular, new = list(pattern["shift"][~pattern["overtime"]].unique()), sheet[sheet["add"] == SHIFT]
    remarks = _unknown(new, [*pattern["shift"].unique(), *pattern["machine"].unique()], "shift or machine")
    remarks += _unknown(sheet[sheet["add"].isin([OPERATOR, SETTER])], regular, "regular shift")
    if plant.fixed_hours:
        cause, cure = (
            "a calendar of fixed hours cannot plan with outside work",
            "Delete the row, or leave execution blank",
        )
        remarks += about_rows(SHEET, sheet[sheet["add"] == OUTSIDE], "add", cause, cure)
    return remarks or [
        *_shifts_that_do_not_fit(options, pattern),
        *_without_effect(options, plant),
        *_about_prices(options, plant),
    ]


def _names_in(tables: Tables, column: str, *sheets: str) -> list[str]:
    return list(pd.concat([tables[sheet][column] for sheet in sheets if column in tables[sheet]]).dropna().unique())


def _unknown(rows: pd.DataFrame, known: list[str], what: str) -> list[Remark]:
    remarks = unknown_names(SHEET, rows["like"].rename(what), known, "the plant")
    return [Remark(SHEET, remark.cause, remark.cure, remark.rows, "like", blocking=True) for remark in remarks]


def _shifts_that_do_not_fit(options: list[Option], pattern: pd.DataFrame) -> Iterator[Remark]:
    taken = pattern[~pattern["overtime"]]
    for name, rows in shifts_of(options, pattern).items():
        row = next(option.row for option in options if option.name == name)
        if overlaps(rows, taken).any() or (rows["start"] >= 2 * DAY_HOURS).any():
            cause = f"{name} would overlap a shift that the plant has, or that of an earlier option"
            yield Remark(SHEET, cause, "Give it a start and an end in the free hours", (row,), "start", blocking=True)
        taken = pd.concat([taken, rows])


def _without_effect(options: list[Option], plant: Plant) -> Iterator[Remark]:
    pattern, tools = plant.calendar.pattern, plant.tools
    tools_in_use = {tools.names[tool] for tool in tools.of_route if tool != NONE}
    for option in options:
        if option.add == OPERATOR and pattern["operators"][pattern["shift"] == option.like].isna().all():
            cause, cure = f"{option.like} has no limit on its operators, {NOTHING_GAINED}", "Give operators on Shifts"
        elif option.add == SETTER and not plant.people.needs_setter.any():
            cause, cure = f"no changeover waits for a setter, {NOTHING_GAINED}", "Give setters on Shifts"
        elif option.add == TOOL and option.like not in tools_in_use:
            cause, cure = f"nothing that is wanted uses {option.like}, {NOTHING_GAINED}", "Check the name"
        elif option.add == OUTSIDE and option.like not in plant.products:
            cause, cure = f"{option.like} is not wanted in these months, so none is given outside", "Check the name"
        else:
            continue
        yield Remark(SHEET, cause, cure, (option.row,), "like")


def _about_prices(options: list[Option], plant: Plant) -> Iterator[Remark]:
    """Yields a remark if the plant's costs are not in money.

    The options are in money, and so must be what they are weighed against.
    """
    if options and not plant.costs.in_money:
        cause = "no late cost is given, so the options are weighed against a cost of 1 for each unit and day late"
        yield Remark(SHEET, cause, "Give late_cost on Products or in Settings, in the same money as the options")
    if options and plant.overtime_day.any() and (plant.costs.wage == 1).all():
        cause = "no wages are given, so overtime seems to cost almost nothing beside the options"
        yield Remark(SHEET, cause, "Give wage and overtime_wage on Crews")
