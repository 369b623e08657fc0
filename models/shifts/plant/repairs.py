"""The days on which tools are away for repair."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows, unknown_names
from ...interface.steps import Tables
from ...numerics.arrays import Ints
from .calendar.calendar import repairs_among
from .calendar.period import day_by_day
from .catalogue import JOINT_TOOLS, PAIR
from .names import NONE, codes
from .routes import Tools


def copies_away(tables: Tables, tools: Tools, days: pd.DatetimeIndex) -> tuple[Ints, list[Remark]]:
    """Returns how many copies of each tool are away on each day, [tool, day]."""
    repairs = repairs_among(tables["Downtime"])
    repairs = repairs.loc[day_by_day(repairs, days).index.unique()]
    return copies_away_on(repairs, tools, days), list(_review(repairs, tables, tools)) if len(repairs) else []


def copies_away_on(repairs: pd.DataFrame, tools: Tools, days: pd.DatetimeIndex) -> Ints:
    """Returns the copies that are away on any of these days.

    `repairs` are rows of Downtime, such as `Calendar.repairs`.
    """
    rows, away = day_by_day(repairs, days), np.zeros((len(tools.names), len(days)), np.int64)
    tool, day = codes(rows["tool"], tools.names), days.get_indexer(pd.DatetimeIndex(rows["date"]))
    used = tool != NONE
    np.add.at(away, (tool[used], day[used]), rows["copies"].fillna(1).to_numpy(np.int64)[used])
    return np.minimum(away, tools.copies[:, None])


def _review(repairs: pd.DataFrame, tables: Tables, tools: Tools) -> Iterator[Remark]:
    sheets = ("Tools", "Routings", "Products", "Shift log", JOINT_TOOLS)
    known = list(dict.fromkeys([*tools.names, *(name for sheet in sheets for name in tables[sheet]["tool"].dropna())]))
    yield from unknown_names("Downtime", repairs["tool"], known, "Tools, Products or Routings")
    cause, cure = "a tool is away for whole days, so {} is not used", "Leave it blank, or delete a short repair's row"
    yield from about_rows("Downtime", repairs[repairs["hours"] < 24], "hours", cause.format("hours"), cure, False)
    of_a_crew = repairs[repairs["crew"].notna() & repairs["person"].isna()]
    yield from about_rows("Downtime", of_a_crew, "crew", cause.format("the crew"), cure, False)
    copies = repairs["tool"].map(dict(zip(tools.names, tools.copies, strict=True))).astype(float)
    cause = "more copies are away than Tools gives the tool, so all are taken to be away"
    cure = "Correct copies here or on Tools"
    yield from about_rows("Downtime", repairs[repairs["copies"] > copies], "copies", cause, cure, False)
    joint = tables[JOINT_TOOLS][[*PAIR, "tool"]]
    beside = joint.merge(joint[joint["tool"].isin(tools.names)], on=PAIR, suffixes=("", "_held"))
    for tool, of_the_tool in beside[beside["tool"] != beside["tool_held"]].groupby("tool"):
        others = listed(of_the_tool["tool_held"].unique())
        cause = (
            f"{tool} is used in one run with {others}. A run waits for only one tool, so it may go on without {tool}"
        )
        cure = f"To be sure that it stops, add a row for {others} too"
        yield from about_rows("Downtime", repairs[repairs["tool"] == tool], "tool", cause, cure, False)
