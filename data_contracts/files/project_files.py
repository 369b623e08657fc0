"""PSPLIB (.sm) and Patterson (.rcp) files, as the tables of a project with fixed, unbroken durations."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..findings import InputError
from . import limits

SUFFIXES = (".sm", ".rcp")


class _Job(NamedTuple):
    duration: int
    uses: list[int]  # per period
    successors: list[int]


def read_project_file(path: Path) -> dict[str, pd.DataFrame]:
    """Returns a PSPLIB or Patterson file as the tables of `project`."""
    psplib = path.suffix.lower() == ".sm"
    try:
        with path.open("rb") as file:
            raw = file.read(limits.MEGABYTE * 10)
        encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        text = raw.decode(encoding, "replace")  # only the numbers matter, so a remark may be in any code page
        capacities, jobs = _psplib(text) if psplib else _patterson(text)
        before: list[list[str]] = [[] for _ in jobs]
        for number, job in enumerate(jobs, 1):
            for successor in job.successors:
                before[range(1, len(jobs) + 1).index(successor)].append(str(number))
    except (ValueError, IndexError, StopIteration) as error:
        kind = "single-mode PSPLIB file with renewable resources only" if psplib else "Patterson file"
        raise InputError.at(path.name, f"this is not a whole {kind}", "Check that it was copied in full") from error
    activities = [
        (number, ";".join(before[number - 1]), job.duration, 1 / max(job.duration, 1), "no")
        for number, job in enumerate(jobs, 1)
    ]
    needs = [
        (number, f"R{r}", use * job.duration)
        for number, job in enumerate(jobs, 1)
        for r, use in enumerate(job.uses, 1)
        if use * job.duration
    ]
    return {
        "Activities": pd.DataFrame(
            activities, columns=["activity", "predecessors", "min_duration", "min_share", "interruptible"]
        ),
        "Activity needs": pd.DataFrame(needs, columns=["activity", "resource", "hours"]),
        "Capacity": pd.DataFrame({"resource": [f"R{r + 1}" for r in range(len(capacities))], "hours": capacities}),
    }


def _psplib(text: str) -> tuple[list[int], list[_Job]]:
    def rows(title: str) -> list[list[int]]:
        lines = text.split(title)[1].split("***")[0].splitlines()
        return [list(map(int, line.split())) for line in lines if re.fullmatch(r"[\d\s]*\d\s*", line)]

    links = rows("PRECEDENCE RELATIONS")
    requests = rows("REQUESTS/DURATIONS")
    capacities = rows("RESOURCEAVAILABILITIES")[0]
    if re.search(r"(nonrenewable|doubly constrained)\s*:\s*[1-9]", text) or any(
        len(row) != 3 + len(capacities) for row in requests
    ):
        raise ValueError
    return capacities, [_Job(request[2], request[3:], link[3:]) for link, request in zip(links, requests, strict=True)]


def _patterson(text: str) -> tuple[list[int], list[_Job]]:
    numbers = map(int, text.split())

    def take(count: int) -> list[int]:
        return [next(numbers) for _ in range(count)]

    count, resources = take(2)
    return take(resources), [_Job(next(numbers), take(resources), take(next(numbers))) for _ in range(count)]
