"""Each ordinary layout must give the same table as the clean one."""

import datetime as dt

import pytest
from helpers import errors, march, read, settings_table, steady_plant, table, warnings_of, write_folder, write_workbook

HEADER = ["product", "due", "quantity"]
ROWS = [["P", march(5), 100], ["P", march(12), 250], ["Q", march(12), 70]]
LOG = steady_plant(makes=[("M1", "P"), ("M1", "Q")])["Shift log"]


def workbook(rows, name="Demand", prepare=None, **others):
    return write_workbook("plant.xlsx", {"Shift log": LOG, name: rows, **others}, prepare)


def demand(source):
    frame = read(source, "Demand")[0]
    return [[row.product, row.due.date(), row.quantity] for row in frame.itertuples()]


LAYOUTS = {
    "titles above": [["Demand for March"], ["Product list, by due date"], [], HEADER, *ROWS],
    "blank rows and columns": [
        [],
        [None, "product", None, "due", "quantity"],
        [],
        *([None, p, None, d, q] for p, d, q in ROWS),
        [],
    ],
    "total below": [HEADER, *ROWS, ["Total", None, 420]],
    "total with no label": [HEADER, *ROWS, [None, None, 420]],
    "subtotals": [HEADER, *ROWS[:2], ["P Total", None, 350], ROWS[2], ["Grand total", None, 420]],
    "notes below": [HEADER, *ROWS, [], ["Source: ERP"], ["Checked"], ["Printed:", dt.date(2027, 2, 26)]],
    "header repeated": [HEADER, *ROWS[:2], HEADER, ROWS[2]],
    "pivot beside": [
        [*HEADER, None, "Product", "Sum of quantity"],
        [*ROWS[0], None, "P", 350],
        *ROWS[1:],
        [None] * 4 + ["Total", 420],
    ],
    "pivot first": [["Product", "Qty", None, *HEADER], *(["X", 1, None, *row] for row in ROWS)],
    "caption row": [["What", "When and how many", None], HEADER, *ROWS],
    "name over two rows": [["Part", "Due", "Order"], [None, "date", "qty"], *ROWS],
    "units row": [HEADER, [None, None, "pcs"], *ROWS],
    "synonyms and units": [[" PART ", "Due date", "Qty (pcs)", "Comment"], *ROWS],
    "wide": [
        ["Product", march(5), "12 Mar 2027", "Total"],
        ["P", 100, 250, 350],
        ["Q", None, 70, 70],
        ["Total", 100, 320, 420],
    ],
    "wide under a caption": [["Product", "March", None], [None, march(5), march(12)], ["P", 100, 250], ["Q", None, 70]],
    "stray spaces and case": [HEADER, ["p ", march(5), 100], [" P", "2027-03-12", "250"], ROWS[2]],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout):
    assert demand(workbook(LAYOUTS[layout])) == ROWS


def test_a_merged_name_holds_for_its_rows_and_a_merged_quantity_is_refused():
    assert demand(workbook([HEADER, *ROWS], prepare=lambda book: book["Demand"].merge_cells("A2:A3"))) == ROWS
    assert "Demand, C2, C3: quantity: one number is merged" in errors(
        workbook([HEADER, *ROWS], prepare=lambda book: book["Demand"].merge_cells("C2:C3"))
    )


@pytest.mark.parametrize("name", ["DEMAND", " demand ", "Open orders", "Demand 2027-03"])
def test_sheet_names(name):
    assert demand(workbook([HEADER, *ROWS], name)) == ROWS


def test_a_hidden_sheet_is_read_unless_a_visible_one_is_the_same_table():
    def hide(book):
        book["Demand"].sheet_state = "hidden"

    assert demand(workbook([HEADER, *ROWS], prepare=hide)) == ROWS
    assert demand(workbook([HEADER, ROWS[0]], prepare=hide, **{"Open orders": [HEADER, *ROWS]})) == ROWS


def test_a_product_called_total_is_kept():
    assert demand(workbook([HEADER, ["Total Care", march(5), 1], ["Total", march(5), 2]])) == [
        ["Total Care", march(5), 1],
        ["Total", march(5), 2],
    ]


def test_skipped_rows_are_named_and_a_half_filled_row_is_no_note():
    assert "Demand, row 5: taken for totals or notes" in warnings_of(workbook(LAYOUTS["total below"]))
    assert "Demand, B5: due is blank" in errors(workbook([HEADER, *ROWS, ["Cable Head"]]))
    assert "Demand, A5: product is blank" in errors(workbook([HEADER, *ROWS, [None, None, 99]]))


def test_near_misses_get_did_you_mean():
    assert 'Demand, C1: there is no column quantity, and "quantiy"' in errors(
        workbook([["product", "due", "quantiy"], *ROWS])
    )
    assert "Demnad: this looks like Demand" in warnings_of(workbook([HEADER, *ROWS], "Demnad"))
    said = warnings_of(workbook([HEADER, *ROWS], Holidys=[["date"]], Products=[["product", "late_cots"], ["P", 2]]))
    assert "Did you mean Holidays?" in said
    assert "Did you mean late_cost?" in said
    assert 'Settings, A2: there is no setting "budgett". Did you mean budget?' in errors(
        workbook([HEADER, *ROWS], Settings=settings_table(budgett=5))
    )


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([[*HEADER, "Quantity"], *ROWS], "could each be the column quantity"),
        ([["product", "due", "Quantity (000)"], *ROWS], "in a unit that quantity does not take"),
        ([["product", "Overdue", march(5)], ["P", 5, 6]], "stands among the due dates but is no date"),
        ([HEADER], "Demand: the sheet has headers but no rows"),
    ],
)
def test_doubtful_layouts_are_refused(rows, said):
    assert said in errors(workbook(rows))


def test_minutes_are_converted():
    plant = steady_plant(("P", 5, 1))
    plant["Shift log"] = plant["Shift log"].assign(up_hours=450).rename(columns={"up_hours": "Up hours (min)"})
    assert set(read(plant, "Shift log")[0]["up_hours"]) == {7.5}


def test_leading_zeros_keep_two_products_apart_and_a_number_is_its_text():
    rows = [HEADER, ["007", march(5), 1], [7, march(5), 2], ["7", march(12), 3], ["NA", march(5), 4]]
    assert [row[0] for row in demand(workbook(rows))] == ["007", "7", "7", "NA"]


def test_files_of_one_table_are_stacked_and_a_lone_sheet_takes_its_files_name(tmp_path):
    folder = write_folder(
        tmp_path / "in", {"shift_log 2027-01": LOG[:20], "Shift log 2027-02": LOG[20:], "Demanding customers": "x\n1\n"}
    )
    write_workbook(folder / "Demand March.xlsx", {"Sheet1": [HEADER, *ROWS], "Sheet2": []})
    assert (len(read(folder, "Shift log")[0]), demand(folder)) == (len(LOG), ROWS)


@pytest.mark.parametrize("their_sheet", ["ZPP_17", "export", None])
def test_a_columns_table_maps_an_export(tmp_path, their_sheet):
    names = {"product": "MATNR", "due": "EDATU", "quantity": "KWMENG"}
    columns = table(
        "sheet column their_sheet their_column",
        *(("Demand", ours, their_sheet, theirs) for ours, theirs in names.items()),
    )
    folder = write_folder(tmp_path / "in", {"Shift log": LOG, "Columns": columns})
    write_workbook(
        folder / "export_0301.xlsx", {"ZPP_17": [[*names.values(), "quantity"], *([*row, 0] for row in ROWS)]}
    )
    assert demand(folder) == ROWS
