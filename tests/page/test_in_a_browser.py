"""The whole way in Chromium, on a running site: from a raw export to an adopted what-if."""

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
    orders = table("k1 k2 k3 k4", ("SO-1", "P", march(5), 360), ("SO-2", MARKUP, march(19), 80))
    return sorted(write_folder(folder, {"bde 2027-02": log, "zz": orders}).iterdir())


def match_and_plan(page, files):
    page.get_by_role("main").get_by_role("link", name="Drop files").click()
    page.locator("[type=file]").set_input_files(files)
    page.get_by_role("heading", name="Sheets and columns").wait_for()
    page.wait_for_load_state()
    orders = page.locator("details", has_text="zz.csv")
    orders.evaluate("own => own.open = true")
    orders.get_by_label("This sheet holds").select_option("Demand")
    for theirs, ours in {"k1": "order", "k2": "product", "k3": "due", "k4": "quantity"}.items():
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
    page.get_by_label("Find an order or product").focus()
    page.keyboard.type("so-2")
    assert page.locator(".match").all_inner_texts() == [MARKUP]
    assert page.get_by_role("region", name="Orders").locator("tbody tr:visible").count() == 1
    for key in ("Tab", "Enter", "Tab", "Tab", "ArrowLeft"):  # zoom in, pass zoom out, and go to the bar before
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


def test_from_a_raw_export_to_an_adopted_what_if(tmp_path):
    with (
        serving(tmp_path / "north", HEDGEPLAN_PASSWORD="secret") as (process, url),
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
        for part in ("plan", "plans", "what-if", "uploads", ""):
            page.goto(f"{url}/plant/{part}")
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), part
        assert "SO-1" in page.get_by_role("region", name="Orders that have come at risk").inner_text()
        assert (faults, [own for own in asked if not own.startswith((url, "data:"))]) == ([], [])

        with httpx.Client(base_url=url, auth=("admin", "secret")) as client:
            assert client.get(f"/api/flow_runs/{run}").json()["parameters"]["drop"] == "00002 what-if, a rush order"
            assert client.get("/plant/today.json", auth=None).status_code == 401
            for foreign in ({"Origin": "https://news.example"}, {"Host": "news.example"}):
                assert client.post("/plant/example", headers=foreign).status_code == 403
        stop(process)
