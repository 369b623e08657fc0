"""The search against the simulator, the exact model and the bound."""

import numpy as np
import pandas as pd
import pytest
from helpers import certain, march, steady_plant, table
from hypothesis import given, settings
from hypothesis import strategies as st

from hedgeplan.flows import load_problem
from hedgeplan.models.numerics.clock import Clock
from hedgeplan.models.numerics.solver import Matrix
from hedgeplan.models.options import Options
from hedgeplan.models.shifts import solve
from hedgeplan.models.shifts.cost import AssumedPrices
from hedgeplan.models.shifts.floor.lines import no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.tuning import USUAL
from hedgeplan.models.shifts.linear.allocation import Capacity
from hedgeplan.models.shifts.linear.bound import cost_with_foresight
from hedgeplan.models.shifts.linear.exact import exact_model
from hedgeplan.models.shifts.plant.cuts import weeks
from hedgeplan.models.shifts.search.annealing.chain import Chain
from hedgeplan.models.shifts.search.annealing.data import search_data
from hedgeplan.models.shifts.search.annealing.lists import lists_of
from hedgeplan.models.shifts.search.requirements import requirements
from hedgeplan.models.shifts.search.starts.allocated import first_lots
from hedgeplan.models.shifts.solving import search
from hedgeplan.models.shifts.synthetic import PressShop, SyntheticPlant, tight_days


def with_holding_costs(tables):
    return tables | {"Products": tables["Products"].assign(holding_cost=0.05 * tables["Products"]["late_cost"])}


PLANTS = {
    "lathes": lambda: SyntheticPlant(load=1.4).tables(),
    "moulds": lambda: PressShop(load=1.25).tables(),
    "colours and stock": lambda: with_holding_costs(PressShop(1, machines=4, load=1.25, moulds=False).tables()),
}


@pytest.fixture(scope="module", params=PLANTS)
def searched(request):
    """A plant of over 30 products, a chain that has cooled on it, and the 128 draws that it used."""
    problem = load_problem(PLANTS[request.param](), "shifts", {"overtime_days": "Sat"})
    needs, prices, draws = requirements(problem), AssumedPrices.of(problem), problem.draw(np.random.default_rng(0), 128)
    chain = Chain(search_data(problem, needs, draws, prices), first_lots(problem, needs, 10), 1)
    for step in range(20):
        chain.cool(step / 19, 1_500_000)
    return problem, needs, draws, chain


def test_the_running_totals_equal_a_fresh_pricing(searched):
    *_, chain = searched
    chain.cool(0.9, 2_000_000)
    running = chain.cost
    assert chain.price(chain.blocks) == pytest.approx(running, rel=2e-3)


def test_the_searchs_prices_follow_the_simulators(searched):
    """It merges a day's shifts and waits where crews would skip ahead, so they are close and not equal."""
    problem, needs, draws, chain = searched
    simulator = Simulator(problem)
    simulated = min(simulator.run(lines, draws).total.mean() for lines in lists_of(problem.plant, needs, chain))
    assert chain.price(np.arange(8)) == pytest.approx(simulated, rel=0.1)


@pytest.mark.thorough
def test_no_list_and_no_supervisor_beats_foresight(searched):
    problem, needs, draws, chain = searched
    plant, simulator, draws = problem.plant, Simulator(problem), draws.part(0, 3)
    listed = simulator.run(next(lists_of(plant, needs, chain)), draws).cost
    supervised = simulator.run(no_lines(), draws, habits=USUAL).cost
    foresight = [
        cost_with_foresight(plant, Capacity.of(plant, draws.part(at, at + 1), weeks(plant), bool(at)), Clock(60))
        for at in range(3)
    ]
    assert (np.minimum(listed, supervised) >= foresight).all()
    assert sum(foresight) > 0


@pytest.mark.thorough
def test_the_search_never_beats_the_exact_optimum_and_comes_close_to_it():
    gaps = []
    for seed in range(3):
        problem = certain(tight_days(seed))
        best = Matrix(exact_model(problem)).solve(120)
        cost = Simulator(problem).run(solve(problem).lines(problem), problem.typical_month()).cost[0]
        assert best.optimal
        gaps.append(cost / best.objective - 1)
    assert min(gaps) > -1e-6
    assert max(gaps) < 0.03


def test_the_exact_model_is_the_arithmetic_on_one_machine():
    """Set up for Q, with 2 h to change. Q first leaves 20 of P a day late at 3; P first leaves 40 of Q late at 2."""
    orders, products = (("P", 30, 40), ("Q", 30, 40)), table("product late_cost", ("P", 3), ("Q", 2))
    tables = steady_plant(*orders, makes=[("M1", "P"), ("M1", "Q")], Products=products)
    assert Matrix(exact_model(certain(tables, as_of=march(30), changeover_hours=2))).solve(
        60
    ).objective == pytest.approx(40)


@pytest.mark.thorough
def test_the_seed_alone_decides_the_list(monkeypatch):
    problem = load_problem(PressShop(products=5, machines=2).tables(), "shifts")
    first = solve(problem, Options(seed=3)).run_list
    for module in ("numerics.threads", "shifts.floor.simulate"):
        monkeypatch.setattr(f"hedgeplan.models.{module}.cores", lambda: 1)
    assert first.equals(solve(problem, Options(seed=3)).run_list)
    assert not first.equals(solve(problem, Options(seed=4)).run_list)


def test_a_time_limit_still_gives_a_list_of_every_order():
    tables = PressShop(products=10, machines=3).tables()
    result = solve(load_problem(tables, "shifts"), Options(time_limit=1e-4))
    assert result.status == "time_limit"
    assert (
        result.run_list.groupby("product")["target"].max() >= tables["Demand"].groupby("product")["quantity"].sum()
    ).all()


@settings(max_examples=6)
@given(
    seed=st.integers(0, 99),
    shift_hours=st.sampled_from([6, 7.5, 8]),
    changeover_hours=st.sampled_from([0, 0.5, 3, 9]),
    tool_change_hours=st.sampled_from([0, 2, 11]),
    max_products_per_shift=st.integers(1, 3),
    min_run_hours=st.sampled_from([0, 2, 16]),
    workdays=st.sampled_from(["Mon-Fri", "Sun-Thu", "Mon-Sun", "Mon, Wed"]),
)
@pytest.mark.thorough
def test_any_limits_give_a_list_that_the_checker_passes(seed, **limits):
    """`search` raises if it does not."""
    rng, makes = (
        np.random.default_rng(seed),
        [(machine, product) for machine in ("M1", "M2", "M3") for product in "PQRS"],
    )
    sheets = {
        "Pinned": table(
            "date crew machine product hours", (march(10), "B", "M1", "R", 5), (march(22), "A", "M2", "P", 4)
        ),
        "Products": pd.DataFrame(
            {
                "product": [*"PQRS", "Resin"],
                "tool": rng.choice(["T", "U", None], 5),
                "max_machines": rng.integers(1, 4, 5),
                "holding_cost": rng.choice([0, 0.1], 5),
                "stock": [0, 35, 0, 0, 300],
            }
        ),
        "Tools": table("tool copies", ("T", rng.integers(1, 3))),
        "Bill_of_materials": table("product component quantity", ("Q", "Resin", 1), ("S", "Resin", 0.5)),
        "Receipts": table("product date quantity", ("Resin", march(11), rng.integers(3000))),
        "Downtime": table("date crew hours", (march(3), "A", 2.5)),
    }
    orders = [(product, int(rng.integers(1, 32)), int(rng.integers(5, 900))) for product in "PPQQRSS"]
    tables = steady_plant(*orders, makes=makes, crews="AB", **sheets)
    tables["Shift log"]["up_hours"] = rng.integers(4, 7, len(tables["Shift log"]))
    result = search(load_problem(tables, "shifts", limits), Options(scenarios=32), None, 0.1)
    assert set(result.schedule["product"]) >= {"P", "R"}
