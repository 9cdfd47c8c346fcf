"""Everything that one invocation found. Each report is a view of this."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from pytest_solverbench.runs import Run
from pytest_solverbench.verdict import Ratio, Reading, Verdict

ModeName = Literal["gate", "full", "record", "rank"]

ITS_REFERENCE = "its reference"


@dataclass(frozen=True, kw_only=True)
class Pair:
    """Both sides on one instance, in the metric's unit: means over seeds, capped at the limit."""

    instance: str
    old: float
    new: float
    old_solved: float  # share of the seeds
    new_solved: float
    old_status: str = ""  # "solved" if every run was, else the gravest status; empty if unknown
    new_status: str = ""
    old_memory_bytes: float = math.nan  # the highest peak of its runs
    new_memory_bytes: float = math.nan
    family: str = ""  # if one is stated; else it is the folder


@dataclass(frozen=True, kw_only=True)
class TrendPoint:
    """One stored version against the pinned one, or against the reference run beside it."""

    version: str
    date: str
    against: str
    ratio: float = math.nan
    low: float = 0.0
    high: float = math.inf
    hard: Ratio | None = None
    commit: str = ""

    def starts_at(self, baseline: str) -> bool:
        """Whether it compares with the same version as a verdict against this baseline."""
        return self.against in (baseline, ITS_REFERENCE)


@dataclass(frozen=True, kw_only=True)
class Family(Ratio):
    name: str


@dataclass(frozen=True, kw_only=True)
class Cliff:
    """An instance that was lost, or became ten times as slow."""

    instance: str
    repeats: bool | None = None  # None if it was not run again
    fresh_seeds: bool = False  # it was run again on both sides, with other seeds


@dataclass(frozen=True, kw_only=True)
class Search:
    """A change split into how much the solver searches, and how fast."""

    counter: str
    compared: int  # instances with a count on both sides
    changed: int  # of those, with different counts
    work_ratio: float = math.nan
    step_ratio: float = math.nan  # of the CPU time per unit of work


@dataclass(frozen=True, kw_only=True)
class FinalObjective:
    """Both sides' last solutions on one instance: means over seeds, NaN for none."""

    instance: str
    old: float = math.nan
    new: float = math.nan
    best: float = math.nan
    old_gap: float
    new_gap: float


@dataclass(frozen=True, kw_only=True)
class Quality:
    """How good the solutions were, on the instances run that have an objective."""

    instances: int
    seconds: Sequence[float]
    old_gaps: Sequence[float]  # the mean gap to the best known objective at each of those times
    new_gaps: Sequence[float]
    moved: tuple[FinalObjective, ...]  # the furthest first


@dataclass(frozen=True, kw_only=True)
class Rank:
    """The candidate's estimated place among the stored solvers. 1 is best."""

    rank: int
    low: int
    high: int
    known: Sequence[str]  # best first
    beats: Sequence[str]
    families: Mapping[str, Sequence[int]]  # instances drawn, and in all


@dataclass(frozen=True, kw_only=True)
class LogTail:
    """The last lines of one run's output."""

    instance: str
    solver: str
    seed: int
    text: str


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What ran, without secrets or the machine's paths. Each run names its machine."""

    command: str = ""
    reference: str = ""  # the old side's command, if it ran too
    build: str = ""
    commit: str = ""
    uncommitted: bool = False  # the candidate has edits that the commit lacks
    cpu_limit: float = math.nan
    memory_limit: float = math.nan  # bytes
    jobs: int = 1
    seeds: int = 1


@dataclass(frozen=True, kw_only=True)
class Result:
    verdict: Verdict
    mode: str = "gate"  # gate, full, record or rank
    baseline: str = ""
    candidate: str = ""
    metric: str = "cpu"
    limit: float = math.nan  # in the metric's unit, like shift and noise
    shift: float = math.nan
    noise: float = math.nan
    score: str = ""
    rule: str = ""
    selector: str = ""
    tolerance: float = math.nan
    confidence: float = math.nan
    draw_seed: int = 0
    suite_size: int = 0  # instances that a full comparison would cover
    pairs: tuple[Pair, ...] = ()  # in the order drawn
    fresh_luck: str = ""  # "seed" or "reorder", if the pairs are from the runs that had it
    readings: Mapping[str, Reading] = field(default_factory=dict)  # the deciding rule first
    cliffs: tuple[Cliff, ...] = ()  # the steepest first
    families: tuple[Family, ...] = ()  # those that got significantly worse, the worst first
    search: Search | None = None
    memory: Ratio | None = None  # of the peaks, where both sides solved
    quality: Quality | None = None
    failures: Mapping[str, str] = field(default_factory=dict)  # statuses: lost, or newly crashed
    to_watch: tuple[str, ...] = ()  # patterns that a full comparison proposes for `watch`
    trend: tuple[TrendPoint, ...] = ()  # oldest first
    rank: Rank | None = None
    runs: tuple[Run, ...] = ()
    log_tails: tuple[LogTail, ...] = ()  # of a few instances: failures, then those that moved most
    setup: Setup | None = None
    spent_seconds: float = 0.0  # CPU time of the solvers
    saved_seconds: float = 0.0  # expected CPU time of the runs left out
    notes: tuple[str, ...] = ()  # warnings and caveats, a sentence or two each
    rerun: str = ""  # the command that shows a run on the instance that moved most
    explain: str = ""  # the command that says why the clearest instance got worse
    bisect: str = ""  # the command that finds the commit at fault
    log_folder: str = ""  # from the folder in which the benchmark was started

    @property
    def is_sample(self) -> bool:
        return len(self.pairs) < self.suite_size

    def damped_ratio(self, pair: Pair) -> float:
        """As the default score sees it: shifted, with unsolved runs at twice the limit."""
        old = pair.old + (1 - pair.old_solved) * self.limit + self.shift
        new = pair.new + (1 - pair.new_solved) * self.limit + self.shift
        return new / old
