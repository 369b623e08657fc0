"""What the words in an order's status and priority mean, and what makes an order doubtful."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ...cells.base import shown
from ...declaration import Doubt, Settings
from ...naming import squeezed, usual_words

STATUSES = {
    "open": (
        "open new active released confirmed firm planned approved pending inprogress inproduction started partial"
        " partly partiallydelivered partlydelivered partiallyshipped backorder late overdue offen"
        " sale salesorder locked purchase purchaseorder todeliver todeliverandbill toreceive toreceiveandbill"
        " notstarted inprocess abierto pendiente ouvert encours aberto pendente aperto"
    ),
    "delivered": (
        "delivered closed complete completed done shipped invoiced fulfilled finished geliefert erledigt tobill"
        " received entregado cerrado livré livrée entregue consegnato chiuso evaso"
    ),
    "cancelled": (
        "cancelled canceled cancel void voided rejected deleted withdrawn storniert cancelado anulado annulé annullato"
    ),
    "on hold": (
        "onhold hold blocked draft quote quotation sent quotationsent rfq rfqsent toapprove inquiry gesperrt bloqueado"
        " bloqué bloccato"
    ),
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
# In the header of quantity, these say that what is delivered has been taken off.
ALREADY_NET = (
    r"^(?:open|outstanding|remaining|balance|rest|offen)|pending|to(?:deliver|ship|receive)|(?:open|remaining)$"
)
SAP_STATUSES, SAP_LETTERS = ("lfsta", "gbsta"), {"A": "open", "B": "open", "C": "delivered"}
ODOO_WORDS = ("sale", "purchase")  # where these are statuses, done means that the order is locked


def with_meanings(demand: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Adds what is still `open` of each order and the `weight` of its priority, and gives statuses their usual word."""
    return with_what_is_open(demand, "delivered", settings).assign(weight=_weights(demand["priority"]))


def with_what_is_open(orders: pd.DataFrame, done: str, settings: Settings) -> pd.DataFrame:
    """Works out what is still open of orders from customers or to suppliers.

    `done` is the column of the units that have been delivered.
    """
    orders = in_own_units(orders, "quantity", done)
    ordered = as_ordered(orders.assign(delivered=orders[done]), settings["header_of"]("quantity"))
    words, status = orders["status"].str.casefold(), usual_statuses(orders["status"], settings)
    is_locked = (
        (words == "done") & (orders[done] < ordered) & ((orders[done] == 0) | bool(words.isin(ODOO_WORDS).any()))
    )
    status = status.mask(is_locked, "open")
    delivered = orders[done].fillna(ordered.where(status == "delivered", 0.0))
    still_open = (ordered - delivered).clip(lower=0).where(ordered >= 0, ordered)
    return orders.assign(
        status=status,
        ordered=ordered,
        is_locked=is_locked,
        open=still_open.mask(status.isin(list(STATUSES)[1:]), 0.0),
        **{done: delivered},
    )


def usual_statuses(status: pd.Series, settings: Settings) -> pd.Series:
    """Returns each order's status in our words.

    SAP's letters count under its headers, or where a column has nothing else and more than one of them.
    """
    letters = set(status.dropna().str.upper())
    is_saps = settings["header_of"]("status")[status.index].isin(SAP_STATUSES)
    is_saps |= len(letters) > 1 and letters <= set(SAP_LETTERS)
    return status.str.upper().map(SAP_LETTERS).astype("str").where(is_saps).fillna(usual_words(status, STATUSES))


def in_own_units(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Returns the rows with these columns in the product's own units. A unit_size of 0 is a blank."""
    size = rows["unit_size"].where(rows["unit_size"] > 0, 1.0)
    return rows.assign(unit_size=size, **{name: rows[name] * size for name in columns})


def in_other_units(orders: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    """Warns where a header that is not ours has the quantities multiplied."""
    rows = orders[(orders["unit_size"] != 1) & (settings["header_of"]("unit_size")[orders.index] != "unitsize")]
    for quantity, size in rows[["quantity", "unit_size"]].to_numpy()[:1]:
        cause = f"this factor turns the quantity into the stock qty, so {quantity / size:g} counts as {quantity:g}"
        cure = "If the quantity is in the product's own units already, ignore this column on Columns"
        yield Doubt(rows.index, ("unit_size",), cause, cure, only_warn=True)


def as_ordered(demand: pd.DataFrame, header: pd.Series) -> pd.Series:
    """Returns each order's whole quantity. Under a `header` such as Open qty, what is delivered has been taken off."""
    is_net = header.str.contains(ALREADY_NET)[demand.index]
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
    """Returns the weight of each priority.

    Numbers and letters are ranks, with 1 or A the highest. The middle one, or the lower of two, is normal.
    """
    meaning = {word: weight for weight, words in PRIORITIES.items() for word in words.split()}
    priority = priority.mask(_is_zero(priority))
    ranks = _ranks(priority)
    levels = sorted(ranks.dropna().unique())
    normal = len(levels) if priority.isna().any() and len(levels) < 3 else len(levels) // 2
    step = STEP ** min(1, MOST_STEPS / max(normal, 1))
    by_rank = ranks.map({level: step ** (normal - at) for at, level in enumerate(levels)})
    return priority.map(lambda word: meaning.get(squeezed(word)), na_action="ignore").astype(float).fillna(by_rank)


def _is_zero(priority: pd.Series) -> pd.Series:
    """Exports write 0 for an order that has no priority."""
    return priority.str.fullmatch(r"0+(\.0)?")


def _ranks(priority: pd.Series) -> pd.Series:
    priority = priority.mask(_is_zero(priority))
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
            priority.notna() & demand["weight"].isna() & ~_is_zero(priority),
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


def _fully_delivered(demand: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    short = demand.index[(demand["status"] == "delivered") & (demand["delivered"] < demand["ordered"])]
    cause = "the status says that the order is over, but less is delivered than ordered; the rest is not planned"
    cure = "If the rest is still wanted, set the status to open, or translate it on Columns"
    yield Doubt(short, ("status", "delivered"), cause, cure, only_warn=True)
    cause = "the status done means locked in Odoo, and not all is delivered, so the rest is planned"
    cure = "If the order is over, set the status to delivered, or translate it on Columns"
    yield Doubt(demand.index[demand["is_locked"]], ("status",), cause, cure, only_warn=True)


def _ranks_without_zero(demand: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    is_zero = _is_zero(demand["priority"])
    if _ranks(demand["priority"]).notna().any():
        cause = "a priority of 0 is taken as normal, and of the other numbers 1 is the highest"
        cure = "If yours mean something else, translate them on Columns to urgent, high, normal and low"
        yield Doubt(demand.index[is_zero], ("priority",), cause, cure, only_warn=True)


RULES = (
    _other_products_than_the_logs,
    in_other_units,
    _known_words,
    _fully_delivered,
    _ranks_without_zero,
    _may_start_in_time,
)
