"""Why two builds differ on one file. Each report of `solverbench explain` is a view of this."""

import math
from dataclasses import dataclass

from pytest_solverbench.result import Search
from pytest_solverbench.runs import Run
from pytest_solverbench.verdict import Outcome

# The settings that an explanation depends on, beside those of a single run.
EXPLAIN_KEYS = (
    "base", "reference", "reference_dir", "name", "against", "seeds", "tolerance", "confidence",
    "budget", "fail_inconclusive",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Change:
    """A quantity in a typical run of each build. NaN if that build has none."""

    name: str
    old: float
    new: float


@dataclass(frozen=True, kw_only=True)
class Statistic(Change):
    stands_out: bool  # it neither stayed as it was nor went along with the whole search


@dataclass(frozen=True, kw_only=True)
class Call(Change):
    """The seconds in a function and in all that it calls, when it is reached by these callers."""

    callers: tuple[str, ...]  # the outermost first


@dataclass(frozen=True, kw_only=True)
class Option:
    """The new build with this option, against the old build."""

    option: str
    ratio: float = math.nan
    low: float = 0.0
    high: float = math.inf
    cures: bool = False
    effect: str  # in a few words


@dataclass(frozen=True, kw_only=True)
class Round:
    """A run of each build with the same luck, and what they count as in the metric's unit."""

    old: Run
    new: Run
    old_value: float
    new_value: float
    counted: bool  # in the ratio


@dataclass(frozen=True, kw_only=True)
class Explanation:
    outcome: Outcome
    improved: bool = False
    ratio: float = math.nan
    low: float = 0.0
    high: float = math.inf
    message: str  # further lines are a program's output
    instance: str = ""
    metric: str = "cpu"
    search: Search | None = None
    split: str = ""  # the search in words
    resources: tuple[Change, ...] = ()  # cpu and wall in seconds, memory in bytes
    statistics: tuple[Statistic, ...] = ()  # the most telling first
    functions: tuple[Change, ...] = ()  # their own seconds in a run; the largest growth first
    calls: tuple[Call, ...] = ()  # a tree; callers come first
    options: tuple[Option, ...] = ()  # the best first
    rounds: tuple[Round, ...] = ()  # the first has the file as it is
    notes: tuple[str, ...] = ()
    log_folder: str = ""
