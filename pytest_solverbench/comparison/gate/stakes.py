"""How much each instance can move the score, judged before it is run."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.problem import Problem

# A speed-up that a change may well have brought on instances not yet run.
_PLAUSIBLE_SPEED_UP = 2.0


@dataclass(frozen=True, kw_only=True)
class Stakes:
    loss: Floats  # the change if the candidate does not solve the instance: its upper bound
    gain: Floats  # the size of the change at a plausible speed-up
    least_weight: Floats
    most_weight: Floats

    @classmethod
    def of(cls, problem: Problem) -> Self:
        score, baseline = problem.score, problem.baseline
        everywhere = np.ones(problem.size, dtype=bool)
        value = problem.history[:, 0]
        term = np.where(np.isnan(baseline.term), score.terms(value, everywhere), baseline.term)
        integrals = problem.settings.rates_solutions
        if problem.paired:
            fastest = np.zeros(problem.size) if problem.floor is None else problem.floor
            loss = score.worst_term - score.terms(fastest, np.isfinite(fastest))
            least = np.zeros(problem.size)
        else:
            loss = score.worst_term - term
            least = score.least_weight(baseline)
        if score.name in ("sgm", "solved"):
            most = np.ones(problem.size)
        else:
            # A stored integral grows when the candidate improves the best known objective.
            most = np.full(problem.size, score.worst_term) if problem.paired or integrals else term
        return cls(
            loss=np.maximum(loss, 0),
            gain=np.maximum(term - score.terms(value / _PLAUSIBLE_SPEED_UP, everywhere), 0),
            least_weight=least,
            most_weight=most,
        )
