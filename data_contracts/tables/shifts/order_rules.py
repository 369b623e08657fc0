"""What the words in an order's status and priority mean, and what makes an order or a product doubtful."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ...cells.base import shown
from ...declaration import Doubt, Settings
from ...naming import squeezed, usual_words

STATUSES = {
    "open": (
        "open new active released confirmed firm planned approved pending inprogress inproduction started partial"
        " partly partiallydelivered partlydelivered partiallyshipped backorder late overdue offen"
        " sale todeliver todeliverandbill abierto pendiente ouvert encours aberto pendente aperto"
    ),
    "delivered": (
        "delivered closed complete completed done shipped invoiced fulfilled finished geliefert erledigt tobill"
        " entregado cerrado livré livrée entregue consegnato chiuso evaso"
    ),
    "cancelled": (
        "cancelled canceled cancel void voided rejected deleted withdrawn storniert cancelado anulado annulé annullato"
    ),
    "on hold": "onhold hold blocked draft quote quotation gesperrt bloqueado bloqué bloccato",
}
# By how much a priority multiplies the product's late cost.
PRIORITIES = {
    16.0: "urgent rush critical highest top veryhigh hot express",
    4.0: "high important yes hoch",
    1.0: "normal medium standard no mittel",
    0.25: "low niedrig",
    0.0625: "lowest verylow",
}
STEP, MOST_STEPS = 4.0, 2
ALREADY_NET = ("open", "outstanding", "remaining", "balance", "rest")


def with_meanings(demand: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Adds what is still `open` of each order and the `weight` of its priority, and gives statuses their usual word."""
    status = usual_words(demand["status"], STATUSES)
    ordered = as_ordered(demand, settings["header_of"]("quantity"))
    delivered = demand["delivered"].fillna(ordered.where(status == "delivered", 0.0))
    still_open = (ordered - delivered).clip(lower=0).where(ordered >= 0, ordered)
    return demand.assign(
        status=status,
        delivered=delivered,
        open=still_open.mask(status.isin(list(STATUSES)[1:]), 0.0),
        weight=_weights(demand["priority"]),
    )


def as_ordered(demand: pd.DataFrame, header: pd.Series) -> pd.Series:
    """Returns each order's whole quantity. Under a `header` such as Open qty, what is delivered has been taken off."""
    is_net = header.str.startswith(ALREADY_NET)[demand.index]
    return demand["quantity"] + is_net.astype(float) * demand["delivered"].fillna(0.0)


def the_logs_only_product(tables: Mapping[str, pd.DataFrame]) -> str | None:
    """Returns the product with the most orders, if the log has output and names no product at all."""
    log, ordered = tables["Shift log"], tables["Demand"]["product"].value_counts(sort=False)
    return (
        str(ordered.idxmax()) if len(ordered) and (log["quantity"] > 0).any() and log["product"].isna().all() else None
    )


def _other_products_than_the_logs(demand: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    if product := the_logs_only_product(settings["other_tables"]):
        cause = f"the Shift log names no product, so it can be of only one, and this order is not for {shown(product)}"
        cure = "Correct the name if it is mistyped. If the plant makes several products, give the log a column product"
        yield Doubt(demand.index[demand["product"] != product], ("product",), cause, cure)


def _weights(priority: pd.Series) -> pd.Series:
    """Numbers and letters are ranks, with 1 or A the highest. The middle one, or the lower of two, is normal."""
    meaning = {word: weight for weight, words in PRIORITIES.items() for word in words.split()}
    ranks = _ranks(priority)
    levels = sorted(ranks.dropna().unique())
    normal = len(levels) if priority.isna().any() and len(levels) < 3 else len(levels) // 2
    step = STEP ** min(1, MOST_STEPS / max(normal, 1))
    by_rank = ranks.map({level: step ** (normal - at) for at, level in enumerate(levels)})
    return priority.map(lambda word: meaning.get(squeezed(word)), na_action="ignore").astype(float).fillna(by_rank)


def _ranks(priority: pd.Series) -> pd.Series:
    letters = priority.str.upper().map({letter: at for at, letter in enumerate("ABCDE", 1)}).astype(float)
    return priority.str.extract(r"^[pP]?(\d+(?:\.\d+)?)\b", expand=False).astype(float).fillna(letters)


def _known_words(demand: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    status, priority = demand["status"], demand["priority"]
    doubts = [
        (
            status.notna() & ~status.isin(list(STATUSES)),
            "status",
            "the status is not one that we know, so the order counts as open",
            f"Use one of {', '.join(STATUSES)}",
        ),
        (status == "on hold", "status", "the order is on hold, so it is not planned", "Set it to open to plan it"),
        (
            priority.notna() & demand["weight"].isna(),
            "priority",
            "the priority is not one that we know, so it counts as normal",
            "Use urgent, high, normal or low; or numbers, with 1 the highest",
        ),
        (
            (demand["delivered"] > demand["quantity"]) & (demand["open"] == 0) & (demand["quantity"] > 0),
            "delivered",
            "more is delivered than ordered, so nothing is left to make",
            "Correct it if it is a slip",
        ),
    ]
    for rows, column, cause, cure in doubts:
        yield Doubt(demand.index[rows], (column,), cause, cure, only_warn=True)


def _may_start_in_time(demand: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    rows = demand.index[(demand["earliest"] > demand["due"]) & (demand["open"] > 0)]
    cause = "the order may not start until after it is due, so it will be late"
    yield Doubt(rows, ("earliest", "due"), cause, "Correct one of the dates, if it is a slip", only_warn=True)


def _some_lot_fits(products: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    least, multiple, most = products["min_lot"], products["lot_multiple"], products["max_lot"] * (1 + 1e-9)
    for column in ("min_lot", "lot_multiple"):
        cause = f"{column} is more than max_lot, so no lot can be made"
        yield Doubt(products.index[products[column] > most], (column, "max_lot"), cause, "Correct one of them")
    step = multiple.where((multiple > 0) & (multiple <= most) & (least <= most))
    yield Doubt(
        products.index[step * np.ceil(least / step - 1e-9) > most],
        ("min_lot", "lot_multiple", "max_lot"),
        "no multiple of lot_multiple lies between min_lot and max_lot, so no lot can be made",
        "Lower min_lot, or raise max_lot",
    )


def _largest_lot_is_made_here(products: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    sheets = [settings["other_tables"].get(name) for name in ("Routings", "Shift log", "Bill of materials")]
    made = {name for sheet in sheets if sheet is not None for name in sheet["product"]}
    bought = products["max_lot"].notna() & products["lead_days"].notna() & ~products["product"].isin(made)
    cause = "the product is bought, and max_lot does not limit a purchase"
    yield Doubt(products.index[bought], ("max_lot",), cause, "Divide larger purchases yourself", only_warn=True)


RULES = (_other_products_than_the_logs, _known_words, _may_start_in_time)
PRODUCT_RULES = (_some_lot_fits, _largest_lot_is_made_here)
