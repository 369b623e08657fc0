"""How well exports are read as they come: the corrections that they need, and the marks "clear" that are wrong."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd

from hedgeplan.flows import InputError, check
from hedgeplan.tasks.mapping import propose_columns
from hedgeplan.tasks.planners import CONTRACTS

from .export_layouts import LAYOUTS, Sheets
from .measuring import Rows
from .public_data import CASES

Truth = Mapping[str, tuple[str | None, Mapping[str, str]]]  # by the start of a file's name: its table, and our columns
COLUMNS = {table.name: {column.name for column in table.columns} for table in CONTRACTS[0].tables}
# The plan is the same without these. A warehouse is found without a row on Columns.
NOT_NEEDED = {"order", "customer", "description", "warehouse"}
MOULDING: Truth = {
    "monthlyReports": (
        "Shift log",
        {"recordDate": "date", "workingShift": "shift", "machineNo": "machine", "machineCode": "machine"}
        | {"itemCode": "product", "itemGoodQuantity": "quantity", "moldNo": "tool", "poNote": "order"},
    ),
    "purchaseOrder": ("Demand", {"poNo": "order", "poETA": "due", "itemCode": "product", "itemQuantity": "quantity"}),
}
LINES: Truth = {
    "lines": (
        "Shift log",
        {"PRODUCTION_LINE": "machine", "Date": "date"}
        | {"Actual_Run_Time_Seconds": "up_hours", "Total_Actual_Output": "quantity"},
    ),
    "Demand": ("Demand", {name: name for name in ("product", "due", "quantity")}),
}


class Verdict(NamedTuple):
    corrections: list[str]
    wrongly_clear: list[str]
    as_it_comes: str


def exports() -> Rows:
    """`hedgeplan map` on each set of files. A correction is a row of Columns that must be changed or added before every
    table, and every column that bears on the plan, is read rightly. A wrong "clear" is such a mark on a row that is
    wrong. "As it comes" is what `check` does with no Columns at all. The first two sets are the real files of
    `real_forecasts`. The others have synthetic rows, under headers written from our knowledge of each system, and not
    exported from one. The reader was developed with all of them in view."""
    verdicts = dict(_verdicts())
    for name, verdict in verdicts.items():
        yield {
            "Files": name,
            "As it comes": verdict.as_it_comes,
            "Corrections": len(verdict.corrections),
            'Wrong "clear"': len(verdict.wrongly_clear),
            "To correct": ", ".join(verdict.corrections),
        }
    yield {
        "Files": "Median, and sum",
        "As it comes": "",
        "Corrections": f"{median(len(verdict.corrections) for verdict in verdicts.values()):g}",
        'Wrong "clear"': sum(len(verdict.wrongly_clear) for verdict in verdicts.values()),
        "To correct": "",
    }


def _verdicts() -> Iterator[tuple[str, Verdict]]:
    with tempfile.TemporaryDirectory() as name:
        if CASES.exists():
            yield "Moulding plant (real)", judged(shutil.copytree(CASES / "moulding-raw", Path(name, "a")), MOULDING)
            (folder := Path(name, "b")).mkdir()
            shutil.copyfile(CASES / "oee-lines-raw.csv", folder / "lines.csv")
            shutil.copyfile(CASES / "oee-lines" / "Demand.csv", folder / "Demand.csv")
            yield "Four lines (real)", judged(folder, LINES)
        for system, sheets in LAYOUTS.items():
            yield system, judged(folder := Path(name, system), write_export(sheets, folder))


def judged(folder: Path, truth: Truth) -> Verdict:
    """Maps the folder, and compares the proposal with the truth."""
    try:
        check(folder)
        as_it_comes = "read"
    except InputError:
        as_it_comes = "asks"
    proposed, corrections, wrongly_clear = propose_columns(folder).rows, [], []
    for file, (table, columns) in truth.items():
        rows = [row for row in proposed if row["their_sheet"] == file and "their_value" not in row]
        chosen = [row for row in rows if row.get("column") and row.get("their_column")]
        wrong = [row for row in chosen if (row["sheet"], row["column"]) != (table, columns.get(row["their_column"]))]
        wrongly_clear += [f"{row['their_column']} as {row['column']}" for row in wrong if row["mark"] == "clear"]
        if {row["sheet"] for row in chosen} != ({table} if table else set()):
            corrections.append(f"the table of {file}")
            continue
        missed = set(columns.values()) - NOT_NEEDED - {row["column"] for row in chosen if row not in wrong}
        corrections += sorted(missed | {row["column"] for row in wrong})
    return Verdict(corrections, wrongly_clear, as_it_comes)


def write_export(sheets: Sheets, folder: Path) -> Truth:
    """Writes a CSV file for each sheet."""
    folder.mkdir()
    plant, truth = _plant(), {}
    for file, table, rows, layout in sheets:
        fields = dict(pair.split("=") for pair in layout.split(", "))
        frame = plant[rows] if "per" in fields.values() or rows != "bill" else plant[rows].assign(quantity=0.25)
        frame[list(fields.values())].set_axis(list(fields), axis=1).to_csv(folder / f"{file}.csv", index=False)
        truth[file] = table, {theirs: ours for theirs, ours in fields.items() if ours in COLUMNS.get(table or "", ())}
    return truth


def _plant() -> dict[str, pd.DataFrame]:
    """Three machines that make six products from two materials, with two months of log."""
    rng, products, materials = np.random.default_rng(0), [f"FG-{n}" for n in range(101, 107)], ["RM-7", "RM-8"]
    days = pd.bdate_range("2027-01-04", "2027-02-26")
    shifts = [(day, machine, number // 2) for number, day in enumerate(days) for machine in range(3)]
    log = pd.DataFrame(
        {
            "date": day,
            "machine": f"WC{machine + 1}",
            "product": products[2 * machine + job % 2],
            "order": 5000 + 3 * job + machine,
        }
        for day, machine, job in shifts
    )
    hours = rng.integers(5, 8, len(log))
    start = log["date"] + pd.Timedelta(hours=6)
    log = log.assign(start=start, end=start + pd.to_timedelta(hours, "h"), up_hours=hours, setup_hours=0.5, shift="Day")
    log = log.assign(quantity=rng.poisson(100 * hours), scrap=rng.poisson(5, len(log)), lot=1200, standard=400)
    log = log.assign(
        job=log["order"].map("MO/{}".format), finished="Completed", worker=rng.choice(["W1", "W2"], len(log))
    )
    ahead = pd.Timestamp("2027-03-03") + pd.to_timedelta(rng.integers(0, 26, 24), "D")
    orders = pd.DataFrame({"product": products * 4, "due": ahead, "quantity": 50 * rng.integers(4, 20, 24)})
    orders = orders.assign(order=[f"SO-{880 + n // 2}" for n in range(24)], delivered=[100, 0, 0] * 8, status="Open")
    orders = orders.assign(
        left=orders["quantity"] - orders["delivered"], total=orders["quantity"], customer=["Shop A", "Shop B"] * 12
    )
    tables = {
        "log": log,
        "orders": orders,
        "works": orders[:6].assign(works_order=[f"MO/{n}" for n in range(6)], wanted=orders["due"], status="Confirmed"),
        "sales": log[["date", "product", "quantity"]].assign(quantity=rng.integers(20, 90, len(log))),
        "stock": pd.DataFrame(
            {"product": [*products, *materials] * 2, "warehouse": ["North"] * 8 + ["South"] * 8}
        ).assign(stock=rng.integers(100, 900, 16)),
        "items": pd.DataFrame({"product": products, "stock": rng.integers(10, 90, 6), "description": list("abcdef")}),
        "bill": pd.DataFrame({"product": products, "component": materials * 3, "quantity": 250, "per": 1000}),
        "routes": log[["product", "machine"]].drop_duplicates().assign(rate=100),
        "purchases": pd.DataFrame(
            {"product": materials * 2, "date": ahead[:4], "quantity": [900, 800, 700, 950]}
        ).assign(
            received=[0, 100, 0, 0], status="Open", vendor=["Mill A", "Mill B"] * 2, number=["P1", "P2", "P3", "P4"]
        ),
        "customers": pd.DataFrame(index=range(5)),
    }
    return {name: _with_other_fields(table.reset_index(drop=True), rng) for name, table in tables.items()}


def _with_other_fields(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Adds what exports have beside our columns."""
    count, valuation = len(table), rng.integers(150, 4000, len(table)) / 100
    return table.assign(
        row=np.arange(count) + 70_001,
        line=10 + 10 * (np.arange(count) % 2),
        zero=0,
        one=1,
        unit="EA",
        words=[f"Some words {n % 4}" for n in range(count)],
        buyer=[f"Buyer {n % 3}" for n in range(count)],
        booked=pd.Timestamp("2027-02-01") + pd.to_timedelta(rng.integers(0, 25, count), "D"),
        valuation=valuation,
        money=(valuation * table.get("quantity", table.get("stock", 1))).round(2),
    )


STUDIES = [exports]
