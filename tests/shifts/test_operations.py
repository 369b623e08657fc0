"""Operations, components, scrap and joint products. Every machine makes 10 units an hour, in one shift a day."""

import numpy as np
import pandas as pd
import pytest
from helpers import certain, errors, march, outcomes, outside, planned, run_list, table, warnings_of

from hedgeplan.flows import load_problem, plan_untracked, score
from hedgeplan.models.options import Options
from hedgeplan.models.shifts.checker import broken_month_rules
from hedgeplan.models.shifts.floor.lines import listed_lines, no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.tuning import USUAL
from hedgeplan.models.shifts.floor.typical_month import typical_activities
from hedgeplan.models.shifts.search.requirements import requirements
from hedgeplan.models.shifts.search.starts.allocated import first_lots
from hedgeplan.models.shifts.search.starts.supervised import supervised_lots
from hedgeplan.models.shifts.solving import search
from hedgeplan.models.shifts.synthetic import MachineShop

pytestmark = pytest.mark.thorough

DAYS = pd.bdate_range("2027-01-04", "2027-02-26")
SHAFT = [("Shaft", 10, "Lathe"), ("Shaft", 20, "Mill"), ("Shaft", 30, "Grinder")]
TURN = "Shaft (operation 10)"


def shop(routes, *orders, **sheets):
    return {
        "Routings": table("product operation machine", *routes).assign(rate=10),
        "Demand": table(
            "product due quantity", *((product, march(day), quantity) for product, day, quantity in orders)
        ),
        "Settings": table("setting value", ("uncertainty", "no"), ("overtime_days", "none"), ("month", "2027-03")),
        **{name.replace("_", " "): frame for name, frame in sheets.items()},
    }


def logged(rows, *orders, columns="date machine product operation quantity"):
    log = table(columns, *rows).assign(crew="A")
    log = log.assign(up_hours=log.get("up_hours", log["quantity"] / 10))
    return {"Shift log": log, "Demand": shop([], *orders)["Demand"]}


def targets(tables):
    return tables["Run list"].fillna({"operation": 0}).groupby(["product", "operation"])["target"].max().to_dict()


def test_operations_overlap_one_shift_apart():
    """240 units take three days at each operation, so the last ends on the fifth."""
    summary, tables = planned(shop(SHAFT, ("Shaft", 5, 240)))
    days = tables["Schedule"].groupby("operation")["date"].agg(lambda dates: dates.dt.day.tolist())
    assert (days.to_dict(), summary["expected_cost"]) == ({10: [1, 2, 3], 20: [2, 3, 4], 30: [3, 4, 5]}, 0)
    flow = tables["Order flow"]
    assert flow[["operation", "machines"]].to_numpy().tolist() == [[10, "Lathe"], [20, "Mill"], [30, "Grinder"]]
    assert flow["end"].tolist() == [pd.Timestamp(f"2027-03-0{day} 14:00") for day in (3, 4, 5)]
    assert tables["Parts waiting"].groupby("date")["expected"].sum().tolist() == pytest.approx([80, 160, 160, 80])


def test_the_second_start_has_each_operation_where_the_supervisor_runs_it():
    """Each takes hours 0 to 8 of three days, so its middle is 28 hours after it begins; the next begins a day later."""
    problem = load_problem(shop(SHAFT, ("Shaft", 5, 240)), "shifts")
    needs, month = requirements(problem), Simulator(problem).events(no_lines(), problem.typical_month(), USUAL)
    lots = supervised_lots(problem, needs, first_lots(problem, needs, 10), month)
    assert sorted(24 * lot.key for lot in lots) == pytest.approx([28, 52, 76], abs=0.01)


def test_work_in_progress_is_not_made_again():
    waiting = table("product operation quantity", ("Shaft", 10, 50), ("Shaft", "020", 100), ("Shaft", 30, 10))
    tables = planned(shop(SHAFT, ("Shaft", 12, 240), Work_in_progress=waiting))[1]
    assert targets(tables) == {("Shaft", 10): 80, ("Shaft", 20): 130, ("Shaft", 30): 230}


def test_a_machine_that_runs_out_of_parts_takes_its_next_line():
    """The mill is twice as fast, so each morning's 80 parts last it four hours; on Monday it has none."""
    plant = shop([*SHAFT[:2], ("Pin", 10, "Mill")], ("Shaft", 5, 160), ("Pin", 5, 120))
    plant["Routings"].loc[1, "rate"] = 20
    problem = certain(plant)
    lines = run_list(("Lathe", TURN, 160), ("Mill", "Shaft", 160), ("Mill", "Pin", 120))
    month = typical_activities(problem, listed_lines(problem.plant, lines)).query("machine == 'Mill'")
    assert month[["day", "product", "quantity"]].to_numpy().tolist() == [
        [0, "Pin", 80],
        [1, "Pin", 40],
        [1, "Shaft", 80],
        [2, "Shaft", 80],
    ]


def test_the_checker_finds_parts_used_too_soon_or_never_made():
    problem = certain(shop(SHAFT[:2], ("Shaft", 5, 80)))
    lines = run_list(("Lathe", TURN, 80), ("Mill", "Shaft", 80))
    month = typical_activities(problem, listed_lines(problem.plant, lines))
    assert broken_month_rules(problem, lines, month) == []
    month.loc[1, ["start", "end", "slot", "day"]] -= [24, 24, 1, 1]
    said = [breach.what for breach in broken_month_rules(problem, lines.assign(target=[80, 90]), month)]
    assert said == [
        f"more of {TURN} is used than has reached the next operation",
        f"the list uses 90 of {TURN}, and provides 80",
    ]


def test_earlier_operations_make_enough_to_cover_scrap():
    """The mill spoils one part for every four good ones, so 400 need 500."""
    rows = [(day, machine, "Shaft", step, 64, 16 * (step == 20)) for day in DAYS for _, step, machine in SHAFT[:2]]
    plant = logged(rows, ("Shaft", 26, 400), columns="date machine product operation quantity scrap")
    assert targets(planned(plant, uncertainty="no")[1])["Shaft", 10] == pytest.approx(500, rel=0.01)
    plant["Shift log"].loc[1::2, "scrap"] = np.random.default_rng(0).poisson(16, len(DAYS))
    tables = planned(plant)[1]
    assert 505 < targets(tables)["Shaft", 10] < 545
    assert tables["Deliveries"]["on_time_probability"][0] > 0.95


def test_a_bill_of_several_levels_with_stock_a_sold_part_and_a_bought_one():
    """50 pumps take 100 rotors, and 30 more are sold; less 20 in stock, 110 take 330 blades."""
    bill = table("product component quantity", ("Pump", "Rotor", 2), ("Rotor", "Blade", 3), ("Pump", "Seal", 1))
    routes = [("Pump", None, "Bench"), ("Rotor", None, "Press"), ("Blade", None, "Laser")]
    sheets = {
        "Bill_of_materials": bill,
        "Products": table("product stock", ("Rotor", 20)),
        "Receipts": table("product date quantity", ("Seal", march(22), 50)),
    }
    summary, tables = planned(shop(routes, ("Pump", 19, 50), ("Rotor", 9, 30), **sheets))
    assert targets(tables) == {("Blade", 0): 330, ("Pump", 0): 50, ("Rotor", 0): 110}
    assert summary["expected_cost"] == pytest.approx(3 * 50)
    assert "Enough Seal is there only from 22 Mar" in tables["Deliveries"]["reason"][1]


def test_a_component_is_needed_only_at_its_operation():
    sheets = {
        "Bill_of_materials": table("product component quantity operation", ("Shaft", "Insert", 1, 30)),
        "Receipts": table("product date quantity", ("Insert", march(10), 80)),
    }
    assert planned(shop(SHAFT, ("Shaft", 10, 80), **sheets))[0]["expected_cost"] == 0


def test_a_late_order_names_its_operation_or_component_and_the_bottleneck():
    plant = shop([*SHAFT, ("Pump", 10, "Bench")], ("Shaft", 12, 600), ("Pump", 31, 500))
    plant["Routings"].loc[1, "rate"] = 5
    plant["Bill of materials"] = table("product component quantity", ("Pump", "Shaft", 1))
    outcome = outcomes(plant)["shifts"]
    shaft, pump = outcome.tables["Deliveries"].frame["reason"]
    assert shaft.startswith("Its route is too long")
    assert "at operation 20 (Mill). It needs about 120 h" in shaft
    assert pump.startswith("It waits longest for its component Shaft at operation 20 (Mill)")
    assert "The bottleneck is Mill" in " ".join(outcome.headlines)


def test_an_operation_with_no_machine_and_a_component_with_no_source_leave_orders_unplanned():
    routes = [SHAFT[0], ("Shaft", 20, None), SHAFT[2], ("Pin", 10, "Lathe"), ("Pin", 20, "Mill"), ("Nut", 10, "Mill")]
    bill = table("product component quantity operation", ("Pin", "Wire", 1, 20))
    plant = shop(routes, ("Shaft", 12, 80), ("Pin", 12, 80), ("Nut", 12, 80), Bill_of_materials=bill)
    tables = planned(plant)[1]
    assert tables["Deliveries"][["status", "reason"]].to_numpy().tolist() == [
        ["unplanned", "No machine is known for operation 20 of Shaft."],
        ["unplanned", "There is no stock, receipt or routing for Wire."],
        ["on time", ""],
    ]
    assert targets(tables) == {("Nut", 10): 80}
    assert "Shaft needs operation 20 of Shaft, which has no machine" in warnings_of(plant)


def test_a_cycle_in_the_bill_is_spelled_out():
    bill = table("product component quantity", ("A", "B", 1), ("X", "Y", 1), ("B", "C", 2), ("C", "A", 1))
    said = errors(shop([("A", None, "M")], ("A", 5, 1), Bill_of_materials=bill))
    assert "B2, B4, B5: the bill goes round in a circle: A needs B, which needs C, which needs A" in said


def test_rows_that_name_no_operation_of_the_route_are_refused():
    plant = shop(SHAFT, ("Shaft", 5, 1), Work_in_progress=table("product operation quantity", ("Shaft", 25, 5)))
    assert (
        "Work in progress, B2: the operation is blank or not on the product's route (Shaft has 10, 20, 30)"
        in errors(plant)
    )
    assert "cannot plan several operations" in errors(shop(SHAFT, ("Shaft", 5, 1)), execution="hours")


def test_a_machine_that_is_not_allowed_is_not_used_whatever_the_log_shows():
    plant = logged([(day, machine, "P", None, 80) for day in DAYS for machine in "MN"], ("P", 2, 320))
    plant["Routings"] = table("product machine allowed", ("P", "M", "no"))
    assert set(planned(plant)[1]["Run list"]["machine"]) == {"N"}


def test_named_operations_follow_each_other_as_the_orders_show_and_rework_is_left_out():
    """The log begins with an order that is already being glued."""
    steps = [("print", "Press"), ("cut", "Cutter"), ("glue", "Gluer")]
    rows = [(DAYS[0], "Gluer", "Box", "glue", 80, "old"), (DAYS[9], "Bench", "Box", "patch", 2, "J7")]
    rows += [
        (DAYS[job + at], machine, "Box", name, 80, f"J{job}")
        for job in range(1, 30)
        for at, (name, machine) in enumerate(steps)
    ]
    plant = logged(rows, ("Box", 26, 400), columns="date machine product operation quantity order")
    assert load_problem(plant, "shifts").plant.operations.steps["operation"].tolist() == ["print", "cut", "glue"]
    assert "next to nothing passed operation patch of Box" in warnings_of(plant)


@pytest.mark.parametrize("told_by", ["order", "quantity"])
def test_the_same_quantities_on_one_machine_after_another_are_not_added_up(told_by):
    sizes = np.random.default_rng(0).permutation(np.arange(40, 80))[:30]
    rows = [
        (DAYS[job + at], machine, "Box", size - (told_by == "order") * at, f"J{job}")
        for job, size in enumerate(sizes)
        for at, machine in enumerate([f"Press {job % 2 * (told_by == 'order')}", "Gluer"])
    ]
    plant = logged(
        rows, ("Box", 26, 400), columns=f"date machine product quantity {'order' if told_by == 'order' else 'note'}"
    )
    assert "to Gluer, so these look like successive operations" in warnings_of(plant)
    tables = planned(plant)[1]
    assert targets(tables) == {("Box", 10): 400, ("Box", 20): 400}
    assert tables["Routings"].iloc[-1].tolist() == ["Box", 20, "Gluer"]
    assert "successive" not in warnings_of(plant | {"Routings": tables["Routings"]})
    rates = tables["Routings"].drop(columns="operation").assign(rate=10)
    assert targets(planned(plant | {"Routings": rates})[1]) == {("Box", 10): 400, ("Box", 20): 400}


def test_among_many_machines_a_lucky_match_is_no_route():
    """Three hundred pairs of alternative machines, each with four lots of unrelated sizes."""
    rng = np.random.default_rng(0)
    rows = [
        (DAYS[2 * lot + at - 8], f"M{pair}-{at}", f"P{pair}-{lot}", round(55 * rng.lognormal(0, 0.12)))
        for pair, lot, at in np.ndindex(300, 4, 2)
    ]
    assert "same quantities" not in warnings_of(logged(rows, ("P0-0", 26, 40), columns="date machine product quantity"))


def test_machines_that_share_their_orders_evenly_stay_alternatives():
    rows = [(day, machine, "Box", 40 + job, f"J{job}") for job, day in enumerate(DAYS) for machine in "MN"]
    assert "successive" not in warnings_of(
        logged(rows, ("Box", 26, 400), columns="date machine product quantity order")
    )


@pytest.mark.parametrize("stated", [True, False])
def test_products_of_one_run_share_its_hours(stated):
    """Each shift makes 80 lids and 160 clips, so 960 clips take six shifts and bring 480 lids."""
    rows = [(day, "M", product, quantity, 8) for day in DAYS for product, quantity in (("Lid", 80), ("Clip", 160))]
    plant = logged(rows, ("Lid", 8, 400), ("Clip", 8, 960), columns="date machine product quantity up_hours")
    plant |= {"Products": table("product made_with", ("Clip", "Lid"))} if stated else {}
    summary, tables = planned(plant, uncertainty="no")
    assert (summary["scheduled_hours"], summary["expected_cost"]) == (48, 0)
    assert tables["Product totals"]["scheduled_output"].tolist() == pytest.approx([960, 480])
    assert ("always logged in the same hours" in warnings_of(plant)) != stated


def test_a_later_order_is_built_ahead_through_all_its_operations():
    """On 1 and 2 April the three operations can finish next to nothing."""
    plant = shop(SHAFT, ("Shaft", 5, 80))
    plant["Demand"].loc[1] = "Shaft", pd.Timestamp("2027-04-02").date(), 400
    assert 400 <= min(targets(planned(plant)[1]).values()) <= 480


def test_a_replan_counts_the_parts_that_wait_and_a_plan_scores_as_published():
    """By Tuesday night 160 are turned, and 80 of them milled."""
    rows = [(day, machine, "Shaft", step, 80) for day in DAYS for _, step, machine in SHAFT]
    plant = logged(rows, ("Shaft", 12, 400))
    plan_untracked(plant, "out", settings={"time_limit": 2})
    scored = score(plant, "out/plan.xlsx")["shifts"]
    assert (scored["difference"], scored["broken_rules"]) == (pytest.approx(0, abs=1e-6), [])
    rows += [
        (pd.Timestamp(march(day)), SHAFT[at][2], "Shaft", SHAFT[at][1], 80) for day, at in ((1, 0), (2, 0), (2, 1))
    ]
    found = plan_untracked(logged(rows, ("Shaft", 12, 400)), "out", settings={"as_of": "2027-03-03"})["shifts"][
        "tables"
    ]
    assert targets({"Run list": pd.DataFrame(found["Run list"])}) == {
        ("Shaft", 10): 240,
        ("Shaft", 20): 320,
        ("Shaft", 30): 400,
    }


def random_shop(seed):
    """A small machine shop with lots, stock, sold components, a joint product, stations and earliest starts."""
    rng = np.random.default_rng(seed)
    tables = MachineShop(seed, 8, load=rng.uniform(0.3, 1.1), log_months=1).tables()
    products, demand = tables["Products"], tables["Demand"]
    for column, value in {"min_lot": 300, "lot_multiple": 48, "safety_stock": 70, "holding_cost": 0.02}.items():
        products[column] = np.where(rng.random(len(products)) < 0.2, value, np.nan)
    products["tool"] = np.where(rng.random(len(products)) < 0.3, "Fixture", None)
    part = tables["Bill of materials"]["component"][0]
    tables["Products"] = pd.concat([products, table("product made_with", ("Offcut", part))])
    more = table("product due quantity order", (part, march(15), 60, "a"), ("Offcut", march(19), 500, "b"))
    tables["Demand"] = pd.concat(
        [demand.assign(earliest=np.where(rng.random(len(demand)) < 0.15, march(9), None)), more]
    )
    tables["Receipts"]["quantity"] *= rng.choice([0.2, 1])
    tables["Machines"] = table("machine stations", ("Grinder 1", rng.integers(1, 3)))
    if rng.random() < 0.3:
        tables["Shifts"]["operators"] = 5
    return tables, {"min_run_hours": rng.choice([0, 4]), "max_products_per_shift": rng.choice([1, 2, 6])}


@pytest.mark.parametrize("seed", range(5))
def test_a_random_shop_passes_the_checker_and_loses_no_part(seed):
    """What is left of each item is its stock and output, less what was delivered and what its users started."""
    tables, settings = random_shop(seed)
    problem = load_problem(tables, "shifts", settings)
    plant, draws = problem.plant, problem.draw(np.random.default_rng(seed), 4)
    months = Simulator(problem).run(search(problem, Options(scenarios=32), None, 0.03).lines(problem), draws, True)
    left = months.made[:, plant.parts.lead] * plant.parts.ratio - plant.required[:, -1]
    for product, part, quantity in plant.parts.links.tolist():
        left[:, part] -= quantity * draws.usage[:, product] * months.made[:, product]
    assert months.net[:, :, -1] == pytest.approx(left, abs=1e-4)
    assert (left + plant.demand.sum(1)).min() > -1e-4


@pytest.mark.slow
def test_the_real_machine_shop_is_planned_through_its_operations():
    tables = planned(outside("cases", "machine-shop"), time_limit=3)[1]
    made = targets(tables)
    assert "unplanned" not in set(tables["Deliveries"]["status"])
    assert made["Ballnut", 60] == 1851
    assert made["Ballnut", 10] >= 1851 - (332 + 176 + 64)
