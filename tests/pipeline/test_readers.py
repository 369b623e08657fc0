"""What each reader of a plan gets. One machine makes 10 units an hour."""

import datetime as dt
import re

import openpyxl
import pandas as pd
import pytest
from helpers import (
    errors,
    march,
    planned,
    settings_table,
    steady_plant,
    table,
    warnings_of,
    without_baselines,
    write_folder,
    write_workbook,
)

from hedgeplan.data_contracts.files.sources import Drops
from hedgeplan.flows import plan_untracked, score
from hedgeplan.models.interface.phrases import chance
from hedgeplan.tasks.publishing.formats import as_text

pytestmark = pytest.mark.thorough
AROUND_THE_CLOCK = [("Early", "06:00", "14:00"), ("Late", "14:00", "22:00"), ("Night", "22:00", "06:00")]


def plant(*orders, shifts=AROUND_THE_CLOCK, **sheets):
    """`orders` are (product, day in March, quantity)."""
    rows = [(f"O{at}", product, march(day), quantity) for at, (product, day, quantity) in enumerate(orders, 1)]
    return {
        "Routings": table(
            "machine product rate",
            *(("M1", product, 10) for product in dict.fromkeys(order_row[0] for order_row in orders)),
        ),
        "Shifts": table("shift start end days", *((*shift, "Mon-Fri") for shift in shifts)),
        "Demand": table("order product due quantity", *rows),
        "Settings": settings_table(month="2027-03", uncertainty="no"),
        **{name.replace("_", " "): frame for name, frame in sheets.items()},
    }


def published(tables):
    with without_baselines():
        record = plan_untracked(tables, "out")["shifts"]
    return record, openpyxl.load_workbook("out/plan.xlsx")


def rows_of(sheet):
    header, *rows = sheet.iter_rows(values_only=True)
    return pd.DataFrame(rows, columns=header)


def test_an_order_has_one_date_everywhere_though_a_night_shift_finishes_it(tmp_path):
    """P takes 20 h, to 02:00 on Tuesday. Q ends at 16:00 on Tuesday, and R at 05:00 on Thursday."""
    drop = write_folder(tmp_path / "drop", plant(("P", 1, 200), ("Q", 2, 140), ("R", 3, 370)))
    record, book = published(Drops([drop], False))
    ends = [dt.datetime(2027, 3, 2, 2), dt.datetime(2027, 3, 2, 16), dt.datetime(2027, 3, 4, 5)]
    orders, page = rows_of(book["Deliveries"]), record["page"]
    for name in ("likely_ready", "safe_promise", "finished_on"):
        assert [day.date() for day in orders[name]] == [end.date() for end in ends]
    assert rows_of(book["Run list"])["expected_end"].tolist() == ends
    assert (
        page["gantt"]["runs"]["end"]
        == [way[-1]["end"] for way in page["gantt"]["ways"]]
        == [end.isoformat() for end in ends]
    )
    assert [line["expected_end"] for line in page["lists"][0]["lines"]] == [f"{end:%a %d %b %H:%M}" for end in ends]
    assert page["gantt"]["runs"]["serves"] == [[0], [1], [2]]
    assert orders["status"].tolist() == ["on time"] * 3
    assert ["counts as on time" in (note or "") for note in orders["date_note"].fillna("")] == [True, False, True]


def test_the_workbook_opens_on_one_page_and_shows_each_reader_a_few_sheets(tmp_path):
    source = write_workbook(
        tmp_path / "plant.xlsx", plant(("P", 1, 400), ("Q", 9, 80), Changeovers=table("hours", (1,)))
    )
    record, book = published(source)
    visible = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert visible == [
        "Summary",
        "Gantt",
        "Run list",
        "Deliveries",
        "Machine lists",
        "Changeover list",
        "Load",
        "Charts",
    ]
    assert (book.active.title, set(record["tables"]) <= set(book.sheetnames)) == ("Summary", True)
    (end,) = book["Summary"].row_breaks.brk
    first_page, rest = (
        [str(cell.value) for row in rows for cell in row if cell.value]
        for rows in (book["Summary"].iter_rows(1, end.id), book["Summary"].iter_rows(end.id + 1))
    )
    assert [text for text in first_page if text.startswith("What ")] == [
        "What to do now",
        "What is at risk",
        "What to decide",
    ]
    assert ("O1" in first_page, re.findall(r"\w+_\w+", " ".join(first_page))) == (True, [])
    # Of the 400, Monday makes 240.
    assert {"160 points", "Schedule"} <= set(rest)
    assert any("choose Unhide" in text for text in rest)
    assert "hidden" not in str(score(source, tmp_path / "out/plan.xlsx")["warnings"])


def test_a_cost_is_money_once_lateness_has_a_price():
    summary, _ = planned(plant(("P", 1, 400), Products=table("product late_cost", ("P", 2))))
    assert (summary["cost_unit"], summary["expected_cost"]) == ("money", 320)


def test_the_buyer_is_told_what_to_order_to_expedite_and_to_defer():
    """P needs resin on the 5th, which comes on the 10th. Glue is not needed before the 22nd, and there is no film."""
    tables = plant(
        ("P", 5, 100),
        ("Q", 24, 100),
        Bill_of_materials=table("product component quantity", ("P", "Resin", 2), ("Q", "Glue", 1), ("Q", "Film", 1)),
        Receipts=table("product date quantity", ("Resin", march(10), 200), ("Glue", march(2), 100)),
        Products=table(
            "product supplier price lead_days", ("Resin", "B", 3, None), ("Glue", "A", 1, None), ("Film", "B", 2, 5)
        ),
    )
    tables["Demand"]["earliest"] = [None, march(22)]
    rows = planned(tables)[1]["Purchases"]
    assert rows[["supplier", "product", "action", "value"]].to_numpy().tolist() == [
        ["A", "Glue", "defer", 100],
        ["B", "Film", "order", 200],
        ["B", "Resin", "expedite", 600],
    ]
    assert (rows["needed_by"].dt.day.tolist(), rows["order_by"][1].day) == ([22, 22, 5], 17)


def test_a_stop_parts_the_bar_and_a_pinned_run_has_its_row_and_its_order(tmp_path):
    tables = plant(
        ("P", 10, 240),
        ("Q", 12, 80),
        shifts=AROUND_THE_CLOCK[:1],
        Downtime=table("machine date until", ("M1", march(2), march(8))),
        Pinned=table("date crew machine product hours", (march(11), "Early", "M1", "Q", 8)),
    )
    page = published(Drops([write_folder(tmp_path / "drop", tables)], False))[0]["page"]
    runs, (handout,) = page["gantt"]["runs"], page["lists"]
    assert [
        (start[8:10], end[8:10], orders)
        for start, end, orders in zip(runs["start"], runs["end"], runs["orders"], strict=True)
    ] == [
        ("01", "01", ["O1"]),
        ("09", "10", ["O1"]),
        ("11", "11", ["O2"]),
    ]
    assert handout["note"].startswith("It is down from Tue 02 Mar to Mon 08 Mar.")
    assert [(line["quantity"], line["orders"]) for line in handout["lines"] if line["pinned"]] == [("80", "O2")]


def test_a_chance_is_not_rounded_up_to_the_next_status_and_stock_has_no_fractions():
    assert [chance(value) for value in (0.8999, 0.9, 0.904, 0.4999, 0.5)] == ["89%", "90%", "90%", "49%", "50%"]
    assert as_text("expected_closing_stock", 12.4) == "12"


def test_a_mistyped_product_is_named_at_its_own_cell_if_the_log_has_no_products():
    tables = steady_plant(("P", 5, 80), ("PP", 8, 80), ("P", 9, 80))
    refusal = errors(tables | {"Shift log": tables["Shift log"].drop(columns="product")})
    assert refusal.startswith("Demand, A3: the Shift log names no product")
    assert "\n" not in refusal


def test_what_concerns_one_whole_machine_names_it():
    tables = steady_plant(("P", 5, 80), makes=[("M1", "P"), ("M2", "P")])
    log = tables["Shift log"]
    skipping = table("sheet column their_column their_value", ("Shift log", "skip", "hall", "B"))
    in_halls = log.assign(hall=log["machine"].map({"M1": "A", "M2": "B"}))
    assert 'no row of the machine "M2"' in warnings_of(tables | {"Shift log": in_halls, "Columns": skipping})
    counter_is_off = log.assign(quantity=log["quantity"].astype(object).mask(log["machine"] == "M2", "n.a.n"))
    assert "all of these rows are of the machine M2" in errors(tables | {"Shift log": counter_is_off})
