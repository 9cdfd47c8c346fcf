"""Stored runs as checked arrays: the input of every replay and analysis."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from pytest_solverbench.arrays import Bools, Floats, Ints
from pytest_solverbench.errors import SolverbenchError, suggestion
from pytest_solverbench.runs import Status


@dataclass(frozen=True, kw_only=True)
class RunTable:
    """One entry per run in each array. `instance` and `solver` index the two name lists."""

    instances: tuple[str, ...]
    solvers: tuple[str, ...]
    limit: float
    instance: Ints
    solver: Ints
    seed: Ints
    value: Floats  # the limit where the run is unsolved
    solved: Bools
    wrong: Bools
    crashed: Bools | None = None

    @classmethod
    def of(cls, runs: pd.DataFrame, limit: float, column: str = "cpu_seconds") -> Self:
        """Check a user's frame. A run beyond `limit` counts as unsolved."""
        _check_shape(runs, limit, column)
        instance, instances = _codes(runs, "instance")
        solver, solvers = _codes(runs, "solver")
        status, statuses = _codes(runs, "status")
        if unknown := set(statuses) - set(Status):
            name = min(unknown)
            raise SolverbenchError(
                f"status {name!r} is not known. {suggestion(name, map(str, Status))}"
            )
        named = np.array(statuses)
        solved = (named == Status.SOLVED)[status]
        value = pd.to_numeric(runs[column], errors="coerce").to_numpy(float, na_value=np.nan)
        if (bad := np.flatnonzero(solved & ~(value >= 0))).size:
            raise SolverbenchError(
                f"{solvers[solver[bad[0]]]} solved {instances[instance[bad[0]]]}, but its {column} "
                f"is {runs[column].iloc[bad[0]]}. Give every solved run a number of 0 or more."
            )
        solved &= value <= limit
        seeds = runs["seed"] if "seed" in runs else np.zeros(len(runs))
        return cls(
            instances=instances,
            solvers=solvers,
            limit=float(limit),
            instance=instance,
            solver=solver,
            seed=pd.factorize(seeds, sort=True, use_na_sentinel=False)[0],
            value=np.where(solved, value, limit),
            solved=solved,
            wrong=(named == Status.WRONG)[status],
            crashed=(named == Status.CRASH)[status],
        )

    @classmethod
    def empty(cls, limit: float) -> Self:
        none, flags = np.zeros(0, np.intp), np.zeros(0, bool)
        return cls(
            instances=(),
            solvers=(),
            limit=limit,
            instance=none,
            solver=none,
            seed=none,
            value=np.zeros(0),
            solved=flags,
            wrong=flags,
        )

    def of_instances(self, instances: Sequence[str]) -> Self:
        """With exactly these instances, in this order, whether or not they have runs."""
        position = pd.Index(instances).get_indexer(self.instances)[self.instance]
        kept = position >= 0
        arrays = ("solver", "seed", "value", "solved", "wrong")
        return replace(
            self,
            instances=tuple(instances),
            instance=position[kept],
            crashed=None,
            **{name: getattr(self, name)[kept] for name in arrays},
        )

    def with_solver(self, solver: str) -> Self:
        """With room for a solver that may have no runs."""
        return replace(self, solvers=tuple(dict.fromkeys([*self.solvers, solver])))

    def column(self, solver: str) -> int:
        if solver not in self.solvers:
            raise SolverbenchError(
                f"The runs hold no solver {solver!r}. {suggestion(solver, self.solvers)}"
            )
        return self.solvers.index(solver)

    def mean(self, per_run: Floats | Bools) -> Floats:
        """The mean over seeds, by instance and solver; NaN where there is no run."""
        shape = len(self.instances), len(self.solvers)
        cell = self.instance * shape[1] + self.solver
        count = np.bincount(cell, minlength=shape[0] * shape[1])
        total = np.bincount(cell, per_run, minlength=count.size)
        return (total / np.where(count, count, np.nan)).reshape(shape)


def as_given(column: pd.Series, *lists: Iterable[str]) -> list[tuple[Any, ...]]:
    """A table's names are text. This gives them back as the user's column has them."""
    given = {str(name): name for name in column.unique().tolist()}
    return [tuple(given[name] for name in names) for names in lists]


def _check_shape(runs: pd.DataFrame, limit: float, column: str) -> None:
    needed = ["instance", "solver", column, "status"]
    if missing := [name for name in needed if name not in getattr(runs, "columns", ())]:
        raise SolverbenchError(
            f"The runs lack {', '.join(missing)}. Give a DataFrame with {', '.join(needed)}."
        )
    if runs.empty:
        raise SolverbenchError("There are no runs. Give a DataFrame with one row per run.")
    if not isinstance(limit, int | float | np.number) or not 0 < limit < np.inf:
        raise SolverbenchError(f"cutoff = {limit!r} must be a number above 0.")


def _codes(runs: pd.DataFrame, column: str) -> tuple[Ints, tuple[str, ...]]:
    codes, names = pd.factorize(runs[column])
    if (codes < 0).any():
        raise SolverbenchError(f"Some runs have no {column}. Fill it in, or drop those rows.")
    return codes, tuple(map(str, names.tolist()))
