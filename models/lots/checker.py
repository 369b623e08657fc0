"""Whether lots and promises can be carried out. Reads the tables as published, and shares no code with the solver."""

import pandas as pd

from ..interface.breaches import Breach
from .problem import Problem


def broken_rules(problem: Problem, lots: pd.DataFrame, policy: pd.DataFrame) -> list[Breach]:
    """Returns every rule that the published table breaks, read afresh from the input."""
    designs, breaches = problem.designs.set_index("design"), []
    for row, design, lot in zip(lots.index, lots["design"], lots["lot"], strict=True):
        if design not in designs.index:
            breaches.append(Breach("designs", f"there is no design {design}", (row,)))
        elif not 0 <= lot <= designs["max_lot"][design] * (1 + 1e-9):
            breaches.append(
                Breach("max_lot", f"{design}: a lot of {lot:g} is outside 0 to {designs['max_lot'][design]:g}", (row,))
            )
        elif 0 < lot < designs["min_lot"][design] * (1 - 1e-9):
            breaches.append(
                Breach("min_lot", f"{design}: a lot of {lot:g} is under {designs['min_lot'][design]:g}", (row,))
            )
        elif (step := designs["lot_multiple"][design]) and abs(lot / step - round(lot / step)) > 1e-5:
            breaches.append(Breach("lot_multiple", f"{design}: {lot:g} is no multiple of {step:g}", (row,)))
    ordered = lots[lots["lot"] > 0]
    if len(ordered) > problem.max_designs:
        breaches.append(
            Breach(
                "max_designs",
                f"{len(ordered)} designs are ordered, and {problem.max_designs} may be",
                tuple(ordered.index),
            )
        )

    on_hand = {*ordered["design"], *designs.index[designs["stock"] > 0]}
    servable = {
        kind
        for kind, design in zip(problem.match_type, designs.index[problem.match_design], strict=True)
        if design in on_hand
    }
    type_of = problem.type_of_order.to_dict()
    for row, order, from_stock in zip(policy.index, policy["order"], policy["from_stock"], strict=True):
        if order not in type_of:
            breaches.append(Breach("orders", f"there is no order {order}", (row,), "Order policy"))
        elif from_stock and type_of[order] not in servable:
            breaches.append(
                Breach(
                    "matches",
                    f"{order} is promised from stock, but nothing that serves it is stocked",
                    (row,),
                    "Order policy",
                )
            )
    return breaches
