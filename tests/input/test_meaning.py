import openpyxl
import pandas as pd
import pytest
from helpers import errors, march, read, settings_table, steady_plant, table, warnings_of, write_folder, write_workbook

from hedgeplan.flows import InputError, load_problem, plan_untracked


@pytest.fixture
def plant():
    return steady_plant(("P", 5, 100), ("P", 12, 100))


def spoil(plant, sheet, row, column, value):
    """`row` as Excel counts it."""
    plant[sheet] = plant[sheet].astype(object)
    plant[sheet].loc[row - 2, column] = value
    return plant


def test_all_problems_come_together_and_only_a_workbook_of_them_is_written(plant, tmp_path):
    spoil(spoil(plant, "Demand", 2, "quantity", "=lots"), "Demand", 3, "due", "31/02/2027")
    plant |= {"Crews": table("crew wage", ("A", -3)), "Settings": settings_table(shift_hours=30)}
    with pytest.raises(InputError) as refusal:
        plan_untracked(plant, tmp_path / "out")
    assert sorted(str(refusal.value).splitlines()) == [
        "Crews, B2: wage is negative (-3). Enter a value at least 0.",
        'Demand, B3: due: "31/02/2027" is not a date. Enter a whole date, such as 2027-03-01.',
        'Demand, C2: quantity: "=lots" is not a number. Enter a number, such as 1250 or 7.5.',
        "Settings, B2: shift_hours: 30 is out of range. Enter a value at least 1 and at most 24.",
    ]
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["problems.xlsx"]
    marked = openpyxl.load_workbook(tmp_path / "out/problems.xlsx")["In Demand"]
    assert (marked["A2"].value, marked["D1"].value, marked["D2"].value, marked["D2"].data_type) == (
        2,
        "C: quantity",
        "=lots",
        "s",
    )
    assert "is not a number" in marked["D2"].comment.text
    assert marked["D2"].fill.fgColor.rgb != marked["C2"].fill.fgColor.rgb


@pytest.mark.parametrize(
    ("column", "value", "said"),
    [
        ("quantity", -80, "F7: quantity is negative"),
        ("quantity", None, "F7: quantity is blank"),
        ("quantity", "#N/A", 'F7: quantity: the cell holds the error "#N/A"'),
        ("product", None, "D7: a quantity with no product"),
        ("date", "2072-01-11", "A7: dated most of a year after"),
    ],
)
def test_a_doubtful_log_row_is_set_aside_and_named(plant, column, value, said):
    log, warnings = read(spoil(plant, "Shift log", 7, column, value), "Shift log")
    assert len(log) == 39
    assert f"Shift log, {said}" in warnings[0]
    assert "set aside" in warnings[0]


@pytest.mark.parametrize(
    ("column", "value", "said", "made"),
    [
        ("up_hours", 9, "E7: more up-hours than a shift has", 3200),
        ("up_hours", 0, "E7: output in 0 hours", 3200),
        ("quantity", 8000, "F7: over 20 times the product's usual rate", 39 * 80 + 8000),
    ],
)
def test_output_whose_rate_is_in_doubt_is_named_and_still_counts_as_made(plant, column, value, said, made):
    log, warnings = read(spoil(plant, "Shift log", 7, column, value), "Shift log")
    assert (log["quantity"].sum(), f"Shift log, {said}" in warnings[0]) == (made, True)
    assert load_problem(plant, "shifts", {"uncertainty": "no"}).route_pace == pytest.approx([10], rel=0.03)


def test_many_doubtful_log_rows_stop_the_plan(plant):
    assert "more up-hours than a shift has (6). Correct the hours, or shift_hours" in errors(plant, shift_hours=6)


def test_rows_of_one_shift_cannot_add_up_to_more_than_it(plant):
    plant["Shift log"].loc[40] = pd.Timestamp("2027-01-04"), "A", "M1", "Q", 3, 30
    assert "Shift log, E2, E42: rows of one shift add up to over 8 hours" in warnings_of(plant)


def test_a_row_or_cell_that_is_set_aside_does_not_count_in_its_shifts_total(plant):
    """Either would take the first shift's 8 hours over the limit."""
    plant["Shift log"].loc[40] = pd.Timestamp("2027-01-04"), "A", "M1", "Q", 9, 90
    plant["Shift log"].loc[41] = pd.Timestamp("2027-01-04"), "A", "M1", "Q", 3, None
    log, warnings = read(plant, "Shift log")
    assert (len(log), [warning.partition(":")[0] for warning in warnings]) == (41, ["Shift log, F43", "Shift log, E42"])


def test_a_bad_cell_is_not_named_again_in_a_copy_of_its_row(plant):
    log = spoil(plant, "Shift log", 7, "quantity", -80)["Shift log"]
    plant["Shift log"] = pd.concat([log, log[5:6]], ignore_index=True)
    _, warnings = read(plant, "Shift log")
    assert [warning.partition(":")[0] for warning in warnings] == ["Shift log, row 42", "Shift log, F7"]


def test_repeated_log_rows_count_once_unless_another_column_tells_them_apart(plant):
    plant["Shift log"] = pd.concat([plant["Shift log"], plant["Shift log"][:20]], ignore_index=True).assign(up_hours=4)
    log, warnings = read(plant, "Shift log")
    assert (len(log), warnings[0][:25]) == (40, "Shift log, row 42, row 43")
    plant["Shift log"]["batch"] = range(60)
    assert len(read(plant, "Shift log")[0]) == 60


def test_doubtful_demand_stops_the_plan(plant):
    assert "Demand, C3: quantity is blank" in errors(spoil(plant, "Demand", 3, "quantity", None))


def test_equal_orders_are_both_counted_but_not_the_same_file_twice(plant, tmp_path):
    twice = plant | {"Demand": table("product due quantity", ("P", march(5), 1), ("P", march(5), 1))}
    assert "all are counted" in warnings_of(twice)
    assert "the same rows are in two files" in errors(
        write_folder(tmp_path / "in", plant | {"Demand (copy)": plant["Demand"]})
    )


def test_one_key_twice_cites_both_rows_unless_they_agree(plant):
    assert len(read(plant | {"Products": table("product stock", ("P", 5), ("p", 5))}, "Products")[0]) == 1
    assert 'Products, B2, B4: product "P" is listed more than once' in errors(
        plant | {"Products": table("product stock", ("P", 5), ("Q", 1), ("p", 6))}
    )


def test_an_ambiguous_date_stops_even_the_log(plant):
    plant["Shift log"] = plant["Shift log"][:5].assign(
        date=[f"0{day}/02/2027" for day in (2, 2, 2, 2, 3)], crew=list("ABCDA")
    )
    assert 'Shift log, A6: date: "03/02/2027" could be 03 February or 02 March. Set date_order' in errors(plant)


@pytest.mark.parametrize(("cell", "said"), [("#DIV/0!", 'the error "#DIV/0!"'), ("=1+1", "never been calculated")])
def test_cells_that_only_look_blank_are_named(plant, cell, said):
    """In an optional column, where a blank would pass in silence."""
    message = errors(write_workbook("plant.xlsx", plant | {"Products": [["product", "stock"], ["P", cell]]}))
    assert message.startswith("Products, B2: stock:")
    assert said in message


@pytest.mark.parametrize(
    ("sheets", "settings", "said"),
    [
        (
            {"Downtime": table("date machine", (march(2), "M9"))},
            {},
            "Downtime, B2: there is no machine M9. Use one of M1",
        ),
        ({"Downtime": table("date hours", (march(2), 12))}, {}, "Downtime, B2: more hours than a shift has"),
        (
            {"Penalty tiers": table("product above cost", ("P", 10, 0.5))},
            {},
            "Penalty tiers, C2: the cost falls from 1 to 0.5",
        ),
        (
            {"Crews": table("crew", *[(crew,) for crew in "ABCD"])},
            {},
            "4 crews (A, B, C and D) of 8 hours each do not fit in a day",
        ),
        ({"Settings": table("setting value", ("seed", 1), ("Seed", 2))}, {}, "Settings, B2, B3: seed is set twice"),
        (
            {},
            {"min_run_hours": 9, "execution": "hours"},
            "--set min_run_hours: min_run_hours: no run of whole hours this long",
        ),
        ({}, {"month": "2027-03", "as_of": "2027-04-02"}, "not in the month to plan"),
        ({}, {"colour": "red"}, 'there is no setting "colour"'),
    ],
)
def test_contradictions_are_refused(plant, sheets, settings, said):
    assert said in errors(plant | sheets, **settings)
