import datetime as dt
import re
import shutil
import subprocess
import zipfile

import pandas as pd
import pytest
from helpers import errors, march, outside, read, steady_plant, table, warnings_of, write_folder, write_workbook
from hypothesis import given, settings
from hypothesis import strategies as st

from hedgeplan.data_contracts.cells.base import Bad
from hedgeplan.data_contracts.files import limits
from hedgeplan.data_contracts.files.sources import open_source
from hedgeplan.data_contracts.tables.shifts import CONTRACT
from hedgeplan.data_contracts.writing.template import template
from hedgeplan.flows import check

PLANT = steady_plant(("Écrou", 5, 1250.5), ("007", 26, 7))
EXPECTED = [["Écrou", pd.Timestamp(march(5)), 1250.5], ["007", pd.Timestamp(march(26)), 7]]


def demand(source, **settings):
    return read(source, "Demand", **settings)[0][["product", "due", "quantity"]].to_numpy().tolist()


def with_demand(content):
    return write_folder("in", PLANT | {"Demand": content})


def rewritten(path, change):
    """The workbook with `change(part name, bytes)` applied to each part."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: change(name, archive.read(name)) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        'product,due,quantity\nÉcrou,2027-03-05,"1,250.5"\n007,2027-03-26,7\n',
        "product;due;quantity\r\nÉcrou;05.03.2027;1.250,5\r\n007;26.03.2027;7\r\n;;\r\n",
        "Open orders, March\n\nproduct\tdue\tquantity\nÉcrou\t3/5/2027\t1 250,5\n007\t3/26/2027\t7",
        "sep=|\nproduct|due|quantity\rÉcrou|2027-03-05|1250.5\r007|2027-03-26|7\r",
    ],
)
def test_csv_dialects(text, encoding):
    assert demand(with_demand(text.encode(encoding))) == EXPECTED


def test_a_code_page_is_guessed_aloud_and_can_be_set():
    folder = with_demand("product,due,quantity\nŁożysko,2027-03-05,1\n".encode("cp1250"))
    assert 'Demand.csv: not saved as Unicode; read as cp1250, which gives "Łożysko' in warnings_of(folder)
    assert demand(folder, encoding="cp1252")[0][0] == "£o¿ysko"
    rows = "".join(
        f"{name},2027-03-05,1\n" for name in ("Подшипник большой", "Шестерня ведущая", "Корпус насоса", "Втулка")
    )
    assert demand(with_demand(f"product,due,quantity\n{rows}".encode("cp1251")))[3][0] == "Втулка"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("product,due,quantity\nP,2027-03-05,1,250\n", "Demand.csv, row 2: the row has more cells than the header"),
        ('product,due,quantity\n"P,2027-03-05,1\nP,2027-03-06,2\nP,2027-03-07,3\n', "Demand.csv, row 2: a quote"),
        (
            "product;due;quantity\nP;2027-03-05;1.234\n",
            'Demand.csv, C2: quantity: "1.234" could be 1.234 or 1234. Set decimal_mark',
        ),
    ],
)
def test_csv_that_could_be_misread_is_refused(text, said):
    assert said in errors(with_demand(text))


@pytest.mark.parametrize("dimension", [b"A1:A1", b"A1:XFD1048576"])
def test_a_wrong_dimension_record_loses_no_row(dimension):
    path = rewritten(
        write_workbook("plant.xlsx", PLANT),
        lambda _, data: re.sub(rb'(<dimension ref=")[^"]*', rb"\1" + dimension, data),
    )
    assert demand(path) == EXPECTED


def test_strict_xlsx_and_xlsm():
    def strict(_, data):
        data = data.replace(
            b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"
        )
        return data.replace(
            b"schemas.openxmlformats.org/officeDocument/2006/relationships",
            b"purl.oclc.org/ooxml/officeDocument/relationships",
        )

    assert demand(rewritten(write_workbook("plant.xlsm", PLANT), strict)) == EXPECTED


def test_the_1904_date_system():
    def from_1904(book):
        book.epoch = dt.datetime(1904, 1, 1)
        book["Demand"]["B3"], book["Demand"]["B3"].number_format = (march(26) - dt.date(1904, 1, 1)).days, "General"

    assert demand(write_workbook("plant.xlsx", PLANT, from_1904)) == EXPECTED


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.parametrize("suffix", ["xls", "ods", "xlsx"])
@pytest.mark.thorough
def test_what_libreoffice_saves(tmp_path, suffix):
    sheets = PLANT | {
        "Products": [["product", "stock", "late_cost"], ["007", "=1/0", '=IF(1,"",2)']],
        "Routings": [["product", "machine", "rate"], ["007", "M1", "=2*3"], [None, "M2"]],
    }
    source = write_workbook(tmp_path / "plant.xlsx", sheets, lambda book: book["Routings"].merge_cells("A2:A3"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", "saved", source],
        check=True,
        capture_output=True,
    )
    said = errors(f"saved/plant.{suffix}")
    assert said.startswith("Products, B2: stock: the cell holds")
    assert len(said.splitlines()) == 1


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "the file is empty"),
        (b"%PDF-1.7 ...", "this is a PDF"),
        (b"<html><table></table></html>", "a web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged or was cut off"),
    ],
)
def test_a_file_is_called_what_it_is(tmp_path, content, said):
    (tmp_path / "plant.xlsx").write_bytes(content)
    assert said in errors("plant.xlsx")


def test_a_cut_off_workbook_is_refused_and_a_misnamed_one_is_read():
    path = write_workbook("plant.xlsx", PLANT)
    assert "plant.csv: this is really an xlsx workbook" in warnings_of(shutil.copy(path, "plant.csv"))
    path.write_bytes(path.read_bytes()[:3000])
    assert "cut off" in errors(path)


def test_a_stray_cell_far_away_is_refused_before_memory_is_spent():
    path = write_workbook("plant.xlsx", PLANT, lambda book: book["Demand"].cell(1_000_000, 16_000, "x"))
    assert "filled cells reach row 1,000,000 and column WQJ" in errors(path)


@pytest.mark.parametrize(
    ("limit", "said"),
    [("FILE_BYTES", "the file has"), ("UNPACKED_BYTES", "unpacks to"), ("CELLS", "cells"), ("ROWS", "limit")],
)
def test_limits(monkeypatch, limit, said):
    monkeypatch.setattr(limits, limit, 20)
    assert said in errors(write_workbook("plant.xlsx", PLANT))


names = st.text(st.characters(categories=["L", "N", "P", "S"], max_codepoint=0x24F), min_size=1, max_size=8).filter(
    lambda name: name[0] != "#"
)
orders = st.tuples(names, st.dates(march(1), march(31)), st.integers(1, 10**8).map(lambda cents: cents / 100))


@settings(max_examples=15)
@given(st.lists(orders, min_size=1, max_size=6, unique_by=lambda order: order[0].casefold()), st.booleans())
@pytest.mark.thorough
def test_any_valid_input_survives_writing_and_reading(tmp_path_factory, rows, as_csv):
    sheets, folder = PLANT | {"Demand": table("product due quantity", *rows)}, tmp_path_factory.mktemp("any")
    write_folder(folder, sheets) if as_csv else template([CONTRACT], sheets).save(folder / "plant.xlsx")
    assert [[name.casefold(), *rest] for name, *rest in demand(folder)] == [
        [name.casefold(), pd.Timestamp(due), units] for name, due, units in rows
    ]


def test_other_readers_awkward_workbooks_all_open():
    sheets = {}
    for path in outside("cases", "workbooks").iterdir():
        opened = open_source(path)
        assert not opened.findings, path.name
        sheets[path.name] = [source_sheet.read() for source_sheet in opened.source_sheets]
    assert {cell.shows for row in sheets["calamine_errors.xlsx"][0].rows for cell in row if isinstance(cell, Bad)} >= {
        "#DIV/0!",
        "#N/A",
        "#REF!",
    }
    assert sheets["readxl_dates-1904.xls"][0].dates_from_1904
    assert sheets["calamine_merged_cells.ods"][0].merges


def test_a_real_plants_exports_need_only_a_columns_table(tmp_path):
    folder = shutil.copytree(outside("cases", "moulding-raw"), tmp_path / "raw", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    log = {
        "date": "recordDate",
        "crew": "workingShift",
        "machine": "machineNo",
        "product": "itemCode",
        "quantity": "itemGoodQuantity",
    }
    orders = {"product": "itemCode", "due": "poETA", "quantity": "itemQuantity"}
    rows = [("Shift log", *pair) for pair in log.items()] + [("Demand", *pair) for pair in orders.items()]
    checked = check(write_folder(folder, {"Columns": table("sheet column their_column", *rows)}))
    assert checked["rows"]["Shift log"] > 1350
    assert checked["rows"]["Demand"] > 100
