"""Runs grouped by instance and solver, with any number of them in each group."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from pytest_solverbench.arrays import Bools, Floats, Ints
from pytest_solverbench.comparison.scores import Score
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.settings import Settings

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Samples:
    """A cell is one solver on one instance. Runs are ordered by cell, then by seed."""

    instances: tuple[str, ...]
    solvers: tuple[str, ...]  # by name, so that no tie depends on the order of a file
    limit: float
    count: Ints  # runs, by instance and solver
    value: Floats  # per run; the limit where it is unsolved
    solved: Bools

    @classmethod
    def of(cls, table: RunTable, *, disqualify: bool = False) -> Self:
        """With `disqualify`, solvers that gave a wrong answer are left out."""
        solvers = sorted(set(table.solvers) - set(wrong_answers(table) if disqualify else ()))
        columns = np.array([solvers.index(s) if s in solvers else -1 for s in table.solvers])
        kept = np.flatnonzero(columns[table.solver] >= 0)
        cell = table.instance[kept] * len(solvers) + columns[table.solver[kept]]
        runs = kept[np.lexsort((table.seed[kept], cell))]
        shape = len(table.instances), len(solvers)
        return cls(
            instances=table.instances,
            solvers=tuple(solvers),
            limit=table.limit,
            count=np.bincount(cell, minlength=shape[0] * shape[1]).reshape(shape),
            value=table.value[runs],
            solved=table.solved[runs],
        )

    def common(self) -> Self:
        """The instances that every solver ran. Totals over any others would not be comparable."""
        rows = self.count.min(axis=1, initial=1) > 0
        runs = rows[self.instance]
        return type(self)(
            instances=tuple(self.instances[row] for row in np.flatnonzero(rows)),
            solvers=self.solvers,
            limit=self.limit,
            count=self.count[rows],
            value=self.value[runs],
            solved=self.solved[runs],
        )

    @cached_property
    def start(self) -> Ints:
        """Each cell's first run."""
        return self.count.cumsum().reshape(self.count.shape) - self.count

    @cached_property
    def cell(self) -> Ints:
        return np.repeat(np.arange(self.count.size), self.count.ravel())

    @property
    def instance(self) -> Ints:
        return self.cell // len(self.solvers)

    @property
    def solver(self) -> Ints:
        return self.cell % len(self.solvers)

    @property
    def share(self) -> Floats:
        """Each run's weight in its cell, so that repeats never count as further instances."""
        return 1 / self.count.ravel()[self.cell]

    @property
    def repeated(self) -> bool:
        return bool((self.count > 1).any())

    @property
    def times(self) -> Floats:
        """Per run, with any failure as infinity."""
        return np.where(self.solved, self.value, np.inf)

    def penalised(self, penalty: float) -> Floats:
        return np.where(self.solved, self.value, penalty * self.limit)

    def score(self, settings: Settings) -> Score:
        return Score.of(settings, self.limit, self.value[self.solved])

    def mean(self, per_run: Floats | Bools) -> Floats:
        """By instance and solver; NaN where there is no run."""
        total = np.bincount(self.cell, per_run, self.count.size).reshape(self.count.shape)
        return total / np.where(self.count, self.count, np.nan)

    def middle(self, per_run: Floats) -> tuple[Floats, Floats]:
        """Each cell's two middle values, which are one run's if the count is odd."""
        ordered = np.append(per_run[np.lexsort((per_run, self.cell))], np.nan)
        low, high = (
            ordered[np.where(self.count, self.start + offset, -1)]
            for offset in ((self.count - 1) // 2, self.count // 2)
        )
        return low, high

    def draw(self, rng: np.random.Generator, rows: Ints | None = None) -> Ints:
        """A random run of each solver on each instance, or on `rows`. No cell may be empty."""
        start, count = (
            each if rows is None else each.take(rows, axis=0) for each in (self.start, self.count)
        )
        return start + (rng.random(count.shape) * count).astype(np.intp)


def wrong_answers(table: RunTable) -> dict[str, tuple[str, ...]]:
    """For each solver that gave any, the instances."""
    return {
        table.solvers[column]: tuple(
            table.instances[row]
            for row in np.unique(table.instance[table.wrong & (table.solver == column)])
        )
        for column in np.unique(table.solver[table.wrong])
    }


def argument(name: str, value: object, parse: Callable[[object], T]) -> T:
    """An argument of the Python API, checked by a parser from `values`."""
    try:
        return parse(value)
    except ValueError as error:
        raise SolverbenchError(f"{name} = {value!r} {error}") from None
