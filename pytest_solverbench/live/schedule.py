"""What to run in which order."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from pytest_solverbench.comparison.loop import Draw
from pytest_solverbench.execution.job import Step
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, reference_name
from pytest_solverbench.settings import Settings
from pytest_solverbench.verdict import Reading


class Schedule(Protocol):
    @property
    def due(self) -> Draw | None:
        """The draw whose runs count next; None at the end."""

    @property
    def reading(self) -> Reading: ...

    def ask(self) -> Draw | None: ...

    def steps(self, draw: Draw) -> tuple[Step, ...]: ...

    def tell(self, draw: Draw, runs: Sequence[Run]) -> None: ...

    def result(self) -> Result: ...


def steps_for(draw: Draw, settings: Settings, draw_seed: int = 0) -> tuple[Step, ...]:
    first = draw.round * settings.seeds + 1  # some solvers refuse the seed 0
    own = [Step(settings.name, settings.command, first + each) for each in range(settings.seeds)]
    if not settings.reference:
        return tuple(own)
    # The second of a pair finds warm caches, so a coin decides which that is.
    coin = np.random.default_rng([draw_seed, draw.index, draw.round])
    name, steps = reference_name(settings.name), []
    for step in own:
        other = Step(name, settings.reference, step.seed, settings.reference_dir)
        steps += [step, other] if coin.integers(2) else [other, step]
    return tuple(steps)
