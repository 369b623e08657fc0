"""The tables and settings of `designs`."""

from ..cells.kinds import DATE, NAME, NUMBER, WHOLE, YES_OR_NO
from ..declaration import Column, Contract, Present, Table
from .common import DUE_NAMES, MAYBE_MONEY, ORDER_NAMES, QUANTITY_NAMES

GRADE = Column("grade", NAME, "A design serves only orders of its own grade.")
QUALITY = Column("quality", NAME, "And of its own quality.")


def _limit(size: str, end: str) -> Column:
    word = {"min": "least", "max": "greatest"}[end]
    spellings = (f"{end} {size}", f"{end}imum {size}", f"{size} {'from' if end == 'min' else 'to'}")
    return Column(
        f"{size}_{end}", NUMBER, f"The {word} {size} that can serve it.", required=True, at_least=0, synonyms=spellings
    )


ORDERS = Table(
    "Orders",
    "Past and open orders, each with the range of stock pieces that can serve it.",
    (
        Column("order", NAME, "The order.", required=True, synonyms=ORDER_NAMES),
        Column(
            "due",
            DATE,
            "With dates, the plan adds weekly requirements, a test on later months, and lots.",
            synonyms=DUE_NAMES,
        ),
        GRADE,
        QUALITY,
        *(_limit(size, end) for size in ("width", "weight") for end in ("min", "max")),
        Column(
            "quantity",
            NUMBER,
            "How much is ordered.",
            required=True,
            at_least=0,
            synonyms=(*QUANTITY_NAMES, "tons", "tonnes"),
            last_resorts=MAYBE_MONEY,
        ),
        Column("customer", NAME, "For the breakdown by customer.", synonyms=("client", "customer name")),
        Column("value", NUMBER, "Reward per unit served from stock.", default=1.0, at_least=0),
    ),
    key=("order",),
    ranges=(("width_min", "width_max"), ("weight_min", "weight_max")),
)

MATCHES = Table(
    "Matches",
    "Which design can serve which order, for any industry.",
    (
        Column("order", NAME, "The order, or order type.", required=True, synonyms=("order type",)),
        Column("design", NAME, "A design that can serve it.", required=True),
        Column(
            "reward",
            NUMBER,
            "For designs, the whole reward; for lots, the reward per unit.",
            required=True,
            may_be_blank=True,
            at_least=0,
        ),
    ),
    key=("order", "design"),
)

_DESIGN = (
    Column("design", NAME, "The design's name.", required=True),
    GRADE,
    QUALITY,
    Column("width", NUMBER, "Needed with Orders.", at_least=0),
    Column("weight", NUMBER, "Needed with Orders.", at_least=0),
)
CURRENT_DESIGNS = Table(
    "Current designs",
    "What is stocked today. Kept designs count towards max_designs.",
    (*_DESIGN, Column("keep", YES_OR_NO, "With no, it stays only if it is among the best.", default=True)),
    key=("design",),
)
STOCK_DESIGNS = Table("Stock designs", "The designs of a plan.", _DESIGN, key=("design",))


def _needs(present: Present) -> tuple[str, ...]:
    if "Orders" in present:
        return ("Orders",)
    return (
        ("Matches",)
        if "Matches" in present
        and {"max_designs", "coverage_target"} & present["Settings"]
        and "Order types" not in present
        else ()
    )


CONTRACT = Contract(
    planner="designs",
    about="Which designs to stock, so that they serve the most orders.",
    tables=(ORDERS, MATCHES, CURRENT_DESIGNS),
    settings=(
        Column("max_designs", WHOLE, "How many designs may be stocked.", default=20, at_least=1, at_most=5000),
        Column(
            "coverage_target",
            NUMBER,
            "Stock the fewest designs that serve this share of what is ordered, such as 80%. max_designs is then a"
            " limit only if it is given.",
            default_is="none",
            above=0,
            at_most=100,
        ),
        Column(
            "width_penalty",
            NUMBER,
            "Reward lost per unit ordered, for each unit of width below the order's greatest. Below 0, it favours"
            " narrow designs: so much is lost for each unit above the order's least.",
            default=0.0,
        ),
        Column("weight_penalty", NUMBER, "The same for weight.", default=0.0),
    ),
    needs=_needs,
    defined_by="Orders, or Matches with the setting max_designs or coverage_target, and no Order types",
    decisions=(STOCK_DESIGNS,),
    template=("Orders", "Current designs"),
)
