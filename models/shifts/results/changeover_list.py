"""The whole plant's changeovers and cleanings in time order, and who is needed where."""

from collections import defaultdict

import numpy as np
import pandas as pd

from ...interface.outcome import ResultTable
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE, named
from ..plant.people import SETTER
from ..plant.plant import Plant
from .judged import Simulated

CHANGEOVER, CLEANING, RUN = "changeover", "cleaning", "run"
FEWEST_HOURS = 1e-4


def changeover_list(plan: Simulated) -> ResultTable | None:
    """Returns those of the typical month that take time or need another tool. None if there are none."""
    plant, spells = plan.plant, _spells(plan)
    spells["tool"] = plant.tools.of_route[spells["route"]]
    spells["tool_from"] = _where_tools_come_from(plant, spells)
    product, machine = plant.route_product[spells["route"]], spells["machine"].to_numpy()
    before = pd.Series(product).groupby(machine).shift().fillna(pd.Series(plant.mounted[machine])).to_numpy(int)
    # A cleaning is for the product that the machine is set up for, and a tool can be changed in no time.
    is_change = (spells["task"] == CHANGEOVER) | spells["tool_from"].notna()
    names = list(plant.operations.short_names(plant.products).values())
    changes = spells.assign(task=CHANGEOVER, before=before)[is_change]
    instant = spells["task"][is_change] != CHANGEOVER
    changes = changes.assign(
        hours=changes["hours"].mask(instant, 0.0),
        end=changes["end"].mask(instant, changes["start"]),
        people=changes["people"].mask(instant),
    )
    cleanings = spells.assign(before=NONE, tool=NONE, tool_from=None)[spells["task"] == CLEANING]
    rows = pd.concat([changes, cleanings]).sort_values(["start", "machine"], kind="stable", ignore_index=True)
    if rows.empty:
        return None
    frame = pd.DataFrame(
        {
            "when": plant.timeline.as_moments(rows["start"].to_numpy(float)),
            "machine": named(rows["machine"].to_numpy(int), plant.machines),
            "from": named(rows["before"].to_numpy(int), names),
            "to": named(plant.route_product[rows["route"]], names),
            "tool": named(rows["tool"].to_numpy(int), plant.tools.names),
            "tool_from": rows["tool_from"].astype("str"),
            "hours": rows["hours"].round(4),
            "until": plant.timeline.as_moments(rows["end"].to_numpy(float)),
            "setter": rows["people"].astype("str"),
            "task": rows["task"].astype("str"),
        }
    )
    unused = [name for name in ("tool", "tool_from", "setter") if frame[name].isna().all()]
    notes = {
        "to": "For a cleaning: what runs after it.",
        "tool_from": "The machine that has the tool until then, or the store. Blank: it is on this machine already.",
        "hours": "Of work. It pauses while the machine is closed.",
    }
    about = f"Every changeover{(' and cleaning' if len(cleanings) else '')} of a typical month, in time order."
    return ResultTable(frame.drop(columns=unused + (["task"] if cleanings.empty else [])), about, notes)


def assignments(plan: Simulated) -> ResultTable | None:
    """Returns where each setter and each skilled person works in the typical month, or None if nobody is needed.

    None if nobody is needed.
    """
    plant, month = plan.plant, plan.typical[plan.typical["person"] != NONE]
    if month.empty:
        return None
    month = month.assign(task=_tasks(month), shift=plant.timeline.first_part[month["slot"]])
    keys, slots = month[["person", "route", "task", "shift"]], plant.timeline.slots
    # A break does not end a spell of work.
    after_a_break = (month["end"] >= slots["end"][month["slot"]] - FEWEST_HOURS).shift(fill_value=False) & (
        month["start"] <= slots["start"][month["slot"]] + FEWEST_HOURS
    )
    paused = (month["start"] - month["end"].shift() > FEWEST_HOURS) & ~after_a_break
    rows = month.groupby(((keys != keys.shift()).any(axis=1) | paused).cumsum()).agg(
        {**dict.fromkeys(["person", "route", "task", "start"], "first"), "end": "last", "hours": "sum"}
    )
    rows = rows[rows["hours"] > FEWEST_HOURS].sort_values(["start", "person"], kind="stable")
    skill = np.where(rows["task"] == CHANGEOVER, SETTER, plant.people.skill_of_route[rows["route"]])
    frame = pd.DataFrame(
        {
            "person": named(rows["person"].to_numpy(int), plant.people.names),
            "skill": named(skill, plant.people.skills),
            **plant.route_names(rows["route"].to_numpy(int)),
            "from": plant.timeline.as_moments(rows["start"].to_numpy(float)),
            "until": plant.timeline.as_moments(rows["end"].to_numpy(float)),
            "hours": rows["hours"].round(4).to_numpy(),
            "task": pd.array(rows["task"], dtype="str"),
        }
    )
    about = "Who is needed where in a typical month: setters, and those whose skill a job needs."
    return ResultTable(frame, about, {"person": "Anyone else who has the skill and is free can take this place."})


def _tasks(month: pd.DataFrame) -> np.ndarray:
    return np.select([month["cleaning"], month["changeover"]], [CLEANING, CHANGEOVER], RUN)


def _spells(plan: Simulated) -> pd.DataFrame:
    """Returns each changeover, cleaning and run as one row, whatever shifts it spans; by machine and time."""
    plant, month = plan.plant, plan.typical
    month = month.assign(task=_tasks(month), machine=plant.route_machine[month["route"]])
    spell = (month[["route", "task"]] != month[["route", "task"]].shift()).any(axis=1).cumsum()
    spells = month.groupby(spell).agg(
        {**dict.fromkeys(["machine", "route", "task", "start"], "first"), "end": "last", "hours": "sum"}
    )
    people, manned = defaultdict(dict), (month["person"] != NONE) & (month["task"] == CHANGEOVER)
    for at, person in zip(spell[manned].tolist(), month["person"][manned].tolist(), strict=True):
        people[at][plant.people.names[person]] = None
    names = pd.Series({at: ", then ".join(names) for at, names in people.items()}, dtype="str")
    return spells.assign(people=names).reset_index(drop=True)


def _where_tools_come_from(plant: Plant, spells: pd.DataFrame) -> pd.Series:
    """Returns where the tool comes from, for each spell whose machine lacks it.

    With no copy in store, an idle machine gives one up.
    """
    mounted, busy_until = plant.tools.mounted.copy(), np.zeros(len(plant.machines))
    usable, sources = plant.tools.copies[:, None] - plant.copies_away, {}
    in_turn = spells[["machine", "tool", "start", "end"]].sort_values("start", kind="stable")
    for at, machine, tool, start, end in in_turn.itertuples() if plant.tools.names else ():
        if tool != NONE:
            today = min(int(start // DAY_HOURS), len(plant.days) - 1)
            for holder in np.flatnonzero(mounted == tool):  # it has been away for repair since that machine used it
                if not usable[tool, int(busy_until[holder] // DAY_HOURS) : today + 1].all():
                    mounted[holder] = NONE
            if mounted[machine] != tool:
                holders, sources[at] = np.flatnonzero(mounted == tool), "store"
                if len(holders) >= max(usable[tool, today], 1):
                    lender = holders[np.argmin(np.maximum(busy_until[holders], start + FEWEST_HOURS))]
                    sources[at], mounted[lender] = plant.machines[lender], NONE
        mounted[machine], busy_until[machine] = tool, end
    return pd.Series(sources, dtype="str").reindex(spells.index)
