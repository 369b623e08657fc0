"""The whole way in Chromium, on a running site: from a raw export to an adopted what-if and a published draft."""

import re

import httpx
import pytest
from helpers import browser_page, march, serving, steady_plant, stop, table, write_folder

pytestmark = [pytest.mark.thorough, pytest.mark.xdist_group("page")]
MARKUP = "<img src=x onerror=alert(1)>"


def exports(folder):
    """One press that makes 80 units a day. The first week is full, and the orders' headers say nothing."""
    log = steady_plant(makes=[("M1", "P"), ("M1", MARKUP)])["Shift log"]
    log = log.assign(up_hours=480).set_axis(["Datum", "Schicht", "Maschine", "Artikel", "Laufzeit", "Gutmenge"], axis=1)
    orders = table("k1 k2 k3 k4 k5", ("SO-1", "P", march(5), 360, "North"), ("SO-2", MARKUP, march(19), 80, MARKUP))
    return sorted(write_folder(folder, {"bde 2027-02": log, "zz": orders}).iterdir())


def match_and_plan(page, files):
    page.get_by_role("main").get_by_role("link", name="Drop files").click()
    page.locator("[type=file]").set_input_files(files)
    page.get_by_role("heading", name="Sheets and columns").wait_for()
    page.wait_for_load_state()
    orders = page.locator("details", has_text="zz.csv")
    orders.evaluate("own => own.open = true")
    orders.get_by_label("This sheet holds").select_option("Demand")
    for theirs, ours in {"k1": "order", "k2": "product", "k3": "due", "k4": "quantity", "k5": "customer"}.items():
        orders.get_by_label(f"{theirs} is our").select_option(ours)
    page.get_by_label("Laufzeit is our").select_option("up_hours")
    page.get_by_label("The unit of Laufzeit").select_option("minutes")
    page.get_by_role("button", name=re.compile("Use this matching|Check again")).click()
    page.get_by_role("button", name="Plan", exact=True).click()
    page.get_by_role("heading", name="Run list for March 2027").wait_for()
    page.wait_for_load_state()


def use_the_chart_by_keyboard(page):
    first = page.locator(".run").first
    width = first.bounding_box()["width"]
    page.get_by_label("Customer").select_option("North")
    assert (page.locator(".match").all_inner_texts(), page.locator("#orders tbody tr:visible").count()) == (["P"], 1)
    page.get_by_label("Customer").select_option("")
    page.get_by_label("Find an order or product").focus()
    page.keyboard.type("so-2")
    assert "80 of <img" in page.get_by_label("The selected order").inner_text()
    assert page.locator(".match").all_inner_texts() == [MARKUP]
    assert page.get_by_role("region", name="Orders").locator("tbody tr:visible").count() == 1
    for key in ("Tab", "Enter", "Tab", "Tab", "Tab", "ArrowLeft"):  # zoom in, pass two more, and go to the bar before
        page.keyboard.press(key)
    assert first.bounding_box()["width"] > 1.9 * width
    assert re.match(r"P on M1.*For SO-1\.", page.locator("#about").inner_text())


def ask_and_adopt(page):
    page.get_by_role("link", name="What if").click()
    rush = page.get_by_role("form", name="A rush order")
    rush.get_by_label("Product").select_option(MARKUP)
    rush.get_by_label("Priority").select_option("urgent")
    rush.get_by_label("Wanted by").fill("2027-03-03")
    rush.get_by_label("Quantity").fill("200")
    page.keyboard.press("Enter")
    page.get_by_text("Promise Wed 03 Mar.").wait_for()
    assert "SO-1" in page.get_by_role("region", name="Orders that are pushed out").inner_text()
    page.get_by_role("button", name="Adopt this").click()
    page.get_by_text("From 00002 what-if, a rush order").wait_for()


def edit_on_the_board(page):
    """Each of the four ways to move a run puts the list's last one first."""

    def labels():
        return page.locator(".run").all_inner_texts()

    def tried(steps):
        page.wait_for_function("steps => document.querySelectorAll('.draft ol li').length == steps", arg=steps)
        page.wait_for_selector("[data-editing]:not([aria-busy])")
        page.wait_for_load_state()

    def ends():
        page.locator(".chart").scroll_into_view_if_needed()
        last, first = (page.locator(".run").nth(at).bounding_box() for at in (-1, 0))
        return [(last["x"] + last["width"] / 2, last["y"] + 5), (first["x"] + 1, first["y"] + 5)]

    def by_mouse():
        start, end = ends()
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(*end, steps=3)
        page.mouse.up()

    def by_touch():
        page.locator(".run").last.click()
        (start, end), screen = ends(), page.context.new_cdp_session(page)
        for kind, points in [("touchStart", [start]), ("touchMove", [end]), ("touchEnd", [])]:
            screen.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y} for x, y in points]}
            )

    def by_keyboard():
        page.locator(".run").nth(1).focus()
        page.keyboard.press("Shift+ArrowLeft")

    def by_form():
        page.locator(".run").nth(1).click()
        page.get_by_label("Place").select_option(index=0)
        page.get_by_role("button", name="Move", exact=True).click()

    page.get_by_label("Your name").fill("Planning office")
    page.get_by_role("link", name="Board", exact=True).click()
    tried(0)
    published = labels()
    for move, taken in [(by_mouse, -1), (by_touch, -1), (by_keyboard, 1), (by_form, 1)]:
        move()
        tried(1)
        assert (labels()[0], page.evaluate("document.activeElement.textContent")) == (published[taken],) * 2, move
        if move is not by_form:
            page.get_by_role("button", name="Undo").click()
            tried(0)
            assert labels() == published
    page.get_by_role("button", name="Lock").click()
    tried(2)
    page.get_by_role("button", name="SO-1", exact=True).click()
    assert re.search(r"Safe to promise.*360 of P on M1", page.get_by_label("The selected order").inner_text(), re.S)
    shown = labels(), page.locator("#orders").inner_text()
    page.get_by_role("button", name="Publish").click()
    page.get_by_text("From 00003 draft from the board").wait_for()
    assert (labels(), page.locator("#orders").inner_text()) == shown
    page.get_by_role("link", name="In force").click()
    assert "Planning office" in page.get_by_role("region", name="In force").inner_text()


def test_from_a_raw_export_to_an_adopted_what_if_and_a_published_draft(tmp_path):
    with (
        serving(tmp_path / "north", HEDGEPLAN_PASSWORD="secret", HEDGEPLAN_READER_PASSWORD="look") as (process, url),
        browser_page(("admin", "secret")) as page,
    ):
        asked, faults = [], []
        page.on("request", lambda request: asked.append(request.url))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.set_default_timeout(240_000)  # the solver may have to be compiled
        page.set_viewport_size({"width": 768, "height": 1024})
        page.goto(f"{url}/plant")
        assert page.get_by_role("button", name="Plan the example plant").is_visible()
        match_and_plan(page, exports(tmp_path / "exports"))
        use_the_chart_by_keyboard(page)
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the workbook").click()
        assert download.value.path().read_bytes() == next(tmp_path.glob("north/outbox/*/plan.xlsx")).read_bytes()
        ask_and_adopt(page)
        run = page.get_by_role("link", name="This run in Prefect").get_attribute("href").rpartition("/")[2]
        page.goto(f"{url}/plant/")
        assert "SO-1" in page.get_by_role("region", name="Orders that have come at risk").inner_text()
        edit_on_the_board(page)
        for part in ("plan", "plans", "what-if", "uploads", "board", "data/Settings", "data/Demand", "floor", ""):
            page.goto(f"{url}/plant/{part}")
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), part
        assert (faults, [requested for requested in asked if not requested.startswith((url, "data:"))]) == ([], [])

        with httpx.Client(base_url=url, auth=("admin", "secret")) as client:
            assert client.get(f"/api/flow_runs/{run}").json()["parameters"]["drop"] == "00002 what-if, a rush order"
            assert client.get("/plant/today.json", auth=None).status_code == 401
            for foreign in ({"Origin": "https://news.example"}, {"Host": "news.example"}):
                for address in ("example", "board", "data/Demand", "name"):
                    assert client.post(f"/plant/{address}", headers=foreign).status_code == 403
            as_a_reader = [
                client.get(address, auth=("reader", "look")) for address in ("/plant/floor", f"/api/flow_runs/{run}")
            ]
            assert [response.status_code for response in as_a_reader] == [200, 401]
        stop(process)
