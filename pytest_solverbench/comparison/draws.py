"""Turns a selector's weights into draws without replacement."""

import numpy as np

from pytest_solverbench.arrays import Bools, Floats, Ints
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
        self._total = float(size)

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
        self._total = float(self._weights.sum())
        with np.errstate(divide="ignore", invalid="ignore"):
            self._waits = self._clocks / self._weights

    def upcoming(self, among: Bools, most: int) -> Ints:
        """The next draws, as far as the present weights decide them."""
        candidates = np.flatnonzero(among)
        waits = self._waits[candidates]
        count = min(most, int(np.isfinite(waits).sum()))
        if count > 1:
            first = np.argpartition(waits, count - 1)[:count]
            return candidates[first[waits[first].argsort()]]
        best = candidates[waits == waits.min()]
        # The clocks break ties at random.
        return best[[self._clocks[best].argmin()]]

    def take(self, index: int, evidence: Evidence) -> None:
        """Draw the upcoming instances, up to and including `index`."""
        if self._selector.randomised:
            elapsed = self._rates * self._waits[index]
            self._clocks = np.maximum(self._clocks - elapsed, np.finfo(float).tiny)
            evidence.draws.expose(elapsed)
            evidence.draws.chances = self._weights / self._total
        else:
            certain = np.arange(self._clocks.size) == index
            evidence.draws.expose(np.where(certain, np.inf, 0))
            evidence.draws.chances = certain.astype(float)
