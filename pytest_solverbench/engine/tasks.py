"""What a session asks of an executor."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias, TypeVar

import numpy as np

from pytest_solverbench.patience import Patience, Turn
from pytest_solverbench.runs import Run, reference_name
from pytest_solverbench.settings import Settings


@dataclass(frozen=True)
class Task:
    """Runs of one instance, one for each of the suite's seeds and each side that is asked for."""

    index: int  # of the instance
    new: bool = True
    old: bool = False
    round: int = 0  # from 1 on, with fresh seeds
    reorder: bool = False  # the input, by the seed
    take: int = 0  # tells repeats of the very same runs apart
    patience: Patience | None = field(default=None, compare=False)

    def turns(self, settings: Settings, draw_seed: int) -> list[Turn]:
        first = self.round * settings.seeds + 1  # some solvers refuse the seed 0
        names = [reference_name(settings.name)] * self.old + [settings.name] * self.new
        seeds = range(first, first + settings.seeds)
        if len(names) == 1 or (self.patience and self.patience.old_first):
            return [Turn(name, seed) for seed in seeds for name in names]
        # The second of a pair finds warm caches, so a coin decides which that is.
        coin = np.random.default_rng([draw_seed, self.index, self.round])
        return [Turn(name, seed) for seed in seeds for name in names[:: 1 - 2 * coin.integers(2)]]


_T = TypeVar("_T")
# Part of a session. It pauses before each task that has to be run.
Steps: TypeAlias = Generator[Task, None, _T]


@dataclass(frozen=True, kw_only=True)
class OldSide:
    """The old build, as far as it can be run."""

    label: str = ""
    proven: bool = True  # False if the recorded program may not have been this one
    missing: str = ""  # why it cannot be run, as a clause


class WrongAnswerError(Exception):
    """Of the candidate. It ends a session at once."""

    def __init__(self, task: Task, run: Run) -> None:
        self.task, self.run = task, run


class Executor(Protocol):
    def run(self, task: Task, ahead: Iterator[Task]) -> Sequence[Run]:
        """`ahead` yields what is likely to be asked for next, for workers that would be idle."""

    def old_side(self) -> OldSide:
        """The first call may have to build it."""

    def audit(self, index: int) -> str:
        """Why the old side is not the recorded build on this instance, if it is not."""
