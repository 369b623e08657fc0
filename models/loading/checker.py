"""Whether a loading can be carried out. Reads the table as published, and shares no code with the solver."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from ..interface.breaches import Breach
from .problem import Problem

SLACK = 1e-5


def broken_rules(problem: Problem, loading: pd.DataFrame) -> list[Breach]:
    """Returns every rule that the published table breaks, read afresh from the input."""
    packages = {(row["order"], row["package"]): row for row in problem.table.to_dict("records")}
    orders = {row["order"]: row for row in problem.orders.to_dict("records")}
    worked = defaultdict(dict)
    breaches = []
    for row, order, package, period, share in loading[["order", "package", "period", "share"]].itertuples():
        if not packages.get((order, package), {}).get("min_duration"):
            breaches.append(Breach("packages", f"order {order} has no package {package} that takes time", (row,)))
        elif share > 0:
            worked[order, package][int(period)] = (row, share)
    taken = {order for order, _ in worked} | {name for name, order in orders.items() if pd.isna(order["revenue"])}

    def done(key: tuple[str, str]) -> int:
        return max(worked[key]) if worked.get(key) else ready(key)

    def ready(key: tuple[str, str]) -> int:
        before = packages[key]["predecessors"]
        return max((done((key[0], name)) for name in before), default=0) if isinstance(before, tuple) else 0

    for key, package in packages.items():
        if key[0] in taken and package["min_duration"]:
            breaches += _package(
                f"{key[1]} of order {key[0]}", worked.get(key, {}), package["min_duration"], orders[key[0]], ready(key)
            )
    return breaches


def _package(name: str, periods: dict, duration: float, order: dict, predecessors_end: int) -> Iterator[Breach]:
    """Yields the breaches of the rules on one set of shares. `periods` maps each period worked to its row and share."""
    total = sum(share for _, share in periods.values())
    if abs(total - 1) > SLACK:
        yield Breach(
            "all the work",
            f"{name}: the shares add up to {total:.4g}, not 1",
            tuple(row for row, _ in periods.values()),
        )
    for period, (row, share) in periods.items():
        if share > 1 / duration + SLACK:
            yield Breach(
                "min_duration", f"{name}, period {period}: {share:.4g} is over its limit of {1 / duration:.4g}", (row,)
            )
        if period < order["release"]:
            yield Breach("release", f"{name} is worked in period {period}, before its release", (row,))
        if period <= predecessors_end:
            yield Breach(
                "predecessors",
                f"{name} is worked in period {period}, and its predecessors end in {predecessors_end}",
                (row,),
            )
        if period > order["due"] and pd.isna(order["tardiness_cost"]):
            yield Breach("due", f"{name} is worked in period {period}, past its hard due date", (row,))
