"""What is ordered, and what it costs to be late."""

from dataclasses import replace

from ...cells.kinds import DATE, NAME, NUMBER, TEXT, WHOLE
from ...declaration import Column, Table
from ..common import DUE_NAMES, MAYBE_MONEY, ORDER_NAMES, PRODUCT_NAMES, QUANTITY_NAMES
from . import order_rules, product_rules
from .columns import SERVICE_LEVEL, UNIT_SIZE, WORKS_ORDER_NAMES, product_column, tool_column

DEMAND = Table(
    "Demand",
    (
        "What is ordered. Orders due before the period are owed on its first day. It may also have one column"
        " per due date, or per product."
    ),
    (
        product_column("What is ordered."),
        Column(
            "due", DATE, "The day by whose last shift it must be made.", required=True, synonyms=(*DUE_NAMES, "date")
        ),
        Column(
            "quantity",
            NUMBER,
            "Units ordered. Below 0, it is a return, and comes off the product's orders.",
            required=True,
            synonyms=(*QUANTITY_NAMES, "order qty", "order quantity", "open qty", "demand"),
            last_resorts=MAYBE_MONEY,
        ),
        Column("order", NAME, "Your order number, repeated in the plan.", synonyms=ORDER_NAMES),
        Column(
            "delivered",
            NUMBER,
            "Units that have gone out. They come off quantity, unless its header says that it is the open one.",
            default_is="0",
            at_least=0,
            synonyms=tuple(
                name
                for done in ("delivered", "shipped")
                for name in (done, f"{done} qty", f"qty {done}", f"{done} quantity", f"quantity {done}")
            ),
            added_later=True,
        ),
        Column(
            "status",
            NAME,
            "Only open orders are planned, not those that are delivered, cancelled or on hold.",
            default_is="open",
            synonyms=("order status", "line status"),
            last_resorts=order_rules.SAP_STATUSES,
        ),
        Column(
            "priority",
            NAME,
            "urgent, high, normal or low: 16, 4, 1 or ¼ times the product's late cost. Or ranks, with 1 the highest.",
            default_is="normal",
            synonyms=("prio", "order priority"),
        ),
        Column(
            "late_cost",
            NUMBER,
            "Cost of one unit of this order being one day late. It goes before priority.",
            default_is="the product's",
            at_least=0,
            added_later=True,
        ),
        Column(
            "earliest",
            DATE,
            "Work for this order may not start before this day.",
            default_is="any time",
            synonyms=("earliest start", "earliest date", "not before"),
            added_later=True,
        ),
        Column(
            "customer",
            NAME,
            "Who ordered it, repeated in the plan.",
            synonyms=("customer name", "client", "client name", "sold to", "customer no", "customer code"),
            added_later=True,
        ),
        Column(
            "works_order",
            NAME,
            "The works order that is already released for it. It keeps its number and its lot.",
            default_is="none is released yet",
            synonyms=WORKS_ORDER_NAMES,
            added_later=True,
        ),
        UNIT_SIZE,
    ),
    synonyms=("demands", "customer orders", "open orders", "sales orders"),
    stand_in="Orders",
    wide=("due", "quantity"),
    across=("product", "quantity"),
    period=lambda demand, _: demand["due"],
    repeats="warn",
    derive=order_rules.with_meanings,
    rules=order_rules.RULES,
)

ORDER_HISTORY = Table(
    "Order history",
    "What was ordered in the past. Its products are forecast, and made to stock. It may also have one column per"
    " product, or per date.",
    (
        product_column("What was ordered."),
        Column(
            "date",
            DATE,
            "The day for which it was wanted.",
            required=True,
            synonyms=(*DUE_NAMES, "due", "day", "ship date", "sales date", "invoice date"),
        ),
        Column(
            "quantity",
            NUMBER,
            "Units ordered. Below 0, it is a return, and comes off the orders before it.",
            required=True,
            synonyms=(*QUANTITY_NAMES, "order qty", "order quantity", "demand", "sales", "sold"),
            last_resorts=MAYBE_MONEY,
        ),
        Column(
            "ordered_on",
            DATE,
            "The day on which the order came in. It shows how much of a coming day is usually on Demand already.",
            default_is="not known",
            synonyms=("order date", "placed on"),
            alone_means="date",
        ),
        UNIT_SIZE,
    ),
    derive=lambda history, _: order_rules.in_own_units(history, "quantity"),
    is_history=True,
    wide=("date", "quantity"),
    across=("product", "quantity"),
    period=lambda history, _: history["date"],
    corrected_by="product",
    watched=(("quantity", "product"),),
    added_later=True,
)

PRODUCTS = Table(
    "Products",
    "Costs, stock and tools of the products that differ from the defaults.",
    (
        product_column("The product."),
        Column("late_cost", NUMBER, "Cost of one unit being one day late.", default_is="1", at_least=0),
        Column(
            "unmet_cost",
            NUMBER,
            "Extra cost of a unit still short when the period ends.",
            default_is="4 × late_cost",
            at_least=0,
        ),
        Column("holding_cost", NUMBER, "Cost of one unit in stock for a day.", default_is="0", at_least=0),
        Column(
            "stock",
            NUMBER,
            "Units on hand when the period begins. Below 0, they are owed.",
            default_is="0",
            synonyms=("opening stock", "on hand", "inventory"),
        ),
        Column(
            "max_machines",
            WHOLE,
            "Machines that can make it in one shift. For tools that products share, use tool.",
            default_is="no limit",
            at_least=1,
            synonyms=("moulds", "molds", "tools"),
            if_words="tool",
        ),
        tool_column("The mould, die or fixture that its first operation needs. Products may share one.", "none"),
        Column(
            "family",
            NAME,
            "Its group on the Changeovers sheet.",
            default_is="none",
            synonyms=("product family", "setup group", "changeover group"),
            names_a="product",
        ),
        Column(
            "made_with",
            NAME,
            "A product that comes out of the same run, such as from a family mould.",
            default_is="none, unless the log always shows them in the same hours",
            names_a="product",
        ),
        Column(
            "min_lot",
            NUMBER,
            "The least that is made in one go.",
            default_is="0",
            at_least=0,
            synonyms=("min batch", "minimum batch", "minimum lot", "min lot size", "min batch size", "min qty", "moq"),
            added_later=True,
        ),
        Column(
            "lot_multiple",
            NUMBER,
            "Lots are whole multiples of this, such as a pallet.",
            default_is="any size",
            at_least=0,
            synonyms=("multiple", "batch multiple", "order multiple", "rounding value"),
            added_later=True,
        ),
        Column(
            "safety_stock",
            NUMBER,
            "Made on top of the orders, in hours that they do not need. With a forecast, the least on top of that.",
            default_is="0",
            at_least=0,
            synonyms=("min stock", "minimum stock", "buffer stock"),
            added_later=True,
        ),
        replace(SERVICE_LEVEL, default=None, default_is="as in Settings", added_later=True),
        Column(
            "lead_days",
            WHOLE,
            "For a bought component: the calendar days from ordering to having it. The plan then says what to buy.",
            default_is="it cannot be bought in this period",
            at_least=0,
            at_most=366,
            synonyms=("lead time days", "purchase lead time"),
            added_later=True,
            unit="days",
        ),
        Column(
            "max_lot",
            NUMBER,
            "The most that is made in one go, at each of its operations.",
            default_is="no limit",
            above=0,
            synonyms=(
                "max batch",
                "maximum batch",
                "maximum lot",
                "max lot size",
                "maximum lot size",
                "max batch size",
            ),
            added_later=True,
        ),
        Column(
            "shelf_life_days",
            NUMBER,
            "The calendar days for which it can be used, after the day on which it is made or received.",
            default_is="it keeps",
            at_least=0,
            synonyms=("shelf life", "life days", "days of life", "expiry days", "best before days", "keeps days"),
            added_later=True,
            unit="days",
        ),
        Column(
            "expires",
            DATE,
            "The last day on which the stock on hand can be used.",
            default_is="the stock is fresh when the plan starts",
            synonyms=("expiry", "expiry date", "expiration date", "expires on", "use by", "best before", "bbd"),
            added_later=True,
        ),
        Column(
            "description",
            TEXT,
            "What it is, repeated in the plan.",
            synonyms=tuple(f"{name} description" for name in ("product", "item", "part", "material")),
            added_later=True,
        ),
        Column(
            "supplier",
            NAME,
            "Who sells it to us, or makes it from our parts. It is repeated in the plan.",
            synonyms=("vendor", "supplier name", "vendor name", "subcontractor"),
            added_later=True,
        ),
        Column(
            "price",
            NUMBER,
            "What one unit costs to buy. It gives each purchase its value.",
            at_least=0,
            synonyms=("unit price", "purchase price", "buying price", "cost price"),
            added_later=True,
        ),
        Column(
            "warehouse",
            TEXT,
            "Where this stock lies. A product may have a row for each place, and their stock is added up.",
            added_later=True,
        ),
    ),
    key=("product", "warehouse"),
    synonyms=("product", "parts", "items"),
    rules=product_rules.RULES,
    add_up=product_rules.over_all_warehouses,
)

PENALTY_TIERS = Table(
    "Penalty tiers",
    "Higher costs for a large backlog or overspend. Each tier's cost replaces the one below it.",
    (
        Column(
            "product",
            NAME,
            "A product, or the word budget.",
            default_is="all products without tiers of their own",
            synonyms=PRODUCT_NAMES,
        ),
        Column(
            "above",
            NUMBER,
            "Units of backlog, or wages over budget, beyond which the tier applies.",
            required=True,
            at_least=0,
        ),
        Column("cost", NUMBER, "Cost per unit and day, or per unit of wages, in this tier.", required=True, at_least=0),
    ),
    key=("product", "above"),
)
