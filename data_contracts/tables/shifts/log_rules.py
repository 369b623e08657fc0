"""What makes a row of the shift log doubtful, and how its clock times are completed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...cells.dates import NO_DAY
from ...declaration import Doubt, Limit, Settings
from ...naming import usual_words
from .joint_runs import joint_runs
from .order_rules import the_logs_only_product
from .shift_limits import ROUNDING_HOURS, longest_shifts, stations_of

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
LONGEST_RUN_DAYS = 31
ONLY_CREW = "day"
ODD_RATE = 20  # times the usual rate; a slipped decimal point is 100, and honest short runs stay under this
NEAR_THE_STANDARD = 2  # times the rate on Routings, up to which no rate is odd
ACTIVITIES = {
    "run": "run running production produce",
    "setup": "setup changeover change toolchange mouldchange moldchange",
    "breakdown": "breakdown down downtime repair failure fault",
    "idle": "idle nowork noorder noorders nodemand waiting",
    "closed": "closed holiday shutdown noshift notscheduled",
}
GROSS, MAYBE_GROSS = "gross|total", "produced|^output$"  # in the header of quantity
FAR_FROM_THE_LOG = pd.Timedelta(days=300)


def completed(log: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Returns the log with what it leaves out filled in: crew, product, clock times and activity."""
    log = joint_runs(_with_clock_times(_with_absent_columns(log, settings), settings), settings)
    no_work = (log["scheduled_hours"] == 0) & ~(log["quantity"] > 0)
    activity = usual_words(log["activity"], ACTIVITIES)
    log = _without_scrap(log, settings)
    return log.assign(
        activity=activity.mask(no_work & activity.isna(), "idle"),
        stations=stations_of(log, settings),
        is_blanked=False,
        odd_rate=_has_an_odd_rate(log, settings),
    )


def _with_absent_columns(log: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Returns the log with the columns that it may leave out.

    A log with no crew column has one crew; with no product column, it made the only product that is ordered.
    """
    no_crew, no_product = (settings["header_of"](name)[log.index] == "" for name in ("crew", "product"))
    tables = settings["other_tables"]
    only = the_logs_only_product(tables)  # orders for any other are then refused, each with its cell
    ordered = pd.concat(
        [pd.Series([only]) if only else tables["Demand"]["product"], tables["Order history"]["product"]]
    )
    ordered = ordered.dropna().unique()
    crews = (
        tables["Shifts"]["shift"].dropna().unique()
        if len(tables["Shifts"])
        else tables["Crews"]["crew"].dropna().unique()
    )
    return log.assign(
        crew=log["crew"].mask(no_crew & log["start"].isna(), crews[0] if len(crews) == 1 else ONLY_CREW),
        product=log["product"].mask(no_product, ordered[0]) if len(ordered) == 1 else log["product"],
        lacks_crew=no_crew & log["start"].isna(),
        lacks_product=no_product,
    )


def _has_its_columns(log: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    cure = "Add the column, or give yours or a value for all rows on Columns"
    unknown, taken = (log["lacks_product"] & (log["product"].isna() == blank) for blank in (True, False))
    yield Doubt(log.index[unknown], (), "there is no column product, and not just one product is ordered", cure)
    cause = "there is no column product, so all rows are taken as the one that is ordered"
    yield Doubt(log.index[taken][:1], (), cause, f"If they are not: {cure.lower().replace('columns', 'Columns')}", True)
    cause = "there is no column crew, so each day is taken as one shift"
    yield Doubt(log.index[log["lacks_crew"]][:1], (), cause, "Give its length as shift_hours in Settings", True)


def _without_scrap(log: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Takes scrap off a gross quantity. `guessed_gross` marks the rows whose header only suggests that it is gross."""
    header = settings["header_of"]("quantity")[log.index]
    could_be = ~(log["scrap"] > log["quantity"]).groupby(header).transform("any")
    kinds = header.drop_duplicates()
    sure, maybe = (header.isin(kinds[kinds.str.contains(words)]) for words in (GROSS, MAYBE_GROSS))
    gross = (sure | (maybe & could_be)) & (log["scrap"] > 0)
    return log.assign(quantity=log["quantity"].mask(gross, log["quantity"] - log["scrap"]), guessed_gross=gross & ~sure)


def _says_how_many(log: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    cause = "more scrap than the gross quantity"
    yield Doubt(log.index[log["quantity"] < 0], ("quantity", "scrap"), cause, "Correct one of them")
    cause = "the quantity is taken to include the scrap beside it, so the scrap is taken off"
    cure = "If it counts only good units, call the column good qty; to confirm it, call it gross qty"
    yield Doubt(log.index[log["guessed_gross"]], ("quantity",), cause, cure, only_warn=True)


def _with_clock_times(log: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Makes start and end wall-clock times, and notes in clock_change the hours that the clocks skipped between them.

    A row that names its shift has its start under `began`.
    """
    (start, start_offset), (end, end_offset) = (_wall_clock(log[column]) for column in ("start", "end"))
    no_day = pd.Timestamp(NO_DAY)
    end_lacks_day = end.dt.year == NO_DAY.year
    start = start.mask(start.dt.year == NO_DAY.year, log["date"] + (start - no_day))
    end = end.mask(end_lacks_day, start.dt.normalize() + (end - no_day))
    end = end.mask(end_lacks_day & (end < start), end + DAY)
    change = (end_offset - start_offset).fillna(0.0)
    repeated_hour = (change < 0) & (end <= start)  # the clocks went back in mid-run
    end = end.mask(repeated_hour, end - change * HOUR)
    change = change.mask(repeated_hour, 0.0)

    # A row that names its shift keeps it; its times then only say how long it ran.
    elapsed = (end - start).dt.total_seconds() / 3600 - change
    named = (
        log["date"].notna()
        & log["crew"].notna()
        & (log["up_hours"].notna() | elapsed.between(0, longest_shifts(log["machine"], settings)))
    )
    hours = log["up_hours"].fillna(elapsed.where(named))
    timed = {"start": start.mask(named), "end": end.mask(named), "began": start.where(named)}
    return log.assign(**timed, up_hours=hours, clock_change=change)


def working_day(log: pd.DataFrame, settings: Settings) -> pd.Series:
    """Returns the date that each row counts for. A night's early hours belong to the day before."""
    start = log["start"] if log["start"].dtype.kind == "M" else _wall_clock(log["start"])[0]
    day_start = pd.Timedelta(hours=settings["day_start"].hour, minutes=settings["day_start"].minute)
    return log["date"].fillna((start - day_start).dt.normalize())


def _wall_clock(moments: pd.Series) -> tuple[pd.Series, pd.Series]:
    given = moments.dropna()
    zoned = given[[moment.tzinfo is not None for moment in given]]
    offsets = pd.Series([moment.utcoffset().total_seconds() / 3600 for moment in zoned], zoned.index, dtype=float)
    walls = [moment.replace(tzinfo=None) for moment in given] if len(zoned) else given.to_numpy()
    return pd.Series(walls, given.index, dtype="datetime64[us]").reindex(moments.index), offsets.reindex(moments.index)


def _says_when(log: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    clocked = log["start"].notna() & log["end"].notna()
    half_clocked = (log["start"].notna() | log["end"].notna()) & (log["date"].isna() | log["crew"].isna())
    for column in ("start", "end"):
        yield Doubt(log.index[half_clocked & log[column].isna()], (column,), f"{column} is blank", "Fill it in")
    for column in ("date", "crew"):
        yield Doubt(
            log.index[~clocked & ~half_clocked & log[column].isna()], (column,), f"{column} is blank", "Fill it in"
        )
    length = log["end"] - log["start"]
    yield Doubt(
        log.index[length < pd.Timedelta(0)], ("start", "end"), "the run ends before it starts", "Correct the times"
    )
    yield Doubt(
        log.index[length > LONGEST_RUN_DAYS * DAY], ("start", "end"), "the run lasts over a month", "Correct the dates"
    )


def _says_what(log: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    no_product, ran = log["product"].isna(), log["up_hours"] != 0
    stopped = log["activity"].isin(list(ACTIVITIES)[1:])
    unknown = log["activity"].notna() & ~log["activity"].isin(list(ACTIVITIES))
    cause = "the activity is not one that we know, so the row counts as a run"
    yield Doubt(log.index[unknown], ("activity",), cause, f"Use one of {', '.join(ACTIVITIES)}", only_warn=True)
    yield Doubt(
        log.index[no_product & (log["quantity"] > 0)], ("product",), "a quantity with no product", "Name the product"
    )
    yield Doubt(
        log.index[~no_product & ran & ~stopped & log["quantity"].isna()],
        ("quantity",),
        "quantity is blank",
        "Enter it, or 0",
    )
    yield Doubt(
        log.index[~ran & (log["quantity"] > 0)],
        ("up_hours",),
        "output in 0 hours",
        "Enter the hours that it ran",
        only_the_cell=True,
    )


def _hours_in_a_shift(log: pd.DataFrame, settings: Settings) -> pd.Series:
    return longest_shifts(log["machine"], settings) * log["stations"]


def _up_hours_of_the_shift(log: pd.DataFrame, settings: Settings) -> pd.Series:
    """Returns, for each run, the total of its machine in that shift. Products that are made together count once."""
    running = log["up_hours"].where(log["product"].notna() & ~log["rides_along"])
    shift = [log["date"], log["crew"], log["shift"].fillna(""), log["machine"]]
    return running.groupby(shift).transform("sum").where(running.notna())


ROW_FITS_THE_SHIFT = Limit(
    column="up_hours",
    value=lambda log, _: log["up_hours"],
    at_most=_hours_in_a_shift,
    tolerance=0.02,
    cause="more up-hours than a shift has ({limit:g})",
    cure="Correct the hours, or shift_hours in Settings. For several stations under one name, add them to Machines",
    only_the_cell=True,
)
TOTAL_FITS_THE_SHIFT = Limit(
    column="up_hours",
    value=_up_hours_of_the_shift,
    at_most=_hours_in_a_shift,
    tolerance=ROUNDING_HOURS,
    cause="rows of one shift add up to over {limit:g} hours",
    cure=ROW_FITS_THE_SHIFT.cure,
)


def _has_an_odd_rate(log: pd.DataFrame, settings: Settings) -> pd.Series:
    """Returns, for each row, whether its rate is far from the usual one.

    A brief row counts as an hour, since output is often booked in a lump at the end of a job.
    """
    hours = (
        log["up_hours"].fillna((log["end"] - log["start"]).dt.total_seconds() / 3600).fillna(settings["shift_hours"])
    )
    rate = (log["quantity"] / np.maximum(hours, 1.0)).where(log["quantity"] > 0)
    step = log.groupby(["product", log["operation"].fillna("")]).ngroup()
    of_product = rate.groupby(step)
    # The upper quartile, since runs that barely started pull the median down; of two rows it is the lower.
    odd = rate > ODD_RATE * step.map(of_product.quantile(0.75, interpolation="lower")).astype(float)
    # A large quantity is accepted if as many units of its order passed another operation.
    job = log.groupby(["product", "order"]).ngroup()
    passed = log["quantity"].groupby([job, step]).transform("sum")
    most_elsewhere = passed.mask(odd.groupby([job, step]).transform("any").eq(True)).groupby(job).transform("max")
    routings = (
        settings["other_tables"].get("Routings", pd.DataFrame()).reindex(columns=["product", "rate", "hours_per_unit"])
    )
    standard = routings["rate"].fillna(1 / routings["hours_per_unit"]).groupby(routings["product"]).max()
    agrees = rate <= NEAR_THE_STANDARD * log["product"].map(standard).astype(float)
    return odd & ~(log["quantity"] <= most_elsewhere) & ~agrees


def _usual_rate(log: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    cause = f"over {ODD_RATE} times the product's usual rate; the units count as made, but the forecast skips the row"
    yield Doubt(log.index[log["odd_rate"]], ("quantity",), cause, "Correct the quantity or the hours", only_warn=True)


def _near_the_other_rows(log: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    """Yields a doubt about rows that are dated far from all others.

    One mistyped year would otherwise decide which month is planned.
    """
    when = log["date"].fillna(log["start"])
    if when.count() >= 40:
        late = when > when.dropna().sort_values().iloc[int(0.97 * (when.count() - 1))] + FAR_FROM_THE_LOG
        yield Doubt(
            log.index[late], ("date", "start"), "dated most of a year after the rest of the log", "Correct the year"
        )


RULES = (
    _has_its_columns,
    _says_when,
    _says_what,
    _says_how_many,
    ROW_FITS_THE_SHIFT,
    TOTAL_FITS_THE_SHIFT,
    _usual_rate,
    _near_the_other_rows,
)
