"""The default selector: random draws, aimed at whichever verdict the runs so far point to."""

import math

import numpy as np

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.gate.stakes import Stakes
from pytest_solverbench.comparison.gate.unseen import CHAOTIC
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.hooks import hookimpl

_FIRST_DRAWS = 8
# Runs this many times cheaper than the mean are as good as free.
_COST_RANGE = 300
# Most instances that the baseline did not solve stay unsolved, so they vary less.
_UNSOLVED_SPREAD = 0.6
_UNSOLVED_SPREAD_WITH_HARD = 0.75  # a win there weighs more among the hard instances
# An error this many times that of equal weights means that a few rare draws make the estimate.
_LOPSIDED = 2.0


class AutoSelector:
    randomised = True
    takes_batches = True

    def __init__(self, problem: Problem) -> None:
        self._threshold = problem.alarm
        stakes = Stakes.of(problem)
        cost = problem.history[:, 0] if problem.seconds is None else problem.seconds
        cost = cost + problem.score.shift
        unsolved = _UNSOLVED_SPREAD_WITH_HARD if problem.hard else _UNSOLVED_SPREAD
        spread = np.where(stakes.loss > 0, 1, unsolved)
        if problem.score.name.startswith("par"):
            spread = spread * (stakes.gain + stakes.gain.mean())
        self._spread, self._cost = spread, cost.clip(cost.mean() / _COST_RANGE)
        # A pass needs to rule out hidden losses, wherever there is most room for them.
        self._for_pass = _normalised(stakes.loss)
        if problem.hard:
            self._for_pass = _normalised(np.maximum(_room(problem), _room(problem.hard)))

    def weights(self, evidence: Evidence) -> Floats:
        if evidence.count < _FIRST_DRAWS:
            return self._for_pass
        estimate = evidence.estimate
        worse = estimate.effect - estimate.error > self._threshold
        lopsided = estimate.error > max(_LOPSIDED * estimate.even_error, self._threshold)
        if worse or lopsided or (evidence.hard and self._needs_precision(evidence.hard)):
            return self._for_precision(evidence)
        return self._for_pass

    def _for_precision(self, evidence: Evidence) -> Floats:
        """A regression needs a precise mean, which this gives at the least cost (Neyman)."""
        cost, old, limit = self._cost, evidence.old, evidence.problem.limit
        solved = evidence.seen[old.solved[evidence.seen] > 0]
        if evidence.hard and solved.size:
            # Once instances are being lost, even the cheapest may take the whole limit.
            risk = ((limit - old.value[solved]) * (evidence.new.solved[solved] == 0)).mean()
            cost = np.minimum(cost + risk, cost.max())
        return _normalised(self._spread / np.sqrt(cost))

    def _needs_precision(self, hard: Evidence) -> bool:
        """Where search is chaotic, wins offset losses, and a large suite pays for finding some."""
        estimate = hard.estimate
        worse = estimate.effect - 2 * estimate.error > self._threshold
        chaotic = estimate.full_error * math.sqrt(estimate.total) > CHAOTIC
        return worse or (chaotic and hard.is_of_large_suite)


def _room(problem: Problem) -> Floats:
    """How far losing each instance would move the effect."""
    guide = problem.baseline
    total = np.where(np.isnan(guide.term), 1, problem.score.weight(guide, guide)).sum()
    return Stakes.of(problem).loss / max(total, 1)


def _normalised(weights: Floats) -> Floats:
    return weights / (weights.mean() or 1)


@hookimpl
def pytest_solverbench_selectors() -> dict[str, type[AutoSelector]]:
    return {"auto": AutoSelector}
