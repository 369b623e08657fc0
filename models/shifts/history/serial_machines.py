"""Machines that the same quantities pass one after the other, in a log that names no operations."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import starmap
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark
from ..plant.questions import ALTERNATIVES, as_questions, route_question, route_subject

MOSTLY = 0.7
SAME_ORDER, SAME_LOT = 0.15, 0.07  # by how much a job's quantity may differ, for scrap
FEWEST_ORDERS, FEWEST_LOTS = 3, 4
SAME_HOURS, VARIED = 0.2, 0.15
BY_CHANCE = 0.01  # that any pair of machines in the plant matches so well by luck


class Inferred(NamedTuple):
    operation: pd.Series  # of the log's rows whose product passes such machines: 10, 20 and so on
    remarks: list[Remark]
    questions: pd.DataFrame  # about each pair of machines that the user has not yet confirmed


def operations_by_machine(log: pd.DataFrame, routings: pd.DataFrame, answers: Mapping[str, str]) -> Inferred:
    """Returns the operations that the machines' quantities suggest.

    `answers` say of a pair of machines whether they are successive.
    """
    runs = log[log["quantity"] > 0].dropna(subset="product")
    runs = runs[runs.groupby("product")["machine"].transform("nunique") > 1]
    pairs = next((found for found in map(_serial_pairs, _ways_to_tell_jobs(runs)) if len(found)), None)
    if pairs is not None:
        subjects = map(route_subject, pairs["machine_x"], pairs["machine_y"])
        pairs = pairs.assign(answer=[answers.get(subject.casefold(), "") for subject in subjects])
        pairs = pairs[pairs["answer"] != ALTERNATIVES]
    if pairs is None or pairs.empty:
        return Inferred(pd.Series(dtype="str"), [], as_questions())
    stage, before = {}, {name: set(followers) for name, followers in pairs.groupby("machine_y")["machine_x"]}
    try:
        for machine in TopologicalSorter(before).static_order():
            stage[machine] = 1 + max((stage[other] for other in before.get(machine, ())), default=0)
    except CycleError:  # products go different ways; one sequence for all would be wrong
        return _as_alternatives(pairs)
    their_log = log[log["product"].isin(pairs["product"])]
    if not routings["machine"][routings["product"].isin(pairs["product"])].isin(list(stage)).all():
        return _as_alternatives(pairs)  # Routings lists a machine whose place in the sequence is not known
    operation = (10 * their_log["machine"].map(stage).dropna()).map("{:g}".format).astype("str")
    rows = their_log.assign(operation=operation)[["product", "operation", "machine"]].dropna().drop_duplicates()
    way = " to ".join(
        " or ".join(names.unique()) for _, names in rows.groupby(rows["operation"].astype(int))["machine"]
    )
    proposed = "; ".join(", ".join(row) for row in rows.sort_values(["product", "operation"]).to_numpy()[:4])
    cause = (
        f"the same quantities pass from {way}, so these look like successive operations, and their outputs are not"
        f" added up. As Routings rows of product, operation and machine: {proposed}"
    )
    unanswered = pairs[pairs["answer"] == ""][["machine_x", "machine_y"]].drop_duplicates().to_numpy()
    cure = "Confirm or deny it once: on a site's Today, or by copying the rows of the plan's Questions to Answers"
    remarks = [Remark("Shift log", cause + ("; and more" if len(rows) > 4 else ""), cure)] if len(unanswered) else []
    return Inferred(operation, remarks, as_questions(*starmap(route_question, unanswered)))


def _as_alternatives(pairs: pd.DataFrame) -> Inferred:
    machines = listed(pd.concat([pairs["machine_x"], pairs["machine_y"]]).unique())
    cause = f"the same quantities pass {machines}, but they are planned as alternatives"
    remark = Remark("Shift log", cause, "If they are successive, add a column operation")
    return Inferred(pd.Series(dtype="str"), [remark], as_questions())


def _ways_to_tell_jobs(runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yields ways to tell jobs apart: by order, by a quantity that comes up once, by the n-th spell of a product, or
    not at all.
    """
    if runs.empty:
        return
    when = runs["start"].fillna(runs["date"])
    hours = runs["up_hours"].fillna((runs["end"] - runs["start"]).dt.total_seconds() / 3600)
    runs = runs.assign(when=when, hours=hours, by_order=False).sort_values("when", kind="stable")
    runs["turn"] = np.arange(len(runs))
    if runs["order"].notna().mean() > MOSTLY:
        yield runs.assign(job=runs["order"], by_order=True)
    route_keys = [runs["product"], runs["machine"]]
    once = ~runs.duplicated(["product", "machine", "quantity"], keep=False)
    yield runs.assign(job=runs["quantity"].where(once, -1 - runs["turn"]))
    yield runs.assign(job=(runs["product"] != runs.groupby("machine")["product"].shift()).groupby(route_keys).cumsum())
    yield runs.assign(job=0)


def _serial_pairs(runs: pd.DataFrame) -> pd.DataFrame:
    """Returns product, machine_x and machine_y, where the first machine hands its jobs to the second."""
    how = {"quantity": "sum", "hours": "sum", "when": "min", "turn": "min", "crew": "first"}
    jobs = runs.groupby(["product", "job", "machine"], as_index=False).agg(how)
    pairs = jobs.merge(jobs, on=["product", "job"]).query("machine_x != machine_y")
    by_order, keys = bool(runs["by_order"].iloc[0]), ["machine_x", "machine_y"]
    gap = (pairs["quantity_x"] / pairs["quantity_y"]).transform(np.log).abs()
    at_once = (pairs["when_x"] == pairs["when_y"]) & (pairs["crew_x"].fillna("") == pairs["crew_y"].fillna(""))
    facts = pairs.assign(
        gap=gap,
        size=np.log(pairs["quantity_x"]),
        equal=gap < (SAME_ORDER if by_order else SAME_LOT),
        first=pairs["turn_x"] < pairs["turn_y"],
        # Two machines that share a job evenly also make the same, but in the same hours.
        apart=~at_once | ((pairs["hours_x"] - pairs["hours_y"]).abs() > SAME_HOURS * pairs["hours_x"]),
    ).groupby(keys)
    serial = (facts[["equal", "first", "apart"]].mean() >= MOSTLY).all(axis=1)
    serial &= facts.size() >= (FEWEST_ORDERS if by_order else FEWEST_LOTS)
    # Without order numbers, rule out chance: most jobs must match, and much more closely than any two would.
    if not by_order and serial.any():
        all_jobs = (
            pairs[[*keys, "product"]]
            .drop_duplicates()
            .join(jobs.groupby(["product", "machine"]).size().rename("jobs"), on=["product", "machine_y"])
        )
        spread = facts["size"].std()
        serial &= facts.size() >= MOSTLY * all_jobs.groupby(keys)["jobs"].sum()
        serial &= (spread > 4 * facts["gap"].mean()) & ((spread > VARIED) | (facts["gap"].max() == 0))
        # The chance of so small a mean gap between unrelated sizes. It is multiplied by the number of pairs tested.
        by_chance = (1.5 * facts["gap"].mean() / spread.clip(lower=1e-9)) ** facts.size() / np.sqrt(
            2 * np.pi * facts.size()
        )
        serial &= by_chance * len(serial) < BY_CHANCE
    return pairs[[*keys, "product"]].drop_duplicates().merge(serial[serial].reset_index()[keys])
