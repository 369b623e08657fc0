"""How the plant stands today, from the site's folders. The keys are public: monitors read them as JSON."""

import datetime as dt
from pathlib import Path
from typing import Any

import pandas as pd

from ...models.interface.order_status import FINISHED_LATE, IN_DOUBT
from ..publishing.plan_json import jsonable
from .answers import open_questions
from .capacity import decisions_due
from .folder import Site
from .plans import Plan, standing_plans
from .run_status import status_of_run

FORMAT, MOST_FAILURES = 1, 10


def today(site: Site, next_monthly_run: dt.datetime | None) -> dict[str, Any]:
    """Returns what /plant/today.json holds."""
    plans = standing_plans(site)
    followed = [plan for plan in plans if plan.days]
    page = followed[-1].shifts["page"] if followed else {}
    logged = _frame(page["logged"]) if page else None
    log_ends = None if logged is None or logged.empty else logged["ends"].max()
    age = log_ends and (dt.date.today() - log_ends.date()).days
    drops = site.data()
    return jsonable(
        {
            "format": FORMAT,
            "plant": site.file.name,
            "plan": _about((followed or plans)[-1]) if plans else None,
            "questions": open_questions(followed[-1]) if followed else [],
            "broken_promises": _broken_promises(followed[-1]) if followed else [],
            "next_two_days": followed[-1].shifts["tables"].get("Next two days", []) if followed else [],
            "output": None if logged is None or log_ends is None else _output(followed, logged),
            "orders_at_risk": _orders_at_risk(followed) if followed else [],
            "capacity_decisions": decisions_due(followed[-1]) if followed else [],
            "past_promises": followed[-1].shifts["summary"].get("past_promises") if followed else None,
            "changed_machines": page.get("changed_machines", []),
            "data": {
                "last_drop": drops[-1].name if drops else None,
                "last_drop_at": _changed(drops[-1]).isoformat(timespec="seconds") if drops else None,
                "log_ends": log_ends and log_ends.isoformat(),
                "log_age_days": age,
                "stale": bool(age and age > site.file.stale_after_days),
            },
            "next_monthly_run": next_monthly_run and next_monthly_run.isoformat(),
            "waiting": [drop.name for drop in site.drops("working")],
            "failed_runs": _failed_runs(site),
        }
    )


def _about(plan: Plan) -> dict[str, Any]:
    published = plan.published.isoformat(timespec="seconds")
    return {"name": plan.name, "title": ", ".join(plan.titles.values()), "published": published}


def _frame(columns: dict[str, list[Any]]) -> pd.DataFrame:
    return pd.DataFrame(columns).assign(ends=pd.to_datetime(columns["ends"], format="ISO8601"))


def _output(plans: list[Plan], logged: pd.DataFrame) -> dict[str, Any] | None:
    """Sets the output against the plan with which the log's last period began, so that a replan hides no backlog."""
    until = logged["ends"].max()
    last_day = f"{until - pd.Timedelta(hours=12):%Y-%m-%d}"  # a night shift ends on the day after its own
    begun = [(plan.days, plan) for plan in plans if plan.days and plan.days[0] <= last_day]
    if not begun:
        return None
    period_end = max(last for (_, last), _ in begun)
    # Of the plans that start on one day, the latest counts.
    by_first_day = {first: plan for (first, last), plan in begun if last == period_end}
    plan = by_first_day[min(by_first_day)]
    planned = _frame(plan.shifts["page"]["planned"])
    if planned.empty:
        return None
    since, until = (
        max(planned["ends"].min(), logged["ends"].min()),
        min(until, pd.Timestamp(plan.shifts["page"]["gantt"]["end"])),
    )
    if since > until:
        return None
    rows = pd.concat([planned.rename(columns={"quantity": "planned"}), logged.rename(columns={"quantity": "made"})])
    rows = rows[rows["ends"].between(since, until)].dropna(subset="product")
    sums = {name: rows.groupby(name, sort=False)[["planned", "made"]].sum() for name in ("machine", "product")}
    return {
        "plan": plan.name,
        "since": since.isoformat(),
        "until": until.isoformat(),
        **{name: rows[name].sum() for name in ("planned", "made")},
        **{f"by_{name}": _furthest_behind_first(by_name) for name, by_name in sums.items()},
    }


def _furthest_behind_first(sums: pd.DataFrame) -> list[dict[Any, Any]]:
    sums = sums[sums.sum(axis=1) > 0].assign(
        share=lambda rows: rows["made"] / rows["planned"].where(rows["planned"] > 0)
    )
    return sums.sort_values("share", kind="stable").reset_index().to_dict("records")


def _orders_at_risk(plans: list[Plan]) -> list[dict[str, Any]]:
    """Returns the orders at risk in the latest plan.

    `new` ones were safe in the period's first plan, or were not in it.
    """
    latest = plans[-1]
    first = next(plan for plan in plans if plan.days and latest.days and plan.days[1] == latest.days[1])
    before = {_key(order): order for order in first.shifts["tables"]["Deliveries"]}
    orders = []
    for order in (order for order in latest.shifts["tables"]["Deliveries"] if order["status"] in IN_DOUBT):
        then = before.get(_key(order), {})
        kept = {name: order.get(name) for name in ("order", "product", "due", "quantity", "on_time_probability")}
        news = {"first_on_time_probability": then.get("on_time_probability"), "new": then.get("status") not in IN_DOUBT}
        orders.append(kept | news | {"safe_promise": order["safe_promise"], "reason": order["reason"]})
    return sorted(orders, key=lambda order: not order["new"])


def _broken_promises(plan: Plan) -> list[dict[str, Any]]:
    """Returns the orders that are still to come, and whose promised date this plan has had to give up."""
    names = "order", "product", "quantity", "broken_promise", "promised", "reason"
    orders = (order for order in plan.shifts["tables"]["Deliveries"] if order.get("broken_promise"))
    return [{name: order.get(name) for name in names} for order in orders if order["status"] != FINISHED_LATE]


def _key(order: dict[str, Any]) -> tuple[Any, ...]:
    return order.get("order"), order["product"], order["due"]


def _failed_runs(site: Site) -> list[dict[str, Any]]:
    """Returns the failed runs, the latest first. A drop that waits to be tried again is among them."""
    causes = {drop: status_of_run(site, drop.name).get("error") for drop in site.drops("working")}
    rejected = sorted(
        (folder for folder in (site.path / "rejected").iterdir() if folder.is_dir()), key=_changed, reverse=True
    )
    causes |= {folder: site.explanation(folder) or "No cause was noted." for folder in rejected[:MOST_FAILURES]}
    return [
        {"name": folder.name, "at": _changed(folder).isoformat(timespec="seconds"), "cause": cause}
        for folder, cause in causes.items()
        if cause
    ]


def _changed(path: Path) -> dt.datetime:
    try:
        return dt.datetime.fromtimestamp(path.stat().st_mtime).astimezone()
    except FileNotFoundError:  # it has just moved on
        return dt.datetime.now().astimezone()
