"""Whether a Run list table makes sense, row by row."""

from collections.abc import Iterator

import pandas as pd

from ...interface.breaches import Breach
from ..plant.plant import Plant


def broken_list_rules(plant: Plant, table: pd.DataFrame) -> list[Breach]:
    """Returns the rules that the Run list breaks by itself. The table is in running order."""
    rules = [_known_routes, _one_line_per_position, _targets_rise, _dates_in_the_period]
    return [Breach(rule, what, rows, "Run list") for check in rules for rule, what, rows in check(plant, table)]


def _known_routes(plant: Plant, table: pd.DataFrame) -> Iterator[tuple[str, str, tuple]]:
    routes = {
        (plant.products[p], plant.machines[m]) for p, m in zip(plant.route_product, plant.route_machine, strict=True)
    }
    for row, product, machine in table[["product", "machine"]].itertuples():
        if (product, machine) not in routes:
            yield "routings", f"neither the log nor Routings says that {machine} can make {product}", (row,)


def _one_line_per_position(plant: Plant, table: pd.DataFrame) -> Iterator[tuple[str, str, tuple]]:
    twins = table[table.duplicated(["machine", "position"], keep=False)]
    for _, rows in twins.groupby(["machine", "position"]):
        what = f"{rows['machine'].iloc[0]} has {len(rows)} lines at position {rows['position'].iloc[0]:g}"
        yield "position", f"{what}; the upper row is taken first", tuple(rows.index)


def _targets_rise(plant: Plant, table: pd.DataFrame) -> Iterator[tuple[str, str, tuple]]:
    """Checks that each line can ever be worked.

    A target is a running count, so a line under a higher one that is as free to run would never be worked.
    """
    lines = table[["machine", "product", "target", "not_before", "overtime_from"]]
    above: dict[tuple[str, str], list] = {}
    for row, machine, product, target, *dates in lines.itertuples():
        not_before, overtime_from = (
            pd.Timestamp(date) if pd.notna(date) else blank
            for date, blank in zip(dates, (pd.Timestamp.min, pd.Timestamp.max), strict=True)
        )
        earlier = above.setdefault((machine, product), [])
        if any(
            count >= target and start <= not_before and overtime <= overtime_from for count, start, overtime in earlier
        ):
            yield (
                "target",
                f"{machine} never runs this line: an earlier one takes {product} to {target:g} or beyond",
                (row,),
            )
        earlier.append((target, not_before, overtime_from))


def _dates_in_the_period(plant: Plant, table: pd.DataFrame) -> Iterator[tuple[str, str, tuple]]:
    for row, machine, product, not_before in table[["machine", "product", "not_before"]].itertuples():
        if pd.notna(not_before) and not_before > plant.days[-1] + pd.Timedelta(days=2):
            yield (
                "not_before",
                f"{machine} never runs this line of {product}: it may start only after the plan ends",
                (row,),
            )
        if pd.notna(not_before) and not_before < plant.days[0]:
            what = f"not_before of {product} on {machine} is before the plan starts, or has no date; it does nothing"
            yield "not_before", what, (row,)
