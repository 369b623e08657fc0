"""What ERP exports mean by their columns, signs and blanks. Each expected figure is plain arithmetic."""

import datetime as dt
import re
import zipfile

import pandas as pd
import pytest
from helpers import errors, march, read, steady_plant, table, warnings_of, write_folder, write_workbook
from shops import shop

from benchmarks.export_layouts import LAYOUTS
from benchmarks.exports import judged, write_export
from hedgeplan.data_contracts.cells.base import Conventions
from hedgeplan.data_contracts.cells.dates import NO_DAY, parse_dates, parse_moments
from hedgeplan.data_contracts.files import limits
from hedgeplan.data_contracts.files.sources import Drops
from hedgeplan.flows import check
from hedgeplan.tasks.site.receipts import write_receipt

PLANT = shop(table("product machine rate", ("P", "M1", 10), ("Q", "M2", 10)), ("O1", "P", 5, 100))
DUE = march(5)


def rows_of(name, content, columns, plant=PLANT, **more):
    """The table as the planner gets it, and the warnings. `content` has its headers first."""
    frame = content if isinstance(content, pd.DataFrame) else pd.DataFrame(content[1:], columns=content[0])
    found, said = read(plant | {name: frame} | more, name)
    return found[columns.split()].to_numpy().tolist(), "\n".join(said)


def columns(*rows):
    return table("sheet column their_sheet their_column", *rows)


@pytest.mark.parametrize("system", LAYOUTS)
@pytest.mark.thorough
def test_nothing_that_is_marked_clear_is_wrong(system, tmp_path):
    verdict = judged(tmp_path / "in", write_export(LAYOUTS[system], tmp_path / "in"))
    assert (verdict.wrongly_clear, len(verdict.corrections) <= 2) == ([], True)


@pytest.mark.parametrize("header", ["qty", "Ordered Qty"])
def test_an_amount_is_the_last_resort_for_a_quantity(header):
    demand = [("product", "due", "Amount", header), ("P", DUE, 2233, 150)]
    assert rows_of("Demand", demand, "open")[0] == [[150]]


def test_an_amount_beside_an_unclear_quantity_is_asked_about_and_alone_it_is_the_quantity():
    demand = pd.DataFrame({"product": ["P"], "due": DUE, "Amount": 2233, "Qty to Deliver": 150})
    assert 'it may be money, and "Qty to Deliver" holds "150"' in errors(PLANT | {"Demand": demand})
    assert rows_of("Demand", demand, "open", Columns=columns(("Demand", "quantity", None, "Amount")))[0] == [[2233]]
    assert rows_of("Demand", demand.iloc[:, :3], "open") == ([[2233]], "")


def test_a_drop_that_an_earlier_version_took_is_not_refused_for_a_new_question(tmp_path):
    demand = "product;due;Amount;Qty to Deliver\nP;2027-03-05;1,200;150\nQ;2027-03-05;0;0\n"
    drop = write_folder(tmp_path / "00001 old", PLANT | {"Demand": demand})
    assert read(Drops([drop], False), "Demand")[0]["open"].tolist() == [1200, 0]
    write_receipt(drop)
    assert "it may be money" in errors(Drops([drop], False))


def test_a_bare_zero_does_not_prove_a_thousands_mark(tmp_path):
    demand = "product;due;quantity\nP;2027-03-05;100,000\nP;2027-03-06;50,000\nQ;2027-03-05;0\n"
    folder = write_folder(tmp_path / "in", PLANT | {"Demand": demand})
    assert "could be 100 or 100000" in errors(folder)
    assert read(folder, "Demand", decimal_mark="comma")[0]["open"].tolist() == [100, 50, 0]


@pytest.mark.parametrize(
    ("header", "statuses", "delivered", "still_open", "said"),
    [
        ("status", ["done", "sale", "sent", "Quotation Sent"], [40, 0, 0, 0], [60, 100, 0, 0], "means locked in Odoo"),
        ("status", ["done", "open"], [0, 0], [100, 100], "means locked in Odoo"),
        ("status", ["closed", "done"], [98, 98], [0, 0], "less is delivered than ordered"),
        ("GBSTA", ["C", "C"], [None, None], [0, 0], ""),
        ("status", ["A", "B", "C"], [None] * 3, [100, 100, 0], ""),
    ],
)
def test_the_statuses_of_odoo_and_sap(header, statuses, delivered, still_open, said):
    demand = pd.DataFrame({header: statuses, "delivered": delivered}).assign(product="P", due=DUE, quantity=100)
    found, warnings = rows_of("Demand", demand.assign(order=range(len(demand))), "open")
    assert ([value for (value,) in found], said in warnings) == (still_open, True)


@pytest.mark.parametrize("later_date", [None, DUE])
def test_an_orders_later_lines_get_what_only_its_first_line_says(later_date):
    lines = [("S1", "cancel", DUE, "P", 10), (None, None, later_date, "Q", 20)]
    lines += [("S2", "sale", DUE, "P", 30), (None, None, later_date, "Q", 40)]
    found, said = rows_of("Demand", table("order status due product quantity", *lines), "order open")
    assert (found, "only an order's first line" in said) == ([["S1", 0], ["S1", 0], ["S2", 30], ["S2", 40]], True)


def test_forecast_rows_below_the_orders_belong_to_no_order():
    lines = ("S1", "open", DUE, "P", 10), ("S2", "delivered", DUE, "P", 20), (None, None, march(26), "P", 500)
    assert rows_of("Demand", table("order status due product quantity", *lines), "open")[0] == [[10], [0], [500]]


def test_a_priority_of_0_is_normal():
    demand = table("product due quantity priority", ("P", DUE, 1, 0), ("Q", DUE, 1, 1))
    found, said = rows_of("Demand", demand, "weight")
    assert (pd.isna(found[0][0]), found[1], "a priority of 0" in said) == (True, [4], True)


def test_the_column_that_holds_known_products_is_the_product():
    routings = table("product machine rate", ("4711", "M1", 10), ("4712", "M1", 10))
    demand = table("Item MATNR due quantity", (10, "4711".zfill(18), DUE, 5), (20, "4712".zfill(18), DUE, 6))
    plant = PLANT | {"Routings": routings, "Demand": demand}
    assert set(read(plant, "Demand")[0]["product"]) == set(read(plant, "Routings")[0]["product"])


def test_the_total_of_several_schedule_lines_counts_once():
    lines = table("VBELN MATNR EDATU KWMENG WMENG", ("1", "P", DUE, 150, 100), ("1", "P", march(12), 150, 50))
    assert rows_of("Demand", lines, "open")[0] == [[100], [50]]
    found, said = rows_of("Demand", lines.drop(columns="WMENG"), "open")
    assert (found, "so it counts once" in said) == ([[150]], True)


@pytest.mark.parametrize(
    "rows",
    [
        {"quantity": [100, 100, 20], "STOKZ": ["X", None, None], "STZHL": [0, 1, 0]},
        {"quantity": [100, -100, 20]},
        {"quantity": [100, 7, 20], "Cancelled": ["yes", "yes", "no"]},
    ],
)
def test_a_reversed_booking_and_its_reversal_do_not_count(rows):
    log = pd.DataFrame(rows).assign(date=dt.date(2027, 2, 26), crew="Day", machine="M1", product="P")
    found, said = rows_of("Shift log", log, "quantity")
    assert (found, "revers" in said) == ([[20]], True)


def test_boxes_count_by_their_factor_and_without_one_they_are_asked_about():
    headers = "order", "product", "due", "quantity", "uom", "conversion factor", "stock qty"
    demand = pd.DataFrame([("S1", "P", DUE, 50, "Piece", 1, 50), ("S2", "P", DUE, 10, "Box", 12, 120)], columns=headers)
    assert rows_of("Demand", demand, "open")[0] == [[50], [120]]
    demand = demand.drop(columns="conversion factor")
    assert 'choose "stock qty" as quantity' in errors(PLANT | {"Demand": demand})
    chosen = columns(("Demand", "quantity", None, "stock qty"))
    assert rows_of("Demand", demand, "open", Columns=chosen)[0] == [[50], [120]]


def test_stock_is_added_up_over_its_places_and_not_over_days():
    stock = table(
        "product Location Bin stock min_lot", ("P", "N", 1, 100, 5), ("P", "N", 2, 100, 5), ("P", "S", 1, 50, None)
    )
    found, said = rows_of("Products", stock, "product stock min_lot")
    assert (found, 'added up over "N / 1", "N / 2", "S / 1"' in said) == ([["P", 250, 5]], True)
    assert "a different min_lot" in errors(PLANT | {"Products": stock.assign(min_lot=[5, 6, 7])})
    days = table("product counted stock", ("P", march(1), 100), ("P", march(2), 90))
    assert "name them in a column warehouse" in errors(PLANT | {"Products": days})
    found, said = rows_of("Products", table("product stock", ("P", 100), ("P", 100)), "stock")
    assert (found, "counts once" in said) == ([[100]], True)


@pytest.mark.parametrize(
    ("rows", "used", "said"),
    [
        ([("P", "Screw", 2), ("P", "Screw", 2), ("P", "Lid", 1)], [4, 1], "are added up"),
        ([("P", "Screw", 2), ("P", "Screw", 3)], [5], "are added up"),
        ([("P", "Screw", 2), ("P", "Lid", 1)] * 2, [2, 1], "a second time"),
    ],
)
def test_a_bills_rows_add_up_unless_the_whole_bill_is_listed_again(rows, used, said):
    found, warnings = rows_of("Bill of materials", table("product component quantity", *rows), "quantity")
    assert ([value for (value,) in found], said in warnings) == (used, True)


def test_a_bill_goes_by_its_dates_and_its_base_quantity_and_its_versions_are_asked_about():
    bill = [("product", "component", "MENGE", "BMENG", "valid from", "valid to")]
    bill += [("P", "Old", 30, 1000, "01.01.2020", "28.02.2027"), ("P", "New", 25, 1000, "01.03.2027", "31.12.9999")]
    bill += [("P", "Next", 20, 1000, "15.06.2027", "00.00.0000"), ("Q", "First", 1, 1, "15.03.2027", None)]
    assert rows_of("Bill of materials", bill, "component quantity")[0] == [["New", 0.025], ["First", 1]]
    versions = table("product component quantity alternative", ("P", "Resin", 2, 1), ("P", "Resin", 3, 2))
    assert "several bills of one product" in errors(PLANT | {"Bill of materials": versions})


def test_a_routes_time_goes_by_its_base_quantity_and_its_dates():
    routings = [("product", "machine", "hours_per_unit", "base quantity", "valid_until")]
    routings += [("P", "M1", 4, 100, dt.date(2026, 12, 31)), ("P", "M1", 2, 100, None)]
    assert rows_of("Routings", routings, "rate")[0] == [[50]]


def test_purchases_are_receipts_less_what_has_come_in_or_is_cancelled():
    headers = "Item Supplier Qty Received Status Due"
    rows = [("Wood", "Mill", 200, 50, "Open", DUE), ("Wood", "Mill", 70, 0, "Cancelled", DUE)]
    sheets = {name: rows for name, rows in PLANT.items() if name != "Demand"}
    sheets |= {"purchase order": table(headers, *rows), "sales order": PLANT["Demand"]}
    assert [read(sheets, name)[0]["quantity"].tolist() for name in ("Receipts", "Demand")] == [[150], [100]]


def test_purchase_orders_for_what_is_made_here_are_the_customers():
    sheets = {name: rows for name, rows in PLANT.items() if name != "Demand"} | {"purchase orders": PLANT["Demand"]}
    assert check(sheets)["rows"]["Demand"] == 1


def test_works_orders_are_no_demand_beside_the_customers_orders_and_are_the_demand_without_them():
    sheets = {name: rows for name, rows in PLANT.items() if name != "Demand"}
    works = table("order product due quantity", ("MO1", "P", DUE, 80))
    for name in ("production orders", "Works orders"):
        assert read(sheets | {name: works}, "Demand")[0]["open"].tolist() == [80]
        assert read(sheets | {name: works, "sales": PLANT["Demand"]}, "Demand")[0]["open"].tolist() == [100]


def test_works_orders_under_the_header_of_an_operation_are_found_out():
    log = steady_plant()["Shift log"]
    plant = {"Demand": PLANT["Demand"], "Shift log": log.assign(OP=7000 + log.index // 2)}
    found, _ = read(plant, "Shift log")
    assert (found["operation"].count(), found["order"].nunique()) == (0, 20)
    plant["Columns"] = columns(("Shift log", "operation", None, "OP"))
    assert "would have 20 operations" in warnings_of(plant)
    again = {"Demand": PLANT["Demand"], "Shift log": log.assign(OP=10 + 10 * (log.index % 5))}
    assert read(again, "Shift log")[0]["operation"].nunique() == 5


def test_a_list_of_orders_with_no_dates_is_asked_about_and_is_no_bill():
    sheets = {"Routings": table("product machine rate", (0, 0, 10), (1, 0, 10))}
    sheets["order"] = table("Order Product Quantity Deadline", (0, 0, 10, 12), (1, 1, 20, 12))
    assert 'looks like Demand, but due may be Deadline, which holds "12"' in errors(sheets)


@pytest.mark.parametrize(("chosen", "hours"), [("Time", 7), ("Time [min]", 6), ("Time %", 5)])
def test_the_column_that_is_chosen_wins_over_its_namesakes(chosen, hours):
    log = steady_plant()["Shift log"].assign(**{"Time": "07:00:00", "Time [min]": 360, "Time %": 5})
    choice = columns(("Shift log", "up_hours", None, chosen)).assign(unit="1" if "%" in chosen else None)
    assert rows_of("Shift log", log, "up_hours", Columns=choice)[0][0] == [hours]


def test_sheets_that_only_share_a_name_with_ours_stop_nothing():
    strays = {name: table("id subject owner", (1, "Call", "Sales")) for name in ("Activities", "Orders", "Items")}
    checked = check(PLANT | strays)
    assert (checked["planners"], sum("is left alone" in warning for warning in checked["warnings"])) == (["shifts"], 3)


@pytest.mark.parametrize(("sheet", "header"), [("Downtime", "Anlage"), ("Downtime", "Where"), ("Holidays", "machine")])
def test_a_row_whose_only_name_is_left_alone_does_not_close_the_plant(sheet, header):
    assert "the whole plant would stop" in errors(PLANT | {sheet: table(f"date {header}", (march(2), "M1"))})
    assert sheet in check(PLANT | {sheet: table("date reason", (march(2), "Stocktaking"))})["rows"]


def test_many_bad_cells_with_one_cause_are_one_message():
    demand = table("product due quantity", *(("P", DUE, f"{number} Stk") for number in range(1, 41)))
    (line,) = (message for message in errors(PLANT | {"Demand": demand}).splitlines() if "Stk" in message)
    assert '39 more cells are like it: each has "Stk" beside its digits' in line


def test_the_dates_and_times_of_other_countries_and_of_sap():
    spelled = ["15-gen-2027", "15-set-2027", "15-janv.-2027", "15-févr.-2027", "15-out-2027", "00.00.0000"]
    months = [day and day.month for day in parse_dates(spelled, Conventions())]
    assert months == [1, 9, 1, 2, 10, None]
    for cells in (["060000", "143000"], [60000.0, 143000.0]):
        assert parse_moments(cells, Conventions()) == [
            dt.datetime.combine(NO_DAY, dt.time(*clock)) for clock in ((6,), (14, 30))
        ]
    assert parse_dates([46450.0], Conventions()) == [march(4)]


def test_the_zero_that_a_script_stores_for_a_formula_is_not_believed(tmp_path):
    written = write_workbook(tmp_path / "a.xlsx", PLANT | {"Demand": table("product due quantity", ("P", DUE, "=5*5"))})
    with zipfile.ZipFile(written) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        assert b'fullCalcOnLoad="1"' in old.read("xl/workbook.xml")
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>", old.read(name)))
    assert "Demand, C2: quantity: the formula has never been calculated" in errors(tmp_path / "b.xlsx")


def test_a_csv_files_cells_are_counted_with_each_rows_last(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 29)
    folder = write_folder(tmp_path / "in", PLANT | {"Demand": "product,due,quantity\n" + "P,2027-03-05,1\n" * 9})
    assert "over 29 cells" in errors(folder)
