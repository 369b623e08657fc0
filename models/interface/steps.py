"""The shape that every planner has, so that the pipeline needs no branch for any of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from threading import Lock
from typing import Any

import pandas as pd

from ..options import Options
from .breaches import Breach
from .outcome import Outcome
from .remarks import Remark

Tables = Mapping[str, pd.DataFrame]
Settings = Mapping[str, Any]
Plans = Mapping[str, Tables]  # result tables, by planner
EDITED_LIST = "Edited list"  # among the last plan's tables: a Run list of the planner's own, to be published as it is


@dataclass(frozen=True)
class Prepared:
    """`data` is the planner's own, and None if a remark blocks, or says why there is nothing to plan."""

    data: Any
    remarks: list[Remark] = field(default_factory=list)
    period: str = ""  # such as 2027-03, if the plan is for one
    facts: list[str] = field(default_factory=list)  # what the tables were taken to say, for the user to check


@dataclass
class Samples:
    """The draws that the solver plans for, and the separate ones on which plans are judged."""

    solving: Any  # None if the solver draws as it goes, or nothing is random
    judging: Any


class DeferredSamples(Samples):
    """The many draws for judging are made when they are first asked for, which can be beside the solve."""

    def __init__(self, solving: Any, draw_judging: Callable[[], Any]) -> None:
        self.solving, self._draw_judging, self._lock = solving, cache(draw_judging), Lock()

    @property
    def judging(self) -> Any:  # type: ignore[override]
        with self._lock:
            return self._draw_judging()


@dataclass(frozen=True)
class Example:
    """The tables of an example workbook."""

    note: str
    tables: dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Backtest:
    """Rounds are independent of each other, so that they can run anywhere."""

    rounds: Callable[[Tables, Settings], tuple[list[Any], list[Remark]]]
    replay: Callable[[Any, Options], Any]
    summarise: Callable[[Sequence[Any]], Outcome]


def _as_prepared(data: Any, finished: Plans) -> Any:
    return data


@dataclass(frozen=True, kw_only=True)
class Steps:
    """A planner's functions, which the pipeline calls in turn."""

    prepare: Callable[[Tables, Settings, Plans], Prepared]  # with the last published plan
    forecast: Callable[[Any, Plans], Any] = _as_prepared  # with the planners finished in this run; gives the problem
    sample: Callable[[Any, Options], Samples]
    solve: Callable[[Any, Options, Any], Any]
    evaluate: Callable[[Any, Any, Samples, Options], Any]  # the problem's result, judged on fresh draws
    present: Callable[[Any], Outcome]
    price: Callable[[Any, Tables, Samples], "Priced"]  # any plan's decision tables
    price_edits: Callable[[Any, Tables, Samples, Tables], "Priced"] | None = None  # if it needs the published ones too
    example: Callable[[], Example]
    examples_by_plant: Mapping[str, Callable[[], Example]] = field(default_factory=dict)
    backtest: Backtest | None = None


@dataclass(frozen=True)
class Priced:
    """What a plan costs on the judging draws, and the rules that it breaks."""

    measure: str  # the summary key of the objective
    outcomes: Any  # the objective in each judging draw
    breaches: list[Breach]
    figures: dict[str, float] = field(default_factory=dict)
    higher_is_better: bool = False
    note: str = ""  # how a plan that breaks rules was priced
    remarks: list[str] = field(default_factory=list)  # how the edits were understood
