"""Drives a gate from a table of stored runs."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pytest_solverbench.arrays import Ints
from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.table import RunTable, as_given
from pytest_solverbench.comparison.whole_suite import common_rows
from pytest_solverbench.engine.gate import Gate
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.simulation import Lookup
from pytest_solverbench.engine.summary import verdict_of
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.setting_parsers import check_known
from pytest_solverbench.settings import STATISTICAL_KEYS, Settings
from pytest_solverbench.verdict import Verdict


def replay(
    runs: pd.DataFrame,
    *,
    baseline: str,
    candidate: str,
    cutoff: float,
    seed: int = 0,
    features: pd.DataFrame | None = None,
    **settings: object,
) -> Verdict:
    """Gate `candidate` against `baseline`, looking up each run only after asking for it.

    `runs` has the columns instance, solver, cpu_seconds, status and optionally seed; its other
    solvers are history. All seeds count, unless `seeds` limits them. `features` is indexed by
    instance. `settings` are the suite file's statistical keys.
    """
    check_known(settings, STATISTICAL_KEYS)
    checked = Settings().updated(settings)
    table = RunTable.of(runs, cutoff)
    if "seeds" in settings:
        table = RunTable.of(runs[table.seed < checked.seeds], cutoff)
    if features is not None:
        features = features.rename(index=str)
    gate = replay_table(table, str(baseline), str(candidate), checked, seed=seed, features=features)
    verdict = verdict_of(gate)
    cut = [name for name, _ in verdict.cut_short]
    instances, lost, won, cut_names = as_given(
        runs["instance"], verdict.instances, verdict.lost, verdict.won, cut
    )
    cut_short = tuple(zip(cut_names, (seconds for _, seconds in verdict.cut_short), strict=True))
    return replace(verdict, instances=instances, lost=lost, won=won, cut_short=cut_short)


def replay_table(
    table: RunTable,
    baseline: str,
    candidate: str,
    settings: Settings,
    *,
    seed: int = 0,
    features: pd.DataFrame | None = None,
    full: bool = False,
    watch: Callable[[Gate], object] | None = None,
) -> Gate:
    """The finished gate. `watch` is called after each result."""
    rows = common_rows(table, baseline, candidate)
    # Whatever its metric, a table holds what a run measured as what it cost.
    timed = replace(settings, metric="cpu")
    settings = replace(settings, name=candidate)
    problem = Problem.of(
        table,
        rows,
        baseline=baseline,
        hidden=candidate,
        settings=settings,
        features=features,
        full=full,
    )
    one_seed = np.count_nonzero(table.solver == table.column(candidate)) == len(
        np.unique(table.instance[table.solver == table.column(candidate)])
    )
    matchup = Matchup(
        problem=problem,
        seed=seed,
        meter=Meter(timed),
        baseline=baseline,
        stored=_runs_of(table, baseline, rows, settings),
        limit_seconds=table.limit if one_seed and not settings.counts_work else None,
        runnable=False,
    )
    gate = Gate(matchup, Lookup(_runs_of(table, candidate, rows, settings)))
    gate.advance()
    while gate.due:
        gate.advance()
        if watch:
            watch(gate)
    if gate.error:
        raise gate.error
    return gate


def _runs_of(
    table: RunTable, solver: str, rows: Ints, settings: Settings
) -> Callable[[int], Sequence[Run]]:
    """Looks up the runs of `solver` on one of the instances `rows`."""
    own = np.flatnonzero(table.solver == table.column(solver))
    own = own[np.argsort(table.instance[own], kind="stable")]
    starts = np.searchsorted(table.instance[own], rows)
    ends = np.searchsorted(table.instance[own], rows, side="right")
    crashed = None if settings.published else table.crashed

    def status(row: int) -> Status:
        if table.solved[row] or table.wrong[row]:
            return Status.SOLVED if table.solved[row] else Status.WRONG
        return Status.CRASH if crashed is not None and crashed[row] else Status.TIMEOUT

    def runs(index: int) -> Sequence[Run]:
        return [
            Run(
                instance=table.instances[rows[index]],
                solver=solver,
                seed=int(table.seed[row]),
                status=status(row),
                cpu_seconds=float(table.value[row]),
                wall_seconds=0.0,
                memory_bytes=0,
            )
            for row in own[starts[index] : ends[index]]
        ]

    return runs
