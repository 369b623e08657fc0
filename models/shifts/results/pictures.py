"""The wall calendar and the charts of a production plan."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ...interface.outcome import Chart, GridCell, GridPage, Series
from ...interface.phrases import chance
from ..plant.names import codes
from ..plant.plant import Plant
from .capacity import capacity_charts
from .evaluated import Evaluation
from .flow import work_in_progress_chart
from .in_house import own_machines
from .load import load_chart

ROWS_PER_PAGE = 30
WEEKS_CHARTED = 26


def calendar(judged: Evaluation) -> list[GridPage]:
    """Returns a page per week, with a row for each machine and shift."""
    plant = judged.plant
    shifts, overtime = (_runs_by_shift(plant, table) for table in (judged.schedule, judged.overtime_schedule))
    colours = dict(
        zip(
            plant.products,
            pd.factorize(plant.operations.products_of(pd.Series(plant.products)))[0].tolist(),
            strict=True,
        )
    )
    labels = plant.operations.short_names(plant.products)
    names, crews = list(plant.duties["shift"].unique()), plant.crews
    duties = [np.flatnonzero(plant.duties["shift"] == name) for name in names]
    worked = plant.available + plant.downtime
    in_use = np.array([worked[:, of_shift].any((1, 2)) for of_shift in duties]).T
    extra = plant.available > plant.regular
    likelihood = (judged.months.overtime > 0).mean(0)

    def cell(machine: int, shift: int, day: int) -> GridCell:
        crew = duties[shift][worked[machine, duties[shift], day].argmax()]
        is_regular, down = plant.regular[machine, crew, day] > 0, plant.downtime[machine, crew, day]
        work, on_top = (shifts.get((machine, crews[crew], day), []) if is_regular else []), []
        for name in dict.fromkeys(crews[duty] for duty in duties[shift] if extra[machine, duty, day]):
            on_top += overtime.get((machine, name, day), [])
        called = f"overtime {chance(likelihood[machine, day])}".replace("over 99", "99")
        if work or on_top:
            lines = ([f"crew {crews[crew]}"] if plant.rotates else []) + as_lines(work)
            lines += ([called, *as_lines(on_top)] if on_top else []) + ([f"down {down:g} h"] if down else [])
            return GridCell("\n".join(lines), colours[max(work + on_top, key=lambda run: run[1])[0]])
        if down or not plant.available[machine, crew, day]:
            return GridCell("down" if down else "closed", muted=True)
        if is_regular:
            return GridCell()
        is_likely = crew == extra[machine, :, day].argmax() and likelihood[machine, day] >= 0.05
        return GridCell(called if is_likely else "", muted=True)

    def as_lines(runs: list[tuple[str, float]]) -> list[str]:
        return [f"{labels[product]}: {hours:g} h" for product, hours in runs]

    per_page, pages, machines = max(ROWS_PER_PAGE // len(names), 1), [], len(own_machines(plant))
    for days in _weeks(judged):
        for first in range(0, machines, per_page):
            rows = [
                ((plant.machines[machine], name), [cell(machine, shift, day) for day in days])
                for machine in range(machines)[first : first + per_page]
                for shift, name in enumerate(names)
                if in_use[machine, shift] or not in_use[machine].any()
            ]
            title = f"{plant.days[days[0]]:%d %b} to {plant.days[days[-1]]:%d %b %Y}"
            title += "" if plant.fixed_hours else f", in a typical {plant.period.noun}"
            pages.append(
                GridPage(title, ("machine", "shift" if plant.rotates else "crew"), list(plant.days[days]), rows)
            )
    return pages


def _runs_by_shift(plant: Plant, schedule: pd.DataFrame) -> dict[tuple[int, str, int], list[tuple[str, float]]]:
    """Returns each run's product and hours, by machine, crew and day."""
    machine, day = codes(schedule["machine"], plant.machines), plant.day_of(pd.to_datetime(schedule["date"]))
    shifts = zip(machine.tolist(), schedule["crew"].tolist(), day.tolist(), strict=True)
    runs = defaultdict(list)
    for shift, product, hours in zip(shifts, schedule["product"].tolist(), schedule["hours"].tolist(), strict=True):
        runs[shift].append((product, hours))
    return runs


def charts(judged: Evaluation) -> list[Chart]:
    """Returns the plan's charts, in the order of the report."""
    return [
        _output_against_demand(judged),
        _machine_load(judged),
        *(capacity_charts(judged.plant.capacity) if judged.plant.capacity else load_chart(judged.load.table)),
        *[work_in_progress_chart(judged) for _ in judged.plant.parts.links[:1]],
        *_forecast_against_history(judged),
        *(judged.stock.charts() if judged.stock else ()),
    ]


def _weeks(judged: Evaluation) -> list[np.ndarray]:
    """Returns the days of each week. A week starts on the first workday after days off, whichever weekday that is."""
    plant = judged.plant
    weekday = plant.days.day_of_week.to_numpy()
    starts = weekday[np.flatnonzero(plant.workday[1:] & ~plant.workday[:-1]) + 1]
    first_weekday = 0 if len(starts) == 0 or 0 in starts else starts[0]
    return [days for days in np.split(np.arange(len(weekday)), np.flatnonzero(weekday == first_weekday)) if len(days)]


def _output_against_demand(judged: Evaluation) -> Chart:
    plant = judged.plant
    firm = plant.demand.cumsum(1)
    ordered = firm + plant.expected_sales
    # Surplus of one product must not hide a shortage of another.
    is_ordered, still_due = (ordered[:, -1] > 0).astype(float), ordered[:, -1:] - firm
    nets = judged.net_in_short(len(plant.products))
    useful = np.array([is_ordered @ np.minimum(net, still_due) for net in nets]) + firm.sum(0)
    low, middle, high = np.quantile(useful, [0.1, 0.5, 0.9], axis=0)
    series = [Series("Made for orders", middle, "line", low, high), Series("Due", ordered.sum(0), "step")]
    caption = "All products together, overtime and opening stock included. The band holds 8 months of 10."
    return Chart("Output against demand", caption, list(plant.days), "", "Units so far", series)


def _machine_load(judged: Evaluation) -> Chart:
    plant = judged.plant
    regular, machines = judged.regular, own_machines(plant)
    hours = judged.months.overtime.sum(2, dtype=float).mean(0)
    series = [
        Series("Scheduled", judged.by_machine(regular[~regular["changeover"]], "hours"), "bar"),
        *(
            [Series("Changeovers", judged.by_machine(regular[regular["changeover"]], "hours"), "bar")]
            if regular["changeover"].any()
            else []
        ),
        Series("Expected overtime", hours, "bar"),
        Series("Workday hours", plant.regular.sum((1, 2)), "points"),
    ]
    return Chart(
        "Load on each machine",
        "Hours in the plan, beside the hours that workdays offer.",
        machines,
        "",
        "Hours",
        [replace(one_series, values=one_series.values[: len(machines)]) for one_series in series],
    )


def _forecast_against_history(judged: Evaluation) -> list[Chart]:
    """Returns the plant as a whole, and the machine whose forecast is furthest from its average."""
    plant, up_time = judged.plant, judged.problem.up_time
    if plant.certain or plant.history.shifts.empty:
        return []
    past = plant.history.shifts.groupby("machine")["share"].mean().reindex(plant.machines).to_numpy()
    moved = int(np.nan_to_num(np.abs(up_time.mean.mean(1) - past)).argmax())
    choices = {"all machines": list(range(len(own_machines(plant))))} | (
        {plant.machines[moved]: [moved]} if len(plant.machines) > 1 else {}
    )
    return [_weekly_up_time(judged, name, machines) for name, machines in choices.items()]


def _weekly_up_time(judged: Evaluation, name: str, machines: list[int]) -> Chart:
    plant, hours = judged.plant, judged.plant.limits.shift_hours
    shifts = plant.history.shifts[
        plant.history.shifts["machine"].isin([plant.machines[machine] for machine in machines])
    ]
    past = (hours * shifts.groupby(shifts["date"].dt.to_period("W").dt.start_time)["share"].mean()).tail(WEEKS_CHARTED)
    ahead = pd.date_range(plant.days[0], plant.days[-1], freq="7D")
    week = hours * judged.daily_up_time[:, machines, :, :5].mean((1, 2, 3), dtype=float)
    gap = [None] * len(past)
    low, high = (gap + [level] * len(ahead) for level in np.quantile(week, [0.1, 0.9]))
    series = [
        Series("Logged", [*past, *[None] * len(ahead)], "points"),
        Series("Forecast", gap + [week.mean()] * len(ahead), "line", low, high),
    ]
    caption = "Each week's average. The band should hold 8 weeks of 10."
    return Chart(
        f"Up-time of {name}: history and forecast",
        caption,
        [*past.index, *ahead],
        "",
        "Running hours per shift",
        series,
    )
