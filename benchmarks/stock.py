"""Demand forecasts, and the stock that is planned on them."""

import json
import shutil
import subprocess
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from hedgeplan.flows import load_problem, plan_untracked
from hedgeplan.models import shifts
from hedgeplan.models.options import Options
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.results.demand import demand_forecast
from hedgeplan.models.shifts.synthetic import Customers, StockPlant

from .measuring import Rows, alone, timed
from .public_data import CASES

QUANTILES, WEEKS, Z80 = np.array([0.1, 0.5, 0.9])[:, None, None], 4, 1.2816
SEEDS, MONTHS = (21, 22, 23), 1000


def food_orders() -> Rows:
    """Daily orders of 41 foods over six months (SupplyGraph; Wasi, Islam and Akib, 2024). Each month from February is
    forecast from the days before it, and its first four weeks are scored. Pinball loss is the mean over 10%, 50% and
    90%, with each method's expected value as its 50%; scaled, it is over each product's mean week. The eight-week mean
    has a normal interval from those weeks. It also stands in for AutoETS in February, whose four weeks are too few for
    that."""
    path = CASES / "food-orders" / "Order history.csv"
    if not path.exists():
        return
    daily, found = pd.read_csv(path, index_col=0, parse_dates=True), {}
    for first in pd.date_range("2023-02-01", "2023-06-01", freq="MS"):
        past = daily[daily.index < first]
        outlook = load_problem({"Order history": past.reset_index()}, "shifts").outlook
        ours = demand_forecast(outlook, np.random.default_rng(0)).frame.groupby("product").head(WEEKS)
        ours = [ours.pivot_table(name, "product", "from").loc[daily.columns] for name in ("low", "expected", "high")]
        weekly = past[len(past) % 7 :].to_numpy(float).T.reshape(daily.shape[1], -1, 7).sum(-1)
        mean = weekly[:, -8:].mean(1) + np.outer([-Z80, 0, Z80], weekly[:, -8:].std(1, ddof=1))
        methods = {"Hedgeplan": np.array(ours), "eight-week mean": mean[..., None].repeat(WEEKS, -1)}
        if shutil.which("uv"):
            methods["AutoETS"] = _auto_ets(weekly) if weekly.shape[1] > 6 else methods["eight-week mean"]
        actual = daily[daily.index >= first][: 7 * WEEKS].to_numpy(float).T.reshape(-1, WEEKS, 7).sum(-1)
        for name, quantiles in methods.items():
            error = actual - quantiles.clip(0)
            loss = np.maximum(QUANTILES * error, (QUANTILES - 1) * error).mean((0, 2))
            scores = ((error[0] >= 0) & (error[2] <= 0)).mean(), loss.mean(), (loss / (7 * daily.mean() + 1)).mean()
            found.setdefault(name, []).append(scores)
    for name, scores in found.items():
        inside, loss, scaled = np.mean(scores, axis=0)
        yield {"Method": name, "Inside 80%": f"{inside:.0%}", "Pinball loss": f"{loss:.0f}", "Scaled": f"{scaled:.3f}"}


def _auto_ets(weekly: np.ndarray) -> np.ndarray:
    command = ["uv", "run", "--quiet", "--script", Path(__file__).with_name("auto_ets.py")]
    return np.array(json.loads(subprocess.check_output(command, input=json.dumps([weekly.tolist(), WEEKS]), text=True)))


def service_reached() -> Rows:
    """Four plants of 18 products (steady, seasonal, lumpy, growing and drifting), each planned for 10 s and judged on
    1,000 months of its customers' true demand. Service is a product's share of units on time, averaged over the
    products. Where stock is cheap, the plan holds more than the level needs, since that costs less."""
    levels = 0.9, 0.95, 0.98
    with ProcessPoolExecutor(2) as pool:
        for name, days in {"cheap: 50 days cost a day late": 50, "dear: 5 days cost a day late": 5}.items():
            found = {level: pool.map(partial(_service, level=level, days=days), range(21, 25)) for level in levels}
            yield {"Stock": name, **{f"Asked {level:.0%}": f"{np.mean(list(found[level])):.1%}" for level in levels}}


def _service(seed: int, level: float, days: int) -> float:
    tables = (plant := StockPlant(seed)).tables()
    tables["Products"]["holding_cost"] = tables["Products"]["late_cost"] / days
    return _judged(plant, tables, service_level=level, time_limit=10)[0].mean()


def stock_service() -> Rows:
    """Three plants of 18 products (steady, seasonal, lumpy, growing and drifting), judged on 1,000 months of their
    customers' true demand. Service is a product's share of units on time, and stock is in days of its demand; both are
    averaged over the products. The textbook rule plans the same forecast's daily means with a safety stock of
    z·sigma·√L, from the last 26 weeks and with L the month, by the same search and with the same closing cover. Each
    product gets the z at which it has our service, read off between plans for z of -0.5, 0.25, 1, 2 and 4."""
    plants = [StockPlant(seed) for seed in SEEDS]
    textbook = np.concatenate([[_textbook(plant, z) for z in (-0.5, 0.25, 1, 2, 4)] for plant in plants], axis=-1)
    for level in (0.9, 0.95, 0.98):
        service, stock = np.hstack([_judged(plant, plant.tables(), service_level=level) for plant in plants])
        theirs = [np.interp(reached, *np.maximum.accumulate(textbook[..., at]).T) for at, reached in enumerate(service)]
        yield {
            "Asked": f"{level:.0%}",
            "Reached": f"{service.mean():.1%}",
            "Middle half of products": "{:.1%} to {:.1%}".format(*np.quantile(service, [0.25, 0.75])),
            "Days of stock": f"{stock.mean():.1f}",
            "Textbook rule's": f"{np.mean(theirs):.1f}",
        }


def _textbook(plant: StockPlant, z: float) -> np.ndarray:
    tables, today = plant.tables(), plant.customers.today
    outlook, history = load_problem(tables, "shifts").plant.outlook, tables.pop("Order history")
    weekly = history.pivot_table("quantity", (today - history["date"]).dt.days.sub(1) // 7, "product", "sum")
    safety = z * weekly.reindex(range(26)).fillna(0).std() * np.sqrt(outlook.period_days / 7)
    expected = pd.DataFrame(outlook.forecast.expected.T, outlook.days, outlook.products)[: outlook.period_days + 7]
    day = np.minimum(np.arange(len(expected)), outlook.period_days - 1)
    demand = expected.groupby(outlook.days[day]).sum().round().rename_axis("due").reset_index()
    # The safety stock is an order of the first day, so that the search keeps it from then on.
    so_far = (demand[outlook.products].cumsum() + safety.round()).clip(lower=0)
    demand[outlook.products] = so_far.diff().fillna(so_far)
    return _judged(plant, tables | {"Demand": demand})


def _judged(plant: StockPlant, tables: dict[str, pd.DataFrame], **settings: float) -> np.ndarray:
    """Each product's service, and its days of stock."""
    problem, rng, customers = load_problem(tables, "shifts", settings), np.random.default_rng(1), plant.customers
    result = shifts.solve(problem, Options(time_limit=settings.get("time_limit", 60)))
    months = Simulator(problem).run(result.lines(problem), problem.draw(rng, MONTHS), in_detail=True)
    at = [problem.plant.products.index(name) for name in customers.per_day]
    ordered = customers.draw(rng, MONTHS, problem.plant.days)
    stock = (months.net + problem.plant.demand.cumsum(1))[:, at] - ordered.cumsum(-1)
    service = 1 - np.clip(-stock, 0, ordered).sum((0, 2)) / ordered.sum((0, 2))
    return np.array([service, stock.clip(0).mean((0, 2)) / ordered.mean((0, 2))])


def demand_size() -> Rows:
    """`plan --untracked` on three years of daily orders, with a column for each product and nothing to plan: reading,
    checking, forecasting and publishing. The ratio is to pandas reading the same file."""
    today = pd.Timestamp("2027-03-01")
    days = pd.date_range(end=today, periods=1097, inclusive="left")
    for count in (200, 2000):
        customers = Customers(0, {f"P{number}": 50.0 + number for number in range(count)}, today)
        [daily] = customers.draw(np.random.default_rng(0), 1, days)
        with TemporaryDirectory() as folder:
            path = Path(folder, "in", "Order history.csv")
            path.parent.mkdir()
            pd.DataFrame(daily.T.astype(int), days.rename("date"), list(customers.per_day)).to_csv(path)
            (seconds, peak), plain = alone(_forecast, path.parent), timed(lambda path=path: pd.read_csv(path))[1]
        yield {"Products": count, "Seconds": f"{seconds:.1f}", "Ratio": f"{seconds / plain:.0f}", "MB": peak}


def _forecast(folder: Path) -> float:
    return timed(lambda: plan_untracked(folder, folder.parent / "out"))[1]


STUDIES = [food_orders, service_reached, stock_service, demand_size]
