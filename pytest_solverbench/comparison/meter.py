"""Turns runs into the values that a comparison counts."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pytest_solverbench.arrays import Bools, Floats
from pytest_solverbench.comparison.quality.integral import BestKnown, Course
from pytest_solverbench.runs import Run, Status, metric_column
from pytest_solverbench.settings import Settings


@dataclass(frozen=True)
class Sample:
    """One side's runs on one instance, an entry per seed."""

    value: Floats
    solved: Bools


class Meter:
    """An integral depends on the best known objective, so runs are learnt before they are rated."""

    def __init__(self, settings: Settings, best: BestKnown | None = None) -> None:
        self.best = best or BestKnown(settings.sense)
        self._settings = settings

    def copy(self) -> Self:
        """One that learns on its own."""
        return type(self)(self._settings, self.best.copy())

    def learn(self, runs: Iterable[Run]) -> Self:
        if self._settings.rates_solutions:
            self.best.learn(map(Course.of, runs))
        return self

    def sample(self, runs: Sequence[Run]) -> Sample:
        if self._settings.rates_solutions:
            return self._integrals([Course.of(run) for run in runs])
        values = [getattr(run, metric_column(self._settings.metric)) for run in runs]
        return Sample(
            np.array([math.inf if value is None else value for value in values], dtype=float),
            np.array([run.status == Status.SOLVED for run in runs]),
        )

    def _integrals(self, courses: Sequence[Course]) -> Sample:
        limit = self._settings.cpu_limit or math.inf
        return Sample(
            np.array([self.best.integral(course, limit) for course in courses]),
            np.array([course.has_result(limit) for course in courses]),
        )


def has_result(run: Run, settings: Settings) -> bool:
    """Whether the metric counts the run as solved."""
    return Course.of(run).has_result() if settings.rates_solutions else run.status == Status.SOLVED
