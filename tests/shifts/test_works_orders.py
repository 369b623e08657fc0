"""Works orders and the other sheets for the floor, through replans and edits."""

import openpyxl
import pandas as pd
import pytest
from helpers import march, planned, table, write_workbook
from shops import at, finished, rows, shop

from hedgeplan.flows import plan_untracked, score

pytestmark = pytest.mark.thorough

TURN_AND_MILL = table(
    "product operation machine rate",
    *((product, *step, 10) for product in "PQR" for step in ((10, "Lathe"), (20, "Mill"))),
).assign(transfer="lot")
LOG = "date crew machine product operation up_hours quantity"


def published(tables, **settings):
    found = plan_untracked(tables, "out", settings=settings)["shifts"]["tables"]
    return {name: pd.DataFrame(rows) for name, rows in found.items()}


def numbers(tables):
    return dict(rows(tables["Works orders"], "orders works_order"))


def test_a_works_order_has_a_row_for_each_operation_and_a_day_to_release_it():
    """Q is due first, so it is turned on Monday. P is turned on Tuesday, and need not be on the floor before that."""
    _, tables = planned(shop(TURN_AND_MILL, ("A", "P", 3, 80), ("B", "Q", 2, 80)))
    assert rows(tables["Works orders"], "works_order orders machine quantity release_by expected_end") == [
        ["WO-0001", "B", "Lathe", 80, at(1), at(1, 14)],
        ["WO-0001", "B", "Mill", 80, at(1), at(2, 14)],
        ["WO-0002", "A", "Lathe", 80, at(2), at(2, 14)],
        ["WO-0002", "A", "Mill", 80, at(2), at(3, 14)],
    ]


def test_a_released_order_keeps_its_number_its_lot_and_its_progress():
    """30 of its 50 are turned. They are not given to the other order of P, which is due first."""
    tables = shop(TURN_AND_MILL, ("A", "P", 10, 50), ("B", "P", 2, 30))
    tables["Demand"] = tables["Demand"].assign(works_order=["7001", None], customer=["North", "South"])
    tables["Work in progress"] = table("order product operation quantity", ("7001", "P", 10, 30))
    _, tables = planned(tables)
    assert sorted(rows(tables["Works orders"], "works_order machine quantity")) == [
        ["7001", "Lathe", 20],
        ["7001", "Mill", 50],
        ["WO-0001", "Lathe", 30],
        ["WO-0001", "Mill", 30],
    ]
    assert rows(tables["Deliveries"], "customer product on_time_probability") == [["South", "P", 1], ["North", "P", 1]]


def test_numbers_last_through_a_replan_and_none_is_given_twice():
    orders = ("A", "P", 2, 80), ("B", "Q", 3, 80), ("C", "R", 12, 80)
    assert numbers(published(shop(TURN_AND_MILL, *orders))) == {"A": "WO-0001", "B": "WO-0002", "C": "WO-0003"}
    worked = (1, "Lathe", "P", 10), (2, "Mill", "P", 20), (2, "Lathe", "Q", 10)
    log = table(LOG, *((march(day), "Day", *what, 8, 80) for day, *what in worked))
    later = published(shop(TURN_AND_MILL, *orders, ("Rush", "P", 4, 40), Shift_log=log), as_of="2027-03-03")
    assert numbers(later) == {"B": "WO-0002", "C": "WO-0003", "Rush": "WO-0004"}
    assert rows(later["Works orders"].query("orders == 'B'"), "machine status") == [["Mill", "under way"]]
    assert later["Closed works orders"]["works_order"].tolist() == ["WO-0001"]


@pytest.mark.parametrize("kind", [{"hours_per_unit": 20}, {"batch_size": 1, "batch_hours": 20}], ids=str)
def test_a_replan_takes_the_logged_hours_off_a_piece_or_a_batch_that_is_begun(kind):
    """16 of its 20 hours are done by Tuesday at 06:00, around the clock."""
    shifts = table("shift start end", ("A", "06:00", "14:00"), ("B", "14:00", "22:00"), ("C", "22:00", "06:00"))
    tables = shop(table("product machine", ("P", "Mill")).assign(**kind), ("A", "P", 2, 1), Shifts=shifts)
    published(tables)
    log = table("date crew machine product up_hours quantity", *((march(1), crew, "Mill", "P", 8, 0) for crew in "BC"))
    later = published(tables | {"Shift log": log}, as_of="2027-03-02")
    assert pd.Timestamp(later["Works orders"]["expected_end"][0]) == at(2, 10)


def test_a_replan_counts_parts_as_sent_once_their_day_is_past():
    routings = table(
        "product operation machine rate outside_days",
        *(("P", 10, "Lathe", 10, None), ("P", 20, "Plater", None, 3), ("P", 30, "Pack", 20, None)),
    )
    published(shop(routings, ("A", "P", 5, 80)))
    log = table(LOG, (march(1), "Day", "Lathe", "P", 10, 8, 80))
    later = published(shop(routings, ("A", "P", 5, 80), Shift_log=log), as_of="2027-03-03")
    assert later["Outside work"]["status"].tolist() == ["sent"]
    assert pd.Timestamp(finished(later)["A"]) == at(5)


def test_score_follows_an_edited_list_by_the_rules_of_the_shop(tmp_path):
    """With P turned first, the 80 of Q are milled on Wednesday, a day late. P was never at risk."""
    source = write_workbook(tmp_path / "shop.xlsx", shop(TURN_AND_MILL, ("A", "P", 10, 80), ("B", "Q", 2, 80)))
    plan_untracked(source, "out")
    book = openpyxl.load_workbook("out/plan.xlsx")
    head, *lines = (row for row in book["Run list"].iter_rows() if row[1].value is not None)
    column = {cell.value: place for place, cell in enumerate(head)}
    for line in lines:
        line[column["position"]].value = 1 + (line[column["product"]].value == "Q")
        line[column["not_before"]].value = None
    book.save("out/edited.xlsx")
    assert score(source, "out/edited.xlsx")["shifts"]["difference"] == pytest.approx(80)


def test_assignments_say_where_the_skilled_person_works():
    tables = shop(TURN_AND_MILL, ("A", "P", 1, 40), Machines=table("machine skill", ("Mill", "milling")))
    _, tables = planned(tables | {"People": table("person crew skills", ("Miller", "Day", "milling"))})
    assert rows(tables["Assignments"], "person machine from until") == [["Miller", "Mill", at(1, 10), at(1, 14)]]


def test_the_reason_names_the_skill_that_makes_an_order_late():
    routings = table("product machine rate skill", ("P", "Bay 1", 10, "welding"), ("Q", "Bay 2", 10, "welding"))
    people = table("person crew skills", ("Welder", "Day", "welding"))
    _, tables = planned(shop(routings, ("A", "P", 1, 80), ("B", "Q", 1, 60), People=people))
    assert finished(tables) == {"A": at(1), "B": at(2)}
    assert "welding" in tables["Deliveries"]["reason"][1]


def test_purchases_have_their_supplier_and_value():
    bill = table("product component quantity", ("P", "Bar", 2))
    products = table("product lead_days supplier price description", ("Bar", 3, "Steel Co", 1.5, "Round bar"))
    _, tables = planned(shop(TURN_AND_MILL, ("A", "P", 19, 40), Bill_of_materials=bill, Products=products))
    assert rows(tables["Purchases"], "supplier quantity value description") == [["Steel Co", 80, 120, "Round bar"]]
