"""A site's data is rebuilt from its drops."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from helpers import errors, march, outcomes, read, settings_table, steady_plant, table, write_folder, write_workbook

from hedgeplan.data_contracts.files.sources import Drops
from hedgeplan.flows import InputError, check, load_problem, plan_untracked
from hedgeplan.tasks.site import inbox
from hedgeplan.tasks.site.folder import Site
from hedgeplan.tasks.site.inbox import Inbox
from hedgeplan.tasks.site.receipts import write_receipt
from hedgeplan.tasks.site.site_file import SiteFile
from hedgeplan.tasks.site.taking_back import take_back

PLANT = steady_plant(("P", 5, 100))
LOG = PLANT["Shift log"]


def drops(*contents):
    return Drops(
        [write_folder(f"drop {number}", sheets) for number, sheets in enumerate(contents)], only_what_is_new=True
    )


def test_history_accumulates_and_other_tables_are_replaced():
    source = drops(
        PLANT | {"Shift log": LOG[:20]},
        {"Shift log": LOG[20:], "Demand": table("product due quantity", ("P", march(9), 7))},
    )
    assert (len(read(source, "Shift log")[0]), read(source, "Demand")[0]["quantity"].tolist()) == (40, [7])


def test_a_corrected_period_replaces_the_old_one_even_where_a_row_is_gone():
    corrected = LOG[5:15].assign(quantity=40).drop(index=8)
    log, warnings = read(drops(PLANT, {"Shift log": corrected}), "Shift log")
    assert log["quantity"].value_counts().to_dict() == {80: 30, 40: 9}
    assert ["If it is a correction, all is well" in warning for warning in warnings] == [True]


@pytest.mark.parametrize(("has_receipt", "rows"), [(True, 80), (False, 70)])
def test_a_correction_covers_only_its_machines_unless_an_earlier_version_stored_it(has_receipt, rows):
    source = drops(PLANT | {"Shift log": pd.concat([LOG, LOG.assign(machine="M2")])}, {"Shift log": LOG[5:15]})
    if has_receipt:
        write_receipt(source.folders[1])
    assert len(read(source, "Shift log")[0]) == rows


def test_one_late_correction_does_not_wipe_the_weeks_between():
    assert len(read(drops(PLANT, {"Shift log": LOG.iloc[[0, 39]]}), "Shift log")[0]) == 40


def test_undated_history_that_is_sent_again_with_more_rows_counts_once():
    base = {
        "Order types": table("order demand", ("T", 1)),
        "Designs": table("design unit_cost", ("D", 1)),
        "Matches": table("order design reward", ("T", "D", 3)),
    }
    yields = [table("ordered good", *((10, good) for good in goods)) for goods in ([9, 8], [9, 8, 7], [6, 9])]
    assert read(drops(base | {"Yields": yields[0]}, *({"Yields": more} for more in yields[1:])), "Yields")[0][
        "good"
    ].tolist() == [9, 8, 7, 6, 9]


def test_settings_last_but_the_month_does_not():
    source = drops(PLANT | {"Settings": settings_table(month="2027-09", shift_hours=12)}, {"Demand": PLANT["Demand"]})
    plant = load_problem(source, "shifts").plant
    assert (plant.days[0].month, plant.limits.shift_hours) == (3, 12)


def test_a_drop_runs_only_the_planners_that_it_concerns_and_a_stranger_none():
    orders = table("order width_min width_max weight_min weight_max quantity", ("A", 1, 2, 1, 2, 3))
    assert check(drops(PLANT, {"Orders": orders}))["planners"] == ["designs"]
    assert "no sheet here starts a planner" in errors(
        Drops([write_folder("a", PLANT), write_folder("b", {"Minutes": "x\n1\n"})], True)
    )


@pytest.mark.thorough
def test_a_plan_says_how_the_last_forecast_fared_and_what_changed(tmp_path):
    plan_untracked(steady_plant(("P", 26, 1500)), tmp_path / "out")
    days = pd.bdate_range("2027-03-01", "2027-03-31")
    log = pd.concat(
        [LOG, table("date crew machine product up_hours quantity", *((day, "A", "M1", "P", 4, 40) for day in days))]
    )
    said = " ".join(
        outcomes(
            {"Shift log": log, "Demand": table("product due quantity", ("P", "2027-04-09", 50))}, out=tmp_path / "out"
        )["shifts"].headlines
    )
    assert "The forecast for 2027-03: 0 of 1 up-times fell inside their range" in said
    assert re.search(r"M1 from 8\.0 to 4\.\d running hours a shift and demand from 1,500 to 50 units", said)


def test_a_run_belongs_to_the_month_and_the_hour_on_the_plants_clock():
    file = SiteFile(time_zone="Europe/Berlin")
    assert file.month_of(dt.datetime(2026, 11, 30, 23, 30, tzinfo=dt.UTC)) == "2027-01"
    first, again = (
        dt.datetime(2026, 10, 25, 2, 30, fold=fold, tzinfo=ZoneInfo("Europe/Berlin")).astimezone(dt.UTC)
        for fold in (0, 1)
    )
    assert first != again
    assert file.name_of_run(first) == file.name_of_run(again)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("format = 2", "Upgrade"),
        ("montly = ''", "Did you mean monthly?"),
        ("time_zone = 'Mars'", "no time zone"),
        ("name =", "cannot be read"),
    ],
)
def test_a_wrong_site_file_is_explained(tmp_path, text, said):
    (tmp_path / "site.toml").write_text(text)
    with pytest.raises(InputError, match=said):
        Site.open(tmp_path)


def test_only_whole_and_settled_files_are_picked_up(tmp_path, monkeypatch):
    site, now = Site.open(tmp_path / "site"), [0.0]
    monkeypatch.setattr(inbox.time, "monotonic", lambda: now[0])
    folder, watcher = write_folder(site.path / "inbox", PLANT), Inbox(site)
    whole = write_workbook(folder / "whole.xlsx", PLANT).read_bytes()
    for name, content in {
        "half.xlsx": whole[:2000],
        "~$whole.xlsx": b"x",
        "growing.xls": b"1",
        "a.xlsx.part": whole,
    }.items():
        (folder / name).write_bytes(content)
    assert watcher.pick_up() == []
    (folder / "growing.xls").write_bytes(b"12")
    now[0] = 5.0
    assert [sorted(path.name for path in drop.iterdir()) for drop in watcher.pick_up()] == [
        ["whole.xlsx"],
        ["Demand.csv", "Shift log.csv"],
    ]
    now[0] = 1000.0
    assert sorted(drop.name[6:] for drop in watcher.pick_up()) == ["growing", "half"]


def test_a_file_that_was_being_picked_up_at_a_crash_is_not_lost(tmp_path):
    site = Site.open(tmp_path / "site")
    write_folder(site.path / "working" / inbox.GATHERING, {"Demand": "x"})
    Inbox(site).pick_up()
    assert (site.path / "inbox/Demand.csv").read_text() == "x"


def test_a_withdrawn_drop_is_kept_but_no_longer_counts(tmp_path):
    site = Site.open(tmp_path / "site")
    for name in ("00001 first", "00002 second"):
        write_folder(site.path / "archive" / name, PLANT)
    assert (take_back(site, "2").folder / "Demand.csv").exists()
    assert ([drop.name for drop in site.data()], site.next_name("x")) == (["00001 first"], "00004 x")
