import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import errors, march, outcomes, outside, planned, steady_plant, table, warnings_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path

from hedgeplan.flows import load_problem
from hedgeplan.models.designs import reference_model, solve
from hedgeplan.models.designs.candidates import candidates_of
from hedgeplan.models.designs.synthetic import order_book
from hedgeplan.models.numerics.solver import Matrix

COLUMNS = "order width_min width_max weight_min weight_max quantity"
THREE = table(COLUMNS, ("A", 10, 20, 1, 5, 3), ("B", 20, 30, 4, 9, 4), ("C", 40, 50, 1, 5, 6))
span = st.tuples(st.integers(0, 5), st.integers(0, 3)).map(lambda pair: (pair[0], sum(pair)))


def test_one_design_takes_the_corner_that_two_orders_share():
    summary, tables = planned({"Orders": THREE}, max_designs=1)
    assert tables["Stock designs"][["width", "weight", "quantity"]].to_numpy().tolist() == [[20, 5, 7]]
    assert (summary["reward"], summary["bound"], summary["coverage"], summary["status"]) == (7, 7, 7 / 13, "optimal")
    assert tables["Coverage curve"]["reward"].tolist() == [7, 13, 13, 13]


def test_a_mismatch_penalty_can_change_the_choice():
    """The shared corner loses 10 × 0.05 on each of B's 4 units: 5 in all, against C's 6."""
    assert planned({"Orders": THREE}, max_designs=1, width_penalty=0.05)[1]["Assignments"]["order"].tolist() == ["C"]


def test_a_penalty_below_0_favours_light_designs():
    """A and B share the weights 4 to 5. At 4, A loses 3 × 0.1 on each of its 3 units."""
    summary, tables = planned({"Orders": THREE}, max_designs=1, weight_penalty=-0.1)
    assert (tables["Stock designs"]["weight"].tolist(), summary["reward"]) == ([4], pytest.approx(6.1))


def test_grades_do_not_mix():
    assert planned({"Orders": THREE.assign(grade=["x", "y", "x"])}, max_designs=1)[0]["reward"] == 6


def test_kept_designs_count_and_an_equal_current_one_stays():
    current = table("design width weight keep", ("Old", 12, 2, "yes"), ("Fine", 45, 3, "no"), ("Poor", 28, 8, "no"))
    summary, tables = planned({"Orders": THREE, "Current designs": current}, max_designs=2)
    assert (tables["Stock designs"]["design"].tolist(), summary["reward"]) == (["Old", "Fine"], 9)


@settings(max_examples=25)
@given(
    st.lists(st.tuples(span, span, st.integers(1, 9)), min_size=1, max_size=9),
    st.sampled_from([0, 0.1, 0.4, -0.2]),
    st.sampled_from([0, 0.3, -0.3]),
)
def test_two_designs_match_a_search_of_every_pair_of_grid_points(rows, width_penalty, weight_penalty):
    def lost(penalty, size, least, greatest):
        return penalty * (greatest - size) if penalty >= 0 else -penalty * (size - least)

    def earns(w, u):
        return [
            q * max(1 - lost(width_penalty, w, a, b) - lost(weight_penalty, u, c, d), 0) * (a <= w <= b and c <= u <= d)
            for (a, b), (c, d), q in rows
        ]

    points = np.array([earns(w, u) for w, u in itertools.product(range(9), repeat=2)])
    orders = table(
        COLUMNS, *((number, *widths, *weights, quantity) for number, (widths, weights, quantity) in enumerate(rows))
    )
    problem = load_problem(
        {"Orders": orders},
        "designs",
        {"max_designs": 2, "width_penalty": width_penalty, "weight_penalty": weight_penalty},
    )
    result = solve(problem)
    assert (result.reward, result.status) == (
        pytest.approx(np.maximum(points[:, None], points).sum(-1).max()),
        "optimal",
    )


def test_no_candidate_is_dominated_and_the_plain_model_agrees():
    problem = load_problem({"Orders": order_book(200, 2).drop(columns="due")}, "designs", {"max_designs": 6})
    candidates = candidates_of(problem)
    serves = (candidates.gains(candidates.above(candidates.baseline, 0).ids).toarray() > 0).astype(int)
    assert ((serves @ serves.T == serves.sum(1)).sum(0) == 1).all()
    assert solve(problem).reward == pytest.approx(Matrix(reference_model(problem)).solve(60).objective)


def test_the_general_form_is_not_fooled_as_greedy_is():
    """Greedy takes Both for 6, and ends with 8; Left and Right earn 10."""
    matches = table("order design reward", (1, "Left", 5), (2, "Right", 5), (1, "Both", 3), (2, "Both", 3))
    summary, tables = planned({"Matches": matches}, max_designs=2)
    assert (summary["reward"], set(tables["Stock designs"]["design"])) == (10, {"Left", "Right"})


def test_weeks_customers_and_later_months():
    """February's order needs another design than January's, so January's choice covers none of it."""
    orders = THREE.assign(due=["2027-01-04", "2027-01-19", "2027-02-01"], customer=["X", "Y", "Y"])
    tables = {
        name: result.frame
        for name, result in outcomes({"Orders": orders}, only=["designs"], max_designs=1)["designs"].tables.items()
    }
    assert tables["Weekly requirements"]["quantity"].tolist() == [3, 0, 4, 0, 0]
    assert tables["Customers"].set_index("customer")["coverage"].to_dict() == {"Y": 0.4, "X": 1}
    assert tables["Later months"][["seen", "coverage"]].to_numpy().tolist() == [[True, 1], [False, 0]]


def test_bad_input_names_the_cells():
    assert "Orders, B3, C3: width_min is above width_max" in errors({"Orders": THREE.assign(width_min=[10, 31, 40])})
    current = table("design width weight", ("X", 20, 5), ("Y", 99, 5))
    assert "Current designs, A3: serves none of the orders" in warnings_of(
        {"Orders": THREE, "Current designs": current}
    )
    assert "2 designs must be kept, but max_designs is 1" in errors(
        {"Orders": THREE, "Current designs": current}, max_designs=1
    )


def test_a_shift_plants_orders_sheet_is_its_demand():
    plant = steady_plant(("P", 5, 10))
    assert list(outcomes({"Shift log": plant["Shift log"], "Orders": plant["Demand"].assign(due=march(5))})) == [
        "shifts"
    ]


@pytest.mark.parametrize(("most", "optimum"), [(10, 50_291.62), (20, 60_912.92), (50, 70_495.18)])
@pytest.mark.thorough
def test_real_steel_orders(most, optimum):
    result = solve(load_problem(outside("cases", "steel"), "designs", {"max_designs": most}))
    assert (result.reward, result.status) == (pytest.approx(optimum), "optimal")


@pytest.mark.parametrize(
    ("number", "optimum"), {1: 5819, 2: 4093, 3: 4250, 4: 3034, 5: 1355, 10: 1255, 15: 1729, 20: 1789}.items()
)
@pytest.mark.thorough
def test_or_library_p_medians(number, optimum):
    (nodes, _, most), *edges = (
        np.array(outside("cases", "pmedian", f"pmed{number}.txt").read_text().split(), int).reshape(-1, 3).tolist()
    )
    lengths = np.zeros((nodes, nodes))
    for a, b, length in edges:
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    order, design = np.indices(lengths.shape).reshape(2, -1)
    matches = pd.DataFrame({"order": order, "design": design, "reward": 1000 - shortest_path(lengths).ravel()})
    result = solve(load_problem({"Matches": matches}, "designs", {"max_designs": most}))
    assert (1000 * nodes - result.reward, result.status) == (optimum, "optimal")
