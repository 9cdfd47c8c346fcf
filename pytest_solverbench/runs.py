"""Instances, and runs of solvers on them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

UNCHECKED = "Not checked: "  # starts the `detail` of an answer that should have been checked


class Status(StrEnum):
    SOLVED = "solved"
    TIMEOUT = "timeout"
    MEMOUT = "memout"
    CRASH = "crash"
    UNKNOWN = "unknown"
    WRONG = "wrong"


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
    cpu_seconds: float
    wall_seconds: float
    memory_bytes: int
    work: float | None = None  # the counter that `metric` names
    counters: Mapping[str, float] = field(default_factory=dict, hash=False)  # the format's
    reordered: bool = False  # the solver got the input in another order, for fresh luck
    machine: str = ""
    checked: bool = False  # by a model, the `check` command or a known answer
    agrees: bool = False  # the baseline or the other side has the same answer
    detail: str = ""  # why the run is wrong, crashed, unknown or unchecked; never in a baseline
    # The improving solutions. None if the format has no objectives.
    solution_seconds: tuple[float, ...] | None = None
    solution_objectives: tuple[float, ...] | None = None
    sense: str | None = None  # of the objective, "min" or "max"
    held_back: bool = False  # the solutions may have been found long before they were printed

    def __post_init__(self) -> None:
        for name in ("solution_seconds", "solution_objectives"):
            if isinstance(values := getattr(self, name), list):  # as JSON has them
                object.__setattr__(self, name, tuple(values))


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
