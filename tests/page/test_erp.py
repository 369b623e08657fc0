"""From the ERP's database to a plan, and from the plan back to the ERP. The machine makes exactly 80 units a day."""

import csv
import datetime as dt
import io
import sqlite3
import time
from contextlib import closing
from unittest.mock import Mock

import pandas as pd
import psycopg
import pytest
from helpers import PASSWORD, march, planned, postgresql, table
from shops import SETTINGS, rows, shop
from typer.testing import CliRunner

from hedgeplan.cli.commands import app
from hedgeplan.data_contracts.files.sources import Drops
from hedgeplan.flows import InputError, check, plan_untracked, site_flows
from hedgeplan.tasks.databases.queries import read_database
from hedgeplan.tasks.databases.sources import Source
from hedgeplan.tasks.site.folder import Site
from hedgeplan.tasks.site.plans import shift_plans
from hedgeplan.tasks.site.reads import ask_for_a_read, store_read

ROUTE = table("product machine rate", ("P", "M1", 10))
SOURCE = """
[sources.erp]
file = "erp.sqlite"
[sources.erp.queries]
Demand = "select no as 'order', item as product, due, qty as quantity from sales -- open ones; all of them"
Routings = "select 'P' as product, 'M1' as machine, 10.125 as rate"
Settings = "select 'uncertainty' as setting, 'no' as value union select 'decimal_mark', 'comma'"
"""
LAYOUT = """
[export]
separator = ";"
decimal_mark = "comma"
date_format = "dd.mm.yyyy"
times = false
[export.works_orders]
works_order = "Auftrag"
product = "Artikel"
quantity = "Menge"
expected_end = "Ende"
"""


def change(site, *statements):
    with closing(sqlite3.connect(site.path / "erp.sqlite", isolation_level=None)) as database:
        for statement in statements:
            database.execute(statement)


def with_site_file(visitor, text):
    (visitor.site.path / "site.toml").write_text(text)
    return type(visitor)(visitor.site.path)


def ordered(visitor):
    return {row["order"]: row["quantity"] for row in shift_plans(visitor.site)[-1].shifts["tables"]["Deliveries"]}


def lines(content, separator=","):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig")), delimiter=separator))


@pytest.mark.thorough
def test_a_site_reads_its_database_by_button_and_by_schedule_and_keeps_the_erps_files_current(visitor):
    visitor = with_site_file(visitor, SOURCE + LAYOUT)
    site, exported = visitor.site, visitor.site.path / "export" / "Works orders.csv"
    change(site, "create table sales (no, item, due, qty)", "insert into sales values ('=S1', 'P', '2027-03-31', 81)")
    assert "Read the database now" in visitor.text("")
    visitor.post("read"), visitor.post("read")
    visitor.work()
    first = shift_plans(site)[-1]
    assert (ordered(visitor), first.shifts["summary"]["scheduled_hours"]) == ({"=S1": 81}, pytest.approx(8))
    assert lines(exported.read_bytes(), ";") == [
        ["Auftrag", "Artikel", "Menge", "Ende"],
        ["WO-0001", "P", "81", "01.03.2027"],
    ]
    assert visitor.get(f"plans/{first.name}/export/Works orders.csv").content == exported.read_bytes()
    assert lines(exported.with_name("Promised dates.csv").read_bytes(), ";")[1][:6] == [
        " =S1",
        "",
        "P",
        "81",
        *["31.03.2027"] * 2,
    ]

    run = Mock(id="run-id", scheduled_start_time=dt.datetime(2027, 2, 25, 6, tzinfo=dt.UTC))
    with visitor.untracked(run):
        assert site_flows.daily.fn(site.path) == ["00002 read from the database: a duplicate"]
        change(site, "update sales set qty = 162")
        site_flows.monthly.fn(site.path)
        assert (ordered(visitor), shift_plans(site)[-1].name[:17]) == ({"=S1": 162}, "2027-03 scheduled")
        assert lines(exported.read_bytes(), ";")[1][2] == "162"
        change(site, "delete from sales")
        assert "the query for Demand returns no rows" in site_flows.daily.fn(site.path).message
    today = visitor.get("today.json").json()
    assert (ordered(visitor), "returns no rows" in today["failed_runs"][0]["cause"]) == ({"=S1": 162}, True)
    visitor.post("in-force/00003 read from the database/take-back")
    visitor.work()
    assert (ordered(visitor), lines(exported.read_bytes(), ";")[1][2]) == ({"=S1": 81}, "81")


def test_a_query_gives_the_whole_of_its_history(tmp_path):
    site, log = Site.open(tmp_path / "site"), "date,machine,product,quantity\n"
    for days in ((1, 2, 3), (2, 3)):
        tables = {"Shift log": log + "".join(f"2027-02-0{day},M1,P,80\n" for day in days)}
        tables["Demand"] = "product,due,quantity\nP,2027-03-05,1\n"
        store_read(drop := ask_for_a_read(site), {"erp": {name: text.encode() for name, text in tables.items()}})
        site.accept(drop)
    assert check(Drops(site.data(), False))["rows"]["Shift log"] == 2


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f'[sources.a]\nurl = "postgresql://u:{PASSWORD}@h/d"', "must not stand in the site's folder"),
        (f'[sources.a]\nvariable = "postgresql://u:{PASSWORD}@h/d"', "must not stand in the site's folder"),
        ('[sources.a]\nfile = "a"\nqueries.Demand = "delete from sales"', "is not a single SELECT"),
        ('[sources.a]\nfile = "a"\nqueries.Demand = "select 1; commit; drop table sales"', "is not a single SELECT"),
        ('[sources.a]\nfile = "a"\nqueries.Demnad = "select 1"', "Did you mean Demand?"),
        ('[sources.a]\nqueries.Demand = "select 1"', "exactly one of variable, block and file"),
        ('daily = "0 5 * * *"', "there is no database to read"),
        ('[export]\ndate_format = "dd.mm"', "date_format cannot be"),
        ('[export.purchases]\nquantiy = "Menge"', "Did you mean quantity?"),
    ],
)
def test_a_wrong_site_file_is_refused_without_repeating_a_password(text, said, tmp_path):
    (tmp_path / "site.toml").write_text(text)
    with pytest.raises(InputError, match=said.replace("?", ".")) as refusal:
        Site.open(tmp_path)
    assert PASSWORD not in str(refusal.value)


def refusal_of(source, site):
    with pytest.raises(InputError) as refusal:
        read_database.fn(site, source, "erp")
    assert (PASSWORD in str(refusal.value), refusal.value.__context__) == (False, None)
    return str(refusal.value), refusal.value.findings[0].may_pass


def test_sqlite_is_neither_made_nor_waited_for(tmp_path):
    said, may_pass = refusal_of(Source(file="missing.db", queries={"Demand": "select 1"}), tmp_path)
    assert ("cannot be reached" in said, may_pass, list(tmp_path.iterdir())) == (True, True, [])
    sqlite3.connect(tmp_path / "a #1.db").close()
    endless = "with recursive n(i) as (select 1 union all select i + 1 from n) select max(i) from n"
    source = Source(file="a #1.db", timeout_seconds=1, queries={"Demand": endless})
    assert "has not answered within 1 second" in refusal_of(source, tmp_path)[0]


@pytest.mark.thorough
def test_postgresql_is_only_read_and_its_failures_name_their_cause(tmp_path, monkeypatch):
    def source(query, **more):
        return Source(variable="ERP", queries={"Demand": query}, **more)

    with postgresql() as server:
        monkeypatch.setenv("ERP", address := f"postgresql://site:{PASSWORD}@{server}/postgres")
        with psycopg.connect(address, autocommit=True) as database:
            database.execute("create table sales as select 1 as n")
            database.execute("create function wipe() returns int as 'delete from sales returning n' language sql")
            typed = (
                "select '007' a, 1.125::numeric b, date '2027-03-05' c, interval '26:30' d, null e where 'x' like 'x%'"
            )
            assert lines(read_database.fn(tmp_path, source(typed), "erp")["Demand"])[1] == [
                "007",
                "1.1250",
                "2027-03-05",
                "26:30:00",
                "",
            ]
            assert "read-only transaction" in refusal_of(source("select wipe()"), tmp_path)[0]
            assert database.execute("select count(*) from sales").fetchone() == (1,)
            assert refusal_of(source("select * from nowhere"), tmp_path)[1] is False
            assert "has not answered" in refusal_of(source("select pg_sleep(60)", timeout_seconds=1), tmp_path)[0]
            time.sleep(0.5)
            sleeping = "select count(*) from pg_stat_activity where wait_event = 'PgSleep'"
            assert database.execute(sleeping).fetchone() == (0,)
        for wrong, said in ((f"{PASSWORD}x", "password authentication failed"), (f"a@{PASSWORD}", "%40")):
            monkeypatch.setenv("ERP", address.replace(PASSWORD, wrong))
            assert said in refusal_of(source("select 1"), tmp_path)[0]
    monkeypatch.setenv("ERP", address)
    assert refusal_of(source("select 1"), tmp_path)[1] is True


@pytest.mark.parametrize("plant", ["moulding", "jobshop"])
@pytest.mark.thorough
def test_the_example_is_the_same_plant_as_a_database_and_as_a_workbook(plant, tmp_path):
    for name in ("site/plant.sqlite", "plant.xlsx"):
        assert CliRunner().invoke(app, ["example", "shifts", name, "--plant", plant]).exit_code == 0
    site = Site.open(tmp_path / "site")
    store_read(drop := ask_for_a_read(site), {"x": read_database.fn(site.path, site.file.sources["example"], "x")})
    read, typed = check(Drops([drop], False)), check("plant.xlsx")
    assert (read["rows"], read["understood"][-3:]) == (typed["rows"], typed["understood"][-3:])


@pytest.mark.parametrize("comes_back", ["as exported", "under the ERP's numbers", "as rows of Demand"])
@pytest.mark.thorough
def test_works_orders_that_come_back_as_released_are_not_planned_twice(comes_back, tmp_path):
    """160 are ordered, and lots hold at most 80. They are turned and then milled."""
    route = table("product operation machine rate", ("P", 10, "Lathe", 10), ("P", 20, "Mill", 10))
    plant = shop(route, ("A", "P", 5, 80), ("B", "P", 19, 80), Products=table("product max_lot", ("P", 80)))
    plan_untracked(plant, "out")
    assert CliRunner().invoke(app, ["export", "out"]).exit_code == 0
    sent = pd.read_csv(tmp_path / "out/export/Works orders.csv").assign(status="released")
    assert sent["quantity"].tolist() == [80] * 4
    if comes_back == "under the ERP's numbers":
        sent["works_order"] = sent["works_order"].str.replace("WO-", "MO/")
    more = sent.query("operation == 20")[["works_order", "product", "quantity"]].assign(due=march(5))
    back = (
        {"Demand": pd.concat([plant["Demand"], more])} if comes_back == "as rows of Demand" else {"Works orders": sent}
    )
    again = pd.DataFrame(plan_untracked(plant | back, "out")["shifts"]["tables"]["Works orders"])
    names = "works_order operation quantity status"
    assert (rows(again, names), again["release_by"].count()) == (rows(sent, names), 0)


@pytest.mark.thorough
def test_a_released_works_order_is_the_first_of_what_is_needed_and_its_surplus_is_named():
    released = table("works_order product quantity completed", ("MO1", "P", 50, 20))
    _, tables = planned(shop(ROUTE, ("A", "P", 5, 100), Works_orders=released), **SETTINGS)
    assert rows(tables["Works orders"], "works_order quantity status") == [
        ["MO1", 30, "released"],
        ["WO-0001", 70, "to release"],
    ]
    record = plan_untracked(shop(ROUTE, ("A", "P", 5, 10), Works_orders=released), "out")
    assert "the plan does not make 20 of MO1" in str(record["warnings"])
