import openpyxl
import pandas as pd
import pytest
from helpers import march, steady_plant, table, write_workbook

from hedgeplan.flows import InputError, plan_untracked, score
from hedgeplan.flows.untracked import backtest_untracked
from hedgeplan.models.shifts.backtest.rounds import rounds
from hedgeplan.models.shifts.synthetic import SyntheticPlant
from hedgeplan.tasks.ingest import ingest
from hedgeplan.tasks.request import Request
from hedgeplan.tasks.validate import validate

pytestmark = pytest.mark.thorough

CALENDAR = {"overtime_days": "none", "execution": "hours"}


@pytest.mark.slow
@pytest.mark.before_release
@pytest.mark.parametrize("execution", ["quantity", "hours"])
def test_a_backtest_compares_four_methods_on_each_month_after_the_first(execution):
    tables = backtest_untracked(
        SyntheticPlant(products=6, machines=2).tables(), settings={"execution": execution, "time_limit": 1.5}
    )["shifts"]["tables"]
    months = pd.DataFrame(tables["Months"])
    assert sorted(set(months["month"])) == ["2026-12", "2027-01", "2027-02"]
    cost = months.groupby("method")["cost"].mean()
    assert cost["Bayesian distribution"] < cost["empirical point"]
    for pair in tables["Comparisons"]:
        assert pair["low"] <= pair["saving"] == pytest.approx(cost[pair["against"]] - cost[pair["method"]])
    assert len(tables["Comparisons"]) == 7


def test_no_round_knows_its_own_month():
    job = validate.fn(ingest.fn(Request.of(SyntheticPlant(products=6, machines=2).tables())), for_backtest=True)[0]
    for round_ in rounds(job.tables, job.settings)[0]:
        assert round_.plant.history.entries["date"].max() < round_.plant.days[0] <= round_.actual.entries["date"].min()


def test_a_past_month_has_its_delivered_orders_but_none_that_are_cancelled_or_on_hold():
    orders = [("delivered", 100), ("open", 20), ("on hold", 3000), ("cancelled", 4000)]
    demand = table("status quantity", *orders).assign(product="P", due=pd.Timestamp("2027-02-12"))
    job = validate.fn(ingest.fn(Request.of(steady_plant() | {"Demand": demand})), for_backtest=True)[0]
    assert rounds(job.tables, job.settings)[0][0].plant.demand.sum() == 100 + 20


def test_a_planned_stop_in_a_past_month_is_not_also_a_breakdown():
    """Of February's 20 workdays, 5 were planned maintenance, and the other 15 ran in full."""
    plant = steady_plant(("P", 5, 1), Downtime=table("date until machine", ("2027-02-08", "2027-02-12", "M1")))
    plant["Shift log"].loc[plant["Shift log"]["date"].between("2027-02-08", "2027-02-12"), ["up_hours", "quantity"]] = 0
    job = validate.fn(ingest.fn(Request.of(plant)), for_backtest=True)[0]
    round_ = rounds(job.tables, job.settings)[0][0]
    assert (round_.plant.regular.sum(), round_.actual.shifts["share"].tolist()) == (15 * 8, [1] * 15)


def test_one_month_of_log_is_too_little():
    plant = steady_plant(("P", 5, 1))
    with pytest.raises(InputError, match="a backtest needs 12 logged days"):
        backtest_untracked(plant | {"Shift log": plant["Shift log"][:15]})


@pytest.fixture
def published(tmp_path):
    source = write_workbook(tmp_path / "plant.xlsx", steady_plant(("P", 5, 300)))
    return (
        source,
        plan_untracked(source, tmp_path / "out", settings=CALENDAR),
        tmp_path / "out/plan.xlsx",
    )


def test_an_unedited_plan_scores_as_published(published):
    source, record, workbook = published
    scored = score(source, workbook)["shifts"]
    assert (scored["difference"], scored["broken_rules"]) == (0, [])
    assert scored["edited"]["expected_cost"] == record["shifts"]["summary"]["expected_cost"]


def test_an_edit_is_priced_and_its_breaches_are_listed(published):
    """One shift is left, and 12 hours in it are still 8: 220 units are late for 27 days, and 4 each on top."""
    source, _, workbook = published
    book = openpyxl.load_workbook(workbook)
    book["Schedule"].delete_rows(3, 100)
    book["Schedule"]["E2"] = 12
    book.save(workbook)
    scored = score(source, workbook)["shifts"]
    assert scored["edited"]["expected_cost"] == pytest.approx(220 * 31, rel=0.01)
    assert [(breach["where"], breach["rule"]) for breach in scored["broken_rules"]] == [
        ("Schedule, row 2", "shift hours")
    ]
    assert "worse" in scored["headlines"][0]


def test_a_plan_moved_away_from_its_json_is_compared_with_the_plan_made_again(published, tmp_path):
    source, _, workbook = published
    assert score(source, workbook.rename(tmp_path / "mine.xlsx"), CALENDAR)["shifts"]["difference"] == 0


def test_an_overfull_shift_leaves_the_price_of_other_machines_alone(tmp_path):
    """M2's changeover to Q lies in its idle Monday, so Tuesday's 8 hours are whole, whatever M1's row says."""
    plant = steady_plant(("P", 1, 80), ("Q", 2, 80), makes=[("M1", "P"), ("M2", "Q"), ("M2", "R")])
    source, costs = write_workbook(tmp_path / "plant.xlsx", plant), []
    for hours in (8, 12):
        rows = (march(1), "A", "M1", "P", hours), (march(2), "A", "M2", "Q", 8)
        edited = write_workbook(tmp_path / "mine.xlsx", {"Schedule": table("date crew machine product hours", *rows)})
        costs.append(score(source, edited, CALENDAR | {"changeover_hours": 3})["shifts"]["edited"]["expected_cost"])
    assert costs[0] == costs[1] < 0.05 * 160 * 31
