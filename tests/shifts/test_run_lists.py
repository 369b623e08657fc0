"""Whole plans, as a planner gets them."""

import pandas as pd
import pytest
from helpers import errors, march, outcomes, outside, planned, steady_plant, table, warnings_of

from hedgeplan.flows import load_problem, plan_untracked
from hedgeplan.models.shifts.synthetic import PressShop

TWO = [("M1", "P"), ("M1", "Q")]
BOTH = [*TWO, ("M2", "P"), ("M2", "Q")]


def reason_for(product, tables):
    return tables["Deliveries"].set_index("product")["reason"][product]


def test_a_light_plant_gets_one_line_per_product_and_no_overtime():
    summary, tables = planned(steady_plant(("P", 26, 400), ("Q", 26, 400), makes=TWO, crews="ABC"), changeover_hours=1)
    assert tables["Run list"][["product", "target", "orders"]].to_numpy().tolist() == [
        ["Q", 400, "due 26 Mar"],
        ["P", 400, "due 26 Mar"],
    ]
    assert (summary["changeovers"], summary["expected_overtime_hours"], summary["expected_cost"]) == (1, 0, 0)
    assert tables["Schedule"].groupby("product")["expected_quantity"].sum().tolist() == pytest.approx([400, 400])


def test_overtime_is_called_only_for_what_workdays_cannot_make():
    """48 regular hours make 480 by Monday the 8th; the other 120 need 12 hours of the weekend."""
    summary, tables = planned(steady_plant(("P", 8, 600), ("P", 31, 400)))
    assert 12 <= summary["expected_overtime_hours"] <= 16
    assert tables["Run list"]["overtime_from"][0] == pd.Timestamp(march(6))
    assert tables["Overtime rule"][["date", "product"]].iloc[0].tolist() == [pd.Timestamp(march(6)), "P"]


@pytest.mark.parametrize(("quantity", "late_cost"), [(0.02, 1), (100, 0.0001)], ids=["tiny", "cheap"])
@pytest.mark.thorough
def test_an_order_worth_less_than_a_changeover_is_on_time_where_there_is_room(quantity, late_cost):
    makes, products = [("M1", "Q"), ("M1", "P"), ("M2", "R")], table("product late_cost tool", ("Q", late_cost, "T"))
    orders = ("P", 26, 2400), ("Q", 3, quantity), ("R", 15, 400)
    _, tables = planned(steady_plant(*orders, makes=makes, crews="ABC", Products=products), changeover_hours=2)
    assert tables["Deliveries"]["status"].tolist() == ["on time"] * 3


def test_an_order_under_the_shortest_run_is_rounded_up_and_that_is_said():
    outcome = outcomes(steady_plant(("P", 5, 30)), min_run_hours=16)["shifts"]
    assert outcome.tables["Run list"].frame["target"].tolist() == [pytest.approx(160, rel=0.03)]
    assert any("More is made than ordered of P" in line for line in outcome.headlines)


def test_a_shared_tool_is_in_one_machine_and_is_named_as_the_cause():
    """One tool gives 40 hours by Friday, which make 400 of the 600."""
    products = table("product tool late_cost", ("P", "Die 7", 5), ("Q", "Die 7", 1))
    _, tables = planned(steady_plant(("P", 5, 300), ("Q", 5, 300), makes=BOTH, Products=products))
    assert tables["Deliveries"]["expected_short"].tolist() == pytest.approx([0, 200], abs=8)
    assert reason_for("Q", tables).startswith("Its tool Die 7 is in use until then, mostly for P")
    runs = tables["Schedule"].sort_values("start")
    assert (runs["start"][1:].to_numpy() >= runs["end"][:-1].to_numpy()).all()


@pytest.mark.thorough
def test_lending_a_tool_between_shifts_is_advised_where_it_pays_and_then_planned():
    """Together the machines make about 120 a day, so 1,120 by the tenth workday need both. Their days vary."""
    days, crews = pd.bdate_range("2027-01-04", "2027-02-26"), {"M1": "Early", "M2": "Late"}
    hours = [(day, machine, 4 + (at * 3 + len(crews[machine])) % 5) for at, day in enumerate(days) for machine in crews]
    tables = {
        "Shift log": table(
            "date crew machine product up_hours quantity",
            *((day, crews[machine], machine, "P", up, 10 * up) for day, machine, up in hours),
        ),
        "Shifts": table("shift start end machine", ("Early", "06:00", "14:00", "M1"), ("Late", "14:00", "22:00", "M2")),
        "Products": table("product tool", ("P", "T")),
        "Demand": table("product due quantity", ("P", march(12), 1120)),
    }
    kept, lent = (outcomes(tables, compared=True, lend_tools=given)["shifts"] for given in ("no", "yes"))
    assert ["set lend_tools to yes" in str(prepared.remarks) for prepared in (kept, lent)] == [True, False]
    assert lent.summary["expected_cost"] < kept.summary["expected_cost"] / 2


def test_a_changeover_is_named_where_it_is_the_cause():
    """38 hours of work would fit the 40, but for 6 of changeover."""
    _, tables = planned(steady_plant(("Q", 5, 190), ("P", 5, 190), makes=TWO), changeover_hours=6)
    assert reason_for("P", tables) == "M1 is full until then, mostly with Q. Changeovers take 6 h on M1 by then."


def test_colours_run_from_light_to_dark():
    """Going darker takes half an hour and going back 6; the log ends on the lightest."""
    names = "ABCD"
    rows = table("from to hours", *((a, b, 0.5 if a < b else 6) for a in names for b in names if a != b))
    plant = steady_plant(*((name, 5, 90) for name in "CADB"), makes=[("M1", name) for name in "BCDA"], Changeovers=rows)
    assert "".join(planned(plant)[1]["Run list"]["product"]) == names


def test_a_dear_changeover_joins_two_orders_and_is_counted():
    orders = ("Q", 3, 100), ("P", 10, 100), ("Q", 24, 100)
    summary, tables = planned(steady_plant(*orders, makes=TWO, Changeovers=table("cost", (500,))))
    assert tables["Run list"].drop_duplicates("product", keep="last")[["product", "target"]].to_numpy().tolist() == [
        ["Q", 200],
        ["P", 100],
    ]
    assert (summary["expected_changeover_cost"], summary["expected_cost"]) == (500, pytest.approx(500, abs=2))


def test_nothing_runs_before_its_material_and_the_material_is_named():
    """From Monday the 15th to the 19th, 400 of the 600 can be made."""
    sheets = {
        "Bill_of_materials": table("product component quantity", ("P", "Resin", 0.1)),
        "Receipts": table("product date quantity", ("Resin", march(15), 60)),
    }
    _, tables = planned(steady_plant(("P", 19, 600), **sheets))
    assert tables["Schedule"]["date"].min() == pd.Timestamp(march(15))
    assert tables["Deliveries"]["expected_short"][0] == pytest.approx(200, abs=8)
    assert reason_for("P", tables).startswith("Enough Resin is there only from 15 Mar")


def test_scarce_material_goes_to_the_dearer_order():
    sheets = {
        "Bill_of_materials": table("product component quantity", ("P", "Resin", 1), ("Q", "Resin", 1)),
        "Products": table("product late_cost stock", ("P", 9, None), ("Resin", None, 150)),
    }
    _, tables = planned(steady_plant(("Q", 19, 100), ("P", 19, 100), makes=TWO, **sheets))
    assert tables["Deliveries"]["expected_short"].tolist() == pytest.approx([50, 0], abs=0.5)
    assert reason_for("Q", tables).startswith("Resin goes to P first")


def test_a_missing_component_or_tool_is_named():
    sheets = {
        "Bill_of_materials": table("product component quantity", ("P", "Resin", 1)),
        "Products": table("product tool", ("Q", "T")),
        "Tools": table("tool copies", ("T", 0)),
    }
    plant = steady_plant(("P", 5, 10), ("Q", 5, 10), makes=TWO, **sheets)
    assert "there is no stock, receipt or routing for Resin, so P cannot be made" in warnings_of(plant)
    assert planned(plant)[1]["Deliveries"]["reason"].tolist() == [
        "There is no stock, receipt or routing for Resin.",
        "Its tool T has no copy.",
    ]


def test_a_receipt_of_the_product_itself_is_not_made_again():
    _, tables = planned(steady_plant(("P", 19, 300), Receipts=table("product date quantity", ("P", march(10), 200))))
    assert (tables["Run list"]["target"].max(), tables["Deliveries"]["status"][0]) == (100, "on time")


def test_holding_cost_holds_a_line_back():
    _, tables = planned(steady_plant(("P", 26, 160), Products=table("product holding_cost", ("P", 0.05))))
    assert tables["Run list"]["not_before"].min() >= pd.Timestamp(march(23))


def test_a_steep_tier_spreads_a_shortfall():
    """400 of 600 can be made. Without tiers the cheaper product would take all 200 of the shortfall."""
    sheets = {
        "Products": table("product late_cost", ("P", 2), ("Q", 1)),
        "Penalty_tiers": table("product above cost", ("Q", 50, 20)),
    }
    _, tables = planned(steady_plant(("P", 5, 300), ("Q", 5, 300), makes=TWO, **sheets))
    assert tables["Deliveries"]["expected_short"].tolist() == pytest.approx([150, 50], abs=15)


def test_a_pin_is_kept_and_counts_towards_the_orders():
    pinned = table("date crew machine product hours", (march(17), "A", "M1", "P", 6))
    _, tables = planned(steady_plant(("P", 26, 200), ("Q", 26, 1000), makes=TWO, Pinned=pinned), changeover_hours=1)
    made = tables["Schedule"].query("product == 'P'")
    assert made[made["date"] == pd.Timestamp(march(17))]["hours"].sum() >= 6
    assert made["expected_quantity"].sum() == pytest.approx(200, abs=2)


def test_pins_that_need_one_tool_at_once_are_refused():
    pinned = table("date crew machine product hours", (march(2), "A", "M1", "P", 4), (march(2), "A", "M2", "Q", 4))
    plant = steady_plant(
        ("P", 5, 10), makes=BOTH, Pinned=pinned, Products=table("product tool", ("P", "T"), ("Q", "T"))
    )
    assert "Pinned, row 2, row 3: crew A, Tue 02 Mar: T is on 2 machines, but has 1 copy" in errors(plant)


def test_stock_that_covers_everything_gives_an_empty_list():
    _, tables = planned(steady_plant(("P", 5, 100), Products=table("product stock", ("P", 100))))
    assert (len(tables["Run list"]), len(tables["Schedule"]), tables["Deliveries"]["status"][0]) == (0, 0, "in stock")


def test_one_more_hour_is_worth_the_lateness_that_it_saves():
    """600 short of 1000 on Friday; another 10 units are then early on the 12 days until the backlog is gone."""
    plant = steady_plant(("P", 5, 1000), ("Q", 5, 10), makes=[("M1", "P"), ("M2", "Q")])
    worth = planned(plant, overtime_days="none")[1]["Machines"]["worth_of_an_hour"]
    assert worth.tolist() == [pytest.approx(10 * 12, rel=0.08), pytest.approx(0, abs=0.5)]


def test_the_bound_is_tight_when_little_is_random():
    summary, _ = planned(steady_plant(("P", 5, 800)), overtime_days="none", compared=True)
    assert summary["expected_cost"] * 0.75 < summary["bound"] < summary["expected_cost_interval"][1]


@pytest.mark.thorough
def test_a_moulding_shop_beats_its_supervisor_and_averages_and_gets_its_pages():
    outcome = outcomes(PressShop(products=14, machines=4, load=1).tables(), compared=True)["shifts"]
    summary, lines = outcome.summary, outcome.tables["Run list"].frame
    assert min(summary[f"gain_over_{other}_interval"][0] for other in ("supervisor", "averages")) > 0
    assert [figure.label for figure in outcome.figures if "Saved" in figure.label] == [
        "Saved against a supervisor",
        "Saved against a list on averages",
    ]
    assert sum(len(page.frame) for page in outcome.handouts) == len(lines)
    assert (
        lines["safe_end"].dropna() >= lines["expected_end"][lines["safe_end"].notna()].fillna(pd.Timestamp(0))
    ).all()
    assert any("Call overtime on Sat" in page.note for page in outcome.handouts)


@pytest.mark.thorough
def test_replanning_keeps_the_list_and_names_what_a_rush_order_moves(tmp_path):
    plant = steady_plant(
        ("Q", 12, 900),
        ("P", 31, 2000),
        ("R", 31, 20),
        makes=[("M1", "R"), ("M1", "P"), ("M1", "R"), ("M1", "Q")],
        crews="AB",
    )
    published = pd.DataFrame(plan_untracked(plant, tmp_path / "out")["shifts"]["tables"]["Schedule"])
    done = published[published["date"] < "2027-03-15"]
    logged = done[["date", "crew", "machine", "product"]].assign(
        up_hours=done["hours"], quantity=done["expected_quantity"].round()
    )
    plant["Shift log"] = pd.concat([plant["Shift log"], logged.astype({"date": "datetime64[s]"})])
    _, on_track = planned(plant, out=tmp_path / "out", as_of=march(15))
    assert on_track["List changes"].empty
    assert on_track["Run list"]["quantity"].sum() == pytest.approx(2920 - logged["quantity"].sum(), abs=25)

    plant["Demand"].loc[3] = "Q", march(16), 150
    summary, rushed = planned(plant, out=tmp_path / "out", as_of=march(15))
    # The running job may go on for Monday's first shift, since the other three are enough for the rush order.
    assert ["Q", pytest.approx(150, abs=2)] in rushed["Run list"][["product", "target"]].to_numpy().tolist()[:2]
    assert "Q" in set(rushed["List changes"].query("change == 'put in here'")["product"])
    assert summary["fill_rate"] > 0.99


@pytest.fixture(scope="module")
def real_moulding():
    case = outside("cases", "moulding-tools")
    return case, *planned(case, compared=True)


@pytest.mark.slow
@pytest.mark.xdist_group("real moulding")
def test_the_real_moulding_plant_has_no_mould_in_two_places(real_moulding):
    """In that January the plant itself changed moulds 63 times."""
    case, summary, tables = real_moulding
    copies = pd.read_csv(case / "Tools.csv").set_index("tool")["copies"]
    for tool, runs in tables["Schedule"].merge(pd.read_csv(case / "Products.csv")).groupby("tool"):
        at_once = [((runs["start"] <= start) & (runs["end"] > start)).sum() for start in runs["start"]]
        assert max(at_once) <= copies[tool]
    assert summary["tool_changes"] <= 70


@pytest.mark.slow
@pytest.mark.xdist_group("real moulding")
def test_the_list_beats_the_supervisor_at_the_real_moulding_plant(real_moulding):
    assert real_moulding[1]["gain_over_supervisor_interval"][0] > 0


def test_a_column_called_tools_may_count_them_or_name_them():
    def plant_with(*cells):
        products = table("product tools", *zip("PQ", cells, strict=True))
        return load_problem(steady_plant(("P", 5, 9), ("Q", 5, 9), makes=BOTH, Products=products), "shifts").plant

    assert (plant_with("Die-7", "Die-7").tools.names, plant_with(1, 2).limits.max_machines.tolist()) == (
        ["Die-7"],
        [1, 2],
    )


def test_a_component_that_is_also_sold_is_not_counted_twice():
    """Of 105 kg, P takes 100 first, which leaves 5 of the 10 that are ordered as they are."""
    sheets = {
        "Bill_of_materials": table("product component quantity", ("P", "Resin", 1)),
        "Products": table("product stock", ("Resin", 105)),
    }
    _, tables = planned(steady_plant(("P", 5, 100), ("Resin", 19, 10), **sheets))
    assert tables["Deliveries"]["expected_short"].tolist() == pytest.approx([0, 5])
