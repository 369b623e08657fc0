"""The planner's edits of a list, and locks. Machines make 10 units an hour, from 06:00 to 14:00 on workdays."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import march, run_list, settings_table, table

from hedgeplan.flows import load_problem
from hedgeplan.models.options import Options
from hedgeplan.models.shifts.edits.editing import ListEditor, RefusedEditError
from hedgeplan.models.shifts.edits.what_if import Judged, starting_from
from hedgeplan.models.shifts.floor.typical_month import typical_activities
from hedgeplan.models.shifts.plant.published import Published, with_times
from hedgeplan.models.shifts.results.gantt import line_keys
from hedgeplan.models.shifts.solving import search
from hedgeplan.models.shifts.synthetic import MixedPlant


def plant(*orders, makes=("M1 P", "M1 Q", "M1 R", "M2 P"), **sheets):
    """`orders` are (product, day in March, quantity)."""
    tables = {
        "Routings": table("machine product rate", *((*pair.split(), 10) for pair in makes)),
        "Shifts": table("shift start end days", ("Day", "06:00", "14:00", "Mon-Fri")),
        "Demand": table("product due quantity", *((product, march(day), units) for product, day, units in orders)),
        "Settings": settings_table(month="2027-03", uncertainty="no"),
    }
    return load_problem(tables | {name.replace("_", " "): rows for name, rows in sheets.items()}, "shifts")


def key(machine, product, turn=0):
    return json.dumps([machine, product, turn])


def editor(problem, rows, *line):
    return ListEditor(problem, rows if isinstance(rows, pd.DataFrame) else run_list(*rows), key(*line))


def lines(edited):
    return [tuple(row) for row in edited.result.run_list[["machine", "product", "target"]].to_numpy()]


def made(problem, result):
    month = typical_activities(problem, result.lines(problem))
    return month.groupby("line")["quantity"].sum().round(6).tolist()


TWO_LOTS = [("M1", "P", 80), ("M1", "Q", 160), ("M1", "P", 320)]


@pytest.fixture(scope="module")
def two_lots():
    return plant(("P", 1, 80), ("Q", 3, 160), ("P", 8, 240))


def test_a_lot_that_is_moved_past_another_of_its_product_keeps_its_quantity(two_lots):
    edited = editor(two_lots, [*TWO_LOTS[:2], ("M1", "P", 320)], "M1", "P", 0).move("M1", None, None)
    assert (lines(edited), made(two_lots, edited.result)) == (
        [("M1", "Q", 160), ("M1", "P", 240), ("M1", "P", 320)],
        [160, 240, 80],
    )
    assert (edited.key, edited.words) == (key("M1", "P", 1), "Move P on M1 to the end of the list")


def test_two_lots_side_by_side_each_make_what_they_made(two_lots):
    """M2 makes its 240 from the start, so the count is 160 when M1 has made its 80."""
    edited = editor(two_lots, TWO_LOTS, "M1", "P", 1).move("M2", None, None)
    assert lines(edited) == [("M1", "P", 160), ("M1", "Q", 160), ("M2", "P", 320)]
    assert made(two_lots, edited.result) == [80, 160, 240]


def test_a_run_that_is_dropped_where_the_machine_is_idle_starts_there(two_lots):
    edited = editor(two_lots, TWO_LOTS, "M1", "P", 1).move("M2", None, pd.Timestamp("2027-03-10 08:20"))
    assert edited.result.run_list["not_before"].iloc[-1] == pd.Timestamp("2027-03-10 08:00")
    assert made(two_lots, edited.result) == [80, 160, 240]


def test_a_split_lot_can_be_shared_with_another_machine(two_lots):
    split = editor(two_lots, TWO_LOTS, "M1", "P", 1).split(100)
    assert made(two_lots, split.result) == [80, 160, 100, 140]
    moved = ListEditor(two_lots, split.result.run_list, split.key).move("M2", None, None)
    assert made(two_lots, moved.result) == [80, 160, 100, 140]


def test_a_standby_line_does_not_take_a_moved_run_back(two_lots):
    rows = run_list(("M1", "P", 320), ("M1", "Q", 160), ("M2", "P", 320, None, "2027-03-05 06:00"))
    edited = editor(two_lots, rows.assign(standby=[False, False, True]), "M1", "P").move("M1", None, None)
    assert lines(edited) == [("M1", "Q", 160), ("M1", "P", 320)]


def test_an_edit_that_cannot_be_made_says_why(two_lots):
    locked = editor(two_lots, TWO_LOTS, "M1", "Q").lock(True).result.run_list
    assert locked["locked_for"].dropna().tolist() == [pd.Timestamp("2027-03-02 06:00")]
    for edit, why in [
        (lambda: editor(two_lots, TWO_LOTS, "M1", "Q").move("M2", None, None), "says that M2 can make Q"),
        (lambda: editor(two_lots, TWO_LOTS, "M1", "Q").move("M1", key("M1", "P", 1), None), "already runs there"),
        (lambda: editor(two_lots, TWO_LOTS, "M1", "Q").split(160), "over 0 and under 160"),
        (lambda: editor(two_lots, TWO_LOTS, "M1", "Q").split(1.5), "whole pieces"),
        (lambda: editor(two_lots, TWO_LOTS, "M1", "Q").allow_overtime(True), "M1 has no overtime shifts"),
        (lambda: editor(two_lots, locked, "M1", "Q").move("M1", None, None), "Q on M1 is locked"),
        (lambda: editor(two_lots, TWO_LOTS, "M1", "R"), "no longer on the list"),
    ]:
        with pytest.raises(RefusedEditError, match=why):
            edit()


def test_the_plants_rules_hold_for_the_planner_too():
    problem = plant(
        *((product, 12, 160) for product in "PQR"),
        Products=table("product min_lot", ("P", 100)),
        Changeovers=table("from to allowed", ("Q", "P", "no")),
        Bill_of_materials=table("product component quantity", ("R", "Resin", 1)),
        Receipts=table("product date quantity", ("Resin", march(5), 160)),
    )
    rows = [("M1", product, 160) for product in "PQR"]
    for edit, why in [
        (lambda: editor(problem, rows, "M1", "P").split(80), "a lot of P is under 100"),
        (lambda: editor(problem, rows, "M1", "P").move("M1", key("M1", "R"), None), "forbids the change"),
        (
            lambda: editor(problem, rows, "M1", "R").move("M1", key("M1", "P"), None),
            "cannot start sooner: its material",
        ),
    ]:
        with pytest.raises(RefusedEditError, match=why):
            edit()


def improved(problem, result, move_cost=0):
    """A search that starts from this list, as if it had been published."""
    published = Published(result.schedule, None, pd.Series(dtype=float), None, problem.plant.begins)
    problem = replace(problem, plant=replace(problem.plant, published=published, move_cost=move_cost))
    listed = Judged.of(problem, result, problem.typical_month(), 0).lines
    return search(starting_from(problem, listed, "yes"), Options(scenarios=32), None, 0.05)


@pytest.mark.thorough
@pytest.mark.parametrize("move_cost", [0, 1])
def test_a_search_improves_the_rest_and_leaves_a_locked_run_where_it_is(move_cost):
    """Unlocked, P would go last. Locked, it keeps Monday and Tuesday, and only Q and R change places."""
    problem = plant(
        ("P", 26, 160),
        ("Q", 4, 160),
        ("R", 2, 160),
        makes=("M1 P", "M1 Q", "M1 R"),
        Products=table("product late_cost", ("R", 5)),
    )
    rows = [("M1", product, 160) for product in "PQR"]
    found = improved(problem, editor(problem, rows, "M1", "P").lock(True).result, move_cost).run_list
    assert found["product"].tolist() == ["P", "R", "Q"]
    assert found["locked_for"].notna().tolist() == [True, False, False]
    assert (
        improved(problem, editor(problem, rows, "M1", "P").lock(False).result, move_cost).run_list["product"][0] == "R"
    )


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(4))
def test_on_plants_with_their_rules_mixed_an_edit_is_refused_or_keeps_the_totals_and_locks_last(seed):
    """The checker has passed every edit that is not refused."""
    problem = load_problem(MixedPlant(seed, 0.6, tiny=True, shop=seed % 2 == 1).tables(), "shifts")
    result, rng, done = search(problem, Options(scenarios=32), None, 0.03), np.random.default_rng(seed), 0
    totals = result.run_list.groupby("product")["target"].max()
    for _ in range(12):
        listed, keys = result.run_list, line_keys(result.run_list)
        editor, machine = ListEditor(problem, listed, str(rng.choice(keys))), str(rng.choice(listed["machine"]))
        before = rng.choice([None, *np.array(keys, object)[listed["machine"] == machine]])
        try:
            result = (
                editor.move(machine, before, None) if rng.random() < 0.75 else editor.split(int(rng.integers(1, 20)))
            ).result
        except RefusedEditError:
            continue
        done += 1
        assert result.run_list.groupby("product")["target"].max().to_dict() == pytest.approx(totals.to_dict())
    month = typical_activities(problem, result.lines(problem)).query("not fixed and quantity > 0")
    result = (
        ListEditor(problem, result.run_list, line_keys(result.run_list)[rng.choice(month["line"])]).lock(True).result
    )
    locks = [
        with_times(outcome.run_list).dropna(subset="locked_for") for outcome in (result, improved(problem, result))
    ]
    assert done
    assert [locked[["machine", "product", "target"]].to_numpy().tolist() for locked in locks[1:]] == [
        locks[0][["machine", "product", "target"]].to_numpy().tolist()
    ]
