"""What a rank method sees, and what it must answer."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.scores import Measures, Score
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Known:
    """The known solvers' runs: a row per instance, a column per solver, and no gaps."""

    score: Score
    value: Floats  # the limit where unsolved
    par2: Floats

    @classmethod
    def of(cls, table: RunTable) -> Self:
        if not table.value.size:
            raise SolverbenchError("There is no known solver to rank against. Record one first.")
        value = table.mean(table.value)
        if (empty := np.flatnonzero(np.isnan(value).all(axis=0))).size:
            raise SolverbenchError(
                f"{table.solvers[empty[0]]} has no run on these instances. Leave it out."
            )
        score = Score.of(Settings(score="par2"), table.limit, table.value[table.solved])
        par2 = table.mean(score.terms(table.value, table.solved))
        return cls(
            score=score, value=_filled(value, table.limit), par2=_filled(par2, score.worst_term)
        )


def _filled(matrix: Floats, most: float) -> Floats:
    """Fill a gap with its instance's mean, scaled by how the solver fares where it has run."""
    ran = ~np.isnan(matrix)
    count = ran.sum(axis=1, keepdims=True)
    total = np.nansum(matrix, axis=1, keepdims=True)
    typical = np.where(count, total / np.maximum(count, 1), np.nanmean(matrix))
    expected = (typical * ran).sum(axis=0)
    factor = np.nansum(matrix, axis=0) / np.where(expected > 0, expected, 1)
    return np.where(ran, matrix, np.minimum(typical * factor, most))


class Progress:
    """The candidate's results so far."""

    def __init__(self, known: Known) -> None:
        self.known = known
        self.size = len(known.value)
        self.new = Measures.unknown(self.size)
        self.seen: list[int] = []  # in the order asked
        # Sums over the instances seen of each known solver's PAR-2 minus the candidate's.
        self.lead = np.zeros(known.par2.shape[1])
        self.lead_squares = np.zeros_like(self.lead)

    def add(self, index: int, measures: Measures) -> None:
        self.new[np.array([index])] = measures
        self.seen.append(index)
        lead = self.known.par2[index] - measures.term
        self.lead += lead
        self.lead_squares += lead**2

    def covers(self, share: float) -> bool:
        return len(self.seen) / self.size >= share


@dataclass(frozen=True)
class Standing:
    """The candidate against each known solver, in a unit of the method's choice."""

    lead: Floats  # above 0 where the candidate is better
    low: Floats
    high: Floats


class Method(Protocol):
    def priorities(self) -> Floats:
        """One number per instance. The largest among those not yet asked for is run next."""

    def learn(self, index: int) -> bool:
        """Take in the result that `Progress` has just gained. True if it is time to stop."""

    def standing(self) -> Standing:
        """Called only after a first result."""
