"""What-ifs on one machine that makes exactly 80 units a workday, with no overtime."""

import pytest
from helpers import march, planned, settings_table, steady_plant, table, warnings_of

from hedgeplan.tasks.site.plans import shift_plans
from hedgeplan.tasks.site.questions import Question
from hedgeplan.tasks.site.taking_back import take_back

pytestmark = pytest.mark.thorough
CERTAIN = settings_table(uncertainty="no", overtime_days="none")


def plant(*orders, **sheets):
    sheets = steady_plant(*orders, makes=[("M1", "P"), ("M1", "Q")], Settings=CERTAIN, **sheets)
    return sheets | {"Demand": sheets["Demand"].assign(order=[f"O{n + 1}" for n in range(len(orders))])}


def answer(visitor, address):
    return Question(visitor.site, address.path.rpartition("/")[2]).answer


def ready(orders):
    return {order["order"]: int(order["safe_promise"][8:]) for order in orders}


def deliveries(visitor):
    return ready(shift_plans(visitor.site)[-1].shifts["tables"]["Deliveries"])


def test_a_rush_order_gets_a_date_pushes_another_out_and_is_adopted_once(visitor):
    """O1 fills the first week. The rush takes two days of it, so O1 ends on the Tuesday after."""
    visitor.drop(plant(("P", 5, 400)))
    published = (visitor.site.path / "outbox/00001 data/plan.json").read_bytes()
    address = visitor.what_if("rush", product="Q", quantity="160", due="2027-03-02", order="=R", priority="urgent")
    found = answer(visitor, address)
    assert (ready(found["new_orders"]), ready(found["moved_orders"])) == ({"=R": 2}, {"O1": 9})
    assert "Promise Tue 02 Mar." in visitor.text(address)
    assert "It pushes out 1 order." in visitor.text(address)
    assert (len(visitor.site.plan_files()), visitor.site.plan_files()[0].read_bytes()) == (1, published)

    assert visitor.post(address).url == visitor.post(address).url
    visitor.work()
    summary = shift_plans(visitor.site)[-1].shifts["summary"]
    assert (deliveries(visitor), summary["expected_cost"]) == ({"=R": 2, "O1": 9}, found["what_if"]["expected_cost"])

    # The added order lasts through other drops, until the next Demand replaces it.
    visitor.drop({"Products": table("product stock", ("P", 80))})
    assert deliveries(visitor) == {"=R": 2, "O1": 8}
    visitor.drop({"Demand": table("order product due quantity", ("O1", "P", march(5), 400))})
    assert list(deliveries(visitor)) == ["O1"]
    assert "Demand: this replaces the rows that were added on the page" in visitor.text("plan")


def test_a_change_that_harms_nothing_moves_no_line(visitor):
    visitor.drop(plant(("P", 5, 160), ("Q", 12, 160)))
    found = answer(visitor, visitor.what_if("rush", product="P", quantity="10", due="2027-03-30", order="R"))
    assert (found["kept"], found["moved_orders"], found["difference"]) == (True, [], 0)


def test_a_stop_delays_an_order_and_an_extra_shift_wins_a_day_back(visitor):
    """800 units take ten workdays, to Friday the 12th."""
    visitor.drop(plant(("P", 12, 800)))
    down = visitor.what_if("down", machine="M1", date="2027-03-03", until="2027-03-04")
    shift = visitor.what_if("shift", date="2027-03-06", shift="A")
    assert ready(answer(visitor, down)["moved_orders"]) == {"O1": 16}
    assert answer(visitor, shift)["moved_orders"] == []

    # Two people adopt at once. The second is shown the answer for the plan that the first has made.
    visitor.post(down)
    assert "Waiting for the plan that is being made" in visitor.text(visitor.post(shift).url)
    visitor.work()
    assert "The plan had changed, so nothing was adopted" in visitor.text(shift)
    assert ready(answer(visitor, shift)["moved_orders"]) == {"O1": 15}
    visitor.post(shift)
    visitor.work()
    assert deliveries(visitor) == {"O1": 15}
    take_back(visitor.site, "2")
    visitor.work()
    assert deliveries(visitor) == {"O1": 11}


def test_a_what_if_that_cannot_be_says_why(visitor):
    visitor.drop(plant(("P", 5, 100)))
    rush = {"kind": "rush", "product": "P", "quantity": "1", "due": "2027-03-02", "order": "R"}
    for change, cause in [
        ({"due": "2027-04-02"}, "the plan covers 01 Mar to 31 Mar 2027"),
        ({"quantity": "nan"}, "Enter a number above 0"),
        ({"product": "X"}, "the plant has no product"),
        ({"order": " "}, "order is blank"),
        ({"order": "o1"}, "O1 is already an order, for 100 of P"),
    ]:
        assert cause in visitor.post("what-if", **rush | change).text
    assert "M1 can already work at that time" in visitor.text(visitor.what_if("shift", date="2027-03-02", shift="A"))
    assert "changes no shift" in visitor.text(visitor.what_if("down", machine="M1", date="2027-03-06"))


def test_a_what_if_keeps_the_rules_of_a_shop(visitor):
    """Five pieces take 8 h on the saw and 8 h on the mill, and wait a day in between. A stop of the saw costs a day."""
    routings = table(
        "product operation machine hours_per_unit wait_hours", ("P", 10, "Saw", 1.6, 24), ("P", 20, "Mill", 1.6, None)
    )
    orders = table("order product due quantity", ("O1", "P", march(3), 5))
    settings = settings_table(uncertainty="no", overtime_days="none", month="2027-03", transfer="lot")
    shifts = table("shift start end days", ("Day", "06:00", "14:00", "Mon-Fri"))
    visitor.drop({"Routings": routings, "Demand": orders, "Shifts": shifts, "Settings": settings})
    assert deliveries(visitor) == {"O1": 3}
    assert ready(answer(visitor, visitor.what_if("down", machine="Saw", date="2027-03-01"))["moved_orders"]) == {
        "O1": 4
    }


def test_a_what_if_is_in_our_units_whatever_the_exports_are(visitor):
    columns = table("sheet column their_column unit", ("Demand", "quantity", "quantity", "thousands"))
    visitor.drop(plant(("P", 5, 0.08), Columns=columns))
    found = answer(visitor, visitor.what_if("rush", product="P", quantity="80", due="2027-03-10", order="R"))
    assert [order["quantity"] for order in found["new_orders"]] == [80]


@pytest.mark.parametrize(
    ("extra", "overtime_days", "day", "overtime"),
    [
        ((march(2), "Evening", "14:00", "18:00", "no"), "none", 8, 0),
        ((march(6), "A", None, None, "no"), "Sat, Sun", 6, 0),
        ((march(2), "Evening", "14:00", "22:00", "yes"), "none", 5, 8),
    ],
)
def test_an_extra_shift_adds_its_hours_in_place_of_overtime(extra, overtime_days, day, overtime):
    """480 units take six shifts."""
    sheets = plant(("P", 6, 480), Extra_shifts=table("date shift start end overtime", extra))
    summary, tables = planned(sheets, overtime_days=overtime_days)
    assert (tables["Deliveries"]["safe_promise"][0].day, summary["expected_overtime_hours"]) == (day, overtime)


def test_an_extra_shift_that_cannot_be_worked_is_named():
    rows = (march(6), "Z", None), (march(7), "A", None), (march(13), "A", "M9")
    sheets = plant(("P", 6, 480), Extra_shifts=table("date shift machine", *rows), Holidays=table("date", (march(7),)))
    said = warnings_of(sheets)
    assert all(cause in said for cause in ("B2: the times of Z", "B3: on Sun 07 Mar there is a holiday", "machine M9"))
