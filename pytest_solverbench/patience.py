"""How long a run of the candidate is waited for, if not for the whole limit."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol, TypeVar

from pytest_solverbench.runs import Run, Status

FAR_FACTOR = 20


@dataclass(frozen=True)
class Turn:
    solver: str
    seed: int


class _TurnLike(Protocol):
    @property
    def solver(self) -> str: ...

    @property
    def seed(self) -> int: ...


_Turn = TypeVar("_Turn", bound=_TurnLike)


@dataclass(frozen=True, kw_only=True)
class Patience:
    """In seconds."""

    hopeless: float = math.inf  # where the old build did not solve the instance
    far: float = math.inf  # from here on, a run is stopped at FAR_FACTOR times the old one
    stored: float = math.nan  # the old side's time; infinite if unsolved
    old_first: bool = False  # the old build is expected not to solve it
    wall: bool = False  # times are by the wall clock

    def seconds(self, old: Run | None) -> float:
        """`old` is the old build's run with the same seed, if that came first."""
        before = self.stored if old is None else self.time_of(old)
        if math.isnan(before):
            return math.inf
        return self.hopeless if before == math.inf else max(FAR_FACTOR * before, self.far)

    def time_of(self, run: Run) -> float:
        if run.status != Status.SOLVED:
            return math.inf
        return run.wall_seconds if self.wall else run.cpu_seconds


def take_turns(
    turns: Iterable[_Turn],
    candidate: str,
    patience: Patience | None,
    run: Callable[[_Turn, float], Run],
) -> Iterator[Run]:
    """Call `run` for each turn, with the seconds that it may take."""
    old: dict[int, Run] = {}
    for turn in turns:
        if turn.solver == candidate:
            yield run(turn, patience.seconds(old.get(turn.seed)) if patience else math.inf)
        else:
            old[turn.seed] = run(turn, math.inf)
            yield old[turn.seed]
