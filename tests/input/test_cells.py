import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hedgeplan.data_contracts.cells import kinds
from hedgeplan.data_contracts.cells.base import Bad, Conventions, Kind
from hedgeplan.data_contracts.cells.kinds import (
    DATE,
    DISTRIBUTION,
    HOURS,
    MOMENT,
    MONTH,
    NAME,
    NAMES,
    NUMBER,
    WEEKDAYS,
    parse_distinct,
)

ALL_KINDS = [kind for kind in vars(kinds).values() if isinstance(kind, Kind) and kind is not kinds.TIME_ZONE]
days = st.dates(dt.date(1970, 1, 1), dt.date(2069, 12, 31))


def parsed(kind, *cells, **conventions):
    values = parse_distinct(kind, cells, Conventions(**conventions))
    return values[0] if len(cells) == 1 else values


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1 234,5", 1234.5), ("1\u202f234", 1234), ("1'234.5", 1234.5),
        ("1,234,567", 1234567),
        ("12,34,567", 1234567), ("0,125", 0.125), ("7,5", 7.5), (".5", 0.5), ("95%", 0.95), ("12,5 %", 0.125),
        ("(12)", -12), ("12-", -12),
        ("−3", -3), ("€ 4,20", 4.2), ("$1,200.00", 1200), ("1.5E+03", 1500), (" 12 pcs ", 12), ("-", None),
        ("NULL", None), ("１２．５", 12.5),
    ],
)  # fmt: skip
def test_numbers(cell, number):
    assert parsed(NUMBER, cell) == number


@pytest.mark.parametrize(
    "cell", ["abc", "1,23,4", "1..2", "inf", "1e999", "12 34", "--3", "(3", "#N/A", dt.date(2027, 1, 2), float("nan")]
)
def test_what_is_no_number(cell):
    assert isinstance(parsed(NUMBER, cell), Bad)


def test_the_column_decides_the_decimal_mark_and_without_evidence_we_ask():
    assert parsed(NUMBER, "1,234", "7,5") == [1.234, 7.5]
    assert parsed(NUMBER, "1,234", "7.5", decimal_mark=",") == [1234, 7.5]
    assert parsed(NUMBER, "1.234", "2.500", "800") == [1234, 2500, 800]
    assert parsed(NUMBER, "1.234").cause == '"1.234" could be 1.234 or 1234'


@given(st.integers(-(10**11), 10**11), st.sampled_from([",.", ".,", " ,", "'.", "\u00a0,"]))
def test_any_amount_in_any_style_reads_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parsed(NUMBER, text) == cents / 100


@pytest.mark.parametrize(
    "cell", ["7:30", "07:30:00", "7h30", "7,5 h", "450 min", dt.time(7, 30), dt.timedelta(hours=7.5), 7.5]
)
def test_hours(cell):
    assert parsed(HOURS, cell) == 7.5


@pytest.mark.parametrize(
    "cell",
    [
        "2027-03-21", "2027/3/21", "21.03.2027", "3/21/27", "21-Mar-27", "21 March 2027", "March 21st, 2027",
        "Sun, 21 Mar 2027", "21. März 2027",
        "21MAR2027", "20270321", 20270321.0, 46467, "46467", 46467.9, "2027-03-21T23:30:00-05:00",
        "21/03/2027 11:15 PM", "2027年3月21日",
        dt.datetime(2027, 3, 21, 14),
    ],
)  # fmt: skip
def test_dates(cell):
    assert parsed(DATE, cell) == dt.date(2027, 3, 21)


@pytest.mark.parametrize(
    "cell", ["2027-02-30", "31/04/2027", "March", "21/03", "13/13/2027", 12, "7:30", "soon", dt.date(1900, 1, 5)]
)
def test_what_is_no_date(cell):
    assert isinstance(parsed(DATE, cell), Bad)


def test_serial_numbers_follow_the_workbooks_date_system():
    assert parsed(DATE, 46467 - 1462, dates_from_1904=True) == dt.date(2027, 3, 21)


def test_the_column_decides_day_and_month_and_without_evidence_we_ask():
    assert parsed(DATE, "03/04/2027", "13/04/2027", date_order="mdy")[0] == dt.date(2027, 4, 3)
    assert parsed(DATE, "03/04/2027", "04/13/2027")[0] == dt.date(2027, 3, 4)
    assert parsed(DATE, "03/04/2027", date_order="dmy") == dt.date(2027, 4, 3)
    assert parsed(DATE, "03/03/2027") == dt.date(2027, 3, 3)
    assert "date_order" in parsed(DATE, "03/04/2027").cure
    assert all(value.ambiguous for value in parsed(DATE, "13/04/2027", "04/13/2027"))


def test_dates_that_excel_half_converted_are_refused():
    """5 and 12 March were read as 3 May and 3 December, and 19 March stayed text."""
    assert "swapped" in parsed(DATE, dt.date(2027, 5, 3), dt.date(2027, 12, 3), "19/03/2027")[0].cause
    assert parsed(DATE, dt.date(2027, 3, 5), "19/03/2027")[0] == dt.date(2027, 3, 5)


@given(days, st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y", "%d %b %Y", "%B %d, %Y", "%a %d-%b-%y", "%Y%m%d"]))
def test_any_date_in_any_spelling_reads_back(day, spelling):
    assert parsed(DATE, day.strftime(spelling), date_order="dmy") == day


@given(days, st.times(), st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y, %H:%M:%S"]))
def test_any_moment_reads_back(day, time, spelling):
    moment = dt.datetime.combine(day, time.replace(microsecond=0))
    assert parsed(MOMENT, moment.strftime(spelling), date_order="mdy") == moment


@pytest.mark.parametrize(
    "cell", ["2027-03", "03/2027", "March 2027", "Mar-27", "202703", 202703.0, dt.date(2027, 3, 1), "2027-03-01"]
)
def test_months(cell):
    assert parsed(MONTH, cell) == dt.date(2027, 3, 1)


def test_names():
    assert parsed(NAME, "007", 7.0, "7", "NA", " a\u00a0 b\u200b", '="0042"', 7.5) == [
        "007",
        "7",
        "7",
        "NA",
        "a b",
        "0042",
        "7.5",
    ]
    assert all(isinstance(value, Bad) for value in parsed(NAME, dt.date(2027, 1, 2), 1.2e17, "1.23457E+15", "#REF!"))
    assert parsed(NAMES, "A, b;C", 3.0) == [("A", "b", "C"), ("3",)]


def test_weekdays():
    assert parsed(WEEKDAYS, "Mon-Fri", "sun – thu", "Monday, Wed", "none") == [
        (0, 1, 2, 3, 4),
        (0, 1, 2, 3, 6),
        (0, 2),
        (),
    ]


@pytest.mark.parametrize(
    ("cell", "notation"),
    [
        (5, ("constant", (5,))), ("95%", ("constant", (0.95,))), ("Normal( 100 , 20 )", ("normal", (100, 20))),
        ("normal(100,200)", ("normal", (100, 200))), ("uniform(0,5; 1,5)", ("uniform", (0.5, 1.5))),
        ("exponential(2,5)", ("exponential", (2.5,))),
        ("discrete(1, 2)", ("discrete", (1, 2, 0.5, 0.5))),
        ("discrete(1: 20%, 3: 0.8)", ("discrete", (1, 3, 0.2, 0.8))),
    ],
)  # fmt: skip
def test_distributions(cell, notation):
    assert parsed(DISTRIBUTION, cell) == notation


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("normal(1)", "wrong number of values"), ("normal(5, -1)", "sd is negative"),
        ("uniform(3, 1)", "rise from low to high"),
        ("nromal(1, 2)", "Did you mean normal?"), ("bernoulli(2)", "above 1"),
        ("discrete(1: 0.5, 2: 0.2)", "add up to 0.7"),
        ("discrete(1: 0.5, 2)", "only some"), ("normal(1+1, 2)", "not a number"),
        ("__import__('os').getcwd()", "neither"), (-1, "negative"),
        ("normal(1,5, 0,2)", "semicolons"),
    ],
)  # fmt: skip
def test_malformed_distributions(cell, said):
    bad = parsed(DISTRIBUTION, cell)
    assert said in f"{bad.cause} {bad.cure}"


@given(st.lists(st.integers(1, 10**6), min_size=3, max_size=3), st.booleans())
def test_any_distribution_reads_back(hundredths, decimal_commas):
    values = tuple(sorted(value / 100 for value in hundredths))
    text = "; ".join(map(str, values)).replace(".", ",") if decimal_commas else ", ".join(map(str, values))
    assert parsed(DISTRIBUTION, f"triangular({text})") == ("triangular", values)


nonsense = (
    st.text("0123456789.,:;-/()%eE TZapm+h²٣", max_size=24)
    | st.text(max_size=8)
    | st.floats()
    | st.integers()
    | st.datetimes()
)


@pytest.mark.parametrize("kind", ALL_KINDS, ids=lambda kind: kind.label)
@given(cells=st.lists(nonsense | st.times() | st.timedeltas() | nonsense.map("normal({})".format), max_size=12))
def test_no_cell_breaks_a_parser(kind, cells):
    assert len(parse_distinct(kind, cells, Conventions())) == len(cells)


@pytest.mark.parametrize(
    ("kind", "cell", "written"),
    [
        (WEEKDAYS, "Sun-Tue", "Mon, Tue, Sun"),
        (WEEKDAYS, "none", "none"),
        (MOMENT, "8 am", "08:00:00"),
        (MOMENT, "00:00", "00:00:00"),
        (MOMENT, "1 March 2027 6:30", "2027-03-01T06:30:00"),
        (DISTRIBUTION, "95%", 0.95),
        (DISTRIBUTION, "Normal(1,125; 0,00001)", "normal(1.125, 1e-05)"),
        (DISTRIBUTION, "exponential(1.125)", "exponential(1.125)"),
        (DISTRIBUTION, "discrete(1, 200)", "discrete(1: 0.5, 200: 0.5)"),
    ],
)
def test_a_value_is_written_as_a_cell_that_reads_the_same(kind, cell, written):
    value = parsed(kind, cell)
    assert kind.write(value) == written
    assert parsed(kind, written, decimal_mark=".") == value
