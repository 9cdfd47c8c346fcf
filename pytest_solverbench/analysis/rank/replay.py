"""Drives a rank estimate from stored runs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pytest_solverbench.analysis.rank.loop import RankEstimate, RankLoop
from pytest_solverbench.analysis.rank.options import RankOptions
from pytest_solverbench.analysis.rank.progress import Known
from pytest_solverbench.arrays import Bools
from pytest_solverbench.comparison.table import RunTable, as_given
from pytest_solverbench.errors import SolverbenchError


@dataclass(frozen=True, kw_only=True)
class Fold:
    """One solver in the role of the new one."""

    solver: str
    estimate: RankEstimate
    true_rank: int
    accuracy: float  # share of the known solvers that are on the right side of it
    cost: float  # share of its time on all instances


@dataclass(frozen=True)
class CrossValidation:
    folds: tuple[Fold, ...]

    @property
    def accuracy(self) -> float:
        return float(np.mean([fold.accuracy for fold in self.folds]))

    @property
    def cost(self) -> float:
        return float(np.mean([fold.cost for fold in self.folds]))

    @property
    def coverage(self) -> float:
        """The share of rank intervals that hold the true rank."""
        held = [f.estimate.rank_low <= f.true_rank <= f.estimate.rank_high for f in self.folds]
        return float(np.mean(held))


def replay_rank(
    runs: pd.DataFrame,
    *,
    candidate: str,
    cutoff: float,
    seed: int = 0,
    budget_seconds: float | None = None,
    method: str = "default",
    features: pd.DataFrame | None = None,
    **options: object,
) -> RankEstimate:
    """Estimate the PAR-2 rank of `candidate`, looking up each run only after asking for it.

    `runs` has the columns instance, solver, cpu_seconds, status and optionally seed and family.
    `features` is indexed by instance. `options` are the fields of `RankOptions`.
    """
    checked = RankOptions.of(options | {"method": method, "budget_seconds": budget_seconds})
    known, own = _split(RunTable.of(runs, cutoff), str(candidate))
    loop = RankLoop(known, checked, seed=seed, features=features, families=_families(runs))
    estimate = _replayed(loop, own)
    return replace(
        estimate,
        instances=as_given(runs["instance"], estimate.instances)[0],
        beats=as_given(runs["solver"], estimate.beats)[0],
        known=as_given(runs["solver"], estimate.known)[0],
    )


def cross_validate(
    runs: pd.DataFrame,
    *,
    cutoff: float,
    seed: int = 0,
    budget_share: float | None = None,
    candidates: Iterable[str] | None = None,
    features: pd.DataFrame | None = None,
    on_fold: Callable[[Fold], object] | None = None,
    **options: object,
) -> CrossValidation:
    """Let each solver, or each of `candidates`, be the new one (Fuchs et al., Algorithm 2).

    `budget_share` sets each one's budget to that share of its time on all instances.
    """
    checked = RankOptions.of(options)
    if budget_share is not None and not 0 < budget_share <= 1:
        raise SolverbenchError(f"budget_share = {budget_share!r} must be above 0 and at most 1.")
    table, families = RunTable.of(runs, cutoff), _families(runs)
    folds: list[Fold] = []
    for solver in table.solvers if candidates is None else candidates:
        known, own = _split(table, solver)
        if budget_share is not None:
            checked = replace(checked, budget_seconds=budget_share * float(own.value.sum()))
        loop = RankLoop(
            known, checked, seed=seed + len(folds), features=features, families=families
        )
        folds.append(_judged(_replayed(loop, own), known, own))
        if on_fold:
            on_fold(folds[-1])
    if not folds:
        raise SolverbenchError("candidates is empty. Name a solver, or leave it out for all.")
    return CrossValidation(tuple(folds))


def _replayed(loop: RankLoop, own: RunTable) -> RankEstimate:
    while (index := loop.ask()) is not None:
        runs = own.instance == index
        loop.tell(index, own.value[runs], own.solved[runs])
    return loop.estimate()


def _judged(estimate: RankEstimate, known: RunTable, own: RunTable) -> Fold:
    lead = (Known.of(known).par2 - Known.of(own).par2).sum(axis=0)
    total = float(own.value.sum())
    return Fold(
        solver=own.solvers[0],
        estimate=estimate,
        true_rank=1 + int((lead < 0).sum()),
        accuracy=float(np.mean(np.isin(known.solvers, estimate.beats) == (lead > 0))),
        cost=estimate.seconds / total if total else 0.0,
    )


def _split(table: RunTable, candidate: str) -> tuple[RunTable, RunTable]:
    """The known solvers' runs and the candidate's, on the instances that both sides have."""
    own = table.solver == table.column(candidate)
    common = np.isin(table.instance, table.instance[own])
    common &= np.isin(table.instance, table.instance[~own])
    if not common.any():
        raise SolverbenchError(
            f"No other solver has run an instance of {candidate}. Add one to rank it against."
        )
    return _part(table, common & ~own), _part(table, common & own)


def _part(table: RunTable, runs: Bools) -> RunTable:
    instances, instance = np.unique(table.instance[runs], return_inverse=True)
    solvers, solver = np.unique(table.solver[runs], return_inverse=True)
    return RunTable(
        instances=tuple(table.instances[k] for k in instances),
        solvers=tuple(table.solvers[k] for k in solvers),
        limit=table.limit,
        instance=instance,
        solver=solver,
        seed=table.seed[runs],
        value=table.value[runs],
        solved=table.solved[runs],
        wrong=table.wrong[runs],
    )


def _families(runs: pd.DataFrame) -> dict[str, str]:
    if "family" not in runs:
        return {}
    named = runs.dropna(subset="family").drop_duplicates("instance")
    return dict(zip(map(str, named["instance"]), map(str, named["family"]), strict=True))
