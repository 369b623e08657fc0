"""The tables and settings that all planners share."""

from ..cells.kinds import AS_IS, MONTH, NAME, NUMBER, TIME_ZONE, WHOLE, one_of
from ..declaration import Column, Table

SETTINGS = Table(
    "Settings",
    "One row per setting. A blank value keeps the default.",
    (
        Column("setting", NAME, "The setting's name.", required=True, synonyms=("name", "parameter", "key", "option")),
        Column("value", AS_IS, "Its value.", required=True, may_be_blank=True),
    ),
    synonyms=("setting", "parameters"),
)

COLUMNS = Table(
    "Columns",
    "Tells which of your export's columns are which, so that the export needs no editing. `hedgeplan map` proposes it.",
    (
        Column("sheet", NAME, "Our name for the table.", required=True, may_be_blank=True, synonyms=("table",)),
        Column(
            "column",
            NAME,
            "Our name for the column. Or keep or skip, to filter rows; or ignore, to leave one of yours alone.",
            required=True,
            may_be_blank=True,
        ),
        Column(
            "their_sheet",
            NAME,
            "Your sheet's name, or the start of your file's name.",
            default_is="any that has these columns",
        ),
        Column("their_column", NAME, "Your name for the column.", required=True, may_be_blank=True),
        Column("unit", NAME, "Of your column, such as seconds, % or thousands.", default_is="as its header says"),
        Column(
            "their_value", AS_IS, "One of your values, to translate or to filter by. Separate several by semicolons."
        ),
        Column("value", AS_IS, "What their_value means. With no their_column, what every row has."),
    ),
    synonyms=("column map", "column mapping"),
)

COMMON_SETTINGS = (
    Column("seed", WHOLE, "Picks the random draws. The same input and seed give the same plan.", default=0, at_least=0),
    Column("time_limit", NUMBER, "Seconds of solving, for each planner.", default=60.0, above=0, at_most=86_400),
    Column(
        "scenarios",
        WHOLE,
        "How many draws the solver uses.",
        default_is="the planner's choice",
        at_least=1,
        at_most=1_000_000,
    ),
    Column(
        "date_order",
        one_of("dmy", "mdy"),
        "For text dates such as 03/04/2027, where their column does not show the order.",
        default_is="ask",
    ),
    Column(
        "decimal_mark",
        one_of("point", "comma", dot="point", **{".": "point", ",": "comma"}),
        "For text numbers such as 1,234, where their sheet does not show the mark.",
        default_is="ask",
    ),
    Column(
        "encoding",
        NAME,
        "The code page of CSV files that are not Unicode, such as cp1250.",
        default_is="guessed, with a warning",
    ),
    Column(
        "time_zone",
        TIME_ZONE,
        "The plant's, such as Europe/Berlin. Times are converted to it, and its clock changes are counted.",
        default_is="times as written",
    ),
)

# The settings that name the days to plan. If a site kept them for later drops, it would plan an old month for ever.
FOR_ONE_DROP = ("month", "as_of", "plan_from", "plan_until")

PLAN_MONTH = Column("month", MONTH, "The month to plan.", default_is="the month after the history ends")

TIME_UNIT = Column(
    "time_unit",
    one_of(
        "seconds",
        "minutes",
        "hours",
        "days",
        s="seconds",
        min="minutes",
        minute="minutes",
        h="hours",
        hour="hours",
        day="days",
    ),
    "The unit of all times that name none, in their header or their cell.",
    default="minutes",
)

PRODUCT_NAMES = (
    "part",
    "item",
    "sku",
    "article",
    "material",
    "part number",
    "part no",
    "item code",
    "item no",
    "product code",
    "product id",
)
QUANTITY_NAMES = ("qty", "units", "pieces", "pcs")
MAYBE_MONEY = ("amount",)  # the last resort for a quantity
DUE_NAMES = ("due date", "delivery date", "date due", "deadline", "required date", "need date")
ORDER_NAMES = ("order no", "order number", "order id", "po", "po number", "sales order")
