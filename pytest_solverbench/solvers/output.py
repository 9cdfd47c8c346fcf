"""What an output format is."""

import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Protocol, TypeVar

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers.numbers import NUMBER as NUMBER
from pytest_solverbench.solvers.scanner import OUT_OF_MEMORY, Output

T = TypeVar("T")
_FILE_CLOCK_TICK_NS = 20_000_000


class UncheckableError(SolverbenchError):
    """The instance or the model is of a kind that we cannot read, which is nobody's fault."""


class UncountableError(SolverbenchError):
    """The output holds a counter, but not its whole value. Says why, and what to do."""


@dataclass(frozen=True, kw_only=True)
class Claim:
    """What a solver says of an instance."""

    answer: str | None = None
    solved: bool = False  # the answer is final
    objective: float | None = None
    # These five mean the same as in a `Run`. Without `gap`, the format's own holds.
    bound: float | None = None
    gap: float | None = None
    costs: tuple[float, ...] | None = None
    optima: tuple[str, ...] | None = None
    rejected: tuple[str, ...] | None = None
    error: str = ""  # the solver's own error message, if that voids the run
    timed_out: bool = False  # by the solver's own limit on time or work
    out_of_memory: bool = False
    contradiction: str = ""  # the output disagrees with itself


class Format(Protocol):
    """Subclass this for the defaults. The class is called with the suite's `Settings`.

    Some names in `lines` and `anywhere` mean the same in every format. "objective" matches the
    value of a solution, and "progress" those on the way if they look different. Their time is
    "time" or "milliseconds" on the same line, or "time below". "start" voids the solutions above
    it, "statistics" shows that the solver printed its counters, and "expression" starts one in
    parentheses, which is kept whole.
    """

    lines: Mapping[str, str] = {}  # patterns by name, each matched at the start of a line
    anywhere: Mapping[str, str] = {}  # the same, matched anywhere in a line
    series: Collection[str] = ()  # patterns of which all matches are kept, not just the latest
    # Line patterns with one group, by `metric` name. The most telling of the search comes first.
    counters: Mapping[str, str] = {}
    summed: Collection[str] = ()  # counters of which each match is a part, not a running total
    statistics_hint: str = "Switch on the solver's statistics."  # if a counter is missing
    always_printed: Collection[str] = ()  # other counters are 0 if the statistics lack them
    out_of_memory: str = OUT_OF_MEMORY  # searched in the output, if the run gave no answer
    gap: float = 1e-4
    negates_maxima: bool = False  # in its "progress" lines
    states_cpu_time: bool = False  # there, and not wall time

    def __init__(self, settings: object) -> None:
        return  # most formats need no settings

    def read(self, output: Output) -> Claim: ...

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        return output.exit_code == 0

    def verify(self, claim: Claim, output: Output, instance: Path) -> str | bool:
        """True if the answer is confirmed, False if it cannot be checked, else why it is wrong."""
        return False

    def count(self, name: str, last: float, output: Output) -> float:
        """The whole of a counter whose `last` value may cover only a part of the run."""
        return last

    def sense(self, instance: Path) -> str | None:
        """Whether the instance asks for a "min" or a "max", if that can be told."""
        return None


def optimisation_claim(
    answer: Answer | None,
    objective: float | None,
    timed_out: bool,
    bound: float | None = None,
    gap: float | None = None,
) -> Claim:
    """A solution without a proof of optimality is kept for checking, but solves nothing."""
    if answer not in (None, Answer.OPTIMAL):
        return Claim(answer=answer, solved=True)
    objective, bound = _finite(objective), _finite(bound)
    return Claim(
        answer=answer or (None if objective is None else Answer.SAT),
        solved=answer is not None,
        objective=objective,
        bound=bound,
        gap=gap,
        timed_out=timed_out and answer is None,
    )


def _finite(value: float | None) -> float | None:
    return None if value is None or abs(value) >= 1e20 else value  # how MIP solvers print "none"


def once_per_file(read: Callable[[Path], T], most_files: int = 256) -> Callable[[Path], T]:
    """Remember what `read` found, for all seeds and both sides, while the file stays the same."""

    @lru_cache(maxsize=most_files)
    def remembered(path: Path, *_: int) -> T:
        return read(path)

    def lookup(path: Path) -> T:
        try:
            stat = path.stat()
        except OSError:
            return read(path)  # for its error message
        if time.time_ns() - stat.st_mtime_ns < _FILE_CLOCK_TICK_NS:
            return read(path)  # a scratch file's successor could get the same time
        return remembered(path, stat.st_ino, stat.st_size, stat.st_mtime_ns)

    return lookup
