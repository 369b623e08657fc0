"""A plan of 100 hours from Friday 06:00, so that an hour is one percent of the chart."""

import datetime as dt
import re

import pytest

from hedgeplan.web.gantt import gantt_view

FRIDAY = dt.datetime(2027, 3, 5, 6)
# The machine works 8 hours on Friday and on Monday, and may work overtime on Saturday.
OFF_HOURS = [(8, 24, False), (24, 32, True), (32, 72, False), (80, 96, False)]


def at(hour):
    return (FRIDAY + dt.timedelta(hours=hour)).isoformat()


def columns(machine, spans):
    return {
        "machine": [machine] * len(spans),
        "start": [at(span[0]) for span in spans],
        "end": [at(span[1]) for span in spans],
    }


def drawn(machine, *changeovers):
    """The left edge and the width of each box."""
    stored = {
        "caption": "",
        "machines": ["M1", "M2"],
        "start": at(0),
        "end": at(100),
        "runs": columns("M1", []),
        "changeovers": columns(machine, changeovers),
        "off_hours": columns("M1", OFF_HOURS) | {"overtime": [overtime for *_, overtime in OFF_HOURS]},
    }
    bars = gantt_view(stored)["rows"][machine]["changeovers"]
    return [tuple(map(float, re.findall(r"[\d.]+", bar["box"]))) for bar in bars]


@pytest.mark.parametrize(
    ("machine", "changeover", "boxes"),
    [
        ("M1", (7.5, 73), [(7.5, 0.5), (72, 1)]),  # begun on Friday and finished on Monday
        ("M1", (2, 4), [(2, 2)]),
        ("M1", (25, 27), [(25, 2)]),  # in overtime
        ("M1", (7, 25), [(7, 1), (24, 1)]),  # finished in overtime
        ("M2", (7, 10), [(7, 3)]),  # this machine never closes
    ],
)
def test_a_changeover_is_drawn_only_in_the_hours_that_are_worked(machine, changeover, boxes):
    assert drawn(machine, changeover) == boxes


def test_a_plan_may_have_no_changeover():
    assert drawn("M1") == []
