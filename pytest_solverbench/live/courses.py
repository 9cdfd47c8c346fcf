"""What to run in which order: for a comparison, and for a recording."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from pytest_solverbench.comparison.loop import Comparison, Draw, Observation, Sample
from pytest_solverbench.comparison.summary import summarise
from pytest_solverbench.execution.job import Step
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, Status, metric_column, reference_name
from pytest_solverbench.settings import Settings
from pytest_solverbench.storage.conditions import metric_limit
from pytest_solverbench.verdict import Outcome, Reading, Verdict


class Course(Protocol):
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
    # The second of a pair finds warm caches, so a coin decides which that is.
    coin = np.random.default_rng([draw_seed, draw.index, draw.round])
    first = draw.round * settings.seeds + 1  # some solvers refuse the seed 0
    steps: list[Step] = []
    for seed in range(first, first + settings.seeds):
        pair = [Step(settings.name, settings.command, seed)]
        if settings.reference:
            name = reference_name(settings.name)
            pair.insert(
                coin.integers(2), Step(name, settings.reference, seed, settings.reference_dir)
            )
        steps += pair
    return tuple(steps)


def sample(runs: Sequence[Run], metric: str) -> Sample:
    values = [getattr(run, metric_column(metric)) for run in runs]
    return Sample(
        np.array([math.inf if value is None else value for value in values], dtype=float),
        np.array([run.status == Status.SOLVED for run in runs]),
    )


def solver_seconds(runs: Sequence[Run]) -> float:
    """What runs take from the budget. Waiting counts, or a blocked solver would never end it."""
    return sum(max(run.cpu_seconds, run.wall_seconds) for run in runs)


class ComparingCourse:
    def __init__(self, comparison: Comparison, baseline: str, seed: int) -> None:
        self._comparison, self._baseline, self._seed = comparison, baseline, seed
        self._settings = comparison.problem.settings

    @property
    def due(self) -> Draw | None:
        return self._comparison.due

    @property
    def reading(self) -> Reading:
        return self._comparison.reading

    def ask(self) -> Draw | None:
        return self._comparison.ask()

    def steps(self, draw: Draw) -> tuple[Step, ...]:
        return steps_for(draw, self._settings, self._seed)

    def tell(self, draw: Draw, runs: Sequence[Run]) -> None:
        name, metric = self._settings.name, self._settings.metric
        old = [run for run in runs if run.solver != name]
        observation = Observation(
            new=sample([run for run in runs if run.solver == name], metric),
            old=sample(old, metric) if old else None,
            seconds=solver_seconds(runs),
        )
        self._comparison.tell(draw, observation)

    def result(self) -> Result:
        settings = self._settings
        baseline = reference_name(settings.name) if settings.reference else self._baseline
        return replace(summarise(self._comparison, baseline, settings.name), draw_seed=self._seed)


class RecordingCourse:
    """Every instance once, the costliest first so that parallel jobs end together."""

    reading = Reading()

    def __init__(self, settings: Settings, names: Sequence[str], costs: Sequence[float]) -> None:
        self._settings, self._names = settings, names
        self._order = sorted(range(len(names)), key=lambda index: -costs[index])
        self._asked = self._told = 0

    @property
    def due(self) -> Draw | None:
        return Draw(self._order[self._told]) if self._told < len(self._order) else None

    def ask(self) -> Draw | None:
        if self._asked == len(self._order):
            return None
        self._asked += 1
        return Draw(self._order[self._asked - 1])

    def steps(self, draw: Draw) -> tuple[Step, ...]:
        return steps_for(draw, self._settings)

    def tell(self, draw: Draw, runs: Sequence[Run]) -> None:
        self._told += 1

    def result(self) -> Result:
        done = tuple(self._names[index] for index in self._order[: self._told])
        return Result(
            verdict=Verdict(outcome=Outcome.RECORDED, instances=done),
            mode="record",
            candidate=self._settings.name,
            metric=self._settings.metric,
            limit=metric_limit(self._settings),
            suite_size=len(self._names),
        )
