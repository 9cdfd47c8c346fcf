"""Turns a selector's weights into draws without replacement."""

import numpy as np

from pytest_solverbench.arrays import Bools, Floats
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.protocols import Selector
from pytest_solverbench.errors import SolverbenchError


class Urn:
    """Each instance has an exponential clock that runs at the rate of its weight.

    The first clock to ring is a draw in proportion to the weights, however they changed before.
    The clocks also tell which instances are likely to follow, which keeps parallel workers busy.
    """

    def __init__(self, selector: Selector, size: int, rng: np.random.Generator) -> None:
        self._selector = selector
        self._clocks = rng.exponential(size=size)
        self._waits: Floats = self._clocks
        self._rates: Floats = np.ones(size)
        self._weights: Floats = self._rates  # the rates of the remaining instances

    def refresh(self, evidence: Evidence) -> None:
        """Take the selector's weights for the next draw."""
        weights = np.asarray(self._selector.weights(evidence), dtype=float)
        if weights.shape != self._clocks.shape or np.isnan(weights[evidence.remaining]).any():
            raise SolverbenchError(
                f"The selector {type(self._selector).__name__} must give one number for each of "
                f"the {self._clocks.size} instances, and no NaN."
            )
        if not self._selector.randomised:
            self._waits = -weights
            return
        self._rates = np.fmax(weights, 0)
        if not self._rates @ evidence.remaining > 0:
            self._rates = np.ones(weights.size)
        self._weights = self._rates * evidence.remaining
        with np.errstate(divide="ignore", invalid="ignore"):
            self._waits = self._clocks / self._weights

    def first(self, among: Bools) -> int:
        candidates = np.flatnonzero(among)
        waits = self._waits[candidates]
        best = candidates[waits == waits.min()]
        # The clocks break ties at random.
        return int(best[self._clocks[best].argmin()])

    def probability(self, index: int) -> float:
        return self._weights[index] / self._weights.sum() if self._selector.randomised else 1.0

    def take(self, index: int, evidence: Evidence) -> None:
        """Make `index`, the first of the remaining instances, the next draw."""
        if self._selector.randomised:
            elapsed = self._rates * self._waits[index]
            self._clocks = np.maximum(self._clocks - elapsed, np.finfo(float).tiny)
            evidence.exposure += elapsed
            evidence.chances = self._weights / self._weights.sum()
        else:
            evidence.exposure[index] = np.inf
            evidence.chances = np.zeros(self._clocks.size)
            evidence.chances[index] = 1.0
