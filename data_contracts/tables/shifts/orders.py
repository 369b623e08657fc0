"""What is ordered, and what it costs to be late."""

from ...cells.kinds import DATE, NAME, NUMBER, WHOLE
from ...declaration import Column, Table
from ..common import DUE_NAMES, ORDER_NAMES, PRODUCT_NAMES, QUANTITY_NAMES
from .columns import product_column, tool_column

DEMAND = Table(
    "Demand",
    "What is ordered. Orders due before the month are owed on its first day. It may also have one column per due date.",
    (
        product_column("What is ordered."),
        Column(
            "due", DATE, "The day by whose last shift it must be made.", required=True, synonyms=(*DUE_NAMES, "date")
        ),
        Column(
            "quantity",
            NUMBER,
            "Units still to deliver.",
            required=True,
            at_least=0,
            synonyms=(*QUANTITY_NAMES, "order qty", "order quantity", "open qty", "demand"),
        ),
        Column("order", NAME, "Your order number, repeated in the plan.", synonyms=ORDER_NAMES),
    ),
    synonyms=("demands", "customer orders", "open orders", "sales orders"),
    stand_in="Orders",
    wide=("due", "quantity"),
    period=lambda demand, _: demand["due"],
    repeats="warn",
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
            "Extra cost of a unit still short at month end.",
            default_is="4 × late_cost",
            at_least=0,
        ),
        Column("holding_cost", NUMBER, "Cost of one unit in stock for a day.", default_is="0", at_least=0),
        Column(
            "stock",
            NUMBER,
            "Units on hand when the month begins.",
            default_is="0",
            at_least=0,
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
        tool_column("The mould, die or fixture that it needs. Products may share one.", "none"),
        Column(
            "family",
            NAME,
            "Its group on the Changeovers sheet.",
            default_is="none",
            synonyms=("product family", "setup group", "changeover group"),
            names_a="product",
        ),
    ),
    key=("product",),
    synonyms=("product", "parts", "items"),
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
