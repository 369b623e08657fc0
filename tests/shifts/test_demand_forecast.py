"""What is forecast from Order history. Expected values are the true means of the series that the tests make."""

import numpy as np
import pandas as pd
import pytest
from helpers import errors, march, outside, planned, read, table, warnings_of, write_folder

from hedgeplan.flows import load_problem, plan_untracked
from hedgeplan.models.forecasts.demand.buckets import in_buckets, without_returns
from hedgeplan.models.forecasts.demand.forecast import forecast_demand
from hedgeplan.models.forecasts.demand.replay import weights_of_simple_means
from hedgeplan.models.forecasts.scores import inside_interval
from hedgeplan.models.shifts.synthetic import Customers

TODAY = pd.Timestamp("2027-03-01")
MARCH = pd.date_range(TODAY, periods=28)


def past(weeks):
    return pd.date_range(end=TODAY, periods=7 * weeks + 1, inclusive="left")


def forecast_of(*series):
    daily = np.array(series, float)
    return forecast_demand(in_buckets(daily, past(daily.shape[1] // 7)[0], np.ones(daily.shape[1], bool)), MARCH)


def history(weeks=20, **per_day):
    rows = [(name, day, quantity) for name, quantity in per_day.items() for day in past(weeks) if day.day_of_week < 5]
    return table("product date quantity", *rows)


def by_week(tables, **settings):
    return planned(tables, **settings)[1]["Demand forecast"]


def test_level_weekdays_and_trend():
    rng, days = np.random.default_rng(0), np.arange(-364, 28)
    steady, rising = np.tile([300, 100, 100, 100, 100, 0, 0], 56), 400 + days / 2
    found = forecast_of(rng.poisson(steady[:-28]), rng.poisson(rising[:-28])).expected
    assert found[0] == pytest.approx(steady[-28:], rel=0.05)
    assert found[1].sum() == pytest.approx(rising[-28:].sum(), rel=0.015)  # the last eight weeks' mean is 5% less


def test_a_yearly_peak_is_forecast_before_it_comes_and_noise_is_no_season():
    rng, month = np.random.default_rng(0), past(156).month
    found = forecast_of(rng.poisson(np.where(month == 3, 300, 100)), rng.poisson(100, len(month)))
    assert found.expected.mean(1) == pytest.approx([300, 100], rel=0.15)
    assert found.is_seasonal.tolist() == [True, False]


def test_new_rare_and_discontinued_products():
    rng, week = np.random.default_rng(0), np.arange(52 * 7) // 7
    sold = rng.poisson(50, len(week))
    found = forecast_of(sold * (week >= 47), sold * (week < 44), 700 * (np.arange(len(week)) % 70 == 20), sold)
    assert found.expected.mean(1) == pytest.approx([50, 0, 10, 50], rel=0.25)
    assert found.is_new.tolist() == [True, False, False, False]
    assert (found.draw(rng, 2000)[:, 2, :7].sum(1) == 0).mean() == pytest.approx(0.9, abs=0.04)


def test_a_product_out_of_season_is_not_discontinued():
    month = past(156).month
    found = forecast_of(np.random.default_rng(0).poisson(100 * month.isin(range(3, 10))))
    assert found.expected.mean() == pytest.approx(100, rel=0.3)


def test_intervals_hold_and_products_share_their_ups_and_downs():
    customers, rng = Customers(0, {f"P{n}": 100.0 for n in range(60)}, TODAY), np.random.default_rng(0)
    found = forecast_of(*customers.draw(rng, 1, past(110))[0])
    drawn, true = (
        draws.reshape(-1, 60, 4, 7).sum(-1) for draws in (found.draw(rng, 500), customers.draw(rng, 200, MARCH))
    )
    held = [inside_interval(drawn.reshape(500, -1), truth.ravel()).mean() for truth in true[:40]]
    assert np.mean(held) == pytest.approx(0.8, abs=0.04)
    assert drawn.sum(1).std(0).mean() == pytest.approx(true.sum(1).std(0).mean(), rel=0.25)  # unshared: 40% less
    assert drawn.mean() == pytest.approx(found.expected.mean() * 7, rel=0.02)


def test_a_return_comes_off_the_orders_before_it():
    assert without_returns(np.array([[5.0, 4, -6, 3], [-2, 7, 0, 0]])).tolist() == [[3, 0, 0, 3], [0, 7, 0, 0]]


def test_gaps_and_returns_are_explained_and_do_not_lower_the_forecast():
    rows = history(P=100)
    rows = rows[~rows["date"].between("2027-01-18", "2027-02-07")]
    rows = pd.concat([rows, table("product date quantity", ("P", past(20)[3], -10))])
    said = warnings_of({"Order history": rows})
    assert ("16 Jan 2027 to 07 Feb 2027" in said, "a return: 10 units" in said) == (True, True)
    assert by_week({"Order history": rows})["expected"].tolist() == pytest.approx([500] * 4 + [300], rel=0.02)


def test_monthly_totals_are_spread_over_their_months():
    months = pd.date_range("2026-01-01", "2027-02-01", freq="MS")
    rows = table("product date quantity", *(("P", month, 10 * month.days_in_month) for month in months))
    assert by_week({"Order history": rows})["expected"].tolist() == pytest.approx([70] * 4 + [30], rel=0.02)


@pytest.mark.parametrize(
    ("firm", "expected"),
    [
        ([(3, 200)], [500, 500, 500, 500, 300]),
        ([(3, 860)], [860, 400, 400, 400, 240]),  # 360 too many for its week come off the other 1,800
        ([(31, 5000)], [0, 0, 0, 0, 5000]),
    ],
)
def test_firm_orders_use_up_the_forecast(firm, expected):
    demand = table("product due quantity", *(("P", march(day), quantity) for day, quantity in firm))
    found = by_week({"Order history": history(P=100), "Demand": demand})
    assert found["expected"].tolist() == pytest.approx(expected, abs=10)


def test_what_is_usually_ordered_ahead_is_not_forecast_again():
    """Every order comes 14 days ahead, so the first two weeks are known, however few their orders."""
    rows = history(P=100).assign(ordered_on=lambda rows: rows["date"] - pd.Timedelta(days=14))
    found = by_week({"Order history": rows, "Demand": table("product due quantity", ("P", march(3), 200))})
    assert found["expected"].tolist() == pytest.approx([200, 0, 500, 500, 300], abs=10)


@pytest.mark.parametrize("layout", ["dates down", "products down"])
def test_a_column_per_product_or_per_date_is_read(layout, tmp_path):
    rows = history(3, A=10, B=20)
    wide = rows.pivot_table("quantity", rows["date"].dt.date, "product")
    wide = wide.assign(Total=30, Week=1) if layout == "dates down" else wide.T
    found, _ = read(write_folder(tmp_path / "in", {"Order history": wide.reset_index()}), "Order history")
    assert found.groupby("product")["quantity"].agg(["size", "sum"]).to_numpy().tolist() == [[15, 150], [15, 300]]


def test_a_bad_cell_under_a_product_is_cited():
    wide = table("date A B", *((march(day), 1, "lots" if day < 6 else 2) for day in range(1, 21)))
    assert "C2" in errors({"Order history": wide})


def test_the_next_plan_says_how_the_forecast_fared(tmp_path):
    plan_untracked({"Order history": history(P=100)}, tmp_path / "out")
    later = table("product date quantity", *(("P", day, 150) for day in pd.bdate_range("2027-03-01", "2027-03-31")))
    record = plan_untracked({"Order history": pd.concat([history(P=100), later])}, tmp_path / "out")["shifts"]
    fared = pd.DataFrame(record["tables"]["Last demand forecast"])
    assert (fared["actual"].tolist(), fared["within_range"].any()) == ([750] * 4 + [450], False)


def test_real_food_orders_are_forecast_as_they_come():
    outlook = load_problem(outside("cases", "food-orders"), "shifts").outlook
    assert (len(outlook.products), f"{outlook.days[0]:%Y-%m}") == (41, "2023-07")


def test_a_drift_that_all_products_share_widens_the_months_ahead():
    """The market moves by 3% a week, which is 21% in a year. Each product's own noise of 30% hides that."""
    rng = np.random.default_rng(0)
    weekly = 100 * np.exp(0.03 * rng.standard_normal(156).cumsum()) * rng.gamma(11, 1 / 11, (30, 156))
    buckets = in_buckets(weekly.repeat(7, 1), past(156)[0], np.ones(156 * 7, bool))
    last_month = forecast_demand(buckets, pd.date_range(TODAY, periods=364)).draw(rng, 300)[..., -28:].sum((1, 2))
    assert last_month.std() / last_month.mean() == pytest.approx(0.21, rel=0.5)


def test_a_plain_mean_gets_the_weight_where_it_has_done_better():
    """The forecast is always 20% too high.

    The mean of eight weeks is right, and that of 26 as wrong as the forecast.
    """
    buckets = in_buckets(np.full((30, 364), 10.0), past(52)[0], np.ones(364, bool))
    weights = weights_of_simple_means(buckets, lambda *_: (np.full(30, 336.0), np.tile([280.0, 336.0], (30, 1))))
    assert weights == pytest.approx([180 / (180 + 60 + 4), 0], abs=1e-6)


def with_overrides(*rows, orders=None):
    sheet = table("product from until quantity factor event", *rows)
    return {"Order history": history(P=10, Q=20) if orders is None else orders, "Forecast overrides": sheet}


def test_an_override_sets_a_total_or_a_factor_and_can_launch_a_product():
    rows = ("P", march(1), march(7), 200, None, None), (None, march(8), march(14), None, 0.5, None)
    weeks = by_week(with_overrides(*rows, ("New", march(15), march(28), 300, None, None)))
    expected = weeks.pivot_table("expected", "product", "from").iloc[:, :4].to_numpy()
    assert expected == pytest.approx(np.array([[0, 0, 150, 150], [200, 25, 50, 50], [100, 50, 100, 100]]), rel=0.05)
    assert weeks.query("product == 'P'")["overridden_by"][:3].tolist() == pytest.approx([150, -25, 0], abs=2)


def test_a_past_promotion_teaches_its_factor_and_leaves_the_level_alone():
    orders = history(P=10, Q=20)
    orders.loc[orders["date"].between("2027-02-08", "2027-02-14"), "quantity"] *= 3
    rows = [
        (None, first, pd.Timestamp(first) + pd.Timedelta(days=6), None, None, "Sale")
        for first in ("2027-02-08", "2027-03-15")
    ]
    weeks = by_week(with_overrides(*rows, orders=orders))
    assert weeks.query("product == 'P'")["expected"][:4].tolist() == pytest.approx([50, 50, 150, 50], rel=0.03)
    assert "no past days of this event" in warnings_of(with_overrides(rows[1]))
    assert "both are given" in errors(with_overrides(("P", march(1), None, 5, 2, None)))


def test_the_next_plan_says_whether_overrides_helped(tmp_path):
    plan_untracked(with_overrides(("P", march(1), march(7), 200, None, None)), tmp_path)
    later = table("product date quantity", *(("P", day, 10) for day in pd.bdate_range(march(1), march(31))))
    record = plan_untracked({"Order history": pd.concat([history(P=10), later])}, tmp_path)
    [said] = [text for text in record["shifts"]["headlines"] if "overrides" in text]
    assert "did not help" in said
    assert said.endswith("it would have been 0 off.")
