"""Instances, and runs of solvers on them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

UNCHECKED = "Not checked: "  # starts the `detail` of an answer that should have been checked
CLOCK_NOISE_SECONDS = 0.01


class Status(StrEnum):
    SOLVED = "solved"
    TIMEOUT = "timeout"
    MEMOUT = "memout"
    CRASH = "crash"
    UNKNOWN = "unknown"
    WRONG = "wrong"
    CUT_SHORT = "cut short"  # by the gate, before the limit; never in a baseline


FAULTS = (Status.WRONG, Status.CRASH)
GRAVEST_FIRST = (*FAULTS, Status.UNKNOWN, Status.MEMOUT, Status.TIMEOUT)


class Answer(StrEnum):
    SAT = "sat"  # a solution exists; an objective with it is not proved optimal
    UNSAT = "unsat"
    OPTIMAL = "optimal"
    UNBOUNDED = "unbounded"
    UNSAT_OR_UNBOUNDED = "unsat-or-unbounded"


@dataclass(frozen=True, kw_only=True, slots=True)
class Instance:
    name: str  # the path from the suite's folder, with forward slashes
    path: Path
    hash: str  # of the decompressed content, companions included
    companions: Mapping[str, Path] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, slots=True)
class Run:
    instance: str
    solver: str
    seed: int
    status: Status
    answer: str | None = None
    objective: float | None = None
    bound: float | None = None  # the dual bound: no solution is better, says the solver
    gap: float | None = None  # the relative error that the solver allows its optimum
    costs: tuple[float, ...] | None = None  # minimised one after the other, if there are several
    optima: tuple[str, ...] | None = None  # of an SMT script, as "QUERY: VALUE VALUE"
    rejected: tuple[str, ...] | None = None  # its requests, as "QUERIES BEFORE IT: MESSAGE"
    cpu_seconds: float
    wall_seconds: float
    memory_bytes: int
    limit: float | None = None  # the seconds at which a run was cut short; never in a baseline
    work: float | None = None  # the counter that `metric` names
    # Whatever the metric. The one that best stands for the whole search comes first.
    counters: Mapping[str, float] = field(default_factory=dict, hash=False)
    reordered: bool = False  # the solver got the input in another order, for fresh luck
    machine: str = ""
    checked: bool = False  # against the instance: by a model, a stated status or `check`
    agrees: bool = False  # the baseline or the other side has the same answer
    detail: str = ""  # why the run is wrong, crashed, unknown or unchecked; never in a baseline
    # The improving solutions. None if the format has no objectives.
    solution_seconds: tuple[float, ...] | None = None
    solution_objectives: tuple[float, ...] | None = None
    sense: str | None = None  # of the objective, "min" or "max"
    held_back: bool = False  # the solutions may have been found long before they were printed

    def __post_init__(self) -> None:
        for name in ("costs", "optima", "rejected", "solution_seconds", "solution_objectives"):
            if isinstance(values := getattr(self, name), list):  # as JSON has them
                object.__setattr__(self, name, tuple(values))


def has_queries(answer: str | None) -> bool:
    """Whether it answers a script of several queries, some of which may be meant to be unknown."""
    return "," in (answer or "")


def solver_seconds(runs: Iterable[Run]) -> float:
    """What runs take from the budget. Waiting counts, or a blocked solver would never end it."""
    return sum(max(run.cpu_seconds, run.wall_seconds) for run in runs)


def reference_name(candidate: str) -> str:
    """The solver name that runs of the old build get."""
    return "reference" if candidate != "reference" else "old reference"


def metric_column(metric: str) -> str:
    """The field of a run that holds `metric`."""
    return {"cpu": "cpu_seconds", "wall": "wall_seconds"}.get(metric, "work")


def family(instance: str) -> str:
    """Instances in one folder form a family."""
    return instance.rpartition("/")[0]
