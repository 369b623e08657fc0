"""Files from a browser: their names and sizes, their matching, and two people at once."""

import io
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pytest
from helpers import steady_plant, table

from hedgeplan.data_contracts.files import limits
from hedgeplan.data_contracts.parsing import drops
from hedgeplan.tasks.site import uploads
from hedgeplan.tasks.site.questions import tidy_questions, waiting_questions
from hedgeplan.web import app
from hedgeplan.web.app import page_app

PLANT = {f"{name}.csv": frame for name, frame in steady_plant(("P", 5, 100)).items()}
APPOINTMENTS = {"Appointments.csv": table("appointment duration", ("A", 10), ("B", 20))}


@pytest.mark.parametrize(
    ("given", "safe"),
    [
        ("../../site.csv", "site.csv"),
        ("C:\\Users\\x\\log.csv", "log.csv"),
        ("log:stream.csv", "log_stream.csv"),
        ("NUL.csv", "_NUL.csv"),
        (".hidden.csv", "hidden.csv"),
        ("~$book.xlsx. ", "book.xlsx"),
        ("..", "file"),
        ("ü" * 200 + ".csv", "ü" * 40 + ".csv"),
    ],
)
def test_a_name_cannot_leave_its_folder_or_hide(given, safe):
    assert uploads.safe_name(given) == safe


def test_two_files_of_one_name_are_both_kept(tmp_path):
    names = "a/log.csv", "b/LOG.csv", uploads.MATCHING
    uploads.save_uploads(tmp_path, [uploads.Upload(name, 1, io.BytesIO(name.encode())) for name in names])
    assert sorted(path.read_text() for path in uploads.uploaded_files(tmp_path)) == sorted(names)


def test_what_is_too_large_or_no_table_is_refused_and_leaves_nothing(visitor, monkeypatch):
    def sent(name, size):
        return visitor.request("POST", "uploads", files={"files": (name, b"x" * size)})

    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    monkeypatch.setattr(app, "MOST_BYTES", 5000)
    answers = [sent("log.csv", 1001), sent("log.csv", 5001), sent("what-if.json", 1)]
    assert [answer.status_code for answer in answers] == [400, 413, 400]
    assert "which is the limit" in answers[0].text
    assert not list(visitor.site.path.glob(".questions/*/*"))


@pytest.mark.thorough
def test_problems_are_shown_by_cell_and_a_corrected_file_replaces_the_first(visitor):
    bad = table("product due quantity", ("P", "2027-03-05", "<b>many</b>"))
    review = visitor.upload(PLANT | {"Demand.csv": bad})
    assert "Demand.csv, C2 C2: <b>many</b>" in visitor.text(review)
    assert "<b>many" not in visitor.get(review).text
    visitor.submit(review, plan="")
    assert not visitor.site.drops("working")
    visitor.upload({"Demand.csv": PLANT["Demand.csv"]}, f"{review}/files", revision="2")
    assert "Ready to plan: shifts" in visitor.text(review)
    assert "Starting" in visitor.text(visitor.submit(review, plan="").url)
    visitor.work()
    assert visitor.text(review).startswith("Run list for March 2027")


@pytest.mark.thorough
def test_columns_are_matched_from_lists_and_remembered(visitor):
    log = PLANT["Shift log.csv"].rename(columns={"up_hours": "Feld 7"}).assign(**{"Feld 7": 480})
    orders = PLANT["Demand.csv"].set_axis(["x1", "x2", "x3"], axis=1)
    review = visitor.upload({"mes 2027-02.csv": log, "zz.csv": orders})
    chosen = {"0-table": "Shift log", "0-column-4": "up_hours", "0-unit-4": "minutes", "1-table": "Demand"}
    visitor.submit(
        review, **chosen, **{f"1-column-{at}": name for at, name in enumerate(["product", "due", "quantity"])}
    )
    assert "Feld 7 is up_hours in minutes" in visitor.text(review)
    visitor.submit(review, plan="")
    visitor.work()

    # Another kind of file is matched in between, and must not make the site forget the first.
    review = visitor.upload({"yy.csv": table("q1 q2", ("P", 30))})
    visitor.submit(review, **{"0-table": "Products", "0-column-0": "product", "0-column-1": "stock"})
    visitor.submit(review, plan="")
    visitor.work()
    said = visitor.text(visitor.upload({"mes 2027-03.csv": log.tail(1).assign(date="2027-03-01"), "zz.csv": orders}))
    assert all(part in said for part in ("Ready to plan", "Shift log: 41 rows", "x3 is quantity", "q2 is stock"))
    assert "Feld 7 is up_hours in minutes" in visitor.text(visitor.upload({"export (3).csv": log.tail(1)}))


def test_a_review_opens_the_files_once_and_points_to_the_lists_not_the_command(visitor):
    with patch.object(drops, "open_source", wraps=drops.open_source) as opening:
        review = visitor.upload({"yy.csv": table("q1 q2", ("P", 30))})
    said = visitor.text(review)
    assert (opening.call_count, "Match the sheets and columns below." in said, "hedgeplan" in said) == (1, True, False)


def test_dates_that_could_be_read_both_ways_are_settled_on_the_page(visitor):
    review = visitor.upload(PLANT | {"Demand.csv": table("product due quantity", ("P", "05/03/2027", 100))})
    assert "date_order" in visitor.text(review)
    visitor.submit(review, date_order="dmy")
    assert "Demand: 1 row from Demand.csv, 05 Mar 2027" in visitor.text(review)


def test_people_at_once_lose_nothing_and_plan_nothing_twice(visitor):
    reviews = [visitor.upload(APPOINTMENTS) for _ in range(3)]
    with ThreadPoolExecutor(6) as people:
        seen = list(people.map(lambda review: visitor.post(review, plan="", revision="1").url.path, reviews * 2))
    assert seen[:3] == seen[3:]
    assert [drop.name for drop in visitor.site.drops("working")] == [f"0000{n} Appointments" for n in (1, 2, 3)]


def test_a_form_that_someone_else_has_outdated_is_refused(visitor):
    review = visitor.upload(PLANT)
    visitor.submit(review, shift_hours="8")
    assert visitor.post(review, plan="", revision="1").status_code == 409


def test_a_question_that_killed_its_process_is_not_tried_again(visitor):
    review = visitor.request("POST", "uploads", files={"files": ("a.csv", b"a,b")}).url
    next(waiting_questions(visitor.site, lambda _: True))
    tidy_questions(visitor.site)
    assert "perhaps for lack of memory" in visitor.text(review)


def test_another_planners_page_is_its_report(visitor):
    plan = visitor.submit(visitor.upload(APPOINTMENTS), plan="").url
    visitor.work()
    assert "<iframe" in visitor.get(plan).text
    assert "Appointment times" in visitor.get("plans/00001 Appointments/report.html").text
    assert visitor.get("plans/00001 Appointments/plan.xlsx").content.startswith(b"PK")
    others = (
        "plans/..%2F..%2Fsite.toml/plan.json",
        "plans/00001 Appointments/.lock",
        "drops/..%2Farchive",
    )
    assert [visitor.get(address).status_code for address in others] == [404] * 3


def test_the_password_covers_every_address(visitor):
    visitor.app = page_app(visitor.site, "admin:sécret")
    addresses = "", "today.json", "static/page.js", "plans/x/plan.xlsx"
    assert {visitor.get(address, auth=("admin", "guess")).status_code for address in addresses} == {401}
    assert visitor.post("example").status_code == 401
    assert visitor.get("", auth=("admin", "sécret")).status_code == 200
