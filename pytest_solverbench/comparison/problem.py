"""What is known before the candidate's first run."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from pytest_solverbench.arrays import Floats, Ints
from pytest_solverbench.comparison.scores import HardScore, Measures, Score
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.settings import Settings

GUIDE_SLACK = 2.0  # a build is taken to be at most this much faster than it was before


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Arrays have one row per instance. Values are in the metric's unit, capped at the limit."""

    settings: Settings
    instances: tuple[str, ...]
    score: Score
    baseline: Measures  # when paired: only a guide, and NaN for instances never recorded
    history: Floats  # a column per known solver, the baseline first; gaps filled, no NaN
    features: Floats | None = None  # NaN where missing
    seconds: Floats | None = None  # what a run costs, where its value says nothing of that
    paired: bool = False  # the old build is run beside the candidate
    floor: Floats | None = None  # when paired: no old run is faster; infinite if none will solve it
    confirms: bool = False  # all runs have fresh luck
    full: bool = False  # every instance is run, so only the last reading counts
    hard: Self | None = None  # the same by the hard score, if that is judged too

    @classmethod
    def of(
        cls,
        table: RunTable,
        rows: Ints,
        *,
        baseline: str,
        settings: Settings,
        hidden: str | None = None,
        features: pd.DataFrame | None = None,
        paired: bool = False,
        full: bool = False,
    ) -> Self:
        """The instances `rows` of a table. All solvers but `hidden` are history."""
        first = table.column(baseline)
        counted = (table.solver == first) & table.solved & np.isin(table.instance, rows)
        # A guide may be outdated, so it has no say in what is measured.
        score = Score.of(settings, table.limit, table.value[counted & (not paired)])
        others = [k for k, name in enumerate(table.solvers) if name not in (baseline, hidden)]
        instances = tuple(table.instances[row] for row in rows)
        problem = cls(
            settings=settings,
            instances=instances,
            score=score,
            baseline=measures_of(table, baseline, score)[rows],
            history=filled(table.mean(table.value)[rows][:, [first, *others]], table.limit),
            features=None if features is None else features.reindex(instances).to_numpy(float),
            paired=paired,
            full=full,
        )
        if not settings.judges_hard:
            return problem
        hard = HardScore.under(table.limit)
        measures = measures_of(table, baseline, hard)[rows]
        return replace(problem, hard=replace(problem, score=hard, baseline=measures))

    def as_paired(self, floor: Floats | None = None, confirms: bool = False) -> Self:
        """The same with the old build run anew, so that its stored values only guide."""
        paired = replace(self, paired=True, floor=floor, confirms=confirms)
        hard = self.hard and replace(
            paired, score=self.hard.score, baseline=self.hard.baseline, hard=None
        )
        return replace(paired, score=Score.of(self.settings, self.limit, np.zeros(0)), hard=hard)

    def as_sample(self) -> Self:
        return replace(self, full=False, hard=self.hard and self.hard.as_sample())

    @property
    def size(self) -> int:
        return len(self.instances)

    @property
    def limit(self) -> float:
        return self.score.limit

    @property
    def margin(self) -> float:
        """The tolerance as an effect of the score."""
        return self.score.effect(1 + self.settings.tolerance)

    @property
    def alarm(self) -> float:
        """The least effect that is called a regression. Less may well be the machine's drift."""
        if isinstance(self.score, HardScore):  # no shift damps it, so halving a log is too little
            return self.score.effect(1 + self.settings.tolerance / 2)
        return self.margin / 2

    @property
    def noise(self) -> float:
        """Values up to this are a tie for the careful rule."""
        return self.settings.noise or self.score.shift


def measures_of(table: RunTable, solver: str, score: Score) -> Measures:
    own = table.solver == table.column(solver)
    return score.measure(
        table.value[own], table.solved[own], table.instance[own], len(table.instances)
    )


def filled(history: Floats, limit: float) -> Floats:
    """Drop empty columns but the first, and fill a gap with its instance's mean."""
    known = ~np.isnan(history)
    if known.all():
        return history
    count = known.sum(axis=1)
    typical = float(np.median(history[known])) if known.any() else limit / 10
    guess = np.where(count, np.nansum(history, axis=1) / np.maximum(count, 1), typical)
    keep = known.any(axis=0) | (np.arange(history.shape[1]) == 0)
    return np.where(known, history, guess[:, None])[:, keep]
