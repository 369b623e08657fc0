"""Prices a hand-edited plan beside the published one, on the same draws."""

from typing import Any

import numpy as np
import pandas as pd

from ..data_contracts.cells.kinds import DATE, MOMENT
from ..data_contracts.declaration import Contract
from ..data_contracts.findings import Finding
from ..data_contracts.reader import Inputs
from ..models.interface.phrases import amount, between, counted
from ..models.interface.steps import Priced, Samples, Tables
from ..models.uncertainty.scenarios import Estimate
from .validate import Job


def price_both(job: Job, problem: Any, samples: Samples, published: Tables) -> tuple[Priced, Priced]:
    """Returns the edited plan, and the published one."""
    steps = job.steps
    if steps.price_edits:
        return steps.price_edits(problem, job.tables, samples, published), steps.price(problem, published, samples)
    return steps.price(problem, job.tables, samples), steps.price(problem, published, samples)


def compare(
    inputs: Inputs, contract: Contract, edited: Priced, published: Priced, unpriced: list[Finding]
) -> dict[str, Any]:
    """Returns what `score` says of one planner's edited plan."""
    extra = np.atleast_1d(edited.outcomes - published.outcomes)
    difference = Estimate.of(extra)
    breaches = [
        {
            "rule": breach.rule,
            "where": inputs.records[breach.table or contract.decisions[0].name].where(breach.rows),
            "what": breach.what,
        }
        for breach in edited.breaches
    ]
    sides = {"edited": edited, "published": published}
    return {
        **{side: {priced.measure: float(np.mean(priced.outcomes)), **priced.figures} for side, priced in sides.items()},
        "difference": difference.mean,
        "difference_interval": difference.interval,
        "broken_rules": breaches,
        "unpriced_edits": [{"where": edit.where, "what": edit.explanation} for edit in unpriced],
        "headlines": [*_headlines(edited, published, difference), *map(str, unpriced)],
    }


def with_dates(tables: Tables, contract: Contract) -> Tables:
    """Returns stored tables with their dates and columns restored.

    plan.json holds dates as text, and an empty table without its columns.
    """
    restored = {}
    for table in (table for table in contract.decisions if table.name in tables):
        frame = tables[table.name].reindex(columns=[column.name for column in table.columns])
        dated = [column.name for column in table.columns if column.kind in (DATE, MOMENT)]
        dated = [name for name in dated if not frame[name].astype("str").str.match(r"\d\d:").any()]  # a time of day
        restored[table.name] = frame.assign(**{name: pd.to_datetime(frame[name], format="ISO8601") for name in dated})
    return restored


def _headlines(edited: Priced, published: Priced, difference: Estimate) -> list[str]:
    measure = edited.measure.replace("_", " ")
    ours, theirs = (amount(float(np.mean(priced.outcomes))) for priced in (published, edited))
    verdict = difference.verdict(edited.higher_is_better)
    interval = (
        f" (difference {amount(difference.mean)}, 95% interval {between(difference.low, difference.high)})"
        if difference.low < difference.high
        else ""
    )
    rules = (
        f"It breaks {counted(len(edited.breaches), 'rule')}. {edited.note}" if edited.breaches else "It breaks no rule."
    )
    result = f"Your plan's {measure} is {theirs}, against {ours} as published: {verdict}{interval}."
    return [result, rules.strip(), *edited.remarks]
