"""Exports as they come: recognised, mapped, converted and filtered."""

import csv
import re

import pandas as pd
import pytest
from helpers import errors, march, outside, read, settings_table, steady_plant, table, warnings_of, write_folder
from typer.testing import CliRunner

from hedgeplan.cli.commands import app
from hedgeplan.flows import check, load_problem

PLANT = steady_plant(("P", 5, 100), ("Q", 12, 50), makes=[("M1", "P"), ("M2", "Q")])
LOG, DEMAND = PLANT["Shift log"], PLANT["Demand"]
MAPPING = "sheet column their_sheet their_column unit their_value value"
HEADERS = {
    "German": ("Datum;Schicht;Maschine;Artikelnummer;Laufzeit (Std);Gutmenge", "Artikel-Nr.;Liefertermin;Menge"),
    "Spanish": (
        "Fecha;Turno;Máquina;Código de producto;Horas de marcha;Piezas buenas",
        "Producto;Fecha de entrega;Cantidad",
    ),
    "French": ("Date;Équipe;Ligne;Référence;Temps de marche (h);Quantité produite", "Article;Date de livraison;Qté"),
    "Portuguese": ("Data;Turno;Máquina;Produto;Horas;Quantidade boa", "Produto;Data de entrega;Quantidade"),
    "Italian": ("Data;Turno;Macchina;Codice articolo;Ore lavorate;Pezzi buoni", "Articolo;Data consegna;Quantità"),
    "SAP": ("BUDAT;Schicht;ARBPL;MATNR;Dauer;LMNGA", "MATNR;EDATU;KWMENG"),
    "Odoo": ("date;team;workcenter_id;product_id;duration;qty_produced", "product_id;commitment_date;product_uom_qty"),
    "ERPNext": (
        "posting_date;shift;workstation;production_item;total_time_in_hours;total_completed_qty",
        "item_code;delivery_date;qty",
    ),
}


def mapped(folder):
    done = CliRunner().invoke(app, ["map", str(folder)])
    assert done.exit_code == 0, done.output
    with (folder / "Columns.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def with_columns(log, *rows, **sheets):
    return {
        "export": log,
        "Demand": DEMAND,
        "Columns": table(MAPPING, *(row + (None,) * (7 - len(row)) for row in rows)),
        **sheets,
    }


@pytest.mark.parametrize("language", HEADERS)
@pytest.mark.thorough
def test_sheets_whose_names_say_nothing_are_known_by_their_headers(language):
    log, demand = (
        frame.set_axis(names.split(";"), axis=1) for frame, names in zip((LOG, DEMAND), HEADERS[language], strict=True)
    )
    sheets = {"Tabelle1": log, "Tabelle2": demand}
    (found, said), (orders, _) = read(sheets, "Shift log"), read(sheets, "Demand")
    assert found[LOG.columns].to_numpy().tolist() == LOG.to_numpy().tolist()
    assert orders[["product", "quantity"]].to_numpy().tolist() == [["P", 100], ["Q", 50]]
    assert "this looks like Shift log" in str(said)


def test_what_is_not_clear_is_asked():
    log = LOG.rename(columns={"machine": "where", "quantity": "n1"}).assign(n2=1)
    said = errors({"data": log, "Demand": DEMAND})
    assert ("this looks like Shift log" in said, "hedgeplan map" in said) == (True, True)


def test_a_complete_input_is_not_changed_by_a_stranger_but_warns():
    bill = table("parent component quantity", ("P", "Resin", 1))
    checked = check(PLANT | {"Stückliste": bill, "Canteen": table("dish price", ("Soup", 3))})
    [warning] = checked["warnings"]
    assert ("looks like Bill of materials" in warning, "Bill of materials" in checked["rows"]) == (True, False)
    assert checked["understood"][-1] == "Sheets left alone: Stückliste, Canteen."


@pytest.mark.parametrize(
    "column",
    [
        {"Blocked": ["no", "yes"]},
        {"remark": [None, "cancelled"]},
        {"valid until": [march(1), march(2)]},
        {"Priorität": [1, 2]},
    ],
)
@pytest.mark.thorough
def test_a_column_that_looks_as_if_it_matters_gets_a_warning_until_it_is_ignored(column):
    plant = PLANT | {"Demand": DEMAND.assign(**column, colour="red")}
    assert [f'the column "{next(iter(column))}" is left alone' in warning for warning in check(plant)["warnings"]] == [
        True
    ]
    assert warnings_of(plant | {"Columns": table("sheet column their_column", ("Demand", "ignore", *column))}) == ""


def test_check_says_what_it_understood():
    said = " ".join(check(PLANT | {"Demand": DEMAND.assign(colour="red")})["understood"])
    for part in (
        "80 rows, 04 Jan 2027 to 26 Feb 2027",
        "M1 (40 shifts, 80 units each",
        "150 units of 2",
        "alone: colour",
    ):
        assert part in said


def test_a_daily_log_needs_no_crew_and_no_product_if_one_is_ordered():
    log = LOG[LOG["machine"] == "M1"][["date", "machine", "quantity"]]
    problem = load_problem({"Shift log": log, "Demand": DEMAND[:1]}, "shifts")
    assert 8 * problem.pace[0, 0] == pytest.approx(80, rel=0.02)
    assert "the Shift log names no product" in errors({"Shift log": log, "Demand": DEMAND})


def test_constants_units_translations_and_filters():
    rows = [
        ("2027-02-01", "L1", 21600, 0.06, "RUN", "A"),
        ("2027-02-01", "L1", 7200, 0, "STOP", "A"),
        ("2027-02-02", "L1", 60, 9, "RUN", "B"),
        ("2027-02-03", "L1", 0, 1, "RUN", "A"),
    ]
    found, _ = read(
        with_columns(
            table("day asset t made what plant", *rows),
            ("Shift log", "up_hours", "export", "t", "seconds"),
            ("Shift log", "quantity", "export", "made", "thousands"),
            ("Shift log", "activity", "export", "what", None, "stop; halt", "breakdown"),
            ("Shift log", "product", "export", None, None, None, "P"),
            ("Shift log", "keep", "export", "plant", None, "A"),
            ("Shift log", "skip", "export", "t", None, "<=0"),
        ),
        "Shift log",
    )
    assert found[["product", "up_hours", "quantity", "activity"]].to_numpy().tolist() == [
        ["P", 6, 60, "run"],
        ["P", 2, 0, "breakdown"],
    ]


def test_each_file_may_have_a_constant_of_its_own(tmp_path):
    logs = {f"press {n}": LOG[LOG["machine"] == "M1"].drop(columns="machine") for n in (1, 10)}
    rows = table(
        "sheet column their_sheet their_column value", *(("Shift log", "machine", name, None, name) for name in logs)
    )
    found, _ = read(write_folder(tmp_path / "in", logs | {"Demand": DEMAND, "Columns": rows}), "Shift log")
    assert found["machine"].value_counts().to_dict() == {"press 1": 40, "press 10": 40}


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (("Shift log", "up_hours", "export", "up_hours", "furlongs"), "E2"),
        (("Shift log", "skip", "export", "plnt", None, "A"), "there is no such column"),
        (("Shift log", "quantity", "export", "quantity", None, "80", "=1+1"), "is not a number"),
    ],
)
def test_a_wrong_row_of_columns_is_cited_and_nothing_is_evaluated(row, said):
    assert said in errors(with_columns(LOG, row))


def test_one_export_feeds_two_tables():
    rows = [
        ("Durations", "kind", "visits", "code"),
        ("Durations", "duration", "visits", "took"),
        ("Appointments", "appointment", "visits", "visit"),
    ]
    sheets = {
        "visits": table("visit code took", ("a", "scan", 20), ("b", "scan", 25)),
        "Columns": table("sheet column their_sheet their_column", *rows),
    }
    assert read(sheets, "Durations")[0].to_numpy().tolist() == [["scan", 20], ["scan", 25]]
    assert read(sheets, "Appointments")[0]["kind"].tolist() == ["scan", "scan"]


@pytest.mark.parametrize(
    ("header", "cell", "settings", "duration"),
    [
        ("Duration (hours)", 1.5, {"start": "2027-03-01 08:00"}, ("constant", (90,))),
        ("Duration (hours)", 1.5, {"day_length": 8}, ("constant", (1.5,))),
        ("Duration_Seconds", "normal(600, 60)", {"time_unit": "minutes"}, ("normal", (10, 1))),
        ("duration", "24h", {"time_unit": "days"}, ("constant", (1,))),
        ("duration (min)", "3 days", {"time_unit": "hours"}, ("constant", (72,))),
        ("duration", "discrete(1: 0.8, 2: 0.2) h", {}, ("discrete", (60, 120, 0.8, 0.2))),
        ("duration", "1:30", {}, ("constant", (90,))),
    ],
)
def test_units_of_time_in_headers_and_cells(header, cell, settings, duration):
    sheets = {
        "Appointments": pd.DataFrame({"appointment": ["a"], header: [cell]}),
        "Settings": settings_table(seed=0, **settings),
    }
    assert read(sheets, "Appointments")[0]["duration"].tolist() == [duration]


def test_units_in_shifts():
    log = LOG.assign(up_hours=28800).rename(columns={"up_hours": "Run_Seconds"})
    products = table("product lead_days", ("P", "2 weeks")).assign(**{"service level %": 98})
    assert set(read(PLANT | {"Shift log": log}, "Shift log")[0]["up_hours"]) == {8}
    assert read(PLANT | {"Products": products}, "Products")[0][["lead_days", "service_level"]].to_numpy().tolist() == [
        [14, 0.98]
    ]
    cycle = [("Routings", "rate", None, "cycle", "seconds per unit")]
    routings = table("product machine cycle", ("P", "M1", 360))
    assert read(with_columns(LOG, *cycle, Routings=routings) | {"Shift log": LOG}, "Routings")[0]["rate"].tolist() == [
        10
    ]


def test_values_that_look_like_another_unit_are_named():
    changeovers, routings = table("to hours", ("P", 45), ("Q", 90)), table("product machine rate", ("P", "M1", 0.17))
    said = warnings_of(PLANT | {"Changeovers": changeovers, "Routings": routings})
    assert ("look like minutes" in said, "as if they were per minute" in said) == (True, True)
    lots = {
        "Order types": table("order demand", ("o", 1000)),
        "Designs": table("design unit_cost", ("T", 0.3)),
        "Matches": table("order design reward", ("o", "T", 1)),
        "Yields": table("design ordered good", ("T", 10000, 98.1), ("T", 10000, 97.5)),
    }
    assert "look like percents" in warnings_of(lots)


def test_map_marks_its_guesses_and_never_overwrites(tmp_path):
    log = LOG.rename(columns={"machine": "where", "product": "=what"}).assign(State=["RUN", "STOP"] * 40, Notes="x")
    folder = write_folder(tmp_path / "in", {"mes_2027-02": log, "erp": DEMAND.set_axis(["Item", "ETA", "Qty"], axis=1)})
    rows = {(row["column"], row["their_value"]): row for row in mapped(folder) if row["sheet"] == "Shift log"}
    assert [rows[name, ""]["mark"][:5] for name in ("machine", "product", "quantity")] == ["guess", "clear", "clear"]
    assert (rows["machine", ""]["samples"], rows["machine", ""]["their_sheet"]) == ('"M1", "M2"', "mes")
    assert (rows["activity", "STOP"]["value"], rows["product", ""]["their_column"]) == ("breakdown", " =what")
    assert check(folder)["rows"] == {"Shift log": 80, "Demand": 2}
    before = (folder / "Columns.csv").read_bytes()
    assert (CliRunner().invoke(app, ["map", str(folder)]).exit_code, (folder / "Columns.csv").read_bytes()) == (
        2,
        before,
    )


def test_the_raw_lines_reach_the_cleaned_forecast_with_two_corrections(tmp_path):
    clean = outside("cases", "oee-lines")
    folder = write_folder(tmp_path / "in", {"Demand": pd.read_csv(clean / "Demand.csv")})
    (folder / "lines.csv").write_bytes(outside("cases", "oee-lines-raw.csv").read_bytes())
    mapped(folder)
    with (folder / "Columns.csv").open("a") as file:
        file.write("Shift log,skip,lines,PRODUCTION_LINE,,LINE-02\n")
    raw, cleaned = load_problem(folder, "shifts", {"shift_hours": 24}), load_problem(clean, "shifts")
    assert raw.rate == pytest.approx(cleaned.rate, rel=0.002)
    # The first line has output on one more Saturday than in the cleaned log, which makes Saturday one of its workdays.
    assert raw.pace[1:] == pytest.approx(cleaned.pace[1:], rel=0.002)


@pytest.mark.parametrize(("name", "encoding"), [("瓶盖", "gbk"), ("注塑件", "gbk"), ("용기", "cp949")])
def test_chinese_and_korean_files_are_told_apart(name, encoding, tmp_path):
    folder = write_folder(tmp_path / "in", {"Shift log": LOG})
    (folder / "Demand.csv").write_bytes(f"product,due,quantity\n{name},2027-03-05,1\n".encode(encoding))
    assert read(folder, "Demand")[0]["product"].tolist() == [name]


def test_a_file_in_two_encodings_is_read_in_one_with_a_warning_that_shows_the_result(tmp_path):
    folder = write_folder(tmp_path / "in", {"Shift log": LOG})
    (folder / "Demand.csv").write_bytes(
        "product,due,quantity\nGehäuse,2027-03-05,1\n".encode() + b"Caf\xe9,2027-03-05,1\n"
    )
    assert re.search(r'not saved as Unicode; read as cp\d+, which gives "Geh..use', warnings_of(folder))


def test_one_bad_cell_or_a_row_of_units_does_not_lose_a_column():
    log = LOG.rename(columns={"up_hours": "Laufzeit", "machine": "Maschine"}).astype(object).assign(Laufzeit="480")
    log.loc[5, "Laufzeit"] = "#N/A"
    units = pd.DataFrame([{"Laufzeit": "(min)"}])
    found, _ = read({"Tabelle1": pd.concat([log[:0], units, log]), "Demand": DEMAND}, "Shift log")
    assert found["up_hours"].tolist() == [8] * 79
